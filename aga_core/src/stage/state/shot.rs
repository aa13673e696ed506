//! What a scene remembers of its last `CUT` or `GLIDE`.

use crate::Name;
use crate::id::InstanceId;
use crate::motion::pose::tween::Tween;
use glam::{Quat, Vec3};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Shot {
    /// `None` is the host's own.
    pub camera: Option<CameraId>,
    /// The view that it set out from, in the scene's frame.
    pub from: Viewpoint,
    /// In the scene's own time.
    pub tween: Tween,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct CameraId {
    /// The instance that carries it, unless it is the scene's.
    pub owner: Option<InstanceId>,
    pub name: Name,
}

/// Where a scene's cameras want it seen from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Viewpoint {
    /// Where the viewer stands.
    pub position: Vec3,
    /// It looks along its own -Z, with +Y up.
    pub rotation: Quat,
    /// The vertical angle of view, in degrees.
    pub fov: f32,
    /// How much it counts beside the host's own camera, from 0 to 1. It is below 1 on a glide from or to that one.
    pub weight: f32,
}

impl Viewpoint {
    /// The host's own camera.
    pub(crate) const NONE: Self =
        Self { position: Vec3::ZERO, rotation: Quat::IDENTITY, fov: 40.0, weight: 0.0 };

    /// The view that is this far on the way to another.
    pub(crate) fn toward(self, other: Self, progress: f32) -> Self {
        let progress = progress.clamp(0.0, 1.0);
        let weight = self.weight + (other.weight - self.weight) * progress;
        // The other's part of what is not the host's.
        let share = if weight > 0.0 { (other.weight * progress / weight).min(1.0) } else { 0.0 };
        // `lerp` rounds alike on every machine, and a glide that is cut short is saved.
        let turned = self.rotation.lerp(other.rotation, share);
        let ahead = turned * Vec3::NEG_Z;
        // Between two level views, the shortest turn would tilt the horizon.
        let is_steep = ahead.y.abs() > 0.999;
        Self {
            position: self.position.lerp(other.position, share),
            rotation: if is_steep { turned } else { Quat::look_to_rh(ahead, Vec3::Y).conjugate() },
            fov: self.fov + (other.fov - self.fov) * share,
            weight,
        }
    }
}
