//! Keeping the entities and the stage in step as either gains, loses or replaces something.

mod bind;
mod boid;
mod despawn;
mod instance;
mod placement;
mod restore;
mod scene;

use crate::schedule::{AdvanceStep, AgaAdvance, AgaPrepare, PrepareStep};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    let despawn = (restore::begin_update, despawn::take_departures).chain();
    let spawn = (
        instance::notice_changed_assets,
        instance::spawn_and_reload,
        placement::take_parents,
        placement::take_roots,
        scene::spawn_and_reload,
    );
    app.add_systems(AgaPrepare, despawn.in_set(PrepareStep::Despawn))
        .add_systems(AgaPrepare, spawn.chain().in_set(PrepareStep::Spawn))
        .add_systems(AgaPrepare, scene::take_requests.in_set(PrepareStep::SceneRequests))
        .add_systems(AgaAdvance, restore::follow_late_restore.in_set(AdvanceStep::LateRestore))
        .add_systems(AgaAdvance, scene::follow_scenes.in_set(AdvanceStep::Spawn));
}
