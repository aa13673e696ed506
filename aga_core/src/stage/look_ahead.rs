//! Many turns at one instant: the tasks look around on many threads, and then take their turns in order.
//!
//! Most turns take no transition. Such a turn is worked out beforehand, and is only written down when its time comes.
//! If an earlier turn has changed the task, or has moved anything that it could sense, the task takes an ordinary turn.
//! So the result is exactly that of taking the turns one by one.

use super::Stage;
use super::options::{holding_events, may_choose};
use super::queue::body_wake;
use super::sense::{Host, Senses};
use super::state::{Parts, RunningTask};
use super::survey::IdleTurn;
use super::wake::{Phase, Wake};
use crate::cache;
use crate::flock::for_each_part;
use crate::id::InstanceId;
use crate::time::Nanos;
use std::cell::Cell;

/// The fewest turns at one instant that are worth a survey.
const MANY: usize = 64;
/// It pays to take the positions of a group that has up to this many members for each turn.
const MEMBERS_PER_TURN: usize = 8;

impl Stage {
    /// Has the tasks that wait at a place in the queue look around, if they are many and have yet to.
    #[inline]
    pub(super) fn survey(&mut self, wake: Wake, host: &dyn Host) {
        if self.survey.latest != Some(wake) && self.queue.waiting_at(wake).len() >= MANY {
            self.begin_survey(wake, host);
        }
    }

    fn begin_survey(&mut self, wake: Wake, host: &dyn Host) {
        let mut turns = std::mem::take(&mut self.survey.turns);
        turns.clear();
        let waiting = self.queue.waiting_at(wake).iter().rev();
        turns.extend(waiting.filter_map(|sleeper| Some((sleeper.instance()?, None))));
        turns.dedup_by_key(|(id, _)| *id);
        self.tags.take_stills(&self.state, turns.len() * MEMBERS_PER_TURN, host);
        let stage = &*self;
        for_each_part(host, &mut turns, |_, part| {
            let instances = &stage.state.instances;
            let task_of = |id| instances.in_slot(id)?.task.as_deref();
            cache::pipeline(
                part,
                |(id, _)| instances.fetch(*id, Parts::Place),
                |(id, _)| task_of(*id).map_or((), cache::fetch),
                |(id, turn)| *turn = stage.idle_turn(*id, wake, host),
            );
        });
        self.survey.turns = turns;
        self.survey.wake = Some(wake);
        self.survey.latest = Some(wake);
        self.survey.done = 0;
    }

    /// For when time moves on, or anything happens that the survey does not follow.
    #[inline]
    pub(super) fn end_survey(&mut self) {
        self.survey.wake = None;
        self.tags.discard_stills();
    }

    /// How a task's turn would go if it came now, unless it would change more than the time of its next one.
    fn idle_turn(&self, id: InstanceId, wake: Wake, host: &dyn Host) -> Option<IdleTurn> {
        let now = self.state.now;
        let instance = self.state.get(id).filter(|instance| instance.wake == Some(wake))?;
        let (task, def) = instance.task_and_def()?;
        let mut clock = instance.clock;
        let local = clock.advance_to_due(now, task.wake_at);
        let of_body = body_wake(instance, &clock, now);
        if local != instance.clock.local(now)
            || local < task.not_before
            || of_body.is_some_and(|step| step.time <= now)
        {
            return None;
        }
        let radius = Cell::new(-1.0);
        let senses = Senses { early: Some(&radius), ..Senses::of(self.finder(), instance, host) };
        let holding = holding_events(&senses).ok()?;
        let timed = holding.iter().filter(|event| event.is_timed);
        let remembers_all =
            task.fired.iter().all(|own| holding.iter().any(|event| event.text == *own))
                && task.timers.iter().all(|own| timed.clone().any(|event| event.text == own.event))
                && timed.clone().all(|event| task.timers.iter().any(|own| own.event == event.text));
        if !remembers_all
            || may_choose(&senses).ok()?
            || (def.keeps_watch && !senses.impressions().ok()?.is_empty())
        {
            return None;
        }
        let next_turn = task.next_turn(def, local);
        let of_task = Wake::at(clock.stage(next_turn), Phase::Task);
        let wake = of_body.map_or(of_task, |step| step.min(of_task));
        (now < wake.time && wake.time != Nanos::NEVER).then(|| IdleTurn {
            center: self.state.world_position(instance),
            radius: radius.get(),
            next_turn,
            awaits_body: task.stack.is_idle() && !instance.body_is_free(),
            wake,
        })
    }

    /// Asks the processor for the memory of the tasks whose turns are soon to come.
    #[inline]
    fn fetch_later_turns(&self) {
        let (to_come, instances) = (&self.survey.turns[self.survey.done..], &self.state.instances);
        match to_come.get(12) {
            Some((id, Some(_))) => instances.fetch(*id, Parts::Head),
            Some((id, None)) => instances.fetch(*id, Parts::All),
            None => {}
        }
        let Some((id, turn)) = to_come.get(6) else { return };
        match (instances.in_slot(*id), turn) {
            (Some(instance), Some(_)) => {
                instance.task.as_deref().map_or((), RunningTask::fetch_wake)
            }
            (Some(instance), None) => instance.fetch_task(),
            (None, _) => {}
        }
    }

    /// Writes down a task's turn if the survey has found it idle, and that still holds. Gives whether it has.
    #[inline]
    pub(super) fn take_idle_turn(&mut self, id: InstanceId, wake: Wake) -> bool {
        if self.survey.wake != Some(wake) {
            return false;
        }
        self.fetch_later_turns();
        let now = self.state.now;
        let Some(turn) = self.survey.take(id) else { return false };
        if turn.radius >= 0.0 && !self.tags.is_undisturbed(turn.center, turn.radius) {
            return false;
        }
        let Some(instance) = self.state.get_mut(id) else { return false };
        let Some(task) = &mut instance.task else { return false };
        task.wake_at = turn.next_turn;
        task.awaits_body = turn.awaits_body;
        instance.clock.advance(now);
        self.outbox.touch(instance);
        self.queue.begin_turn(wake, id);
        self.queue.wake_instance_at(instance, Some(turn.wake));
        true
    }
}
