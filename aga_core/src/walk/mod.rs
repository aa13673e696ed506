//! Walking: routes round obstacles, and steps that keep walkers apart.
//!
//! All of it is on the level, in the world's X and Z. A scene's walkers decide together at every [`TICK`]:
//! each [sets its course](Walk::set_course), and a [`Throng`] turns those wishes into steps that do not collide.

mod course;
mod floor;
mod footprint;
mod give_way;
mod half_plane;
mod route;
pub(crate) mod state;
#[cfg(test)]
mod tests;
mod throng;

pub(crate) use course::Course;
pub(crate) use floor::{Floor, Solid};
pub(crate) use footprint::Disc;
pub(crate) use state::{Errand, Progress, Walk};
pub(crate) use throng::{Character, Throng, Will};

use crate::time::Nanos;

/// How often walkers decide. Between two decisions each goes in a straight line.
pub(crate) const TICK: Nanos = Nanos::ms(50);
/// The same in seconds.
pub(crate) const SECONDS: f32 = TICK.0 as f32 / 1e9;

/// The variable that tells a walker's body how fast it goes.
pub(crate) const SPEED: &str = "speed";

/// The radius of a game's own character, unless it has been given another.
pub(crate) const USUAL_RADIUS: f32 = 0.4;
