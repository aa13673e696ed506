//! What the indices in an instance's state stand for, and the way from one layout to another.

use super::InstanceId;
use crate::Name;
use crate::expr::Variable;
use crate::math::digest;
use crate::scene::Role;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smol_str::format_smolstr;
use std::sync::Arc;

/// What the indices in an instance's state stand for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Layout {
    slots: Names,
    chains: Names,
    variables: Names,
    layers: Vec<Automaton>,
    machines: Vec<Automaton>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Automaton {
    name: Name,
    states: Names,
    /// A digest of each transition's ends and trigger.
    transitions: Names,
    variables: Names,
    outputs: Names,
}

type Names = Vec<Name>;

fn variable_names(variables: &[Variable]) -> Names {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

impl Automaton {
    /// `transitions` gives each one's target and trigger, and `exits` each state's.
    fn new<'a>(
        name: Name,
        states: impl Iterator<Item = (&'a Name, &'a Vec<usize>)>,
        transitions: Vec<(usize, &str)>,
    ) -> Self {
        let (states, exits): (Names, Vec<_>) =
            states.map(|(name, exits)| (name.clone(), exits)).unzip();
        let (mut keys, mut seen) = (vec![Name::default(); transitions.len()], FxHashMap::default());
        for (from, &index) in states
            .iter()
            .zip(exits)
            .flat_map(|(from, exits)| exits.iter().map(move |index| (from, index)))
        {
            if keys[index].is_empty() {
                let (to, trigger) = transitions[index];
                let key = [from.as_str(), &states[to], trigger]
                    .iter()
                    .fold(0, |key, part| digest(key, part.as_bytes()));
                let count: &mut u64 = seen.entry(key).or_default();
                *count += 1;
                keys[index] = format_smolstr!("{:x}", key.wrapping_add(*count));
            }
        }
        Self { name, states, transitions: keys, ..Self::default() }
    }
}

impl Layout {
    pub fn of(role: &Role) -> Self {
        let mut layout = Self::default();
        if let Some(actor) = role.actor() {
            let joints = &actor.skeleton.joints;
            let morphs =
                actor.skeleton.morphs.iter().map(|morph| {
                    format_smolstr!("{} MORPH {}", joints[morph.joint].name, morph.name)
                });
            layout.slots = joints.iter().map(|joint| joint.name.clone()).chain(morphs).collect();
            layout.chains = actor.chains.iter().map(|chain| chain.name.clone()).collect();
            layout.variables = variable_names(&actor.variables);
            for layer in &actor.layers {
                let transitions = layer
                    .transitions
                    .iter()
                    .map(|t| (t.to, t.symbol.as_deref().unwrap_or("")))
                    .collect();
                let states = layer.states.iter().map(|state| (&state.name, &state.exits));
                layout.layers.push(Automaton::new(
                    layer.name.clone().unwrap_or_default(),
                    states,
                    transitions,
                ));
            }
        }
        if let Some(task) = role.task() {
            layout.machines.resize(task.machines.len(), Automaton::default());
            for (&index, machine) in task.uses.iter().zip(task.used()) {
                let transitions = machine
                    .transitions
                    .iter()
                    .map(|t| (t.to, t.event.as_ref().map_or("", |event| event.text.as_str())))
                    .collect();
                layout.machines[index] = Automaton {
                    variables: variable_names(&machine.variables),
                    outputs: machine.outputs.iter().map(|output| output.name.clone()).collect(),
                    ..Automaton::new(
                        machine.name.clone(),
                        machine.states.iter().map(|state| (&state.name, &state.exits)),
                        transitions,
                    )
                };
            }
        }
        layout
    }
}

/// For each old index, the old name and the new index.
#[derive(Default)]
pub(super) struct Table(pub Vec<(Name, Option<u32>)>);

impl Table {
    fn new<'a>(
        old: impl IntoIterator<Item = &'a Name>,
        new: impl IntoIterator<Item = &'a Name>,
    ) -> Self {
        let new: FxHashMap<_, _> = new.into_iter().zip(0..).collect();
        Self(old.into_iter().map(|name| (name.clone(), new.get(name).copied())).collect())
    }

    pub fn get(&self, old: u32) -> Option<u32> {
        self.0.get(old as usize)?.1
    }

    pub fn need(&self, what: &str, old: u32) -> Result<u32, String> {
        self.get(old).ok_or_else(|| {
            format!(
                "the {what} `{}` no longer exists",
                self.0.get(old as usize).map_or("?", |(name, _)| name)
            )
        })
    }
}

#[derive(Default)]
pub(super) struct Tables {
    pub states: Table,
    pub transitions: Table,
    pub variables: Table,
    pub outputs: Table,
}

/// The way from one layout to another.
pub(super) struct Remap {
    pub slots: Table,
    pub chains: Table,
    pub variables: Table,
    pub layers: (Table, Vec<Tables>),
    pub machines: (Table, Vec<Tables>),
}

impl Remap {
    pub fn new(old: &Layout, role: &Role) -> Self {
        let new = Layout::of(role);
        let automata = |old: &[Automaton], new: &[Automaton]| {
            let names =
                Table::new(old.iter().map(|old| &old.name), new.iter().map(|new| &new.name));
            let tables = old.iter().zip(&names.0).map(|(old, (_, index))| {
                index.map(|index| &new[index as usize]).map_or_else(Tables::default, |new| Tables {
                    states: Table::new(&old.states, &new.states),
                    transitions: Table::new(&old.transitions, &new.transitions),
                    variables: Table::new(&old.variables, &new.variables),
                    outputs: Table::new(&old.outputs, &new.outputs),
                })
            });
            let tables = tables.collect();
            (names, tables)
        };
        Self {
            slots: Table::new(&old.slots, &new.slots),
            chains: Table::new(&old.chains, &new.chains),
            variables: Table::new(&old.variables, &new.variables),
            layers: automata(&old.layers, &new.layers),
            machines: automata(&old.machines, &new.machines),
        }
    }
}

/// The remap of each instance that was refitted.
pub(super) type Remaps = FxHashMap<InstanceId, Arc<Remap>>;

/// Shares one remap among the instances that go between the same two definitions.
#[derive(Default)]
pub(super) struct RemapCache(FxHashMap<(usize, usize), Arc<Remap>>);

pub(super) fn address(role: &Role) -> usize {
    match role {
        Role::Actor(actor) => Arc::as_ptr(actor).addr(),
        Role::Task(task) => Arc::as_ptr(task).addr(),
        Role::Landmark => 0,
    }
}

impl RemapCache {
    pub fn get(&mut self, key: usize, old: impl FnOnce() -> Layout, role: &Role) -> Arc<Remap> {
        self.0
            .entry((key, address(role)))
            .or_insert_with(|| Arc::new(Remap::new(&old(), role)))
            .clone()
    }
}
