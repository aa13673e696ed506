//! From a body's state to the plan of its pose: clips, hand-written values, layers and limits, in that order.

use super::layer::LayerState;
use super::machine::Body;
use crate::math::Trs;
use crate::motion::pose::evaluate::{Scratch, evaluate};
use crate::motion::pose::held::HeldPose;
use crate::motion::pose::plan::{Ground, Plan, PoseStep};
use crate::motion::pose::playhead::Playhead;
use crate::motion::pose::sides::{MixId, MixKind, Sides};
use crate::motion::{Actor, Layer, Playback, Source};
use crate::time::Nanos;

/// Writes the steps of one layer into a plan.
struct LayerPlanner<'a, 'p> {
    actor: &'a Actor,
    index: usize,
    def: &'a Layer,
    layer: &'a LayerState,
    now: Nanos,
    plan: &'p mut Plan<'a>,
}

impl<'a> LayerPlanner<'a, '_> {
    fn mix(&self, kind: MixKind) -> MixId {
        MixId { layer: self.index as u32, kind }
    }

    /// Pushes what shows where the layer's clips have no track.
    #[inline]
    fn push_ground(&mut self) {
        self.plan.push(PoseStep::Push(match &self.def.model_space {
            _ if self.index == 0 || self.def.additive => Ground::Rest,
            Some(space) => Ground::ResultIn(space),
            None => Ground::Result,
        }));
    }

    /// The layer's clips, each fading in over the older ones.
    #[inline]
    fn clips(&mut self) {
        let playheads = &self.layer.playheads;
        let full = playheads.iter().rposition(|playhead| playhead.hides_older(self.now));
        for (index, playhead) in playheads.iter().enumerate().skip(full.unwrap_or(0)) {
            let fades = Some(index) != full;
            if fades {
                self.push_ground();
            }
            if let Some(playback) = playhead.playback(self.def) {
                self.playback(playhead, playback);
            }
            if let Some(inertia) = playhead.inertia.as_deref().filter(|left| self.now < left.end) {
                self.plan.push(PoseStep::Coast { inertia, left: inertia.left(self.now) });
            }
            if fades {
                let mix = self.mix(MixKind::Fade { start: playhead.fade.start });
                let weight = playhead.fade.at(self.now).clamp(0.0, 1.0);
                self.plan.push(PoseStep::Mix { mix, weight });
            }
        }
    }

    /// One clip, or the entries of one blend.
    #[inline]
    fn playback(&mut self, playhead: &Playhead, playback: &'a Playback) {
        let blend = match &playback.source {
            Source::Clip(clip) => {
                return self.sample(playback, *clip, playhead.fraction(playback, self.now));
            }
            Source::Blend(blend) => blend,
            Source::Frames(..) => return,
        };
        let weights = playback.weights(playhead.blend_at(playback, self.now));
        for (order, &(entry, weight)) in weights.iter().enumerate() {
            let phase = playhead.phase_of(playback, entry, self.now);
            if order > 0 {
                self.push_ground();
            }
            self.sample(playback, playback.clip(entry), playback.fraction(phase));
            if weights.len() > 1 {
                let is_odd = playback.looping && phase as i64 % 2 == 1;
                self.plan.push(PoseStep::Weigh { weight, signs: &blend.signs[entry], is_odd });
            }
            if order > 0 {
                self.plan.push(PoseStep::Sum { is_last: order + 1 == weights.len() });
            }
        }
    }

    #[inline]
    fn sample(&mut self, playback: &Playback, clip: usize, fraction: f64) {
        let seconds = playback.seconds(self.actor, clip, fraction);
        match self.actor.references.get(clip).filter(|_| self.def.additive) {
            Some(Some(reference)) => {
                self.plan.push(PoseStep::SampleDifference { clip, seconds, reference })
            }

            Some(None) | None => PoseStep::in_place(
                self.actor,
                clip,
                seconds,
                playback.axes,
                self.index > 0,
                self.plan,
            ),
        }
    }

    /// The values that the layer's poses and transitions write by hand.
    #[inline]
    fn tween(&mut self) {
        PoseStep::tween(self.index, &self.layer.pose_tween, self.now, self.plan);
    }

    /// All of the layer, and how it is laid over those below.
    #[inline]
    fn whole(&mut self) {
        if self.index == 0 {
            self.clips();
            return self.tween();
        }
        let (mask, weight) = (&self.def.mask[..], self.layer.weight(self.def, self.now));
        if weight <= 0.0 && self.layer.weight[1] <= 0.0 {
            return;
        }
        self.push_ground();
        self.clips();
        self.tween();
        let (mix, is_additive) = (self.mix(MixKind::Layer), self.def.additive);
        if let Some(space) = &self.def.model_space {
            self.plan.push(PoseStep::Reorient { space, is_additive });
        }
        self.plan.push(match is_additive {
            true => PoseStep::Add { mix, mask, weight },
            false => PoseStep::MixMasked { mix, mask, weight },
        });
    }
}

impl Body {
    #[inline]
    fn planner<'a, 'p>(
        &'a self,
        actor: &'a Actor,
        index: usize,
        now: Nanos,
        plan: &'p mut Plan<'a>,
    ) -> LayerPlanner<'a, 'p> {
        let (def, layer) = (&actor.layers[index], &self.layers[index]);
        LayerPlanner { actor, index, def, layer, now, plan }
    }

    /// Adds to `plan` the steps of the pose at one of the body's instants, before any chain reaches.
    #[inline]
    pub fn plan<'a>(&'a self, actor: &'a Actor, now: Nanos, plan: &mut Plan<'a>) {
        for index in 0..self.layers.len().min(actor.layers.len()) {
            self.planner(actor, index, now, plan).whole();
        }
        PoseStep::limit(actor, plan);
    }

    /// Adds the steps of what one layer's clips make, before its hand-written values and its weight.
    pub(super) fn plan_clips_of<'a>(
        &'a self,
        actor: &'a Actor,
        layer: usize,
        now: Nanos,
        plan: &mut Plan<'a>,
    ) {
        for below in 0..layer {
            self.planner(actor, below, now, plan).whole();
        }
        let mut planner = self.planner(actor, layer, now, plan);
        planner.push_ground();
        planner.clips();
        plan.push(PoseStep::Replace);
    }

    /// Plans the pose, and evaluates it unless `held` can keep the plan.
    #[inline]
    pub fn hold_pose(
        &self,
        actor: &Actor,
        now: Nanos,
        held: &mut HeldPose,
        room: &mut Vec<Trs>,
        scratch: &mut Scratch,
    ) {
        let mut plan = Plan::new();
        self.plan(actor, now, &mut plan);
        held.follow(actor, &plan, &self.sides, room, scratch);
    }

    /// Plans the pose and evaluates it. `pose` has the length of the skeleton's rest pose.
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
        evaluate(&plan, actor, Sides { known: &self.sides, found: None }, pose, scratch);
    }
}
