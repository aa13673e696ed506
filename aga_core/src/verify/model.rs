//! The steps that the machines can take from one state.

use crate::Name;
use crate::expr::{Locals, Params, Query, SELF, Value, World};
use crate::scene::{Instance, Scene};
use crate::task::step::{Choice, Context, Stack, View};
use crate::task::{Task, Transition, Verdict};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

/// The most combinations of outside answers that one step may depend on.
const ANSWERS: usize = 1 << 14;

/// The machines whose states share one allocation.
const PAGE: usize = 32;

/// Why the search ends early.
#[derive(Clone, Debug)]
pub(super) enum Stop {
    /// With what it needs of things outside the machines.
    Never(Name, Vec<String>),
    Fault(String),
    Unknown(String),
}

pub(super) struct Participant<'a> {
    pub name: &'a Name,
    pub task: &'a Task,
    params: Arc<Params>,
    /// Each of its local states, serialised.
    locals: IndexSet<Box<[u8]>, FxBuildHasher>,
}

pub(super) struct Model<'a> {
    scene: &'a Scene,
    pub machines: Vec<Participant<'a>>,
    /// Each instance, and its machine if it has one.
    names: FxHashMap<&'a Name, (&'a Instance, Option<usize>)>,
    channels: FxHashMap<(Name, bool), usize>,
}

/// A step of one machine, or a rendezvous of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Move {
    /// A machine, and its local state afterwards.
    pub own: (u32, u32),
    pub partner: Option<(u32, u32)>,
    /// Whether transitions start. Otherwise cells end.
    pub fires: bool,
}

impl Move {
    pub fn changes(self) -> impl Iterator<Item = (usize, u32)> {
        std::iter::once(self.own)
            .chain(self.partner)
            .map(|(machine, local)| (machine as usize, local))
    }
}

/// A step with all that a trace tells of it.
pub(super) struct Found {
    /// Each machine that moves, its choice unless its cells end, and its state afterwards.
    pub sides: Vec<(usize, Option<Choice>, Stack)>,
    /// The outside answers that it needs.
    pub given: Vec<(String, bool)>,
}

/// One state of all the machines, read lazily, and one set of outside answers.
pub(super) struct Situation<'a> {
    model: &'a Model<'a>,
    row: &'a [u32],
    /// In pages, since a step reads few of the machines.
    stacks: Vec<OnceCell<Box<[OnceCell<Box<Stack>>; PAGE]>>>,
    /// The machines whose states were read, in order.
    pub reads: RefCell<Vec<usize>>,
    /// The questions asked so far. Their answers are kept while the next combination is tried.
    answers: RefCell<IndexMap<(Option<usize>, String), bool, FxBuildHasher>>,
    /// How many of them the present combination has come to.
    asked: Cell<usize>,
    unknown: RefCell<Option<String>>,
}

/// The situation as one machine, or a `NEVER`, sees it.
struct Asker<'a>(&'a Situation<'a>, Option<usize>);

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let mut model = Self {
            scene,
            machines: Vec::new(),
            names: FxHashMap::default(),
            channels: FxHashMap::default(),
        };
        for instance in &scene.instances {
            let index = model.machines.len();
            model.names.insert(&instance.name, (instance, instance.role.task().map(|_| index)));
            let Some(task) = instance.role.task() else { continue };
            let params = task.complete(&instance.params);
            model.channels.extend(task.channels(&params).into_iter().map(|end| (end, index)));
            model.machines.push(Participant {
                name: &instance.name,
                task,
                params,
                locals: IndexSet::default(),
            });
            model.intern(index, &Stack::new(task));
        }
        model
    }

    pub fn intern(&mut self, machine: usize, stack: &Stack) -> u32 {
        let bytes = postcard::to_extend(stack, Vec::new()).unwrap_or_default();
        self.machines[machine].locals.insert_full(bytes.into()).0 as u32
    }

    pub fn stack(&self, machine: usize, local: u32) -> Stack {
        let participant = &self.machines[machine];
        postcard::from_bytes(&participant.locals[local as usize])
            .unwrap_or_else(|_| Stack::new(participant.task))
    }

    pub fn state_name(&self, machine: usize, local: u32) -> Name {
        self.stack(machine, local).state(self.machines[machine].task).clone()
    }

    pub fn situation(&'a self, row: &'a [u32]) -> Situation<'a> {
        let (reads, answers, asked, unknown) = Default::default();
        Situation {
            model: self,
            row,
            stacks: vec![OnceCell::new(); row.len().div_ceil(PAGE)],
            reads,
            answers,
            asked,
            unknown,
        }
    }

    pub fn intern_step(&mut self, found: &Found) -> Move {
        let mut sides = found
            .sides
            .iter()
            .map(|(machine, _, stack)| (*machine as u32, self.intern(*machine, stack)));
        Move {
            own: sides.next().unwrap_or_default(),
            partner: sides.next(),
            fires: found.sides.iter().any(|(_, choice, _)| choice.is_some()),
        }
    }
}

