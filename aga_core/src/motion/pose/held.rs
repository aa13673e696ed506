//! A pose that is kept for later, for a body that has no joint entities to hold it.

use super::evaluate::{Scratch, evaluate, remove_travel, sample};
use super::plan::PoseStep;
use super::sides::{Side, Sides};
use crate::math::Trs;
use crate::motion::Actor;
use crate::motion::actor::tables::Extent;
use crate::motion::actor::travel::Stride;

/// A pose of one actor. If it comes from one plain clip, it is kept as that clip and its time, and so costs nothing until it is drawn.
#[derive(Clone, Debug)]
pub struct HeldPose {
    clip: Option<ClipMoment>,
    /// The pose, if there is no `clip`. With neither, it is the rest pose.
    joints: Vec<Trs>,
    extent: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct ClipMoment {
    clip: u32,
    seconds: f32,
    /// How much of its motion has gone to the root.
    travel: Stride,
}

impl HeldPose {
    /// The rest pose.
    pub fn at_rest(actor: &Actor) -> Self {
        let extent = actor.tables().extent(&actor.skeleton.rest, &mut Vec::new());
        Self { clip: None, joints: Vec::new(), extent }
    }

    /// Replaces it with any pose.
    pub fn set(&mut self, actor: &Actor, pose: &[Trs], scratch: &mut Scratch) {
        self.clip = None;
        pose.clone_into(&mut self.joints);
        self.extent = actor.tables().extent(pose, &mut scratch.lines);
    }

    /// Replaces it with the pose of a plan, which is evaluated only if it can't be kept. `room` is only worked in.
    #[inline]
    pub(crate) fn follow(
        &mut self,
        actor: &Actor,
        plan: &[PoseStep],
        sides: &[Side],
        room: &mut Vec<Trs>,
        scratch: &mut Scratch,
    ) {
        if !self.keep(actor, plan) {
            room.resize(actor.skeleton.rest.len(), Trs::IDENTITY);
            evaluate(plan, actor, Sides { known: sides, found: None }, room, scratch);
            self.set(actor, room, scratch);
        }
    }

    /// Keeps a plan that only plays one clip. Gives whether it has.
    #[inline]
    fn keep(&mut self, actor: &Actor, plan: &[PoseStep]) -> bool {
        let (clip, seconds, travel) = match *plan {
            [PoseStep::Sample { clip, seconds }] => (clip, seconds, Stride::default()),
            [PoseStep::Sample { clip, seconds }, PoseStep::RemoveTravel { travel, .. }] => {
                (clip, seconds, travel)
            }
            _ => return false,
        };
        let extent = actor.tables().clip_extent(&actor.skeleton, clip, &actor.clips[clip]);
        let Some(extent) = extent.filter(|extent| !extent.may_mirror) else { return false };
        self.clip = Some(ClipMoment { clip: clip as u32, seconds, travel });
        self.extent = Extent { reach: extent.reach + travel.shift.length(), ..extent };
        true
    }

    /// The pose itself. It is evaluated into `room` if need be.
    #[inline]
    pub fn get<'a>(&'a self, actor: &'a Actor, room: &'a mut Vec<Trs>) -> &'a [Trs] {
        let rest = &actor.skeleton.rest;
        match self.clip.filter(|moment| (moment.clip as usize) < actor.clips.len()) {
            Some(ClipMoment { clip, seconds, travel }) => {
                room.resize(rest.len(), Trs::IDENTITY);
                sample(actor, clip as usize, seconds, room);
                if let Some(joint) = actor.root_motion.filter(|_| travel != Stride::default()) {
                    remove_travel(actor, joint, travel, room);
                }
                room
            }
            None if self.joints.len() == rest.len() => &self.joints,
            None => rest,
        }
    }

    /// The index of its one clip, if it is kept as that. Poses of one clip are quickest to evaluate one after another.
    #[inline]
    pub fn clip(&self) -> Option<u32> {
        self.clip.map(|moment| moment.clip)
    }

    /// How far it may take the body from its root.
    #[inline]
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// Whether [`Self::mirrors`] may be true of any joint.
    #[inline]
    pub fn may_mirror(&self) -> bool {
        self.extent.may_mirror
    }

    /// Whether the frame of a joint is a mirror image of the root's.
    #[inline]
    pub fn mirrors(&self, actor: &Actor, joint: usize) -> bool {
        if !self.extent.may_mirror || joint >= actor.skeleton.joints.len() {
            return false;
        }
        let mut room = Vec::new();
        let pose = self.get(actor, &mut room);
        let line = actor.skeleton.line_from(joint);
        line.filter(|joint| pose[*joint].scale.element_product() < 0.0).count() % 2 == 1
    }
}
