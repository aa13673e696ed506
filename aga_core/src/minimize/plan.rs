//! Which states of a layer stay, and how its elements change.

use super::behaviour::classes;
use super::draft::Draft;
use super::mentions::Mentions;
use crate::Name;
use crate::chart::Origin;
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
        let mut deciding = HashSet::new();
        for (index, exit) in layer.transitions.iter().enumerate() {
            if exit.symbol.as_ref().is_some_and(|symbol| mentions.may_skip(symbol)) {
                let ends = layer.chart.first_source(index).into_iter().chain([exit.to]);
                deciding.extend(ends.map(|state| &layer.states[state].name));
            }
        }
        // These stay even beside an equal state.
        let mut anchored: Vec<bool> = (layer.states.iter().enumerate())
            .map(|(at, state)| {
                at == layer.start
                    || inherited.contains(&state.name)
                    || mentions.names(&state.name)
                    || deciding.contains(&state.name)
            })
            .collect();

        let chart = &layer.chart;
        let live = loop {
            let starts =
                (0..count).filter(|&state| anchored[state]).map(|state| chart.entry(state));
            let live = chart.reachable_through(starts, |index| used[index]);
            // A parent stays as long as any of its states does, and so does the state in which it is entered.
            let parents = (0..count).filter(|&state| live[state] && chart.is_parent(state));
            let entries: Vec<usize> = parents.map(|parent| chart.entry(parent)).collect();
            entries.iter().for_each(|&entry| anchored[entry] = true);
            if entries.iter().all(|&entry| live[entry]) {
                break live;
            }
        };
        for (exit, &used) in layer.transitions.iter().zip(used) {
            // `ANY` skips its own target, so another target would change which states have it.
            anchored[exit.to] |= exit.from_any && used && live[exit.to];
        }

        let class = classes(actor, index, used, |name| {
            mentions.sees(actor, name) || deciding.contains(name)
        });
        let mut chosen: Vec<Option<usize>> = vec![None; count];
        for state in (0..count)
            .filter(|&state| anchored[state])
            .chain((0..count).filter(|&state| live[state]))
        {
            chosen[class[state]].get_or_insert(state);
        }

        let mut gone = HashMap::new();
        let mut kept = vec![false; used.len()];
        for (at, state) in layer.states.iter().enumerate() {
            if anchored[at] || chosen[class[at]] == Some(at) {
                chart.own(at).for_each(|exit| kept[exit] = used[exit]);
            } else {
                let heir = chosen[class[at]]
                    .filter(|_| live[at])
                    .map(|heir| layer.states[heir].name.as_str());
                gone.insert(state.name.as_str(), heir);
            }
        }
        let is_left = |state: usize| !gone.contains_key(layer.states[state].name.as_str());
        let applies: Vec<bool> =
            chart.any_states().map(|states| states.iter().any(is_left)).collect();
        let (mut unused, mut needed) = (HashSet::new(), HashSet::new());
        for (index, exit) in layer.transitions.iter().enumerate() {
            let mut is_needed = used[index];
            if let Some(Origin::Any(any)) = chart.origin(index) {
                is_needed &= applies[any];
                kept[index] = is_needed;
            }
            // An entity can put one `TO` in many places.
            if is_needed { &mut needed } else { &mut unused }.insert(exit.span);
        }
        Self {
            layer: layer.name.as_deref(),
            unused: &unused - &needed,
            states: count - gone.len(),
            transitions: kept
                .iter()
                .zip(&layer.transitions)
                .filter(|(kept, exit)| **kept && live[exit.to])
                .count(),
            gone,
        }
    }

    /// Changes the `STATE` and `ANY` children of an `ACTOR`, a `LAYER` or a parent.
    fn rewrite(&self, automaton: &mut Draft<'_>) {
        let has_several = automaton.children.iter().filter(|child| child.is("ANY")).count() > 1;
        for child in
            automaton.children.iter_mut().filter(|child| child.is("STATE") || child.is("ANY"))
        {
            child.removed =
                child.is("STATE") && child.get("ID").is_some_and(|id| self.gone.contains_key(id));
            if child.removed {
                continue;
            }

            let applies_nowhere = self.prune(child, NameKind::State).contains(&"ONLY");
            self.rewrite(child);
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
            // Even with no transition, an `ONLY` puts the other `ANY`s last in its states.
            let orders_others = has_several && child.get("ONLY").is_some();
            let is_empty = child.children.iter().all(|exit| exit.removed);
            child.removed = child.is("ANY") && (applies_nowhere || (is_empty && !orders_others));
        }
    }

    /// Takes the states that go out of an element's lists of states. Their heirs behave as they did, listed or not.
    ///
    /// Gives the keys of the lists that this has emptied.
    fn prune(&self, draft: &mut Draft<'_>, kind: NameKind) -> Vec<&'static str> {
        let mut emptied = Vec::new();
        for key in draft.element.rule.referring(Type::Names, kind) {
            let Some(names) = draft.element.get(key).map(|list| list.names()) else { continue };
            let left: Vec<String> = names
                .iter()
                .filter(|(name, _)| !self.gone.contains_key(name.as_str()))
                .map(|(name, _)| quote(name))
                .collect();
            if left.len() < names.len() {
                draft.set(key, (!left.is_empty()).then(|| left.join(" ")));
                emptied.extend(left.is_empty().then_some(key));
            }
        }
        emptied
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
