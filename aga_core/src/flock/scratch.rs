//! The working memory of a cycle.

use super::grid::{Grid, Point, Sorter};
use super::motion::Motion;
use super::plan::Plan;
use rustc_hash::FxHashMap;
use std::fmt;

/// A boid that steers in this cycle.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub slot: u32,
    /// An index into [`Scratch::plans`].
    pub plan: u32,
}

/// Memory that cycles reuse. Nothing in it is read before the same cycle has written it.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(super) plans: Vec<Plan>,
    /// Indices into `plans`: by group, and by slot for the boids that have settings of their own.
    pub(super) group_plans: Vec<u32>,
    pub(super) own_plans: FxHashMap<u32, u32>,
    pub(super) predators: Vec<Point>,
    pub(super) predator_groups: Vec<u32>,
    /// The slots of the boids that any other follows, sorted.
    pub(super) leaders: Vec<u32>,
    /// By group, the largest radius with which its grid will be searched, if it will be.
    pub(super) reaches: Vec<Option<f32>>,
    pub(super) grids: Vec<Grid>,
    /// The boids of all groups but the largest.
    pub(super) others: Grid,
    /// What a group's grid is built from, and what `others` is.
    pub(super) points: Vec<Point>,
    pub(super) strangers: Vec<Point>,
    pub(super) sorter: Sorter,
    /// In grid order.
    pub(super) order: Vec<Due>,
    /// The new motion of each slot in `order`.
    pub(super) results: Vec<Motion>,
    /// By slot, an index into `results`.
    pub(super) result_of: Vec<u32>,
    /// The indices of the results that may give an event.
    pub(super) eventful: Vec<usize>,
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Scratch")
    }
}

impl Scratch {
    pub fn will_search(&mut self, group: usize, range: f32) {
        let reach = &mut self.reaches[group];
        *reach = Some(reach.map_or(range, |reach| reach.max(range)));
    }
}
