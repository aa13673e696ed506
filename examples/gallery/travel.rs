//! The game names a state, and the actor finds the symbols that lead there.

use crate::backdrop::{self, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Travel to   1: IDLE   2: WALKING   3: RUNNING   4: SITTING   5: FALLEN";

const GOALS: [(KeyCode, &str); 5] = [
    (KeyCode::Digit1, "IDLE"),
    (KeyCode::Digit2, "WALKING"),
    (KeyCode::Digit3, "RUNNING"),
    (KeyCode::Digit4, "SITTING"),
    (KeyCode::Digit5, "FALLEN"),
];

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(3.0, 1.8, 3.5));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, choose.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(AgaActor(assets.load("actors/human.aga#HUMAN"))).observe(show_step);
}

fn choose(
    keys: Res<ButtonInput<KeyCode>>,
    mut tape: Single<&mut Tape>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    for (key, goal) in GOALS {
        if keys.just_pressed(key) {
            tape.travel(goal);
            readout.0 = format!("To {goal}:");
        }
    }
}

fn show_step(step: On<TransitionStarted>, mut readout: Single<&mut Text, With<Readout>>) {
    if let Some(symbol) = &step.symbol {
        readout.0 += &format!(" {symbol}");
    }
}
