//! Automata as DOT and Mermaid.

use super::one_line;
use crate::Name;
use crate::chart::{Chart, Origin, StateSet};
use crate::motion::{self, Actor, Layer};
use crate::task::Amount;
use crate::task::{self, Machine, Task};

/// The most states that the node of an `ANY` names.
const NAMED: usize = 8;

/// Automata to draw. A parent is a box round its states, and each `ANY` is one node whose arrows are dashed.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    automata: Vec<Automaton>,
}

#[derive(Clone, Debug)]
struct Automaton {
    title: String,
    start: usize,
    chart: Chart,
    /// The `ID` and the description of each state.
    states: Vec<(Name, Name)>,
    /// The target and the label of each transition.
    arrows: Vec<(usize, String)>,
}

/// One step of a walk through the states, in the order written.
enum Mark {
    Open(usize),
    State(usize),
    Close,
}

impl Graph {
    /// The base of an actor, and each of its layers.
    pub fn of_actor(actor: &Actor) -> Self {
        Self {
            automata: actor
                .layers
                .iter()
                .map(|layer| Automaton::of_layer(actor, &layer.charted()))
                .collect(),
        }
    }

    /// A task, and each task that it calls.
    pub fn of_task(task: &Task) -> Self {
        Self { automata: task.used().map(|machine| Automaton::of_machine(task, machine)).collect() }
    }

    /// Puts another graph beside this one.
    pub fn append(&mut self, other: Self) {
        self.automata.extend(other.automata);
    }

    /// The graph in Graphviz's language.
    pub fn dot(&self) -> String {
        let mut out = String::from(
            "digraph {\n  rankdir=LR;\n  compound=true;\n  newrank=true;\n  node [shape=box, style=rounded];\n",
        );
        for (a, automaton) in self.automata.iter().enumerate() {
            let Automaton { title, start, chart, states, .. } = automaton;
            out += &format!("  subgraph cluster_{a} {{\n    label=\"{}\";\n", dot_text(title));
            out += &format!("    start{a} [shape=point, label=\"\"];\n");
            let label = |s: usize| state_label(&states[s], "\\n", dot_text);
            for mark in automaton.marks() {
                out += &match mark {
                    // An arrow can't end at a cluster, so each has a point that stands for its entry.
                    Mark::Open(s) => format!(
                        "    subgraph cluster_{a}_{s} {{\n    label=\"{}\";\n    style=rounded;\n    s{a}_{s} [{}];\n",
                        label(s),
                        if chart.has_history(s) {
                            "shape=circle, label=\"H\""
                        } else {
                            "shape=point, label=\"\""
                        },
                    ),
                    Mark::State(s) => format!("    s{a}_{s} [label=\"{}\"];\n", label(s)),
                    Mark::Close => "    }\n".to_owned(),
                };
            }
            for (any, label) in automaton.any_labels().enumerate() {
                out +=
                    &format!("    any{a}_{any} [label=\"{}\", style=dashed];\n", dot_text(&label));
            }
            out += &format!("    start{a} -> s{a}_{start};\n");
            for parent in automaton.parents() {
                out += &format!("    s{a}_{parent} -> s{a}_{};\n", chart.entry(parent));
            }
            for (from, to, label) in automaton.arrows() {
                let is_outside = |parent: usize, state: usize| {
                    chart.is_parent(parent) && !chart.within(parent).contains(&state)
                };
                let mut style = match from {
                    Origin::Any(_) => ", style=dashed".to_owned(),
                    Origin::State(from) if is_outside(from, to) => {
                        format!(", ltail=cluster_{a}_{from}")
                    }
                    Origin::State(_) => String::new(),
                };
                if chart.is_parent(to)
                    && !matches!(from, Origin::State(from) if !is_outside(to, from))
                {
                    style += &format!(", lhead=cluster_{a}_{to}");
                }
                out += &format!(
                    "    {} -> s{a}_{to} [label=\"{}\"{style}];\n",
                    node(a, from),
                    dot_text(label)
                );
            }
            out += "  }\n";
        }
        out + "}\n"
    }

    /// The graph as a Mermaid flowchart.
    pub fn mermaid(&self) -> String {
        let mut out = String::from("flowchart LR\n");
        for (a, automaton) in self.automata.iter().enumerate() {
            let Automaton { title, start, chart, states, .. } = automaton;
            out += &format!("  subgraph a{a} [\"{}\"]\n", mermaid_text(title));
            for mark in automaton.marks() {
                out += &match mark {
                    Mark::Open(s) => format!(
                        "    subgraph s{a}_{s} [\"{}\"]\n    start{a}_{s}((\"{}\"))\n",
                        state_label(&states[s], " / ", mermaid_text),
                        if chart.has_history(s) { "H" } else { " " },
                    ),
                    Mark::State(s) => format!(
                        "    s{a}_{s}(\"{}\")\n",
                        state_label(&states[s], "<br>", mermaid_text)
                    ),
                    Mark::Close => "    end\n".to_owned(),
                };
            }
            for (any, label) in automaton.any_labels().enumerate() {
                out += &format!("    any{a}_{any}{{{{\"{}\"}}}}\n", mermaid_text(&label));
            }
            out += &format!("    start{a}((\" \")) --> s{a}_{start}\n");
            for parent in automaton.parents() {
                out += &format!("    start{a}_{parent} --> s{a}_{}\n", chart.entry(parent));
            }
            for (from, to, label) in automaton.arrows() {
                let line = if matches!(from, Origin::Any(_)) { "-.->" } else { "-->" };
                let label = if label.is_empty() {
                    String::new()
                } else {
                    format!("|\"{}\"|", mermaid_text(label))
                };
                out += &format!("    {} {line}{label} s{a}_{to}\n", node(a, from));
            }
            out += "  end\n";
        }
        out
    }
}

