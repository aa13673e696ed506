//! Carrying out a plan. The result depends on the plan and the actor alone.

use super::plan::{Ground, PoseStep};
use super::reach::ReachGoals;
use super::sides::{Sides, unit};
use crate::math::{Trs, part_of};
use crate::motion::Actor;
use crate::motion::actor::definition::ModelSpace;
use crate::motion::actor::playback::Sign;
use crate::motion::actor::travel::Stride;
use crate::rig::Skeleton;
use glam::Quat;

/// Room to work in, so that posing allocates nothing. Keep one for each thread.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    /// The poses that a plan pushes, one after another.
    stack: Vec<Trs>,
    pub(crate) goals: ReachGoals,
    /// For [`Tables::extent`](crate::motion::actor::tables::Tables::extent).
    pub(super) lines: Vec<(f32, f32)>,
}

/// Writes the pose that a plan describes. `result` has the length of the skeleton's rest pose.
#[inline]
pub(crate) fn evaluate(
    plan: &[PoseStep],
    actor: &Actor,
    mut sides: Sides,
    result: &mut [Trs],
    scratch: &mut Scratch,
) {
    let (skeleton, stack) = (&actor.skeleton, &mut scratch.stack);
    if !matches!(plan.first(), Some(PoseStep::Sample { .. })) {
        result.copy_from_slice(&skeleton.rest);
    }
    stack.clear();
    for step in plan {
        match *step {
            PoseStep::Push(Ground::Rest) => stack.extend_from_slice(&skeleton.rest),
            PoseStep::Push(Ground::Result) => stack.extend_from_slice(result),
            PoseStep::Push(Ground::ResultIn(space)) => {
                stack.extend_from_slice(result);
                let start = stack.len() - result.len();
                rest_above(skeleton, space, result, &mut stack[start..]);
            }
            PoseStep::Sample { clip, seconds } => sample(actor, clip, seconds, top(stack, result)),
            PoseStep::SampleOver { clip, seconds } => {
                actor.clips[clip].sample_over(skeleton, seconds, top(stack, result));
            }
            PoseStep::SampleDifference { clip, seconds, reference } => {
                let pose = top(stack, result);
                pose.copy_from_slice(reference);
                actor.clips[clip].sample_over(skeleton, seconds, pose);
                for ((own, reference), rest) in pose.iter_mut().zip(reference).zip(&skeleton.rest) {
                    let posed = std::mem::replace(own, *rest);
                    add(
                        own,
                        reference,
                        &posed,
                        reference.rotation.conjugate() * posed.rotation,
                        1.0,
                    );
                }
            }
            PoseStep::RemoveTravel { joint, travel } => {
                remove_travel(actor, joint, travel, top(stack, result))
            }
            PoseStep::Weigh { weight, signs, is_odd } => {
                weigh(skeleton, weight, signs, is_odd, top(stack, result))
            }
            PoseStep::Sum { is_last } => pop(stack, result, |below, popped| {
                for (sum, term) in below.iter_mut().zip(popped) {
                    let rotation = sum.rotation + term.rotation;
                    sum.rotation = if is_last { unit(rotation.into()) } else { rotation };
                    sum.translation += term.translation;
                    sum.scale += term.scale;
                }
            }),
            PoseStep::Coast { inertia, left } => inertia.apply(left, top(stack, result)),
            PoseStep::Tween { mix, tracks, progress } => {
                let blend =
                    |slot, from: &Trs, to: &Trs, weight| sides.blend(mix, slot, from, to, weight);
                tracks.apply(actor, progress, blend, top(stack, result));
            }
            PoseStep::Reorient { space, is_additive } => {
                let start = stack.len() - result.len();
                reorient(skeleton, space, is_additive, result, &mut stack[start..]);
            }
            PoseStep::Mix { mix, weight } => pop(stack, result, |below, popped| {
                for (slot, (own, other)) in below.iter_mut().zip(popped).enumerate() {
                    *own = sides.blend(mix, slot, own, other, weight);
                }
            }),
            PoseStep::MixMasked { mix, mask, weight } => pop(stack, result, |below, popped| {
                for &slot in mask {
                    below[slot] = sides.blend(mix, slot, &below[slot], &popped[slot], weight);
                }
            }),
            PoseStep::Add { mix, mask, weight } => pop(stack, result, |below, popped| {
                for &slot in mask {
                    let (rest, own) = (&skeleton.rest[slot], &popped[slot]);
                    let whole = rest.rotation.conjugate() * own.rotation;
                    let (whole, share) = sides.choose(mix, slot, Quat::IDENTITY, whole, weight);
                    add(&mut below[slot], rest, own, part_of(whole, share), weight);
                }
            }),
            PoseStep::Replace => pop(stack, result, |below, popped| below.copy_from_slice(popped)),
            PoseStep::Limit { joints } => {
                let pose = top(stack, result);
                for &joint in joints {
                    skeleton.constrain(joint, &mut pose[joint]);
                }
            }
        }
    }
}

