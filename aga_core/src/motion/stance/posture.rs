//! Judging a pose of a humanoid: which way it faces, and how nearly it stands straight.

use super::bones::Bones;
use crate::math::{Trs, nearest_axis};
use crate::rig::role::{Limb, Role, Roles, Side};
use glam::{Mat3, Quat, Vec3};

/// The cosine of the angle within which a body's axis is taken to be meant as X, Y or Z.
const NEAR_AXIS: f32 = 0.85;

#[derive(Clone, Copy, Debug)]
pub(super) struct Posture {
    /// Between the tops of the legs.
    pub middle: Vec3,
    /// From between the ankles toward the head.
    pub up: Vec3,
    pub left: Vec3,
    /// 0 if the trunk and the legs are in one line, seen from the side. A bone at a right angle to it adds 1.
    pub slouch: f32,
    /// How far one leg is from mirroring the other, as a share of its length.
    pub skew: f32,
}

impl Posture {
    pub fn new(roles: &Roles, bones: &Bones, world: &[Trs]) -> Option<Self> {
        let at = |joint: usize| world[joint].translation;
        let [left_hip, right_hip] = roles.uppers(Limb::Leg)?.map(at);
        let middle = left_hip.midpoint(right_hip);
        let legs = Side::BOTH.map(|side| {
            bones.of_limb(side, Limb::Leg).map(|bone| bone.way(world)).collect::<Vec<_>>()
        });
        let [left_leg, right_leg] = [&legs[0], &legs[1]].map(|leg| leg.iter().sum::<Vec3>());
        let shoulders = roles.uppers(Limb::Arm).map(|arms| arms.map(at));
        let top = match roles.get(Role::Neck).or(roles.get(Role::Head)) {
            Some(neck) => at(neck),
            None => shoulders.map_or(middle, |[left, right]| left.midpoint(right)),
        };
        let across = |[left, right]: [Vec3; 2]| (left - right).normalize_or_zero();
        let left = across([left_hip, right_hip]) + shoulders.map_or(Vec3::ZERO, across);
        let left = left.try_normalize()?;
        let trunk = top - middle;
        let up = (trunk - left_leg.midpoint(right_leg)).reject_from_normalized(left);
        let up = up.try_normalize().unwrap_or_else(|| left.any_orthonormal_vector());
        let lean = |way: Vec3| {
            way.reject_from_normalized(left).try_normalize().map_or(0.0, |way| 1.0 - way.dot(up))
        };
        let slouch = 2.0 * lean(trunk) + legs.iter().flatten().map(|way| lean(-*way)).sum::<f32>();
        let length: f32 = legs[0].iter().map(|way| way.length()).sum();
        let skew = (left_leg - right_leg).reject_from_normalized(left).length() / length;
        skew.is_finite().then_some(Self { middle, up, left, slouch, skew })
    }

    /// Whether it is the kind of pose in which rigs are built: straight, with the feet side by side.
    pub fn stands(&self) -> bool {
        self.slouch < 0.45 && self.skew < 0.06
    }

    pub fn is_upright_along(&self, axis: Vec3) -> bool {
        self.slouch < 2.0 && self.up.dot(axis) > NEAR_AXIS
    }

    /// What turns a body that faces +Z, with Y up, to face as this does. A slight lean or turn does not count.
    pub fn facing(&self) -> Quat {
        let snapped = |way: Vec3| {
            Some(nearest_axis(way)).filter(|axis| axis.dot(way) > NEAR_AXIS).unwrap_or(way)
        };
        let up = snapped(self.up);
        let left = snapped(self.left.reject_from_normalized(up).normalize_or(self.left));
        frame(up, left)
    }
}

/// The rotation that takes Y to `up`, and X as near as it can to `left`.
pub(super) fn frame(up: Vec3, left: Vec3) -> Quat {
    let front = left.cross(up).try_normalize().unwrap_or_else(|| up.any_orthonormal_vector());
    Quat::from_mat3(&Mat3::from_cols(up.cross(front), up, front)).normalize()
}
