//! What instances can find out about each other and about the ground. Nothing here changes what they do.

mod finder;
mod grid;
mod host;
mod obstacles;
mod range;
mod reachers;
mod senses;
mod stills;
mod tags;
mod tree;

pub(super) use finder::Finder;
pub use host::{Alone, Host, Sensing};
pub(super) use obstacles::Obstacles;
pub(super) use reachers::Reachers;
pub(super) use senses::{Sensed, Senses};
pub(super) use tags::TagIndex;
