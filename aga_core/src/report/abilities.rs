//! What an actor can do, as in section 5.6 of the thesis.

use super::graph::trigger;
use super::one_line;
use crate::Name;
use crate::chart::History;
use crate::motion::Actor;
use serde_json::{Value, json};
use std::fmt;

/// Longer words are written as one step from another state, so that a long chain prints in linear space.
const SPELLED: usize = 32;

/// Every state of an actor, and how to get there. `Display` writes a line for each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Abilities {
    /// The actor's `ID`.
    pub actor: Name,
    /// Its states, layer by layer, in the file's order.
    pub states: Vec<Ability>,
    /// The steps of all the ways that were found.
    ways: Vec<Step>,
}

/// One step of a way.
#[derive(Clone, Debug)]
struct Step {
    /// The state that it leaves, and what is sent there.
    from: Name,
    sent: Name,
    before: Option<usize>,
}

/// One state of an actor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ability {
    /// Its layer, unless that is the base.
    pub layer: Option<Name>,
    /// Its `ID`.
    pub state: Name,
    /// Its description.
    pub description: Name,
    /// The fewest transitions that lead here from the start. `None` if it is unreachable.
    pub steps: Option<usize>,
    /// Whether no transition leads out of it.
    pub dead_end: bool,
    /// The state that holds it.
    pub parent: Option<Name>,
    /// The last step of that way.
    via: Option<usize>,
}

/// Finds the shortest way to every state, supposing that each guard can come true.
pub fn abilities(actor: &Actor) -> Abilities {
    let mut all = Abilities { actor: actor.name.clone(), states: Vec::new(), ways: Vec::new() };
    for layer in &actor.layers {
        let layer = layer.charted();
        let chart = &layer.chart;
        let found = chart.search(layer.start, &History::default(), None, |_, _| Some(false));
        let visits: Vec<_> = found.visits().collect();
        // The first visit is the start, and has no step.
        let first = all.ways.len();
        let step_to = |visit: usize| visit.checked_sub(1).map(|step| first + step);
        for (before, exit) in visits.iter().filter_map(|(.., via)| *via) {
            let exit = &layer.transitions[exit];
            let sent = exit.symbol.clone().unwrap_or_else(|| format!("({})", trigger(exit)).into());
            let from = layer.states[visits[before].0].name.clone();
            all.ways.push(Step { from, sent, before: step_to(before) });
        }
        for (index, state) in layer.states.iter().enumerate() {
            let inner = chart.within(index).filter(|state| !chart.is_parent(*state));
            let visit = inner.clone().filter_map(|state| found.visit_to(state)).min();
            let leads_out = |state: usize| {
                layer
                    .exits(state)
                    .any(|(_, exit)| !chart.within(index).contains(&chart.entry(exit.to)))
            };
            all.states.push(Ability {
                layer: layer.name.clone(),
                state: state.name.clone(),
                description: state.description.clone(),
                steps: visit.map(|visit| visits[visit].1),
                dead_end: !inner.clone().any(leads_out),
                parent: chart.parent(index).map(|parent| layer.states[parent].name.clone()),
                via: visit.and_then(step_to),
            });
        }
    }
    all
}

impl Abilities {
    /// The symbols that lead from the start to a state. A transition that fires by itself shows
    /// its cause in brackets.
    pub fn word<'a>(&'a self, state: &'a Ability) -> Option<Vec<&'a str>> {
        let way = std::iter::successors(state.via, |step| self.ways.get(*step)?.before);
        let mut word: Vec<&str> = way
            .take(state.steps?)
            .filter_map(|step| Some(self.ways.get(step)?.sent.as_str()))
            .collect();
        word.reverse();
        Some(word)
    }

    /// The state before, and the last symbol.
    fn last_step<'a>(&'a self, state: &'a Ability) -> Option<(&'a str, &'a str)> {
        self.ways.get(state.via?).map(|step| (step.from.as_str(), step.sent.as_str()))
    }

    /// An object for each state. `word` is null past 32 steps, where `from` and `symbol` give the last.
    pub fn to_json(&self) -> Vec<Value> {
        let describe = |state: &Ability| {
            let (from, symbol) = self.last_step(state).unzip();
            let word = state.steps.filter(|&steps| steps <= SPELLED).and_then(|_| self.word(state));
            json!({
                "actor": self.actor.as_str(),
                "layer": state.layer.as_deref(),
                "state": state.state.as_str(),
                "parent": state.parent.as_deref(),
                "description": state.description.as_str(),
                "reachable": state.steps.is_some(),
                "dead_end": state.dead_end,
                "word": word,
                "from": from,
                "symbol": symbol,
            })
        };
        self.states.iter().map(describe).collect()
    }
}

impl fmt::Display for Abilities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for state in &self.states {
            let way = match (state.steps, self.last_step(state)) {
                (None, _) => "unreachable".to_owned(),
                (Some(_), None) => "the start".to_owned(),
                (Some(steps), Some((from, sent))) if steps > SPELLED => {
                    format!("from {from} by {sent}")
                }
                _ => format!("by {}", self.word(state).unwrap_or_default().join(" ")),
            };
            let mut line = self.actor.to_string();
            line.extend(state.layer.iter().map(|layer| format!("/{layer}")));
            line += &format!(" {}", state.state);
            if state.description != state.state {
                line += &format!(" ({})", state.description);
            }
            let end = if state.dead_end { "; a dead end" } else { "" };
            writeln!(f, "{}", one_line(&format!("{line}: {way}{end}")))?;
        }
        Ok(())
    }
}
