//! How a rig stands: its up and its front, its floor, its legs, and its joints' rotations in a pose that all rigs share.
//!
//! All of it is given in *common space*, where the body faces +Z, Y is up, and the floor lies at 0.

mod bones;
mod creature;
mod facts;
mod floor;
mod humanoid;
mod neutral;
mod posture;
mod support;

pub(crate) use bones::{Anchor, Bones};
pub(crate) use facts::ClipFacts;
pub(crate) use support::Support;

use crate::math::{Trs, bounds, corners};
use crate::motion::Clip;
use crate::rig::Skeleton;
use glam::{Quat, Vec3};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Stance {
    /// The rig, without any `SCALE` that its actor gives it: a mirroring or uneven one would bend the rotations.
    pub skeleton: Skeleton,
    /// From actor space to common space.
    pub to_common: Trs,
    /// Each joint in the pose that the rig was built in, or else in the most upright one known.
    pub reference: Vec<Trs>,
    /// The rotation of each joint in the shared pose.
    pub neutral: Vec<Quat>,
    /// Empty unless it is taken as a humanoid.
    pub bones: Bones,
    pub legs: Option<Legs>,
}

#[derive(Clone, Debug)]
pub(crate) struct Legs {
    /// The joint that carries the body.
    pub pelvis: usize,
    /// The body's place is the point between these joints.
    pub tops: [usize; 2],
    /// Of one leg, from its top to its ankle.
    pub length: f32,
    /// The height of the ankles while it stands.
    pub ankle: f32,
    pub feet: Vec<Foot>,
}

#[derive(Clone, Debug)]
pub(crate) struct Foot {
    pub joint: usize,
    pub sole: Support,
}

impl Legs {
    /// The point between the tops of the legs.
    pub fn middle(&self, world: &[Trs]) -> Vec3 {
        world[self.tops[0]].translation.midpoint(world[self.tops[1]].translation)
    }
}

impl Stance {
    /// Of a humanoid if it is one, and otherwise of a creature that faces +Z. `clips` are the rig's own.
    pub fn new(skeleton: &Skeleton, clips: &[Arc<Clip>]) -> Self {
        Self::humanoid(skeleton, clips).unwrap_or_else(|| {
            let mut stance = Self::plain(skeleton, Quat::IDENTITY, false);
            let all: Vec<usize> = (0..skeleton.joints.len()).collect();
            if let Some((pelvis, feet)) = stance.find_feet(&all) {
                stance.stand_on(pelvis, &feet, clips);
            }
            stance
        })
    }

    /// From its lowest point to its highest, flesh included.
    pub fn height(&self) -> f32 {
        let skeleton = &self.skeleton;
        let is_bone =
            |&joint: &usize| !skeleton.roles.is_humanoid() || skeleton.roles.of(joint).is_some();
        let points = (0..skeleton.joints.len()).filter(is_bone).flat_map(|joint| {
            let meshes = support::flesh_of(skeleton, joint).into_iter();
            let flesh = meshes.flat_map(|(joint, (low, high))| {
                corners(low, high).map(|corner| self.reference[joint].point(corner))
            });
            flesh.chain([self.reference[joint].translation])
        });
        bounds(points).map_or(0.0, |(low, high)| high.y - low.y)
    }

    /// Replaces the contents of `out` with each joint of a pose, in common space.
    pub fn place(&self, pose: &[Trs], out: &mut Vec<Trs>) {
        self.skeleton.world(pose, &self.to_common, out);
    }

    pub fn placed(&self, pose: &[Trs]) -> Vec<Trs> {
        let mut world = Vec::new();
        self.place(pose, &mut world);
        world
    }
}

fn unscaled(skeleton: &Skeleton) -> Skeleton {
    let mut skeleton = skeleton.clone();
    if skeleton.joints.first().is_some_and(|top| top.name == crate::rig::WRAPPER) {
        skeleton.rest[0].scale = Vec3::ONE;
    }
    skeleton
}

/// Joints that are placed in actor space, as a body with this facing sees them.
fn seen_from(facing: Quat, world: &[Trs]) -> Vec<Trs> {
    let back = Trs { rotation: facing.conjugate(), ..Trs::IDENTITY };
    world.iter().map(|joint| back.then(joint)).collect()
}
