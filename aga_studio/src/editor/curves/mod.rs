//! The curve editor: the keys and tangents of the selected action.

mod plot;
#[cfg(test)]
mod tests;

use super::action::{Action, Change, Track, add_action};
use super::keys::presses_delete;
use super::picker::{Choice, pick};
use super::playhead;
use super::session::Session;
use aga_core::Name;
use aga_core::document::{Tag, decimal};
use aga_core::motion::Actor;
use aga_core::motion::clip::Curve;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Align, Button, Color32, DragValue, Id, Label, Layout, RichText, ScrollArea, Ui, vec2,
};
use plot::Canvas;
use std::mem::discriminant;
use std::sync::Arc;

/// The width of the list of tracks, in points.
const LIST: f32 = 150.0;
/// How far apart new keys are put where nothing else says.
const NEW_SPAN: Nanos = Nanos::ms(1000);

/// The colour of a track. Each reads well on dark and on light.
pub(super) fn colour(index: usize) -> Color32 {
    const COLOURS: [u32; 9] =
        [0xe8685f, 0x5cb870, 0x5b9bf0, 0xe0a23a, 0xb07fe8, 0x3cbcc4, 0xe676b6, 0xa3b344, 0xc08a66];
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

/// The curve editor's panel.
#[derive(Default)]
pub(crate) struct CurvePanel {
    /// The revision, the actor and the name that `action` was read for.
    source: Option<(u64, Arc<Actor>, Option<Name>)>,
    action: Option<Action>,
    canvas: Canvas,
}

impl CurvePanel {
    /// Draws the panel, and makes the edits that the user asks for.
    pub(crate) fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(actor) = session.actor().filter(|actor| !actor.name.is_empty()) else {
            ui.weak("Select an actor in the outline to edit its actions.");
            return;
        };
        self.refresh(session);
        ui.add_enabled_ui(session.is_current(), |ui| {
            ui.horizontal(|ui| {
                self.action_tools(ui, session, &actor);
                self.refresh(session);
                self.key_tools(ui, session);
            });
            self.refresh(session);
            self.body(ui, session);
        });
    }

    /// Reads the action again if it has changed. While the text has errors, the old one stays.
    fn refresh(&mut self, session: &Session) {
        let Some(actor) = session.actor().filter(|_| session.is_current()) else { return };
        if session.selection.element.is_some() {
            // Only one thing is selected at a time, so that Delete has one meaning.
            self.canvas.key = None;
        }
        let (revision, name) = (session.revision(), session.selection.clip.clone());
        match &self.source {
            Some((then, old, own)) if old.name == actor.name && *own == name => {
                if *then == revision && Arc::ptr_eq(old, &actor) {
                    return;
                }
            }
            _ => (self.canvas.track, self.canvas.key, self.canvas.refit) = (0, None, true),
        }
        self.action = Action::selected(session);
        self.source = Some((revision, actor, name));
        let tracks = self.action.as_ref().map_or(0, |action| action.tracks.len());
        self.canvas.track = self.canvas.track.min(tracks.saturating_sub(1));
    }

    fn action_tools(&mut self, ui: &mut Ui, session: &mut Session, actor: &Actor) {
        playhead::choose_clip(ui, session, "Action", Action::exists);
        if ui.button("Add action").clicked() {
            add_action(session);
            return;
        }
        let Some(action) = &self.action else { return };
        let picked = pick(&ui.button("Add track"), false, || {
            free_tracks(actor, action)
                .into_iter()
                .map(|(label, _)| Choice::new(label, ""))
                .collect()
        });
        let chosen = picked.and_then(|choice| {
            free_tracks(actor, action).into_iter().find(|(label, _)| *label == choice.label)
        });
        if let Some(((_, keys), (document, markup))) = chosen.zip(session.element(action.span)) {
            let edit = document.append_child(markup, &keys);
            session.edit("Add track", vec![(action.span.file, edit)]);
            (self.canvas.track, self.canvas.key, self.canvas.refit) = (usize::MAX, None, true);
        }
    }

    fn key_tools(&mut self, ui: &mut Ui, session: &mut Session) -> Option<()> {
        let track = self.action.as_ref()?.tracks.get(self.canvas.track)?;
        ui.separator();
        if self.canvas.key.is_none() {
            playhead::transport(ui, session);
        }
        self.canvas.refit |= ui.button("Fit").clicked();
        let mut change = None;
        if ui.button("Add key").on_hover_text("Adds a key after the selected one.").clicked() {
            let at = self.canvas.key.filter(|at| *at < track.keys.len());
            let at = at.unwrap_or(track.keys.len().saturating_sub(1));
            let from = track.keys.get(at)?.time;
            let span = track.keys.get(at + 1).map_or(NEW_SPAN, |next| next.time - from);
            let time = from + Nanos::from_ms((span.as_ms() / 2.0).round());
            (change, self.canvas.refit) = (Some((Change::Add(time, None), None)), true);
        }
        match self.canvas.key.filter(|at| *at < track.keys.len()) {
            Some(at) => change = key_fields(ui, track, at).or(change),
            None => {
                let hint = "Drag a key or a tangent. Double-click to add a key.";
                ui.add(Label::new(RichText::new(hint).weak()).truncate());
            }
        }
        let (change, handle) = change?;
        self.apply(session, change, handle)
    }

    fn body(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(action) = self.action.as_ref().filter(|action| !action.tracks.is_empty()) else {
            ui.weak(match self.action {
                Some(_) => "Add a track for each degree of freedom that this action moves.",
                None => "Choose an action, or add one. A state plays it as its CLIP.",
            });
            return;
        };
        let (canvas, size) = (&mut self.canvas, ui.available_size_before_wrap());
        let shown = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Min), |ui| {
            let layout = Layout::top_down_justified(Align::Min);
            ui.allocate_ui_with_layout(vec2(LIST, size.y), layout, |ui| {
                ScrollArea::vertical().id_salt("tracks").auto_shrink(false).show(ui, |ui| {
                    for (index, track) in action.tracks.iter().enumerate() {
                        let text = RichText::new(&track.label).color(colour(index));
                        let button = Button::selectable(index == canvas.track, text).truncate();
                        if ui.add(button).clicked() {
                            (canvas.track, canvas.key) = (index, None);
                        }
                    }
                });
            });
            canvas.show(ui, action, session.preview.time)
        });
        if let Some(time) = shown.inner.scrub {
            session.scrub(time);
        }
        if shown.inner.picked {
            session.selection.element = None;
        }
        if let Some((change, handle)) = shown.inner.change {
            self.apply(session, change, handle);
        }
    }

    /// Changes the current track. The changes of one `handle` are one step of the history.
    fn apply(&mut self, session: &mut Session, change: Change, handle: Option<Id>) -> Option<()> {
        let action = self.action.as_ref().filter(|_| session.is_current())?;
        let edits =
            action.edits(session, self.canvas.track, change).filter(|all| !all.is_empty())?;
        let label = match change {
            Change::Add(time, _) => {
                let keys = &action.tracks.get(self.canvas.track)?.keys;
                self.canvas.key = Some(keys.partition_point(|key| key.time < time));
                session.selection.element = None;
                "Add key"
            }
            Change::Move(..) => "Move key",
            Change::Bend(..) => "Change curve",
            Change::Delete(_) => {
                self.canvas.key = None;
                "Delete key"
            }
        };
        match handle {
            Some(handle) => session.edit_dragging(handle, label, edits),
            None => session.edit(label, edits),
        }
        Some(())
    }
}

