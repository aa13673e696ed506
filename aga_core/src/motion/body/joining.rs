//! The way from where an instance stood at a `JOIN` to the boid that carries it.

use crate::math::{Trs, slerp};
use crate::motion::Ease;
use crate::motion::pose::tween::Tween;
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::Serialize;

/// How an instance differed from its boid when it joined. The difference dies away over the tween.
///
/// A boid is always on its plane, outside obstacles and without roll, and the instance may have been none of those.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Joining {
    /// In the scene's axes.
    pub offset: Vec3,
    /// About the boid's own axes.
    pub turn: Quat,
    pub tween: Tween,
}

impl Joining {
    /// None if the instance's `place` is already the boid's. `top_speed` is the boid's, in units a second.
    pub fn new(place: &Trs, boid: &Trs, top_speed: f32, now: Nanos) -> Option<Self> {
        let offset = place.translation - boid.translation;
        let turn = (boid.rotation.conjugate() * place.rotation).normalize();
        if offset.length() < 1e-5 && turn.xyz().length() < 1e-4 {
            return None;
        }
        // It goes at half the top speed on average, which is the speed at which a boid sets off.
        let seconds = (2.0 * offset.length() / top_speed.max(1e-6)).clamp(0.5, 5.0);
        let tween = Tween::new(now, Nanos::from_secs(f64::from(seconds)), Ease::Sine);
        Some(Self { offset, turn, tween })
    }

    /// Where the instance is, given where its boid is.
    pub fn place(&self, boid: Trs, now: Nanos) -> Trs {
        if now >= self.tween.end {
            return boid;
        }
        let left = 1.0 - self.tween.at(now);
        Trs {
            translation: boid.translation + self.offset * left,
            rotation: boid.rotation * slerp(Quat::IDENTITY, self.turn, left),
            ..boid
        }
    }
}
