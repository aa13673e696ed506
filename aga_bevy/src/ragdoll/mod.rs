//! Handing joints to a physics engine, and taking them back.
//!
//! [`Takeover`] is the half that knows no engine. `avian` builds ragdolls on it.

#[cfg(feature = "avian")]
mod avian;
mod grips;
mod hold;
mod leap;
mod plans;
mod release;
mod roots;
mod stand;
mod takeover;
mod upkeep;
mod velocity;

#[cfg(feature = "avian")]
pub use avian::{Ragdoll, RagdollBodies, RagdollBody};
pub(crate) use leap::follow_leap;
pub use takeover::Takeover;

use crate::AgaSystems;
use crate::schedule::{AdvanceStep, AgaAdvance, AgaPrepare, PoseStep, PrepareStep, game_schedule};
use bevy::prelude::*;
use grips::Grips;

pub(crate) fn plugin(app: &mut App) {
    let game = game_schedule(app);
    let hold = hold::hold_joints.run_if(any_with_component::<Grips>);
    let move_roots =
        stand::move_roots.after(PrepareStep::Despawn).before(PrepareStep::BeginLoading);
    let upkeep =
        upkeep::add_and_remove_grips.after(AdvanceStep::ShowState).before(AdvanceStep::Attach);
    app.init_resource::<plans::Plans>()
        .configure_sets(
            game,
            RagdollPose.after(PoseStep::Reach).before(AgaSystems::Modify).in_set(AgaSystems::Pose),
        )
        .add_systems(AgaPrepare, move_roots)
        .add_systems(AgaAdvance, upkeep)
        .add_systems(game, hold.in_set(RagdollPose))
        .add_observer(upkeep::leave_buffer_to_game);
    #[cfg(feature = "avian")]
    avian::plugin(app, RagdollPose);
}

/// The systems of this folder that read or change poses. They run after the chains reach, and before the game's.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RagdollPose;
