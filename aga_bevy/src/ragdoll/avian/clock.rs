//! Where the picture's time lies between two steps of the physics.

use crate::schedule::{Cadence, GameSchedule};
use avian3d::prelude::Physics;
use bevy::prelude::*;
use std::time::Duration;

#[derive(Resource, Default)]
pub(super) struct PhysicsClock {
    /// The physics' time when the last fixed tick began, until that has been read.
    before_tick: Option<Duration>,
    /// How far the physics went in that tick, in seconds. It is 0 if it is paused, or steps somewhere else.
    pub step: f32,
    /// How far the picture is behind the physics, as a share of `step`.
    pub lag: f32,
}

impl PhysicsClock {
    /// How far the rigid bodies are ahead of the picture, in seconds.
    pub fn lead(&self) -> f32 {
        self.lag * self.step
    }
}

pub(super) fn begin_tick(physics: Res<Time<Physics>>, mut clock: ResMut<PhysicsClock>) {
    clock.before_tick = Some(physics.elapsed());
}

pub(super) fn read_clock(
    physics: Res<Time<Physics>>,
    fixed: Res<Time<Fixed>>,
    schedule: Res<GameSchedule>,
    mut clock: ResMut<PhysicsClock>,
) {
    if let Some(before) = clock.before_tick.take() {
        clock.step = physics.elapsed().saturating_sub(before).as_secs_f32();
    }
    // When the plugin runs in ticks itself, `AgaSystems::Smooth` draws between them.
    let is_between_steps = clock.step > 0.0 && schedule.cadence == Cadence::EveryFrame;
    clock.lag = if is_between_steps { 1.0 - fixed.overstep_fraction().min(1.0) } else { 0.0 };
}
