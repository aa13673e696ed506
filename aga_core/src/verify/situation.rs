//! The steps that the machines can take from one state.

use super::answers::{Answers, given_that};
use super::cast::sets_of;
use super::free::only_sampled;
use super::haste::{Haste, Pace};
use super::model::{Found, Model};
use super::outcome::Stop;
use crate::Name;
use crate::expr::{Locals, Query, SELF, Value, World};
use crate::motion::Actor;
use crate::task::step::{Choice, Context, Stack, View};
use crate::task::{Resource, Transition, Verdict};
use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};

/// The machines whose states share one allocation.
const PAGE: usize = 32;

/// One state of all the machines, read lazily, and one set of outside answers.
pub(super) struct Situation<'a> {
    model: &'a Model<'a>,
    row: &'a [u32],
    /// In pages, since a step reads few of the machines.
    stacks: Vec<OnceCell<Box<[OnceCell<Box<Stack>>; PAGE]>>>,
    /// The machines whose states were read, in order.
    pub reads: RefCell<Vec<usize>>,
    answers: Answers,
}

/// The situation as one machine, or a `NEVER`, sees it.
struct Asker<'a>(&'a Situation<'a>, Option<usize>);

impl<'a> Situation<'a> {
    pub fn new(model: &'a Model<'a>, row: &'a [u32]) -> Self {
        let stacks = vec![OnceCell::new(); row.len().div_ceil(PAGE)];
        Self { model, row, stacks, reads: RefCell::default(), answers: Answers::default() }
    }

    fn stack(&self, machine: usize) -> &Stack {
        let page = self.stacks[machine / PAGE].get_or_init(Box::default);
        page[machine % PAGE].get_or_init(|| {
            self.reads.borrow_mut().push(machine);
            Box::new(self.model.stack(machine, self.row[machine]))
        })
    }

