//! The one queue: who acts next, by time, then phase, then round, then age.

use super::state::{RunningInstance, State};
use super::wake::{Phase, Wake};
use crate::id::{InstanceId, SceneId};
use crate::time::Nanos;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// Whom the queue wakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sleeper {
    Instance(InstanceId),
    Scene(SceneId),
}

/// Sleepers, grouped by when they wake.
///
/// Nothing is taken out when a sleeper's time changes. The sleeper keeps its true time, and other entries are passed over.
#[derive(Clone, Debug, Default)]
pub(super) struct Queue {
    groups: BTreeMap<Wake, Group>,
    entries: usize,
    latest_turn: Option<Turn>,
}

#[derive(Clone, Debug, Default)]
struct Group {
    sleepers: SmallVec<[Sleeper; 1]>,
    /// Whether they are in order, with the oldest last.
    sorted: bool,
}

/// A turn that a task has had.
#[derive(Clone, Copy, Debug)]
struct Turn {
    wake: Wake,
    task: InstanceId,
}

impl Queue {
    fn push(&mut self, wake: Wake, sleeper: Sleeper) {
        let Group { sleepers, sorted } = self.groups.entry(wake).or_default();
        // A group is sorted when it starts to play. Inserting in order then saves sorting it again, unless that would move many.
        let at = match sorted {
            true => sleepers.partition_point(|other| *other > sleeper),
            false => sleepers.len(),
        };
        if sleepers.len() - at > 64 {
            *sorted = false;
            sleepers.push(sleeper);
        } else {
            sleepers.insert(at, sleeper);
        }
        self.entries += 1;
    }

    /// Takes the first sleeper, if it wakes before `limit`.
    pub fn pop_before(&mut self, limit: Wake) -> Option<(Wake, Sleeper)> {
        let mut first = self.groups.first_entry().filter(|first| *first.key() < limit)?;
        let (wake, Group { sleepers, sorted }) = (*first.key(), first.get_mut());
        if !std::mem::replace(sorted, true) {
            sleepers.sort_by(|a, b| b.cmp(a));
        }
        let sleeper = sleepers.pop();
        if sleepers.is_empty() {
            first.remove();
        }
        self.entries -= 1;
        Some((wake, sleeper?))
    }

    pub fn next_time(&self) -> Option<Nanos> {
        self.groups.first_key_value().map(|(wake, _)| wake.time)
    }

    /// Notes that a task is having its turn, so that its next comes after the other tasks have had theirs.
    pub fn begin_turn(&mut self, wake: Wake, task: InstanceId) {
        self.latest_turn = Some(Turn { wake, task });
    }

    /// For when the clock is put back.
    pub fn forget_turn(&mut self) {
        self.latest_turn = None;
    }

    /// The round in which a task next has a turn at this instant.
    fn round(&self, time: Nanos, id: InstanceId) -> u32 {
        match self.latest_turn {
            Some(Turn { wake, task }) if wake.time == time => wake.round + u32::from(id <= task),
            _ => 0,
        }
    }

    /// Drops the entries that would be passed over, once there are many.
    pub fn tidy(&mut self, state: &State) {
        if self.entries <= 4 * state.instances.slots.len() + 1024 {
            return;
        }
        self.entries = 0;
        for (wake, Group { mut sleepers, .. }) in std::mem::take(&mut self.groups) {
            sleepers.sort();
            sleepers.dedup();
            for sleeper in sleepers {
                let is_current = match sleeper {
                    Sleeper::Instance(id) => {
                        state.get(id).is_some_and(|own| own.wake == Some(wake))
                    }
                    Sleeper::Scene(_) => true,
                };
                if is_current {
                    self.push(wake, sleeper);
                }
            }
        }
    }

    /// Queues an instance for when it next has something to do, and tells its scenes whether it has finished.
    pub fn schedule_instance(&mut self, state: &mut State, id: InstanceId) {
        let now = state.now;
        let Some(instance) = state.get_mut(id) else { return };
        let wake = self.next_wake(instance, now);
        if let Some(wake) = wake.filter(|wake| instance.wake != Some(*wake)) {
            self.push(wake, Sleeper::Instance(id));
        }
        instance.wake = wake;

        let works = !instance.failed;
        let moving = works && instance.body_and_actor().is_some_and(|(body, _)| body.is_busy());
        let choosing = works
            && instance.task_and_def().is_some_and(|(task, def)| !task.stack.is_finished(def));
        let borrower = instance.loan.as_ref().map(|loan| loan.scene);
        let awaited_by = [
            (moving || choosing || borrower.is_some()).then_some(instance.scene),
            borrower.filter(|_| moving),
        ];
        let before = std::mem::replace(&mut instance.awaited_by, awaited_by);
        if before != awaited_by {
            self.count_busy(state, awaited_by, 1);
            self.count_busy(state, before, -1);
        }
    }

    fn next_wake(&self, instance: &RunningInstance, now: Nanos) -> Option<Wake> {
        let on_stage = |local| instance.clock.stage(local).max(now);
        let of_body = instance
            .body_and_actor()
            .and_then(|(body, actor)| body.next_step(actor))
            .map(|next| Wake::at(on_stage(next.time), next.due.into()));
        let of_task = instance.task.as_ref().and_then(|task| {
            if task.cell_ended {
                return Some(Wake::at(now, Phase::CellEnd));
            }
            // A task has no turns while a cutscene has its body.
            let time = instance.loan.is_none().then(|| on_stage(task.wake_at))?;
            // A turn that is already waiting keeps its round.
            let waiting =
                instance.wake.filter(|wake| wake.time == time && wake.phase == Phase::Task);
            waiting.or(Some(Wake {
                time,
                phase: Phase::Task,
                round: self.round(time, instance.id),
            }))
        });
        let first = of_body.into_iter().chain(of_task).min();
        first
            .filter(|wake| wake.time != Nanos::NEVER && !instance.failed && !instance.is_disabled())
    }

    /// Changes how many instances these scenes wait for. One that is left with none may end.
    pub fn count_busy(&mut self, state: &mut State, scenes: [Option<SceneId>; 2], change: isize) {
        for id in scenes.into_iter().flatten() {
            let Some(scene) = state.scenes.get_mut(&id) else { continue };
            scene.busy = scene.busy.saturating_add_signed(change);
            if scene.busy == 0 {
                self.schedule_scene_end(state.now, id);
            }
        }
    }

    /// Has a scene checked for its end, once every cell of this instant has ended.
    pub fn schedule_scene_end(&mut self, now: Nanos, scene: SceneId) {
        if scene != SceneId::OPEN {
            self.push(Wake::at(now, Phase::SceneEnd), Sleeper::Scene(scene));
        }
    }

    /// Queues a scene for the next cycle of its flock.
    pub fn schedule_flock(&mut self, state: &mut State, id: SceneId) {
        let Some(scene) = state.scenes.get_mut(&id) else { return };
        let due = scene
            .flock
            .next_cycle()
            .filter(|_| !scene.disabled)
            .map(|time| (scene.epoch + time).max(state.now));
        if let Some(time) = due.filter(|_| due != scene.flock_due) {
            self.push(Wake::at(time, Phase::Flock), Sleeper::Scene(id));
        }
        scene.flock_due = due;
    }
}
