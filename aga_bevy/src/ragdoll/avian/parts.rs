//! Which bones of a humanoid a ragdoll takes.

use aga_core::motion::Actor;
use aga_core::motion::ragdoll::{Bone, RagdollPlan};
use aga_core::rig::Skeleton;
use std::sync::Arc;

/// A bone that gets a rigid body.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub bone: Bone,
    /// The part that it is joined to.
    pub parent: Option<usize>,
    /// Whether physics moves it. Otherwise it follows the animation, and limp parts hang from it.
    pub is_limp: bool,
    /// Whether its joint hangs from its parent's in the skeleton too. Some rigs hang their feet from the root.
    pub hangs_from_parent: bool,
}

/// The parts of one ragdoll. The first is the hips, and each comes after its parent.
#[derive(Clone, Debug)]
pub(super) struct Parts {
    pub actor: Arc<Actor>,
    pub list: Vec<Part>,
    /// In the units of the hips.
    pub height: f32,
}

/// A joint, and then those above it.
pub(super) fn line_from(skeleton: &Skeleton, joint: usize) -> impl Iterator<Item = usize> + '_ {
    std::iter::successors(Some(joint), |joint| skeleton.joints.get(*joint)?.parent)
}

impl Parts {
    /// The bones from `top` down, and those that they hang from. The error says why there are none.
    pub fn new(actor: &Arc<Actor>, plan: &RagdollPlan, top: Option<&str>) -> Result<Self, String> {
        let (skeleton, bones) = (&actor.skeleton, &plan.bones);
        let is_under = |joint: usize, top: usize| line_from(skeleton, joint).any(|own| own == top);
        let mut is_limp = vec![true; bones.len()];
        if let Some(name) = top {
            let top = skeleton.find(name).ok_or_else(|| format!("it has no joint `{name}`"))?;
            for (index, bone) in bones.iter().enumerate() {
                is_limp[index] =
                    is_under(bone.joint, top) || bone.parent.is_some_and(|parent| is_limp[parent]);
            }
            if !is_limp.contains(&true) {
                return Err(format!("no part of its trunk, head or limbs is at or below `{name}`"));
            }
        }
        let mut is_needed = is_limp.clone();
        for (index, bone) in bones.iter().enumerate().rev() {
            if let Some(parent) = bone.parent.filter(|_| is_needed[index]) {
                is_needed[parent] = true;
            }
        }
        let kept: Vec<usize> = (0..bones.len()).filter(|index| is_needed[*index]).collect();
        let part = |&index: &usize| {
            let bone = bones[index].clone();
            Part {
                parent: kept.iter().position(|other| Some(*other) == bone.parent),
                is_limp: is_limp[index],
                hangs_from_parent: bone
                    .parent
                    .is_some_and(|up| is_under(bone.joint, bones[up].joint)),
                bone,
            }
        };
        Ok(Self {
            actor: actor.clone(),
            list: kept.iter().map(part).collect(),
            height: plan.height,
        })
    }

    /// Whether even the hips are limp.
    pub fn is_whole(&self) -> bool {
        self.list.iter().all(|part| part.is_limp)
    }
}
