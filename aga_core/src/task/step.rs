//! The rules by which a task machine chooses and moves on. The engine and `verify` share them.

use super::{Machine, Plan, Resource, State, Task, Transition};
use crate::Name;
use crate::chart::{History, Level};
use crate::expr::{Expr, Expression, Locals, Params, Type, Value, World};
use crate::limits;
use crate::reuse::clone_by_field;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// One machine of a task: the task's own, or one that was called.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Frame {
    pub machine: u32,
    /// The state last arrived in.
    pub state: u32,
    pub vars: Vec<Value>,
    pub doing: Option<Doing>,
    pub history: History,
}

clone_by_field!(Frame: machine, state, vars, doing, history);

/// A transition under way.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Doing {
    /// After an interrupt this is the cut transition's target.
    pub from: u32,
    pub to: u32,
    /// `None` if a reload has removed it.
    pub transition: Option<u32>,
}

/// The machines of one instance, each called by the one before. Never empty.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stack(pub SmallVec<[Frame; 1]>);

clone_by_field!(Stack: 0);

/// What a machine can ask beyond its expressions.
pub(crate) trait Context: World {
    /// Whether the `FOR` and the `AFTER` of a transition are over.
    fn waited(&self, depth: usize, transition: &Transition) -> bool;

    /// How many more tasks may take a resource.
    fn free(&self, resource: &Resource) -> Result<u32, String>;

    /// Told how many states the search for a plan has made. An error ends the choice.
    fn note_search(&self, _states: usize) -> Result<(), String> {
        Ok(())
    }
}

/// A task instance at the moment of a choice.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub task: &'a Task,
    pub stack: &'a Stack,
    pub params: &'a Params,
    pub context: &'a dyn Context,
}

/// A transition that can be taken.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Choice {
    pub depth: usize,
    pub transition: usize,
    pub weight: f64,
    /// What it receives.
    pub message: Option<Value>,
}

/// A choice, and for a rendezvous the partner's matching ones.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub own: Choice,
    /// Each with the message that would come to the chooser.
    pub replies: Vec<(Choice, Option<Value>)>,
}

pub(crate) type Candidates = SmallVec<[Candidate; 4]>;

/// Why a transition can or cannot be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It was among those drawn from.
    Candidate,
    /// Its `GUARD` was false.
    GuardFailed,
    /// Its `EVENT` did not hold.
    NoEvent,
    /// Its `FOR` or `AFTER` was not over.
    TooEarly,
    /// Its partner was busy, or had no match.
    NoPartner,
    /// Another had an event that held, or was written in a state further in.
    Outranked,
    /// Others hold a resource that its target needs.
    NoResource,
    /// The plan for a goal begins with another.
    NotPlanned,
}

/// Calls its last argument with the idle machine that sends (or receives) on a channel, if there is one.
pub(crate) type Partner<'a> =
    dyn Fn(&Name, bool, &mut dyn FnMut(View) -> Result<(), String>) -> Result<(), String> + 'a;

impl Frame {
    pub fn new(task: &Task, index: usize) -> Self {
        let machine = &task.machines[index];
        let vars = machine.variables.iter().map(|variable| variable.start.clone()).collect();
        Self {
            machine: index as u32,
            state: machine.start as u32,
            vars,
            doing: None,
            history: History::default(),
        }
    }

    pub fn machine<'a>(&self, task: &'a Task) -> &'a Machine {
        &task.machines[self.machine as usize]
    }

    /// The state that it last arrived in, and the ends of its running transition.
    fn states(&self) -> impl Iterator<Item = usize> {
        let ends = self.doing.into_iter().flat_map(|doing| [doing.from, doing.to]);
        ends.chain([self.state]).map(|state| state as usize)
    }

    /// The state whose transitions are looked at.
    pub fn target(&self) -> usize {
        self.doing.map_or(self.state, |doing| doing.to) as usize
    }
}

impl Stack {
    pub fn new(task: &Task) -> Self {
        Self(smallvec::smallvec![Frame::new(task, task.index)])
    }

    pub fn depth(&self) -> usize {
        self.0.len() - 1
    }