/// The time, value and curve of a key, and the button that deletes it.
fn key_fields(ui: &mut Ui, track: &Track, at: usize) -> Option<(Change, Option<Id>)> {
    let key = track.keys.get(at)?;
    let deletes = ui.button("Delete key").clicked() || presses_delete(ui);
    let mut change = deletes.then_some((Change::Delete(at), None));
    ui.separator();

    let (mut ms, mut value) = (key.time.as_ms(), key.value);
    let fields = [
        ("Time", DragValue::new(&mut ms).suffix(" ms")),
        ("Value", DragValue::new(&mut value).speed(0.05)),
    ];
    let responses = fields.map(|(name, field)| {
        let label = ui.label(name);
        ui.add(field.update_while_editing(false)).labelled_by(label.id)
    });
    if let Some(response) = responses.iter().find(|response| response.changed()) {
        change = Some((Change::Move(at, Nanos::from_ms(ms), value), Some(response.id)));
    }

    if let Some(next) = track.keys.get(at + 1).filter(|_| !track.is_vector) {
        // A change between the two cubics keeps the shape.
        let [p1, p2] = plot::controls(key, next).unwrap_or([key.value, next.value]);
        let hermite = Curve::Hermite(plot::tangent(p1 - key.value), plot::tangent(next.value - p2));
        let curves = [
            ("Linear", Curve::Linear),
            ("Step", Curve::Step),
            ("Sine", Curve::Sine),
            ("Hermite", hermite),
            ("Bézier", Curve::Bezier(p1, p2)),
        ];
        ui.separator();
        for (name, curve) in curves {
            let is_own = discriminant(&curve) == discriminant(&key.curve);
            if ui.selectable_label(is_own, name).clicked() && !is_own {
                change = Some((Change::Bend(at, curve), None));
            }
        }
    }
    change
}

/// The label and the `KEYS` of each freedom of each joint that has no track yet. The keys are at rest.
fn free_tracks(actor: &Actor, action: &Action) -> Vec<(String, Tag)> {
    let end = if action.duration > Nanos::ZERO { action.duration } else { NEW_SPAN };
    let mut tracks = Vec::new();
    for (index, joint) in actor.skeleton.joints.iter().enumerate() {
        let own = joint.dofs.iter().enumerate().map(|(index, dof)| {
            (if dof.name.is_empty() { index.to_string() } else { dof.name.to_string() }, dof.rest)
        });
        let usual = ["ROTX", "ROTY", "ROTZ", "X", "Y", "Z"].map(|name| (name.to_owned(), 0.0));
        let morphs = actor.skeleton.morphs.iter().filter(|morph| morph.joint == index);
        let morphs = morphs.map(|morph| (format!("MORPH {}", morph.name), 0.0));
        for (dof, rest) in own.chain(usual).chain([("SCALE".to_owned(), 1.0)]).chain(morphs) {
            let label = format!("{} {dof}", joint.name);
            if !action.tracks.iter().any(|own| own.label.eq_ignore_ascii_case(&label)) {
                let keys = Tag::new("KEYS").attr("JOINT", &joint.name).attr("DOF", dof);
                tracks.push((
                    label,
                    keys.text(format!("0 {0}; {1} {0};", decimal(rest), end.as_ms())),
                ));
            }
        }
    }
    tracks
}
