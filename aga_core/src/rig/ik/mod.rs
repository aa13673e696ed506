//! Inverse kinematics: turning a chain of joints, within their limits, to reach or face a point.

mod descent;
mod link;
mod look_at;
mod request;
#[cfg(test)]
mod tests;
mod two_bones;

use glam::Vec3;

use super::limit::angle_about;
use super::skeleton::Skeleton;
use crate::Name;
use crate::math::{Trs, turn};
use request::Request;

/// A run of joints that reaches for a target, or looks at it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chain {
    /// The name that `IK` operations call it by.
    pub name: Name,
    /// From root to tip, each the child of the one before.
    pub joints: Vec<usize>,
    /// The direction, in actor space, that the elbow or knee should point. A look-at ignores it.
    pub pole: Option<Vec3>,
    /// Makes the chain a look-at: the tip's local axis that turns to the target.
    pub aim: Option<Vec3>,
}

impl Chain {
    /// A chain that reaches, with no pole.
    pub fn new(name: Name, joints: Vec<usize>) -> Self {
        Self { name, joints, pole: None, aim: None }
    }

    /// Turns the chain's joints toward a target in actor space, or as near as they can get.
    ///
    /// The result depends only on the arguments, and stays close to the pose given where it can.
    /// Chains of up to 8 joints allocate nothing. A target that is not finite, or a chain that does
    /// not fit the skeleton, leaves the pose alone.
    pub fn solve(&self, skeleton: &Skeleton, pose: &mut [Trs], target: Vec3) {
        let joints = self.joints.as_slice();
        let Some(root) = joints.first().and_then(|&root| skeleton.joints.get(root)) else {
            return;
        };
        let linked = |pair: &[usize]| {
            skeleton.joints.get(pair[1]).is_some_and(|child| child.parent == Some(pair[0]))
        };
        if pose.len() < skeleton.joints.len() || !joints.windows(2).all(linked) {
            return;
        }
        // Measuring from the parent keeps precision when the chain is far from the actor's origin.
        let parent = root.parent.map_or(Trs::IDENTITY, |parent| skeleton.world_of(pose, parent));
        let target = target - parent.translation;
        if !target.is_finite() {
            return;
        }
        let target = target / (target.abs().max_element() * 1e-12).max(1.0);
        let parent = Trs { translation: Vec3::ZERO, ..parent };
        let request = Request { skeleton, joints, parent, target };
        let pole = self.pole.and_then(Vec3::try_normalize);
        if let Some(aim) = self.aim {
            look_at::solve(&request, pose, aim);
        } else if let &[root, middle, tip] = joints {
            if !two_bones::solve(&request, pose, [root, middle, tip], pole) {
                descent::reach(&request, pose);
            }
        } else {
            descent::reach(&request, pose);
            if pole.is_some_and(|pole| !swivel(&request, pose, pole)) {
                descent::reach(&request, pose);
            }
        }
    }
}

/// Turns a whole chain about the line through its ends, until it bulges toward the pole.
/// False if the root's limits got in the way, which moves the tip.
fn swivel(request: &Request, pose: &mut [Trs], pole: Vec3) -> bool {
    let root = request.joints[0];
    let mut frame = request.parent.then(&pose[root]);
    let start = frame.translation;
    let mut sum = Vec3::ZERO;
    for &joint in &request.joints[1..] {
        frame = frame.then(&pose[joint]);
        sum += frame.translation - start;
    }
    let span = frame.translation - start;
    let Some(axis) = span.try_normalize() else {
        return true;
    };
    // The angle is unstable for a nearly straight chain, or a pole near the line. Scale it down
    // there, or the chain would spin.
    let bulge = axis.cross(sum).length() / span.length() * axis.cross(pole).length();
    let angle = angle_about(axis, sum, pole) * (bulge * 20.0).min(1.0);
    let rotation = turn(request.parent.rotation.conjugate() * axis, angle) * pose[root].rotation;
    let local = Trs { rotation: rotation.normalize(), ..pose[root] };
    request.set(pose, root, local)
}
