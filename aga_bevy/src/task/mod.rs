//! Tasks as entities, and the game's own entities as things that they sense.

mod noise;
mod params;
mod source;
mod state;
mod walker;

pub use noise::Noise;
pub(crate) use params::first_params;
pub(crate) use source::asked_name;
pub use source::{AgaTask, Sensed};
pub use state::TaskState;
pub(crate) use walker::show_destinations;
pub use walker::{Clearance, Guided};

use crate::schedule::{AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(AgaPrepare, params::name_entities.in_set(PrepareStep::NameEntities))
        .add_systems(
            AgaPrepare,
            walker::tell_stage
                .run_if(any_with_component::<walker::AmongWalkers>)
                .in_set(PrepareStep::Walkers),
        );
}
