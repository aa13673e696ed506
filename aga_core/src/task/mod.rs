//! AGA-T: machines that choose what a body does, and talk over channels.

pub(crate) mod step;

pub use step::Verdict;

use crate::Name;
use crate::chart::Chart;
use crate::expr::{Assignments, Expr, Expression, Params, Value, Variable};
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
    pub(crate) fn bound<'a>(&'a self, params: &'a Params) -> Result<&'a Name, String> {
        match self {
            Self::Name(name) => Ok(name),
            Self::Param(param) => match params.get(param) {
                Some(Value::Name(name)) => Ok(name),
                Some(other) => {
                    Err(format!("type error: `:{param}` is `{other}`, where a name is needed"))
                }
                None => Err(format!("missing parameter `{param}`")),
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
    /// Its `PROB`.
    pub weight: f64,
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

impl Machine {
    /// The transitions out of a state, with their indices.
    pub fn exits(&self, state: usize) -> impl Iterator<Item = (usize, &Transition)> + Clone {
        self.chart.exits(state).map(|index| (index, &self.transitions[index]))
    }

    /// Whether any of its transitions asks `SEE`.
    pub fn sees(&self) -> bool {
        let mut sees = false;
        for tree in self.transitions.iter().flat_map(Transition::expressions) {
            tree.walk(&mut |part| sees |= matches!(part, Expr::Ask(crate::expr::Query::See, _)));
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
    pub fn with_body(&self, actor: Arc<Actor>) -> Self {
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

    /// Each channel that an instance uses, and whether it sends on it.
    pub(crate) fn channels(&self, params: &Params) -> BTreeSet<(Name, bool)> {
        let talks =
            self.used().flat_map(|machine| &machine.transitions).filter_map(|t| t.talk.as_ref());
        talks
            .filter_map(|talk| Some((talk.channel.bound(params).ok()?.clone(), talk.sends)))
            .collect()
    }
}
