//! What each joint of a target takes from a source, whichever kind of body they are.

use super::ground::Contact;
use super::pairing::Pair;
use crate::math::Trs;
use crate::motion::Clip;
use crate::motion::stance::{Anchor, Stance};
use crate::rig::role::Role;
use glam::Quat;
use std::sync::Arc;

/// The joint of the source that a joint turns with, or a place between two.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lead {
    pub from: usize,
    pub toward: usize,
    pub share: f32,
}

impl Lead {
    pub fn of(joint: usize) -> Self {
        Self { from: joint, toward: joint, share: 0.0 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct JointRule {
    /// Without one, it rests in its parent's frame.
    pub lead: Option<Lead>,
    /// It is a humanoid's own joint, whose length and size are the target's.
    pub is_anatomy: bool,
    /// Where it is held, if by anatomy it hangs from another joint than in the tree.
    pub hung: Option<Anchor>,
    /// Its translation is the source's, even below another joint that travels.
    pub is_free: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub source: Stance,
    pub target: Stance,
    pub is_by_role: bool,
    pub pairs: Vec<Pair>,
    /// For each joint of the target.
    pub joints: Vec<JointRule>,
    /// The bones that are aimed along the source's.
    pub aims: Vec<Role>,
    pub contacts: Vec<Contact>,
    /// The target's size over the source's.
    pub ratio: f32,
    /// The same for the gap between a foot and the floor. A short-legged body's hop is no leap for a tall one.
    pub gap_ratio: f32,
    pub carrier: Option<Carrier>,
}

/// The root of the target from which root motion is read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carrier {
    pub joint: usize,
    /// The source's root whose level travel it takes. Without one, it takes the hips'.
    pub follows: Option<usize>,
}

impl Rules {
    /// Each paired joint follows its source, and no more.
    pub fn new(source: Stance, target: Stance, pairs: Vec<Pair>) -> Self {
        let mut joints = vec![JointRule::default(); target.skeleton.joints.len()];
        for pair in &pairs {
            joints[pair.to].lead = Some(Lead::of(pair.from));
        }
        let ratio = source.legs.as_ref().zip(target.legs.as_ref());
        let ratio = ratio.map_or(1.0, |(theirs, ours)| ours.length / theirs.length);
        let gap_ratio = ratio.min(target.height() / source.height());
        let (aims, contacts) = (Vec::new(), Vec::new());
        Self {
            source,
            target,
            is_by_role: false,
            pairs,
            joints,
            aims,
            contacts,
            ratio,
            gap_ratio,
            carrier: None,
        }
    }

    /// Root motion is read from one joint alone, so that one gets all the travel, and the other roots none.
    pub fn give_travel_to(&mut self, joint: usize, clips: &[Arc<Clip>]) {
        let (source, target) = (&self.source.skeleton, &self.target.skeleton);
        let Some((theirs, ours)) = self.source.legs.as_ref().zip(self.target.legs.as_ref()) else {
            return;
        };
        if !target.is_under(ours.pelvis, joint) {
            return;
        }
        for root in target.ancestors(ours.pelvis).filter(|&root| root != joint) {
            self.joints[root].lead = None;
        }
        let travels = |root: &usize| {
            clips.iter().any(|clip| {
                let at = |share: f32| {
                    self.source.placed(&clip.pose(source, share * clip.seconds()))[*root]
                        .translation
                };
                [0.5, 1.0].iter().any(|share| at(*share).distance(at(0.0)) > 0.01 * theirs.length)
            })
        };
        let follows = source.joints[theirs.pelvis].parent.filter(travels);
        self.carrier = (joint != ours.pelvis).then_some(Carrier { joint, follows });
    }

    /// The rotation of a target joint in common space, with the source's joints placed so.
    pub fn rotation(&self, to: usize, lead: Lead, theirs: &[Trs]) -> Quat {
        let turn = |joint: usize| theirs[joint].rotation * self.source.neutral[joint].conjugate();
        let turn = match lead.share > 0.0 {
            true => turn(lead.from).lerp(turn(lead.toward), lead.share),
            false => turn(lead.from),
        };
        turn * self.target.neutral[to]
    }

    /// From a target joint's axes to those of its source.
    pub fn axes(&self, pair: &Pair) -> Quat {
        (self.source.neutral[pair.from].conjugate() * self.target.neutral[pair.to]).normalize()
    }
}
