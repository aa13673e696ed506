//! A grid that finds the things near a point, without looking at them all.
//!
//! It only narrows a search. Answers come from exact positions, so it is no part of the state.

use crate::stage::state::{State, Thing};
use crate::time::Nanos;
use glam::{IVec3, Vec3};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::Cell;
use std::collections::VecDeque;

/// How far ahead an entry covers its thing's motion.
const HORIZON: Nanos = Nanos::ms(1000);
/// The most cubes that one search looks in.
const MOST_CUBES: f32 = 216.0;
/// How many entries of a crowded cube a search tries before it turns to the next cube.
const AT_A_TIME: usize = 16;

/// Things, each listed in the cube that holds the middle of its motion until its entry expires.
#[derive(Debug, Default)]
pub(super) struct Grid {
    /// The side of a cube. 0 until the grid is first searched.
    pub edge: f32,
    buckets: FxHashMap<IVec3, List>,
    /// The things that may go farther than a cube's side.
    wide: List,
    /// The greatest radius that an entry of a bucket has had.
    reach: f32,
    /// The lowest and the highest cube that has had an entry.
    used: Option<(IVec3, IVec3)>,
    placed: FxHashMap<Thing, Placement>,
    /// The soonest first.
    expiring: VecDeque<(Nanos, Thing)>,
    /// An instance that could not be placed, because it was out of the table for a step.
    absent: Option<Thing>,
}

type List = SmallVec<[Entry; 2]>;

/// A thing, and a sphere that holds it until its entry expires.
#[derive(Clone, Copy, Debug)]
struct Entry {
    thing: Thing,
    center: Vec3,
    radius: f32,
}

#[derive(Clone, Copy, Debug)]
struct Placement {
    /// `None` for a wide thing.
    cube: Option<IVec3>,
    /// Its place in that cube's list.
    index: u32,
    /// [`Nanos::NEVER`] if the entry holds all the motion that its thing has left.
    expiry: Nanos,
}

impl Entry {
    fn may_be_within(&self, center: Vec3, radius: f32) -> bool {
        self.center.distance_squared(center) <= (radius + self.radius) * (radius + self.radius)
    }
}

impl Grid {
    pub fn new(edge: f32) -> Self {
        Self { edge, ..Self::default() }
    }

    /// How many things it lists.
    pub fn len(&self) -> usize {
        self.placed.len()
    }

    /// The cube that holds a point, unless that is too far out. The origin lies in the middle of one.
    fn cube_of(&self, point: Vec3) -> Option<IVec3> {
        let cube = (point / self.edge + 0.5).floor();
        cube.abs().cmplt(Vec3::splat(1e6)).all().then(|| cube.as_ivec3())
    }

    /// Offers `test` all that may be within `radius`, until it accepts one. `None` if the grid is no help that far.
    pub fn any_within(
        &self,
        center: Vec3,
        radius: f32,
        test: &mut impl FnMut(Thing) -> bool,
    ) -> Option<bool> {
        let reach = radius + self.reach;
        let (least, most) = self.used.unwrap_or((IVec3::ONE, IVec3::ZERO));
        let low = self.cube_of(center - reach)?.max(least);
        let high = self.cube_of(center + reach)?.min(most);
        if (high - low + 1).max(IVec3::ZERO).as_vec3().element_product() > MOST_CUBES {
            return None;
        }
        let mut buckets = SmallVec::<[&[Entry]; 27]>::new();
        for z in low.z..=high.z {
            for y in low.y..=high.y {
                let row = (low.x..=high.x).filter_map(|x| self.buckets.get(&IVec3::new(x, y, z)));
                buckets.extend(row.map(List::as_slice));
            }
        }
        // Each pass takes a few from all over each cube. So in a dense crowd a search soon finds one that it accepts,
        // and does not first go through all that stand behind the searcher.
        let passes = buckets.iter().map(|bucket| bucket.len().div_ceil(AT_A_TIME)).max();
        let passes = passes.unwrap_or(0);
        for pass in 0..passes {
            buckets.retain(|bucket| pass < bucket.len());
            for bucket in &buckets {
                let mut some = bucket[pass..].iter().step_by(passes);
                if some.any(|entry| entry.may_be_within(center, radius) && test(entry.thing)) {
                    return Some(true);
                }
            }
        }
        Some(self.wide.iter().any(|entry| test(entry.thing)))
    }

