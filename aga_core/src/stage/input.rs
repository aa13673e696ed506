//! What a game tells an instance.

use super::queue::Phase;
use super::{Alone, EventKind, InstanceId, SceneId, Stage};
use crate::Name;
use crate::diagnostic::unknown;
use crate::expr::{Params, Value};
use crate::math::Trs;
use crate::motion::body::{Body, Step};
use crate::motion::hand::Glide;
use crate::motion::layer::{Cursor, Entry, WordSource};
use crate::motion::{Actor, Cell, Ease, Op, Word};
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Something that a game does to an instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Input {
    /// A symbol, which waits its turn unless it interrupts.
    Send(Name),
    /// The symbols that are held down from now on. They never queue and are never reported.
    Hold(Vec<Name>),
    /// A cell with its own time and operations.
    Cell(Cell),
    /// Cells in tape syntax.
    Append(Arc<str>),
    /// Whichever symbols lead to this state.
    Travel(Name),
    /// Drops all that waits.
    Clear,
    /// An operation carried out at once, over this long, beside whatever is playing.
    Apply(Op, Nanos),
    /// A variable of the actor, and of the task, that have the name.
    Set(Name, Value),
    /// A parameter of the task.
    Param(Name, Value),
    /// An event for the task. It lasts until the task next takes a transition.
    Raise(Name),
    /// Ends the job with this number, or whichever is running, as a success or a failure.
    EndJob(Option<u64>, bool),
    /// Stops or restarts the instance's clock.
    Pause(bool),
    /// The rate of the instance's clock.
    Speed(f64),
    /// Puts the root here. Its motion goes on from there.
    Place(Trs),
}

fn check_ops<'a>(actor: &Actor, ops: impl IntoIterator<Item = &'a Op>) -> Result<(), String> {
    ops.into_iter().try_for_each(|op| match op.is_sound() {
        true => actor.check_op(op).map_err(|fault| unknown(fault.what, fault.name, fault.known)),
        false => Err(format!("{op:?} holds a number that is not finite or is out of range")),
    })
}

impl Stage {
    /// Gives an instance an input at the present instant. One that can't be used is reported as `Refused`.
    pub fn input(&mut self, id: InstanceId, input: Input) {
        self.run(self.state.now, Phase::Start, &Alone);
        self.take_input(id, input);
    }

    /// Gives an instance an input at a time on the stage's clock. A time that has passed means now.
    pub fn input_at(&mut self, time: Nanos, id: InstanceId, input: Input) {
        let time = time.max(self.state.now);
        let at = self.state.later.partition_point(|(other, ..)| *other <= time);
        self.state.later.insert(at, (time, id, input));
    }

    /// The inputs that wait for their time, in order.
    pub fn later_inputs(&self) -> impl Iterator<Item = &(Nanos, InstanceId, Input)> {
        self.state.later.iter()
    }

    pub(super) fn take_input(&mut self, id: InstanceId, input: Input) {
        let Some(member) = self.state.get_mut(id) else { return };
        let (scene, name) = (member.scene, member.name.clone());
        if let Some(loan) = &mut member.loan {
            match input {
                Input::Hold(_) => return,
                Input::Send(_)
                | Input::Cell(_)
                | Input::Append(_)
                | Input::Travel(_)
                | Input::Clear => return loan.deferred.push(input),
                _ => {}
            }
        }
        let kept = (scene != SceneId::OPEN).then(|| input.clone());
        match self.carry_out(id, input) {
            Ok(()) => kept.into_iter().for_each(|input| self.record(scene, id, input)),
            Err(why) => {
                self.emit_for(id, EventKind::Refused { message: format!("`{name}`: {why}") });
                self.schedule(id);
            }
        }
        self.check_nevers(scene, &Alone);
    }

    pub(super) fn carry_out(&mut self, id: InstanceId, input: Input) -> Result<(), String> {
        let now = self.state.now;
        let Some(member) = self.state.get_mut(id) else { return Ok(()) };
        let local = member.clock.reach(now);
        match input {
            Input::Pause(paused) => member.clock.set_rate(now, member.clock.speed, paused),
            Input::Speed(speed) if (0.0..=1e6).contains(&speed) => {
                member.clock.set_rate(now, speed, member.clock.paused)
            }
            Input::Speed(speed) => {
                return Err(format!("a speed must be from 0 to 1,000,000, not {speed}"));
            }
            Input::Place(place) => self.place(id, place)?,
            Input::Set(name, value) => self.set_variable(id, &name, value)?,
            Input::Param(name, value) => self.set_param(id, name, value)?,
            Input::Raise(event) => {
                member.mind.as_mut().ok_or("only a task hears events")?.raise(event, local)
            }
            Input::EndJob(job, succeeded) => {
                let body =
                    member.body.as_mut().filter(|body| job.is_none_or(|job| body.jobs == job));
                // A job that was cancelled before the game's answer came is simply over.
                let Some(running) = body
                    .and_then(|body| body.layers[0].running.as_mut())
                    .filter(|running| running.has_job)
                else {
                    return Ok(());
                };
                (running.end, running.has_job) = (local, false);
                if let Some(owner) = running.owner {
                    self.carry_out(
                        owner,
                        Input::Raise(if succeeded { "succeeded" } else { "failed" }.into()),
                    )?;
                }
            }
            input => {
                let actor = member.role.actor().cloned().ok_or("it has no body to play a tape")?;
                return self.write_tape(id, &actor, input);
            }
        }
        self.conclude(id, Ok(()));
        Ok(())
    }

