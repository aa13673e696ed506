//! One running task: what it remembers, and when it next has a turn.

use crate::expr::Params;
use crate::id::InstanceId;
use crate::math::digest_of;
use crate::reuse::clone_by_field;
use crate::task::step::Stack;
use crate::task::{Plan, Task, Transition, Verdict};
use crate::time::Nanos;
use crate::{Name, cache};
use serde::Serialize;
use smallvec::SmallVec;
use std::sync::Arc;

/// How often a task that waits for an event checks for it.
const TICK: Nanos = Nanos::ms(50);

/// Its times are on the instance's own clock.
#[derive(Debug, Serialize)]
pub(crate) struct RunningTask {
    pub stack: Stack,
    pub params: Arc<Params>,
    /// The events raised since it last took a transition.
    pub raised: Vec<Name>,
    /// When it next has a turn.
    pub wake_at: Nanos,
    /// A member of a crowd waits until then for its first choice.
    pub not_before: Nanos,
    /// When each machine of the stack last arrived.
    pub arrived: SmallVec<[Nanos; 1]>,
    /// The bodies that play the running transition.
    pub bodies: SmallVec<[InstanceId; 1]>,
    /// One of its cells has ended, and may have been the last.
    pub cell_ended: bool,
    /// It would choose, but its body still plays cells that the game sent.
    pub awaits_body: bool,
    pub timers: Vec<Timer>,
    /// Events that have fired and held ever since, so that they do not interrupt again.
    pub fired: Vec<Name>,
    #[serde(skip)]
    pub visited: Visited,
    #[serde(skip)]
    pub decision: Option<Box<Decision>>,
}

clone_by_field!(
    RunningTask: stack, params, raised, wake_at, not_before, arrived, bodies, cell_ended,
    awaits_body, timers, fired, visited, decision
);

/// An event with a `FOR` that holds.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timer {
    /// Its text.
    pub event: Name,
    pub since: Nanos,
}

/// The states that a task's own turns have been in at one instant of the stage.
#[derive(Clone, Debug, Default)]
pub(crate) struct Visited {
    pub instant: Nanos,
    /// A digest of the whole stack, for each.
    stacks: SmallVec<[u64; 2]>,
}

impl Visited {
    /// Whether the task has made a choice at this instant.
    pub fn has_any_at(&self, now: Nanos) -> bool {
        self.instant == now && !self.stacks.is_empty()
    }
}

/// Why a task took its last transition.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// When, on the stage's clock.
    pub time: Nanos,
    /// The machine that chose, as an index into [`Task::machines`].
    pub machine: usize,
    /// Each transition that was looked at, and what was found.
    pub verdicts: Vec<(usize, Verdict)>,
    /// The transition that was drawn.
    pub taken: usize,
    /// The plan that it is the first step of, if a goal chose it.
    #[doc(hidden)]
    pub plan: Option<Plan>,
}

impl RunningTask {
    pub fn new(task: &Task, params: &Arc<Params>, now: Nanos, delay: Nanos) -> Self {
        Self {
            stack: Stack::new(task),
            params: task.complete(params),
            raised: Vec::new(),
            wake_at: now + delay,
            not_before: now + delay,
            arrived: smallvec::smallvec![now + delay],
            bodies: SmallVec::new(),
            cell_ended: false,
            awaits_body: false,
            timers: Vec::new(),
            fired: Vec::new(),
            visited: Visited::default(),
            decision: None,
        }
    }

    /// Asks the processor for what an idle turn writes.
    #[inline(always)]
    pub fn fetch_wake(&self) {
        cache::fetch(&self.wake_at);
        cache::fetch(&self.awaits_body);
    }

    pub fn raise(&mut self, event: Name, now: Nanos) {
        if !self.raised.contains(&event) {
            self.raised.push(event);
        }
        self.wake_at = now;
    }

    /// When the `FOR` and the `AFTER` of a transition are over, as things stand.
    pub fn due(&self, depth: usize, transition: &Transition) -> Nanos {
        let since = |text: &Name| {
            self.timers
                .iter()
                .find(|timer| timer.event == *text)
                .map_or(Nanos::NEVER, |timer| timer.since)
        };
        let held = transition
            .held
            .zip(transition.event.as_ref())
            .map(|(wait, event)| since(&event.text) + wait);
        let after =
            transition.after.zip(self.arrived.get(depth)).map(|(wait, arrived)| *arrived + wait);
        held.max(after).unwrap_or(Nanos(i64::MIN))
    }

    /// The transitions out of each machine of the stack, each with its machine's depth.
    pub fn watched<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = (usize, &'a Transition)> {
        let frames = self.stack.0.iter().enumerate();
        frames.flat_map(|(depth, frame)| {
            frame
                .machine(task)
                .exits(frame.target())
                .map(move |(_, transition)| (depth, transition))
        })
    }

    /// When its next turn is: at the next tick if anything could change the answer, or when a wait ends.
    pub fn next_turn(&self, task: &Task, now: Nanos) -> Nanos {
        let tick = Nanos(now.0 - now.0.rem_euclid(TICK.0)) + TICK;
        let watched = self.watched(task).filter(|(depth, t)| {
            self.stack.0[*depth].doing.is_none() || t.interrupt || t.held.is_some()
        });
        watched
            .map(|(depth, transition)| {
                Some(self.due(depth, transition))
                    .filter(|due| *due > now)
                    .map_or(tick, |due| due.min(tick))
            })
            .chain((task.keeps_watch && !self.stack.is_finished(task)).then_some(tick))
            .min()
            .unwrap_or(Nanos::NEVER)
    }

    /// Notes where it is. Returns whether its own turns have been there already at this instant.
    pub fn revisits(&mut self, now: Nanos) -> bool {
        if self.visited.instant != now {
            self.visited = Visited { instant: now, stacks: SmallVec::new() };
        }
        let here = digest_of(&self.stack);
        let known = self.visited.stacks.contains(&here);
        if !known {
            self.visited.stacks.push(here);
        }
        known
    }
}
