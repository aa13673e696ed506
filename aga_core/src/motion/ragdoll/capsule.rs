//! Fitting a capsule to each bone of a ragdoll, from the meshes and shapes that move with it.

use crate::math::{Trs, bounds};
use crate::motion::Actor;
use crate::motion::stance::Stance;
use crate::rig::role::{Limb, Role, Segment};
use glam::{Mat3, Quat, Vec3};

/// A bone's shape, in its body axes. Multiply its lengths by the scale that the bone's joint has in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Capsule {
    /// The centres of its two round ends. They are never the same point.
    pub ends: [Vec3; 2],
    /// Above 0.
    pub radius: f32,
}

impl Capsule {
    pub(super) fn is_sound(&self) -> bool {
        self.ends.iter().all(|end| end.is_finite()) && self.radius.is_finite() && self.radius > 0.0
    }
}

/// A humanoid's proportions. Its lengths are those of the stance.
pub(super) struct Build<'a> {
    actor: &'a Actor,
    stance: &'a Stance,
    /// For each joint that is a part of the body, the joint of the bone that it moves with.
    ///
    /// Weapons, capes and hair have none.
    bone_of: Vec<Option<usize>>,
    pub height: f32,
    /// The height of the ankles while it stands.
    ankle: f32,
}

impl<'a> Build<'a> {
    /// `bones` are the joints that get a rigid body.
    pub fn new(actor: &'a Actor, stance: &'a Stance, bones: &[usize]) -> Option<Self> {
        let (skeleton, legs) = (&actor.skeleton, stance.legs.as_ref()?);
        let mut bone_of = vec![None; skeleton.joints.len()];
        for (_, with_role) in skeleton.roles.iter() {
            let line: Vec<usize> = skeleton.line_from(with_role).collect();
            if let Some(top) = line.iter().position(|joint| bones.contains(joint)) {
                for &joint in &line[..=top] {
                    bone_of[joint] = Some(line[top]);
                }
            }
        }
        let height = stance.height().max(legs.length);
        Some(Self { actor, stance, bone_of, height, ankle: legs.ankle })
    }

    /// The length of one of a joint's own units.
    pub fn scale_of(&self, joint: usize) -> f32 {
        self.stance.reference[joint].scale.abs().max_element()
    }

    /// Where a joint is in a bone's body axes.
    fn seen_from(&self, bone: usize, joint: usize) -> Trs {
        let (own, other) = (&self.stance.reference[bone], &self.stance.reference[joint]);
        let turn: Quat = self.stance.neutral[bone] * own.rotation.conjugate();
        Trs {
            translation: turn * (other.translation - own.translation),
            rotation: turn * other.rotation,
            scale: other.scale,
        }
    }

    /// Two corners for each mesh and shape that moves with a bone.
    fn flesh(&self, bone: usize) -> Vec<Vec3> {
        let is_own = |joint: &usize| self.bone_of.get(*joint) == Some(&Some(bone));
        let meshes = (0..self.bone_of.len()).filter(is_own).filter_map(|joint| {
            Some((self.seen_from(bone, joint), self.actor.skeleton.joints[joint].art.flesh?))
        });
        let shapes = self.actor.shapes.iter().filter(|shape| shape.visible && shape.part.is_none());
        let shapes = shapes.filter_map(|shape| {
            let joint = shape.joint.filter(is_own)?;
            Some((self.seen_from(bone, joint).then(&shape.place), shape.geometry.bounds()?))
        });
        meshes
            .chain(shapes)
            .flat_map(|(place, (low, high))| rounded_box(&place, low, high))
            .collect()
    }

    /// Where a bone ends: at the next joint that has a role, or else where a human's would.
    fn tip(&self, role: Role, bone: usize) -> Vec3 {
        let roles = &self.actor.skeleton.roles;
        let (next, usual) = match role {
            Role::Limb(side, limb, segment) => {
                let along = if limb == Limb::Arm { Vec3::X * side.sign() } else { Vec3::NEG_Y };
                match (limb, segment) {
                    (_, Segment::Upper) => (roles.limb(side, limb, Segment::Lower), 0.2 * along),
                    (_, Segment::Lower) => (roles.limb(side, limb, Segment::End), 0.2 * along),
                    (Limb::Arm, Segment::End) => (None, 0.06 * along),
                    (Limb::Leg, Segment::End) => (None, 0.06 * Vec3::Z),
                }
            }
            Role::Hips
            | Role::Spine
            | Role::Chest
            | Role::UpperChest
            | Role::Neck
            | Role::Head
            | Role::Jaw
            | Role::Eye(_)
            | Role::Shoulder(_)
            | Role::Toes(_)
            | Role::Finger(..) => (None, 0.06 * Vec3::Y),
        };
        next.map_or(usual * self.height, |next| self.seen_from(bone, next).translation)
    }

    pub fn capsule(&self, role: Role, bone: usize) -> Capsule {
        let is_trunk = matches!(role, Role::Hips | Role::Spine | Role::Chest | Role::UpperChest);
        let mut points = self.flesh(bone);
        // A bare skeleton gets a human's thickness. Any other only needs some.
        let padding = match (points.is_empty(), is_trunk, role == Role::Head) {
            (false, ..) => Vec3::splat(0.015),
            (true, true, _) => Vec3::new(0.1, 0.03, 0.06),
            (true, false, true) => Vec3::new(0.06, 0.03, 0.06),
            (true, false, false) => Vec3::splat(0.03),
        } * self.height;
        for end in [Vec3::ZERO, self.tip(role, bone)] {
            points.extend([end - padding, end + padding]);
        }
        let (low, high) = bounds(points).unwrap_or_default();
        let (mut middle, half) = (low.midpoint(high), (high - low) / 2.0);

        let (axis, radius) = if is_trunk {
            // Across the body, so that it lies on its back or its front and does not roll away.
            (Vec3::X, half.z.min(half.x))
        } else if matches!(role, Role::Limb(_, Limb::Leg, Segment::End)) {
            // Its bottom is the sole. Any lower, and a standing body would start inside the floor.
            let radius = half.min_element();
            middle.y = radius - self.ankle;
            (Vec3::Z, radius)
        } else {
            let longest = half.max_element();
            (Vec3::AXES[half.max_position()], (half.element_sum() - longest) / 2.0)
        };
        let reach = axis * (half.dot(axis) - radius).max(0.05 * radius);
        let scale = self.scale_of(bone);
        Capsule {
            ends: [(middle - reach) / scale, (middle + reach) / scale],
            radius: radius / scale,
        }
    }
}

/// Two corners of a box around the ellipsoid that fills a placed box. Unlike the box's own, they do not grow as it tilts.
fn rounded_box(place: &Trs, low: Vec3, high: Vec3) -> [Vec3; 2] {
    let radii =
        Mat3::from_quat(place.rotation) * Mat3::from_diagonal(place.scale * (high - low) / 2.0);
    let half = Vec3::from_array([0, 1, 2].map(|axis| radii.row(axis).length()));
    let middle = place.point(low.midpoint(high));
    [middle - half, middle + half]
}
