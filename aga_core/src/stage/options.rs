//! What a task finds when it looks around. Nothing here changes the stage.

use super::Stage;
use super::channels::ChannelEnd;
use super::sense::Senses;
use super::state::{RunningInstance, RunningTask};
use crate::Name;
use crate::id::InstanceId;
use crate::task::step::{Candidates, Frame, View};
use crate::task::{Plan, Transition, Verdict};
use smallvec::SmallVec;
use std::cell::Cell;

/// What a task can take now.
#[derive(Default)]
pub(super) struct Options {
    pub candidates: Candidates,
    pub partners: SmallVec<[Partner; 2]>,
    /// Each transition that was looked at, and what was found. Empty unless the stage explains.
    pub verdicts: Vec<(usize, Verdict)>,
    pub plan: Option<Plan>,
}

/// The task at the other end of a transition's `SEND` or `RECEIVE`.
pub(super) struct Partner {
    pub transition: usize,
    pub id: InstanceId,
}

/// An event that holds, and that a task must remember.
pub(super) struct Holding {
    pub text: Name,
    /// Whether it has a `FOR`.
    pub is_timed: bool,
}

/// Whether an instance's task is free to take part in a rendezvous.
fn can_answer(instance: &RunningInstance) -> bool {
    instance.task.as_ref().is_some_and(|task| task.stack.is_idle())
        && instance.body_is_free()
        && instance.loan.is_none()
        && !instance.failed
        && !instance.clock.is_stopped()
}

/// The events with a `FOR` that hold, and those that have fired and still hold.
pub(super) fn holding_events(senses: &Senses) -> Result<SmallVec<[Holding; 4]>, String> {
    let mut holding = SmallVec::new();
    let task = senses.asker.and_then(|instance| instance.task.as_ref());
    let Some((view, task)) = senses.task_view().zip(task) else { return Ok(holding) };
    for (depth, transition) in task.watched(view.task) {
        let Some(event) = &transition.event else { continue };
        let is_timed = transition.held.is_some();
        let holds = || view.holds(depth, &transition.event);
        // The guard of one that has fired may be false by now, and may be what kept its event from failing.
        let has_fired = || transition.interrupt && task.fired.contains(&event.text);
        if (is_timed && holds()?) || (!is_timed && has_fired() && holds() == Ok(true)) {
            holding.push(Holding { text: event.text.clone(), is_timed });
        }
    }
    Ok(holding)
}

/// Whether a machine looks at one of its transitions: at any while it is idle, and otherwise at those that interrupt.
#[inline]
fn is_open(
    instance: &RunningInstance,
    task: &RunningTask,
    frame: &Frame,
    transition: &Transition,
) -> bool {
    match frame.doing {
        Some(_) => {
            transition.interrupt
                && transition.event.as_ref().is_none_or(|event| !task.fired.contains(&event.text))
        }
        None => instance.body_is_free(),
    }
}

/// Whether a task has any option, or would have if a partner were willing.
pub(super) fn may_choose(senses: &Senses) -> Result<bool, String> {
    let Some((instance, view)) = senses.asker.zip(senses.task_view()) else { return Ok(false) };
    let Some(task) = instance.task.as_deref() else { return Ok(false) };
    for (depth, frame) in task.stack.0.iter().enumerate() {
        for (_, transition) in frame.machine(view.task).exits(frame.target()) {
            if is_open(instance, task, frame, transition)
                && view.judge(depth, transition)? == Verdict::Candidate
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// The options of the outermost machine of the stack that has any.
pub(super) fn options(stage: &Stage, senses: &Senses) -> Result<Options, String> {
    let Some(instance) = senses.asker else { return Ok(Options::default()) };
    let Some((view, task)) = senses.task_view().zip(instance.task.as_ref()) else {
        return Ok(Options::default());
    };
    // The partner that the transition being judged has asked, if any.
    let asked = Cell::new(None);
    let ask_partner = |channel: &Name,
                       sends: bool,
                       ask: &mut dyn FnMut(View) -> Result<(), String>| {
        let end = ChannelEnd { scene: instance.scene, channel: channel.clone(), sends };
        let others = stage.channels.tasks_at(&end).iter().filter(|other| **other != instance.id);
        let oldest =
            others.filter_map(|other| stage.state.get(*other)).find(|other| !other.is_disabled());
        let Some(other) = oldest.filter(|other| can_answer(other)) else { return Ok(()) };
        asked.set(Some(other.id));
        Senses::of(stage.finder(), other, senses.host).task_view().map_or(Ok(()), ask)
    };
    for (depth, frame) in task.stack.0.iter().enumerate() {
        let wanted = |_, transition: &Transition| is_open(instance, task, frame, transition);
        let mut partners = SmallVec::new();
        let mut verdicts = Vec::new();
        let (candidates, plan) =
            view.candidates(depth, &wanted, &ask_partner, &mut |transition, verdict| {
                if verdict != Verdict::Outranked {
                    partners.extend(asked.take().map(|id| Partner { transition, id }));
                }
                if stage.explains {
                    verdicts.retain(|(other, _)| *other != transition);
                    verdicts.push((transition, verdict));
                }
            })?;
        if !candidates.is_empty() {
            return Ok(Options { candidates, partners, verdicts, plan });
        }
    }
    Ok(Options::default())
}