impl<'a> Situation<'a> {
    fn stack(&self, machine: usize) -> &Stack {
        let page = self.stacks[machine / PAGE].get_or_init(Box::default);
        page[machine % PAGE].get_or_init(|| {
            self.reads.borrow_mut().push(machine);
            Box::new(self.model.stack(machine, self.row[machine]))
        })
    }

    fn view<'v>(&'v self, machine: usize, context: &'v dyn Context) -> View<'v> {
        let participant = &self.model.machines[machine];
        View {
            task: participant.task,
            stack: self.stack(machine),
            params: &participant.params,
            context,
        }
    }

    /// An answer from outside: false at first, and true when its turn comes.
    fn free(&self, asker: Option<usize>, question: String) -> bool {
        let mut answers = self.answers.borrow_mut();
        let entry = answers.entry((asker, question));
        self.asked.set(self.asked.get().max(entry.index() + 1));
        *entry.or_insert(false)
    }

    /// Runs `work` for every combination of the outside answers that it asks for.
    fn every_way(&self, mut work: impl FnMut() -> Result<(), Stop>) -> Result<(), Stop> {
        for _ in 0..ANSWERS {
            self.asked.set(0);
            let result = work();
            self.unknown.take().map_or(result, |why| Err(Stop::Unknown(why)))?;
            let mut answers = self.answers.borrow_mut();
            let Some(last_false) = answers.values().rposition(|answer| !answer) else {
                answers.clear();
                return Ok(());
            };
            answers.truncate(last_false + 1);
            answers[last_false] = true;
        }
        Err(Stop::Unknown("one choice depends on too many senses and events".into()))
    }

    pub fn check_nevers(&self) -> Result<(), Stop> {
        self.model.scene.nevers.iter().try_for_each(|never| {
            self.every_way(|| {
                match Locals::of_scene(&Asker(self, None)).holds(&never.condition.tree) {
                    Ok(false) => Ok(()),
                    Ok(true) => {
                        let answers = self.answers.borrow();
                        let given = answers.iter().map(|((_, question), answer)| {
                            if *answer { question.clone() } else { format!("not ({question})") }
                        });
                        Err(Stop::Never(never.name.clone(), given.collect()))
                    }
                    Err(why) => Err(Stop::Fault(format!("in the NEVER `{}`: {why}", never.name))),
                }
            })
        })
    }

    /// Every step in which `machine` has the turn.
    pub fn steps(&self, machine: usize) -> Result<Vec<Found>, Stop> {
        let participant = &self.model.machines[machine];
        let fault = |why| Stop::Fault(format!("`{}` fails: {why}", participant.name));
        let mut found = Vec::new();
        if !self.stack(machine).is_idle() {
            let mut after = self.stack(machine).clone();
            after.cells_ended(participant.task, |_, _, _| ()).map_err(fault)?;
            found.push(Found { sides: vec![(machine, None, after)], given: Vec::new() });
        }
        // An outer machine's interrupt may have fired already, so it never shuts out an inner one's steps.
        for (depth, frame) in self.stack(machine).0.iter().enumerate() {
            let asker = Asker(self, Some(machine));
            let (view, is_running) = (self.view(machine, &asker), frame.doing.is_some());
            // Among interrupts, those that have fired already are passed over, so weight 0 may be all that is left.
            let standing = |(index, transition): (usize, &Transition)| {
                ((view.rank(depth, index), is_running || transition.weight > 0.0), index)
            };
            let exits = frame.machine(participant.task).exits(frame.target());
            let exits: Vec<_> =
                exits.filter(|(_, exit)| !is_running || exit.interrupt).map(standing).collect();
            let mut ranked = exits.clone();
            ranked.sort_by_key(|(standing, _)| std::cmp::Reverse(*standing));
            let rivals: Vec<usize> = ranked.iter().map(|(_, index)| *index).collect();
            for (own, index) in exits {
                let rivals = &rivals[..ranked.partition_point(|(other, _)| *other > own)];
                self.every_way(|| {
                    self.choose(machine, depth, index, rivals, &mut found).map_err(fault)
                })?;
            }
        }
        Ok(found)
    }

