//! One component hands the hero to avian, whole or in part. Removing it blends him back to his feet.

use crate::backdrop::{self, Props, Readout};
use aga_bevy::prelude::*;
use avian3d::prelude::{Collider, LinearVelocity, PhysicsPlugins, RigidBody};
use bevy::prelude::*;
use std::time::Duration;

const HELP: &str = "Arrows: run   Space: fall, or get up   A: a limp arm   K: kick the fallen hero";

const PACE: f32 = 3.4;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 4.0, 9.0));
    app.add_plugins((AgaPlugin::default(), PhysicsPlugins::default()))
        .add_systems(Startup, spawn)
        .add_systems(Update, (switch, run, kick, report).chain().before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    commands.spawn(AgaActor(assets.load("actors/hero.aga#HERO")));
    commands.spawn((
        RigidBody::Static,
        Collider::cuboid(200.0, 1.0, 200.0),
        Transform::from_xyz(0.0, -0.5, 0.0),
    ));
    for x in [-3.0, 3.0] {
        commands.spawn((
            RigidBody::Dynamic,
            Collider::cuboid(0.8, 0.8, 0.8),
            props.solid(Cuboid::from_length(0.8), Color::srgb(0.7, 0.55, 0.4)),
            Transform::from_xyz(x, 0.4, 0.0),
        ));
    }
}

fn switch(
    keys: Res<ButtonInput<KeyCode>>,
    hero: Single<(Entity, Option<&Ragdoll>), With<AgaActor>>,
    mut commands: Commands,
) {
    let (hero, ragdoll) = *hero;
    let wanted = if keys.just_pressed(KeyCode::Space) {
        Ragdoll::default().with_blend(Duration::from_millis(700))
    } else if keys.just_pressed(KeyCode::KeyA) {
        Ragdoll::below("leftUpperArm")
    } else {
        return;
    };
    if ragdoll == Some(&wanted) {
        commands.entity(hero).remove::<Ragdoll>();
    } else {
        commands.entity(hero).insert(wanted);
    }
}

/// The game simply stops moving a hero who has fallen. The ragdoll has kept his speed.
fn run(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    hero: Single<(&mut Tape, &mut Transform, Option<&Ragdoll>)>,
) {
    let (mut tape, mut transform, ragdoll) = hero.into_inner();
    let has_fallen = ragdoll.is_some_and(|ragdoll| ragdoll.top.is_none());
    let way = if has_fallen { Vec3::ZERO } else { backdrop::arrows(&keys) };
    backdrop::stride(&mut transform, way, PACE, &time);
    tape.set("speed", way.length() * PACE);
}

fn kick(
    keys: Res<ButtonInput<KeyCode>>,
    bodies: Single<&RagdollBodies>,
    mut velocities: Query<&mut LinearVelocity>,
) {
    if keys.just_pressed(KeyCode::KeyK)
        && let Some(chest) = bodies.get("chest")
        && let Ok(mut velocity) = velocities.get_mut(chest)
    {
        velocity.0 += Vec3::new(0.0, 16.0, -6.0);
    }
}

/// A game with two get-up clips would choose between them by this.
fn report(
    hero: Single<Option<&RagdollBodies>, With<AgaActor>>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    let words = match hero.into_inner().filter(|bodies| bodies.get("hips").is_some()) {
        Some(bodies) if bodies.is_face_up() => "face up",
        Some(_) => "face down",
        None => "on his feet",
    };
    readout.0 = words.to_owned();
}
