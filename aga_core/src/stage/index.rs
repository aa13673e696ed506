//! Finding the bearers of a tag near a point, without looking at them all.
//!
//! The index only narrows a search. Answers come from exact positions, so it is no part of the state.

use super::member::Member;
use super::{InstanceId, SceneId, Stage};
use crate::Name;
use crate::flock::BoidId;
use crate::math::{bounds, corners};
use crate::time::Nanos;
use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// How far ahead an entry covers its bearer's motion.
const HORIZON: Nanos = Nanos::ms(1000);
/// Up to this many bearers are simply all looked at.
const FEW: usize = 16;

/// Something that can be sensed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Thing {
    Instance(InstanceId),
    Boid(SceneId, BoidId),
}

/// A grid for each tag that has been searched, and for each group of a scene's boids.
#[derive(Debug, Default)]
pub(super) struct Index(Mutex<FxHashMap<(Option<SceneId>, Name), Grid>>);

impl Clone for Index {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// How far a search goes.
#[derive(Clone, Copy)]
pub(super) enum Range<'a> {
    Within(f32),
    /// The distance of the nearest so far, which the searcher lowers as it goes.
    Shrinking(&'a Cell<f32>),
}

type Cells = (IVec3, IVec3);

/// A bearer, with the middle and radius of a sphere that holds it until its entry expires.
type Entry = (Thing, Vec3, f32);

fn may_be_within((_, middle, spread): &Entry, center: Vec3, radius: f32) -> bool {
    middle.distance_squared(center) <= (radius + spread) * (radius + spread)
}

#[derive(Debug, Default)]
struct Grid {
    edge: f32,
    buckets: FxHashMap<IVec3, SmallVec<[Entry; 2]>>,
    /// Those that cover too many cells to list.
    wide: indexmap::IndexSet<Thing, rustc_hash::FxBuildHasher>,
    placed: FxHashMap<Thing, (Option<Cells>, Nanos)>,
    expiring: VecDeque<(Nanos, Thing)>,
}

fn each_cell((low, high): Cells) -> impl Iterator<Item = IVec3> {
    (low.z..=high.z).flat_map(move |z| {
        (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec3::new(x, y, z)))
    })
}

impl Grid {
    /// The cells that a box touches, if there are at most `most`. The origin lies in the middle of one.
    fn cells(&self, (low, high): (Vec3, Vec3), most: usize) -> Option<Cells> {
        let [low, high] = [low, high].map(|corner| (corner / self.edge + 0.5).floor());
        let fits = (high - low + 1.0).element_product() <= most as f32
            && low.abs().max(high.abs()).max_element() < 1e6;
        fits.then(|| (low.as_ivec3(), high.as_ivec3()))
    }

    /// All that may be within `radius`. The nearest cell comes first, to shrink it early.
    fn closing_in(&self, center: Vec3, radius: &Cell<f32>) -> impl Iterator<Item = Thing> {
        // The slack covers the rounding of long distances.
        let reach = || radius.get() * (1.0 + 1e-5);
        let gap = move |cell: &IVec3| {
            ((cell.as_vec3() * self.edge - center).abs() - self.edge / 2.0).max(Vec3::ZERO).length()
        };
        let first = self.buckets.iter().min_by(|a, b| gap(a.0).total_cmp(&gap(b.0)));
        let others = self.buckets.iter().filter(move |(cell, _)| {
            first.is_some_and(|(first, _)| first != *cell) && gap(cell) <= reach()
        });
        let entries = first.into_iter().chain(others).flat_map(|(_, bucket)| bucket);
        let near = entries.filter(move |entry| may_be_within(entry, center, reach()));
        near.map(|(thing, ..)| thing).chain(&self.wide).copied()
    }

    fn remove(&mut self, thing: Thing) -> Option<Nanos> {
        let (cells, expiry) = self.placed.remove(&thing)?;
        if cells.is_none() {
            self.wide.swap_remove(&thing);
        }
        for cell in cells.into_iter().flat_map(each_cell) {
            let Some(bucket) = self.buckets.get_mut(&cell) else { continue };
            if let Some(at) = bucket.iter().position(|(other, ..)| *other == thing) {
                bucket.swap_remove(at);
            }
            if bucket.is_empty() {
                self.buckets.remove(&cell);
            }
        }
        Some(expiry)
    }

    fn place(&mut self, stage: &Stage, thing: Thing) {
        let now = stage.state.now;
        let old = self.remove(thing).filter(|expiry| *expiry > now);
        let expiry = old.unwrap_or(now + HORIZON);
        let Some((low, high)) = stage.sweep(thing, expiry) else { return };
        let margin = 1e-3 + low.abs().max(high.abs()).max_element() * 1e-5;
        let cells = self.cells((low - margin, high + margin), 27);
        if cells.is_none() {
            self.wide.insert(thing);
        }
        for cell in cells.into_iter().flat_map(each_cell) {
            self.buckets.entry(cell).or_default().push((
                thing,
                low.midpoint(high),
                low.distance(high) / 2.0 + margin,
            ));
        }
        self.placed.insert(thing, (cells, expiry));
        if old.is_none() {
            self.expiring.push_back((expiry, thing));
        }
    }

