//! One clip along a ruler of frames, with its markers, spans, windows, warps and foot contacts.

pub(super) mod marks;
mod row;
#[cfg(test)]
mod tests;

use super::keys::presses_delete;
use super::picker::{Choice, pick};
use super::scale::Scale;
use super::session::Session;
use super::{lanes, playhead};
use aga_core::Name;
use aga_core::time::Nanos;
use bevy_egui::egui::{Button, Label, RichText, Ui};
use marks::{Kind, Marks};
use row::{Act, Drag, Row};

/// The ruler panel.
#[derive(Default)]
pub(super) struct RulerPanel {
    /// The revision, the role, the layer, the state and the clip that `marks` was read for.
    source: (u64, Option<Name>, usize, Option<Name>, Option<Name>),
    marks: Option<Marks>,
    scale: Option<Scale>,
    drag: Option<Drag>,
    /// The time at which the right button was last clicked.
    menu_time: Nanos,
}

impl RulerPanel {
    pub fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        self.refresh(session);
        ui.horizontal(|ui| self.toolbar(ui, session));
        self.refresh(session);
        let Some(marks) = &self.marks else {
            ui.weak("Pick a clip here or in the Clips tab, or select a state that plays one.");
            return;
        };
        // While the text has errors, the places of the old marks' elements are not known.
        if !session.is_current() {
            ui.disable();
        }
        let bottom = ui.available_rect_before_wrap().bottom();
        let scale = Scale::steered(
            ui,
            &mut self.scale,
            lanes::across(ui),
            marks.length.scaled(1.02).max(Nanos::ms(100)),
        );
        let ruler = playhead::ruler(ui, session, scale, marks.length);
        let (rows, mut act) = (Row::all(marks), None);
        lanes::rows(ui, "marks", rows.len(), scale, |ui, index, head, rect| {
            let mut lane = row::Lane {
                ui,
                session,
                marks,
                scale,
                rect,
                drag: &mut self.drag,
                menu_time: &mut self.menu_time,
            };
            act = lane.show(&rows[index], index, head).or(act.take());
        });
        scale.paint_playhead(ui, ruler, bottom, session.preview.time);
        let selected = marks
            .all
            .iter()
            .position(|mark| mark.element.is_some() && mark.element == session.selection.element);
        let act =
            act.or(selected.filter(|_| presses_delete(ui)).map(|index| Act::Change(index, None)));
        _ = match act.filter(|_| session.is_current()) {
            Some(Act::Change(index, times)) => marks.change(session, index, times),
            Some(Act::Add(kind, from, to)) => marks.add(session, &kind, from, to),
            None => None,
        };
    }

    /// Reads the marks again if anything has changed. While the text has errors, the old ones stay.
    fn refresh(&mut self, session: &Session) {
        let own = &session.selection;
        let source =
            (session.revision(), own.role.clone(), own.layer, own.state.clone(), own.clip.clone());
        if source != self.source && session.is_current() {
            self.scale.take_if(|_| source.4 != self.source.4);
            self.marks = Marks::selected(session);
            self.source = source;
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        playhead::choose_clip(ui, session, "Clip", |_, _| true);
        let Some(marks) = &self.marks else { return };
        playhead::transport(ui, session);
        ui.separator();
        // A new stretch starts at the playhead and takes a fifth of the clip, or else ends with the clip.
        let long = session.time_of(session.frame_of(marks.length.scaled(0.2)).max(1));
        let now = session.time_of(session.frame_of(session.preview.time)).min(marks.length);
        let from = now.min(marks.length - long).max(Nanos::ZERO);
        let button = |ui: &mut Ui, label: &str, enabled: bool, hint: &str| {
            ui.add_enabled(enabled, Button::new(label))
                .on_hover_text(hint)
                .on_disabled_hover_text(hint)
        };
        let (can_edit, exits) = (session.is_current(), marks.windowless_exits());
        let marker = button(
            ui,
            "Add marker",
            can_edit,
            "A moment that the game is told of, such as a footstep.",
        );
        let span = button(
            ui,
            "Add span",
            can_edit,
            "A stretch that the game is told of, such as a hitbox.",
        );
        let hint =
            "When a symbol is accepted. The state needs a transition of its own on a symbol.";
        let window = button(ui, "Add window", can_edit && !exits.is_empty(), hint);
        let hint = "A stretch in which the root homes on a target. A state of the base must play the clip.";
        let warp = button(ui, "Add warp", can_edit && marks.can_warp(), hint);
        if marker.clicked() {
            marks.add(session, &Kind::Marker, now, now);
        } else if span.clicked() || warp.clicked() {
            marks.add(
                session,
                if span.clicked() { &Kind::Span } else { &Kind::Warp },
                from,
                from + long,
            );
        }
        let picked = pick(&window, false, || {
            exits.iter().map(|(label, _)| Choice::new(label, "")).collect()
        });
        if let Some((_, exit)) =
            picked.and_then(|choice| exits.iter().find(|(label, _)| *label == choice.label))
        {
            marks.add_window(session, *exit, from, from + long);
        }
        ui.separator();
        let place = marks.player.as_ref().map_or("No state plays it".into(), |(_, state)| {
            format!("In the state {}", state.name)
        });
        ui.add(Label::new(RichText::new(place).weak()).truncate());
    }
}
