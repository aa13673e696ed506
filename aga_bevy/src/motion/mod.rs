//! Driving an actor, and seeing where it is.

mod facing;
mod goal;
mod param;
mod state;
mod tape;

pub use facing::Facing;
pub use goal::Goal;
pub use param::Param;
pub use state::ActorState;
pub use tape::Tape;
pub(crate) use tape::{Letter, take_inputs};
