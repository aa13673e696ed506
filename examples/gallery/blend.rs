//! A skinned hero: one variable blends idle, walk and run, and a layer moves the arms on top.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Arrows: walk   Shift: run   W: wave   A: aim   S: lower the arms";

const GESTURES: [(KeyCode, &str); 3] =
    [(KeyCode::KeyW, "WAVE"), (KeyCode::KeyA, "AIM"), (KeyCode::KeyS, "LOWER")];

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 3.0, 7.0));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, drive.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(AgaActor(assets.load("actors/hero.aga#HERO")));
}

fn drive(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    hero: Single<(&mut Tape, &ActorState, &mut Transform)>,
    mut readout: Single<&mut Text, With<Readout>>,
    mut speed: Local<f32>,
) {
    let (mut tape, state, mut transform) = hero.into_inner();
    let way = backdrop::arrows(&keys);
    let wanted = way.length() * if keys.pressed(KeyCode::ShiftLeft) { 3.4 } else { 1.3 };
    speed.smooth_nudge(&wanted, 6.0, time.delta_secs());
    backdrop::stride(&mut transform, way, *speed, &time);
    tape.set("speed", *speed);

    // A symbol goes to every layer. Only ARMS has a use for these.
    for (key, symbol) in GESTURES {
        if keys.just_pressed(key) {
            tape.send(symbol);
        }
    }
    readout.0 = format!("speed {:.1}, ARMS {}", *speed, state.layer("ARMS").unwrap_or_default());
}
