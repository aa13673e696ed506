//! Translating the indices in an instance's state from one version of its definition to another, by name.

use crate::Name;
use crate::chart::Chart;
use crate::expr::Variable;
use crate::id::InstanceId;
use crate::math::digest;
use crate::scene::Role;
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;

/// What the indices in an instance's state stand for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    /// The joints, then the morphs.
    pub slots: Names,
    pub chains: Names,
    pub variables: Names,
    pub layers: Vec<AutomatonLayout>,
    /// By their indices in the scene. Those that the task never calls are empty.
    pub machines: Vec<AutomatonLayout>,
}

/// The same for one layer, or one machine of a task.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct AutomatonLayout {
    pub name: Name,
    pub states: Names,
    /// A transition has no name, so each goes by a digest of its ends and its trigger. Saves hold these.
    pub transitions: Names,
    pub variables: Names,
    pub outputs: Names,
}

type Names = Vec<Name>;

fn variable_names(variables: &[Variable]) -> Names {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

impl AutomatonLayout {
    /// `transitions` gives each one's target and trigger.
    fn new<'a>(
        name: Name,
        chart: &Chart,
        states: impl Iterator<Item = &'a Name>,
        transitions: Vec<(usize, &str)>,
    ) -> Self {
        let states: Names = states.cloned().collect();
        let mut seen = FxHashMap::default();
        let key_of = |(index, (to, trigger)): (usize, (usize, &str))| {
            let Some(from) = chart.first_source(index) else { return Name::default() };
            let key = [states[from].as_str(), &states[to], trigger]
                .iter()
                .fold(0, |key, part| digest(key, part.as_bytes()));
            let count: &mut u64 = seen.entry(key).or_default();
            *count += 1;
            format_smolstr!("{:x}", key.wrapping_add(*count))
        };
        let keys = transitions.into_iter().enumerate().map(key_of).collect();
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
                let states = layer.states.iter().map(|state| &state.name);
                layout.layers.push(AutomatonLayout::new(
                    layer.name.clone().unwrap_or_default(),
                    &layer.chart,
                    states,
                    transitions,
                ));
            }
        }
        if let Some(task) = role.task() {
            layout.machines.resize(task.machines.len(), AutomatonLayout::default());
            for (&index, machine) in task.uses.iter().zip(task.used()) {
                let transitions = machine
                    .transitions
                    .iter()
                    .map(|t| (t.to, t.event.as_ref().map_or("", |event| event.text.as_str())))
                    .collect();
                layout.machines[index] = AutomatonLayout {
                    variables: variable_names(&machine.variables),
                    outputs: machine.outputs.iter().map(|output| output.name.clone()).collect(),
                    ..AutomatonLayout::new(
                        machine.name.clone(),
                        &machine.chart,
                        machine.states.iter().map(|state| &state.name),
                        transitions,
                    )
                };
            }
        }
        layout
    }
}

/// What has become of each old index.
#[derive(Default)]
pub(crate) struct IndexMap(pub Vec<Mapped>);

pub(crate) struct Mapped {
    pub name: Name,
    /// `None` if the new definition lacks the name.
    pub new: Option<u32>,
}

impl IndexMap {
    fn new<'a>(
        old: impl IntoIterator<Item = &'a Name>,
        new: impl IntoIterator<Item = &'a Name>,
    ) -> Self {
        let new: FxHashMap<_, _> = new.into_iter().zip(0..).collect();
        let mapped = |name: &Name| Mapped { name: name.clone(), new: new.get(name).copied() };
        Self(old.into_iter().map(mapped).collect())
    }

    pub fn get(&self, old: u32) -> Option<u32> {
        self.0.get(old as usize)?.new
    }

    /// As [`Self::get`], with an error that names what is gone.
    pub fn need(&self, what: &str, old: u32) -> Result<u32, String> {
        let name = || self.0.get(old as usize).map_or("?", |mapped| &mapped.name);
        self.get(old).ok_or_else(|| format!("the {what} `{}` no longer exists", name()))
    }
}

/// The way from one layout of an automaton to another.
#[derive(Default)]
pub(crate) struct AutomatonRemap {
    pub states: IndexMap,
    pub transitions: IndexMap,
    pub variables: IndexMap,
    pub outputs: IndexMap,
}

/// The same for all the layers of an actor, or all the machines of a task.
pub(crate) struct AutomataRemap {
    pub indices: IndexMap,
    /// By old index.
    pub each: Vec<AutomatonRemap>,
}

impl AutomataRemap {
    fn new(old: &[AutomatonLayout], new: &[AutomatonLayout]) -> Self {
        let indices =
            IndexMap::new(old.iter().map(|old| &old.name), new.iter().map(|new| &new.name));
        let each = old.iter().zip(&indices.0).map(|(old, mapped)| {
            let Some(new) = mapped.new.map(|index| &new[index as usize]) else {
                return AutomatonRemap::default();
            };
            AutomatonRemap {
                states: IndexMap::new(&old.states, &new.states),
                transitions: IndexMap::new(&old.transitions, &new.transitions),
                variables: IndexMap::new(&old.variables, &new.variables),
                outputs: IndexMap::new(&old.outputs, &new.outputs),
            }
        });
        let each = each.collect();
        Self { indices, each }
    }
}

/// The way from one layout to another.
pub(crate) struct Remap {
    pub slots: IndexMap,
    pub chains: IndexMap,
    pub variables: IndexMap,
    pub layers: AutomataRemap,
    pub machines: AutomataRemap,
}

impl Remap {
    pub fn new(old: &Layout, role: &Role) -> Self {
        let new = Layout::of(role);
        Self {
            slots: IndexMap::new(&old.slots, &new.slots),
            chains: IndexMap::new(&old.chains, &new.chains),
            variables: IndexMap::new(&old.variables, &new.variables),
            layers: AutomataRemap::new(&old.layers, &new.layers),
            machines: AutomataRemap::new(&old.machines, &new.machines),
        }
    }
}

/// The remap of each instance that was refitted.
pub(crate) type Remaps = FxHashMap<InstanceId, Arc<Remap>>;

/// Shares one remap among the instances that go between the same two definitions.
#[derive(Default)]
pub(crate) struct RemapCache(FxHashMap<(usize, usize), Arc<Remap>>);

/// A number that tells one compiled definition from every other that is alive.
pub(crate) fn address(role: &Role) -> usize {
    match role {
        Role::Actor(actor) => Arc::as_ptr(actor).addr(),
        Role::Task(task) => Arc::as_ptr(task).addr(),
        Role::Landmark => 0,
    }
}

impl RemapCache {
    /// `key` stands for the old layout, which `old` gives if it is needed.
    pub fn get(&mut self, key: usize, old: impl FnOnce() -> Layout, role: &Role) -> Arc<Remap> {
        self.0
            .entry((key, address(role)))
            .or_insert_with(|| Arc::new(Remap::new(&old(), role)))
            .clone()
    }
}
