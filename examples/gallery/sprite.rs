//! A sprite is an actor like any other: its clips are runs of frames.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Left, Right: hop   Space: jump";

/// Pixels a second.
const SPEED: f32 = 220.0;

pub fn plugin(app: &mut App) {
    backdrop::add_help(app, HELP);
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, drive.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((Camera2d, Msaa::Off));
    commands.spawn((
        AgaActor(assets.load("actors/slime.aga#SLIME")),
        Transform::from_scale(Vec3::splat(5.0)),
    ));
}

fn drive(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    slime: Single<(&mut Tape, &ActorState, &mut Transform)>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    let (mut tape, state, mut transform) = slime.into_inner();
    let way = backdrop::arrows(&keys).x;
    transform.translation.x += way * SPEED * time.delta_secs();
    match state.target() {
        "IDLE" if way != 0.0 => tape.hold("GO"),
        "HOPPING" if way == 0.0 => tape.hold("STOP"),
        _ => {}
    }
    if keys.any_just_pressed([KeyCode::ArrowLeft, KeyCode::ArrowRight]) {
        tape.apply(Op::Flip(keys.just_pressed(KeyCode::ArrowLeft), false));
    }
    if keys.just_pressed(KeyCode::Space) {
        tape.send("JUMP");
    }
    readout.0 = state.current().to_owned();
}
