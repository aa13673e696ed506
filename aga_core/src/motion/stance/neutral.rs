//! The common pose: standing straight and facing +Z, with the arms out, the palms down and the feet flat.

use super::bones::Bones;
use crate::math::{Trs, arc, arc_about};
use crate::rig::Skeleton;
use crate::rig::role::{Finger, Limb, Role, Segment, Side};
use glam::{Quat, Vec3};

/// The sine of the least bend at which an elbow or a knee shows which way it is hinged.
const CLEAR_BEND: f32 = 0.3;
/// The cosine of the most that a trunk leans by its build alone.
const NATURAL_LEAN: f32 = 0.9;

/// A pose of a humanoid that faces +Z, with Y up.
pub(super) struct Reference<'a> {
    pub skeleton: &'a Skeleton,
    pub bones: &'a Bones,
    pub world: &'a [Trs],
}

impl Reference<'_> {
    /// The rotation of each joint in the common pose. Those that are `known` stand.
    pub fn neutral(&self, known: &[Option<Quat>]) -> Vec<Quat> {
        let roles = &self.skeleton.roles;
        // For each joint, the turn that takes it from this pose to the common one.
        let mut turns: Vec<Option<Quat>> = known
            .iter()
            .zip(self.world)
            .map(|(known, own)| Some((*known)? * own.rotation.conjugate()))
            .collect();
        for (role, joint) in roles.iter().filter(|(_, joint)| known[*joint].is_none()) {
            let above = roles.above(role).and_then(|above| turns[above]).unwrap_or_default();
            turns[joint] = Some(match role {
                Role::Hips | Role::Spine | Role::Chest | Role::UpperChest => self.trunk(joint),
                Role::Limb(_, Limb::Leg, Segment::End) => above,
                Role::Limb(side, Limb::Arm, Segment::End) => self.hand(side, above),
                Role::Limb(side, limb, segment) => self.long_bone(side, limb, segment, above),
                Role::Finger(side, Finger::Thumb, _) => {
                    self.pointed(role, above, Vec3::new(side.sign(), -0.4, 1.0))
                }
                Role::Finger(side, ..) => self.pointed(role, above, Vec3::X * side.sign()),
                Role::Neck
                | Role::Head
                | Role::Jaw
                | Role::Eye(_)
                | Role::Shoulder(_)
                | Role::Toes(_) => above,
            });
        }
        for (index, joint) in self.skeleton.joints.iter().enumerate() {
            turns[index] = turns[index].or(joint.parent.and_then(|parent| turns[parent]));
        }
        let turned = turns.iter().zip(self.world);
        turned.map(|(turn, own)| (turn.unwrap_or_default() * own.rotation).normalize()).collect()
    }

    fn way(&self, role: Role) -> Option<Vec3> {
        self.bones.get(role)?.way(self.world).try_normalize()
    }

    /// `turn`, and then the least more that points a bone along `goal`.
    fn pointed(&self, role: Role, turn: Quat, goal: Vec3) -> Quat {
        let Some(way) = self.way(role).map(|way| turn * way) else { return turn };
        // A bone that points the opposite way swings round in the plane of the body.
        let flip = if way.dot(goal.normalize()) < -0.9 {
            Quat::from_xyzw(0.0, 0.0, 1.0, 0.0)
        } else {
            Quat::IDENTITY
        };
        arc(flip * way, goal) * flip * turn
    }

    /// The curve of a spine is part of the body's build, so only a real lean is taken out, and any twist.
    fn trunk(&self, joint: usize) -> Quat {
        let roles = &self.skeleton.roles;
        let ends = |limb| Some(roles.uppers(limb)?.map(|joint| self.world[joint].translation));
        let Some(hips) = ends(Limb::Leg) else { return Quat::IDENTITY };
        let neck = roles.get(Role::Neck).or(roles.get(Role::Head));
        let rise = neck.map(|neck| self.world[neck].translation - hips[0].midpoint(hips[1]));
        let rise = rise.and_then(Vec3::try_normalize).filter(|rise| rise.y < NATURAL_LEAN);
        let upright = rise.map_or(Quat::IDENTITY, |rise| arc(rise, Vec3::Y));
        let pair = match roles.of(joint) {
            Some(Role::Hips) => Some(hips),
            _ => ends(Limb::Arm).filter(|_| roles.chest() == Some(joint)),
        };
        pair.map_or(upright, |[left, right]| arc(upright * (left - right), Vec3::X) * upright)
    }

    fn long_bone(&self, side: Side, limb: Limb, segment: Segment, above: Quat) -> Quat {
        let (goal, bends_to) = match limb {
            Limb::Arm => (Vec3::X * side.sign(), Vec3::Z),
            Limb::Leg => (Vec3::NEG_Y, Vec3::NEG_Z),
        };
        let turn = self.pointed(Role::Limb(side, limb, segment), above, goal);
        let lower = self.way(Role::Limb(side, limb, Segment::Lower)).map(|way| turn * way);
        match lower
            .filter(|lower| segment == Segment::Upper && lower.cross(goal).length() > CLEAR_BEND)
        {
            Some(lower) => arc_about(goal, lower, bends_to) * turn,
            None => turn,
        }
    }

    fn hand(&self, side: Side, above: Quat) -> Quat {
        let out = Vec3::X * side.sign();
        let turn = self.pointed(Role::Limb(side, Limb::Arm, Segment::End), above, out);
        let knuckle = |finger| {
            let joint = self.skeleton.roles.get(Role::Finger(side, finger, 0))?;
            Some(self.world[joint].translation)
        };
        let last = knuckle(Finger::Little).or(knuckle(Finger::Ring));
        match knuckle(Finger::Index).zip(last) {
            Some((index, last)) => arc_about(out, turn * (index - last), Vec3::Z) * turn,
            None => turn,
        }
    }
}
