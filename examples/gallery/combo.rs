//! A three-hit combo. Its windows, buffers and hit spans are all in `examples/combo.aga`.

use crate::backdrop::{self, Props, Readout};
use crate::player::{self, Player};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Arrows: run   Space, three times in rhythm: slash, backhand, smash";

/// How far the sword hits.
const RANGE: f32 = 1.7;

#[derive(Component)]
struct Dummy;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.5, 5.5));
    app.add_plugins((AgaPlugin::default(), player::plugin))
        .add_systems(Startup, spawn)
        .add_systems(Update, attack.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    let fighter = commands
        .spawn((
            Player,
            AgaActor(assets.load("examples/combo.aga#FIGHTER")),
            Transform::from_xyz(-0.6, 0.0, 0.0).looking_to(Vec3::NEG_X, Vec3::Y),
        ))
        .observe(strike)
        .id();
    commands.spawn((
        AttachTo::new(fighter, "HAND_R"),
        props.solid(Cuboid::new(0.015, 0.05, 0.9), Color::srgb(0.85, 0.88, 0.92)),
        Transform::from_xyz(0.0, -0.06, 0.35),
    ));
    commands.spawn((
        Dummy,
        AgaActor(assets.load("examples/combo.aga#DUMMY")),
        Transform::from_xyz(0.6, 0.0, 0.0).looking_to(Vec3::X, Vec3::Y),
    ));
}

fn attack(keys: Res<ButtonInput<KeyCode>>, mut tape: Single<&mut Tape, With<Player>>) {
    if keys.just_pressed(KeyCode::Space) {
        tape.send("ATTACK");
    }
}

/// Each blow has a `SPAN` of its own name, during which the blade cuts.
fn strike(
    marker: On<Marker>,
    fighter: Single<&Transform, With<Player>>,
    dummy: Single<(&Transform, &mut Tape), With<Dummy>>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    if marker.edge != Edge::Begin {
        return;
    }
    let (target, mut tape) = dummy.into_inner();
    let way = target.translation - fighter.translation;
    let hits = way.length() < RANGE && way.dot(fighter.rotation * Vec3::Z) > 0.0;
    if hits {
        tape.send("HIT");
    }
    readout.0 = format!("The {} {}.", marker.name, if hits { "hits" } else { "misses" });
}