    /// All that may be within a radius that shrinks meanwhile. The nearest cube comes first, to shrink it early.
    pub fn closing_in(&self, center: Vec3, radius: &Cell<f32>) -> impl Iterator<Item = Thing> {
        // The slack covers the rounding of long distances.
        let reach = || radius.get() * (1.0 + 1e-5);
        let gap = move |cube: &IVec3| {
            ((cube.as_vec3() * self.edge - center).abs() - self.edge / 2.0).max(Vec3::ZERO).length()
        };
        let first = self.buckets.iter().min_by(|a, b| gap(a.0).total_cmp(&gap(b.0)));
        let others = self.buckets.iter().filter(move |(cube, _)| {
            first.is_some_and(|(first, _)| first != *cube) && gap(cube) <= reach() + self.reach
        });
        let entries = first.into_iter().chain(others).flat_map(|(_, bucket)| bucket);
        let near = entries.filter(move |entry| entry.may_be_within(center, reach()));
        near.chain(&self.wide).map(|entry| entry.thing)
    }

    fn list_of(&mut self, cube: Option<IVec3>) -> &mut List {
        match cube {
            Some(cube) => self.buckets.entry(cube).or_default(),
            None => &mut self.wide,
        }
    }

    /// Takes an entry out of its list.
    fn unlist(&mut self, Placement { cube, index, .. }: Placement) {
        let list = self.list_of(cube);
        list.swap_remove(index as usize);
        let (moved, is_empty) = (list.get(index as usize).copied(), list.is_empty());
        if let Some(placement) = moved.and_then(|entry| self.placed.get_mut(&entry.thing)) {
            placement.index = index;
        }
        if let Some(cube) = cube.filter(|_| is_empty) {
            self.buckets.remove(&cube);
        }
    }

    pub fn remove(&mut self, thing: Thing) {
        self.absent.take_if(|absent| *absent == thing);
        if let Some(placement) = self.placed.remove(&thing) {
            self.unlist(placement);
        }
    }

    /// Lists a thing along its present motion, in place of any earlier entry.
    pub fn place(&mut self, state: &State, thing: Thing) {
        let old = self.placed.get(&thing).copied();
        let running = old.map(|old| old.expiry).filter(|at| *at > state.now && *at != Nanos::NEVER);
        let expiry = running.unwrap_or(state.now + HORIZON);
        let Some((low, high)) = state.sweep(thing, expiry) else {
            self.remove(thing);
            if matches!(thing, Thing::Instance(id) if state.get(id).is_none()) {
                self.absent = Some(thing);
            }
            return;
        };
        let margin = 1e-3 + low.abs().max(high.abs()).max_element() * 1e-5;
        let (center, radius) = (low.midpoint(high), low.distance(high) / 2.0 + margin);
        let entry = Entry { thing, center, radius };
        let cube = self.cube_of(center).filter(|_| radius <= 1.5 * self.edge);
        if let Some(cube) = cube {
            let (least, most) = self.used.unwrap_or((cube, cube));
            self.used = Some((least.min(cube), most.max(cube)));
            self.reach = self.reach.max(radius);
        }
        // An entry that covers all the motion that is left need not be renewed, unless that would make it much smaller.
        let is_final = cube.is_some() && radius <= self.edge / 2.0 && state.rests_by(thing, expiry);
        let expiry = if is_final { Nanos::NEVER } else { expiry };
        if running.is_none() && expiry != Nanos::NEVER {
            self.expiring.push_back((expiry, thing));
        }
        let index = match old {
            Some(old) if old.cube == cube => {
                self.list_of(cube)[old.index as usize] = entry;
                if old.expiry == expiry {
                    return;
                }
                old.index
            }
            Some(_) | None => {
                if let Some(old) = old {
                    self.unlist(old);
                }
                let list = self.list_of(cube);
                list.push(entry);
                list.len() as u32 - 1
            }
        };
        self.placed.insert(thing, Placement { cube, index, expiry });
    }

    /// Places again the things whose entries have expired, and the one that was absent.
    pub fn renew(&mut self, state: &State) {
        if let Some(thing) = self.absent.take() {
            self.place(state, thing);
        }
        while let Some((expiry, thing)) =
            self.expiring.pop_front_if(|(expiry, _)| *expiry <= state.now)
        {
            if self.placed.get(&thing).is_some_and(|placed| placed.expiry == expiry) {
                self.place(state, thing);
            }
        }
    }
}
