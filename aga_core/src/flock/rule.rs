//! Steering rules that a game adds.

use super::{BoidId, Flock};
use crate::Name;
use glam::Vec3;

/// A steering rule of the game's own. It is asked about every boid in each of its cycles.
pub trait Rule: Send + Sync {
    /// Where the boid should go. A length of 1 pulls as hard as a target of weight 1.
    ///
    /// `neighbours` are the boids that the built-in rules heed: the nearest of its group within
    /// sight, and the nearest of any group within its space. An answer that is not finite is
    /// ignored. For runs to repeat, the answer must depend on the arguments alone.
    fn steer(&self, boid: &BoidView, neighbours: &[Neighbour]) -> Vec3;
}

/// The boid that a [`Rule`] steers, at the instant of the cycle.
#[derive(Clone, Copy)]
pub struct BoidView<'a> {
    /// Which boid this is.
    pub id: BoidId,
    /// Its name.
    pub name: &'a Name,
    /// Its group, if it has one.
    pub group: Option<&'a Name>,
    /// Where it is.
    pub position: Vec3,
    /// Units a second.
    pub velocity: Vec3,
    pub(super) flock: &'a Flock,
}

impl<'a> BoidView<'a> {
    /// One of its free properties.
    pub fn property(&self, key: &str) -> Option<&'a str> {
        self.flock.property(self.id, key)
    }

    /// The flock before this cycle, for the names, groups and properties of neighbours.
    pub fn flock(&self) -> &'a Flock {
        self.flock
    }
}

/// A boid near the one that a [`Rule`] steers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Which boid this is.
    pub id: BoidId,
    /// Where it is.
    pub position: Vec3,
    /// Units a second.
    pub velocity: Vec3,
    /// Whether both are in one group.
    pub same_group: bool,
}
