//! Carrying out what a game tells an instance.

use super::Stage;
use super::sense::Alone;
use super::state::{Bond, Input, RunningInstance, in_range};
use super::wake::Phase;
use crate::Name;
use crate::diagnostic::unknown;
use crate::event::EventKind;
use crate::expr::{Params, Value, refuse_param};
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::body::layer::{Entry, WordSource};
use crate::motion::body::{Body, Step};
use crate::motion::pose::tween::Tween;
use crate::motion::{Actor, Ease, Op, Target, Word};
use crate::time::Nanos;
use smol_str::format_smolstr;
use std::sync::Arc;

impl Stage {
    /// Gives an instance an input at the present instant. One that can't be used is reported as `Refused`.
    pub fn input(&mut self, id: InstanceId, input: Input) {
        self.run(self.state.now, Phase::CellStart, &Alone);
        self.take_input(id, input);
    }

    /// Gives an instance an input at a time on the stage's clock. A time that has passed means now.
    pub fn input_at(&mut self, time: Nanos, id: InstanceId, input: Input) {
        self.state.inbox.insert(time.max(self.state.now), id, input);
        if let Some(instance) = self.state.get_mut(id) {
            self.outbox.touch(instance);
        }
    }

    /// The inputs that wait for their time, in order.
    pub fn later_inputs(&self) -> impl Iterator<Item = &(Nanos, InstanceId, Input)> {
        self.state.inbox.0.iter()
    }

    /// Takes an input of the game's: carries it out, or keeps it while the instance is disabled or in a cutscene, or refuses it.
    pub(super) fn take_input(&mut self, id: InstanceId, input: Input) {
        let Some(instance) = self.state.get_mut(id) else { return };
        let scene = instance.scene;
        let name = instance.name.clone();
        self.outbox.touch(instance);
        if let Some(disabled) = &mut instance.disabled {
            return disabled.deferred.push(input);
        }
        if let Some(loan) = &mut instance.loan {
            match input {
                Input::Hold(_) => return,
                Input::Clear => {
                    loan.waiting.clear();
                    loan.deferred.clear();
                    return;
                }
                Input::Send(_)
                | Input::Cell(_)
                | Input::Append(_)
                | Input::Travel(_)
                | Input::Play { .. } => {
                    return loan.deferred.extend((!loan.drops_input).then_some(input));
                }
                Input::Apply(..)
                | Input::Set(..)
                | Input::Param(..)
                | Input::ParamInstance(..)
                | Input::ReachInstance { .. }
                | Input::Raise(_)
                | Input::EndJob(..)
                | Input::Pause(_)
                | Input::PauseFor(_)
                | Input::Speed(_)
                | Input::Place(_) => {}
            }
        }
        // The open scene can't seek, so it keeps no journal.
        let for_journal = (scene != SceneId::OPEN).then(|| input.clone());
        match self.carry_out(id, input) {
            Ok(()) => {
                if let Some(input) = for_journal
                    && let Some(scene) = self.state.scenes.get_mut(&scene)
                {
                    scene.record(self.state.now, id, input);
                }
            }
            Err(why) => {
                let refused = EventKind::Refused { message: format!("`{name}`: {why}") };
                self.outbox.instance_event(&self.state, id, refused);
                self.schedule(id);
            }
        }
        self.check_nevers(id, &Alone);
    }

