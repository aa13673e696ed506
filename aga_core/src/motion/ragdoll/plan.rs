//! Choosing the joints of a humanoid that become rigid bodies.

use super::capsule::{Build, Capsule};
use super::limit::Limit;
use crate::math::Trs;
use crate::motion::Actor;
use crate::motion::stance::Stance;
use crate::rig::role::{Limb, Role, Roles, Segment, Side};
use glam::Quat;

/// The rigid bodies of a humanoid's ragdoll, for any physics engine.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RagdollPlan {
    /// Up to 16. The first is the hips, and each comes after its parent.
    pub bones: Vec<Bone>,
    /// How tall the humanoid stands. Multiply it by the scale that the hips have in the world.
    pub height: f32,
}

/// One rigid body of a ragdoll.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bone {
    /// The joint that it moves, as an index into the skeleton. The body's origin is there, and it pivots there.
    pub joint: usize,
    /// The bone that it is joined to, as an index into the plan. Only the hips have none.
    pub parent: Option<usize>,
    /// Its body axes, in the joint's frame.
    pub axes: Quat,
    /// Its shape.
    pub capsule: Capsule,
    /// Its share of the whole mass. The shares add up to 1.
    pub mass: f32,
    /// How far it may turn from its parent. Only the hips have none.
    pub limit: Option<Limit>,
}

impl Bone {
    /// Where its rigid body is, when its joint is at this place.
    pub fn body_at(&self, joint: &Trs) -> Trs {
        Trs { rotation: (joint.rotation * self.axes).normalize(), ..*joint }
    }
}

impl RagdollPlan {
    /// `None` if the actor is no humanoid.
    pub fn new(actor: &Actor) -> Option<Self> {
        let stance = Stance::humanoid(&actor.skeleton, &actor.clips)?;
        let roles = &actor.skeleton.roles;
        let chosen = chosen_roles(roles);
        let joints: Vec<usize> = chosen.iter().map(|(_, joint)| *joint).collect();
        let build = Build::new(actor, &stance, &joints)?;
        let whole_mass: f32 = chosen.iter().map(|(role, _)| mass_of(*role)).sum();
        let bone = |&(role, joint): &(Role, usize)| {
            let mut above =
                std::iter::successors(roles.above(role), |&joint| roles.above(roles.of(joint)?));
            Bone {
                joint,
                parent: above.find_map(|above| joints.iter().position(|joint| *joint == above)),
                axes: stance.neutral[joint].conjugate(),
                capsule: build.capsule(role, joint),
                mass: mass_of(role) / whole_mass,
                limit: Limit::of(role),
            }
        };
        let bones: Vec<Bone> = chosen.iter().map(bone).collect();
        let height = build.height / build.scale_of(bones.first()?.joint);
        let is_sound = |bone: &Bone| bone.axes.is_finite() && bone.capsule.is_sound();
        (height.is_finite() && bones.iter().all(is_sound)).then_some(Self { bones, height })
    }
}

/// The roles that get a bone, with their joints, from the hips outward. Other joints move with the bone above them.
fn chosen_roles(roles: &Roles) -> Vec<(Role, usize)> {
    let chest = if roles.get(Role::UpperChest).is_some() { Role::UpperChest } else { Role::Chest };
    let mut wanted = vec![Role::Hips, Role::Spine, chest, Role::Head];
    for side in Side::BOTH {
        for limb in [Limb::Arm, Limb::Leg] {
            wanted.extend(Segment::ALL.map(|segment| Role::Limb(side, limb, segment)));
        }
    }
    wanted.into_iter().filter_map(|role| Some((role, roles.get(role)?))).collect()
}

/// About a human's, in hundredths, whatever the build: a solver can't hold a heavy head on a light trunk.
///
/// Hands and feet are heavier than in life for the same reason.
fn mass_of(role: Role) -> f32 {
    match role {
        Role::Hips | Role::Chest | Role::UpperChest => 15.0,
        Role::Spine => 12.0,
        Role::Head => 8.0,
        Role::Limb(_, Limb::Arm, segment) => [3.5, 2.5, 1.5][segment as usize],
        Role::Limb(_, Limb::Leg, segment) => [10.0, 5.0, 2.5][segment as usize],
        Role::Neck
        | Role::Jaw
        | Role::Eye(_)
        | Role::Shoulder(_)
        | Role::Toes(_)
        | Role::Finger(..) => 0.0,
    }
}