    /// A machine's state, with a value for each of its free variables that `wanted` picks by name.
    fn filled(&self, machine: usize, wanted: impl Fn(&Name) -> bool) -> Cow<'_, Stack> {
        let (own, mut stack) = (&self.model.machines[machine], Cow::Borrowed(self.stack(machine)));
        for (depth, frame) in self.stack(machine).0.iter().enumerate() {
            for (index, samples) in own.traits.free.get(&frame.machine).into_iter().flatten() {
                let def = frame.machine(own.task);
                let name = &def.variables[*index].name;
                let subject = || match depth {
                    0 => format!("{}.{name}", own.character.name),
                    _ => format!("{name} in {} of {}", def.name, own.character.name),
                };
                if samples.values.len() > 1
                    && wanted(name)
                    && let Some(value) = self.answers.among(subject(), &samples.values)
                {
                    stack.to_mut().0[depth].vars[*index] = value;
                }
            }
        }
        stack
    }

    /// Lets `work` see a machine as it is when it chooses.
    fn viewing<T>(&self, machine: usize, work: impl FnOnce(View) -> T) -> T {
        let participant = &self.model.machines[machine];
        let (stack, asker) = (self.filled(machine, |_| true), Asker(self, Some(machine)));
        work(View {
            task: participant.task,
            stack: &stack,
            params: &participant.params,
            context: &asker,
        })
    }

    fn pace(&self, machine: usize, depth: usize, transition: usize) -> Option<Pace> {
        let paces = self.model.machines[machine]
            .traits
            .paces
            .get(&self.stack(machine).0.get(depth)?.machine)?;
        paces.get(transition).copied()
    }

    pub fn check_nevers(&self) -> Result<(), Stop> {
        self.model.scene.nevers.iter().try_for_each(|never| {
            self.answers.every_way(|| {
                match Locals::of_scene(&Asker(self, None)).holds(&never.condition.tree) {
                    Ok(false) => Ok(()),
                    Ok(true) => Err(Stop::Never(never.name.clone(), self.answers.given(true))),
                    Err(why) => Err(Stop::Fault(format!("in the NEVER `{}`: {why}", never.name))),
                }
            })
        })
    }

    /// Every step in which `machine` has the turn.
    pub fn steps(&self, machine: usize) -> Result<Vec<Found>, Stop> {
        let (participant, stack) = (&self.model.machines[machine], self.stack(machine));
        let fault = |why| {
            let given = given_that(&self.answers.given(false));
            Stop::Fault(format!("`{}` fails: {why}{given}", participant.character.name))
        };
        let mut found = Vec::new();
        if let Some(doing) = stack.top().doing {
            let mut after = stack.clone();
            after.cells_ended(participant.task, |_, _, _| ()).map_err(fault)?;
            let pace = doing
                .transition
                .and_then(|index| self.pace(machine, stack.depth(), index as usize));
            let haste = pace.map_or(Haste::Timed, Pace::of_end);
            found.push(Found { sides: vec![(machine, None, after)], given: Vec::new(), haste });
        }
        // An outer machine's interrupt may have fired already, so it never shuts out an inner one's steps.
        for (depth, frame) in stack.0.iter().enumerate() {
            let (def, asker) = (frame.machine(participant.task), Asker(self, Some(machine)));
            let view = View {
                task: participant.task,
                stack,
                params: &participant.params,
                context: &asker,
            };
            // An event with a `FOR` is watched even while a transition runs, and so is what the task remembers.
            let timed = def
                .exits(frame.target())
                .filter(|(_, exit)| exit.held.is_some())
                .filter_map(|(_, exit)| exit.event.as_ref());
            for event in timed.chain(def.memories.iter().map(|memory| &memory.event)) {
                self.answers.every_way(|| {
                    self.viewing(machine, |view| event.holds(view.locals(depth)))
                        .map(drop)
                        .map_err(fault)
                })?;
            }
            let exits = def
                .exits(frame.target())
                .filter(|(_, exit)| frame.doing.is_none() || exit.interrupt);
            let exits: Vec<_> = exits.map(|(index, _)| (view.rank(depth, index), index)).collect();
            let mut ranked = exits.clone();
            ranked.sort_by_key(|(rank, _)| std::cmp::Reverse(*rank));
            let rivals: Vec<usize> = ranked.iter().map(|(_, index)| *index).collect();
            let with_cause = &rivals[..ranked.partition_point(|((has_cause, _), _)| *has_cause)];
            for (own, index) in exits {
                let [above, level] = [
                    ranked.partition_point(|(other, _)| *other > own),
                    ranked.partition_point(|(other, _)| *other >= own),
                ];
                // Among interrupts, those that have fired already are passed over, so any may be all that is left.
                let rivals = match frame.doing {
                    Some(_) => Rivals::default(),
                    None => {
                        Rivals { above: &rivals[..above], level: &rivals[above..level], with_cause }
                    }
                };
                self.answers.every_way(|| {
                    self.viewing(machine, |view| {
                        self.choose(machine, view, depth, index, rivals, &mut found)
                    })
                    .map_err(fault)
                })?;
            }
        }
        Ok(found)
    }

    /// Adds the steps that take one transition, if it can be taken and none of the rivals that outrank it can.
    fn choose(
        &self,
        machine: usize,
        view: View,
        depth: usize,
        index: usize,
        mut rivals: Rivals,
        found: &mut Vec<Found>,
    ) -> Result<(), String> {
        let partner_on = |channel: &Name, sends| {
            self.model
                .channels
                .get(&(channel.clone(), sends))
                .copied()
                .filter(|other| *other != machine)
        };
        let partner = |channel: &Name, sends, ask: &mut dyn FnMut(View) -> Result<(), String>| {
            match partner_on(channel, sends) {
                Some(other) if self.stack(other).is_idle() && self.is_ready(other) => {
                    self.viewing(other, ask)
                }
                _ => Ok(()),
            }
        };
        let (Verdict::Candidate, candidate) = view.try_one(depth, index, &partner)? else {
            return Ok(());
        };
        let frame = &view.stack.0[depth];
        let may_plan = frame.doing.is_none()
            && !frame.machine(view.task).goals.is_empty()
            && !view.rank(depth, index).0;
        if may_plan {
            for &rival in rivals.with_cause {
                if view.try_one(depth, rival, &partner)?.0 == Verdict::Candidate {
                    return Ok(());
                }
            }
            match view.plan(depth)? {
                Some(plan) if plan.steps[0] == index => rivals = Rivals::default(),
                Some(_) => return Ok(()),
                None => {}
            }
        }
        let own_answers = self.answers.mark();
        let outweighed = if candidate.own.weight > 0.0 { &[] } else { rivals.level };
        for (place, &rival) in rivals.above.iter().chain(outweighed).enumerate() {
            let (verdict, other) = view.try_one(depth, rival, &partner)?;
            if verdict == Verdict::Candidate
                && (place < rivals.above.len() || other.own.weight > 0.0)
            {
                return Ok(());
            }
        }
        let talk = view.transition(&candidate.own).talk.as_ref();
        let other =
            talk.and_then(|talk| partner_on(talk.channel.bound(view.params).ok()?, !talk.sends));
        let weighty = candidate.replies.iter().any(|(choice, _)| choice.weight > 0.0);
        let replies =
            candidate.replies.into_iter().filter(|(choice, _)| choice.weight > 0.0 || !weighty);
        let replies = replies
            .map(|(reply, message)| (Some(reply), message))
            .chain(talk.is_none().then_some((None, None)));
        for (reply, message) in replies {
            let theirs = other
                .zip(reply.as_ref())
                .and_then(|(other, reply)| self.pace(other, reply.depth, reply.transition));
            let haste = self
                .pace(machine, depth, index)
                .map_or(Haste::Timed, |own| own.of_choice(frame.doing.is_some(), theirs));
            let mut sides =
                vec![after(machine, view, Choice { message, ..candidate.own.clone() })?];
            if let Some((other, reply)) = other.zip(reply) {
                sides.push(self.viewing(other, |view| after(other, view, reply))?);
            }
            found.push(Found { sides, given: self.answers.given(false), haste });
        }
        // One way past the rivals is enough, unless a `SET` may read what they did.
        if talk.is_none()
            && !view.transition(&candidate.own).set.0.iter().any(|(_, tree)| tree.asks())
        {
            self.answers.settle_after(own_answers);
        }
        Ok(())
    }

    /// Whether an idle machine's body is free.
    fn is_ready(&self, machine: usize) -> bool {
        let own = &self.model.machines[machine];
        !own.may_be_busy
            || !self.answers.whether(format!("the body of {} is busy", own.character.name))
    }
}

