//! Where the members of some groups stand at one instant, for the many tasks that all have a turn then.
//!
//! A turn may still move something at that instant. The places that such moves touch are noted, and searches near them
//! go to the grid.

use super::tree::Tree;
use crate::flock::{Workers, for_each_part};
use crate::stage::state::{Group, State, Thing};
use glam::{IVec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The side of the squares that moves are filed by.
const SQUARE: f32 = 8.0;
/// A search that covers more squares than this counts as near every move.
const MOST_SQUARES: f32 = 100.0;

#[derive(Debug, Default)]
pub(super) struct Stills {
    /// Whether it stands for the present instant. If not, it only keeps its memory.
    is_current: bool,
    trees: FxHashMap<Group, Tree<Thing>>,
    /// Where things were and are that have moved since.
    moves: FxHashMap<IVec2, SmallVec<[Vec3; 2]>>,
    /// The members of the group that is being taken.
    members: Vec<(Option<Vec3>, Thing)>,
}

fn square_of(point: Vec3) -> IVec2 {
    (point.xz() / SQUARE).floor().as_ivec2()
}

impl Stills {
    /// Takes the positions of these groups' members.
    pub fn take<M: Iterator<Item = Thing>>(
        &mut self,
        state: &State,
        groups: impl Iterator<Item = (Group, M)>,
        workers: &dyn Workers,
    ) {
        let mut spare: Vec<_> = self.trees.drain().map(|(_, tree)| tree).collect();
        for (group, members) in groups {
            self.members.clear();
            self.members.extend(members.map(|thing| (None, thing)));
            for_each_part(workers, &mut self.members, |_, part| {
                part.iter_mut().for_each(|(position, thing)| *position = state.position(*thing));
            });
            let points = self.members.iter().filter_map(|&(at, thing)| Some((at?, thing)));
            if points.clone().all(|(at, _)| at.abs().cmplt(Vec3::splat(1e18)).all()) {
                let mut tree = spare.pop().unwrap_or_default();
                tree.build(points);
                self.trees.insert(group, tree);
            }
        }
        self.moves.clear();
        self.is_current = true;
    }

    pub fn discard(&mut self) {
        self.is_current = false;
    }

    #[inline]
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn note_move(&mut self, point: Vec3) {
        self.moves.entry(square_of(point)).or_default().push(point);
    }

    /// Whether all that is or was within `radius` of a point is where it was taken.
    #[inline]
    pub fn is_undisturbed(&self, center: Vec3, radius: f32) -> bool {
        self.is_current && (self.moves.is_empty() || !self.has_move_near(center, radius))
    }

    fn has_move_near(&self, center: Vec3, radius: f32) -> bool {
        let reach = radius * 1.001 + center.abs().max_element() * 1e-5;
        let side = 2.0 * reach / SQUARE + 1.0;
        if !side.is_finite() || side * side > MOST_SQUARES {
            return true;
        }
        let (low, high) = (square_of(center - reach), square_of(center + reach));
        let squares =
            (low.y..=high.y).flat_map(|z| (low.x..=high.x).map(move |x| IVec2::new(x, z)));
        let mut near = squares.filter_map(|square| self.moves.get(&square)).flatten();
        near.any(|point| point.distance_squared(center) <= reach * reach)
    }

    /// A group's members, if they were taken and a search of this size can trust them.
    #[inline]
    pub fn of(&self, group: &Group, center: Vec3, radius: f32) -> Option<&Tree<Thing>> {
        self.is_undisturbed(center, radius).then(|| self.trees.get(group))?
    }
}
