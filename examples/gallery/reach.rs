//! A hand follows the pointer, within the limits of the arm's joints.

use crate::backdrop::{self, Props};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::time::Duration;

const HELP: &str = "Move the pointer, and the right hand follows. Leave the window to let it go.";

/// The pointer moves on an upright plane this far in front of the body.
const DEPTH: f32 = 0.3;

#[derive(Component)]
struct Ball;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 1.4, 3.2));
    app.add_plugins(AgaPlugin::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, follow.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut props: Props) {
    commands.spawn(AgaActor(assets.load("actors/human.aga#HUMAN")));
    commands.spawn((Ball, props.solid(Sphere::new(0.03), Color::srgb(0.9, 0.2, 0.2))));
}

fn follow(
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform), With<Camera3d>>,
    mut tape: Single<&mut Tape>,
    mut ball: Single<&mut Transform, With<Ball>>,
    mut last: Local<Option<Vec3>>,
) {
    let (camera, eye) = *camera;
    let point = window
        .cursor_position()
        .and_then(|pointer| camera.viewport_to_world(eye, pointer).ok())
        .and_then(|ray| {
            ray.plane_intersection_point(Vec3::Z * DEPTH, InfinitePlane3d::new(Vec3::Z))
        });
    // A chain holds its target, so only a change needs sending.
    if std::mem::replace(&mut *last, point) == point {
        return;
    }
    match point {
        Some(point) => {
            ball.translation = point;
            tape.reach("ARM_R", point, Duration::from_millis(80));
        }
        None => tape.release("ARM_R", Duration::from_millis(400)),
    }
}
