//! The tasks of a scene as the machines of a proof, and the states that each has been found in.

use super::body::Order;
use super::cast::{Cast, Character};
use super::free::{Samples, Uses, only_sampled};
use super::haste::{Haste, Pace};
use crate::Name;
use crate::expr::{Expr, Operator, Params, Type, Types, Value};
use crate::scene::Scene;
use crate::task::step::{Choice, Stack};
use crate::task::{Machine, Task};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::sync::Arc;

pub(super) struct Participant<'a> {
    pub character: &'a Character,
    pub task: &'a Task,
    /// A parameter that `REMEMBER` writes has a name that nothing else has.
    pub params: Arc<Params>,
    pub traits: Arc<Traits>,
    /// Each of its local states, serialised. Free variables have their first values there.
    pub locals: IndexSet<Box<[u8]>, FxBuildHasher>,
    /// Its steps that may take no time, and all the others too if `keeps_all_steps`.
    steps: IndexSet<LocalStep, FxBuildHasher>,
    pub keeps_all_steps: bool,
    /// Whether its body may be playing something else while the task is idle.
    pub may_be_busy: bool,
}

/// What is known of a character's machines, by their indices.
#[derive(Default)]
pub(super) struct Traits {
    /// The variables that are set from outside.
    pub free: FxHashMap<u32, Vec<(usize, Samples)>>,
    pub paces: FxHashMap<u32, Vec<Pace>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LocalStep {
    from: u32,
    to: u32,
    /// A machine and its transition, unless cells end.
    fires: Option<(u32, usize)>,
    is_instant: bool,
}

pub(super) struct Model<'a> {
    pub scene: &'a Scene,
    pub cast: &'a Cast,
    pub machines: Vec<Participant<'a>>,
    /// For each character of the cast.
    pub machine_of: Vec<Option<usize>>,
    pub channels: FxHashMap<(Name, bool), usize>,
    /// The machines that may hold each resource.
    pub users: FxHashMap<&'a Name, Vec<usize>>,
    /// What tasks and `NEVER`s do with variables.
    pub uses: Uses,
    /// The first reason why finding nothing would prove nothing.
    pub doubt: RefCell<Option<String>>,
    /// How many more states the searches for plans may make.
    pub plan_budget: std::cell::Cell<usize>,
}

/// A step of one machine, or a rendezvous of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Move {
    /// A machine, and its local state afterwards.
    pub own: (u32, u32),
    pub partner: Option<(u32, u32)>,
    /// Whether transitions start. Otherwise cells end.
    pub fires: bool,
    pub haste: Haste,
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
    pub given: Vec<String>,
    pub haste: Haste,
}

/// Whether an expression only adds and takes away, and so can't fail on numbers that have a `RANGE`.
fn is_sum(tree: &Expr, machine: &Machine) -> bool {
    match tree {
        Expr::Const(value) => {
            value.as_f64().is_some_and(|number| number.abs() <= crate::limits::NUMBER)
        }
        Expr::Var(index) => {
            machine.variables[*index].range.is_some()
                && machine.variables[*index].start.as_f64().is_some()
        }
        Expr::Binary(Operator::Add | Operator::Subtract | Operator::Min | Operator::Max, pair) => {
            pair.iter().all(|part| is_sum(part, machine))
        }
        _ => false,
    }
}

fn uses_of(scene: &Scene, cast: &Cast) -> Uses {
    let mut all_params: Vec<&Arc<Params>> =
        cast.characters.iter().map(|character| &character.params).collect();
    all_params.dedup();
    let constants = |part: &Expr| {
        let with =
            |params| Types { variables: &[], params, foreign: &|_, _| Type::Open }.constant(part);
        let of_each =
            || all_params.iter().filter_map(|params| with(Some(params))).collect::<Vec<_>>();
        with(None)
            .map(|value| vec![value])
            .or_else(|| Some(of_each()).filter(|values| !values.is_empty()))
    };
    let mut uses = Uses::default();
    scene.nevers.iter().for_each(|never| uses.note(&never.condition.tree, &[], &constants));
    for machine in scene.tasks.iter().map(|task| task.machine()) {
        // What a variable with a `RANGE` is set to is forgotten at once, unless a plan looks ahead.
        let sets = machine.transitions.iter().flat_map(|exit| &exit.set.0);
        let forgotten = sets.filter(|(index, tree)| {
            machine.goals.is_empty()
                && machine.variables[*index].range.is_some()
                && is_sum(tree, machine)
        });
        let forgotten: FxHashSet<*const Expr> =
            forgotten.map(|(_, tree)| std::ptr::from_ref(tree)).collect();
        for (tree, _) in machine
            .expressions()
            .filter(|(tree, _)| !forgotten.contains(&std::ptr::from_ref(*tree)))
        {
            uses.note(tree, &machine.variables, &constants);
        }
    }
    uses
}

