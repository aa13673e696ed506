//! Keys drive a character, and gameplay code reacts to its changes of state.

use crate::backdrop::{self, Props, Readout};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Arrows: walk   Shift: run   Space: punch   W: wave, which calls the sun";

#[derive(Component)]
struct Sun;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 3.0, 7.0));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, drive.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    commands.spawn(AgaActor(assets.load("actors/human.aga#HUMAN"))).observe(react);
    commands.spawn((
        Sun,
        props.solid(Sphere::new(0.5), Color::srgb(1.0, 0.8, 0.1)),
        Transform::from_xyz(2.5, 3.0, -2.0),
        Visibility::Hidden,
    ));
}

fn drive(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    human: Single<(&mut Tape, &ActorState, &mut Transform)>,
) {
    let (mut tape, state, mut transform) = human.into_inner();
    // A press is sent, and waits its turn.
    for (key, symbol) in [(KeyCode::Space, "PUNCH"), (KeyCode::KeyW, "WAVE")] {
        if keys.just_pressed(key) {
            tape.send(symbol);
        }
    }

    // The cycles stay in place, so the game moves the root at the pace of the feet.
    let speed = match state.target() {
        "WALKING" => 1.3,
        "RUNNING" => 3.4,
        _ => 0.0,
    };
    let way = backdrop::arrows(&keys);
    backdrop::stride(&mut transform, way, speed, &time);

    // A key that stays down is held, and never queues.
    let (symbol, gait) =
        if keys.pressed(KeyCode::ShiftLeft) { ("RUN", "RUNNING") } else { ("WALK", "WALKING") };
    if way != Vec3::ZERO && state.target() != gait {
        tape.hold(symbol);
    } else if way == Vec3::ZERO && speed > 0.0 {
        tape.hold("STOP");
    }
}

fn react(
    change: On<StateChanged>,
    mut sun: Single<&mut Visibility, With<Sun>>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    readout.0 = format!("{} -> {}", change.from, change.to);
    if change.to == "WAVING" {
        sun.toggle_inherited_hidden();
    }
}
