//! Ragdolls on avian's bodies and joints.
//!
//! A [`Ragdoll`] is watched for two updates, to learn how its joints move. Then its rigid bodies are spawned, and
//! from the next update they place the joints through a [`Takeover`](super::Takeover).

mod bodies;
mod build;
mod clock;
mod contacts;
mod drive;
mod parts;
mod settings;
mod trails;
mod upkeep;
mod watch;

pub use bodies::{RagdollBodies, RagdollBody};
pub use settings::Ragdoll;
pub(super) use upkeep::start_again;

use super::hold::hold_joints;
use super::upkeep::add_and_remove_grips;
use crate::schedule::{AdvanceStep, AgaAdvance, AgaFinish, FinishStep, game_schedule};
use avian3d::prelude::Physics;
use bevy::prelude::*;
use bevy::time::TimeSystems;

/// `pose` is the set that holds [`hold_joints`].
pub(super) fn plugin(app: &mut App, pose: impl SystemSet + Copy) {
    let game = game_schedule(app);
    let has_physics = resource_exists::<Time<Physics>>;
    let any_bodies = any_with_component::<RagdollBodies>;
    let before_holding =
        (clock::read_clock.run_if(has_physics), drive::place_joints.run_if(any_bodies));
    let after_holding = (
        watch::watch_poses.run_if(any_with_component::<watch::Watch>),
        drive::move_animated_bodies.run_if(any_bodies),
    );
    let before_tick = (clock::begin_tick, drive::remember_places).chain().run_if(has_physics);
    let upkeep = upkeep::start_and_stop.after(AdvanceStep::ShowState).before(add_and_remove_grips);
    let build = build::build_ragdolls.after(FinishStep::Roots).before(FinishStep::Inputs);
    app.init_resource::<clock::PhysicsClock>()
        .init_resource::<trails::Trails>()
        .add_systems(First, trails::follow_roots.before(TimeSystems).run_if(has_physics))
        .add_systems(FixedFirst, before_tick)
        .add_systems(AgaAdvance, upkeep)
        .add_systems(game, before_holding.chain().before(hold_joints).in_set(pose))
        .add_systems(game, after_holding.chain().after(hold_joints).in_set(pose))
        .add_systems(AgaFinish, build)
        .add_observer(contacts::forget_disabled_body);
}