/// The other transitions of a state that can keep one from being taken.
#[derive(Clone, Copy, Default)]
struct Rivals<'a> {
    above: &'a [usize],
    /// Those of its own rank, which shut it out if it weighs 0.
    level: &'a [usize],
    /// Those that come before any goal.
    with_cause: &'a [usize],
}

fn after(
    machine: usize,
    view: View,
    choice: Choice,
) -> Result<(usize, Option<Choice>, Stack), String> {
    let (vars, mut stack) = (view.assigned(&choice)?, view.stack.clone());
    stack.begin(view.task, &choice, vars);
    if !view.transition(&choice).plays(stack.top().machine(view.task)) {
        stack.cells_ended(view.task, |_, _, _| ())?;
    }
    Ok((machine, Some(choice), stack))
}

impl Asker<'_> {
    /// `X in S`, `X.state` or `X.variable`, for what is outside the machines.
    fn about_body(&self, query: &Query, whom: &str, character: Option<usize>) -> Option<Value> {
        let Situation { model, answers, .. } = self.0;
        let character = character.map(|index| &model.cast.characters[index]);
        let actor: Option<&Actor> =
            character.and_then(|own| own.role.actor()).map(|actor| &**actor);
        match query {
            Query::In(state) => {
                let can_reach = |actor: &Actor| {
                    actor.layers.iter().any(|layer| {
                        layer.state(state).is_some_and(|state| layer.reachable()[state])
                    })
                };
                Some(
                    (actor.is_none_or(can_reach)
                        && answers.whether(format!("{whom} is in {state}")))
                    .into(),
                )
            }
            Query::State => {
                let base = &actor?.layers[0];
                let reached = base
                    .reachable()
                    .into_iter()
                    .enumerate()
                    .filter(|(index, reached)| *reached && !base.chart.is_parent(*index));
                let names: Vec<_> = reached
                    .map(|(index, _)| Value::Name(base.states[index].name.clone()))
                    .collect();
                answers.among(format!("the state of {whom}"), &names)
            }
            Query::Var(name) => {
                let index = actor?.variable(name)?;
                let variable = &actor?.variables[index];
                let is_flag = matches!(variable.start, Value::Bool(_));
                let bounds =
                    character?.script.outside_bounds(variable, true).or(is_flag.then_some(None))?;
                // A `SET` may give it any number, and not only those that a flock or a walk does.
                let is_unbounded =
                    variable.range.is_none() && sets_of(actor?).any(|(set, _)| *set == index);
                let samples =
                    model.uses.samples(variable, bounds.as_ref().filter(|_| !is_unbounded));
                if !samples.is_whole {
                    model.doubt(|| only_sampled(whom, name));
                }
                answers.among(format!("{whom}.{name}"), &samples.values)
            }
            Query::See | Query::Reach | Query::Event(_) => None,
        }
    }
}

