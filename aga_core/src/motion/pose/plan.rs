//! A pose as a short list of steps. It is flat data: evaluating it needs the actor, and nothing of the stage.

use super::inertia::Inertia;
use super::sides::{MixId, MixKind};
use super::tracks::{PoseTween, Tracks};
use crate::math::Trs;
use crate::motion::Actor;
use crate::motion::actor::definition::ModelSpace;
use crate::motion::actor::playback::Sign;
use crate::motion::actor::travel::{RootAxes, Stride};
use crate::time::Nanos;
use smallvec::SmallVec;

/// The steps that make a pose before any chain reaches. Only a body with many overlapping fades allocates.
pub(crate) type Plan<'a> = SmallVec<[PoseStep<'a>; 32]>;

/// One step of a [`Plan`].
///
/// The steps work on a stack of poses. It starts with one, the result, in the rest pose, and ends with that one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PoseStep<'a> {
    /// Pushes a copy of a pose.
    Push(Ground<'a>),
    /// Makes the top pose what a clip makes of the rest pose.
    Sample { clip: usize, seconds: f32 },
    /// Writes only what a clip animates into the top pose, as a layer does.
    SampleOver { clip: usize, seconds: f32 },
    /// Makes the top pose differ from the rest pose as a clip differs from a reference pose.
    SampleDifference { clip: usize, seconds: f32, reference: &'a [Trs] },
    /// Takes this much of a clip's motion out of the top pose, since it goes to the root.
    RemoveTravel { joint: usize, travel: Stride },
    /// Makes the top pose a term of a blend's sum. `is_odd` says that its clip is in an odd cycle.
    Weigh { weight: f32, signs: &'a [Sign], is_odd: bool },
    /// Pops a term, and adds it to the one below. After the last, that is a pose again.
    Sum { is_last: bool },
    /// Adds to the top pose what is left of the difference at a cut.
    Coast { inertia: &'a Inertia, left: (f32, f32) },
    /// Writes hand-written values into the top pose.
    Tween { mix: MixId, tracks: &'a Tracks, progress: f32 },
    /// Turns the tops of a mask in the top pose so that they lie in the actor's axes, on the result, as they do there.
    Reorient { space: &'a ModelSpace, is_additive: bool },
    /// Pops a pose, and moves the one below it this far toward it.
    Mix { mix: MixId, weight: f32 },
    /// As `Mix`, for these slots alone.
    MixMasked { mix: MixId, mask: &'a [usize], weight: f32 },
    /// Pops a pose, and adds this much of its difference from the rest pose to these slots of the one below.
    Add { mix: MixId, mask: &'a [usize], weight: f32 },
    /// Pops a pose, which takes the place of the one below.
    Replace,
    /// Brings these joints of the top pose within their limits.
    Limit { joints: &'a [usize] },
}

/// What a pushed pose starts as. It shows wherever a clip has no track.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ground<'a> {
    Rest,
    /// The result so far.
    Result,
    /// The same, with the joints above a mask at rest, and the mask still turned as it was in the actor's axes.
    ResultIn(&'a ModelSpace),
}

impl<'a> PoseStep<'a> {
    /// Adds the step for a layer's hand-written values, if it has any.
    #[inline]
    pub fn tween(layer: usize, values: &'a PoseTween, now: Nanos, plan: &mut Plan<'a>) {
        if values.tracks.has_any() {
            let mix = MixId { layer: layer as u32, kind: MixKind::Tween };
            plan.push(PoseStep::Tween {
                mix,
                tracks: &values.tracks,
                progress: values.tween.at(now),
            });
        }
    }

    /// Adds the step for an actor's limits, if it has any.
    #[inline]
    pub fn limit(actor: &'a Actor, plan: &mut Plan<'a>) {
        if !actor.limited.is_empty() {
            plan.push(PoseStep::Limit { joints: &actor.limited });
        }
    }

    /// Adds the steps that sample a clip, less what goes to the root. A layer's clip is laid `over` what is below.
    #[inline]
    pub fn in_place(
        actor: &Actor,
        clip: usize,
        seconds: f32,
        axes: RootAxes,
        over: bool,
        plan: &mut Plan,
    ) {
        plan.push(if over {
            PoseStep::SampleOver { clip, seconds }
        } else {
            PoseStep::Sample { clip, seconds }
        });
        // A layer's mask may leave out the joints above, and their travel with them.
        let path = actor.root_paths.get(clip).filter(|path| path.is_own || !over);
        if let (Some(joint), Some(path)) = (actor.root_motion, path) {
            let travel = path.at(seconds, axes);
            if travel != Stride::default() {
                plan.push(PoseStep::RemoveTravel { joint, travel });
            }
        }
    }
}
