//! Carrying out a plan. The result depends on the plan and the actor alone.

use super::plan::{Ground, PoseStep, ReachGoals};
use super::tween;
use crate::math::{Trs, slerp};
use crate::motion::Actor;

use glam::Quat;

/// Room to work in, so that posing allocates nothing. Keep one for each thread.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    /// The poses that a plan pushes, one after another.
    stack: Vec<Trs>,
    pub(crate) goals: ReachGoals,
}

/// Writes the pose that a plan describes. `result` has the length of the skeleton's rest pose.
#[inline]
pub(crate) fn evaluate(
    plan: &[PoseStep],
    actor: &Actor,
    result: &mut [Trs],
    scratch: &mut Scratch,
) {
    let (skeleton, stack) = (&actor.skeleton, &mut scratch.stack);
    result.copy_from_slice(&skeleton.rest);
    stack.clear();
    for step in plan {
        match *step {
            PoseStep::Push(Ground::Rest) => stack.extend_from_slice(&skeleton.rest),
            PoseStep::Push(Ground::Result) => stack.extend_from_slice(result),
            PoseStep::Sample { clip, seconds } => {
                actor.clips[clip].sample(skeleton, seconds, top(stack, result));
            }
            PoseStep::SampleOver { clip, seconds } => {
                actor.clips[clip].sample_over(skeleton, seconds, top(stack, result));
            }
            PoseStep::SampleDifference { clip, seconds, reference } => {
                let pose = top(stack, result);
                pose.copy_from_slice(reference);
                actor.clips[clip].sample_over(skeleton, seconds, pose);
                for ((own, reference), rest) in pose.iter_mut().zip(reference).zip(&skeleton.rest) {
                    let posed = std::mem::replace(own, *rest);
                    add(own, reference, &posed, 1.0);
                }
            }
            PoseStep::Tween { tracks, progress } => {
                tween::apply(tracks, skeleton, progress, top(stack, result));
            }
            PoseStep::Mix { weight } => pop(stack, result, |below, popped| {
                for (own, other) in below.iter_mut().zip(popped) {
                    *own = own.blend(other, weight);
                }
            }),
            PoseStep::MixMasked { mask, weight } => pop(stack, result, |below, popped| {
                for &slot in mask {
                    below[slot] = below[slot].blend(&popped[slot], weight);
                }
            }),
            PoseStep::Add { mask, weight } => pop(stack, result, |below, popped| {
                for &slot in mask {
                    add(&mut below[slot], &skeleton.rest[slot], &popped[slot], weight);
                }
            }),
            PoseStep::RemoveTravel { joint } => remove_travel(actor, joint, top(stack, result)),
            PoseStep::Limit { joints } => {
                let pose = top(stack, result);
                for &joint in joints {
                    skeleton.constrain(joint, &mut pose[joint]);
                }
            }
        }
    }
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

/// Adds to `onto` this much of the difference from `rest` to `own`.
fn add(onto: &mut Trs, rest: &Trs, own: &Trs, weight: f32) {
    onto.translation += (own.translation - rest.translation) * weight;
    onto.rotation *= slerp(Quat::IDENTITY, rest.rotation.conjugate() * own.rotation, weight);
    onto.scale += (own.scale - rest.scale) * weight;
}

/// Puts a joint above or below where it rests, at the height that it has.
fn remove_travel(actor: &Actor, joint: usize, pose: &mut [Trs]) {
    let skeleton = &actor.skeleton;
    let frame = |joint: usize| {
        let parent = skeleton.joints[joint].parent;
        parent.map(|parent| skeleton.world_of(&skeleton.rest, parent)).unwrap_or_default()
    };
    let parent = frame(joint);
    let away = parent.point(pose[joint].translation);
    let home = parent.point(skeleton.rest[joint].translation).with_y(away.y);
    pose[joint].translation = parent.unpoint(home);
    for &other in &actor.travel_with_root {
        let parent = frame(other);
        pose[other].translation =
            parent.unpoint(parent.point(pose[other].translation) + home - away);
    }
}

impl ReachGoals {
    /// Whether no chain reaches.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Bends the chains of a pose toward their goals. Does nothing if the pose is not one of this actor.
    pub fn solve(&self, actor: &Actor, pose: &mut [Trs], scratch: &mut Scratch) {
        if pose.len() != actor.skeleton.rest.len() {
            return;
        }
        for goal in &self.0 {
            let Some(chain) = actor.chains.get(goal.chain) else { continue };
            let solved = &mut scratch.stack;
            solved.clear();
            solved.extend_from_slice(pose);
            chain.solve(&actor.skeleton, solved, goal.point);
            for &joint in &chain.joints {
                pose[joint] = if goal.weight == 1.0 {
                    solved[joint]
                } else {
                    pose[joint].blend(&solved[joint], goal.weight)
                };
                actor.skeleton.constrain(joint, &mut pose[joint]);
            }
        }
    }
}
