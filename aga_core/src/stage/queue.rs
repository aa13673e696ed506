//! The one queue: who acts next, by time, then phase, then round, then age.

use super::state::{Clock, RunningInstance, State};
use super::wake::{Phase, Wake};
use crate::id::{InstanceId, SceneId};
use crate::time::Nanos;
use crate::walk::{TICK, Walk};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An empty group keeps its memory, unless that would hold more sleepers than this.
const KEPT: usize = 256;

/// Whom the queue wakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sleeper {
    Instance(InstanceId),
    Scene(SceneId),
}

impl Sleeper {
    pub fn instance(self) -> Option<InstanceId> {
        match self {
            Self::Instance(id) => Some(id),
            Self::Scene(_) => None,
        }
    }
}

/// When an instance's body next has something to do, by this clock.
#[inline]
pub(super) fn body_wake(instance: &RunningInstance, clock: &Clock, now: Nanos) -> Option<Wake> {
    let next = instance.next_step?;
    Some(Wake::at(clock.stage(next.time).max(now), next.due.into()))
}

/// Sleepers, grouped by when they wake.
///
/// Nothing is taken out when a sleeper's time changes. The sleeper keeps its true time, and other entries are passed over.
#[derive(Clone, Debug, Default)]
pub(super) struct Queue {
    /// Each place that has sleepers, with the index of its group.
    places: BinaryHeap<Reverse<(Wake, usize)>>,
    group_at: FxHashMap<Wake, usize>,
    /// The entry of that map that was last used. Many sleepers in a row often go to one place.
    last_pushed: Option<(Wake, usize)>,
    groups: Vec<Group>,
    /// The empty groups, which are kept for their memory.
    free: Vec<usize>,
    /// The memory of the last large group, for the next.
    large: SmallVec<[Sleeper; 1]>,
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
        let index = match self.last_pushed {
            Some((last, index)) if last == wake => index,
            Some(_) | None => *self.group_at.entry(wake).or_insert_with(|| {
                let index = self.free.pop().unwrap_or_else(|| {
                    self.groups.push(Group::default());
                    self.groups.len() - 1
                });
                self.places.push(Reverse((wake, index)));
                index
            }),
        };
        self.last_pushed = Some((wake, index));
        let Group { sleepers, sorted } = &mut self.groups[index];
        if sleepers.len() == KEPT && self.large.capacity() > sleepers.capacity() {
            self.large.append(sleepers);
            std::mem::swap(&mut self.large, sleepers);
        }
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
        let Reverse((wake, index)) = *self.places.peek().filter(|first| first.0.0 < limit)?;
        let Group { sleepers, sorted } = &mut self.groups[index];
        if !std::mem::replace(sorted, true) {
            sleepers.sort_by(|a, b| b.cmp(a));
        }
        let sleeper = sleepers.pop();
        if sleepers.is_empty() {
            *sorted = false;
            if sleepers.capacity() > KEPT {
                self.large = std::mem::take(sleepers);
            }
            self.places.pop();
            self.group_at.remove(&wake);
            self.free.push(index);
            self.last_pushed = None;
        }
        self.entries -= 1;
        Some((wake, sleeper?))
    }

    /// Those that are left at the place that was last popped, with the oldest last.
    #[inline]
    pub fn waiting_at(&self, wake: Wake) -> &[Sleeper] {
        let first = self.places.peek().filter(|first| first.0.0 == wake);
        first.map_or(&[], |Reverse((_, index))| &self.groups[*index].sleepers)
    }

    /// The instances of the first place. They are in the order in which they wake, if that place has begun to play.
    #[inline]
    pub fn soon_to_wake(&self) -> impl Iterator<Item = InstanceId> {
        let first = self.places.peek().map(|Reverse((_, index))| &self.groups[*index].sleepers[..]);
        first.unwrap_or_default().iter().rev().filter_map(|sleeper| sleeper.instance())
    }

    pub fn next_time(&self) -> Option<Nanos> {
        self.places.peek().map(|Reverse((wake, _))| wake.time)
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
        let mut old =
            std::mem::replace(self, Self { latest_turn: self.latest_turn, ..Self::default() });
        for Reverse((wake, index)) in old.places {
            let mut sleepers = std::mem::take(&mut old.groups[index].sleepers);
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

    /// Gives an instance another place in the queue, or none.
    #[inline]
    pub fn wake_instance_at(&mut self, instance: &mut RunningInstance, wake: Option<Wake>) {
        if let Some(wake) = wake.filter(|wake| instance.wake != Some(*wake)) {
            self.push(wake, Sleeper::Instance(instance.id));
        }
        instance.wake = wake;
    }

    /// Queues an instance for when it next has something to do, and tells its scenes whether it has finished.
    pub fn schedule_instance(&mut self, state: &mut State, id: InstanceId) {
        let now = state.now;
        let Some(instance) = state.get_mut(id) else { return };
        instance.next_step =
            instance.body_and_actor().and_then(|(body, actor)| body.next_step(actor));
        self.wake_instance_at(instance, self.next_wake(instance, now));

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
        if instance.walk().is_some_and(Walk::is_restless) && instance.is_running() {
            let scene = instance.current_scene();
            self.schedule_walkers(state, scene);
        }
        if before != awaited_by {
            self.count_busy(state, awaited_by, 1);
            self.count_busy(state, before, -1);
        }
    }

    fn next_wake(&self, instance: &RunningInstance, now: Nanos) -> Option<Wake> {
        let on_stage = |local| instance.clock.stage(local).max(now);
        let of_body = body_wake(instance, &instance.clock, now);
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

    /// Has a scene's free resources offered, before the tasks of this instant have their turns.
    pub fn schedule_offer(&mut self, now: Nanos, scene: SceneId) {
        self.push(Wake::at(now, Phase::Offer), Sleeper::Scene(scene));
    }

    /// Queues a scene for the next tick of its walkers.
    fn schedule_walkers(&mut self, state: &mut State, id: SceneId) {
        let Some(scene) = state.scenes.get_mut(&id).filter(|scene| scene.walk_due.is_none()) else {
            return;
        };
        let now = state.now - scene.epoch;
        let after = if scene.walked_at == Some(now) { now } else { now - Nanos(1) };
        let time = scene.epoch + after.next_multiple_of(TICK);
        scene.walk_due = Some(time);
        self.push(Wake::at(time, Phase::Walk), Sleeper::Scene(id));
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