    /// Carries out an input, or says why it can't be used.
    pub(super) fn carry_out(&mut self, id: InstanceId, input: Input) -> Result<(), String> {
        let now = self.state.now;
        let Some(instance) = self.state.get_mut(id) else { return Ok(()) };
        let local = instance.clock.advance(now);
        match input {
            Input::Pause(paused) => instance.clock.set_rate(now, instance.clock.speed, paused),
            Input::PauseFor(time) => instance.clock.wait_until(now + in_range(time)),
            Input::Speed(speed) if (0.0..=1e6).contains(&speed) => {
                instance.clock.set_rate(now, speed, instance.clock.paused)
            }
            Input::Speed(speed) => {
                return Err(format!("a speed must be from 0 to 1,000,000, not {speed}"));
            }
            Input::Place(place) => self.place(id, place)?,
            Input::Set(name, value) => instance.set_variable(&name, value, now)?,
            Input::Param(name, value) => {
                instance.drop_bond(&name, false);
                // A name that is given as a name means whoever has it.
                instance
                    .bonds
                    .retain(|bond| !matches!(&value, Value::Name(given) if *given == bond.name));
                self.set_param(id, name, value)?
            }
            Input::ParamInstance(key, other) => {
                instance.task.as_ref().ok_or("only a task has parameters")?;
                let name = self.bond(id, &key, false, other);
                self.set_param(id, key, Value::Name(name))?
            }
            Input::Raise(event) => {
                instance.task.as_mut().ok_or("only a task hears events")?.raise(event, local)
            }
            Input::EndJob(job, succeeded) => {
                let body =
                    instance.body.as_mut().filter(|body| job.is_none_or(|job| body.jobs == job));
                let Some(body) = body else { return Ok(()) };
                let walks = job.is_none() && body.end_walk(local);
                if let Some(walk) = body.walk.as_mut().filter(|_| walks) {
                    walk.route.clear();
                }
                // The job may have been cancelled before the game's answer came. That is no error.
                let Some(running) =
                    body.layers[0].cell_mut().filter(|running| running.has_job || walks)
                else {
                    self.schedule(id);
                    return Ok(());
                };
                running.end = local;
                running.has_job = false;
                if let Some(owner) = running.owner {
                    let outcome = if succeeded { "succeeded" } else { "failed" };
                    // The cell's owner has no task if a task's snapshot was put on a plain actor. The cell still ends.
                    _ = self.carry_out(owner, Input::Raise(outcome.into()));
                }
            }
            // The rest are steps of the body, and each finishes itself.
            Input::Send(symbol) => {
                return self.step_input(id, |body, step| body.send(&symbol, step));
            }
            Input::Clear => {
                return self.step_input(id, |body, step| {
                    body.kept.clear();
                    for layer in 0..body.layers.len() {
                        step.layer = layer;
                        body.clear(step);
                    }
                    Ok(())
                });
            }
            Input::Hold(symbols) => {
                return self.step_input(id, |body, step| {
                    body.held = symbols;
                    body.layers.iter_mut().for_each(|layer| layer.wake_at = step.now);
                    Ok(())
                });
            }
            Input::Cell(cell) => {
                check_ops(actor_of(instance)?, &cell.ops)?;
                return self.step_input(id, |body, step| {
                    body.offer(Entry::Cell { cell: Box::new(cell), sent: step.now }, step)
                });
            }
            Input::Append(text) => {
                let word = read_word(actor_of(instance)?, &text)?;
                return self.step_input(id, |body, step| {
                    body.layers[0]
                        .push(Entry::word(WordSource::Text { text }, word, None), step.now);
                    Ok(())
                });
            }
            Input::Travel(goal) => {
                let actor = actor_of(instance)?;
                let (layer, state) =
                    actor.find_state(&goal).ok_or_else(|| unknown_state(actor, &goal))?;
                return self.step_input(id, |body, step| {
                    let layer = &mut body.layers[layer];
                    layer.queue.retain(|entry| !matches!(entry, Entry::Travel { .. }));
                    layer.push(Entry::travel(state as u32), step.now);
                    Ok(())
                });
            }
            Input::Play { state, layer, from, fade } => {
                let actor = actor_of(instance)?;
                let (layer, state) = actor
                    .find_state_or_clip(&state, layer.as_ref())
                    .ok_or_else(|| unknown_state(actor, &state))?;

                return self.step_input(id, |body, step| {
                    step.layer = layer;
                    body.jump(state, from.map(in_range), in_range(fade), step)
                });
            }
            Input::Apply(op, length) => {
                if let Op::Reach(chain, _) = &op {
                    instance.drop_bond(chain, true);
                }
                return self.apply(id, op, length);
            }
            Input::ReachInstance { chain, instance: other, joint, time } => {
                check_ops(actor_of(instance)?, [&Op::Reach(chain.clone(), None)])?;
                let name = self.bond(id, &chain, true, other);
                let name =
                    joint.map_or_else(|| name.clone(), |joint| format_smolstr!("{name}.{joint}"));
                return self.apply(id, Op::Reach(chain, Some(Target::Named(name))), time);
            }
        }
        self.finish_step(id, Ok(()));
        Ok(())
    }

    /// Carries out an input that is a step of the body.
    fn step_input(
        &mut self,
        id: InstanceId,
        work: impl FnOnce(&mut Body, &mut Step) -> Result<(), String>,
    ) -> Result<(), String> {
        self.state.get(id).map(actor_of).transpose()?;
        self.step_body(id, None, work);
        Ok(())
    }

