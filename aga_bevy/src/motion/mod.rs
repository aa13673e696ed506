//! Driving an actor, and seeing where it is.

mod actor;
mod facing;
mod goal;
mod input;
mod param;
mod state;
mod tape;

pub use actor::AgaActor;
pub use facing::Facing;
pub use goal::Goal;
pub(crate) use input::UnsettledTapes;
pub use param::Param;
pub use state::ActorState;
pub(crate) use tape::Sent;
pub use tape::Tape;

use crate::schedule::{AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<UnsettledTapes>()
        .add_systems(AgaPrepare, input::take_inputs.in_set(PrepareStep::Inputs));
}
