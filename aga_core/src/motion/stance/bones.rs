//! Where a humanoid's bones end, and so which way they point.

use crate::math::Trs;
use crate::rig::Skeleton;
use crate::rig::role::{Finger, Limb, Role, Segment, Side};
use glam::Vec3;
use std::collections::BTreeMap;

/// A point that is fixed in a joint's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Anchor {
    pub joint: usize,
    pub local: Vec3,
}

impl Anchor {
    pub fn of(joint: usize) -> Self {
        Self { joint, local: Vec3::ZERO }
    }

    /// The one that is at `point` while the joints are placed so.
    pub fn fixed(joint: usize, point: Vec3, world: &[Trs]) -> Self {
        Self { joint, local: world[joint].unpoint(point) }
    }

    pub fn at(self, world: &[Trs]) -> Vec3 {
        world[self.joint].point(self.local)
    }
}

/// From a joint to a point of the body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bone {
    pub from: usize,
    pub to: Anchor,
}

impl Bone {
    pub fn way(self, world: &[Trs]) -> Vec3 {
        self.to.at(world) - world[self.from].translation
    }
}

/// The bones of limbs, feet, hands and fingers whose ends are known. The hips' runs from the right leg to the left.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bones(BTreeMap<Role, Bone>);

impl Bones {
    /// `world` is the bind pose.
    pub fn new(skeleton: &Skeleton, world: &[Trs]) -> Self {
        let roles = &skeleton.roles;
        let mut bones = BTreeMap::new();
        for (role, from) in roles.iter() {
            let next = |role| roles.get(role).map(Anchor::of);
            let to = match role {
                Role::Limb(side, Limb::Arm, Segment::End) => [Finger::Middle, Finger::Index]
                    .into_iter()
                    .find_map(|finger| next(Role::Finger(side, finger, 0))),
                Role::Limb(side, Limb::Leg, Segment::End) => {
                    next(Role::Toes(side)).or_else(|| farthest_child(skeleton, world, from))
                }
                Role::Limb(side, limb, segment) => {
                    let later = Segment::ALL.into_iter().filter(|later| *later > segment);
                    (later.map(|later| Role::Limb(side, limb, later)).find_map(next))
                        .or_else(|| farthest_child(skeleton, world, from))
                        .or_else(|| end_of_stump(skeleton, world, from, limb))
                }
                Role::Finger(side, finger, bone) => next(Role::Finger(side, finger, bone + 1)),
                Role::Hips
                | Role::Spine
                | Role::Chest
                | Role::UpperChest
                | Role::Neck
                | Role::Head
                | Role::Jaw
                | Role::Eye(_)
                | Role::Shoulder(_)
                | Role::Toes(_) => None,
            };
            bones.extend(to.map(|to| (role, Bone { from, to })));
        }
        if let Some([left, right]) = roles.uppers(Limb::Leg) {
            bones.insert(Role::Hips, Bone { from: right, to: Anchor::of(left) });
        }
        bones.retain(|_, bone| bone.way(world).length() > 1e-5);
        Self(bones)
    }

    pub fn get(&self, role: Role) -> Option<Bone> {
        self.0.get(&role).copied()
    }

    /// The one or two long bones of a limb.
    pub fn of_limb(&self, side: Side, limb: Limb) -> impl Iterator<Item = Bone> + '_ {
        let segments = [Segment::Upper, Segment::Lower].into_iter();
        segments.filter_map(move |segment| self.get(Role::Limb(side, limb, segment)))
    }
}

fn farthest_child(skeleton: &Skeleton, world: &[Trs], joint: usize) -> Option<Anchor> {
    let away = |child: &usize| world[*child].translation.distance(world[joint].translation);
    let children = (joint..skeleton.joints.len()).filter(|&child| {
        let own = &skeleton.joints[child];
        own.parent == Some(joint) && !own.art.has_mesh && away(&child) > 1e-5
    });
    // A thumb sticks out to one side.
    let is_thumb =
        |child: usize| matches!(skeleton.roles.of(child), Some(Role::Finger(_, Finger::Thumb, _)));
    let farthest =
        children.filter(|&child| !is_thumb(child)).max_by(|a, b| away(a).total_cmp(&away(b)))?;
    Some(Anchor::fixed(joint, world[farthest].translation, world))
}

/// The end of a limb that has no joint there: a leg reaches the floor, and an arm runs through its flesh.
fn end_of_stump(skeleton: &Skeleton, world: &[Trs], joint: usize, limb: Limb) -> Option<Anchor> {
    let start = world[joint].translation;
    match limb {
        Limb::Leg => (start.y > 0.0).then(|| Anchor::fixed(joint, start.with_y(0.0), world)),
        Limb::Arm => {
            let (low, high) = skeleton.joints[joint].art.flesh?;
            Some(Anchor { joint, local: low + high })
        }
    }
}
