//! Posing less often what the cameras barely see.

use crate::{PoseDetail, PoseRate};
use bevy::camera::primitives::{Frustum, Sphere};
use bevy::prelude::*;
use std::time::Duration;

/// Sets an instance's [`PoseRate`] from the 3D cameras: full when near, slower when far, never when out of view.
///
/// It sets [`PoseDetail`] too: from twice `near` on, a body drops its fingers.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component, Default)]
#[require(PoseRate, PoseDetail)]
#[non_exhaustive]
#[type_path = "aga_bevy::looks::lod"]
pub struct AutoPoseRate {
    /// Within this distance it is posed at each update. Up to twice that, 30 times a second; up to thrice, 15; and so on.
    ///
    /// From twice this distance its fingers are not posed.
    pub near: f32,
    /// It counts as in view while a sphere of this radius around its root is. Leave room for its shadow.
    pub radius: f32,
}

impl AutoPoseRate {
    /// With these two distances.
    pub fn new(near: f32, radius: f32) -> Self {
        Self { near, radius }
    }
}

impl Default for AutoPoseRate {
    fn default() -> Self {
        Self { near: 25.0, radius: 4.0 }
    }
}

pub(super) fn choose_pose_rates(
    cameras: Query<(&Camera, &Frustum, &GlobalTransform), With<Camera3d>>,
    mut instances: Query<(&AutoPoseRate, &GlobalTransform, &mut PoseRate, Option<&mut PoseDetail>)>,
) {
    for (auto, place, mut rate, detail) in &mut instances {
        let sphere = Sphere { center: place.translation_vec3a(), radius: auto.radius };
        let seeing = cameras.iter().filter(|(camera, frustum, _)| {
            camera.is_active && frustum.intersects_sphere(&sphere, true)
        });
        let nearest = seeing
            .map(|(.., camera)| camera.translation().distance(place.translation()))
            .reduce(f32::min);
        if let Some((mut detail, distance)) = detail.zip(nearest) {
            let is_far = distance >= 2.0 * auto.near;
            detail.set_if_neq(if is_far { PoseDetail::NoFingers } else { PoseDetail::Full });
        }
        rate.set_if_neq(match nearest.map(|distance| ((distance / auto.near) as u64).min(15)) {
            None => PoseRate::Never,
            Some(0) => PoseRate::Full,
            Some(steps) => PoseRate::Every(Duration::from_millis(33 * steps)),
        });
    }
}
