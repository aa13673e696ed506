//! Moving time on: taking the queue's sleepers and the game's inputs in order.

use super::Stage;
use super::queue::Sleeper;
use super::sense::{Alone, Host};
use super::state::{END_OF_TIME, Parts, RunningInstance};
use super::turn::Turn;
use super::wake::{Phase, Wake};
use crate::id::InstanceId;
use crate::motion::body::Due;
use crate::time::Nanos;

impl Stage {
    /// Plays up to `until`. Cells that end at that instant have ended; its inputs and all after them are to come.
    pub fn advance(&mut self, until: Nanos, host: &dyn Host) {
        let began = self.state.now;
        self.run(until, Phase::Input, host);
        self.state.instances.spares.note_advance();
        let played = self.state.now - began;
        for scene in self.state.scenes.values_mut().filter(|scene| scene.disabled) {
            scene.epoch = scene.epoch + played;
        }
    }

    /// Takes the inputs that are due at the present instant.
    #[doc(hidden)]
    pub fn take_due_inputs(&mut self) {
        if self.state.inbox.next_time().is_some_and(|time| time <= self.state.now) {
            self.run(self.state.now, Phase::CellStart, &Alone);
        }
    }

    /// Plays the rest of the present instant, as if no more inputs came at it.
    pub fn settle(&mut self, host: &dyn Host) {
        self.run(self.state.now, Phase::Over, host);
    }

    /// The next instant at which anything may happen by itself.
    pub fn next_instant(&self) -> Option<Nanos> {
        self.queue.next_time().into_iter().chain(self.state.inbox.next_time()).min()
    }

    /// Plays all that comes before a phase of the instant `until`.
    pub(super) fn run(&mut self, until: Nanos, before: Phase, host: &dyn Host) {
        let limit = Wake::at(until.max(self.state.now).min(END_OF_TIME), before);
        loop {
            let next_input = self.state.inbox.next_time().map(|time| Wake::at(time, Phase::Input));
            let next_input = next_input.filter(|input| *input < limit);
            if let Some((wake, sleeper)) = self.queue.pop_before(next_input.unwrap_or(limit)) {
                if wake.time > self.state.now || sleeper.instance().is_none() {
                    self.end_survey();
                }
                self.state.now = self.state.now.max(wake.time);
                match sleeper {
                    Sleeper::Instance(id) if self.take_idle_turn(id, wake) => {}
                    Sleeper::Instance(id) => {
                        if wake.phase == Phase::Task {
                            self.survey(wake, host);
                        }
                        self.wake_instance(id, wake, host);
                    }
                    Sleeper::Scene(id) if wake.phase == Phase::Flock => self.cycle_flock(id, host),
                    Sleeper::Scene(id) if wake.phase == Phase::Offer => {
                        self.offer_resources(id, host)
                    }
                    Sleeper::Scene(id) if wake.phase == Phase::Walk => self.tick_walkers(id, host),
                    Sleeper::Scene(id) => self.loop_or_finish(id),
                }
            } else if let Some((time, id, input)) =
                self.state.inbox.0.pop_front_if(|_| next_input.is_some())
            {
                self.end_survey();
                self.state.now = self.state.now.max(time);
                self.take_input(id, input);
            } else {
                break;
            }
        }
        self.end_survey();
        self.state.now = limit.time;
        self.queue.tidy(&self.state);
    }

    /// Asks the processor for the memory of the next three instances to wake. The sooner one comes, the more of its pointers are followed.
    #[inline]
    fn fetch_sleepers(&self, id: InstanceId, wake: Wake) {
        let instances = &self.state.instances;
        let mut next = self.queue.soon_to_wake().filter_map(|id| instances.in_slot(id));
        let [first, second, third] = [next.next(), next.next(), next.next()];
        third.or(second).or(first).into_iter().for_each(|later| later.fetch(Parts::All));
        if self.queue.waiting_at(wake).len() > 2 {
            second.into_iter().for_each(RunningInstance::fetch_task);
            first.into_iter().for_each(RunningInstance::fetch_word);
        }
        instances.in_slot(id).into_iter().for_each(RunningInstance::fetch_task);
    }

    fn wake_instance(&mut self, id: InstanceId, wake: Wake, host: &dyn Host) {
        // A cell mostly starts just after its instance has done something else, and a survey fetches for itself.
        if wake.phase != Phase::CellStart && self.survey.wake.is_none() {
            self.fetch_sleepers(id, wake);
        }
        let Some(instance) = self.state.get_mut(id).filter(|instance| instance.wake == Some(wake))
        else {
            return;
        };
        instance.wake = None;
        debug_assert_eq!(
            instance.next_step,
            instance.body_and_actor().and_then(|(body, actor)| body.next_step(actor))
        );
        let next = instance.next_step.filter(|next| {
            instance.clock.stage(next.time) <= wake.time && Phase::from(next.due) <= wake.phase
        });
        if let Some(next) = next.filter(|next| next.due == Due::Walk) {
            self.check_walk(id, next.time);
        } else if let Some(next) = next {
            self.step_body(id, Some(next.time), |body, step| {
                step.layer = next.layer;
                body.perform(next.due, step)
            });
        } else if wake.phase == Phase::Task {
            self.queue.begin_turn(wake, id);
            Turn { stage: self, id, host }.take();
        } else {
            Turn { stage: self, id, host }.arrive_if_cells_ended();
        }
    }
}