impl<'a> Model<'a> {
    pub fn new(scene: &'a Scene, cast: &'a Cast) -> Self {
        let mut model = Self {
            scene,
            cast,
            machines: Vec::new(),
            machine_of: Vec::new(),
            channels: FxHashMap::default(),
            users: FxHashMap::default(),
            uses: uses_of(scene, cast),
            doubt: RefCell::default(),
            plan_budget: Default::default(),
        };
        for character in &cast.characters {
            let index = model.machines.len();
            model.machine_of.push(character.role.task().map(|_| index));
            let Some(task) = character.role.task() else { continue };
            let mut params = character.params.clone();
            for name in task.remembered() {
                Arc::make_mut(&mut params).insert(name.clone(), format!("its :{name}").into());
            }
            for end in task.channels(&params) {
                // Only the oldest at an end is heard, so the others could not be told apart from those that wait.
                if model.channels.insert(end.clone(), index).is_some() {
                    model.doubt(|| {
                        format!("several tasks are at one end of the channel `{}`", end.0)
                    });
                }
            }
            for resource in
                task.used().flat_map(|machine| &machine.states).flat_map(|state| &state.holds)
            {
                let users = model.users.entry(&resource.name).or_default();
                users.extend((users.last() != Some(&index)).then_some(index));
            }
            let twin = model
                .machines
                .last()
                .filter(|last| Arc::ptr_eq(&last.character.script, &character.script));
            let traits = twin.map_or_else(
                || Arc::new(model.traits(character, task)),
                |twin| twin.traits.clone(),
            );
            let base = task.actor.as_ref().map(|actor| &actor.layers[0]);
            let may_be_busy = !character.drivers.is_empty()
                || base.is_some_and(|base| {
                    !base.automatic.is_empty()
                        || base.alphabet.iter().any(|symbol| character.script.is_the_games(symbol))
                })
                || task.actor.as_ref().is_some_and(|actor| !actor.buffers.is_empty());
            let (locals, steps) = Default::default();
            model.machines.push(Participant {
                character,
                task,
                params,
                traits,
                locals,
                steps,
                keeps_all_steps: false,
                may_be_busy,
            });
            model.intern(index, &Stack::new(task));
        }
        model
    }

    pub fn doubt(&self, why: impl FnOnce() -> String) {
        self.doubt.borrow_mut().get_or_insert_with(why);
    }

    fn traits(&self, character: &Character, task: &Task) -> Traits {
        let (mut traits, name) = (Traits::default(), &character.name);
        for (&key, machine) in task.uses.iter().zip(task.used()) {
            traits.paces.insert(key as u32, Pace::of_each(self.cast, character, machine));
            let received = machine
                .transitions
                .iter()
                .filter_map(|exit| exit.talk.as_ref().filter(|talk| !talk.sends));
            let received = received.filter_map(|talk| {
                if let Expr::Var(index) = talk.message { Some(index) } else { None }
            });
            let set =
                machine.transitions.iter().flat_map(|exit| &exit.set.0).map(|(index, _)| *index);
            let written: FxHashSet<usize> = set.chain(received).collect();
            for (index, variable) in machine.variables.iter().enumerate() {
                let bounds = match character.script.outside_bounds(variable, false) {
                    Some(bounds) if variable.range.is_some() || !written.contains(&index) => bounds,
                    Some(bounds) => {
                        self.doubt(|| {
                            format!(
                                "both a flock and the task set `{}` of `{name}`; give it a `RANGE`",
                                variable.name
                            )
                        });
                        bounds
                    }
                    None if written.contains(&index) || !self.uses.reads(variable) => continue,
                    None if matches!(variable.start, Value::Bool(_)) => None,
                    None => {
                        self.doubt(|| format!(
                            "the file never sets `{}` of `{name}`, so the game may; give it a `RANGE`, or make it a `PARAM` if it is a constant",
                            variable.name
                        ));
                        continue;
                    }
                };
                let mut samples = self.uses.samples(variable, bounds.as_ref());
                if !self.uses.reads(variable) {
                    samples.values.truncate(1);
                } else if !samples.is_whole {
                    self.doubt(|| only_sampled(name, &variable.name));
                }
                traits.free.entry(key as u32).or_default().push((index, samples));
            }
            for (tree, _) in machine.expressions() {
                if let Some(param) = task.remembered().find(|param| is_computed_with(tree, param)) {
                    self.doubt(|| format!("`{name}` computes with `:{param}`, which `REMEMBER` may set to anything"));
                }
            }
        }
        traits
    }