    pub fn top(&self) -> &Frame {
        &self.0[self.depth()]
    }

    pub fn is_idle(&self) -> bool {
        self.top().doing.is_none()
    }

    pub fn is_finished(&self, task: &Task) -> bool {
        self.is_idle() && self.top().machine(task).exits(self.top().target()).next().is_none()
    }

    pub fn state<'a>(&self, task: &'a Task) -> &'a Name {
        &self.0[0].machine(task).states[self.0[0].state as usize].name
    }

    /// `X in S`: in the state, entering it or leaving it.
    pub fn is_in(&self, task: &Task, name: &Name) -> bool {
        self.0
            .iter()
            .any(|frame| frame.states().any(|state| frame.machine(task).chart.is_in(state, name)))
    }

    /// The resources of the states that it is in, entering or leaving. One may come several times.
    pub fn held<'a>(&'a self, task: &'a Task) -> impl Iterator<Item = &'a Resource> {
        self.0.iter().flat_map(move |frame| {
            frame.states().flat_map(move |state| &frame.machine(task).states[state].holds)
        })
    }

    pub fn var(&self, task: &Task, name: &str) -> Option<&Value> {
        self.0.iter().find_map(|frame| frame.vars.get(frame.machine(task).variable(name)?))
    }

    /// Starts a transition, with the variables that [`View::assigned`] gave.
    pub fn begin(&mut self, task: &Task, choice: &Choice, vars: Option<Vec<Value>>) {
        self.0.truncate(choice.depth + 1);
        let frame = &mut self.0[choice.depth];
        let machine = frame.machine(task);
        let to = machine.transitions[choice.transition].to;
        let to = machine.chart.go(frame.target(), to, &mut frame.history) as u32;
        frame.doing = Some(Doing {
            from: frame.target() as u32,
            to,
            transition: Some(choice.transition as u32),
        });
        if let Some(vars) = vars {
            frame.vars = vars;
        }
    }

    /// The cells have ended: calls what the transition calls, or arrives and returns from what has finished.
    ///
    /// `arrive` hears of each arrival: its depth, its frame, and the state before.
    pub fn cells_ended(
        &mut self,
        task: &Task,
        mut arrive: impl FnMut(usize, &Frame, u32),
    ) -> Result<(), String> {
        let top = self.top();
        let transition = top.doing.and_then(|doing| doing.transition);
        if let Some(called) =
            transition.and_then(|index| top.machine(task).transitions[index as usize].call)
        {
            if self.0.len() >= limits::CALL_DEPTH {
                return Err(format!(
                    "tasks call one another past the limit of {} deep",
                    limits::CALL_DEPTH
                ));
            }
            self.0.push(Frame::new(task, called));
        }
        loop {
            let depth = self.depth();
            let frame = &mut self.0[depth];
            let before = frame.state;
            (frame.state, frame.doing) = (frame.target() as u32, None);
            arrive(depth, frame, before);
            if depth == 0 || !self.is_finished(task) {
                return Ok(());
            }
            self.0.pop();
        }
    }
}

