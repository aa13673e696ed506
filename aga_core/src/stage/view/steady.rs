//! The little that a plain pose depends on, copied out of its instance.
//!
//! Most of a crowd plays one clip or one tween. Posing from these copies reads a third as much memory.

use super::InstanceView;
use crate::math::Trs;
use crate::motion::actor::variant::Variant;
use crate::motion::pose::evaluate::evaluate;
use crate::motion::pose::plan::{Plan, PoseStep};
use crate::motion::pose::playhead::{PlaybackOwner, phase_after};
use crate::motion::pose::sides::Sides;
use crate::motion::pose::tracks::PoseTween;
use crate::motion::{Actor, HeldPose, Scratch, Source};
use crate::stage::state::Clock;
use crate::time::Nanos;

/// Gives the pose of a body at any later instant, until it next takes a step or an input. It needs that body's actor.
#[derive(Clone, Debug)]
pub struct SteadyPose {
    clock: Clock,
    motion: Motion,
}

#[derive(Clone, Debug)]
enum Motion {
    /// The fields are those of its playhead.
    Clip {
        owner: PlaybackOwner,
        variant: Variant,
        anchor: Nanos,
        phase: f64,
        period: f64,
    },
    Tween(PoseTween),
}

impl InstanceView<'_> {
    /// There if its body has one layer, which shows one clip or only hand-written values, and mixes nothing.
    #[doc(hidden)]
    #[inline]
    pub fn steady_pose(&self) -> Option<SteadyPose> {
        let (body, actor) = self.instance.body_and_actor()?;
        let ([base], [def]) = (&body.layers[..], &actor.layers[..]) else { return None };
        let motion = match base.playheads.last() {
            _ if !body.sides.is_empty() || def.additive => return None,
            None => Motion::Tween(base.pose_tween.clone()),
            Some(own) => {
                let now = self.time();
                let is_alone = matches!(own.playback(def)?.source, Source::Clip(_))
                    && own.hides_older(now)
                    && own.inertia.as_ref().is_none_or(|left| left.end <= now)
                    && !base.pose_tween.tracks.has_any();
                is_alone.then_some(Motion::Clip {
                    owner: own.owner,
                    variant: own.manner.variant,
                    anchor: own.anchor,
                    phase: own.phase,
                    period: own.period,
                })?
            }
        };
        Some(SteadyPose { clock: self.instance.clock, motion })
    }
}

impl SteadyPose {
    /// What [`InstanceView::time`] is at an instant of the stage.
    #[inline]
    pub fn time(&self, stage: Nanos) -> Nanos {
        self.clock.local(stage)
    }

    #[inline]
    fn plan<'a>(&'a self, actor: &'a Actor, now: Nanos, plan: &mut Plan<'a>) {
        match self.motion {
            Motion::Clip { owner, variant, anchor, phase, period } => {
                if let Some(base) = actor.layers.first()
                    && let Some(playback) = owner.playback(base, variant)
                    && let Source::Clip(clip) = playback.source
                {
                    let fraction = playback.fraction(phase_after(phase, period, now - anchor));
                    let seconds = playback.seconds(actor, clip, fraction);
                    PoseStep::in_place(actor, clip, seconds, playback.axes, false, plan);
                }
            }
            Motion::Tween(ref values) => PoseStep::tween(0, values, now, plan),
        }
        PoseStep::limit(actor, plan);
    }

    /// As [`InstanceView::pose_before_ik`], at a [time](Self::time) of the body's own.
    #[inline]
    pub fn pose(&self, actor: &Actor, now: Nanos, pose: &mut [Trs], scratch: &mut Scratch) {
        let mut plan = Plan::new();
        self.plan(actor, now, &mut plan);
        if pose.len() == actor.skeleton.rest.len() {
            evaluate(&plan, actor, Sides { known: &[], found: None }, pose, scratch);
        }
    }

    /// The same for [`InstanceView::hold_pose`].
    #[inline]
    pub fn hold(
        &self,
        actor: &Actor,
        now: Nanos,
        held: &mut HeldPose,
        room: &mut Vec<Trs>,
        scratch: &mut Scratch,
    ) {
        let mut plan = Plan::new();
        self.plan(actor, now, &mut plan);
        held.follow(actor, &plan, &[], room, scratch);
    }
}
