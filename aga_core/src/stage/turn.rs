//! A task's turn: looking around, choosing a transition, firing it and arriving.

use super::Stage;
use super::options::{Holding, Options, holding_events, options};
use super::sense::{Host, Senses};
use super::state::{Decision, RunningTask, Timer};
use crate::Name;
use crate::event::EventKind;
use crate::expr::{Params, Value};
use crate::id::InstanceId;
use crate::motion::body::layer::{Author, Entry, WordSource};
use crate::random::draw;
use crate::task::step::Choice;
use crate::task::{Machine, Task, Transition};
use crate::time::Nanos;
use smallvec::SmallVec;
use std::sync::Arc;

/// One task at work on a stage.
pub(super) struct Turn<'a> {
    pub stage: &'a mut Stage,
    pub id: InstanceId,
    pub host: &'a dyn Host,
}

impl Turn<'_> {
    /// The same turn, for the partner of a rendezvous.
    fn of(&mut self, id: InstanceId) -> Turn<'_> {
        Turn { stage: self.stage, id, host: self.host }
    }

    fn senses(&self) -> Option<Senses<'_>> {
        Some(Senses::of(self.stage.finder(), self.stage.state.get(self.id)?, self.host))
    }

    /// The task, its definition, and the time on its own clock.
    fn task_mut(&mut self) -> Option<(&mut RunningTask, &Task, Nanos)> {
        let now = self.stage.state.now;
        let instance = self.stage.state.get_mut(self.id)?;
        Some((instance.task.as_mut()?, instance.role.task()?, instance.clock.advance(now)))
    }

    fn emit(&mut self, layer: Option<Name>, kind: EventKind) {
        self.stage.outbox.layer_event(&self.stage.state, self.id, layer, kind);
    }

    /// Lets the task look around and take at most one transition.
    pub fn take(mut self) {
        let now = self.stage.state.now;
        let stood = self.stage.tags.watch(&self.stage.state, self.id);
        if let Some(instance) = self.stage.state.get_mut(self.id)
            && let Some(task) = &mut instance.task
        {
            // At any speed but 1 this may round its time, and so its place.
            let local = instance.clock.advance_to_due(now, task.wake_at);
            task.wake_at = task.not_before;
            let may_choose = local >= task.not_before;
            self.stage.tags.note_move(&self.stage.state, self.id, stood);
            if may_choose && let Err(why) = self.choose() {
                return self.stage.finish_step(self.id, Err(why));
            }
        }
        self.stage.schedule(self.id);
    }

    /// Draws one of the transitions that can be taken and fires it, with its partner's if it is a rendezvous.
    fn choose(&mut self) -> Result<(), String> {
        self.stage.refresh_memories(self.id, self.host)?;
        self.watch_events()?;
        let Some(senses) = self.senses() else { return Ok(()) };
        let Options { mut candidates, partners, verdicts, plan } = options(self.stage, &senses)?;
        let now = self.stage.state.now;
        let explains = self.stage.explains;
        let Some(instance) = self.stage.state.get_mut(self.id) else { return Ok(()) };
        let body_is_free = instance.body_is_free();

        if !candidates.is_empty() {
            instance.count_step(now, 1)?;
        }
        let Some((task, def)) = instance.task.as_mut().zip(instance.role.task()) else {
            return Ok(());
        };
        if candidates.is_empty() {
            task.wake_at = task.next_turn(def, instance.clock.last.local);
            task.awaits_body = task.stack.is_idle() && !body_is_free;
            return Ok(());
        }
        task.revisits(now);
        let weights = candidates.iter().map(|candidate| candidate.own.weight);
        let mut drawn = candidates.swap_remove(draw(weights, &mut instance.rng));
        let taken = drawn.own.transition;
        if explains {
            let machine = task.stack.0[drawn.own.depth].machine as usize;
            task.decision = Some(Box::new(Decision { time: now, machine, verdicts, taken, plan }));
        }
        let mut reply = None;
        if let Some(partner) = partners.iter().find(|partner| partner.transition == taken)
            && let Some(partner) = self.stage.state.get_mut(partner.id)
            && !drawn.replies.is_empty()
        {
            let weights = drawn.replies.iter().map(|(choice, _)| choice.weight);
            let (choice, message) = drawn.replies.swap_remove(draw(weights, &mut partner.rng));
            drawn.own.message = message;
            reply = Some((partner.id, choice));
        }
        // Both sides of a rendezvous read the world as it was before either moves.
        let own_vars = self.assigned(&drawn.own)?;
        let their_vars = reply.as_ref().map(|(partner, choice)| self.of(*partner).assigned(choice));
        self.fire(&drawn.own, own_vars, true)?;
        if let Some(((partner, choice), vars)) = reply.zip(their_vars) {
            let result = vars.and_then(|vars| self.of(partner).fire(&choice, vars, false));
            self.stage.finish_step(partner, result);
        }
        self.stage.check_nevers(self.id, self.host);
        Ok(())
    }

    /// Starts and stops the timers of `FOR`, and forgets the fired events that no longer hold.
    fn watch_events(&mut self) -> Result<(), String> {
        let Some(senses) = self.senses() else { return Ok(()) };
        let mut holding = holding_events(&senses)?;
        let Some((task, _, now)) = self.task_mut() else { return Ok(()) };
        task.fired.retain(|event| holding.iter().any(|holding| holding.text == *event));
        holding.retain(|holding| holding.is_timed);
        task.timers.retain(|timer| holding.iter().any(|holding| holding.text == timer.event));
        for Holding { text, .. } in holding {
            if !task.timers.iter().any(|timer| timer.event == text) {
                task.timers.push(Timer { event: text, since: now });
            }
        }
        Ok(())
    }

    /// See [`View::assigned`](crate::task::step::View::assigned).
    fn assigned(&self, choice: &Choice) -> Result<Option<Vec<Value>>, String> {
        let Some(senses) = self.senses() else { return Ok(None) };
        senses.task_view().map_or(Ok(None), |view| view.assigned(choice))
    }

    /// Starts a transition: cuts what was running, and writes its cells. `own_turn` is false for a partner.
    fn fire(
        &mut self,
        choice: &Choice,
        vars: Option<Vec<Value>>,
        own_turn: bool,
    ) -> Result<(), String> {
        let id = self.id;
        let state = &self.stage.state;
        let found = state
            .get(id)
            .and_then(|instance| Some((instance.role.task()?.clone(), state.root_of(instance))));
        let Some((def, root)) = found else { return Ok(()) };
        let Some((task, ..)) = self.task_mut() else { return Ok(()) };
        let cut_depths: SmallVec<[usize; 2]> = (choice.depth..task.stack.0.len())
            .rev()
            .filter(|depth| task.stack.0[*depth].doing.is_some())
            .collect();

        let params = task.params.clone();
        let frame = &task.stack.0[choice.depth];
        let machine_index = frame.machine;
        let machine = frame.machine(&def);
        let from = frame.target();
        let transition = &machine.transitions[choice.transition];
        task.stack.begin(&def, choice, vars);
        let to = &machine.states[task.stack.top().target()];
        task.arrived.truncate(choice.depth + 1);
        task.raised.clear();
        task.awaits_body = false;
        if cut_depths.is_empty() {
            task.fired.clear();
        }
        if let Some(event) = &transition.event {
            task.timers.retain(|timer| timer.event != event.text || transition.held.is_none());
            task.fired.push(event.text.clone());
        }
        self.stage.cut_cells_of(id);
        for depth in cut_depths {
            self.emit(None, EventKind::TaskEnded { depth });
        }

        let started = EventKind::TaskStarted {
            depth: choice.depth,
            from: machine.states[from].name.clone(),
            to: to.name.clone(),
            description: to.description.clone(),
            translation: root.translation,
            rotation: root.rotation,
        };
        self.emit((choice.depth > 0).then(|| machine.name.clone()), started);

        let bodies = self.write_outputs(machine, machine_index, transition, &params)?;
        let Some((task, ..)) = self.task_mut() else { return Ok(()) };
        task.cell_ended = bodies.is_empty() && transition.plays(machine);
        task.bodies = bodies;
        if !transition.plays(machine) {
            return self.arrive(own_turn);
        }
        self.watch_events()?;
        if let Some((task, def, now)) = self.task_mut() {
            task.wake_at = task.next_turn(def, now);
        }
        Ok(())
    }

    /// Puts a transition's cells on the tapes of the bodies that play them, and gives those bodies.
    fn write_outputs(
        &mut self,
        machine: &Machine,
        machine_index: u32,
        transition: &Transition,
        params: &Arc<Params>,
    ) -> Result<SmallVec<[InstanceId; 1]>, String> {
        let mut bodies = SmallVec::new();
        let Some(scene) = self.stage.state.get(self.id).map(|instance| instance.scene) else {
            return Ok(bodies);
        };
        for &index in &transition.outputs {
            let output = &machine.outputs[index];
            if output.word.is_empty() {
                continue;
            }
            let player = match &output.body {
                None => Some(self.id),
                Some(name) => {
                    let name = name.bound(params)?;
                    self.senses()
                        .and_then(|senses| senses.finder.named(scene, name))
                        .map(|other| other.id)
                }
            };
            let now = self.stage.state.now;
            // A body that is gone or disabled, or that a cutscene has borrowed, plays nothing.
            let player = player.and_then(|id| self.stage.state.get_mut(id));
            let Some(player) =
                player.filter(|player| player.loan.is_none() && !player.is_disabled())
            else {
                continue;
            };
            let id = player.id;
            let local = player.clock.advance(now);
            let Some(body) = &mut player.body else { continue };
            let source = WordSource::Output { machine: machine_index, output: index as u32 };
            let author = Author {
                task: self.id,
                params: params.clone(),
                skips_refused: machine.skips_refused,
            };
            body.layers[0].push(Entry::word(source, output.word.clone(), Some(author)), local);
            if !bodies.contains(&id) {
                bodies.push(id);
            }
            self.stage.schedule(id);
        }
        Ok(bodies)
    }

    /// Lets the task arrive if the last of its cells has ended.
    pub fn arrive_if_cells_ended(mut self) {
        let id = self.id;
        let state = &self.stage.state;
        let Some(instance) = state.get(id) else { return };
        let still_plays = |player: &InstanceId| {
            let body = state.get(*player).and_then(|player| player.body.as_ref());
            body.is_some_and(|body| body.layers[0].serves(id))
        };
        let ended = instance.task.as_ref().is_some_and(|task| {
            task.cell_ended && !task.stack.is_idle() && !task.bodies.iter().any(still_plays)
        });

        if let Some((task, ..)) = self.task_mut() {
            task.cell_ended = false;
        }
        match if ended { self.arrive(true) } else { Ok(()) } {
            Ok(()) => self.stage.schedule(id),
            Err(why) => self.stage.finish_step(id, Err(why)),
        }
        if ended {
            self.stage.check_nevers(self.id, self.host);
        }
    }

    /// Ends the running transition: calls the task that it calls, or arrives in its target.
    fn arrive(&mut self, own_turn: bool) -> Result<(), String> {
        let instant = self.stage.state.now;
        let Some((task, def, now)) = self.task_mut() else { return Ok(()) };
        let mut events = SmallVec::<[EventKind; 2]>::new();
        let RunningTask { stack, arrived, .. } = task;
        let depth_before = stack.depth();
        stack.cells_ended(def, |depth, frame, before| {
            arrived.truncate(depth);
            arrived.push(now);
            let machine = frame.machine(def);
            events.extend((depth <= depth_before).then_some(EventKind::TaskEnded { depth }));
            if before != frame.state {
                let [from, to] =
                    [before, frame.state].map(|state| machine.states[state as usize].name.clone());
                events.push(EventKind::TaskChanged { task: machine.name.clone(), from, to });
            }
        })?;
        task.bodies.clear();
        // A task that is back in a state that it has left at this very instant would loop for ever, so it waits.
        let waits = own_turn && task.visited.instant == instant && task.revisits(instant);
        task.wake_at = if waits { task.next_turn(def, now) } else { now };
        for kind in events {
            self.emit(None, kind);
        }
        Ok(())
    }
}