    fn write_tape(&mut self, id: InstanceId, actor: &Actor, input: Input) -> Result<(), String> {
        fn every_layer(
            body: &mut Body,
            step: &mut Step,
            work: fn(&mut Body, &mut Step),
        ) -> Result<(), String> {
            for layer in 0..body.layers.len() {
                step.layer = layer;
                work(body, step);
            }
            Ok(())
        }
        match input {
            Input::Send(symbol) => {
                self.step_body(id, None, |body, step| body.send(&symbol, None, 0, step))
            }
            Input::Clear => {
                self.step_body(id, None, |body, step| every_layer(body, step, Body::clear))
            }
            Input::Hold(symbols) => self.step_body(id, None, |body, step| {
                body.held = symbols;
                every_layer(body, step, |body, step| body.layers[step.layer].look_at = step.now)
            }),
            Input::Cell(cell) => {
                check_ops(actor, &cell.ops)?;
                self.step_body(id, None, |body, step| {
                    body.offer(Entry::Cell(Box::new(cell), step.now), step)
                });
            }
            Input::Append(text) => {
                let word =
                    Arc::new(Word::parse(&text, Some(actor)).map_err(|why| why.to_string())?);
                for cell in word.written() {
                    check_ops(actor, &cell.ops)?;
                    cell.params().first().map_or(Ok(()), |name| {
                        Err(format!("only a task's outputs can use `:{name}`"))
                    })?;
                }
                let cursor = Cursor { source: WordSource::Text(text), word, next: 0, owner: None };
                self.step_body(id, None, |body, step| {
                    body.layers[0].push(Entry::Word(cursor), step.now);
                    Ok(())
                });
            }
            Input::Travel(goal) => {
                let known = actor
                    .layers
                    .iter()
                    .flat_map(|layer| &layer.states)
                    .map(|state| state.name.as_str());
                let (layer, state) =
                    actor.find_state(&goal).ok_or_else(|| unknown("state", &goal, known))?;
                self.step_body(id, None, |body, step| {
                    let layer = &mut body.layers[layer];
                    layer.queue.retain(|entry| !matches!(entry, Entry::Travel(..)));
                    layer.push(Entry::Travel(state as u32, Vec::new()), step.now);
                    Ok(())
                });
            }
            Input::Apply(op, length) => {
                check_ops(actor, [&op])?;
                if op.moves_root() || matches!(op, Op::Do(..)) {
                    return Err(
                        "an operation that moves the root or starts a job needs a cell".into()
                    );
                }
                self.step_body(id, None, |body, step| {
                    body.apply(&op, &Params::new(), Glide::new(step.now, length, Ease::Sine), step)
                });
            }
            _ => {}
        }
        Ok(())
    }

    /// Sets a variable wherever the instance has one of that name.
    pub(super) fn set_variable(
        &mut self,
        id: InstanceId,
        name: &str,
        value: Value,
    ) -> Result<(), String> {
        let now = self.state.now;
        let Some(member) = self.state.get_mut(id) else { return Ok(()) };
        let (local, mut known) = (member.clock.reach(now), false);
        let mut store = |variable: &mut Value| {
            let value =
                value.clone().like(variable).map_err(|why| format!("variable `{name}`: {why}"))?;
            known = true;
            Ok::<_, String>(std::mem::replace(variable, value) != *variable)
        };
        if let (Some(body), Some(actor)) = (&mut member.body, member.role.actor())
            && let Some(index) = actor.variable(name)
            && store(&mut body.vars[index])?
        {
            body.bank_travel(actor, &mut member.root, local);
            body.vars_changed(actor, local);
        }
        if let (Some(mind), Some(task)) = (&mut member.mind, member.role.task()) {
            let mut changed = false;
            for frame in &mut mind.stack.0 {
                if let Some(index) = frame.machine(task).variable(name) {
                    changed |= store(&mut frame.vars[index])?;
                }
            }
            if changed {
                mind.look_at = local;
            }
        }
        if known {
            return Ok(());
        }
        let of_task = member.role.task().into_iter().flat_map(|task| &task.machine().variables);
        let variables =
            member.role.actor().into_iter().flat_map(|actor| &actor.variables).chain(of_task);
        Err(unknown("variable", name, variables.map(|variable| variable.name.as_str())))
    }

    fn set_param(&mut self, id: InstanceId, name: Name, value: Value) -> Result<(), String> {
        crate::expr::refuse_param(&name, &value).map_or(Ok(()), Err)?;
        self.connect(id, false);
        let mind = self.state.get_mut(id).and_then(|member| member.mind.as_mut());
        let result = mind.map(|mind| drop(Arc::make_mut(&mut mind.params).insert(name, value)));
        self.connect(id, true);
        result.ok_or_else(|| "only a task has parameters".into())
    }

    fn place(&mut self, id: InstanceId, place: Trs) -> Result<(), String> {
        if !place.is_finite() || place.rotation.length_squared() < 1e-6 {
            return Err("a placement must be finite, and its rotation a unit quaternion".into());
        }
        let Some(member) = self.state.get(id) else { return Ok(()) };
        let mut place = Trs { rotation: place.rotation.normalize(), ..place };
        if member.loan.is_some() {
            place = self.frame_of(member).local(&self.home_frame(member).then(&place));
        }
        if let Some((boid, scene)) = member.boid.zip(Some(member.scene)) {
            self.tune_flock(scene, |flock, now| flock.teleport(now, boid, place.translation));
        }
        if let Some(member) = self.state.get_mut(id) {
            member.bank_travel(member.clock.last.1);
            member.root.place(member.clock.last.1, &place);
        }
        Ok(())
    }
}
