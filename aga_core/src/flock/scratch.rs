//! The working memory of a cycle.

use super::grid::{Grid, Point, Sorter};
use super::motion::Motion;
use super::plan::Plan;
use std::fmt;

/// Memory that cycles reuse. Nothing in it is read before the same cycle has written it.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(super) plans: Vec<Plan>,
    /// By slot, an index into `plans`.
    pub(super) plan_of: Vec<u32>,
    pub(super) predators: Vec<Point>,
    pub(super) predator_groups: Vec<u32>,
    /// By group, the largest radius with which its grid will be searched, if it will be.
    pub(super) reaches: Vec<Option<f32>>,
    pub(super) grids: Vec<Grid>,
    /// The boids of all groups but the largest.
    pub(super) others: Grid,
    pub(super) points: Vec<Point>,
    pub(super) sorter: Sorter,
    /// The slots that are due, in grid order.
    pub(super) order: Vec<u32>,
    /// The new motion of each slot in `order`.
    pub(super) results: Vec<Motion>,
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::default()
    }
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
