//! The stage as a resource, and the tables that tie its instances and scenes to entities.

mod departures;
mod hooks;
mod instance;
mod instances;
mod loading;
mod notices;
mod resource;
mod scene;
mod scenes;

pub(crate) use departures::{Departure, Departures, note_departure, source_removed};
pub(crate) use hooks::WorldHost;
pub use hooks::{AgaAppExt, Sense};
pub use instance::AgaInstance;
pub(crate) use instance::GameSpawned;
pub(crate) use instances::{InstanceEntry, InstanceTable, Pace};
pub use loading::Loading;
pub(crate) use loading::{PendingSpawns, source_inserted};
pub(crate) use notices::Notices;
pub use resource::AgaStage;
pub(crate) use resource::{CurrentUpdate, RESTORED, with_stage};
pub(crate) use scene::Request;
pub use scene::{AgaScene, Cast, ScenePlayer};
pub(crate) use scenes::{SceneEntry, SceneTable};

use crate::schedule::{AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<CurrentUpdate>()
        .init_resource::<InstanceTable>()
        .init_resource::<SceneTable>()
        .init_resource::<Departures>()
        .init_resource::<PendingSpawns>()
        .init_resource::<Loading>()
        .init_resource::<Notices>()
        .init_resource::<hooks::Hooks>()
        .add_systems(AgaPrepare, loading::begin.in_set(PrepareStep::BeginLoading));
}
