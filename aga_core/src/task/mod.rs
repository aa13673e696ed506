//! AGA-T: machines that choose what a body does, and talk over channels.

mod plan;
pub(crate) mod step;

pub use plan::Plan;
pub use step::Verdict;

use crate::Name;
use crate::chart::Chart;
use crate::expr::{
    Assignments, Expr, Expression, Locals, ParamError, Params, Query, Value, Variable,
};
use crate::motion::{Actor, Dialect, Word};
use crate::source::Span;
use crate::time::Nanos;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A `TASK`, with its body and every machine that it may call.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    /// Its body. A director has none, or if it plays cells of its own, one with no name and nothing in it.
    pub actor: Option<Arc<Actor>>,
    /// The machines of its scene.
    pub machines: Arc<[Machine]>,
    /// Which of them it is.
    pub index: usize,
    /// That index, and those of the machines that it calls, directly or not.
    pub uses: Vec<usize>,
    /// Whether any state of those holds a resource.
    pub(crate) uses_resources: bool,
    /// Whether any of them remembers a sense that must be asked all the time.
    pub(crate) keeps_watch: bool,
    /// Whether any of them waits for an event that a noise could raise.
    pub(crate) listens: bool,
}

/// The automaton of a `TASK`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Machine {
    /// Its `ID`.
    pub name: Name,
    /// Its `DESCRIPTION`, or empty.
    pub description: Name,
    /// Its states. There is at least one.
    pub states: Vec<State>,
    /// Its transitions.
    pub transitions: Vec<Transition>,
    /// Which states hold which, and where each transition applies.
    #[doc(hidden)]
    pub chart: Chart,
    /// The first state. It is an innermost one.
    pub start: usize,
    /// Its variables.
    pub variables: Vec<Variable>,
    /// What its transitions play.
    pub outputs: Vec<Output>,
    /// The parameters that it reads, each with the place of one use.
    pub needs: Vec<(Name, Span)>,
    /// Values for the parameters that an instance leaves out.
    pub defaults: Params,
    /// The tags of all its instances.
    pub tags: Vec<Name>,
    /// How its `MOV` and `ROT` are read, unless an instance says otherwise.
    pub dialect: Dialect,
    /// Where it is written.
    pub span: Span,
    /// Its `GOAL`s.
    #[doc(hidden)]
    pub goals: Vec<Goal>,
    /// The variables that tell two states of a search for a plan apart.
    pub(crate) planned: Vec<usize>,
    pub(crate) memories: Vec<Memory>,
    /// The events that it names with no subject.
    pub(crate) events: BTreeSet<Name>,
    /// Whether any of its states holds a resource.
    pub(crate) uses_resources: bool,
    /// `REFUSED="skip"`.
    pub(crate) skips_refused: bool,
    /// Whether any of its expressions reads `self`.
    pub(crate) reads_self: bool,
}

/// A state of a task.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct State {
    /// Its `ID`.
    pub name: Name,
    /// Its `DESCRIPTION`, or else its `ID`.
    pub description: Name,
    /// Whether waiting here forever is intended.
    pub end: bool,
    /// Its transitions: its own, its parents', then those of `ANY`. [`Machine::exits`] gives the same, whatever the
    /// automaton's size: this list leaves out the shared ones if they would come to over ten million entries in all.
    pub exits: Vec<usize>,
    /// Where it is written.
    pub span: Span,
    /// Its `HOLDS`, and those of its parents.
    pub(crate) holds: Vec<Resource>,
}

/// A `RESOURCE`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Resource {
    /// Its `ID`.
    pub name: Name,
    /// How many tasks of a scene may hold it.
    pub count: u32,
}

/// A `GOAL`.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Goal {
    /// Its `ID`.
    pub name: Name,
    /// What is true once it is met.
    pub until: Expression,
    /// How much it matters.
    pub weight: Amount,
    /// Where it is written.
    pub span: Span,
}

/// A weight or a cost. It is never below 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Amount {
    /// This number.
    Fixed(f64),
    /// What this expression gives at the moment of a choice.
    Varies(Expression),
}

impl Default for Amount {
    fn default() -> Self {
        Self::Fixed(1.0)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Fixed(number) => number.fmt(f),
            Self::Varies(expression) => expression.text.fmt(f),
        }
    }
}

impl Amount {
    #[inline]
    pub(crate) fn value(&self, locals: Locals) -> Result<f64, String> {
        match self {
            Self::Fixed(number) => Ok(*number),
            // The bound keeps any sum of them finite.
            Self::Varies(expression) => Ok(expression.number(locals)?.clamp(0.0, 1e100) + 0.0),
        }
    }

    pub(crate) fn expression(&self) -> Option<&Expression> {
        match self {
            Self::Fixed(_) => None,
            Self::Varies(expression) => Some(expression),
        }
    }
}

/// A `REMEMBER`.
#[derive(Clone, Debug)]
pub(crate) struct Memory {
    /// One question to the senses.
    pub event: Expression,
    /// The parameters of `WHO` and `WHERE`.
    pub who: Option<Name>,
    pub place: Option<Name>,
    pub span: Span,
}

impl Memory {
    /// What its parameters hold until something is sensed.
    pub const NOBODY: &str = "nobody";

    pub fn params(&self) -> impl Iterator<Item = &Name> {
        self.who.iter().chain(&self.place)
    }

    /// The noise that it is about, unless it is about a sense that must be asked.
    pub fn noise(&self) -> Option<&Name> {
        if let Expr::Ask(Query::Event(name), None) = &self.event.tree { Some(name) } else { None }
    }
}

