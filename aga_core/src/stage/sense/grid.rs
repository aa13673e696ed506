//! A grid that finds the things near a point, without looking at them all.
//!
//! It only narrows a search. Answers come from exact positions, so it is no part of the state.

use crate::stage::state::{State, Thing};
use crate::time::Nanos;
use glam::{IVec3, Vec3};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::cell::Cell;
use std::collections::VecDeque;

/// How far ahead an entry covers its thing's motion.
const HORIZON: Nanos = Nanos::ms(1000);

/// How far a search goes.
#[derive(Clone, Copy)]
pub(super) enum Range<'a> {
    Within(f32),
    /// The distance of the nearest so far, which the searcher lowers as it goes.
    Shrinking(&'a Cell<f32>),
}

/// Things, each listed in all the cubes that it may touch until its entry expires.
#[derive(Debug, Default)]
pub(super) struct Grid {
    /// The side of a cube. 0 until the grid is first searched.
    pub edge: f32,
    buckets: FxHashMap<IVec3, SmallVec<[Entry; 2]>>,
    /// The things that touch too many cubes to be listed in each.
    wide: IndexSet<Thing, FxBuildHasher>,
    placed: FxHashMap<Thing, Placement>,
    /// The soonest first.
    expiring: VecDeque<(Nanos, Thing)>,
}

/// A thing, and a sphere that holds it until its entry expires.
#[derive(Debug)]
struct Entry {
    thing: Thing,
    center: Vec3,
    radius: f32,
}

#[derive(Debug)]
struct Placement {
    /// `None` for a wide thing.
    cubes: Option<Cubes>,
    expiry: Nanos,
}

/// A box of cubes, both corners included.
#[derive(Clone, Copy, Debug)]
struct Cubes {
    low: IVec3,
    high: IVec3,
}

impl Entry {
    fn may_be_within(&self, center: Vec3, radius: f32) -> bool {
        self.center.distance_squared(center) <= (radius + self.radius) * (radius + self.radius)
    }
}

impl Cubes {
    fn iter(self) -> impl Iterator<Item = IVec3> {
        let Self { low, high } = self;
        (low.z..=high.z).flat_map(move |z| {
            (low.y..=high.y).flat_map(move |y| (low.x..=high.x).map(move |x| IVec3::new(x, y, z)))
        })
    }
}

impl Grid {
    pub fn new(edge: f32) -> Self {
        Self { edge, ..Self::default() }
    }

    /// The cubes that a box touches, if there are at most `most`. The origin lies in the middle of one.
    fn cubes(&self, low: Vec3, high: Vec3, most: usize) -> Option<Cubes> {
        let [low, high] = [low, high].map(|corner| (corner / self.edge + 0.5).floor());
        let fits = (high - low + 1.0).element_product() <= most as f32
            && low.abs().max(high.abs()).max_element() < 1e6;
        fits.then(|| Cubes { low: low.as_ivec3(), high: high.as_ivec3() })
    }

    /// All that may be within `radius`, or `None` if the grid is no help that far.
    pub fn within(&self, center: Vec3, radius: f32) -> Option<impl Iterator<Item = Thing>> {
        let cubes = self.cubes(center - radius, center + radius, 64)?;
        let entries = cubes.iter().filter_map(|cube| self.buckets.get(&cube)).flatten();
        let near = entries.filter(move |entry| entry.may_be_within(center, radius));
        Some(near.map(|entry| &entry.thing).chain(&self.wide).copied())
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
            first.is_some_and(|(first, _)| first != *cube) && gap(cube) <= reach()
        });
        let entries = first.into_iter().chain(others).flat_map(|(_, bucket)| bucket);
        let near = entries.filter(move |entry| entry.may_be_within(center, reach()));
        near.map(|entry| &entry.thing).chain(&self.wide).copied()
    }

    /// Takes a thing out, and gives the time at which its entry would have expired.
    pub fn remove(&mut self, thing: Thing) -> Option<Nanos> {
        let Placement { cubes, expiry } = self.placed.remove(&thing)?;
        if cubes.is_none() {
            self.wide.swap_remove(&thing);
        }
        for cube in cubes.into_iter().flat_map(Cubes::iter) {
            let Some(bucket) = self.buckets.get_mut(&cube) else { continue };
            if let Some(at) = bucket.iter().position(|entry| entry.thing == thing) {
                bucket.swap_remove(at);
            }
            if bucket.is_empty() {
                self.buckets.remove(&cube);
            }
        }
        Some(expiry)
    }

    /// Lists a thing along its present motion, in place of any earlier entry.
    pub fn place(&mut self, state: &State, thing: Thing) {
        let old = self.remove(thing).filter(|expiry| *expiry > state.now);
        let expiry = old.unwrap_or(state.now + HORIZON);
        let Some((low, high)) = state.sweep(thing, expiry) else { return };
        let margin = 1e-3 + low.abs().max(high.abs()).max_element() * 1e-5;
        let cubes = self.cubes(low - margin, high + margin, 27);
        if cubes.is_none() {
            self.wide.insert(thing);
        }
        let (center, radius) = (low.midpoint(high), low.distance(high) / 2.0 + margin);
        for cube in cubes.into_iter().flat_map(Cubes::iter) {
            self.buckets.entry(cube).or_default().push(Entry { thing, center, radius });
        }
        self.placed.insert(thing, Placement { cubes, expiry });
        if old.is_none() {
            self.expiring.push_back((expiry, thing));
        }
    }

    /// Places again the things whose entries have expired.
    pub fn renew(&mut self, state: &State) {
        while let Some((expiry, thing)) =
            self.expiring.pop_front_if(|(expiry, _)| *expiry <= state.now)
        {
            if self.placed.get(&thing).is_some_and(|placed| placed.expiry == expiry) {
                self.place(state, thing);
            }
        }
    }
}
