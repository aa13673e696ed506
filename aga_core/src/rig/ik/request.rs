//! What every solver is given.

use super::super::limit::Gimbal;
use super::super::skeleton::Skeleton;
use crate::math::Trs;
use glam::Vec3;

/// A chain and its target. Points are in the frame of the root's parent, so no scale above the chain matters.
pub(super) struct Request<'a> {
    pub skeleton: &'a Skeleton,
    /// Not empty, and all in the skeleton and the pose.
    pub joints: &'a [usize],
    pub target: Vec3,
    /// Above 0, and at most 1.
    pub weight: f32,
}

impl Request<'_> {
    /// Writes a joint, held within its limits. False if the limits changed `local`, or if it is not
    /// finite, in which case nothing is written.
    pub fn set(&self, pose: &mut [Trs], joint: usize, mut local: Trs) -> bool {
        if !local.is_finite() {
            return false;
        }
        let inside =
            Gimbal::of(self.skeleton, joint).is_none_or(|gimbal| gimbal.constrain(&mut local));
        pose[joint] = local;
        inside
    }
}