    /// Carries out an operation beside whatever is playing.
    fn apply(&mut self, id: InstanceId, op: Op, length: Nanos) -> Result<(), String> {
        let Some(instance) = self.state.get(id) else { return Ok(()) };
        check_ops(actor_of(instance)?, [&op])?;
        if op.moves_root() || matches!(op, Op::Do(..)) {
            return Err("an operation that moves the root or starts a job needs a cell".into());
        }
        self.step_input(id, |body, step| {
            body.apply(&op, &Params::new(), Tween::new(step.now, length, Ease::Sine), step)
        })
    }

    /// Makes `other`'s name mean `other` to an instance, and gives that name. It is empty if `other` is gone.
    pub(super) fn bond(
        &mut self,
        id: InstanceId,
        key: &Name,
        is_chain: bool,
        other: InstanceId,
    ) -> Name {
        let found = self.state.get(other).map(|other| (other.name.clone(), other.scene));
        let Some(instance) = self.state.get_mut(id) else { return Name::default() };
        instance.drop_bond(key, is_chain);
        let Some((mut name, scene)) = found else { return Name::default() };
        if instance.bonds.iter().any(|bond| bond.name == name && bond.to != Some((other, scene))) {
            // The name already means a namesake.
            name = format_smolstr!("{name}{}{key}", Bond::ALIAS);
        }
        instance.bonds.push(Bond {
            key: key.clone(),
            is_chain,
            name: name.clone(),
            to: Some((other, scene)),
        });
        name
    }

    fn set_param(&mut self, id: InstanceId, name: Name, value: Value) -> Result<(), String> {
        refuse_param(&name, &value).map_or(Ok(()), Err)?;
        self.channels.disconnect(&self.state, id);
        let task = self.state.task_mut(id).ok_or("only a task has parameters")?;
        let changes_way = name == "CLEARANCE";
        Arc::make_mut(&mut task.params).insert(name, value);
        self.channels.connect(&self.state, id, &mut self.outbox);
        if changes_way {
            self.step_body(id, None, |_, _| Ok(()));
        }
        Ok(())
    }

    /// Puts the root at a place in the frame of the instance's own parent.
    fn place(&mut self, id: InstanceId, place: Trs) -> Result<(), String> {
        if !place.is_finite() || place.rotation.length_squared() < 1e-6 {
            return Err("a placement must be finite, and its rotation a unit quaternion".into());
        }
        let Some(instance) = self.state.get(id) else { return Ok(()) };
        let mut place = Trs { rotation: place.rotation.normalize(), ..place };
        if instance.loan.is_some() {
            place =
                self.state.frame_of(instance).local(&self.state.home_frame(instance).then(&place));
        }
        if let Some(boid) = instance.boid {
            self.place_boid(instance.scene, boid, place.translation);
        }
        if let Some(instance) = self.state.get_mut(id) {
            let now = instance.clock.last.local;
            instance.commit_travel(now);
            instance.root.place(now, &place);
            if let Some(walk) = instance.body.as_mut().and_then(|body| body.walk.as_mut()) {
                walk.is_displaced = false;
            }
        }
        Ok(())
    }
}

fn actor_of(instance: &RunningInstance) -> Result<&Actor, &'static str> {
    instance.role.actor().map(Arc::as_ref).ok_or("it has no body to play a tape")
}

/// Fails if an operation names what the actor lacks, or has a number that no file could hold.
fn check_ops<'a>(actor: &Actor, ops: impl IntoIterator<Item = &'a Op>) -> Result<(), String> {
    ops.into_iter().try_for_each(|op| match op.is_sound() {
        true => {
            actor.names.check_op(op).map_err(|fault| unknown(fault.what, fault.name, fault.known))
        }
        false => Err(format!("{op:?} holds a number that is not finite or is out of range")),
    })
}

/// Reads and checks cells that the game wrote.
fn read_word(actor: &Actor, text: &str) -> Result<Arc<Word>, String> {
    let word = Word::parse(text, Some(actor)).map_err(|why| why.to_string())?;
    for cell in word.written() {
        check_ops(actor, &cell.ops)?;
        if let Some(name) = cell.params().first() {
            return Err(format!("only a task's outputs can use `:{name}`"));
        }
    }
    Ok(Arc::new(word))
}

/// Says that an actor lacks a state, and suggests the nearest.
fn unknown_state(actor: &Actor, name: &str) -> String {
    let states = actor.layers.iter().flat_map(|layer| &layer.states);
    unknown("state", name, states.map(|state| state.name.as_str()))
}
