//! One update of the stage: playing its time, showing its state in components, and reporting its events.

mod advance;
mod all_loaded;
mod dispatch;
mod show_state;

pub use dispatch::AgaHistory;

use crate::schedule::{AdvanceStep, AgaAdvance, AgaSystems, game_schedule};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    let game = game_schedule(app);
    app.add_systems(AgaAdvance, advance::play.in_set(AdvanceStep::Play))
        .add_systems(AgaAdvance, show_state::show_state.in_set(AdvanceStep::ShowState))
        .add_systems(game, dispatch::report.in_set(AgaSystems::Report));
}
