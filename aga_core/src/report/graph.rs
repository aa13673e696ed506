//! Automata as DOT and Mermaid.

use super::one_line;
use crate::Name;
use crate::motion::{self, Actor, After, Layer};
use crate::task::{self, Machine, Task};

/// Automata to draw. Transitions of `ANY` are dashed.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    automata: Vec<Automaton>,
}

#[derive(Clone, Debug)]
struct Automaton {
    title: String,
    start: usize,
    /// The `ID` and the description of each state.
    states: Vec<(Name, Name)>,
    arrows: Vec<Arrow>,
}

#[derive(Clone, Debug)]
struct Arrow {
    from: usize,
    to: usize,
    label: String,
    dashed: bool,
}

impl Graph {
    /// The base of an actor, and each of its layers.
    pub fn of_actor(actor: &Actor) -> Self {
        Self {
            automata: actor.layers.iter().map(|layer| Automaton::of_layer(actor, layer)).collect(),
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
        let mut out =
            String::from("digraph {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n");
        for (a, automaton) in self.automata.iter().enumerate() {
            out += &format!(
                "  subgraph cluster_{a} {{\n    label=\"{}\";\n",
                dot_text(&automaton.title)
            );
            out += &format!("    start{a} [shape=point, label=\"\"];\n");
            for (s, state) in automaton.states.iter().enumerate() {
                out +=
                    &format!("    s{a}_{s} [label=\"{}\"];\n", state_label(state, "\\n", dot_text));
            }
            out += &format!("    start{a} -> s{a}_{};\n", automaton.start);
            for Arrow { from, to, label, dashed } in &automaton.arrows {
                let style = if *dashed { ", style=dashed" } else { "" };
                out += &format!(
                    "    s{a}_{from} -> s{a}_{to} [label=\"{}\"{style}];\n",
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
            out += &format!("  subgraph a{a} [\"{}\"]\n", mermaid_text(&automaton.title));
            for (s, state) in automaton.states.iter().enumerate() {
                out += &format!("    s{a}_{s}(\"{}\")\n", state_label(state, "<br>", mermaid_text));
            }
            out += &format!("    start{a}((\" \")) --> s{a}_{}\n", automaton.start);
            for Arrow { from, to, label, dashed } in &automaton.arrows {
                let line = if *dashed { "-.->" } else { "-->" };
                let label = if label.is_empty() {
                    String::new()
                } else {
                    format!("|\"{}\"|", mermaid_text(label))
                };
                out += &format!("    s{a}_{from} {line}{label} s{a}_{to}\n");
            }
            out += "  end\n";
        }
        out
    }
}

impl Automaton {
    fn of_layer(actor: &Actor, layer: &Layer) -> Self {
        let arrows = (0..layer.states.len()).flat_map(|from| {
            layer.exits(from).map(move |(_, exit)| Arrow {
                from,
                to: exit.to,
                label: trigger(exit),
                dashed: exit.from_any,
            })
        });
        Self {
            title: layer
                .name
                .as_ref()
                .map_or_else(|| actor.name.to_string(), |name| format!("{} / {name}", actor.name)),
            start: layer.start,
            states: layer
                .states
                .iter()
                .map(|state| (state.name.clone(), state.description.clone()))
                .collect(),
            arrows: arrows.collect(),
        }
    }

    fn of_machine(task: &Task, machine: &Machine) -> Self {
        let arrows = (0..machine.states.len()).flat_map(|from| {
            machine.exits(from).map(move |(_, exit)| Arrow {
                from,
                to: exit.to,
                label: task_label(task, machine, exit),
                dashed: exit.from_any,
            })
        });
        Self {
            title: machine.name.to_string(),
            start: machine.start,
            states: machine
                .states
                .iter()
                .map(|state| (state.name.clone(), state.description.clone()))
                .collect(),
            arrows: arrows.collect(),
        }
    }
}

/// What makes an actor's transition fire.
pub(super) fn trigger(exit: &motion::Transition) -> String {
    let parts = [
        exit.symbol.as_ref().map(Name::to_string),
        exit.when.as_ref().map(|when| format!("when {}", when.text)),
        exit.after.map(|after| match after {
            After::Time(time) => format!("after {} ms", time.as_ms()),
            After::Clip => "after the clip".to_owned(),
        }),
        exit.guard.as_ref().map(|guard| format!("[{}]", guard.text)),
        exit.window
            .map(|window| format!("from {} to {} ms", window.opens.as_ms(), window.closes.as_ms())),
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
        (exit.weight != 1.0).then(|| format!("p={}", exit.weight)),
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
