//! Proofs about a body: that no expression of its actor fails, and that its own transitions come to rest.
//!
//! A body is explored apart from the tasks, since it tells them nothing that they do not already take as free.
//! Most need no search: arithmetic and the shape of the automaton show that nothing can go wrong.

mod order;
mod rest;
mod search;

use super::answers::Answers;
use super::cast::{Character, sets_of};
use super::free::{Samples, Uses};
use super::harmless::is_harmless;
use crate::chart::History;
use crate::expr::{Bounds, Expr, Locals, NO_PARAMS, Query, Types, Value, World};
use crate::motion::{Actor, Transition};
use rest::Restless;
use serde::Serialize;

pub(super) use order::Order;

/// A body that must be searched.
pub(super) struct Subject<'a> {
    character: &'a Character,
    actor: &'a Actor,
    /// For each variable that is set from outside, the values to try.
    free: Vec<Option<Samples>>,
    restless: Restless,
}

/// A state of a body.
#[derive(Clone, Serialize)]
struct Node {
    /// Each layer's target state.
    layers: Vec<(usize, History)>,
    vars: Vec<Value>,
}

/// Notes an actor's expression, in which constants are only those that are written.
fn note_use(uses: &mut Uses, actor: &Actor, tree: &Expr) {
    let types = Types { variables: &[], params: None, foreign: &|_, _| crate::expr::Type::Open };
    uses.note(tree, &actor.variables, &|part| types.constant(part).map(|value| vec![value]));
}

impl<'a> Subject<'a> {
    /// `None` for a character whose body is safe as it stands, or that has none.
    pub fn of(character: &'a Character) -> Option<Self> {
        let actor: &Actor = character.role.actor()?;
        let mut is_set = vec![false; actor.variables.len()];
        for (index, _) in sets_of(actor) {
            is_set[*index] = true;
        }
        // A variable that the actor never sets is there for the game to set.
        let outside = actor.variables.iter().zip(is_set).map(|(variable, is_set)| match character
            .script
            .outside_bounds(variable, true)
        {
            Some(_) if is_set && variable.range.is_none() => Some(None),
            bounds => bounds.or((!is_set).then_some(None)),
        });
        let outside: Vec<Option<Option<Bounds>>> = outside.collect();
        let restless = Restless::of(actor, character.role.task().is_some());
        let mut subject = Self { character, actor, free: Vec::new(), restless };
        let is_harmless = is_harmless(actor, &outside);
        if is_harmless && subject.rests_whatever_the_variables(&outside) {
            return None;
        }
        let mut uses = Uses::default();
        for layer in &actor.layers {
            // What cannot fail matters only if it decides something.
            let deciding = layer.transitions.iter().flat_map(Transition::expressions);
            let rest = actor.expressions_of(layer).map(|(tree, _)| tree).filter(|_| !is_harmless);
            deciding.chain(rest).for_each(|tree| note_use(&mut uses, actor, tree));
        }
        let free = actor.variables.iter().zip(&outside).map(|(variable, bounds)| {
            bounds
                .as_ref()
                .filter(|_| uses.reads(variable))
                .map(|bounds| uses.samples(variable, bounds.as_ref()))
        });
        subject.free = free.collect();
        Some(subject)
    }

    fn start(&self) -> Node {
        Node {
            layers: self
                .actor
                .layers
                .iter()
                .map(|layer| (layer.start, History::default()))
                .collect(),
            vars: self.actor.variables.iter().map(|variable| variable.start.clone()).collect(),
        }
    }

    /// Gives a value to each variable of `free` that some expressions read.
    fn fill<'e>(
        &self,
        node: &mut Node,
        free: &[Option<Samples>],
        trees: impl Iterator<Item = &'e Expr>,
        answers: &Answers,
    ) {
        for tree in trees {
            tree.walk(&mut |part| {
                if let Expr::Var(index) = *part
                    && let Some(samples) = &free[index]
                    && let Some(value) =
                        answers.among(self.actor.variables[index].name.to_string(), &samples.values)
                {
                    node.vars[index] = value;
                }
            });
        }
    }

    /// Lets `work` evaluate expressions as one layer reads them.
    fn reading<T>(
        &self,
        node: &Node,
        layer: usize,
        answers: &Answers,
        work: impl FnOnce(Locals) -> T,
    ) -> T {
        let def = &self.actor.layers[layer];
        work(Locals {
            vars: &node.vars,
            params: &NO_PARAMS,
            state: &def.states[node.layers[layer].0].name,
            chart: Some(&def.chart),
            world: &Base { actor: self.actor, state: node.layers[0].0, answers },
        })
    }

    /// The body after a transition, if that one's conditions hold.
    fn take(
        &self,
        node: &Node,
        layer: usize,
        exit: &Transition,
        answers: &Answers,
    ) -> Result<Option<Node>, String> {
        self.reading(node, layer, answers, |locals| {
            for condition in exit.when.iter().chain(&exit.guard) {
                if !condition.holds(locals)? {
                    return Ok(None);
                }
            }
            let mut after = Node {
                layers: node.layers.clone(),
                vars: locals.assigned(&exit.set, &self.actor.variables)?,
            };
            let (state, history) = &mut after.layers[layer];
            *state = self.actor.layers[layer].chart.go(*state, exit.to, history);
            Ok(Some(after))
        })
    }
}

/// Answers `base in S` and `base.state`. The base may still be on its way from any state to the one that it has here.
struct Base<'a> {
    actor: &'a Actor,
    state: usize,
    answers: &'a Answers,
}

impl World for Base<'_> {
    fn answer(&self, query: &Query, _: Option<&Value>) -> Result<Value, String> {
        let base = &self.actor.layers[0];
        if let Query::In(state) = query {
            let is_in = base.chart.is_in(self.state, state)
                || self.answers.whether(format!("the base is leaving {state}"));
            return Ok(is_in.into());
        }
        let names: Vec<Value> =
            base.states.iter().map(|state| Value::Name(state.name.clone())).collect();
        self.answers.among("the state of the base".into(), &names).ok_or_else(String::new)
    }
}
