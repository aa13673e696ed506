//! The key poses of the selected action: a row for the whole body, and one for each track.

use crate::editor::action::{Action, add_action};
use crate::editor::curves::colour;
use crate::editor::keys::presses_delete;
use crate::editor::scale::Scale;
use crate::editor::session::Session;
use crate::editor::{lanes, playhead};
use aga_core::Name;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Button, CursorIcon, Id, Label, Rect, RichText, Sense, Stroke, Ui, WidgetInfo, WidgetType, pos2,
    vec2,
};
use std::sync::Arc;

/// The keys at one time: of the track with this index, or with `None` of every track.
type Key = (Option<usize>, Nanos);

/// What the user did to some keys.
enum Act {
    Move(Key, Nanos),
    Delete(Key),
    /// Their values get keys at this time.
    Copy(Key, Nanos),
}

/// The timeline's view of an action.
#[derive(Default)]
pub(super) struct Keys {
    scale: Option<Scale>,
    selected: Option<Key>,
    /// What is being dragged, and where it is now. The text changes when the drag ends.
    held: Option<(Key, Nanos)>,
    /// The revision, the role and the clip that `action` was read for.
    source: (u64, Option<Name>, Option<Name>),
    action: Option<Arc<Action>>,
}

impl Keys {
    /// The selected action, which is read again only after a change. `None` while the text has errors.
    fn action(&mut self, session: &Session) -> Option<Arc<Action>> {
        let source =
            (session.revision(), session.selection.role.clone(), session.selection.clip.clone());
        if source != self.source {
            self.action = Action::selected(session).filter(|_| session.is_current()).map(Arc::new);
            self.source = source;
        }
        self.action.clone()
    }

    pub fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        playhead::choose_clip(ui, session, "Action", Action::exists);
        let can_edit = session.is_current() && session.actor().is_some();
        if ui.add_enabled(can_edit, Button::new("Add action")).clicked() {
            add_action(session);
        }
        let Some(action) = self.action(session) else { return };
        ui.separator();
        playhead::transport(ui, session);
        let button =
            Button::new("Key pose").shortcut_text("K").selected(!session.pose.turned.is_empty());
        if ui
            .add(button)
            .on_hover_text("Keys the pose that the body shows, at the playhead.")
            .clicked()
        {
            action.key_pose(session);
        }
        ui.separator();
        let hint = "Drag a key to move it. Alt-drag copies it. Double-click adds one.";
        ui.add(Label::new(RichText::new(hint).weak()).truncate());
    }

    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let Some(action) = self.action(session) else {
            ui.weak("Add an action. Then put the playhead at a time, turn joints in the viewport, and key the pose.");
            return;
        };
        let bottom = ui.available_rect_before_wrap().bottom();
        let scale = Scale::steered(
            ui,
            &mut self.scale,
            lanes::across(ui),
            action.duration.scaled(1.25).max(Nanos::ms(2000)),
        );
        let ruler = playhead::ruler(ui, session, scale, Nanos::NEVER);
        let mut act = None;
        lanes::rows(ui, "keys", action.tracks.len() + 1, scale, |ui, line, head, rect| {
            let track = line.checked_sub(1);
            let (name, ink) = track.map_or(("Pose", ui.visuals().strong_text_color()), |index| {
                (&action.tracks[index].label, colour(index))
            });
            lanes::name(ui, head, RichText::new(name).color(ink));
            let background = ui.interact(rect, Id::new(("key row", line)), Sense::click());
            if let Some(pointer) = background.interact_pointer_pos() {
                let time = playhead::snapped(ui, session, scale, pointer.x);
                session.scrub(time);
                act = background.double_clicked().then_some(Act::Copy((track, time), time));
            }
            let times = action.times(track);
            let painter = ui.painter_at(rect.expand2(vec2(7.0, 0.0)));
            if let Some((first, last)) = times.first().zip(times.last()) {
                painter.hline(
                    scale.x(*first)..=scale.x(*last),
                    rect.center().y,
                    Stroke::new(2.0, ink.gamma_multiply(0.3)),
                );
            }
            let mut painted = f32::NEG_INFINITY;
            for time in times
                .into_iter()
                .filter(|time| (scale.window().start..=scale.window().end).contains(time))
            {
                let covers = |(own, at): Key| at == time && (own.is_none() || own == track);
                let shown = self.held.filter(|(key, _)| covers(*key)).map_or(time, |(_, now)| now);
                // A captured take has more keys than the screen has room for.
                if painted + 3.0 > scale.x(time) {
                    continue;
                }
                painted = scale.x(time);
                let rim =
                    self.selected.is_some_and(covers).then(|| ui.visuals().selection.stroke.color);
                lanes::diamond(
                    &painter,
                    pos2(scale.x(shown), rect.center().y),
                    if track.is_none() { 7.0 } else { 5.5 },
                    ink,
                    rim,
                );
                let around =
                    Rect::from_center_size(pos2(scale.x(time), rect.center().y), vec2(14.0, 16.0));
                act = self
                    .key(ui, session, &action, scale, (track, time), around, name)
                    .or(act.take());
            }
        });
        scale.paint_playhead(ui, ruler, bottom, session.preview.time);
        match act.or(self.selected.filter(|_| presses_delete(ui)).map(Act::Delete)) {
            Some(Act::Move((track, from), to)) => {
                action.shift_keys(session, track, from, Some(to));
                self.selected = Some((track, to));
            }
            Some(Act::Delete((track, time))) => action.shift_keys(session, track, time, None),
            Some(Act::Copy((track, from), to)) => action.copy_keys(session, track, from, to),
            None => {}
        }
    }

    fn key(
        &mut self,
        ui: &Ui,
        session: &mut Session,
        action: &Action,
        scale: Scale,
        key: Key,
        rect: Rect,
        name: &str,
    ) -> Option<Act> {
        let (track, time) = key;
        let label = format!("{name} at {} ms", time.as_ms());
        let response = ui.interact(rect, Id::new(("key", key)), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, &label));
        let value = track
            .map(|index| format!(": {}", action.tracks[index].value_at(time)))
            .unwrap_or_default();
        let response = response.on_hover_cursor(CursorIcon::Grab).on_hover_text(label + &value);
        if response.clicked() || response.drag_started() || response.secondary_clicked() {
            // Only one thing is selected at a time, so that Delete and Cut have one meaning.
            (self.selected, session.selection.element) = (Some(key), None);
        }
        if response.clicked() {
            session.scrub(time);
        }
        let mut act = None;
        response.context_menu(|ui| {
            if ui.button("Copy to the playhead").clicked() {
                act = Some(Act::Copy(key, Nanos::from_ms(session.preview.time.as_ms().round())));
            } else if ui.button("Delete").clicked() {
                act = Some(Act::Delete(key));
            }
        });
        if let Some(pointer) = response
            .interact_pointer_pos()
            .filter(|_| response.dragged() || response.drag_stopped())
        {
            let (free, copies) = (
                playhead::snapped(ui, session, scale, pointer.x),
                ui.input(|input| input.modifiers.alt),
            );
            let to = if copies { free } else { action.reachable(track, time, free) };
            self.held = response.dragged().then_some((key, to));
            session.scrub(if response.dragged() { time } else { to });
            act = response.drag_stopped().then_some(if copies {
                Act::Copy(key, to)
            } else {
                Act::Move(key, to)
            });
        }
        act
    }
}
