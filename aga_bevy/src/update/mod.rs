//! One update of the stage: playing its time, showing its state in components, and reporting its events.

mod advance;
mod all_loaded;
mod dispatch;
mod pairing;
mod send;
mod show_state;
mod show_time;

pub use dispatch::AgaHistory;

use crate::schedule::{
    AdvanceStep, AgaAdvance, AgaFinish, AgaShow, AgaSystems, FinishStep, TickBounds, game_schedule,
    runs_in_ticks,
};
use crate::spawn::follow_replacement;
use crate::stage::{CurrentUpdate, is_replaced};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    let game = game_schedule(app);
    let show_all = (
        show_state::show_state,
        show_time::show_time,
        show_state::show_marks,
        crate::task::show_destinations,
    );
    app.add_systems(AgaShow, show_all.chain())
        .add_systems(AgaAdvance, advance::play.in_set(AdvanceStep::Play))
        .add_systems(AgaAdvance, show.in_set(AdvanceStep::ShowState))
        .add_systems(game, dispatch::report.in_set(AgaSystems::Report));
    if runs_in_ticks(app) {
        app.init_resource::<all_loaded::LastTick>()
            .add_systems(AgaFinish, all_loaded::note_tick.after(FinishStep::Inputs))
            .add_systems(
                RunFixedMainLoop,
                update_without_ticks
                    .after(TickBounds::After)
                    .before(RunFixedMainLoopSystems::AfterFixedMainLoop),
            );
    }
}

fn show(world: &mut World) {
    world.run_schedule(AgaShow);
}

fn update_without_ticks(world: &mut World) {
    if all_loaded::begin_without_ticks(world) {
        _ = world.run_system_cached(dispatch::report);
        world.resource_mut::<CurrentUpdate>().is_extra = false;
    }
}

/// A system that makes the entities follow a restored or rolled back [`AgaStage`](crate::AgaStage) at once.
///
/// Without it they follow when [`AgaSystems`] next runs, and a system before that still reads the old states. A game
/// that rolls back runs it just after its library has restored the world.
pub fn follow_stage(world: &mut World) {
    if world.contains_resource::<CurrentUpdate>() && is_replaced(world) {
        follow_replacement(world);
        show(world);
    }
}
