//! With `FEET` in its file, a character's feet stay planted on whatever ground the game gives them.

use crate::backdrop::{self, Props};
use aga_bevy::prelude::*;
use avian3d::prelude::{Collider, PhysicsPlugins, RigidBody, SpatialQuery};
use bevy::prelude::*;

const HELP: &str = "Arrows: walk over the ramp and the stairs    Shift: run";

/// In metres a second.
#[derive(Component, Default)]
struct Velocity(Vec3);

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.2, 7.0));
    app.add_plugins((AgaPlugin::default(), PhysicsPlugins::default()))
        .set_ground::<SpatialQuery>(|physics, _, from, depth| ground_under(physics, from, depth))
        .add_systems(Startup, spawn)
        .add_systems(Update, walk.before(AgaSystems));
}

fn ground_under(physics: &SpatialQuery, from: Vec3, depth: f32) -> Option<GroundHit> {
    let hit = physics.cast_ray(from, Dir3::NEG_Y, depth, true, &default())?;
    Some(GroundHit::new(from.y - hit.distance, hit.normal))
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    let hero = AgaActor(assets.load("examples/hiker.aga#HIKER"));
    commands.spawn((hero, Velocity::default(), Transform::from_xyz(-3.8, 0.0, 0.0)));
    commands.spawn((RigidBody::Static, Collider::half_space(Vec3::Y)));
    let mut block = |length: f32, height: f32, place: Transform| {
        let look = props.solid(Cuboid::new(length, height, 2.0), Color::srgb(0.7, 0.55, 0.4));
        commands.spawn((look, RigidBody::Static, Collider::cuboid(length, height, 2.0), place));
    };
    // A ramp of 20° leads up to a landing, and five steps lead down again.
    let tilt = Quat::from_rotation_z(20f32.to_radians());
    let middle = Vec3::new(-0.5, 0.9, 0.0) - tilt * Vec3::new(1.5, 0.45, 0.0);
    block(3.0, 0.9, Transform::from_translation(middle).with_rotation(tilt));
    block(1.5, 0.9, Transform::from_xyz(0.25, 0.45, 0.0));
    for step in 0..5u8 {
        let (x, height) = (1.15 + 0.3 * f32::from(step), 0.75 - 0.15 * f32::from(step));
        block(0.3, height, Transform::from_xyz(x, height / 2.0, 0.0));
    }
}

fn walk(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    physics: SpatialQuery,
    hero: Single<(&mut Tape, &mut Transform, &mut Velocity)>,
) {
    let (mut tape, mut transform, mut velocity) = hero.into_inner();
    let top_speed = if keys.pressed(KeyCode::ShiftLeft) { 3.5 } else { 1.3 };
    velocity.0 =
        velocity.0.move_towards(backdrop::arrows(&keys) * top_speed, 8.0 * time.delta_secs());
    backdrop::stride(&mut transform, velocity.0.normalize_or_zero(), velocity.0.length(), &time);
    tape.set("speed", velocity.0.length());
    // The root need only be near the ground: the feet and the hips do the rest.
    if let Some(ground) = ground_under(&physics, transform.translation + Vec3::Y, 3.0) {
        transform.translation.y.smooth_nudge(&ground.height, 12.0, time.delta_secs());
    }
}
