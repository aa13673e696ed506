//! A pose as a short list of steps. It is flat data: evaluating it needs the actor, and nothing of the stage.

use super::tween::TweenTrack;
use crate::math::Trs;
use glam::Vec3;
use smallvec::SmallVec;

/// The steps that make a pose before any chain reaches. Only a body with many overlapping fades allocates.
pub(crate) type Plan<'a> = SmallVec<[PoseStep<'a>; 32]>;

/// One step of a [`Plan`].
///
/// The steps work on a stack of poses. It starts with one, the result, in the rest pose, and ends with that one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PoseStep<'a> {
    /// Pushes a copy of a pose.
    Push(Ground),
    /// Writes what a clip animates into the top pose.
    Sample { clip: usize, seconds: f32 },
    /// The same in a layer, where a borrowed clip does not bring the rest pose of its source.
    SampleOver { clip: usize, seconds: f32 },
    /// Makes the top pose differ from the rest pose as a clip differs from a reference pose.
    SampleDifference { clip: usize, seconds: f32, reference: &'a [Trs] },
    /// Writes hand-written values into the top pose.
    Tween { tracks: &'a [TweenTrack], progress: f32 },
    /// Pops a pose, and moves the one below it this far toward it.
    Mix { weight: f32 },
    /// As `Mix`, for these slots alone.
    MixMasked { mask: &'a [usize], weight: f32 },
    /// Pops a pose, and adds this much of its difference from the rest pose to these slots of the one below.
    Add { mask: &'a [usize], weight: f32 },
    /// Takes a joint's level travel out of the top pose, since it goes to the root.
    RemoveTravel { joint: usize },
    /// Brings these joints of the top pose within their limits.
    Limit { joints: &'a [usize] },
}

/// What a pushed pose starts as. It shows wherever a clip has no track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ground {
    Rest,
    /// The result so far.
    Result,
}

/// The last steps of a pose: the chains that reach, with their targets already found.
///
/// They are kept apart from the plan so that a game can change the pose before them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReachGoals(pub(crate) Vec<ReachGoal>);

/// Where one chain reaches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ReachGoal {
    pub chain: usize,
    /// In the actor's frame.
    pub point: Vec3,
    /// Above 0, and at most 1.
    pub weight: f32,
}
