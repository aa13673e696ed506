//! Which states of a layer stay, and how its elements change.

use super::behaviour::classes;
use super::draft::Draft;
use super::mentions::Mentions;
use crate::Name;
use crate::document::quote;
use crate::grammar::{NameKind, Type};
use crate::motion::Actor;
use crate::source::Span;
use std::collections::{HashMap, HashSet};

#[derive(Debug)]
pub(super) struct Plan<'a> {
    layer: Option<&'a str>,
    /// Each state that goes, and the one that takes its place if it was reachable.
    gone: HashMap<&'a str, Option<&'a str>>,
    /// The transitions that are never used.
    unused: HashSet<Span>,
    /// How many states stay.
    pub states: usize,
    /// How many transitions stay.
    pub transitions: usize,
}

impl<'a> Plan<'a> {
    pub fn new(
        actor: &'a Actor,
        index: usize,
        parent: Option<&Actor>,
        used: &[bool],
        mentions: &Mentions<'_>,
    ) -> Self {
        let layer = &actor.layers[index];
        let count = layer.states.len();
        let inherited: HashSet<&Name> = parent
            .iter()
            .flat_map(|parent| &parent.layers)
            .flat_map(|layer| &layer.states)
            .map(|state| &state.name)
            .collect();
        // These stay even beside an equal state.
        let mut anchored: Vec<bool> = (layer.states.iter().enumerate())
            .map(|(at, state)| {
                at == layer.start || inherited.contains(&state.name) || mentions.names(&state.name)
            })
            .collect();

        let mut live = anchored.clone();
        let mut stack: Vec<usize> = (0..count).filter(|&state| live[state]).collect();
        while let Some(from) = stack.pop() {
            for (_, exit) in layer.exits(from).filter(|&(at, _)| used[at]) {
                // `ANY` skips its own target, so another target would change which states have it.
                anchored[exit.to] |= exit.from_any;
                if !std::mem::replace(&mut live[exit.to], true) {
                    stack.push(exit.to);
                }
            }
        }

        let class = classes(actor, index, used, |name| mentions.sees(actor, name));
        let mut chosen: Vec<Option<usize>> = vec![None; count];
        for state in (0..count)
            .filter(|&state| anchored[state])
            .chain((0..count).filter(|&state| live[state]))
        {
            chosen[class[state]].get_or_insert(state);
        }

        let mut gone = HashMap::new();
        let mut kept: Vec<bool> = (layer.transitions.iter().zip(used))
            .map(|(exit, &used)| used && exit.from_any && live[exit.to])
            .collect();
        for (at, state) in layer.states.iter().enumerate() {
            if anchored[at] || chosen[class[at]] == Some(at) {
                state.exits.iter().for_each(|&exit| kept[exit] = used[exit]);
            } else {
                let heir = chosen[class[at]]
                    .filter(|_| live[at])
                    .map(|heir| layer.states[heir].name.as_str());
                gone.insert(state.name.as_str(), heir);
            }
        }
        Self {
            layer: layer.name.as_deref(),
            unused: layer
                .transitions
                .iter()
                .zip(used)
                .filter(|(_, used)| !**used)
                .map(|(exit, _)| exit.span)
                .collect(),
            states: count - gone.len(),
            transitions: kept.into_iter().filter(|&kept| kept).count(),
            gone,
        }
    }

    /// Changes the `STATE` and `ANY` children of an `ACTOR` or a `LAYER`.
    fn rewrite(&self, automaton: &mut Draft<'_>) {
        for child in
            automaton.children.iter_mut().filter(|child| child.is("STATE") || child.is("ANY"))
        {
            child.removed =
                child.is("STATE") && child.get("ID").is_some_and(|id| self.gone.contains_key(id));
            if child.removed {
                continue;
            }
            self.prune(child, NameKind::State);
            for exit in child.children.iter_mut().filter(|exit| exit.is("TO")) {
                exit.removed = self.unused.contains(&exit.element.span);
                for key in exit.element.rule.referring(Type::Name, NameKind::State) {
                    match exit.get(key).and_then(|target| self.gone.get(target)) {
                        Some(Some(heir)) => exit.set(key, Some((*heir).to_owned())),
                        Some(None) => exit.removed = true,
                        None => {}
                    }
                }
            }
            child.removed = child.is("ANY") && child.children.iter().all(|exit| exit.removed);
        }
    }

    /// Takes the states that go out of an element's lists of states. Their heirs behave as they did, listed or not.
    fn prune(&self, draft: &mut Draft<'_>, kind: NameKind) {
        for key in draft.element.rule.referring(Type::Names, kind) {
            let Some(names) = draft.element.get(key).map(|list| list.names()) else { continue };
            let left: Vec<String> = names
                .iter()
                .filter(|(name, _)| !self.gone.contains_key(name.as_str()))
                .map(|(name, _)| quote(name))
                .collect();
            if left.len() < names.len() {
                draft.set(key, (!left.is_empty()).then(|| left.join(" ")));
            }
        }
    }
}

/// Changes an `ACTOR`, given the plan of each of its layers.
pub(super) fn apply(plans: &[Plan<'_>], actor: &mut Draft<'_>) {
    let Some(base) = plans.first() else { return };
    base.rewrite(actor);
    for layer in actor.children.iter_mut().filter(|child| child.is("LAYER")) {
        base.prune(layer, NameKind::BaseState);
        if let Some(plan) = plans.iter().skip(1).find(|plan| plan.layer == layer.get("ID")) {
            plan.rewrite(layer);
        }
    }
}
