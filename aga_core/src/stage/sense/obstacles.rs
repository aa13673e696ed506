//! The obstacles of every scene as one ground: what they hide, and how walkers slide along them.

use crate::flock::skin;
use crate::motion::{Ground, GroundHit};
use crate::stage::state::{RunningScene, State};
use glam::Vec3;

/// How many surfaces one step may slide along. A corner takes two.
const SLIDES: usize = 3;

/// The obstacles of every scene, in world coordinates. The game's own are those of the open scene.
#[derive(Clone, Copy)]
pub(crate) struct Obstacles<'a>(pub &'a State);

impl Obstacles<'_> {
    fn scenes(&self) -> impl Iterator<Item = &RunningScene> {
        self.0
            .scenes_with_flocks(..)
            .map(|(_, scene)| scene)
            .filter(|scene| scene.flock.obstacles().next().is_some())
    }

    pub fn is_empty(&self) -> bool {
        self.scenes().next().is_none()
    }

    /// Whether any stands between two points.
    pub fn block(&self, from: Vec3, to: Vec3) -> bool {
        self.scenes()
            .any(|scene| scene.flock.blocks(scene.frame.unpoint(from), scene.frame.unpoint(to)))
    }

    /// See [`Stage::slide`](crate::stage::Stage::slide).
    pub fn slide(&self, from: Vec3, to: Vec3, radius: f32) -> Vec3 {
        let mut step = to - from;
        if !(step.is_finite() && radius.is_finite()) {
            return to;
        }
        let (radius, gap) = (radius.max(0.0), skin(from, step.length()));
        // The gap keeps the ball off a box that serves as the floor.
        let center = from + Vec3::Y * (radius + gap);
        // A level step stays level, and does not climb over a round obstacle.
        let free = if step.y.abs() < gap { Vec3::new(1.0, 0.0, 1.0) } else { Vec3::ONE };
        for slides in 0..=SLIDES {
            let Some((clear, normal)) = self.contact(center, step, radius) else {
                return if slides == 0 { to } else { from + step };
            };
            let Some(normal) = (normal * free).try_normalize().filter(|_| slides < SLIDES) else {
                return from + step * (clear - gap / step.length()).max(0.0);
            };
            // An obstacle is convex, so a step that ends before the plane that touches it stays clear of it.
            step += normal * (gap - step.dot(normal) * (1.0 - clear));
        }
        from
    }

    /// How much of `step` a ball can go before it touches an obstacle, and the outward normal there.
    fn contact(&self, center: Vec3, step: Vec3, radius: f32) -> Option<(f32, Vec3)> {
        let contacts = self.scenes().filter_map(|scene| {
            let (frame, start) = (&scene.frame, scene.frame.unpoint(center));
            let radius = radius / frame.scale.abs().min_element().max(1e-6);
            let (clear, normal) =
                scene.flock.contact(start, frame.unpoint(center + step) - start, radius)?;
            Some((clear, frame.rotation * (normal / frame.scale).try_normalize()?))
        });
        contacts.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl Ground for Obstacles<'_> {
    fn under(&self, from: Vec3, depth: f32) -> Option<GroundHit> {
        // A line that starts inside an obstacle finds no top of it.
        let (clear, normal) =
            self.contact(from, Vec3::NEG_Y * depth, 0.0).filter(|(clear, _)| *clear > 0.0)?;
        Some(GroundHit { height: from.y - depth * clear, normal })
    }
}
