//! Driving an actor, and seeing where it is.

mod actor;
mod automaton;
mod facing;
mod goal;
mod holds;
mod input;

mod param;
mod playing;
mod settings;
mod state;
mod tape;
mod typos;

pub use actor::AgaActor;
pub use automaton::Automaton;
pub(crate) use automaton::{Automata, ShownAutomaton};
pub use facing::Facing;
pub use goal::Goal;
pub(crate) use input::UnsettledTapes;
pub use param::Param;
pub use playing::{ClipState, LayerState};
pub(crate) use settings::Settings;
pub use state::ActorState;
pub(crate) use tape::Sent;
pub use tape::Tape;

use crate::schedule::{AgaFinish, AgaPrepare, FinishStep, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<UnsettledTapes>()
        .init_resource::<typos::Typos>()
        .init_resource::<holds::FrameHolds>()
        .add_systems(AgaPrepare, input::take_inputs.in_set(PrepareStep::Inputs))
        .add_systems(AgaFinish, input::keep_observers_inputs.in_set(FinishStep::Inputs));
    holds::plugin(app);
}
