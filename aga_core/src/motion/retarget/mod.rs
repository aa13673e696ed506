//! Playing one skeleton's motion on another, or on itself mirrored.
//!
//! The work is done in the common space of the two [`Stance`]s. A joint turns from the shared pose as its source does.
//! Then limbs are aimed along the source's, and the body is put where it stands on the floor as the source does.

mod adopt;
mod creature;
mod ground;
mod humanoid;
mod mirror;
mod pairing;
mod poser;
mod rules;
#[cfg(test)]
mod tests;

pub(crate) use mirror::Mirror;
pub(crate) use pairing::{Pair, PairedBy};

use crate::motion::Clip;
use crate::motion::stance::Stance;
use crate::rig::Skeleton;
use crate::rig::humanoid::is_helper;
use glam::Vec3;
use poser::Poser;
use rules::Rules;
use std::sync::Arc;

/// Seconds between keys, at most. Straight lines between fewer would let the feet leave the floor.
const LONGEST_SPAN: f32 = 1.0 / 24.0;

/// A skeleton, and the clips that it has of its own.
#[derive(Clone, Copy)]
pub(crate) struct Rig<'a> {
    pub skeleton: &'a Skeleton,
    pub clips: &'a [Arc<Clip>],
}

/// How the joints of a target skeleton follow those of a source.
#[derive(Clone, Debug)]
pub(crate) struct Retarget {
    rules: Rules,
    /// For each slot of the source, the target's, if the two are built alike.
    same_slots: Option<Vec<Option<usize>>>,
    /// The slots of the morphs that go together, the source's first.
    morphs: Vec<(usize, usize)>,
}

impl Retarget {
    /// Pairs the joints in `written`, as (source, target), then by role, then by name.
    pub fn new(source: Rig, target: Rig, written: &[(usize, usize)]) -> Self {
        let stances = Stance::humanoid(source.skeleton, source.clips)
            .and_then(|theirs| Some((theirs, Stance::humanoid(target.skeleton, target.clips)?)));
        let by_name = pairing::joints(source.skeleton, target.skeleton, written, false);
        let rules = match stances {
            Some((theirs, ours)) => {
                let pairs = pairing::joints(source.skeleton, target.skeleton, written, true);
                humanoid::rules(theirs, ours, pairs)
            }
            None => creature::rules(source, target, by_name.clone()),
        };

        let morphs = pairing::morphs(source.skeleton, target.skeleton, &rules.pairs);
        let same_slots = pairing::same_slots(source.skeleton, target.skeleton, &by_name, &morphs);
        Self { rules, same_slots, morphs }
    }

    /// Has clips give their travel to this joint of the target, from which root motion is read.
    pub fn give_travel_to(&mut self, joint: usize, source: Rig) {
        self.rules.give_travel_to(joint, source.clips);
    }

    /// The paired joints, in the target's order.
    pub fn pairs(&self) -> &[Pair] {
        &self.rules.pairs
    }

    /// The target's size over the source's.
    pub fn ratio(&self) -> f32 {
        self.rules.ratio
    }

    /// How fast the target would pass over the ground in a clip of the source, going by the source's own feet.
    pub fn ground_velocity(&self, clip: &Clip) -> Vec3 {
        let Rules { source, target, ratio, .. } = &self.rules;
        let common = source.to_common.rotation * source.facts(clip).ground_velocity;
        target.to_common.rotation.conjugate() * common * *ratio
    }

    /// How many joints and morphs the source has.
    pub fn source_slots(&self) -> usize {
        self.rules.source.skeleton.rest.len()
    }

    /// A clip of the source, baked for the target. It is kept exactly if the two are built alike in all that it animates.
    pub fn clip(&self, clip: &Clip) -> Clip {
        if let Some(slots) = &self.same_slots
            && clip.written_slots().all(|slot| slots.get(slot).is_some_and(Option::is_some))
        {
            return clip.renumbered(|slot| slots[slot].unwrap_or(slot));
        }
        let Rules { source, target, .. } = &self.rules;
        let mut animated = vec![false; target.skeleton.rest.len()];
        let joints = self.pairs().iter().map(|pair| (pair.from, pair.to));
        for (from, to) in joints.chain(self.morphs.iter().copied()) {
            animated[to] = clip.animates(from);
        }
        let morphs: Vec<_> = self.morphs.iter().filter(|(_, to)| animated[*to]).collect();
        // A hung joint goes straight from key to key, while the limb that holds it swings.
        let has_hung = self.rules.joints.iter().any(|rule| rule.hung.is_some());
        let times = clip.bake_times(if has_hung { LONGEST_SPAN / 2.0 } else { LONGEST_SPAN });
        let mut poser = Poser::new(&self.rules, clip, &times);
        let mut theirs = source.skeleton.rest.clone();
        clip.baked(
            &target.skeleton,
            &times,
            |slot| animated[slot],
            |time, ours| {
                clip.sample(&source.skeleton, time, &mut theirs);
                poser.pose(&theirs, ours);
                for &&(from, to) in &morphs {
                    ours[to] = theirs[from];
                }
            },
        )
    }

    /// The source's joints that these clips move, and whose motion has no effect on the target.
    ///
    /// A root has its effect through the joints below it, as does a humanoid's extra spine or twist bone. A humanoid's
    /// controls are meant to have none.
    pub fn lost(&self, clips: &[Arc<Clip>]) -> Vec<usize> {
        let source = &self.rules.source.skeleton;
        let mut is_kept = vec![false; source.joints.len()];
        for pair in self.pairs() {
            is_kept[pair.from] = true;
        }
        for lead in self.rules.joints.iter().filter_map(|rule| rule.lead) {
            is_kept[lead.from] = true;
        }
        let mut has_pair_above = is_kept.clone();
        for (index, joint) in source.joints.iter().enumerate() {
            has_pair_above[index] |= joint.parent.is_some_and(|parent| has_pair_above[parent]);
        }
        for (index, joint) in source.joints.iter().enumerate().rev() {
            let parent = joint.parent.filter(|&up| self.rules.is_by_role || !has_pair_above[up]);
            if let Some(parent) = parent {
                is_kept[parent] |= is_kept[index];
            }
        }
        let mut moving = vec![false; source.rest.len()];
        for slot in clips.iter().flat_map(|clip| clip.moving_slots(source)) {
            moving[slot] = true;
        }
        let is_exact =
            |joint: usize| self.same_slots.as_ref().is_some_and(|slots| slots[joint].is_some());
        let is_control =
            |joint: usize| self.rules.is_by_role && is_helper(&source.joints[joint].name);
        let is_lost = |&joint: &usize| {
            moving[joint] && !is_kept[joint] && !is_exact(joint) && !is_control(joint)
        };
        (0..source.joints.len()).filter(is_lost).collect()
    }
}
