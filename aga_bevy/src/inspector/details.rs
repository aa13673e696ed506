//! The column beside the graph: an instance's tape, values, senses and last choice.

use aga_core::Name;
use aga_core::expr::Value;
use aga_core::motion::Waiting;
use aga_core::stage::{Host, Input, InstanceView, TaskView};
use aga_core::task::{Transition, Verdict};
use bevy_egui::egui::{CollapsingHeader, DragValue, Grid, Id, Key, RichText, TextEdit, Ui};
use std::collections::BTreeSet;

/// How many of the things that wait on one layer are listed.
const SHOWN: usize = 12;

/// Draws the sections that apply. `event` is the name being typed, and `inputs` gets what is sent.
pub(super) fn show(
    ui: &mut Ui,
    view: InstanceView,
    host: &dyn Host,
    event: &mut String,
    inputs: &mut Vec<Input>,
) {
    if let Some(task) = view.task() {
        if task.def.used().any(|machine| !machine.goals.is_empty()) {
            section(ui, "Goal", |ui| goal(ui, task));
        }
        section(ui, "Last choice", |ui| decision(ui, task));
        section(ui, "Senses", |ui| {
            senses(ui, view, host);
            raise(ui, task, event, inputs);
        });
    }
    if view.layers().next().is_some() {
        section(ui, "Tape", |ui| tape(ui, view, inputs));
    }
    let of_task = view.task().into_iter().flat_map(|task| task.variables());
    let variables: Vec<_> = of_task.chain(view.variables()).collect();
    values(ui, "Variables", &variables, |name, value| inputs.push(Input::Set(name, value)));
    let params: Vec<_> = view.task().into_iter().flat_map(|task| task.params().iter()).collect();
    values(ui, "Parameters", &params, |name, value| inputs.push(Input::Param(name, value)));
}

fn section(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show(ui, body);
}

fn goal(ui: &mut Ui, task: TaskView) {
    let made = task
        .decision()
        .and_then(|made| Some((made.plan.as_ref()?, task.def.machines.get(made.machine)?)));
    let Some((plan, machine)) = made else {
        ui.weak("No goal made the last choice.");
        return;
    };
    if let Some(goal) = machine.goals.get(plan.goal) {
        ui.strong(format!("{}: until {}", goal.name, goal.until.text));
    }
    for (number, step) in
        (1..).zip(plan.steps.iter().filter_map(|index| machine.transitions.get(*index))).take(SHOWN)
    {
        let outputs: Vec<&str> =
            step.outputs.iter().map(|output| machine.outputs[*output].name.as_str()).collect();
        let by =
            if outputs.is_empty() { String::new() } else { format!(", by {}", outputs.join(", ")) };
        ui.label(format!("{number}. to {}{by}", machine.states[step.to].name));
    }
    ui.weak(format!("The plan costs {}.", plan.cost));
}

fn decision(ui: &mut Ui, task: TaskView) {
    let made = task.decision().and_then(|made| Some((made, task.def.machines.get(made.machine)?)));
    let Some((decision, machine)) = made else {
        ui.weak("None since the inspector was opened.");
        return;
    };
    ui.weak(format!("{} at {:.2} s", machine.name, decision.time.as_secs()));
    let held: Vec<&str> = task.holds().map(Name::as_str).collect();
    if !held.is_empty() {
        ui.label(format!("Holds: {}", held.join(", ")));
    }
    let mut verdicts = decision.verdicts.clone();
    verdicts.sort_by_key(|(index, _)| *index);
    for (index, verdict) in verdicts {
        let Some(transition) = machine.transitions.get(index) else { continue };
        let to = machine.states.get(transition.to).map_or("", |state| state.name.as_str());
        let taken = index == decision.taken;
        let line = RichText::new(format!("to {to}: {}", reason(transition, verdict, taken)));
        ui.label(if taken { line.strong() } else { line });
    }
}

fn reason(transition: &Transition, verdict: Verdict, taken: bool) -> String {
    let guard = transition.guard.as_ref().map_or("", |guard| guard.text.as_str());
    let event = transition.event.as_ref().map_or("", |event| event.text.as_str());
    match verdict {
        _ if taken => format!("taken, weight {}", transition.chance),
        Verdict::Candidate => format!("not drawn, weight {}", transition.chance),
        Verdict::GuardFailed => format!("the guard `{guard}` was false"),
        Verdict::NoEvent => format!("the event `{event}` did not hold"),
        Verdict::TooEarly => "its wait was not over".to_owned(),
        Verdict::NoPartner => "its partner was busy, or had no match".to_owned(),
        Verdict::Outranked => "another had an event that held".to_owned(),
        Verdict::NoResource => "others held what it needs".to_owned(),
        Verdict::NotPlanned => "it was not the plan".to_owned(),
        other => format!("{other:?}"),
    }
}