    fn intern(&mut self, machine: usize, stack: &Stack) -> u32 {
        let participant = &mut self.machines[machine];
        let mut stack = std::borrow::Cow::Borrowed(stack);
        for depth in 0..stack.0.len() {
            for (index, _) in
                participant.traits.free.get(&stack.0[depth].machine).into_iter().flatten()
            {
                let frame = &mut stack.to_mut().0[depth];
                frame.vars[*index] =
                    frame.machine(participant.task).variables[*index].start.clone();
            }
        }
        let bytes = postcard::to_extend(&*stack, Vec::new()).unwrap_or_default();
        participant.locals.insert_full(bytes.into()).0 as u32
    }

    pub fn stack(&self, machine: usize, local: u32) -> Stack {
        let participant = &self.machines[machine];
        postcard::from_bytes(&participant.locals[local as usize])
            .unwrap_or_else(|_| Stack::new(participant.task))
    }

    pub fn state_name(&self, machine: usize, local: u32) -> Name {
        self.stack(machine, local).state(self.machines[machine].task).clone()
    }

    /// Gives numbers to the local states that a step from `row` leads to.
    pub fn intern_step(&mut self, row: &[u32], found: &Found) -> Move {
        let is_instant = found.haste != Haste::Timed;
        let mut sides = found.sides.iter().map(|(machine, choice, stack)| {
            let (from, to) = (row[*machine], self.intern(*machine, stack));
            let own = &mut self.machines[*machine];
            if is_instant || own.keeps_all_steps {
                let fires = choice.as_ref().map(|choice| {
                    (
                        stack.0.get(choice.depth).map_or(u32::MAX, |frame| frame.machine),
                        choice.transition,
                    )
                });
                let fires = fires.filter(|_| own.keeps_all_steps);
                own.steps.insert(LocalStep { from, to, fires, is_instant });
            }
            (*machine as u32, to)
        });
        Move {
            own: sides.next().unwrap_or_default(),
            partner: sides.next(),
            fires: found.sides.iter().any(|(_, choice, _)| choice.is_some()),
            haste: found.haste,
        }
    }

    /// Whether steps that take no time can lead a machine from its start to its end.
    pub fn may_finish_at_once(&self, machine: usize) -> bool {
        let own = &self.machines[machine];
        let mut after: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
        own.instant_steps().for_each(|(from, to)| after.entry(from).or_default().push(to));
        let mut pending = vec![0];
        while let Some(local) = pending.pop() {
            if self.stack(machine, local).is_finished(own.task) {
                return true;
            }
            pending.extend(after.remove(&local).into_iter().flatten());
        }
        false
    }

    /// The orders in which a character's own tape or task can send symbols to its body.
    pub fn order(&self, character: usize) -> Order {
        let own = &self.cast.characters[character];
        let base = own.role.actor().into_iter().flat_map(|actor| &actor.layers[0].transitions);
        let body_cuts = base.into_iter().any(|exit| exit.interrupt);
        let Some(machine) = self.machine_of[character].map(|machine| &self.machines[machine])
        else {
            let mut order = Order::with_states(2);
            order.add(0, 1, own.tape.as_deref().into_iter(), &own.params, body_cuts);
            return order;
        };
        let may_be_cut = body_cuts
            || machine.task.used().flat_map(|own| &own.transitions).any(|exit| exit.interrupt);
        let mut order = Order::with_states(machine.locals.len());
        for step in &machine.steps {
            // A called machine that has returned is gone from the stack, and then its transition played no cell.
            let fired = step
                .fires
                .and_then(|(def, exit)| Some((machine.task.machines.get(def as usize)?, exit)));
            let outputs = fired.into_iter().flat_map(|(def, exit)| {
                def.transitions[exit].outputs.iter().map(|output| &def.outputs[*output])
            });
            let words = outputs.filter(|output| output.body.is_none()).map(|output| &*output.word);
            order.add(step.from as usize, step.to as usize, words, &own.params, may_be_cut);
        }
        order
    }
}

impl Participant<'_> {
    pub fn instant_steps(&self) -> impl Iterator<Item = (u32, u32)> {
        self.steps.iter().filter(|step| step.is_instant).map(|step| (step.from, step.to))
    }
}

/// Whether an expression does more with a parameter than sense it or ask whether it is in a state.
fn is_computed_with(tree: &Expr, param: &Name) -> bool {
    match tree {
        Expr::Param(name) => name == param,
        Expr::Ask(..) => false,
        _ => tree.parts().iter().any(|part| is_computed_with(part, param)),
    }
}
