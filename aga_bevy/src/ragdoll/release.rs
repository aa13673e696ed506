//! Blending one joint from where it was let go into its animation.

use super::velocity::Velocity;
use aga_core::math::Trs;

/// The time in which the velocity that a joint had falls to about a third, in seconds.
const COASTING: f32 = 0.08;

/// A cross-fade that is taken step by step, each from where the last one left the joint.
///
/// Mixing the first pose with the animated one would flip as the two pass 180° apart. Here the joint only changes course.
#[derive(Clone, Debug)]
pub(super) struct Release {
    /// Where the animation had the joint at the last step.
    animated: Trs,
    velocity: Velocity,
    /// In seconds.
    time_left: f32,
    length: f32,
}

impl Release {
    pub fn new(animated: Trs, velocity: Velocity, length: f32) -> Self {
        Self { animated, velocity, time_left: length, length }
    }

    /// How much of the pose is not yet the animation's. It falls from 1 to 0, and begins and ends level.
    fn weight(&self) -> f32 {
        let left = self.time_left / self.length;
        left * left * (3.0 - 2.0 * left)
    }

    /// Where a joint that was at `shown` is this much later. `None` once the blend is over.
    pub fn step(&mut self, shown: &Trs, animated: &Trs, seconds: f32) -> Option<Trs> {
        if seconds >= self.time_left {
            return None;
        }
        let before = self.weight();
        self.time_left -= seconds;
        let share = 1.0 - self.weight() / before.max(f32::MIN_POSITIVE);

        let fading = (-seconds / COASTING).exp();
        let coasted = self.velocity.carry(shown, before * COASTING * (1.0 - fading));
        self.velocity.linear *= fading;
        self.velocity.angular *= fading;

        // It shares in the animation's own motion as far as it has blended, or it would lag and then have to hurry.
        let moved = Velocity::between(&self.animated, animated, 1.0).carry(&coasted, 1.0 - before);
        self.animated = *animated;
        Some(Trs {
            translation: moved.translation.lerp(animated.translation, share),
            rotation: moved.rotation.slerp(animated.rotation, share).normalize(),
            scale: moved.scale.lerp(animated.scale, share),
        })
    }
}
