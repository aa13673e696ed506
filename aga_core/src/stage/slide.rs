//! Keeping those who walk out of the obstacles.

use super::Stage;
use crate::flock::skin;
use glam::Vec3;

/// How many surfaces one step may slide along. A corner takes two.
const SLIDES: usize = 3;

impl Stage {
    /// Where a walker ends up who sets out straight from `from` for `to`, both in the world.
    ///
    /// The walker is a ball of this radius that rests on its position. It slides along the obstacles of
    /// every scene, and the straight line to the result crosses none. One that starts inside an obstacle
    /// can leave it. This finds no way around: in a corner, or square to a wall, the walker stops.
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

    /// The first obstacle of any scene that a ball touches on its way.
    fn contact(&self, center: Vec3, step: Vec3, radius: f32) -> Option<(f32, Vec3)> {
        let contacts = self.state.obstructed().filter_map(|show| {
            let (frame, start) = (&show.frame, show.frame.unpoint(center));
            let radius = radius / frame.scale.abs().min_element().max(1e-6);
            let (clear, normal) =
                show.flock.contact(start, frame.unpoint(center + step) - start, radius)?;
            Some((clear, frame.rotation * (normal / frame.scale).try_normalize()?))
        });
        contacts.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}
