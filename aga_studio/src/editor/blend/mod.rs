//! The blend of the selected state: its clips along one variable or two, and a probe that tries it on the body.

pub(super) mod entries;
mod space;
#[cfg(test)]
mod tests;

pub(super) use entries::{add_clip, add_state, has_blend, start};

use super::picker::{Choice, pick};
use super::playhead::clip_choices;
use super::session::{Request, Session};
use aga_core::expr::Value;
use aga_core::glam::Vec2;
use aga_core::stage::Input;
use bevy_egui::egui::{Button, Label, RichText, Ui, WidgetInfo, WidgetType};
use entries::{Written, free_variable};
use space::{Act, Space};

const NEW_VARIABLE: &str = "a new variable";
const NO_VARIABLE: &str = "nothing";

/// The blend panel.
#[derive(Default)]
pub(super) struct BlendPanel {
    space: Space,
}

impl BlendPanel {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        if !session.is_current() {
            ui.weak("Mend the errors in the source to edit a blend.");
            return;
        }
        let Some(written) = Written::selected(session) else { return offer(ui, session) };
        let revision = session.revision();
        ui.horizontal(|ui| toolbar(ui, session, &written));
        let live = session.live.subject.as_ref();
        let value = |axis: usize| {
            let variable = *written.blend.by.get(axis)?;
            live.and_then(|live| live.variables.get(variable))
                .unwrap_or(&written.actor.variables[variable].start)
                .as_f64()
        };
        let probe = Vec2::from([0, 1].map(|axis| value(axis).unwrap_or(0.0) as f32));
        _ = match self.space.show(ui, &written, probe).filter(|_| revision == session.revision()) {
            Some(Act::Probe(at)) => try_at(session, &written, at),
            Some(Act::Put(entry, place)) => written.put(session, entry, place),
            Some(Act::Remove(entry)) => written.remove(session, entry),
            Some(Act::Add(clip, at)) => written.add(session, &clip, Some(at)),
            Some(Act::Select(entry)) => {
                session.selection.clip =
                    Some(written.actor.clips[written.entries[entry].clip].name.clone());
                session.selection.element = Some(written.element);
                None
            }
            None => None,
        };
    }
}

/// Sets the blend's variables on the body, and takes the body to its state unless it is there.
fn try_at(session: &mut Session, written: &Written, at: Vec2) -> Option<()> {
    for (&variable, value) in written.blend.by.iter().zip(at.to_array()) {
        let own = &written.actor.variables[variable];
        let value = match own.start {
            Value::Int(_) => Value::Int(value.round() as i64),
            _ => Value::Float((f64::from(value) * 100.0).round() / 100.0),
        };
        if session
            .live
            .subject
            .as_ref()
            .is_none_or(|live| live.variables.get(variable) != Some(&value))
        {
            session.requests.push(Request::Try(Input::Set(own.name.clone(), value)));
        }
    }
    let layer = written.actor.layers.get(session.selection.layer)?;
    let running =
        session.live.subject.as_ref().and_then(|live| live.layers.get(session.selection.layer));
    let is_there = running.map(|(state, _)| *state) == layer.state(&written.state);
    session.requests.push(if is_there {
        Request::Play(true)
    } else {
        Request::visit(layer.name.clone(), written.state.clone(), None)
    });
    Some(())
}

/// For a selection with no blend: the blends that there are, and a way to make one.
fn offer(ui: &mut Ui, session: &mut Session) {
    let Some(actor) = session.actor().filter(|actor| !actor.clips.is_empty()) else {
        ui.weak("Select an actor that has clips.");
        return;
    };
    ui.weak("A blend mixes clips by one variable or two, such as a walk and a run by speed.");
    ui.horizontal_wrapped(|ui| {
        if let Some(state) = session.state().filter(|state| !has_blend(state))
            && ui.button(format!("Make {} a blend", state.name)).clicked()
        {
            start(session);
        }
        if let Some(clip) =
            pick(&ui.button("Add a state that blends…"), false, || clip_choices(&actor))
        {
            add_state(session, &session.free_state_name("MOVING"), &clip.label);
        }
        for (index, layer) in actor.layers.iter().enumerate() {
            for state in layer.states.iter().filter(|state| has_blend(state)) {
                if ui.button(format!("Edit {}", state.name)).clicked() {
                    session.select_state(index, &state.name);
                }
            }
        }
    });
}

fn toolbar(ui: &mut Ui, session: &mut Session, written: &Written) {
    let actor = &written.actor;
    ui.strong(format!("Blend of {}", written.state));
    if let Some(clip) = pick(&ui.button("Add clip"), false, || clip_choices(actor)) {
        written.add(session, &clip.label, None);
    }
    let names: Vec<&str> =
        written.blend.by.iter().map(|variable| actor.variables[*variable].name.as_str()).collect();
    for (axis, label) in ["Across by", "Up by"].into_iter().enumerate() {
        ui.label(label);
        let button =
            ui.add(Button::new(names.get(axis).copied().unwrap_or(NO_VARIABLE)).right_text("⏷"));
        button.widget_info(|| {
            WidgetInfo::labeled(WidgetType::ComboBox, true, format!("{label} variable"))
        });
        let picked = pick(&button, false, || {
            let numbers = actor
                .variables
                .iter()
                .filter(|own| own.start.as_f64().is_some() && !names.contains(&own.name.as_str()));
            let others = [NEW_VARIABLE, NO_VARIABLE].into_iter().take(1 + axis);
            numbers
                .map(|own| own.name.as_str())
                .chain(others)
                .map(|name| Choice::new(name, ""))
                .collect()
        });
        let Some(choice) = picked else { continue };
        let (new, mut by) = (free_variable(actor, ["across", "ahead"][axis]), names.clone());
        by.resize(2, NO_VARIABLE);
        by[axis] = if choice.label == NEW_VARIABLE { &new } else { &choice.label };
        by.retain(|name| *name != NO_VARIABLE);
        written.go_by(session, &by);
    }
    ui.separator();
    ui.add(
        Label::new(
            RichText::new("Drag the probe to try it, or a clip to move it. Right-click for more.")
                .weak(),
        )
        .truncate(),
    );
}
