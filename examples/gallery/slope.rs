//! Each leg reaches for the ground under its foot, and the hips drop to let the lower one get there.

use crate::backdrop::{self, Props};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::time::Duration;

const HELP: &str = "Arrows: tilt the ground";

/// The point that the ground tilts about.
const PIVOT: Vec3 = Vec3::new(0.0, 0.45, 0.0);
const LEGS: [(&str, &str); 2] = [("LEG_L", "FOOT_L"), ("LEG_R", "FOOT_R")];

/// How much the ground rises for each unit along X and along Z.
#[derive(Component)]
struct Ground(Vec2);

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(1.2, 1.8, 4.2));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, (tilt, plant).chain().before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    commands.spawn(AgaActor(assets.load("actors/human.aga#HUMAN")));
    commands.spawn((
        Ground(Vec2::new(0.35, 0.0)),
        props.solid(Plane3d::new(Vec3::Y, Vec2::splat(1.5)), Color::srgb(0.7, 0.55, 0.4)),
        Transform::from_translation(PIVOT),
    ));
}

fn tilt(
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    ground: Single<(&mut Ground, &mut Transform)>,
) {
    let (mut ground, mut transform) = ground.into_inner();
    let rise = (ground.0 - backdrop::arrows(&keys).xz() * time.delta_secs()).clamp_length_max(0.6);
    ground.0 = rise;
    let normal = Vec3::new(-rise.x, 1.0, -rise.y).normalize();
    transform.rotation = Quat::from_rotation_arc(Vec3::Y, normal);
}

fn plant(ground: Single<&Ground>, human: Single<(&mut Tape, &Joints, &mut Transform)>) {
    let (mut tape, joints, mut transform) = human.into_inner();
    let Some(actor) = joints.actor() else { return };
    let skeleton = &actor.skeleton;
    let mut lowest = PIVOT.y;
    for (chain, foot) in LEGS {
        let Some(foot) = skeleton.find(foot) else { continue };
        // Where the ankle is on level ground, with the feet a little apart.
        let ankle = skeleton.world_of(&skeleton.rest, foot).translation * Vec3::new(2.0, 1.0, 1.0);
        // A game would cast a ray down for this.
        let height = PIVOT.y + ground.0.dot(ankle.xz());
        tape.reach(chain, ankle + Vec3::Y * height, Duration::ZERO);
        lowest = lowest.min(height);
    }
    transform.translation.y = lowest - 0.03;
}
