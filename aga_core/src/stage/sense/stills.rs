//! Where the members of some groups stand at one instant, for the many tasks that all have a turn then.
//!
//! A turn may still move something at that instant. The places that such moves touch are noted, and searches near them
//! go to the grid.

use super::tree::Tree;
use crate::cache;
use crate::flock::{Workers, for_each_part};
use crate::stage::state::{Group, Parts, State, Thing};
use crate::time::Nanos;
use glam::{IVec2, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// For how long a tree keeps the order of its points, and only follows their moves.
const ARRANGED_FOR: Nanos = Nanos::ms(400);
/// The side of the squares that moves are filed by.
const SQUARE: f32 = 8.0;
/// A search that covers more squares than this counts as near every move.
const MOST_SQUARES: f32 = 100.0;

#[derive(Debug, Default)]
pub(super) struct Stills {
    /// Whether it stands for the present instant. If not, it only keeps its memory.
    is_current: bool,
    groups: FxHashMap<Group, Still>,
    /// Where things were and are that have moved since.
    moves: FxHashMap<IVec2, SmallVec<[Vec3; 2]>>,
}

#[derive(Debug, Default)]
struct Still {
    tree: Tree<Thing>,
    /// Whether the tree has its members where they are now.
    is_taken: bool,
    /// When the tree was arranged, and [`Roll::version`] then.
    arranged: Option<(Nanos, u64)>,
}

/// The members of a group.
pub(super) struct Roll<M> {
    pub members: M,
    /// It differs if they may. `None` if that is not followed.
    pub version: Option<u64>,
}

impl Still {
    fn take(
        &mut self,
        state: &State,
        roll: Roll<impl Iterator<Item = Thing>>,
        workers: &dyn Workers,
    ) {
        let is_fresh = self.arranged.is_some_and(|(time, version)| {
            roll.version == Some(version) && (time..time + ARRANGED_FOR).contains(&state.now)
        });
        let points = &mut self.tree.points;
        if !is_fresh {
            points.clear();
            points.extend(roll.members.map(|thing| (Vec3::NAN, thing)));
        }
        let fetch = |(_, thing): &(Vec3, Thing)| match thing {
            Thing::Instance(id) => state.instances.fetch(*id, Parts::Position),
            Thing::Boid(..) => {}
        };
        let locate =
            |(at, thing): &mut (Vec3, Thing)| *at = state.position(*thing).unwrap_or(Vec3::NAN);
        for_each_part(workers, points, |_, part| cache::pipeline(part, fetch, |_| (), locate));
        self.is_taken = !points.iter().any(|(at, _)| at.abs().cmpgt(Vec3::splat(1e18)).any());
        if !is_fresh {
            self.tree.arrange();
            self.arranged = roll.version.map(|version| (state.now, version));
        }
        self.tree.fit();
    }
}

fn square_of(point: Vec3) -> IVec2 {
    (point.xz() / SQUARE).floor().as_ivec2()
}

impl Stills {
    /// Takes the positions of these groups' members.
    pub fn take<M: Iterator<Item = Thing>>(
        &mut self,
        state: &State,
        groups: impl Iterator<Item = (Group, Roll<M>)>,
        workers: &dyn Workers,
    ) {
        self.groups.values_mut().for_each(|still| still.is_taken = false);
        for (group, roll) in groups {
            self.groups.entry(group).or_default().take(state, roll, workers);
        }
        self.groups.retain(|_, still| still.is_taken);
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
        let still = self.is_undisturbed(center, radius).then(|| self.groups.get(group))??;
        Some(&still.tree)
    }
}