impl World for Asker<'_> {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String> {
        let Self(situation, asker) = *self;
        let model = situation.model;
        let own = asker.map_or("", |asker| &model.machines[asker].character.name);
        let mut whom = about.map(Value::to_string).unwrap_or_default();
        let named = |name: &str| model.cast.by_name.get(name).copied();
        let (character, machine) = match named(&whom) {
            Some(character) => (Some(character), model.machine_of[character]),
            // The body's states and variables are outside the machines.
            None if whom.eq_ignore_ascii_case(SELF) && !matches!(query, Query::Event(_)) => {
                if named(own)
                    .is_some_and(|index| model.cast.characters[index].role.actor().is_none())
                    && !matches!(query, Query::See | Query::Reach)
                {
                    return Err("it reads `self`, but has no body".into());
                }
                whom = format!("the body of {own}");
                (named(own), None)
            }
            None => (None, None),
        };
        let task = |machine: usize| model.machines[machine].task;
        let free = |question| Some(Value::Bool(situation.answers.whether(question)));
        let answer = match (query, machine) {
            (Query::See, _) => free(format!("{own} sees {whom}")),
            (Query::Reach, _) => free(format!("{own} reaches {whom}")),
            (Query::Event(name), _) => {
                free(format!("{own} has the event {}", format!("{name} {whom}").trim()))
            }
            (Query::In(state), Some(other)) => {
                Some(situation.stack(other).is_in(task(other), state).into())
            }
            (Query::State, Some(other)) => {
                Some(Value::Name(situation.stack(other).state(task(other)).clone()))
            }
            (Query::Var(name), Some(other))
                if situation.stack(other).var(task(other), name).is_some() =>
            {
                situation.filled(other, |own| own == name).var(task(other), name).cloned()
            }
            (Query::In(_) | Query::State | Query::Var(_), _) => {
                self.about_body(query, &whom, character)
            }
        };
        answer.ok_or_else(|| {
            let about = about.map(Value::to_string).unwrap_or_default();
            situation.answers.give_up(match query {
                Query::Var(name) if character.is_some() => {
                    format!("an expression reads `{about}.{name}`, which is outside the machines and can hold anything; give it a `RANGE`")
                }
                Query::Var(name) => format!("an expression reads `{about}.{name}`, which is outside the machines and can hold anything"),
                Query::See | Query::Reach | Query::Event(_) | Query::In(_) | Query::State => {
                    format!("an expression reads `{about}`, which is outside the machines and can hold anything")
                }
            })
        })
    }
}

impl Context for Asker<'_> {
    fn waited(&self, depth: usize, transition: &Transition) -> bool {
        let own = self.1.map_or("", |asker| &self.0.model.machines[asker].character.name);
        let held = transition.held.zip(transition.event.as_ref());
        let held = held
            .map(|(wait, event)| format!("{own} has had `{}` for {} ms", event.text, wait.as_ms()));
        let inside = if depth > 0 { " in the task that it called" } else { "" };
        let after =
            transition.after.map(|wait| format!("{own} has waited {} ms{inside}", wait.as_ms()));
        held.into_iter().chain(after).all(|question| self.0.answers.whether(question))
    }

    fn note_search(&self, states: usize) -> Result<(), String> {
        let budget = &self.0.model.plan_budget;
        let why = || {
            self.0.answers.give_up("the searches for plans stopped at the limit on states".into())
        };
        budget.set(budget.get().checked_sub(states).ok_or_else(why)?);
        Ok(())
    }

    fn free(&self, resource: &Resource) -> Result<u32, String> {
        let model = self.0.model;
        let holds = |machine: &&usize| {
            self.0
                .stack(**machine)
                .held(model.machines[**machine].task)
                .any(|own| own.name == resource.name)
        };
        let taken =
            model.users.get(&resource.name).map_or(0, |users| users.iter().filter(holds).count());
        Ok(resource.count.saturating_sub(taken as u32))
    }
}
