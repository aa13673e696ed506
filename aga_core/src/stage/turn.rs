//! A task's turn: looking around, choosing a transition, firing it and arriving.

use super::member::Member;
use super::mind::{Decision, Mind};
use super::sense::Senses;
use super::{EventKind, Host, InstanceId, Stage};
use crate::Name;
use crate::draw::draw;
use crate::expr::Value;
use crate::motion::layer::{Cursor, Entry, WordSource};
use crate::task::step::{Candidates, Choice, View};
use crate::task::{Task, Transition, Verdict};
use crate::time::Nanos;
use smallvec::SmallVec;
use std::cell::Cell;

impl Member {
    pub(super) fn view<'a>(&'a self, senses: &'a Senses) -> Option<View<'a>> {
        let (mind, task) = self.mind.as_ref().zip(self.role.task())?;
        Some(View { task, stack: &mind.stack, params: &mind.params, context: senses })
    }

    fn body_is_free(&self) -> bool {
        self.body.as_ref().is_none_or(|body| body.layers[0].is_free())
    }

    fn can_answer(&self) -> bool {
        self.mind.as_ref().is_some_and(|mind| mind.stack.is_idle())
            && self.body_is_free()
            && self.loan.is_none()
            && !self.failed
            && !self.clock.is_stopped()
    }
}

