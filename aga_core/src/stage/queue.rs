//! The one queue: what happens next, by time, then phase, then turn, then age.

use super::{Host, InstanceId, SceneId, Stage};
use crate::motion::body::Due;
use crate::time::Nanos;
use std::collections::BTreeMap;

/// No stage is played past this, which leaves room to add any duration.
pub(super) const END_OF_TIME: Nanos = Nanos(i64::MAX / 2);

/// The order of things at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    /// Cells end, and tasks arrive.
    #[default]
    End,
    /// Scenes finish or loop.
    Curtain,
    Input,
    /// Cells start.
    Start,
    Flock,
    Task,
    /// After everything.
    Over,
}

/// An instant, a phase, and for tasks how many turns each has had.
pub(super) type Wake = (Nanos, Phase, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sleeper {
    Instance(InstanceId),
    Scene(SceneId),
}

/// Sleepers, grouped by their wake. One whose wake has since changed is passed over.
#[derive(Clone, Debug, Default)]
pub(super) struct Queue {
    /// Each group, and whether it is sorted with the oldest last.
    groups: BTreeMap<Wake, (smallvec::SmallVec<[Sleeper; 1]>, bool)>,
    entries: usize,
    /// The latest turn of a task.
    turn: Option<(Wake, InstanceId)>,
}

impl Queue {
    pub fn push(&mut self, wake: Wake, sleeper: Sleeper) {
        let (group, sorted) = self.groups.entry(wake).or_default();
        // A large group that is being played stays sorted, so that it is never sorted twice.
        let at =
            if *sorted { group.partition_point(|other| *other > sleeper) } else { group.len() };
        if group.len() - at > 64 {
            *sorted = false;
            group.push(sleeper);
        } else {
            group.insert(at, sleeper);
        }
        self.entries += 1;
    }

    fn pop_before(&mut self, limit: Wake) -> Option<(Wake, Sleeper)> {
        let mut first = self.groups.first_entry().filter(|first| *first.key() < limit)?;
        let (wake, (group, sorted)) = (*first.key(), first.get_mut());
        if !std::mem::replace(sorted, true) {
            group.sort_by(|a, b| b.cmp(a));
        }
        let sleeper = group.pop();
        if group.is_empty() {
            first.remove();
        }
        self.entries -= 1;
        Some((wake, sleeper?))
    }

    /// The round in which a task next has a turn at this instant.
    fn round(&self, time: Nanos, id: InstanceId) -> u32 {
        match self.turn {
            Some(((at, _, round), last)) if at == time => round + u32::from(id <= last),
            _ => 0,
        }
    }
}

impl Stage {
    /// Plays up to `until`. Cells that end at that instant have ended; its inputs and all after them are to come.
    pub fn advance(&mut self, until: Nanos, host: &dyn Host) {
        self.run(until, Phase::Input, host);
    }

    /// Plays the rest of the present instant, as if no more inputs came at it.
    pub fn settle(&mut self, host: &dyn Host) {
        self.run(self.state.now, Phase::Over, host);
    }

    /// The next instant at which anything may happen by itself.
    pub fn next_instant(&self) -> Option<Nanos> {
        let wake = self.queue.groups.first_key_value().map(|(wake, _)| wake.0);
        wake.into_iter().chain(self.state.later.front().map(|(time, ..)| *time)).min()
    }

    pub(super) fn run(&mut self, until: Nanos, before: Phase, host: &dyn Host) {
        let until = until.max(self.state.now).min(END_OF_TIME);
        loop {
            let input = self
                .state
                .later
                .front()
                .map(|(time, ..)| (*time, Phase::Input, 0))
                .filter(|input| *input < (until, before, 0));
            if let Some((wake, sleeper)) =
                self.queue.pop_before(input.unwrap_or((until, before, 0)))
            {
                self.wake(wake, sleeper, host);
            } else if let Some((time, id, input)) =
                self.state.later.pop_front_if(|_| input.is_some())
            {
                self.state.now = self.state.now.max(time);
                self.take_input(id, input);
            } else {
                break;
            }
        }
        self.state.now = until;
        if self.queue.entries > 4 * self.state.members.len() + 1024 {
            self.forget_stale_wakes();
        }
    }

    fn forget_stale_wakes(&mut self) {
        let old = std::mem::take(&mut self.queue.groups);
        self.queue.entries = 0;
        for (wake, (mut group, _)) in old {
            group.sort();
            group.dedup();
            for sleeper in group {
                if !matches!(sleeper, Sleeper::Instance(id) if self.state.get(id).is_none_or(|member| member.wake != Some(wake)))
                {
                    self.queue.push(wake, sleeper);
                }
            }
        }
    }

    fn wake(&mut self, wake: Wake, sleeper: Sleeper, host: &dyn Host) {
        self.state.now = self.state.now.max(wake.0);
        let id = match sleeper {
            Sleeper::Scene(scene) if wake.1 == Phase::Flock => {
                return self.cycle_flock(scene, host);
            }
            Sleeper::Scene(scene) => return self.curtain(scene),
            Sleeper::Instance(id) => id,
        };
        let Some(member) = self.state.get_mut(id).filter(|member| member.wake == Some(wake)) else {
            return;
        };
        member.wake = None;
        let next = member
            .body
            .as_ref()
            .zip(member.role.actor())
            .and_then(|(body, actor)| body.next(actor));
        let next = next.filter(|(due, what, _)| {
            member.clock.stage(*due) <= wake.0 && phase_of(*what) <= wake.1
        });
        if let Some((due, what, layer)) = next {
            self.step_body(id, Some(due), |body, step| {
                step.layer = layer;
                body.perform(what, step)
            });
        } else if wake.1 == Phase::Task {
            self.queue.turn = Some((wake, id));
            self.take_turn(id, host);
        } else {
            self.check_cells(id, host);
        }
    }

    /// Finds when an instance next has something to do, and tells its scenes whether it has finished.
    pub(super) fn schedule(&mut self, id: InstanceId) {
        let now = self.state.now;
        let Some(member) = self.state.get_mut(id) else { return };
        if !std::mem::replace(&mut member.touched, true) {
            self.touched.push(id);
        }
        if member.body.as_ref().is_some_and(|body| !body.reaches.is_empty()) {
            self.reaching.insert(id);
        }
        let at = |due| member.clock.stage(due).max(now);
        let body = member.body.as_ref().zip(member.role.actor());
        let of_body = body
            .and_then(|(body, actor)| body.next(actor))
            .map(|(due, what, _)| (at(due), phase_of(what), 0));
        let of_mind = member.mind.as_ref().and_then(|mind| match at(mind.look_at) {
            _ if mind.lost_cell => Some((now, Phase::End, 0)),
            _ if member.loan.is_some() => None,
            // A turn that is already waiting keeps its place.
            time => member.wake.filter(|wake| (wake.0, wake.1) == (time, Phase::Task)).or(Some((
                time,
                Phase::Task,
                self.queue.round(time, id),
            ))),
        });
        let wake = of_body
            .into_iter()
            .chain(of_mind)
            .min()
            .filter(|wake| wake.0 != Nanos::NEVER && !member.failed);
        if let Some(wake) = wake.filter(|wake| member.wake != Some(*wake)) {
            self.queue.push(wake, Sleeper::Instance(id));
        }
        member.wake = wake;

        let moving = !member.failed && body.is_some_and(|(body, _)| body.is_busy());
        let thinking = !member.failed
            && member
                .mind
                .as_ref()
                .zip(member.role.task())
                .is_some_and(|(mind, task)| !mind.stack.is_finished(task));
        let borrower = member.loan.as_ref().map(|loan| loan.scene);
        let counted = [
            (moving || thinking || borrower.is_some()).then_some(member.scene),
            borrower.filter(|_| moving),
        ];
        let before = std::mem::replace(&mut member.counted, counted);
        if before != counted {
            self.recount(before, counted);
        }
    }

    pub(super) fn recount(&mut self, before: [Option<SceneId>; 2], after: [Option<SceneId>; 2]) {
        for (scenes, change) in [(after, 1), (before, -1)] {
            for id in scenes.into_iter().flatten() {
                let Some(scene) = self.state.scenes.get_mut(&id) else { continue };
                scene.busy = scene.busy.saturating_add_signed(change);
                if scene.busy == 0 {
                    self.call_curtain(id);
                }
            }
        }
    }

    /// Has a scene checked for its end, once every cell of this instant has ended.
    pub(super) fn call_curtain(&mut self, scene: SceneId) {
        if scene != SceneId::OPEN {
            self.queue.push((self.state.now, Phase::Curtain, 0), Sleeper::Scene(scene));
        }
    }

    pub(super) fn forget_turn(&mut self) {
        self.queue.turn = None;
    }
}

fn phase_of(due: Due) -> Phase {
    if due < Due::Start { Phase::End } else { Phase::Start }
}
