//! A joint's frame as a renderer has it: with the shear that a turn under uneven scale gives.

use super::super::skeleton::Skeleton;
use crate::math::Trs;
use glam::{Mat3, Quat, Vec3};

/// An inner frame, seen from an outer one. Unlike [`Trs::then`], it is exact under uneven or mirrored scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space {
    pub origin: Vec3,
    outward: Mat3,
    /// The inverse of `outward`. A flattened axis gives 0.
    inward: Mat3,
}

impl Space {
    pub const IDENTITY: Self =
        Self { origin: Vec3::ZERO, outward: Mat3::IDENTITY, inward: Mat3::IDENTITY };

    pub fn new(place: &Trs) -> Self {
        let (rotation, scale) = (Mat3::from_quat(place.rotation), place.scale);
        let shrink = Vec3::select(scale.cmpeq(Vec3::ZERO), Vec3::ZERO, scale.recip());
        Self {
            origin: place.translation,
            outward: rotation * Mat3::from_diagonal(scale),
            inward: Mat3::from_diagonal(shrink) * rotation.transpose(),
        }
    }

    /// A joint's frame in the actor's. With no joint, it is the actor's own.
    pub fn of(skeleton: &Skeleton, pose: &[Trs], joint: Option<usize>) -> Self {
        let parent = |&child: &usize| skeleton.joints[child].parent.filter(|&above| above < child);
        std::iter::successors(joint, parent)
            .fold(Self::IDENTITY, |below, joint| Self::new(&pose[joint]).holding(&below))
    }

    /// The frame of the last of a run of joints, in that of the first one's parent.
    pub fn along(pose: &[Trs], joints: &[usize]) -> Self {
        joints.iter().fold(Self::IDENTITY, |space, &joint| space.then(&pose[joint]))
    }

    /// Where a frame that is given in this one lies in the outer one.
    pub fn holding(&self, child: &Self) -> Self {
        Self {
            origin: self.point(child.origin),
            outward: self.outward * child.outward,
            inward: child.inward * self.inward,
        }
    }

    pub fn then(&self, child: &Trs) -> Self {
        self.holding(&Self::new(child))
    }

    pub fn point(&self, point: Vec3) -> Vec3 {
        self.origin + self.outward * point
    }

    pub fn unpoint(&self, point: Vec3) -> Vec3 {
        self.inward * (point - self.origin)
    }

    pub fn vector(&self, vector: Vec3) -> Vec3 {
        self.outward * vector
    }

    pub fn unvector(&self, vector: Vec3) -> Vec3 {
        self.inward * vector
    }

    /// The unit normal, in this frame, of a plane of the outer one. Zero if the frame is flat that way.
    pub fn unnormal(&self, normal: Vec3) -> Vec3 {
        (self.outward.transpose() * normal).normalize_or_zero()
    }

    /// How an orientation in this frame looks in the outer one.
    pub fn rotation(&self, rotation: Quat) -> Quat {
        mapped(self.outward, rotation)
    }

    /// How an orientation in the outer frame looks in this one.
    pub fn unrotation(&self, rotation: Quat) -> Quat {
        mapped(self.inward, rotation)
    }
}

/// The orientation whose Z lies where `map` takes that of `rotation`, and whose Y lies as near to that as it can.
fn mapped(map: Mat3, rotation: Quat) -> Quat {
    let [y, z] = [Vec3::Y, Vec3::Z].map(|axis| (map * (rotation * axis)).normalize_or_zero());
    match y.cross(z).try_normalize() {
        Some(x) => Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z)).normalize(),
        None => rotation,
    }
}

/// Whether a scale is the same along every axis, sign and all.
pub(super) fn is_uniform(scale: Vec3) -> bool {
    scale.max_element() - scale.min_element() <= 1e-4 * scale.abs().max_element()
}