/// Replaces a pose with what a clip makes of the rest pose.
#[inline]
pub(super) fn sample(actor: &Actor, index: usize, seconds: f32, pose: &mut [Trs]) {
    let (skeleton, clip) = (&actor.skeleton, &actor.clips[index]);
    match actor.tables().still_pose(skeleton, index, clip).filter(|still| still.len() == pose.len())
    {
        Some(still) => pose.copy_from_slice(still),
        // The actor has been edited since it was first posed.
        None => pose.copy_from_slice(&clip.still_pose(skeleton)),
    }
    clip.sample_moving(skeleton, seconds, pose);
}

/// The pose that was pushed last, or else the result.
#[inline]
fn top<'a>(stack: &'a mut [Trs], result: &'a mut [Trs]) -> &'a mut [Trs] {
    match stack.len().checked_sub(result.len()) {
        Some(start) => &mut stack[start..],
        None => result,
    }
}

/// Takes the top pose off the stack, once `merge` has had the pose below it and that one.
#[inline]
fn pop(stack: &mut Vec<Trs>, result: &mut [Trs], merge: impl FnOnce(&mut [Trs], &[Trs])) {
    let start = stack.len() - result.len();
    let (lower, popped) = stack.split_at_mut(start);
    merge(top(lower, result), popped);
    stack.truncate(start);
}

/// Turns `onto` by `turn`, and adds to it this much of the other differences from `rest` to `own`.
fn add(onto: &mut Trs, rest: &Trs, own: &Trs, turn: Quat, weight: f32) {
    onto.translation += (own.translation - rest.translation) * weight;
    onto.rotation *= turn;
    onto.scale += (own.scale - rest.scale) * weight;
}

/// Multiplies a pose by its weight in a blend. A rotation with no sign of its own takes the one nearest to its rest.
#[inline]
fn weigh(skeleton: &Skeleton, weight: f32, signs: &[Sign], is_odd: bool, pose: &mut [Trs]) {
    let mut signs = signs.iter().peekable();
    for (slot, (local, rest)) in pose.iter_mut().zip(&skeleton.rest).enumerate() {
        let is_negated = match signs.next_if(|sign| sign.slot == slot) {
            Some(sign) => sign.is_negated != (is_odd && sign.alternates),
            None => local.rotation.dot(rest.rotation) < 0.0,
        };
        local.rotation *= if is_negated { -weight } else { weight };
        local.translation *= weight;
        local.scale *= weight;
    }
}

/// Takes a travel back, for the joint that gives root motion and the parts of the body that go with it.
pub(super) fn remove_travel(actor: &Actor, joint: usize, travel: Stride, pose: &mut [Trs]) {
    let back = travel.undone();
    for &joint in [joint].iter().chain(&actor.travel_with_root) {
        let (parent, local) = (actor.skeleton.frame_above(pose, joint), &mut pose[joint]);
        local.translation = parent.unpoint(back.point(parent.point(local.translation)));
        if travel.yaw != 0.0 {
            local.rotation =
                parent.rotation.conjugate() * back.rotation * parent.rotation * local.rotation;
        }
    }
}

/// See [`Ground::ResultIn`]. `pose` is a copy of `result`.
fn rest_above(skeleton: &Skeleton, space: &ModelSpace, result: &[Trs], pose: &mut [Trs]) {
    for &joint in &space.above {
        pose[joint] = skeleton.rest[joint];
    }
    for &top in &space.tops {
        let [was, is] = [result, pose].map(|pose| skeleton.frame_above(pose, top).rotation);
        pose[top].rotation = is.conjugate() * was * pose[top].rotation;
    }
}

/// See [`PoseStep::Reorient`].
fn reorient(
    skeleton: &Skeleton,
    space: &ModelSpace,
    is_additive: bool,
    result: &[Trs],
    pose: &mut [Trs],
) {
    let in_model = |pose: &[Trs], joint| skeleton.world_of(pose, joint).rotation;
    for &top in &space.tops {
        let own = in_model(pose, top);
        pose[top].rotation = if is_additive {
            let (turn, below) =
                (own * in_model(&skeleton.rest, top).conjugate(), in_model(result, top));
            skeleton.rest[top].rotation * below.conjugate() * turn * below
        } else {
            skeleton.frame_above(result, top).rotation.conjugate() * own
        };
    }
}
