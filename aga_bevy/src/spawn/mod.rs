//! Keeping the entities and the stage in step as either gains, loses or replaces something.

mod automaton;
mod bind;
mod boid;
mod despawn;
mod disable;
mod instance;
mod jointless;
mod load;
mod placement;
mod respawn;
mod restore;
mod scene;
mod scene_entities;
mod source;

pub(crate) use load::PendingLoad;
pub(crate) use restore::follow_replacement;
pub(crate) use source::failed_spawns;

use crate::Jointless;
use crate::RootMotion;
use crate::schedule::{
    AdvanceStep, AgaAdvance, AgaFinish, AgaPrepare, Cadence, FinishStep, GameSchedule, PrepareStep,
};
use crate::stage::Lost;
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    Lost::<Jointless>::follow(app);
    Lost::<ChildOf>::follow(app);
    let despawn = (
        disable::watch_disabling,
        restore::begin_update,
        despawn::take_departures,
        disable::take_toggles,
        automaton::add_sources,
        respawn::dismiss_stand_ins,
    );
    let spawn = (
        instance::notice_changed_assets,
        instance::spawn_and_reload,
        placement::take_parents,
        placement::note_parents,
        automaton::take_automata,
        placement::take_roots,
        scene::spawn_and_reload,
        // A scene that is a copy has just taken on the copies of its instances.
        automaton::take_automata,
        load::load,
        // What has just begun may be disabled, and an observer may have despawned it.
        despawn::take_departures,
        disable::take_toggles,
    );
    let late = (restore::follow_replacement, despawn::take_departures, disable::take_toggles);
    app.add_systems(AgaPrepare, despawn.chain().in_set(PrepareStep::Despawn))
        .add_systems(AgaPrepare, spawn.chain().in_set(PrepareStep::Spawn))
        .add_systems(AgaPrepare, scene::take_requests.in_set(PrepareStep::SceneRequests))
        .add_systems(AgaAdvance, late.chain().in_set(AdvanceStep::LateRestore))
        .add_systems(
            AgaAdvance,
            (scene::follow_scenes, jointless::switch_joints).chain().in_set(AdvanceStep::Spawn),
        )
        .add_systems(
            AgaFinish,
            (despawn::take_departures, placement::take_observers_roots)
                .chain()
                .in_set(FinishStep::Roots),
        );
    let controlled = placement::take_controlled_roots.run_if(any_with_component::<RootMotion>);
    match app.world().resource::<GameSchedule>().cadence {
        Cadence::EveryFrame => _ = app.add_systems(Last, controlled),
        Cadence::Fixed => _ = app.add_systems(FixedLast, controlled),
        // Under a rollback library, the stage must change only in ticks.
        Cadence::Custom => {}
    }
}
