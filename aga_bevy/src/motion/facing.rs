//! Turning an actor, whose front is Bevy's back.

use bevy::prelude::*;

mod sealed {
    pub trait Sealed {}
    impl Sealed for bevy::transform::components::Transform {}
}

/// An actor faces +Z, as a glTF model does, while `Transform::forward` and `look_at` mean −Z. Use these instead.
pub trait Facing: sealed::Sealed {
    /// The way that an actor placed like this faces.
    fn facing(&self) -> Dir3;

    /// Stands it upright, facing as nearly along `way` as that allows. A zero or vertical way changes nothing.
    fn face(&mut self, way: Vec3);

    /// As [`face`](Self::face), but turns by at most this many radians.
    fn turn_toward(&mut self, way: Vec3, most: f32);
}

fn upright(way: Vec3) -> Option<Quat> {
    way.xz().try_normalize().map(|level| Quat::from_rotation_y(ops::atan2(level.x, level.y)))
}

impl Facing for Transform {
    fn facing(&self) -> Dir3 {
        self.back()
    }

    fn face(&mut self, way: Vec3) {
        self.rotation = upright(way).unwrap_or(self.rotation);
    }

    fn turn_toward(&mut self, way: Vec3, most: f32) {
        if let Some(goal) = upright(way) {
            self.rotation = self.rotation.rotate_towards(goal, most.max(0.0)).normalize();
        }
    }
}
