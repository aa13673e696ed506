//! Where a look-at points: at its target, less what its weight, its cone and its limits make it give up.
//!
//! A look that can't go all the way round comes back to the clip as its target passes behind. Otherwise it would
//! have to jump from one shoulder to the other.

use super::super::limit::{Gimbal, Hinge, angle_about, atan2, wrap};
use super::neck::{Neck, elevation, not_behind, not_overhead};
use super::point_axis;
use super::request::Request;
use super::space::Space;
use crate::math::{Trs, smoothstep, turn};
use glam::Vec3;

/// The most degrees up or down for a look that does not go round. At 90° a level head would have to spin.
const STEEPEST: f32 = 75.0;

/// What a look-at is told beside its request.
pub(super) struct Look {
    /// The tip's axis that turns to the target.
    pub aim: Vec3,
    /// In degrees from where the clip looks.
    pub cone: Option<f32>,
    /// Whether its weight is 1, apart from while it begins and ends.
    pub is_whole: bool,
    /// The normal of the actor's level planes, in the request's frame.
    pub vertical: Vec3,
    /// Where the target was when the weight began to change, in the request's frame.
    pub began: Vec3,
}

impl Look {
    /// How much of the look the cone leaves, when the target is this many degrees from where the clip looks.
    fn within_cone(&self, degrees: f32) -> f32 {
        self.cone.map_or(1.0, |cone| smoothstep(1.0 - (degrees - cone) / (cone * 0.5).max(30.0)))
    }
}

/// Turns every joint of the chain, the tip among them.
pub(super) fn solve(request: &Request, pose: &mut [Trs], look: &Look) {
    let tip = Space::along(pose, request.joints);
    let offset = request.target - tip.origin;
    let (Some(gaze), Some(wanted)) = (tip.vector(look.aim).try_normalize(), offset.try_normalize())
    else {
        return;
    };
    let away = atan2(gaze.cross(wanted).length(), gaze.dot(wanted));
    let may_go_round = look.is_whole && look.cone.is_none();
    let held = request.weight * look.within_cone(away);
    let point = |direction: Vec3| tip.origin + direction * offset.length();

    let Some(neck) = Neck::new(request, look.aim) else {
        // With no level to keep, it takes the shortest way.
        let goes_round = may_go_round && request.joints.iter().any(|&joint| wraps(request, joint));
        let axis = gaze.cross(wanted).try_normalize();
        let axis = axis.unwrap_or_else(|| gaze.any_orthonormal_vector());
        let weight = if goes_round { held } else { held * not_behind(away) };
        let target = point(turn(axis, away * weight) * gaze);
        return point_axis::solve(&Request { target, ..*request }, pose, look.aim);
    };
    let goes_round = may_go_round && neck.goes_round();
    let weight = if goes_round { held } else { held * not_behind(away) };
    let up = upward(look.vertical, tip.vector(neck.crown).normalize_or_zero());
    let Some(across) = gaze.cross(up).try_normalize().filter(|_| weight > 0.0) else { return };
    let (mut yaw, mut height) = (angle_about(up, gaze, wanted), elevation(wanted, up));
    if goes_round {
        // While the weight changes, keep to the side that it set out on, even if the target crosses behind.
        let first = angle_about(up, gaze, look.began - tip.origin);
        yaw = if first.is_finite() { first + wrap(yaw - first) } else { yaw };
    } else {
        yaw *= not_behind(yaw) * not_overhead(height);
        height = height.clamp(-STEEPEST, STEEPEST);
    }
    let pitch = height - elevation(gaze, up);
    let target = point(turn(up, yaw * held) * (turn(across, pitch * weight) * gaze));
    neck.face(&Request { target, weight, ..*request }, pose, up);
}

/// What a head takes for up: the vertical, unless the clip has it lying down or looking steeply up or down.
fn upward(vertical: Vec3, crown: Vec3) -> Vec3 {
    let upright = crown.dot(vertical);
    let share = smoothstep((upright.abs() - 0.3) / 0.4);
    crown.lerp(vertical * upright.signum(), share).normalize_or(Vec3::Y)
}

/// Whether a joint can turn all the way round about some axis.
fn wraps(request: &Request, joint: usize) -> bool {
    Gimbal::of(request.skeleton, joint)
        .is_none_or(|gimbal| gimbal.hinges().iter().any(Hinge::wraps))
}
