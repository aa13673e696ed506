//! The stage as a resource, and the tables that tie its instances and scenes to entities.

mod departures;
mod disabled;
mod hooks;
mod instance;
mod instances;
mod loading;
mod lost;
mod marks;
mod modified;
mod notices;
mod resource;
mod roster;
mod scene;
mod scenes;
mod told;

pub(crate) use departures::{Departure, Departures, note_departure, note_gone, source_removed};
pub(crate) use disabled::{Toggled, is_disabled};
pub(crate) use hooks::WorldHost;
pub use hooks::{AgaAppExt, Sense};
pub use instance::AgaInstance;
pub(crate) use instance::GameSpawned;
pub(crate) use instances::{InstanceEntry, InstanceTable, Pace};
pub use loading::Loading;
pub(crate) use loading::{PendingSpawns, source_inserted};
pub(crate) use lost::Lost;
pub(crate) use marks::Marks;
pub(crate) use notices::Notices;
pub use resource::AgaStage;
pub(crate) use resource::{
    CurrentUpdate, Gone, RESTORED, core_mut, is_replaced, renumber, with_stage,
};
pub(crate) use roster::{Key, Member, Roster, SourceAsset};
pub(crate) use scene::Request;
pub use scene::{AgaScene, Cast, DropInput, ScenePlayer};
pub(crate) use scenes::{SceneEntry, SceneTable};
pub(crate) use told::{Leap, Ongoing, OpenSpan};

use crate::schedule::{AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    let world = app.world().resource::<AgaStage>().roster.world;
    app.insert_resource(CurrentUpdate { world, ..default() })
        .init_resource::<InstanceTable>()
        .init_resource::<SceneTable>()
        .init_resource::<Departures>()
        .init_resource::<PendingSpawns>()
        .init_resource::<Toggled>()
        .init_resource::<Loading>()
        .init_resource::<Notices>()
        .init_resource::<Marks>()
        .init_resource::<hooks::Hooks>()
        .add_systems(AgaPrepare, loading::begin.in_set(PrepareStep::BeginLoading));
}
