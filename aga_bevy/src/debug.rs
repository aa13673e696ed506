//! Drawing what steers the characters: paths, obstacles, sight and steering.

use crate::{AgaStage, to_transform};
use aga_core::flock::Obstacle;
use aga_core::stage::{SceneId, SceneView};
use bevy::color::palettes::tailwind::{AMBER_400, EMERALD_400, ROSE_500, SKY_400};
use bevy::prelude::*;

/// How many boids of a scene, and how many tasks, are drawn.
const DRAWN: usize = 500;

/// Draws with gizmos what [`AgaDebug`] turns on.
#[derive(Clone, Copy, Debug, Default)]
pub struct AgaDebugPlugin;

/// What [`AgaDebugPlugin`] draws. All of it, by default.
#[derive(Resource, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Resource)]
#[non_exhaustive]
pub struct AgaDebug {
    /// The splines of paths, and the routes of walkers.
    pub paths: bool,
    /// Obstacles.
    pub obstacles: bool,
    /// The view cone of each task, and the sight of each group's first boid.
    pub sight: bool,
    /// Each boid's velocity and steering.
    pub steering: bool,
}

impl AgaDebug {
    /// Everything on, or everything off.
    pub fn all(on: bool) -> Self {
        Self { paths: on, obstacles: on, sight: on, steering: on }
    }
}

impl Default for AgaDebug {
    fn default() -> Self {
        Self::all(true)
    }
}

impl Plugin for AgaDebugPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<AgaDebug>().add_systems(PostUpdate, draw.after(crate::AgaSystems));
    }
}

fn draw(mut gizmos: Gizmos, debug: Res<AgaDebug>, stage: Res<AgaStage>) {
    stage
        .scenes()
        .chain(stage.scene(SceneId::OPEN))
        .for_each(|scene| draw_flock(&mut gizmos, &debug, scene));
    for view in
        stage.instances().filter(|view| debug.paths && view.route().next().is_some()).take(DRAWN)
    {
        let corners = [view.world_root().translation].into_iter().chain(view.route());
        gizmos.linestrip(corners.map(|corner| corner + Vec3::Y * 0.02), SKY_400);
    }
    let tasks =
        stage.instances().filter(|_| debug.sight).filter_map(|view| Some((view, view.task()?)));
    for (view, task) in
        tasks.filter(|(_, task)| task.def.used().any(|machine| machine.sees())).take(DRAWN)
    {
        let (eye, sight, fov) = (
            view.world_root(),
            task.built_in("SIGHT") as f32,
            task.built_in("FOV").min(360.0) as f32,
        );
        let center = eye.translation + Vec3::Y * 0.02;
        let rim = (0..=24).map(|step| {
            center
                + eye.rotation
                    * Quat::from_rotation_y((fov * (step as f32 / 24.0 - 0.5)).to_radians())
                    * Vec3::Z
                    * sight
        });
        gizmos.linestrip([center].into_iter().chain(rim).chain([center]), AMBER_400);
    }
}

fn draw_flock(gizmos: &mut Gizmos, debug: &AgaDebug, scene: SceneView) {
    let (flock, frame) = (scene.flock(), scene.frame());
    let size = frame.scale.abs().max_element();
    for (_, points) in flock.paths().filter(|_| debug.paths) {
        gizmos.linestrip(points.iter().map(|point| frame.point(*point)), SKY_400);
    }
    for (_, obstacle) in flock.obstacles().filter(|_| debug.obstacles) {
        match *obstacle {
            Obstacle::Box { min, max } => gizmos.cube(
                to_transform(frame)
                    * Transform::from_translation(min.midpoint(max)).with_scale(max - min),
                ROSE_500,
            ),
            Obstacle::Sphere { center, radius } => {
                _ = gizmos.sphere(frame.point(center), radius * size, ROSE_500)
            }
            _ => {}
        }
    }
    let found = |boid| flock.placement(boid, scene.time()).zip(flock.status(boid));
    for (place, status) in flock.boids().filter(|_| debug.steering).take(DRAWN).filter_map(found) {
        let from = frame.point(place.translation);
        gizmos.line(from, frame.point(place.translation + status.velocity * 0.4), EMERALD_400);
        gizmos.line(
            from,
            frame.point(
                place.translation + status.steering.clamp_length_max(status.top_speed) * 0.4,
            ),
            ROSE_500,
        );
    }
    for (place, status) in flock
        .groups()
        .filter(|_| debug.sight)
        .filter_map(|group| found(flock.members(group).next()?))
    {
        for (radius, color) in [(status.sight, AMBER_400), (status.space, ROSE_500)] {
            gizmos.circle(
                Isometry3d::new(
                    frame.point(place.translation),
                    frame.rotation * Quat::from_rotation_arc(Vec3::Z, Vec3::Y),
                ),
                radius * size,
                color,
            );
        }
    }
}