impl Stage {
    pub(super) fn senses<'a>(&'a self, member: &'a Member, host: &'a dyn Host) -> Senses<'a> {
        Senses { stage: self, scene: member.scene, asker: Some(member), host }
    }

    fn mind_mut(&mut self, id: InstanceId) -> Option<(&mut Mind, &Task, Nanos)> {
        let now = self.state.now;
        let member = self.state.get_mut(id)?;
        Some((member.mind.as_mut()?, member.role.task()?, member.clock.reach(now)))
    }

    /// Lets a task look around and take at most one transition.
    pub(super) fn take_turn(&mut self, id: InstanceId, host: &dyn Host) {
        let now = self.state.now;
        if let Some(member) = self.state.get_mut(id)
            && let Some(mind) = &mut member.mind
        {
            let local = member.clock.wake(now, mind.look_at);
            mind.look_at = mind.not_before;
            if local >= mind.not_before
                && let Err(why) = self.turn(id, host)
            {
                return self.conclude(id, Err(why));
            }
        }
        self.schedule(id);
    }

    fn turn(&mut self, id: InstanceId, host: &dyn Host) -> Result<(), String> {
        self.watch(id, host)?;
        let mut verdicts = Vec::new();
        let (mut candidates, partners) = self.candidates(id, host, &mut verdicts)?;
        let (now, explains) = (self.state.now, self.explains);
        let Some(member) = self.state.get_mut(id) else { return Ok(()) };
        let (free, scene) = (member.body_is_free(), member.scene);
        if !candidates.is_empty() {
            member.count_steps(now, 1)?;
        }
        let Some((mind, task)) = member.mind.as_mut().zip(member.role.task()) else {
            return Ok(());
        };
        if candidates.is_empty() {
            (mind.look_at, mind.awaits_body) =
                (mind.next_look(task, member.clock.last.1), mind.stack.is_idle() && !free);
            return Ok(());
        }
        mind.revisits(now);
        let mut drawn = candidates.swap_remove(draw(
            candidates.iter().map(|candidate| candidate.own.weight),
            &mut member.rng,
        ));
        if explains {
            let machine = mind.stack.0[drawn.own.depth].machine as usize;
            mind.decision = Some(Box::new(Decision {
                time: now,
                machine,
                verdicts,
                taken: drawn.own.transition,
            }));
        }
        let partner = partners
            .iter()
            .find(|(transition, _)| *transition == drawn.own.transition)
            .map(|(_, partner)| *partner);
        let mut reply = None;
        if let Some(other) = partner
            .and_then(|partner| self.state.get_mut(partner))
            .filter(|_| !drawn.replies.is_empty())
        {
            let (choice, message) = drawn.replies.swap_remove(draw(
                drawn.replies.iter().map(|(choice, _)| choice.weight),
                &mut other.rng,
            ));
            (drawn.own.message, reply) = (message, Some((other.id, choice)));
        }
        // Both sides of a rendezvous read the world as it was before either moves.
        let own = self.assigned(id, &drawn.own, host)?;
        let theirs = reply.as_ref().map(|(partner, choice)| self.assigned(*partner, choice, host));
        self.fire(id, &drawn.own, own, true, host)?;
        if let Some(((partner, choice), vars)) = reply.zip(theirs) {
            let result = vars.and_then(|vars| self.fire(partner, &choice, vars, false, host));
            self.conclude(partner, result);
        }
        self.check_nevers(scene, host);
        Ok(())
    }

    /// Starts and stops the timers of `FOR`, and forgets the events that no longer hold.
    fn watch(&mut self, id: InstanceId, host: &dyn Host) -> Result<(), String> {
        let Some(member) = self.state.get(id) else { return Ok(()) };
        let senses = self.senses(member, host);
        let Some((view, mind)) = member.view(&senses).zip(member.mind.as_ref()) else {
            return Ok(());
        };
        let mut holding = SmallVec::<[(Name, bool); 4]>::new();
        for (depth, transition) in mind.watched(view.task) {
            let Some(event) = &transition.event else { continue };
            if (transition.held.is_some()
                || (transition.interrupt && mind.lit.contains(&event.text)))
                && view.holds(depth, &transition.event)?
            {
                holding.push((event.text.clone(), transition.held.is_some()));
            }
        }
        let Some((mind, _, now)) = self.mind_mut(id) else { return Ok(()) };
        mind.lit.retain(|event| holding.iter().any(|(text, _)| text == event));
        mind.timers
            .retain(|(event, _)| holding.iter().any(|(text, timed)| *timed && text == event));
        for (text, _) in holding.into_iter().filter(|(_, timed)| *timed) {
            if !mind.timers.iter().any(|(event, _)| *event == text) {
                mind.timers.push((text, now));
            }
        }
        Ok(())
    }

    /// What a task can take now, and the partner of each rendezvous among that.
    fn candidates(
        &self,
        id: InstanceId,
        host: &dyn Host,
        verdicts: &mut Vec<(usize, Verdict)>,
    ) -> Result<(Candidates, SmallVec<[(usize, InstanceId); 2]>), String> {
        let Some(member) = self.state.get(id) else { return Ok(Default::default()) };
        let senses = self.senses(member, host);
        let Some((view, mind)) = member.view(&senses).zip(member.mind.as_ref()) else {
            return Ok(Default::default());
        };
        let asked = Cell::new(None);
        let partner = |channel: &Name,
                       sends: bool,
                       ask: &mut dyn FnMut(View) -> Result<(), String>| {
            let ends =
                self.channels.get(&(member.scene, channel.clone(), sends)).into_iter().flatten();
            let Some(other) = ends
                .filter(|other| **other != id)
                .find_map(|other| self.state.get(*other))
                .filter(|other| other.can_answer())
            else {
                return Ok(());
            };
            asked.set(Some(other.id));
            other.view(&self.senses(other, host)).map_or(Ok(()), ask)
        };
        for (depth, frame) in mind.stack.0.iter().enumerate() {
            let wanted = |_, t: &Transition| match frame.doing {
                Some(_) => {
                    t.interrupt
                        && t.event.as_ref().is_none_or(|event| !mind.lit.contains(&event.text))
                }
                None => member.body_is_free(),
            };
            let mut partners = SmallVec::new();
            verdicts.clear();
            let found = view.candidates(depth, &wanted, &partner, &mut |transition, verdict| {
                if verdict != Verdict::Outranked {
                    partners.extend(asked.take().map(|partner| (transition, partner)));
                }
                if self.explains {
                    verdicts.retain(|(other, _)| *other != transition);
                    verdicts.push((transition, verdict));
                }
            })?;
            if !found.is_empty() {
                return Ok((found, partners));
            }
        }
        Ok(Default::default())
    }

    fn assigned(
        &self,
        id: InstanceId,
        choice: &Choice,
        host: &dyn Host,
    ) -> Result<Option<Vec<Value>>, String> {
        let Some(member) = self.state.get(id) else { return Ok(None) };
        member.view(&self.senses(member, host)).map_or(Ok(None), |view| view.assigned(choice))
    }

    /// Starts a transition: cuts what was running, and writes its cells.
    fn fire(
        &mut self,
        id: InstanceId,
        choice: &Choice,
        vars: Option<Vec<Value>>,
        own_turn: bool,
        host: &dyn Host,
    ) -> Result<(), String> {
        let Some((task, scene, root)) = self.state.get(id).and_then(|member| {
            Some((member.role.task()?.clone(), member.scene, self.root_of(member)))
        }) else {
            return Ok(());
        };
        let Some((mind, _, _)) = self.mind_mut(id) else { return Ok(()) };
        let cut: SmallVec<[usize; 2]> = (choice.depth..mind.stack.0.len())
            .rev()
            .filter(|depth| mind.stack.0[*depth].doing.is_some())
            .collect();
        let (bodies, params) = (std::mem::take(&mut mind.bodies), mind.params.clone());
        let (machine_index, from) =
            (mind.stack.0[choice.depth].machine, mind.stack.0[choice.depth].target());
        let machine = &task.machines[machine_index as usize];
        let transition = &machine.transitions[choice.transition];
        mind.stack.begin(&task, choice, vars);
        mind.arrived.truncate(choice.depth + 1);
        mind.raised.clear();
        mind.awaits_body = false;
        if cut.is_empty() {
            mind.lit.clear();
        }
        if let Some(event) = &transition.event {
            mind.timers.retain(|(text, _)| *text != event.text || transition.held.is_none());
            mind.lit.push(event.text.clone());
        }
        for body in bodies {
            self.step_body(body, None, |body, step| {
                body.dismiss(Some(id), step);
                Ok(())
            });
        }
        cut.into_iter().for_each(|depth| self.emit_for(id, EventKind::TaskEnded { depth }));
        let (to, layer) =
            (&machine.states[transition.to], (choice.depth > 0).then(|| machine.name.clone()));
        let started = EventKind::TaskStarted {
            depth: choice.depth,
            from: machine.states[from].name.clone(),
            to: to.name.clone(),
            description: to.description.clone(),
            translation: root.translation,
            rotation: root.rotation,
        };
        self.emit(scene, Some(id), layer, started);

        let mut bodies = SmallVec::new();
        for (index, output) in transition
            .outputs
            .iter()
            .map(|&index| (index, &machine.outputs[index]))
            .filter(|(_, output)| !output.word.is_empty())
        {
            let body = match &output.body {
                None => Some(id),
                Some(name) => self.named(scene, name.bound(&params)?).map(|member| member.id),
            };
            let now = self.state.now;
            // A body that is gone, or that a cutscene has, plays nothing.
            let Some(member) = body
                .and_then(|body| self.state.get_mut(body))
                .filter(|member| member.loan.is_none())
            else {
                continue;
            };
            let (local, body_id) = (member.clock.reach(now), member.id);
            let Some(body) = &mut member.body else { continue };
            let source = WordSource::Output(machine_index, index as u32);
            body.layers[0].push(
                Entry::Word(Cursor {
                    source,
                    word: output.word.clone(),
                    next: 0,
                    owner: Some((id, params.clone())),
                }),
                local,
            );
            if !bodies.contains(&body_id) {
                bodies.push(body_id);
            }
            self.schedule(body_id);
        }
        let Some((mind, _, _)) = self.mind_mut(id) else { return Ok(()) };
        (mind.lost_cell, mind.bodies) = (bodies.is_empty() && transition.plays(machine), bodies);
        if !transition.plays(machine) {
            return self.arrive(id, own_turn);
        }
        self.watch(id, host)?;
        if let Some((mind, task, now)) = self.mind_mut(id) {
            mind.look_at = mind.next_look(task, now);
        }
        Ok(())
    }

    /// Lets a task arrive if the last of its cells has ended.
    pub(super) fn check_cells(&mut self, id: InstanceId, host: &dyn Host) {
        let Some(member) = self.state.get(id) else { return };
        let serves = |body: &InstanceId| {
            self.state
                .get(*body)
                .and_then(|member| member.body.as_ref())
                .is_some_and(|body| body.layers[0].serves(id))
        };
        let over = member.mind.as_ref().is_some_and(|mind| {
            mind.lost_cell && !mind.stack.is_idle() && !mind.bodies.iter().any(serves)
        });
        let scene = member.scene;
        self.mind_mut(id).into_iter().for_each(|(mind, ..)| mind.lost_cell = false);
        match if over { self.arrive(id, true) } else { Ok(()) } {
            Ok(()) => self.schedule(id),
            fault => self.conclude(id, fault),
        }
        if over {
            self.check_nevers(scene, host);
        }
    }

    fn arrive(&mut self, id: InstanceId, own_turn: bool) -> Result<(), String> {
        let instant = self.state.now;
        let Some((mind, task, now)) = self.mind_mut(id) else { return Ok(()) };
        let mut events = SmallVec::<[EventKind; 2]>::new();
        let Mind { stack, arrived, .. } = mind;
        let depth_before = stack.depth();
        stack.cells_ended(task, |depth, frame, before| {
            arrived.truncate(depth);
            arrived.push(now);
            let machine = frame.machine(task);
            events.extend((depth <= depth_before).then_some(EventKind::TaskEnded { depth }));
            if before != frame.state {
                let [from, to] =
                    [before, frame.state].map(|state| machine.states[state as usize].name.clone());
                events.push(EventKind::TaskChanged { task: machine.name.clone(), from, to });
            }
        })?;
        mind.bodies.clear();
        // One that comes back to where it has been at this instant would only go round again.
        let rests = own_turn && mind.seen.0 == instant && mind.revisits(instant);
        mind.look_at = if rests { mind.next_look(task, now) } else { now };
        events.into_iter().for_each(|kind| self.emit_for(id, kind));
        Ok(())
    }
}
