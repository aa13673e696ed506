//! Turning an axis of the tip toward a point, for a look-at that has no level to keep.
//!
//! Least squares takes the smallest turns that do it, which shares the turn evenly among the
//! joints; what one cannot take for its limits, the others do.

use super::descent::{Goal, Search};
use super::link::Link;
use super::request::Request;
use crate::math::Trs;
use glam::{Mat3A, Vec3, Vec3A};

/// Turns every joint of the chain, the tip among them.
pub(super) fn solve(request: &Request, pose: &mut [Trs], aim: Vec3) {
    let goal = Look { aim, target: request.target.into() };
    let mut search = Search::new(request, request.joints, pose);
    search.settle(&goal);
    search.write(request.joints, pose);
}

struct Look {
    aim: Vec3,
    target: Vec3A,
}

impl Goal for Look {
    fn error(&self, links: &mut [Link], last: &Trs) -> Vec3A {
        let eye = Vec3A::from(last.translation);
        let gaze = (last.rotation * Vec3A::from(last.scale * self.aim)).try_normalize();
        let distance = self.target.distance(eye);
        let Some(gaze) = gaze.filter(|_| distance > 1e-5 * eye.length()) else {
            return Vec3A::ZERO;
        };
        let wanted = (self.target - eye) / distance;
        // Turning a joint behind the eye also moves the eye sideways, which changes the direction to
        // a near target. Leaning would too, and is left out so that the chain turns rather than leans.
        let parallax = gaze.dot(wanted).max(0.0) / distance;
        for link in links {
            let [x, y, z] = [0, 1, 2].map(|index| {
                let gain = 1.0 + (eye - link.pivots[index]).dot(gaze) * parallax;
                link.axes[index].cross(gaze) * gain.max(0.5)
            });
            link.effect = Mat3A::from_cols(x, y, z);
        }
        let sideways = wanted.reject_from_normalized(gaze);
        // If the target is straight behind, every direction of turn is as short. Turn about Y.
        let way = if sideways.length_squared() > 1e-10 {
            sideways.normalize()
        } else {
            Vec3A::Y.cross(gaze).normalize_or(Vec3A::X)
        };
        way * wanted.distance(gaze)
    }
}