    /// Adds the steps that take one transition, if it can be taken and none of the rivals that outrank it can.
    fn choose(
        &self,
        machine: usize,
        depth: usize,
        index: usize,
        rivals: &[usize],
        found: &mut Vec<Found>,
    ) -> Result<(), String> {
        let asker = Asker(self, Some(machine));
        let view = self.view(machine, &asker);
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
                    ask(self.view(other, &Asker(self, Some(other))))
                }
                _ => Ok(()),
            }
        };
        let (Verdict::Candidate, candidate) = view.try_one(depth, index, &partner)? else {
            return Ok(());
        };
        let talk = view.transition(&candidate.own).talk.as_ref();
        let other =
            talk.and_then(|talk| partner_on(talk.channel.bound(view.params).ok()?, !talk.sends));
        let weighty = candidate.replies.iter().any(|(choice, _)| choice.weight > 0.0);
        let replies =
            candidate.replies.into_iter().filter(|(choice, _)| choice.weight > 0.0 || !weighty);
        let with_reply = |(reply, message)| {
            let own = self.after(machine, Choice { message, ..candidate.own.clone() });
            std::iter::once(own).chain(other.map(|other| self.after(other, reply))).collect()
        };
        let mut sides: Vec<Result<Vec<_>, String>> = replies.map(with_reply).collect();
        sides.extend(talk.is_none().then(|| Ok(vec![self.after(machine, candidate.own.clone())?])));
        let own_answers = self.asked.get();
        for &rival in rivals {
            if view.try_one(depth, rival, &partner)?.0 == Verdict::Candidate {
                return Ok(());
            }
        }
        let mut answers = self.answers.borrow_mut();
        let given: Vec<_> =
            answers.iter().map(|((_, question), answer)| (question.clone(), *answer)).collect();
        // One way past the rivals is enough, so their other answers need not be tried.
        answers.truncate(own_answers);
        for sides in sides {
            found.push(Found { sides: sides?, given: given.clone() });
        }
        Ok(())
    }

    /// Whether an idle machine's body is free. It always is, unless a director may be driving it.
    fn is_ready(&self, machine: usize) -> bool {
        let name = self.model.machines[machine].name;
        let drives = |other: &Participant| {
            other.task.used().flat_map(|machine| &machine.outputs).any(|output| {
                output.body.as_ref().is_some_and(|body| body.bound(&other.params) == Ok(name))
            })
        };
        let moves_itself = self.model.machines[machine]
            .task
            .actor
            .iter()
            .any(|actor| actor.layers[0].transitions.iter().any(|t| t.is_automatic()));
        !(moves_itself || self.model.machines.iter().any(drives))
            || !self.free(None, format!("the body of {name} is busy"))
    }

    fn after(
        &self,
        machine: usize,
        choice: Choice,
    ) -> Result<(usize, Option<Choice>, Stack), String> {
        let asker = Asker(self, Some(machine));
        let view = self.view(machine, &asker);
        let (vars, mut stack) = (view.assigned(&choice)?, view.stack.clone());
        stack.begin(view.task, &choice, vars);
        if !view.transition(&choice).plays(stack.top().machine(view.task)) {
            stack.cells_ended(view.task, |_, _, _| ())?;
        }
        Ok((machine, Some(choice), stack))
    }
}

