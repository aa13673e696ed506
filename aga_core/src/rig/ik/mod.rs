//! Inverse kinematics: turning a chain of joints, within their limits, to reach or face a point.

mod descent;
mod link;
mod look_at;
#[cfg(test)]
mod tests;
mod two_bones;

use glam::Vec3;

use super::limit::{Gimbal, angle_about};
use super::skeleton::Skeleton;
use crate::Name;
use crate::math::{Trs, turn};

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
        let task = Task { skeleton, joints, parent, target };
        let pole = self.pole.and_then(Vec3::try_normalize);
        if let Some(aim) = self.aim {
            look_at::solve(&task, pose, aim);
        } else if let &[root, middle, tip] = joints {
            if !two_bones::solve(&task, pose, [root, middle, tip], pole) {
                descent::reach(&task, pose);
            }
        } else {
            descent::reach(&task, pose);
            if pole.is_some_and(|pole| !swivel(&task, pose, pole)) {
                descent::reach(&task, pose);
            }
        }
    }
}

/// One solve. Points are in the actor's axes, measured from the root's parent.
struct Task<'a> {
    skeleton: &'a Skeleton,
    /// Not empty, and all in the skeleton and the pose.
    joints: &'a [usize],
    parent: Trs,
    target: Vec3,
}

impl Task<'_> {
    /// Writes a joint within its limits, and tells whether they let it be as asked.
    fn set(&self, pose: &mut [Trs], joint: usize, mut local: Trs) -> bool {
        if !local.is_finite() {
            return false;
        }
        let inside =
            Gimbal::of(self.skeleton, joint).is_none_or(|gimbal| gimbal.constrain(&mut local));
        pose[joint] = local;
        inside
    }
}

/// Turns a whole chain about the line through its ends, until it bulges toward the pole.
/// False if the root's limits got in the way, which moves the tip.
fn swivel(task: &Task, pose: &mut [Trs], pole: Vec3) -> bool {
    let root = task.joints[0];
    let mut frame = task.parent.then(&pose[root]);
    let (start, mut sum) = (frame.translation, Vec3::ZERO);
    for &joint in &task.joints[1..] {
        frame = frame.then(&pose[joint]);
        sum += frame.translation - start;
    }
    let span = frame.translation - start;
    let Some(axis) = span.try_normalize() else {
        return true;
    };
    // A straight chain, or a pole along the line, has no side to speak of: fade out, or it spins.
    let bulge = axis.cross(sum).length() / span.length() * axis.cross(pole).length();
    let angle = angle_about(axis, sum, pole) * (bulge * 20.0).min(1.0);
    let rotation = turn(task.parent.rotation.conjugate() * axis, angle) * pose[root].rotation;
    let local = Trs { rotation: rotation.normalize(), ..pose[root] };
    task.set(pose, root, local)
}
