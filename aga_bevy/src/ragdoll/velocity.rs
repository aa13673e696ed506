//! How fast a placement moves and turns.

use aga_core::math::Trs;
use bevy::prelude::*;

/// In units and radians a second, in the frame that the placement is given in.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Velocity {
    pub linear: Vec3,
    pub angular: Vec3,
}

impl Velocity {
    /// What takes `from` to `to` in this long, turning the short way. It is zero if no time has passed.
    pub fn between(from: &Trs, to: &Trs, seconds: f32) -> Self {
        if seconds <= 0.0 {
            return Self::default();
        }
        let turn = to.rotation * from.rotation.conjugate();
        let turn = if turn.w < 0.0 { -turn } else { turn };
        Self {
            linear: (to.translation - from.translation) / seconds,
            angular: turn.to_scaled_axis() / seconds,
        }
    }

    /// Where `place` is after this long.
    pub fn carry(&self, place: &Trs, seconds: f32) -> Trs {
        Trs {
            translation: place.translation + self.linear * seconds,
            rotation: (Quat::from_scaled_axis(self.angular * seconds) * place.rotation).normalize(),
            scale: place.scale,
        }
    }
}
