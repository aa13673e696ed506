//! Inverse kinematics: turning a chain of joints, within their limits, to reach or face a point.

mod curve;
mod descent;
mod link;
mod look_at;
mod neck;
mod part_way;
mod point_axis;
mod pole;
mod request;
mod space;
#[cfg(test)]
mod tests;
mod tip;
mod two_bones;

use super::limit::angle_about;
use super::skeleton::Skeleton;
use crate::Name;
use crate::math::{Trs, turn};
use crate::time::Nanos;
use curve::{left_of, onset};
use glam::{Quat, Vec3};
use look_at::Look;
use pole::Pole;
use request::Request;
use smallvec::SmallVec;
pub(crate) use space::Space;
pub(crate) use tip::Orient;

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
    /// The degrees from where the clip looks, past which a look-at lets go.
    pub(crate) cone: Option<f32>,
    /// How much it shows, from 0 to 1. It is 1 if a variable says.
    pub(crate) weight: f32,
    /// The actor's variable that says how much it shows.
    pub(crate) weight_variable: Option<usize>,
    /// How long the weight takes to follow that variable.
    pub(crate) fade: Nanos,
    /// A look-at ignores this and the next.
    pub(crate) orient: Orient,
    /// Degrees about the tip's own axes, on top of what `orient` gives.
    pub(crate) tip_turn: Vec3,
}

/// What a chain reaches for, in actor space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChainGoal {
    pub point: Vec3,
    /// The target's orientation, if it has one.
    pub rotation: Option<Quat>,
    /// From 0 to 1.
    pub weight: f32,
    /// Where the point was when the reach began, or began to end.
    pub began: Vec3,
}

impl ChainGoal {
    /// A point, at full weight.
    pub fn at(point: Vec3) -> Self {
        Self { point, rotation: None, weight: 1.0, began: point }
    }
}

impl Chain {
    /// A chain that reaches, with no pole.
    pub fn new(name: Name, joints: Vec<usize>) -> Self {
        Self {
            name,
            joints,
            pole: None,
            aim: None,
            cone: None,
            weight: 1.0,
            weight_variable: None,
            fade: Nanos::ZERO,
            orient: Orient::Parent,
            tip_turn: Vec3::ZERO,
        }
    }

    /// Turns the chain's joints toward a target in actor space, or as near as they can get.
    ///
    /// The result depends only on the arguments, and stays close to the pose given where it can.
    /// Chains of up to 8 joints allocate nothing. A target that is not finite, or a chain that does
    /// not fit the skeleton, leaves the pose alone. The chain goes all the way, whatever its `WEIGHT`.
    pub fn solve(&self, skeleton: &Skeleton, pose: &mut [Trs], target: Vec3) {
        self.solve_for(skeleton, pose, &ChainGoal::at(target));
    }

    /// As [`Self::solve`], with the goal's weight and orientation.
    pub(crate) fn solve_for(&self, skeleton: &Skeleton, pose: &mut [Trs], goal: &ChainGoal) {
        let joints = self.joints.as_slice();
        let Some(root) = joints.first().and_then(|&root| skeleton.joints.get(root)) else {
            return;
        };
        let linked = |pair: &[usize]| {
            skeleton.joints.get(pair[1]).is_some_and(|child| child.parent == Some(pair[0]))
        };
        if pose.len().min(skeleton.rest.len()) < skeleton.joints.len()
            || !joints.windows(2).all(linked)
        {
            return;
        }
        let parent = Space::of(skeleton, pose, root.parent);
        let target = parent.unpoint(goal.point);
        if !target.is_finite() || goal.weight.is_nan() || goal.weight <= 0.0 {
            return;
        }
        let target = target / (target.abs().max_element() * 1e-12).max(1.0);
        let request = Request { skeleton, joints, target, weight: goal.weight.min(1.0) };
        if let Some(aim) = self.aim {
            let look = Look {
                aim,
                cone: self.cone,
                is_whole: self.weight >= 1.0 && self.weight_variable.is_none(),
                vertical: parent.unnormal(Vec3::Y),
                began: parent.unpoint(goal.began),
            };
            return look_at::solve(&request, pose, &look);
        }
        let pole = self.pole.and_then(|pole| Pole::new(skeleton, joints, parent, pole));
        let orientation = self.orient.wanted(&request, pose, goal.rotation);
        if request.weight < 1.0 {
            reach_part_way(&request, pose, pole.as_ref());
        } else {
            reach(&request, pose, pole.as_ref());
        }
        tip::orient(&request, pose, orientation, self.tip_turn);
    }
}

/// Brings the tip to the request's target.
fn reach(request: &Request, pose: &mut [Trs], pole: Option<&Pole>) {
    if let &[root, middle, tip] = request.joints {
        if !two_bones::solve(request, pose, [root, middle, tip], pole) {
            descent::reach(request, pose);
        }
    } else {
        descent::reach(request, pose);
        if pole.is_some_and(|pole| !swivel(request, pose, pole)) {
            descent::reach(request, pose);
        }
    }
}

/// Brings the tip the request's weight of the way to its target.
fn reach_part_way(request: &Request, pose: &mut [Trs], pole: Option<&Pole>) {
    let target = part_way::goal(request, pose, pole);
    if !target.is_finite() {
        return;
    }
    let posed: SmallVec<[Trs; 8]> = request.joints.iter().map(|&joint| pose[joint]).collect();
    reach(&Request { target, ..*request }, pose, pole);
    let shown = onset(request.weight);
    if shown < 1.0 {
        for (&joint, posed) in request.joints.iter().zip(&posed) {
            let local = posed.blend(&pose[joint], shown);
            request.set(pose, joint, local);
        }
    }
}

/// Turns a whole chain about the line through its ends, until it bulges toward the pole.
/// False if the root's limits got in the way, which moves the tip.
fn swivel(request: &Request, pose: &mut [Trs], pole: &Pole) -> bool {
    let root = request.joints[0];
    let mut frame = Space::new(&pose[root]);
    let start = frame.origin;
    let mut sum = Vec3::ZERO;
    for &joint in &request.joints[1..] {
        frame = frame.then(&pose[joint]);
        sum += frame.origin - start;
    }
    let span = frame.origin - start;
    let Some(axis) = span.try_normalize() else {
        return true;
    };
    // The angle is unstable for a nearly straight chain. Scale it down there, or the chain would spin.
    let bulge = axis.cross(sum).length() / span.length();
    let astray = angle_about(axis, sum, pole.side(axis));
    let angle = astray * (1.0 - left_of(astray, request.weight)) * (bulge * 20.0).min(1.0);
    let rotation = turn(axis, angle) * pose[root].rotation;
    let local = Trs { rotation: rotation.normalize(), ..pose[root] };
    request.set(pose, root, local)
}
