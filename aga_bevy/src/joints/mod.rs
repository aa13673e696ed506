//! Joints as entities: listing them, building them, and writing to them from many threads.

mod list;
mod own;
mod write;

pub use list::{Joint, Jointless, Joints};
pub(crate) use own::{OwnJoints, PlacesAllJoints, Room, build, switch};
pub(crate) use write::{JointPlacer, JointWriter, OpenWriter, Writing};
