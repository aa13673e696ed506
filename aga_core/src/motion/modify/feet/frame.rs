//! What the feet of a body share in one frame, and the curves by which they follow it.

use super::terrain::{STEP, Spot, Terrain};
use crate::math::{Trs, smoothstep};
use crate::motion::actor::feet::Feet;
use glam::{Affine3A, Vec3};

/// An S from 0 at `low` to 1 at `high`.
pub(super) fn ease_between([low, high]: [f32; 2], value: f32) -> f32 {
    smoothstep((value - low) / (high - low))
}

/// The share of a gap that closes in a frame, for something that follows with this lag. It is close to `1 − e^−x`.
pub(super) fn follow(seconds: f32, lag: f32) -> f32 {
    let x = seconds / lag;
    1.0 - 1.0 / (1.0 + x * (1.0 + x * (0.5 + x / 6.0)))
}

/// What all the feet of a body share in one frame.
pub(super) struct Frame<'a> {
    pub feet: &'a Feet,
    /// [`Feet::joints`] as the clips place them.
    pub world: &'a [Trs],
    pub terrain: &'a Terrain<'a>,
    /// Since the last frame.
    pub seconds: f32,
    /// Whether there was none.
    pub is_first: bool,
    /// From the last frame's rig space to this one's.
    pub carry: Affine3A,
    /// Of the root.
    pub velocity: Vec3,

    /// The height of the ground under the body.
    pub base: f32,
    pub grip: f32,
}

impl Frame<'_> {
    /// The ground at a point. Beside a drop, a foot keeps the height of the body's own.
    pub fn ground(&self, point: Vec3, rise: f32) -> Spot {
        let (around, reach) = (self.base + rise, STEP * self.feet.size + rise.abs() / 2.0);
        self.terrain.near(point.with_y(around), reach).unwrap_or(Spot::level(self.base))
    }

    /// The ground under an ankle as the heel finds it, and as the toes do. They differ at the edge of a step.
    pub fn ground_of_sole(&self, ankle: Vec3, [heel, toes]: [Vec3; 2], rise: f32) -> [Spot; 2] {
        [heel, toes].map(|point| self.ground(point, rise).moved(ankle - point))
    }
}