impl<'a> View<'a> {
    pub fn locals(&self, depth: usize) -> Locals<'a> {
        let frame = &self.stack.0[depth];
        let machine = frame.machine(self.task);
        Locals {
            vars: &frame.vars,
            params: self.params,
            state: &machine.states[frame.target()].name,
            chart: Some(&machine.chart),
            world: self.context,
        }
    }

    /// Of the transitions that can be taken, only those of the highest rank are drawn from.
    pub fn rank(&self, depth: usize, index: usize) -> (bool, Level) {
        let frame = &self.stack.0[depth];
        let machine = frame.machine(self.task);
        let transition = &machine.transitions[index];
        let has_cause = transition.event.is_some() || transition.talk.is_some();
        (has_cause, machine.chart.level(frame.target(), index))
    }

    pub fn transition(&self, choice: &Choice) -> &'a Transition {
        &self.stack.0[choice.depth].machine(self.task).transitions[choice.transition]
    }

    pub fn holds(&self, depth: usize, condition: &Option<Expression>) -> Result<bool, String> {
        let Some(condition) = condition else { return Ok(true) };
        condition.holds(self.locals(depth))
    }

    /// The resources of a state that the task does not hold yet.
    pub fn lacks(&self, state: &'a State) -> impl Iterator<Item = &'a Resource> + use<'a> {
        let (stack, task) = (self.stack, self.task);
        state.holds.iter().filter(move |wanted| stack.held(task).all(|own| own.name != wanted.name))
    }

    /// The resources that a transition would take.
    pub fn needs(
        &self,
        depth: usize,
        transition: &Transition,
    ) -> impl Iterator<Item = &'a Resource> + use<'a> {
        let (view, frame) = (*self, &self.stack.0[depth]);
        let machine = frame.machine(self.task);
        let target = machine
            .uses_resources
            .then(|| machine.chart.go(frame.target(), transition.to, &mut frame.history.clone()));
        target.into_iter().flat_map(move |state| view.lacks(&machine.states[state]))
    }

    /// Whether a transition's resources are free, beside those that its partner takes at the same instant.
    fn has_room(
        &self,
        depth: usize,
        transition: &Transition,
        beside: &[&Resource],
    ) -> Result<bool, String> {
        for resource in self.needs(depth, transition) {
            if self.context.free(resource)?
                <= u32::from(beside.iter().any(|other| other.name == resource.name))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether its guard, its event, its waits and its resources allow a transition.
    pub fn judge(&self, depth: usize, transition: &Transition) -> Result<Verdict, String> {
        Ok(if !self.holds(depth, &transition.guard)? {
            Verdict::GuardFailed
        } else if !self.holds(depth, &transition.event)? {
            Verdict::NoEvent
        } else if (transition.held.is_some() || transition.after.is_some())
            && !self.context.waited(depth, transition)
        {
            Verdict::TooEarly
        } else if self.task.uses_resources && !self.has_room(depth, transition, &[])? {
            Verdict::NoResource
        } else {
            Verdict::Candidate
        })
    }

    /// Whether a receive takes this message.
    fn accepts(&self, depth: usize, pattern: &Expr, message: &Value) -> Result<bool, String> {
        let own = self.locals(depth).eval(pattern)?;
        Ok(if matches!(pattern, Expr::Var(_)) {
            Type::of(message).fits(Type::of(&own))
        } else {
            own == *message
        })
    }

    /// Judges one transition by itself, whatever its rivals.
    #[inline]
    pub fn try_one(
        &self,
        depth: usize,
        index: usize,
        partner: &Partner,
    ) -> Result<(Verdict, Candidate), String> {
        let transition = &self.stack.0[depth].machine(self.task).transitions[index];
        let mut verdict = self.judge(depth, transition)?;
        let mut replies = Vec::new();
        if let (Verdict::Candidate, Some(talk)) = (verdict, &transition.talk) {
            let channel = talk.channel.bound(self.params)?;
            let taken: SmallVec<[_; 2]> = self.needs(depth, transition).collect();
            partner(channel, !talk.sends, &mut |other| {
                other.replies(self, depth, talk, channel, &taken, &mut replies)
            })?;
            verdict = if replies.is_empty() { Verdict::NoPartner } else { verdict };
        }
        let weight = if verdict == Verdict::Candidate {
            transition.chance.value(self.locals(depth))?
        } else {
            0.0
        };
        let own = Choice { depth, transition: index, weight, message: None };
        Ok((verdict, Candidate { own, replies }))
    }

    /// The transitions of one frame that the draw is among, and the plan if one has narrowed them.
    ///
    /// `note` hears the verdict on each that `wanted` lets through.
    pub fn candidates(
        &self,
        depth: usize,
        wanted: &dyn Fn(usize, &Transition) -> bool,
        partner: &Partner,
        note: &mut dyn FnMut(usize, Verdict),
    ) -> Result<(Candidates, Option<Plan>), String> {
        let frame = &self.stack.0[depth];
        let (mut found, mut highest) = (Candidates::new(), None);
        for (index, _) in
            frame.machine(self.task).exits(frame.target()).filter(|(index, t)| wanted(*index, t))
        {
            let (mut verdict, candidate) = self.try_one(depth, index, partner)?;
            let rank = (verdict == Verdict::Candidate).then(|| self.rank(depth, index));
            if verdict == Verdict::Candidate && rank < highest {
                verdict = Verdict::Outranked;
            } else if verdict == Verdict::Candidate {
                if std::mem::replace(&mut highest, rank) < rank {
                    found
                        .drain(..)
                        .for_each(|candidate| note(candidate.own.transition, Verdict::Outranked));
                }
                found.push(candidate);
            }
            note(index, verdict);
        }
        let may_plan = frame.doing.is_none()
            && !frame.machine(self.task).goals.is_empty()
            && highest.is_some_and(|(has_cause, _)| !has_cause);
        let Some(plan) = (if may_plan { self.plan(depth)? } else { None }) else {
            return Ok((found, None));
        };
        found.drain(..).for_each(|candidate| note(candidate.own.transition, Verdict::NotPlanned));
        // The plan's first step may have to wait for its `AFTER`.
        let (verdict, first) = self.try_one(depth, plan.steps[0], partner)?;
        note(plan.steps[0], verdict);
        found.extend((verdict == Verdict::Candidate).then_some(first));
        Ok((found, Some(plan)))
    }

    /// Adds this machine's transitions that match what `asker` says on a channel.
    fn replies(
        &self,
        asker: &View,
        asked_at: usize,
        asked: &super::Talk,
        channel: &Name,
        taken: &[&Resource],
        out: &mut Vec<(Choice, Option<Value>)>,
    ) -> Result<(), String> {
        let depth = self.stack.depth();
        for (index, transition) in
            self.stack.top().machine(self.task).exits(self.stack.top().target())
        {
            let Some(talk) = transition.talk.as_ref().filter(|talk| talk.sends != asked.sends)
            else {
                continue;
            };
            let is_outranked = out.first().is_some_and(|(first, _)| {
                self.rank(depth, first.transition) > self.rank(depth, index)
            });
            if is_outranked
                || talk.channel.bound(self.params)? != channel
                || self.judge(depth, transition)? != Verdict::Candidate
                || !self.has_room(depth, transition, taken)?
            {
                continue;
            }
            let weight = transition.chance.value(self.locals(depth))?;
            let mut choice = Choice { depth, transition: index, weight, message: None };
            if talk.sends {
                let message = self.locals(depth).eval(&talk.message)?;
                out.extend(
                    asker
                        .accepts(asked_at, &asked.message, &message)?
                        .then_some((choice, Some(message))),
                );
            } else {
                let message = asker.locals(asked_at).eval(&asked.message)?;
                let accepted = self.accepts(depth, &talk.message, &message)?;
                choice.message = Some(message);
                out.extend(accepted.then_some((choice, None)));
            }
        }
        Ok(())
    }

    /// The variables once the message is stored and then `SET` has run, if either changes any.
    pub fn assigned(&self, choice: &Choice) -> Result<Option<Vec<Value>>, String> {
        let (transition, locals) = (self.transition(choice), self.locals(choice.depth));
        let variables = &self.stack.0[choice.depth].machine(self.task).variables;
        let mut vars = None;
        if let (Some(message), Some(Expr::Var(index))) =
            (&choice.message, transition.talk.as_ref().map(|talk| &talk.message))
        {
            let vars: &mut Vec<Value> = vars.insert(locals.vars.to_vec());
            vars[*index] = variables[*index].admit(message.clone())?;
        }
        if !transition.set.0.is_empty() {
            let set = Locals { vars: vars.as_deref().unwrap_or(locals.vars), ..locals }
                .assigned(&transition.set, variables);
            vars = Some(set.map_err(|why| format!("in SET: {why}"))?);
        }
        Ok(vars)
    }
}

impl Transition {
    /// Whether it plays any cell. One that plays none takes no time.
    pub(crate) fn plays(&self, machine: &Machine) -> bool {
        self.outputs.iter().any(|&output| !machine.outputs[output].word.is_empty())
    }
}
