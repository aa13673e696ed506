//! What an actor can do, as in section 5.6 of the thesis.

use super::graph::trigger;
use super::one_line;
use crate::Name;
use crate::motion::Actor;
use serde_json::{Value, json};
use std::collections::VecDeque;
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
    /// Whether no transition leads from here to another state.
    pub dead_end: bool,
    /// The state before it on that way, and what is sent there.
    via: Option<(usize, Name)>,
}

/// Finds the shortest way to every state, supposing that each guard can come true.
pub fn abilities(actor: &Actor) -> Abilities {
    let mut states: Vec<Ability> = Vec::new();
    for layer in &actor.layers {
        let first = states.len();
        states.extend(layer.states.iter().enumerate().map(|(index, state)| Ability {
            layer: layer.name.clone(),
            state: state.name.clone(),
            description: state.description.clone(),
            steps: (index == layer.start).then_some(0),
            dead_end: layer.exits(index).all(|(_, exit)| exit.to == index),
            via: None,
        }));
        let mut queue = VecDeque::from([(layer.start, 0)]);
        while let Some((from, steps)) = queue.pop_front() {
            for (_, exit) in layer.exits(from) {
                if let Some(next) =
                    states.get_mut(first + exit.to).filter(|next| next.steps.is_none())
                {
                    let sent = exit
                        .symbol
                        .clone()
                        .unwrap_or_else(|| format!("({})", trigger(exit)).into());
                    next.steps = Some(steps + 1);
                    next.via = Some((first + from, sent));
                    queue.push_back((exit.to, steps + 1));
                }
            }
        }
    }
    Abilities { actor: actor.name.clone(), states }
}

impl Abilities {
    /// The symbols that lead from the start to a state. A transition that fires by itself shows
    /// its cause in brackets.
    pub fn word<'a>(&'a self, state: &'a Ability) -> Option<Vec<&'a str>> {
        let way = std::iter::successors(state.via.as_ref(), |(before, _)| {
            self.states.get(*before)?.via.as_ref()
        });
        let mut word: Vec<&str> = way.take(state.steps?).map(|(_, sent)| sent.as_str()).collect();
        word.reverse();
        Some(word)
    }

    /// The state before, and the last symbol.
    fn last_step<'a>(&'a self, state: &'a Ability) -> Option<(&'a str, &'a str)> {
        let (before, sent) = state.via.as_ref()?;
        Some((self.states.get(*before)?.state.as_str(), sent.as_str()))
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
