//! Where a chain reaches when its weight is below 1.
//!
//! Mixing the solved rotations with the clip's would flip as the two pass 180° apart. So the goal is weighed instead.

use super::pole::Pole;
use super::request::Request;
use super::space::Space;
use crate::math::{Trs, smoothstep};
use glam::Vec3;

/// The point that lies the request's weight of the way from the tip to the target.
pub(super) fn goal(request: &Request, pose: &[Trs], pole: Option<&Pole>) -> Vec3 {
    let (root, below, weight) = (pose[request.joints[0]], &request.joints[1..], request.weight);
    let from = Space::along(pose, request.joints).origin - root.translation;
    let stretch = |local: &Trs| local.scale.abs().max_element();
    let length = below.iter().rev().fold(0.0f32, |length, &joint| {
        pose[joint].translation.length() + length * stretch(&pose[joint])
    });
    // A far target would swing the limb all the way at the least weight. Bring it in until the weight is nearly 1.
    let fourth = (weight * weight) * (weight * weight);
    let farthest = length * stretch(&root) / (1.0 - fourth * fourth);
    let to = request.target - root.translation;
    let to = to * (farthest / to.length()).min(1.0);

    // The straight way to a target on the other side leads through the root, where the limb would flip. Go round it.
    let (near, far) = (from.length(), to.length());
    let cosine = from.dot(to) / (near * far.max(0.25 * near)).max(f32::MIN_POSITIVE);
    let detour = smoothstep((-cosine - 0.3) / 0.7) * 1.25 * weight * (1.0 - weight) * (near + far);
    let aside = match pole {
        Some(pole) => -pole.side(from),
        None => {
            // Square to Z where it can be, so that a flat rig stays in its plane.
            let at_rest = Space::along(&request.skeleton.rest, below).origin.normalize_or_zero();
            let aside = Vec3::Z.cross(at_rest);
            root.rotation * if aside.length() > 0.1 { aside.normalize() } else { Vec3::X }
        }
    };
    root.translation + from.lerp(to, weight) + aside * detour
}
