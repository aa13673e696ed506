//! An automaton as boxes and arrows, with no places yet.

use aga_core::Name;
use aga_core::chart::{Chart, Origin};
use aga_core::motion::{self, Layer};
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
    /// The earlier node that holds it. Its place then counts from that one's.
    pub parent: Option<usize>,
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

impl Node {
    /// A node that stands for no state.
    pub(super) fn plain(name: Name) -> Self {
        Self { name, state: None, start: false, pinned: None, parent: None }
    }
}

impl Diagram {
    /// The diagram of one automaton of an actor.
    pub fn of_layer(layer: &Layer) -> Self {
        Self::of(
            &layer.chart,
            layer.states.iter().map(|state| &state.name),
            layer.start,
            layer.transitions.iter().map(|it| (it.to, motion_label(it))),
        )
    }

    /// The diagram of a task's automaton.
    pub fn of_machine(machine: &Machine) -> Self {
        Self::of(
            &machine.chart,
            machine.states.iter().map(|state| &state.name),
            machine.start,
            machine.transitions.iter().map(|it| (it.to, task_label(machine, it))),
        )
    }

    fn of<'a>(
        chart: &Chart,
        states: impl Iterator<Item = &'a Name>,
        start: usize,
        transitions: impl Iterator<Item = (usize, String)>,
    ) -> Self {
        let node = |(index, name): (usize, &Name)| Node {
            name: name.clone(),
            state: Some(index),
            start: index == start,
            pinned: None,
            parent: chart.parent(index),
        };
        let mut nodes: Vec<Node> = states.enumerate().map(node).collect();
        let any = nodes.len();
        let edge = |(transition, (to, label))| {
            let from = match chart.origin(transition)? {
                Origin::State(state) => state,
                Origin::Any(_) => any,
            };
            Some(Edge { from, to, transition, label })
        };
        let edges: Vec<Edge> = transitions.enumerate().filter_map(edge).collect();
        if edges.iter().any(|edge| edge.from == any) {
            nodes.push(Node::plain("any state".into()));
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
        transition.after.map(|after| after.to_string()),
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
            parent: None,
        };
        let edge = |(transition, (from, to))| Edge { from, to, transition, label: "GO".into() };
        Self {
            nodes: (0..count).map(node).collect(),
            edges: edges.into_iter().enumerate().map(edge).collect(),
        }
    }
}
