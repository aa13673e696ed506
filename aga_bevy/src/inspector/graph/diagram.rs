//! An automaton as boxes and arrows, with no places yet.

use aga_core::Name;
use aga_core::motion::{self, After, Layer};
use aga_core::task::{self, Machine};
use bevy_egui::egui::Pos2;

/// What a [`GraphView`](super::GraphView) draws.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Diagram {
    /// The states, in their order, and then "any state" if there are transitions of `ANY`.
    pub nodes: Vec<Node>,
    /// The transitions.
    pub edges: Vec<Edge>,
}

/// A box of a [`Diagram`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// What it shows, and what it is known by when the diagram changes.
    pub name: Name,
    /// The index of its state. "any state" has none.
    pub state: Option<usize>,
    /// Whether the automaton starts here.
    pub start: bool,
    /// Where its centre is, if that is not left to the automatic layout.
    pub pinned: Option<Pos2>,
}

/// An arrow of a [`Diagram`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// The node that it leaves.
    pub from: usize,
    /// The node that it enters.
    pub to: usize,
    /// The index of its transition.
    pub transition: usize,
    /// What fires it.
    pub label: String,
}

impl Diagram {
    /// The diagram of one automaton of an actor.
    pub fn of_layer(layer: &Layer) -> Self {
        Self::of(
            layer.states.iter().map(|state| (&state.name, &state.exits[..])),
            layer.start,
            layer.transitions.iter().map(|it| (it.to, it.from_any, motion_label(it))),
        )
    }

    /// The diagram of a task's automaton.
    pub fn of_machine(machine: &Machine) -> Self {
        Self::of(
            machine.states.iter().map(|state| (&state.name, &state.exits[..])),
            machine.start,
            machine.transitions.iter().map(|it| (it.to, it.from_any, task_label(machine, it))),
        )
    }

    fn of<'a>(
        states: impl Iterator<Item = (&'a Name, &'a [usize])>,
        start: usize,
        transitions: impl ExactSizeIterator<Item = (usize, bool, String)>,
    ) -> Self {
        let (mut nodes, mut owners) = (Vec::new(), vec![None; transitions.len()]);
        for (index, (name, exits)) in states.enumerate() {
            let (name, state) = (name.clone(), Some(index));
            nodes.push(Node { name, state, start: index == start, pinned: None });
            for &exit in exits {
                if let Some(owner) = owners.get_mut(exit) {
                    *owner = state;
                }
            }
        }
        let any = nodes.len();
        let edges: Vec<Edge> = transitions
            .zip(owners)
            .enumerate()
            .filter_map(|(transition, ((to, from_any, label), owner))| {
                Some(Edge { from: if from_any { any } else { owner? }, to, transition, label })
            })
            .collect();
        if edges.iter().any(|edge| edge.from == any) {
            nodes.push(Node { name: "any state".into(), state: None, start: false, pinned: None });
        }
        Self { nodes, edges }
    }

    /// The edges whose two ends exist, with their indices.
    pub(super) fn sound_edges(&self) -> impl Iterator<Item = (usize, &Edge)> {
        let count = self.nodes.len();
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.from.max(edge.to) < count)
    }
}

fn join(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn motion_label(transition: &motion::Transition) -> String {
    join([
        transition.symbol.as_ref().map(Name::to_string),
        transition.when.as_ref().map(|when| format!("when {}", when.text)),
        transition.after.map(|after| match after {
            After::Time(time) => format!("after {} ms", time.as_ms()),
            _ => "after the clip".to_owned(),
        }),
        transition.guard.as_ref().map(|guard| format!("[{}]", guard.text)),
    ])
}

fn task_label(machine: &Machine, transition: &task::Transition) -> String {
    let outputs = transition.outputs.iter().filter_map(|&output| machine.outputs.get(output));
    let outputs: Vec<&str> = outputs.map(|output| output.name.as_str()).collect();
    let cause = join([
        transition.event.as_ref().map(|event| event.text.to_string()),
        transition.held.map(|time| format!("for {} ms", time.as_ms())),
        transition.after.map(|time| format!("after {} ms", time.as_ms())),
        transition
            .talk
            .as_ref()
            .map(|talk| format!("{} {}", if talk.sends { "send" } else { "receive" }, talk.text)),
        transition.guard.as_ref().map(|guard| format!("[{}]", guard.text)),
    ]);
    let slash = if cause.is_empty() || outputs.is_empty() { "" } else { " / " };
    format!("{cause}{slash}{}", outputs.join(" "))
}

#[cfg(test)]
impl Diagram {
    /// States `S0`, `S1` and so on, of which the first is the start.
    pub(super) fn numbered(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let node = |index: usize| Node {
            name: format!("S{index}").into(),
            state: Some(index),
            start: index == 0,
            pinned: None,
        };
        let edge = |(transition, (from, to))| Edge { from, to, transition, label: "GO".into() };
        Self {
            nodes: (0..count).map(node).collect(),
            edges: edges.into_iter().enumerate().map(edge).collect(),
        }
    }
}
