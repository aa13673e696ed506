//! Avian moves the hero. The actor is only told how fast it goes and whether it stands on anything.

use crate::backdrop::{self, Props, Readout};
use aga_bevy::prelude::*;
use avian3d::prelude::{
    CoefficientCombine, Collider, Friction, LinearVelocity, LockedAxes, PhysicsPlugins, RigidBody,
    ShapeCaster, ShapeHits, TransformInterpolation,
};
use bevy::prelude::*;

const HELP: &str = "Arrows: walk   Shift: run   Space: jump   W: wave, even in the air";

/// From the middle of the capsule to the soles.
const HALF_HEIGHT: f32 = 0.85;
const RADIUS: f32 = 0.3;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 4.0, 9.0));
    app.add_plugins((AgaPlugin::default(), PhysicsPlugins::default()))
        .add_systems(Startup, spawn)
        .add_systems(Update, drive.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    commands.spawn((
        RigidBody::Static,
        Collider::cuboid(200.0, 1.0, 200.0),
        Transform::from_xyz(0.0, -0.5, 0.0),
    ));
    for (x, height) in [(2.0, 0.5), (3.5, 1.0), (5.0, 1.5)] {
        commands.spawn((
            RigidBody::Static,
            Collider::cuboid(1.5, height, 2.0),
            props.solid(Cuboid::new(1.5, height, 2.0), Color::srgb(0.7, 0.55, 0.4)),
            Transform::from_xyz(x, height / 2.0, 0.0),
        ));
    }
    let feeler = Collider::sphere(RADIUS * 0.8);
    commands.spawn((
        RigidBody::Dynamic,
        Collider::capsule(RADIUS, 2.0 * (HALF_HEIGHT - RADIUS)),
        LockedAxes::ROTATION_LOCKED,
        Friction::ZERO.with_combine_rule(CoefficientCombine::Min),
        ShapeCaster::new(feeler, Vec3::ZERO, Quat::IDENTITY, Dir3::NEG_Y)
            .with_max_distance(HALF_HEIGHT - RADIUS * 0.5),
        TransformInterpolation,
        Transform::from_xyz(-1.0, HALF_HEIGHT, 0.0),
        Visibility::default(),
        children![(
            AgaActor(assets.load("actors/hero.aga#HERO")),
            RootMotion::Ignore,
            Transform::from_xyz(0.0, -HALF_HEIGHT, 0.0),
        )],
    ));
}

fn drive(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    body: Single<(&mut LinearVelocity, &ShapeHits)>,
    hero: Single<(&mut Tape, &ActorState, &mut Transform)>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    let (mut velocity, ground) = body.into_inner();
    let (mut tape, state, mut transform) = hero.into_inner();
    let way = backdrop::arrows(&keys);
    let pace = if keys.pressed(KeyCode::ShiftLeft) { 3.4 } else { 1.3 };
    let wanted = (way * pace).with_y(velocity.0.y);
    velocity.0.smooth_nudge(&wanted, 10.0, time.delta_secs());
    backdrop::stride(&mut transform, way, 0.0, &time);

    // The feeler still touches the ground for a moment after take-off.
    let grounded = |velocity: Vec3| !ground.0.is_empty() && velocity.y < 1.0;
    let jumps = keys.just_pressed(KeyCode::Space) && grounded(velocity.0);
    if jumps {
        velocity.0.y = 4.5;
        tape.send("JUMP");
    }
    if keys.just_pressed(KeyCode::KeyW) {
        tape.send("WAVE");
    }
    tape.set("grounded", grounded(velocity.0));
    tape.set("speed", velocity.0.xz().length());
    readout.0 = state.current().to_owned();
}
