//! A camera that circles a point.

use bevy::prelude::*;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Orbit {
    pub focus: Vec3,
}

impl Orbit {
    pub fn turn(&self, camera: &mut Transform, pixels: Vec2) {
        let (yaw, pitch, _) = camera.rotation.to_euler(EulerRot::YXZ);
        camera.rotation = Quat::from_euler(
            EulerRot::YXZ,
            yaw - pixels.x * 0.006,
            (pitch - pixels.y * 0.006).clamp(-1.55, 1.55),
            0.0,
        );
        camera.translation = self.focus + camera.back() * camera.translation.distance(self.focus);
    }

    pub fn pan(&mut self, camera: &mut Transform, pixels: Vec2) {
        let shift = (camera.left() * pixels.x + camera.up() * pixels.y)
            * camera.translation.distance(self.focus)
            * 0.0012;
        self.focus += shift;
        camera.translation += shift;
    }

    pub fn zoom(&self, camera: &mut Transform, steps: f32) {
        if steps != 0.0 {
            camera.translation = self.focus
                + ((camera.translation - self.focus) * 0.88f32.powf(steps)).clamp_length(0.02, 1e6);
        }
    }
}
