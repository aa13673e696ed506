//! The working memory of a cycle.

use super::grid::{Grid, Point, Sorter};
use super::motion::Motion;
use super::plan::Plan;
use std::fmt;

/// Memory that cycles reuse. Nothing in it is read before the same cycle has written it.
#[derive(Default)]
pub(super) struct Scratch {
    pub plans: Vec<Plan>,
    /// By slot, an index into `plans`.
    pub plan_of: Vec<u32>,
    pub predators: Vec<Point>,
    pub predator_groups: Vec<u32>,
    /// By group, the largest radius with which its grid will be searched, if it will be.
    pub reaches: Vec<Option<f32>>,
    pub grids: Vec<Grid>,
    /// The boids of all groups but the largest.
    pub others: Grid,
    pub points: Vec<Point>,
    pub sorter: Sorter,
    /// The slots that are due, in grid order.
    pub order: Vec<u32>,
    /// The new motion of each slot in `order`.
    pub results: Vec<Motion>,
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