/// The id of the node that an arrow of automaton `a` leaves.
fn node(a: usize, origin: Origin) -> String {
    match origin {
        Origin::State(state) => format!("s{a}_{state}"),
        Origin::Any(any) => format!("any{a}_{any}"),
    }
}

impl Automaton {
    fn of_layer(actor: &Actor, layer: &Layer) -> Self {
        Self {
            title: layer
                .name
                .as_ref()
                .map_or_else(|| actor.name.to_string(), |name| format!("{} / {name}", actor.name)),
            start: layer.start,
            chart: layer.chart.clone(),
            states: layer
                .states
                .iter()
                .map(|state| (state.name.clone(), state.description.clone()))
                .collect(),
            arrows: layer.transitions.iter().map(|exit| (exit.to, trigger(exit))).collect(),
        }
    }

    fn of_machine(task: &Task, machine: &Machine) -> Self {
        Self {
            title: machine.name.to_string(),
            start: machine.start,
            chart: machine.chart.clone(),
            states: machine
                .states
                .iter()
                .map(|state| (state.name.clone(), state.description.clone()))
                .collect(),
            arrows: machine
                .transitions
                .iter()
                .map(|exit| (exit.to, task_label(task, machine, exit)))
                .collect(),
        }
    }

    fn parents(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|state| self.chart.is_parent(*state))
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        (0..self.states.len()).flat_map(move |state| {
            let is_parent = self.chart.is_parent(state);
            let closed = self
                .chart
                .line(state)
                .skip(1)
                .take_while(move |outer| self.chart.within(*outer).end == state + 1);
            std::iter::once(if is_parent { Mark::Open(state) } else { Mark::State(state) })
                .chain(closed.map(|_| Mark::Close))
        })
    }

    fn arrows(&self) -> impl Iterator<Item = (Origin, usize, &str)> {
        let arrows = self.arrows.iter().enumerate();
        arrows.filter_map(|(index, (to, label))| {
            Some((self.chart.origin(index)?, *to, label.as_str()))
        })
    }

    /// What the node of each `ANY` says: its states, or those that it leaves out if they are fewer.
    fn any_labels(&self) -> impl Iterator<Item = String> {
        self.chart.any_states().map(|states| {
            let (only, except) =
                (self.outermost(states), self.outermost(&states.others(self.states.len())));
            let (words, mut names) = match except.len() {
                0 => return "any state".to_owned(),
                count if count <= only.len() || only.is_empty() => ("any but", except),
                _ => ("any of", only),
            };
            if names.len() > NAMED {
                names[NAMED] = "...";
            }
            format!("{words} {}", names.join(", "))
        })
    }

    /// The first few names that stand for a set of states, with a parent's in place of all that it holds.
    fn outermost(&self, states: &StateSet) -> Vec<&str> {
        let mut names = Vec::new();
        for run in states.runs() {
            let mut state = run.start;
            while state < run.end && names.len() <= NAMED {
                let end = self.chart.within(state).end;
                let is_whole = end <= run.end;
                names.extend(is_whole.then(|| self.states[state].0.as_str()));
                state = if is_whole { end } else { state + 1 };
            }
        }
        names
    }
}

/// What makes an actor's transition fire.
pub(super) fn trigger(exit: &motion::Transition) -> String {
    let parts = [
        exit.symbol.as_ref().map(Name::to_string),
        exit.when.as_ref().map(|when| format!("when {}", when.text)),
        exit.after.map(|after| after.to_string()),
        exit.guard.as_ref().map(|guard| format!("[{}]", guard.text)),
        exit.window.map(|window| match &exit.window_span {
            Some(span) => format!("during {span}"),
            None => format!("from {} to {} ms", window.opens.as_ms(), window.closes.as_ms()),
        }),
        exit.weight.map(|weight| format!("p={weight}")),
        exit.interrupt.then(|| "interrupts".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn task_label(task: &Task, machine: &Machine, exit: &task::Transition) -> String {
    let outputs: Vec<&str> = exit
        .outputs
        .iter()
        .filter_map(|&index| Some(machine.outputs.get(index)?.name.as_str()))
        .collect();
    let parts = [
        exit.event.as_ref().map(|event| event.text.to_string()),
        exit.held.map(|time| format!("for {} ms", time.as_ms())),
        exit.after.map(|time| format!("after {} ms", time.as_ms())),
        exit.talk.as_ref().map(|talk| talk.text.to_string()),
        exit.guard.as_ref().map(|guard| format!("[{}]", guard.text)),
        (exit.chance != Amount::default()).then(|| format!("p={}", exit.chance)),
        (exit.cost != Amount::default()).then(|| format!("costs {}", exit.cost)),
        exit.interrupt.then(|| "interrupts".to_owned()),
        (!outputs.is_empty()).then(|| format!("/ {}", outputs.join(", "))),
        exit.call
            .and_then(|index| task.machines.get(index))
            .map(|called| format!("calls {}", called.name)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn state_label(
    (name, description): &(Name, Name),
    line_break: &str,
    escape: fn(&str) -> String,
) -> String {
    if name == description {
        escape(name)
    } else {
        [escape(name), escape(description)].join(line_break)
    }
}

/// Graphviz reads HTML entities even in a quoted label.
fn dot_text(text: &str) -> String {
    one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Mermaid gives a meaning to most punctuation, so all but the plainest is written by its code.
fn mermaid_text(text: &str) -> String {
    let mut out = String::new();
    for c in one_line(text).chars() {
        if c.is_alphanumeric() || " _.,/=?!".contains(c) {
            out.push(c);
        } else {
            out += &format!("#{};", u32::from(c));
        }
    }
    // An empty label is a syntax error.
    if out.is_empty() { " ".into() } else { out }
}
