//! What a task has in mind: its goal, its last choice and its senses.

use super::widgets::section;
use aga_core::Name;
use aga_core::stage::{Host, Input, InstanceView, TaskView};
use aga_core::task::{Transition, Verdict};
use bevy_egui::egui::{Key, RichText, TextEdit, Ui};

/// How many steps of a plan are listed.
const SHOWN: usize = 12;

/// Draws the sections of an instance's task. `event` is the name being typed, and `inputs` gets what is raised.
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
