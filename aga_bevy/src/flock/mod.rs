//! Boids and obstacles as entities.

mod boid;
mod obstacle;

pub use boid::{AgaBoid, Boid};
pub use obstacle::AgaObstacle;
pub(crate) use obstacle::withdraw_obstacle;

use crate::schedule::{AgaPrepare, PoseStep, PrepareStep, game_schedule};
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    let game = game_schedule(app);
    let add =
        (boid::take_newcomers, obstacle::take_obstacles).chain().in_set(PrepareStep::AddToFlocks);
    app.add_systems(AgaPrepare, (add, boid::take_placements.in_set(PrepareStep::MoveBoids)))
        .add_systems(
            game,
            boid::move_boids.run_if(any_with_component::<Boid>).in_set(PoseStep::MoveBoids),
        );
}
