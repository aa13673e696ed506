//! Boids: the `<World>` dialect and the flocks that it describes.
//!
//! A [`World`] is what a file says, and a [`Flock`] is one run of it. The host calls
//! [`Flock::cycle`] at each instant that [`Flock::next_cycle`] names, and reads
//! [`Flock::placement`] at any instant in between.

mod arrival;
pub(crate) mod attribute;
mod compile;
mod control;
mod cycle;
mod flight;
mod grid;
pub(crate) mod motion;
mod obstacle;
pub(crate) mod path;
mod plan;
mod reload;
mod rule;
mod scan;
mod scratch;
pub(crate) mod settings;
pub(crate) mod state;
mod steer;
#[cfg(test)]
mod tests;
mod validate;
mod workers;
mod world;

pub use crate::event::FlockEvent;
pub use crate::id::BoidId;
pub(crate) use compile::compile;
pub use control::FlockError;
pub use grid::NEIGHBOURS;
pub(crate) use grid::{Found, Grid, Point, Sorter};
pub use obstacle::Obstacle;
pub(crate) use obstacle::skin;
pub use rule::{BoidView, Neighbour, Rule};
pub use state::{Flock, Status};
pub use workers::Workers;
#[doc(hidden)]
pub use workers::share_loop;
pub(crate) use workers::{Serial, for_each_part};
pub use world::World;

/// The variables that a flock sets on a boid's body, if the body declares them.
pub(crate) const FED: [&str; 4] = ["speed", "climb", "fleeing", "arrived"];

/// No coordinate or speed grows past this, so that squares and volumes stay finite.
const FAR: f32 = 1e11;

/// Whether every component is a number no larger than [`FAR`].
fn in_range(vector: glam::Vec3) -> bool {
    vector.abs().cmple(glam::Vec3::splat(FAR)).all()
}
