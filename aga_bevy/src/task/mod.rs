//! Tasks as entities, and the game's own entities as things that they sense.

mod params;
mod source;
mod state;

pub(crate) use params::first_params;
pub(crate) use source::asked_name;
pub use source::{AgaTask, Sensed};
pub use state::TaskState;

use crate::schedule::{AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(AgaPrepare, params::name_entities.in_set(PrepareStep::NameEntities));
}
