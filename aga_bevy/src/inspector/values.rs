//! A slider, a toggle, a list or a field for each variable and parameter.

use super::widgets::section;
use aga_core::Name;
use aga_core::expr::{Bounds, Value, Variable};
use aga_core::motion::{Actor, LayerWeight, Source};
use aga_core::stage::{Input, InstanceView};
use bevy_egui::egui::{
    Align, ComboBox, DragValue, Id, Key, Label, Layout, Slider, SliderClamping, TextEdit, Ui, vec2,
};

/// The width of the column of names, in points.
const NAMES: f32 = 76.0;

/// A name, its value, and the values that it is likely to be given.
type Row<'a> = (&'a Name, &'a Value, Option<Bounds>);

pub(super) fn show(ui: &mut Ui, view: InstanceView, inputs: &mut Vec<Input>) {
    let machines = view.task().into_iter().flat_map(|task| task.machines());
    let of_task = machines.flat_map(|(machine, ..)| &machine.variables).map(scope_of);
    let of_actor = view.role().actor().into_iter().flat_map(|actor| {
        let variables = actor.variables.iter().enumerate();
        variables.map(|(index, own)| {
            own.range.clone().or_else(|| scope_by_use(actor, index)).or_else(|| scope_of(own))
        })
    });
    let values = view.task().into_iter().flat_map(|task| task.variables()).chain(view.variables());
    let rows =
        values.zip(of_task.chain(of_actor)).map(|((name, value), scope)| (name, value, scope));
    rows_of(ui, "Variables", rows.collect(), |name, value| inputs.push(Input::Set(name, value)));
    let params = view.task().into_iter().flat_map(|task| task.params().iter());
    let rows = params.map(|(name, value)| (name, value, None));
    rows_of(ui, "Parameters", rows.collect(), |name, value| inputs.push(Input::Param(name, value)));
}

/// A variable's `RANGE`, or for a number with none, a range around its first value.
fn scope_of(variable: &Variable) -> Option<Bounds> {
    variable.range.clone().or_else(|| {
        let start = variable.start.as_f64()?;
        let reach = (2.0 * start.abs()).max(if matches!(variable.start, Value::Int(_)) {
            10.0
        } else {
            1.0
        });
        Some(Bounds::Between(if start < 0.0 { -reach } else { 0.0 }, reach))
    })
}

/// From the least to the greatest value that matters to the blends and the layers that read a variable.
fn scope_by_use(actor: &Actor, variable: usize) -> Option<Bounds> {
    let mut values: Vec<f32> = Vec::new();
    for layer in &actor.layers {
        if layer.weight == LayerWeight::Variable(variable) {
            values.extend([0.0, 1.0]);
        }
        for playback in layer.states.iter().filter_map(|state| state.playback.as_ref()) {
            if let Source::Blend(blend) = &playback.source
                && let Some(axis) = blend.by.iter().position(|by| *by == variable)
            {
                values.extend(blend.entries.iter().map(|(_, place)| place[axis]).chain([0.0]));
            }
        }
    }
    let [low, high] = [f32::min, f32::max].map(|pick| values.iter().copied().reduce(pick));
    low.zip(high)
        .filter(|(low, high)| low < high)
        .map(|(low, high)| Bounds::Between(low.into(), high.into()))
}

fn rows_of(ui: &mut Ui, title: &str, rows: Vec<Row>, mut set: impl FnMut(Name, Value)) {
    if rows.is_empty() {
        return;
    }
    section(ui, title, |ui| {
        for (row, (name, value, scope)) in rows.into_iter().enumerate() {
            let mut edited = value.clone();
            ui.horizontal(|ui| {
                let size = vec2(NAMES, ui.spacing().interact_size.y);
                let label =
                    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                        ui.set_min_width(NAMES);
                        ui.add(Label::new(name.as_str()).truncate()).id
                    });
                ui.push_id(row, |ui| edit(ui, label.inner, &mut edited, scope));
            });
            if edited != *value {
                set(name.clone(), edited);
            }
        }
    });
}

fn edit(ui: &mut Ui, label: Id, value: &mut Value, scope: Option<Bounds>) {
    match (scope, &mut *value) {
        (Some(Bounds::Between(low, high)), Value::Int(_) | Value::Float(_)) => {
            slide(ui, label, value, [low, high])
        }
        (Some(Bounds::Among(all)), Value::Name(_)) => {
            let list = ComboBox::from_id_salt("labels").selected_text(value.to_string());
            let shown = list.show_ui(ui, |ui| {
                for choice in all {
                    let text = choice.to_string();
                    ui.selectable_value(value, choice, text);
                }
            });
            shown.response.labelled_by(label);
        }
        _ => type_in(ui, label, value),
    }
}

/// A number may be typed past the slider's ends.
fn slide(ui: &mut Ui, label: Id, value: &mut Value, [low, high]: [f64; 2]) {
    let (is_whole, mut number) = (matches!(value, Value::Int(_)), value.as_f64().unwrap_or(0.0));
    ui.spacing_mut().slider_width = (ui.available_width() - 56.0).max(40.0);
    let slider = Slider::new(&mut number, low..=high).clamping(SliderClamping::Never);
    let slider = if is_whole { slider.integer() } else { slider.max_decimals(2) };
    if ui.add(slider.trailing_fill(true).update_while_editing(false)).labelled_by(label).changed() {
        *value = if is_whole { Value::Int(number as i64) } else { Value::Float(number) };
    }
}

fn type_in(ui: &mut Ui, label: Id, value: &mut Value) {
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
