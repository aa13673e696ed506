//! From a body's state to the plan of its pose: clips, hand-written values, layers and limits, in that order.

use super::layer::LayerState;
use super::machine::Body;
use crate::math::Trs;
use crate::motion::pose::evaluate::{Scratch, evaluate};
use crate::motion::pose::plan::{Ground, Plan, PoseStep};
use crate::motion::pose::playhead::Playhead;
use crate::motion::{Actor, Layer, Source};
use crate::time::Nanos;

/// Writes the steps of one layer into a plan.
struct LayerPlanner<'a, 'p> {
    actor: &'a Actor,
    def: &'a Layer,
    now: Nanos,
    /// What shows where the layer's clips have no track.
    ground: Ground,
    plan: &'p mut Plan<'a>,
}

impl<'a> LayerPlanner<'a, '_> {
    /// The layer's clips, each fading in over the older ones.
    #[inline]
    fn clips(&mut self, layer: &LayerState) {
        // A playhead that has fully faded in hides all earlier ones.
        let full = layer.playheads.iter().rposition(|playhead| playhead.fade.end <= self.now);
        for (index, playhead) in layer.playheads.iter().enumerate().skip(full.unwrap_or(0)) {
            if Some(index) == full {
                self.playback(playhead);
            } else {
                self.plan.push(PoseStep::Push(self.ground));
                self.playback(playhead);
                let weight = playhead.fade.at(self.now).clamp(0.0, 1.0);
                self.plan.push(PoseStep::Mix { weight });
            }
        }
    }

    /// One clip, or the entries of one blend.
    #[inline]
    fn playback(&mut self, playhead: &Playhead) {
        let Some(playback) = playhead.playback(self.def) else { return };
        let (actor, fraction) = (self.actor, playhead.fraction(playback, self.now));
        let (is_base, is_additive) = (self.def.name.is_none(), self.def.additive);
        let sample = |clip: usize| {
            let seconds = playback.seconds(actor, clip, fraction);
            match actor.references.get(clip).filter(|_| is_additive) {
                Some(Some(reference)) => PoseStep::SampleDifference { clip, seconds, reference },
                Some(None) | None if is_base => PoseStep::Sample { clip, seconds },
                Some(None) | None => PoseStep::SampleOver { clip, seconds },
            }
        };
        if let Source::Clip(clip) = playback.source {
            return self.plan.push(sample(clip));
        }
        let mut sum = 0.0;
        for (clip, weight) in playback.weights(playhead.blend_at(playback, self.now)) {
            if sum == 0.0 {
                self.plan.push(sample(clip));
            } else {
                self.plan.push(PoseStep::Push(self.ground));
                self.plan.push(sample(clip));
                self.plan.push(PoseStep::Mix { weight: weight / (sum + weight) });
            }
            sum += weight;
        }
    }

    /// The values that the layer's poses and transitions write by hand.
    #[inline]
    fn tween(&mut self, layer: &'a LayerState) {
        let tracks = &layer.pose_tween.tracks[..];
        if !tracks.is_empty() {
            let progress = layer.pose_tween.tween.at(self.now);
            self.plan.push(PoseStep::Tween { tracks, progress });
        }
    }
}

impl Body {
    /// Adds to `plan` the steps of the pose at one of the body's instants, before any chain reaches.
    #[inline]
    pub fn plan<'a>(&'a self, actor: &'a Actor, now: Nanos, plan: &mut Plan<'a>) {
        let mut base =
            LayerPlanner { actor, def: &actor.layers[0], now, ground: Ground::Rest, plan };
        base.clips(&self.layers[0]);
        if let Some(joint) = actor.root_motion {
            base.plan.push(PoseStep::RemoveTravel { joint });
        }
        base.tween(&self.layers[0]);
        for (layer, def) in self.layers.iter().zip(&actor.layers).skip(1) {
            let (mask, weight) = (&def.mask[..], layer.weight(def, now));
            if weight <= 0.0 {
                continue;
            }
            let (ground, merge) = match def.additive {
                true => (Ground::Rest, PoseStep::Add { mask, weight }),
                false => (Ground::Result, PoseStep::MixMasked { mask, weight }),
            };
            plan.push(PoseStep::Push(ground));
            let mut planner = LayerPlanner { actor, def, now, ground, plan };
            planner.clips(layer);
            planner.tween(layer);
            plan.push(merge);
        }
        if !actor.limited.is_empty() {
            plan.push(PoseStep::Limit { joints: &actor.limited });
        }
    }

    /// Plans that pose and evaluates it. `pose` has the length of the skeleton's rest pose.
    #[inline]
    pub fn pose_before_ik(
        &self,
        actor: &Actor,
        now: Nanos,
        pose: &mut [Trs],
        scratch: &mut Scratch,
    ) {
        let mut plan = Plan::new();
        self.plan(actor, now, &mut plan);
        evaluate(&plan, actor, pose, scratch);
    }
}