fn senses(ui: &mut Ui, view: InstanceView, host: &dyn Host) {
    for (text, answer) in view.senses(host) {
        match answer {
            Ok(true) => ui.strong(format!("{text}: yes")),
            Ok(false) => ui.label(format!("{text}: no")),
            Err(why) => ui.colored_label(ui.visuals().error_fg_color, why.to_string()),
        };
    }
}

fn raise(ui: &mut Ui, task: TaskView, event: &mut String, inputs: &mut Vec<Input>) {
    if !task.raised().is_empty() {
        ui.label(format!("Raised: {}", task.raised().join(", ")));
    }
    ui.horizontal(|ui| {
        let label = ui.label("Event");
        let field = ui.add(TextEdit::singleline(event).desired_width(96.0)).labelled_by(label.id);
        let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if (ui.button("Raise").clicked() || entered) && !event.trim().is_empty() {
            inputs.push(Input::Raise(event.trim().into()));
        }
    });
}

fn tape(ui: &mut Ui, view: InstanceView, inputs: &mut Vec<Input>) {
    let symbols: BTreeSet<&Name> = view.layers().flat_map(|layer| &layer.def.alphabet).collect();
    ui.horizontal_wrapped(|ui| {
        for symbol in symbols {
            if ui.button(symbol.as_str()).on_hover_text("Send this symbol").clicked() {
                inputs.push(Input::Send(symbol.clone()));
            }
        }
    });
    if !view.held().is_empty() {
        ui.label(format!("Held: {}", view.held().join(", ")));
    }
    let mut is_empty = true;
    for layer in view.layers() {
        let mut waiting: Vec<String> = layer.waiting().take(SHOWN + 1).map(describe).collect();
        if let Some(beyond) = waiting.get_mut(SHOWN) {
            *beyond = "…".to_owned();
        }
        if !waiting.is_empty() {
            let place = layer.def.name.as_ref().map(|name| format!(" on {name}"));
            ui.label(format!("Waiting{}: {}", place.unwrap_or_default(), waiting.join(", ")));
            is_empty = false;
        }
    }
    if is_empty {
        ui.weak("Nothing waits.");
    } else if ui.button("Clear").on_hover_text("Drop all that waits").clicked() {
        inputs.push(Input::Clear);
    }
}

fn describe(waiting: Waiting) -> String {
    match waiting {
        Waiting::Symbol(symbol) => symbol.to_string(),
        Waiting::Cells { next, count } => {
            let next = next.as_deref().unwrap_or("_");
            if count > 1 { format!("{next} and {} more", count - 1) } else { next.to_owned() }
        }
        Waiting::Travel(state) => format!("travel to {state}"),
        other => format!("{other:?}"),
    }
}

fn values(ui: &mut Ui, title: &str, values: &[(&Name, &Value)], mut set: impl FnMut(Name, Value)) {
    if values.is_empty() {
        return;
    }
    section(ui, title, |ui| {
        Grid::new(title).num_columns(2).show(ui, |ui| {
            for (row, &(name, value)) in values.iter().enumerate() {
                let label = ui.label(name.as_str());
                let mut edited = value.clone();
                ui.push_id(row, |ui| ui.horizontal(|ui| edit(ui, label.id, &mut edited)));
                if edited != *value {
                    set(name.clone(), edited);
                }
                ui.end_row();
            }
        });
    });
}

fn edit(ui: &mut Ui, label: Id, value: &mut Value) {
    match value {
        Value::Bool(on) => _ = ui.checkbox(on, "").labelled_by(label),
        Value::Int(number) => {
            // The widget works in `f64`, so an untouched number is not written back.
            let mut copy = *number;
            if ui.add(DragValue::new(&mut copy).speed(0.1)).labelled_by(label).changed() {
                *number = copy;
            }
        }
        Value::Float(number) => _ = ui.add(DragValue::new(number).speed(0.01)).labelled_by(label),
        Value::Point(point) => {
            for axis in [&mut point.x, &mut point.y, &mut point.z] {
                ui.add(DragValue::new(axis).speed(0.01));
            }
        }
        Value::Name(name) => {
            // Half a name means nothing, so the text is kept aside until the field is left.
            let id = ui.id().with("draft");
            let draft = ui.data_mut(|data| data.remove_temp::<String>(id));
            let (was_open, mut text) = (draft.is_some(), draft.unwrap_or_else(|| name.to_string()));
            let field = ui.add(TextEdit::singleline(&mut text).desired_width(110.0));
            if field.labelled_by(label).has_focus() {
                ui.data_mut(|data| _ = data.insert_temp(id, text));
            } else if was_open && !ui.input(|input| input.key_pressed(Key::Escape)) {
                *name = text.trim().into();
            }
        }
        other => _ = ui.label(other.to_string()),
    }
}
