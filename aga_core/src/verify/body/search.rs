//! Visiting every state of a body that its symbols and variables can lead to.

use super::{Node, Order, Subject};
use crate::Name;
use crate::math::digest_of;
use crate::motion::Transition;
use crate::verify::answers::{Answers, given_that};
use crate::verify::free::only_sampled;
use crate::verify::outcome::{Finding, Stop, TraceStep};
use rustc_hash::FxHashSet;

/// The most states of one body that are visited.
const STATES: usize = 200_000;

struct Visit {
    node: Node,
    /// The state of the [`Order`].
    place: usize,
    /// The visit before, and the transition from there if one was taken.
    by: Option<(usize, Option<TraceStep>)>,
}

struct Search<'a> {
    subject: &'a Subject<'a>,
    order: &'a Order,
    visits: Vec<Visit>,
    seen: FxHashSet<u64>,
}

impl Subject<'_> {
    /// Explores the body, given the orders in which its own symbols can come.
    pub fn check(&self, order: &Order, limit: usize) -> Result<(), Finding> {
        let mut search =
            Search { subject: self, order, visits: Vec::new(), seen: FxHashSet::default() };
        search.add(self.start(), 0, None);
        let (name, limit) = (&self.character.name, limit.min(STATES));
        let mut at = 0;
        while at < search.visits.len() {
            search.expand(at).map_err(|stop| search.finding(at, stop))?;
            if search.visits.len() > limit {
                return Err(Stop::Unknown(format!(
                    "the search of the body of `{name}` stopped at its limit of {limit} states"
                ))
                .into());
            }
            at += 1;
        }
        let sampled = self
            .actor
            .variables
            .iter()
            .zip(&self.free)
            .find(|(_, free)| free.as_ref().is_some_and(|own| !own.is_whole));
        sampled.map_or(Ok(()), |(variable, _)| {
            Err(Stop::Unknown(only_sampled(name, &variable.name)).into())
        })
    }
}

impl Search<'_> {
    fn add(&mut self, mut node: Node, place: usize, by: Option<(usize, Option<TraceStep>)>) {
        let Subject { actor, free, .. } = self.subject;
        for (index, variable) in actor.variables.iter().enumerate() {
            // What a `SET` gives a free variable, the game could give it too.
            if free[index].is_some() {
                node.vars[index] = variable.start.clone();
            }
        }
        if self.seen.insert(digest_of(&(&node, place))) {
            self.visits.push(Visit { node, place, by });
        }
    }

    fn fault(&self, why: String, answers: &Answers) -> Stop {
        let given = given_that(&answers.given(false));
        Stop::Fault(format!("the body of `{}` fails: {why}{given}", self.subject.character.name))
    }

    /// Whether a symbol can come to a layer at any time.
    fn is_loose(&self, layer: usize, symbol: &Name) -> bool {
        let Subject { character, actor, .. } = self.subject;
        layer > 0
            || !character.script.own.contains(symbol)
            || character.script.driven.contains(symbol)
            || actor.buffers.contains_key(symbol)
            || self.order.loose.contains(symbol)
    }

    fn expand(&mut self, at: usize) -> Result<(), Stop> {
        let (subject, node, place) =
            (self.subject, self.visits[at].node.clone(), self.visits[at].place);
        for (layer, def) in subject.actor.layers.iter().enumerate() {
            let state = node.layers[layer].0;
            let rate =
                def.states[state].playback.iter().filter_map(|playback| playback.rate.as_ref());
            for expression in
                rate.chain(&def.speed).chain(subject.actor.clip_sets.iter().map(|set| &set.when))
            {
                let answers = Answers::default();
                answers.every_way(|| {
                    let mut node = node.clone();
                    subject.fill(
                        &mut node,
                        &subject.free,
                        [&expression.tree].into_iter(),
                        &answers,
                    );
                    let value =
                        subject.reading(&node, layer, &answers, |locals| expression.number(locals));
                    value.map(drop).map_err(|why| self.fault(why, &answers))
                })?;
            }
            for (_, exit) in def.exits(state) {
                if exit.symbol.as_ref().is_none_or(|symbol| self.is_loose(layer, symbol)) {
                    self.try_exit(at, layer, exit, place)?;
                }
            }
        }
        for (symbol, next) in &self.order.steps[place] {
            let mut is_taken = false;
            if let Some(symbol) = symbol {
                let exits = subject.actor.layers[0].exits_on(node.layers[0].0, symbol);
                let is_drawn = exits.clone().any(|(_, exit)| exit.weight.is_some());
                for (_, exit) in exits {
                    is_taken |= self.try_exit(at, 0, exit, *next)? && exit.window.is_none();
                    if is_taken && !is_drawn {
                        break;
                    }
                }
            }
            if !is_taken {
                self.add(node.clone(), *next, Some((at, None)));
            }
        }
        subject.check_rest(&node, &subject.free, None)
    }

    /// Adds each state that a transition can lead to. Gives whether its conditions always hold.
    fn try_exit(
        &mut self,
        at: usize,
        layer: usize,
        exit: &Transition,
        place: usize,
    ) -> Result<bool, Stop> {
        let (subject, answers, mut always) = (self.subject, Answers::default(), true);
        let def = &subject.actor.layers[layer];
        answers.every_way(|| {
            let mut node = self.visits[at].node.clone();
            subject.fill(&mut node, &subject.free, exit.expressions(), &answers);
            let on = exit.symbol.as_ref().map(|symbol| format!(" on {symbol}")).unwrap_or_default();
            let taken = subject.take(&node, layer, exit, &answers);
            let Some(mut after) =
                taken.map_err(|why| self.fault(format!("{why}{on}"), &answers))?
            else {
                always = false;
                return Ok(());
            };
            let [from, to] = [&node, &after].map(|node| &def.states[node.layers[layer].0].name);
            let mut text =
                format!("the body of {} goes from {from} to {to}{on}", subject.character.name);
            for (index, variable) in subject.actor.variables.iter().enumerate() {
                if !exit.set.0.iter().any(|(set, _)| *set == index) {
                    after.vars[index] = self.visits[at].node.vars[index].clone();
                } else if after.vars[index] != node.vars[index] {
                    text += &format!(", so {} = {}", variable.name, after.vars[index]);
                }
            }
            let mut given = answers.given(false);
            let sent =
                exit.symbol.as_ref().filter(|symbol| subject.character.script.is_the_games(symbol));
            given.extend(sent.map(|symbol| format!("the game sends {symbol}")));
            text += &given_that(&given);
            self.add(after, place, Some((at, Some(TraceStep { text, span: exit.span }))));
            Ok(())
        })?;
        Ok(always)
    }

    fn finding(&self, at: usize, stop: Stop) -> Finding {
        let back = std::iter::successors(self.visits[at].by.as_ref(), |(before, _)| {
            self.visits[*before].by.as_ref()
        });
        let mut trace: Vec<TraceStep> = back.filter_map(|(_, step)| step.clone()).collect();
        trace.reverse();
        let (Subject { character, actor, free, .. }, node) = (self.subject, &self.visits[at].node);
        let mut ending = format!(
            "the body of {} is in {}",
            character.name, actor.layers[0].states[node.layers[0].0].name
        );
        for ((variable, value), _) in
            actor.variables.iter().zip(&node.vars).zip(free).filter(|(_, free)| free.is_none())
        {
            ending += &format!(", {} = {value}", variable.name);
        }
        Finding { stop, trace, ending: vec![ending] }
    }
}
