//! What a running task remembers, and when it next looks.

use super::InstanceId;
use crate::Name;
use crate::expr::Params;
use crate::task::step::Stack;
use crate::task::{Task, Transition, Verdict};
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::sync::Arc;

/// How often a waiting task looks again.
const TICK: Nanos = Nanos::ms(50);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Mind {
    pub stack: Stack,
    pub params: Arc<Params>,
    pub raised: Vec<Name>,
    pub look_at: Nanos,
    /// A member of a crowd waits until then for its first choice.
    pub not_before: Nanos,
    /// When each machine of the stack last arrived.
    pub arrived: SmallVec<[Nanos; 1]>,
    /// The bodies that play the running transition.
    pub bodies: SmallVec<[InstanceId; 1]>,
    /// One of its cells has ended, and may have been the last.
    pub lost_cell: bool,
    /// It would choose, but its body still plays cells that the game sent.
    pub awaits_body: bool,
    /// Each event with a `FOR` that holds, by its text, and since when.
    pub timers: Vec<(Name, Nanos)>,
    /// Events that have fired and held ever since, so that they do not interrupt again.
    pub lit: Vec<Name>,
    /// Where its own turns have been at its latest instant.
    #[serde(skip)]
    pub seen: (Nanos, SmallVec<[u64; 2]>),
    #[serde(skip)]
    pub decision: Option<Box<Decision>>,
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
}

impl Mind {
    pub fn new(task: &Task, params: &Arc<Params>, now: Nanos, delay: Nanos) -> Self {
        Self {
            stack: Stack::new(task),
            params: task.complete(params),
            raised: Vec::new(),
            look_at: now + delay,
            not_before: now + delay,
            arrived: smallvec::smallvec![now + delay],
            bodies: SmallVec::new(),
            lost_cell: false,
            awaits_body: false,
            timers: Vec::new(),
            lit: Vec::new(),
            seen: Default::default(),
            decision: None,
        }
    }

    pub fn raise(&mut self, event: Name, now: Nanos) {
        if !self.raised.contains(&event) {
            self.raised.push(event);
        }
        self.look_at = now;
    }

    /// When the `FOR` and the `AFTER` of a transition are over, as things stand.
    pub fn due(&self, depth: usize, transition: &Transition) -> Nanos {
        let since = |text: &Name| {
            self.timers
                .iter()
                .find(|(event, _)| event == text)
                .map_or(Nanos::NEVER, |(_, since)| *since)
        };
        let held = transition
            .held
            .zip(transition.event.as_ref())
            .map(|(wait, event)| since(&event.text) + wait);
        let after =
            transition.after.zip(self.arrived.get(depth)).map(|(wait, arrived)| *arrived + wait);
        held.max(after).unwrap_or(Nanos(i64::MIN))
    }

    pub fn watched<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = (usize, &'a Transition)> {
        let frames = self.stack.0.iter().enumerate();
        frames.flat_map(|(depth, frame)| {
            frame
                .machine(task)
                .exits(frame.target())
                .map(move |(_, transition)| (depth, transition))
        })
    }

    /// When to look next: at the next tick if anything could change the answer, or when a wait ends.
    pub fn next_look(&self, task: &Task, now: Nanos) -> Nanos {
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
            .min()
            .unwrap_or(Nanos::NEVER)
    }

    /// Notes where it is. Returns whether its own turns have been there already at this instant.
    pub fn revisits(&mut self, now: Nanos) -> bool {
        if self.seen.0 != now {
            self.seen = (now, SmallVec::new());
        }
        let here = super::save::digest_of(&self.stack);
        self.seen.1.contains(&here) || {
            self.seen.1.push(here);
            false
        }
    }
}
