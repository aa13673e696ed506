//! Driving an actor, and seeing where it is.

mod facing;
mod goal;
mod root;
mod state;
mod tape;

pub use facing::Facing;
pub use goal::Goal;
pub(crate) use root::report_root_motion;
pub use root::{RootDelta, RootMotion};
pub use state::ActorState;
pub(crate) use state::mirror;
pub use tape::Tape;
pub(crate) use tape::{Letter, take_inputs};
