//! A human that the arrow keys move, for the topics that need one. `keys` shows the idea in full.

use crate::backdrop;
use aga_bevy::prelude::*;
use bevy::prelude::*;

/// On a `HUMAN`, or an actor that extends it.
#[derive(Component)]
pub struct Player;

pub fn plugin(app: &mut App) {
    app.add_systems(Update, run.before(AgaSystems));
}

fn run(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    player: Single<(&mut Tape, &ActorState, &mut Transform), With<Player>>,
) {
    let (mut tape, state, mut transform) = player.into_inner();
    let way = backdrop::arrows(&keys);
    match (state.target(), way == Vec3::ZERO) {
        ("RUNNING", true) => tape.hold("STOP"),
        ("RUNNING", false) => backdrop::stride(&mut transform, way, 3.4, &time),
        ("IDLE", false) => tape.hold("RUN"),
        _ => {}
    }
}