    fn renew(&mut self, stage: &Stage) {
        while let Some((expiry, thing)) =
            self.expiring.pop_front_if(|(expiry, _)| *expiry <= stage.state.now)
        {
            if self.placed.get(&thing).is_some_and(|(_, current)| *current == expiry) {
                self.place(stage, thing);
            }
        }
    }
}

impl Index {
    fn grids(&self) -> MutexGuard<'_, FxHashMap<(Option<SceneId>, Name), Grid>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn clear(&mut self) {
        self.grids().clear();
    }

    pub fn forget(&mut self, tag: &Name, id: InstanceId) {
        if let Some(grid) = self.grids().get_mut(&(None, tag.clone())) {
            grid.remove(Thing::Instance(id));
        }
    }

    pub fn forget_boids(&mut self, scene: SceneId) {
        self.grids().retain(|(of, _), _| *of != Some(scene));
    }
}

impl Stage {
    /// A box in the world that holds a thing until `until`, unless it is stepped or given an input first.
    fn sweep(&self, thing: Thing, until: Nanos) -> Option<(Vec3, Vec3)> {
        let member = match thing {
            Thing::Instance(id) => self.state.get(id)?,
            Thing::Boid(scene, boid) => {
                let show = self.state.scenes.get(&scene)?;
                let reach = show.flock.status(boid)?.top_speed
                    * (until - self.state.now).as_secs() as f32
                    * show.frame.scale.abs().max_element();
                return self.position(thing).map(|position| (position - reach, position + reach));
            }
        };
        if member.boid.is_some() {
            // The flock moves it without telling the index.
            return Some((Vec3::MIN, Vec3::MAX));
        }
        let (low, high) =
            member.sweep(member.clock.local(self.state.now), member.clock.local(until));
        let frame = self.frame_of(member);
        if frame.rotation == glam::Quat::IDENTITY {
            bounds([low, high].map(|corner| frame.point(corner)))
        } else {
            bounds(corners(low, high).map(|corner| frame.point(corner)))
        }
    }

    /// Brings the index up to date with an instance whose motion may have changed.
    pub(super) fn reindex(&self, id: InstanceId) {
        let Some(member) = self.state.get(id).filter(|member| !member.tags.is_empty()) else {
            return;
        };
        let mut grids = self.index.grids();
        for tag in &member.tags {
            if let Some(grid) = grids.get_mut(&(None, tag.clone())) {
                grid.renew(self);
                grid.place(self, Thing::Instance(id));
            }
        }
    }

    /// Everything with a tag, or in a group of that name in `scene`.
    pub(super) fn bearers<'a>(
        &'a self,
        scene: Option<SceneId>,
        tag: &Name,
    ) -> Box<dyn Iterator<Item = Thing> + 'a> {
        match scene.and_then(|scene| Some((scene, self.state.scenes.get(&scene)?))) {
            Some((scene, show)) => {
                Box::new(show.flock.members(tag).map(move |boid| Thing::Boid(scene, boid)))
            }
            None => {
                Box::new(self.tagged.get(tag).into_iter().flatten().map(|id| Thing::Instance(*id)))
            }
        }
    }

    /// Offers `test` at least every bearer within `range` of `center`, until it accepts one.
    pub(super) fn search(
        &self,
        scene: Option<SceneId>,
        tag: &Name,
        center: Vec3,
        range: Range,
        test: &mut dyn FnMut(Thing) -> bool,
    ) -> bool {
        let count = if scene.is_some() {
            usize::MAX
        } else {
            self.tagged.get(tag).map_or(0, |ids| ids.len())
        };
        if count <= FEW {
            return scene.is_none()
                && self.tagged.get(tag).into_iter().flatten().any(|id| test(Thing::Instance(*id)));
        }
        let mut grids = self.index.grids();
        let grid = grids.entry((scene, tag.clone())).or_default();
        let radius = match range {
            Range::Within(radius) => radius,
            Range::Shrinking(_) => 0.0,
        };
        // The cells suit the widest search so far.
        if grid.edge < radius || grid.edge == 0.0 {
            *grid = Grid { edge: (radius * 2.0).clamp(2.0, f32::MAX), ..Grid::default() };
            self.bearers(scene, tag).for_each(|thing| grid.place(self, thing));
        }
        grid.renew(self);
        if let Range::Shrinking(radius) = range {
            return grid.closing_in(center, radius).any(test);
        }
        let Some(cells) = grid.cells((center - radius, center + radius), 64) else {
            return self.bearers(scene, tag).any(test);
        };
        let near = each_cell(cells).filter_map(|cell| grid.buckets.get(&cell)).flatten();
        let near = near.filter(|entry| may_be_within(entry, center, radius));
        near.map(|(thing, ..)| thing).chain(&grid.wide).any(|thing| test(*thing))
    }
}

impl Member {
    fn sweep(&self, now: Nanos, until: Nanos) -> (Vec3, Vec3) {
        let (low, high) = self.root.sweep(now, until);
        let Some((body, actor)) = self
            .body
            .as_ref()
            .zip(self.role.actor())
            .filter(|(_, actor)| actor.root_motion.is_some())
        else {
            return (low, high);
        };
        // Twice the farthest of a few samples covers any clip that does not dart out and back between them.
        let samples = (0..=8).map(|eighth| {
            body.travel(actor, &self.root, now + Nanos((until - now).0 / 8 * eighth)).length()
        });
        let reach = samples.fold(0.0, f32::max) * 2.0 + 1.0;
        (low - reach, high + reach)
    }
}