impl Asker<'_> {
    /// Whether a plain instance's state, or a variable of an actor, is this one of the values that it can have.
    fn among(&self, what: &str, values: impl IntoIterator<Item = Value>) -> Option<Value> {
        let mut values = values.into_iter().peekable();
        std::iter::from_fn(|| Some((values.next()?, values.peek().is_none())))
            .find(|(value, last)| *last || self.0.free(None, format!("{what} is {value}")))
            .map(|(value, _)| value)
    }
}

impl World for Asker<'_> {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String> {
        let Self(situation, asker) = *self;
        let model = situation.model;
        let own = asker.map_or("", |asker| model.machines[asker].name);
        let mut whom = about.map(Value::to_string).unwrap_or_default();
        let named = |name: &str| model.names.get(&Name::new(name)).copied();
        let (instance, machine) = match named(&whom) {
            Some((instance, machine)) => (Some(instance), machine),
            // The body's states and variables are outside the machines.
            None if whom.eq_ignore_ascii_case(SELF) && !matches!(query, Query::Event(_)) => {
                whom = format!("the body of {own}");
                (named(own).map(|(instance, _)| instance), None)
            }
            None => (None, None),
        };
        let task = machine.map(|machine| (situation.stack(machine), model.machines[machine].task));
        let actor = instance.and_then(|instance| instance.role.actor());
        let free = |question| Some(Value::Bool(situation.free(asker, question)));
        let answer = match (query, task) {
            (Query::See, _) => free(format!("{own} sees {whom}")),
            (Query::Reach, _) => free(format!("{own} reaches {whom}")),
            (Query::Event(name), _) => {
                free(format!("{own} has the event {}", format!("{name} {whom}").trim()))
            }
            (Query::In(state), Some((stack, task))) => Some(stack.is_in(task, state).into()),
            (Query::State, Some((stack, task))) => Some(Value::Name(stack.state(task).clone())),
            (Query::Var(name), Some((stack, task))) if stack.var(task, name).is_some() => {
                stack.var(task, name).cloned()
            }
            (Query::In(state), None) => {
                let possible = actor.is_none_or(|actor| {
                    actor.layers.iter().any(|layer| {
                        layer.state(state).is_some_and(|state| layer.reachable()[state])
                    })
                });
                Some((possible && situation.free(None, format!("{whom} is in {state}"))).into())
            }
            (Query::State, None) => actor.and_then(|actor| {
                let reachable = actor.layers[0]
                    .states
                    .iter()
                    .zip(actor.layers[0].reachable())
                    .enumerate()
                    .filter(|(index, (_, reached))| {
                        *reached && !actor.layers[0].chart.is_parent(*index)
                    });
                self.among(
                    &format!("the state of {whom}"),
                    reachable.map(|(_, (state, _))| Value::Name(state.name.clone())),
                )
            }),
            (Query::Var(name), _) => {
                let start = actor.and_then(|actor| {
                    actor.variable(name).map(|index| &actor.variables[index].start)
                });
                start.filter(|start| matches!(start, Value::Bool(_))).and_then(|_| {
                    self.among(&format!("{whom}.{name}"), [true.into(), false.into()])
                })
            }
        };
        answer.ok_or_else(|| {
            let about = about.map(Value::to_string).unwrap_or_default();
            let read = match query {
                Query::Var(name) => format!("{about}.{name}"),
                Query::See | Query::Reach | Query::Event(_) | Query::In(_) | Query::State => about,
            };
            let why = format!(
                "an expression reads `{read}`, which is outside the machines and can hold anything"
            );
            situation.unknown.borrow_mut().insert(why).clone()
        })
    }
}

impl Context for Asker<'_> {
    fn waited(&self, _: usize, transition: &Transition) -> bool {
        let own = self.1.map_or("", |asker| self.0.model.machines[asker].name);
        let held = transition
            .held
            .zip(transition.event.as_ref())
            .map(|(wait, event)| format!("{own} has had `{}` for {} ms", event.text, wait.as_ms()));
        let after = transition.after.map(|wait| format!("{own} has waited {} ms", wait.as_ms()));
        held.into_iter().chain(after).all(|question| self.0.free(self.1, question))
    }
}
