//! How far a ragdoll's bone may turn from its parent.

use crate::rig::role::{Limb, Role, Segment};
use glam::{Mat3, Quat, Vec3};
use std::f32::consts::PI;

/// The room that is left beyond a pose that starts outside its limit, in radians.
const SLACK: f32 = 0.05;
/// In a wider cone than this, a small swing reads as a great twist, so the twist is left free.
const WIDEST_TWISTING: f32 = 1.9;

/// A hinge or a cone, between a frame in a bone's parent and a frame in the bone. Angles are in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// The first frame, in the parent's body axes.
    pub in_parent: Quat,
    /// The second frame, in the bone's own body axes.
    pub in_child: Quat,
    /// The greatest angle between the frames' Z axes. A hinge has none: its Z axes stay together.
    pub swing: Option<f32>,
    /// The least and the greatest turn of the second frame about Z.
    pub twist: [f32; 2],
}

impl Limit {
    pub(super) fn of(role: Role) -> Option<Self> {
        let forward_lean = Vec3::new(0.0, 1.0, 0.15);
        Some(match role {
            Role::Spine | Role::Chest | Role::UpperChest => {
                Self::cone(Vec3::Y, forward_lean, 25.0, 20.0)
            }
            Role::Head => Self::cone(Vec3::Y, forward_lean, 40.0, 50.0),
            Role::Limb(side, limb, segment) => {
                let out = Vec3::X * side.sign();
                match (limb, segment) {
                    (Limb::Arm, Segment::Upper) => {
                        Self::cone(out, out + Vec3::new(0.0, -0.5, 0.5), 85.0, 70.0)
                    }
                    (Limb::Arm, Segment::Lower) => Self::hinge(out, Vec3::Z),
                    (Limb::Arm, Segment::End) => Self::cone(out, out, 45.0, 45.0),
                    (Limb::Leg, Segment::Upper) => {
                        Self::cone(Vec3::NEG_Y, 0.25 * out + Vec3::new(0.0, -1.0, 0.75), 60.0, 30.0)
                    }
                    (Limb::Leg, Segment::Lower) => Self::hinge(Vec3::NEG_Y, Vec3::NEG_Z),
                    (Limb::Leg, Segment::End) => Self::cone(Vec3::NEG_Y, Vec3::NEG_Y, 35.0, 20.0),
                }
            }
            Role::Hips
            | Role::Neck
            | Role::Jaw
            | Role::Eye(_)
            | Role::Shoulder(_)
            | Role::Toes(_)
            | Role::Finger(..) => return None,
        })
    }

    /// For a bone that lies `along` an axis, and may swing so many degrees from `middle`.
    fn cone(along: Vec3, middle: Vec3, swing: f32, twist: f32) -> Self {
        let in_child = Quat::from_rotation_arc(Vec3::Z, along);
        Self {
            in_parent: Quat::from_rotation_arc(along, middle.normalize()) * in_child,
            in_child,
            swing: Some(swing.to_radians()),
            twist: [-twist.to_radians(), twist.to_radians()],
        }
    }

    /// Its frames have X along the bone, and Y where the bone bends to.
    fn hinge(along: Vec3, bends_to: Vec3) -> Self {
        let frame = Quat::from_mat3(&Mat3::from_cols(along, bends_to, along.cross(bends_to)));
        Self { in_parent: frame, in_child: frame, swing: None, twist: [0.0, 145f32.to_radians()] }
    }

    /// This limit, changed just enough to allow the two rigid bodies these rotations, so that it snaps nothing.
    #[must_use]
    pub fn allowing(mut self, parent: Quat, child: Quat) -> Self {
        let turn = ((parent * self.in_parent).conjugate() * child * self.in_child).normalize();
        let twist = if let Some(swing) = &mut self.swing {
            *swing = swing.max((turn * Vec3::Z).angle_between(Vec3::Z) + SLACK);
            if *swing > WIDEST_TWISTING {
                return Self { twist: [-PI, PI], ..self };
            }
            let turn = if turn.w < 0.0 { -turn } else { turn };
            2.0 * turn.z.atan2(turn.w)
        } else {
            // A clip may roll a forearm, or bend it a little sideways. The hinge keeps that, and only bends.
            let bone = turn * Vec3::X;
            let bend = bone.y.atan2(bone.x);
            self.in_child =
                (self.in_child * turn.conjugate() * Quat::from_rotation_z(bend)).normalize();
            bend
        };
        self.twist = [self.twist[0].min(twist - SLACK), self.twist[1].max(twist + SLACK)];
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::role::Side;

    fn turn_between_frames(limit: &Limit, child: Quat) -> Quat {
        limit.in_parent.conjugate() * child * limit.in_child
    }

    #[test]
    fn knees_bend_back_and_elbows_forward() {
        for side in Side::BOTH {
            let out = Vec3::X * side.sign();
            for (limb, along, to) in [(Limb::Leg, -Vec3::Y, -Vec3::Z), (Limb::Arm, out, Vec3::Z)] {
                let limit = Limit::of(Role::Limb(side, limb, Segment::Lower)).unwrap();
                let turn = turn_between_frames(&limit, Quat::from_rotation_arc(along, to));
                assert!((turn * Vec3::X).abs_diff_eq(Vec3::Y, 1e-5));
                assert!((turn * Vec3::Z).abs_diff_eq(Vec3::Z, 1e-5));
            }
        }
    }

    #[test]
    fn a_hinge_allows_a_pose_that_is_rolled_and_bent_the_wrong_way() {
        let pose = Quat::from_rotation_y(0.4) * Quat::from_rotation_x(1.2);
        let limit = Limit::hinge(Vec3::X, Vec3::Z).allowing(Quat::IDENTITY, pose);
        assert!((turn_between_frames(&limit, pose) * Vec3::Z).abs_diff_eq(Vec3::Z, 1e-5));
        assert!((limit.twist[0] + 0.4 + SLACK).abs() < 1e-4);
    }
}
