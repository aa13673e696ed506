//! The stance of a rig that is no humanoid.

use super::bones::{Anchor, Bones};
use super::floor::Footage;
use super::support::Support;
use super::{Foot, Legs, Stance, floor, seen_from, unscaled};
use crate::math::{Trs, bounds};
use crate::motion::Clip;
use crate::rig::Skeleton;
use crate::rig::humanoid::is_helper;
use glam::{Quat, Vec3};
use std::sync::Arc;

/// The cosine of half the angle within which a skin's frame is taken to be the scene's.
const SAME_FRAME: f32 = 0.92;
const MOST_FEET: usize = 16;

impl Stance {
    /// With no legs, and its bind or its rest pose as the shared one.
    pub fn plain(skeleton: &Skeleton, facing: Quat, as_bound: bool) -> Self {
        let skeleton = unscaled(skeleton);
        let mut pose = if as_bound { skeleton.bind_pose() } else { skeleton.rest.clone() };
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let is_top = joint.parent.is_none_or(|up| skeleton.joints[up].art.bind.is_none());
            let rest = skeleton.rest[index];
            if is_top && pose[index].rotation.dot(rest.rotation).abs() < SAME_FRAME {
                pose[index] = rest;
            }
        }
        let reference = seen_from(facing, &skeleton.placed(&pose));
        Self {
            to_common: Trs { rotation: facing.conjugate(), ..Trs::IDENTITY },
            neutral: reference.iter().map(|joint| joint.rotation).collect(),
            reference,
            skeleton,
            bones: Bones::default(),
            legs: None,
        }
    }

    /// Of these joints, given in order, the one that carries the body, and the lowest of each leg. It takes two legs.
    pub fn find_feet(&self, joints: &[usize]) -> Option<(usize, Vec<usize>)> {
        let (skeleton, at) = (&self.skeleton, |joint: usize| self.reference[joint].translation);
        let is_bone = |&joint: &usize| {
            let own = &skeleton.joints[joint];
            !is_helper(&own.name) && (!own.art.has_mesh || own.parent.is_some())
        };
        let joints: Vec<usize> = joints.iter().copied().filter(is_bone).collect();
        let (low, high) = bounds(joints.iter().map(|&joint| at(joint)))?;
        let is_raised = |&joint: &usize| at(joint).y > low.y + 0.3 * (high.y - low.y);
        let pelvis = joints.iter().copied().find(is_raised)?;
        let body = joints.iter().copied().filter(|&joint| skeleton.is_under(joint, pelvis));
        let bottom = body.clone().map(|joint| at(joint).y).fold(f32::MAX, f32::min);
        let leg = at(pelvis).y - bottom;
        let mut feet: Vec<usize> = Vec::new();
        for joint in body.rev().filter(|&joint| at(joint).y < bottom + 0.2 * leg) {
            if feet.len() < MOST_FEET && !feet.iter().any(|&foot| skeleton.is_under(foot, joint)) {
                feet.push(joint);
            }
        }
        (feet.len() >= 2 && leg > 0.2 * (high - low).max_element()).then_some((pelvis, feet))
    }

    /// Gives it legs, and moves common space onto its floor.
    pub fn stand_on(&mut self, pelvis: usize, feet: &[usize], clips: &[Arc<Clip>]) {
        let world = &self.reference;
        let heights = feet.iter().map(|&foot| world[foot].translation.y);
        let (lowest, home) = (heights.fold(f32::MAX, f32::min), world[pelvis].translation);
        let length = home.y - lowest;
        let sole = |&foot: &usize| Support::sole(Anchor::of(foot), &[], world, lowest);
        let soles: Vec<Support> = feet.iter().map(sole).collect();
        let facing = self.to_common.rotation.conjugate();
        let frames = floor::sample_frames(&self.skeleton, clips);
        let frames: Vec<_> = frames.iter().map(|frame| seen_from(facing, frame)).collect();
        let built_on = Some(lowest).filter(|lowest| floor::is_on_origin(*lowest, length));
        let level =
            floor::level(built_on, &soles, length, Footage { all: &frames, upright: &frames })
                .unwrap_or(lowest);
        self.to_common.translation = -Vec3::new(home.x, level, home.z);
        let feet = feet.iter().zip(soles).map(|(&joint, sole)| Foot { joint, sole }).collect();
        self.legs = Some(Legs { pelvis, tops: [pelvis; 2], length, ankle: 0.0, feet })
            .filter(|_| length > 1e-6);
    }
}