/// An `OUTPUT`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// Its `ID`.
    pub name: Name,
    /// Its cells.
    pub word: Arc<Word>,
    /// The instance that plays it, if not the task's own body.
    pub body: Option<Reference>,
    /// Where it is written.
    pub span: Span,
}

/// A name, or the parameter that holds one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// This name.
    Name(Name),
    /// The name that this parameter holds.
    Param(Name),
}

impl Reference {
    pub(crate) fn bound<'a>(&'a self, params: &'a Params) -> Result<&'a Name, ParamError> {
        match self {
            Self::Name(name) => Ok(name),
            Self::Param(param) => match params.get(param) {
                Some(Value::Name(name)) => Ok(name),
                found => Err(ParamError::new(param, found, "a name")),
            },
        }
    }
}

/// A transition of a task.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transition {
    /// The state that it leads to, which may be a parent.
    pub to: usize,
    /// Its `PROB`, or 1 if that is an expression.
    pub weight: f64,
    /// Its `PROB`, of either kind.
    #[doc(hidden)]
    pub chance: Amount,
    /// Its `COST`.
    #[doc(hidden)]
    pub cost: Amount,
    /// Its `EVENT`.
    pub event: Option<Expression>,
    /// Its `GUARD`.
    pub guard: Option<Expression>,
    /// Its `FOR`.
    pub held: Option<Nanos>,
    /// Its `AFTER`.
    pub after: Option<Nanos>,
    /// Whether it cuts the running transition.
    pub interrupt: bool,
    /// Its `SEND` or `RECEIVE`.
    pub talk: Option<Talk>,
    /// The outputs that it plays, in order.
    pub outputs: Vec<usize>,
    /// The machine that runs after those.
    pub call: Option<usize>,
    /// Whether it comes from `ANY`.
    pub from_any: bool,
    /// Where it is written.
    pub span: Span,
    pub(crate) set: Assignments,
}

/// One side of a rendezvous.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Talk {
    /// As the author wrote it.
    pub text: Name,
    /// Its channel.
    pub channel: Reference,
    /// Whether it sends.
    pub sends: bool,
    /// What is sent, or the variable that stores it, or the value that it must equal.
    pub(crate) message: Expr,
}

impl Transition {
    /// Every expression in it.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let whole = [
            self.guard.as_ref(),
            self.event.as_ref(),
            self.chance.expression(),
            self.cost.expression(),
        ];
        (whole.into_iter().flatten().map(|own| &own.tree))
            .chain(self.talk.iter().map(|talk| &talk.message))
            .chain(self.set.0.iter().map(|(_, tree)| tree))
    }
}

impl Machine {
    /// The transitions out of a state, with their indices.
    pub fn exits(&self, state: usize) -> impl Iterator<Item = (usize, &Transition)> + Clone {
        self.chart.exits(state).map(|index| (index, &self.transitions[index]))
    }

    /// Every expression in it, and where that is written.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = (&Expr, Span)> {
        let of_transitions = self
            .transitions
            .iter()
            .flat_map(|exit| exit.expressions().map(|tree| (tree, exit.span)));
        let of_goals = self.goals.iter().flat_map(|goal| {
            goal.weight
                .expression()
                .into_iter()
                .chain([&goal.until])
                .map(|own| (&own.tree, goal.span))
        });
        of_transitions
            .chain(of_goals)
            .chain(self.memories.iter().map(|memory| (&memory.event.tree, memory.span)))
    }

    /// Whether it asks `SEE` anywhere.
    pub fn sees(&self) -> bool {
        let mut sees = false;
        for (tree, _) in self.expressions() {
            tree.walk(&mut |part| sees |= matches!(part, Expr::Ask(Query::See, _)));
        }
        sees
    }

    /// The index of a variable.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name == name)
    }
}

impl Task {
    /// Its own automaton.
    pub fn machine(&self) -> &Machine {
        &self.machines[self.index]
    }

    /// Its own automaton and those that it calls.
    pub fn used(&self) -> impl Iterator<Item = &Machine> {
        self.uses.iter().map(|&index| &self.machines[index])
    }

    /// Its actor, unless that is only the stand-in on which a director's own cells pass time.
    pub(crate) fn body(&self) -> Option<&Actor> {
        self.actor.as_deref().filter(|actor| !actor.name.is_empty())
    }

    /// The same task, for another body.
    #[must_use]
    pub(crate) fn with_body(&self, actor: Arc<Actor>) -> Self {
        Self { actor: Some(actor), ..self.clone() }
    }

    /// Whether it must look again whenever its body's state or variables change.
    pub(crate) fn reads_self(&self) -> bool {
        self.used().any(|machine| machine.reads_self)
    }

    /// `params`, with defaults for what it leaves out.
    pub(crate) fn complete(&self, params: &Arc<Params>) -> Arc<Params> {
        let mut params = params.clone();
        for (name, value) in self.used().flat_map(|machine| &machine.defaults) {
            if !params.contains_key(name) {
                Arc::make_mut(&mut params).insert(name.clone(), value.clone());
            }
        }
        params
    }

    /// The parameters that `REMEMBER` writes.
    pub(crate) fn remembered(&self) -> impl Iterator<Item = &Name> {
        self.used().flat_map(|machine| &machine.memories).flat_map(Memory::params)
    }

    /// Each channel that an instance uses, and whether it sends on it.
    pub(crate) fn channels(&self, params: &Params) -> BTreeSet<(Name, bool)> {
        let talks =
            self.used().flat_map(|machine| &machine.transitions).filter_map(|t| t.talk.as_ref());
        talks
            .filter_map(|talk| Some((talk.channel.bound(params).ok()?.clone(), talk.sends)))
            .collect()
    }
}
