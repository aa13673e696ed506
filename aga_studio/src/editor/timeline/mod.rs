//! The timeline: the scene's cameras, tapes and states, or the key poses of the selected action.

mod cameras;
mod change;
mod heading;
mod keys;
mod lane;
mod stays;
mod tape;
#[cfg(test)]
mod tests;

use super::action::Action;
use super::keys::presses_delete;
use super::lanes;
use super::scale::Scale;
use super::session::{Request, Session};
use crate::window::forecast::{Forecast, Machine};
use aga_core::Name;
use aga_core::scene::Scene;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    DragValue, Key, Label, RichText, Sense, TextEdit, Ui, WidgetInfo, WidgetType,
};
use change::Change;
use heading::{heading, select_instance};
use keys::Keys;
use lane::{Act, Drag, Lane};
use std::sync::Arc;
use std::time::Duration;
use tape::Row;

/// How far a scene with no tapes is foreseen, and how long the panel waits for that after an edit.
const HORIZON: Nanos = Nanos::ms(30_000);
const PATIENCE: Duration = Duration::from_millis(150);

/// One row of the panel. An index is that of a tape's row.
#[derive(Clone, Copy)]
enum Line {
    Cameras,
    Tape(usize),
    States(usize, Machine),
}

/// The timeline panel.
#[derive(Default)]
pub(crate) struct TimelinePanel {
    /// The seed that the engine plays with.
    pub seed: u64,
    /// The revision and the scene that `rows` were laid out from.
    source: Option<(u64, Arc<Scene>)>,
    rows: Vec<Row>,
    forecast: Forecast,
    is_forecast_old: bool,
    keys: Keys,
    /// Whether the key poses are shown in place of the scene.
    shows_keys: bool,
    /// The action that was selected in the last frame. A new one brings up its keys.
    action: Option<Name>,
    /// `None` until the user pans or zooms: all of the scene is then in view.
    scale: Option<Scale>,
    /// An instance, and the index of one of its blocks.
    selected: Option<(Name, usize)>,
    /// The selected block's text while it is typed.
    draft: Option<String>,
    drag: Option<Drag>,
}

impl TimelinePanel {
    /// Draws the panel, and makes the edits that the user asks for.
    pub(crate) fn ui(&mut self, ui: &mut Ui, session: &mut Session) {
        let action = session.selection.clip.clone().filter(|clip| Action::exists(session, clip));
        self.shows_keys |=
            std::mem::replace(&mut self.action, action.clone()) != action && action.is_some();
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_keys, false, "Scene");
            ui.selectable_value(&mut self.shows_keys, true, "Key poses");
            ui.separator();
            if self.shows_keys { self.keys.toolbar(ui, session) } else { self.toolbar(ui, session) }
        });
        if self.shows_keys { self.keys.ui(ui, session) } else { self.scene(ui, session) }
    }

    fn scene(&mut self, ui: &mut Ui, session: &mut Session) {
        self.refresh(ui, session);
        let whole = ui.available_rect_before_wrap();
        let lasts = self.forecast.length.unwrap_or(self.forecast.reached);
        let end = self
            .rows
            .iter()
            .map(Row::end)
            .fold(lasts, Nanos::max)
            .scaled(1.15)
            .max(Nanos::ms(3000));
        let scale = Scale::steered(ui, &mut self.scale, lanes::across(ui), end);
        let ruler = lanes::ruler(ui, scale);
        scale.paint(ui, ruler, None);
        let response = ui.interact(ruler, ui.id().with("ruler"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(WidgetType::Other, true, "Ruler"));
        if let Some(pointer) = response.interact_pointer_pos() {
            let time = scale.rounded(scale.time(scale.across.clamp(pointer.x)));
            if session.live.playing {
                session.requests.push(Request::Play(false));
            }
            if time != session.live.time || session.preview.is_shown {
                session.requests.push(Request::Seek(time));
            }
        }
        self.lines(ui, session, scale);
        if let Some(edge) = self.drag.and_then(|drag| drag.snapped) {
            ui.painter_at(whole).vline(
                scale.x(edge),
                whole.y_range(),
                ui.visuals().selection.stroke,
            );
        }
        scale.paint_playhead(ui, ruler, whole.bottom(), session.live.time);
        if !ui.input(|input| input.pointer.any_down()) {
            self.drag = None;
        }
    }

    /// Lays the rows out again if the text has changed. While it has errors, the old rows stay.
    fn refresh(&mut self, ui: &Ui, session: &Session) {
        let Some(scene) = session.scene().filter(|_| session.is_current()) else { return };
        if self.source.as_ref().is_none_or(|(revision, old)| {
            *revision != session.revision() || !Arc::ptr_eq(old, scene)
        }) {
            self.rows = tape::rows(session, scene);
            self.is_forecast_old = true;
            self.source = Some((session.revision(), scene.clone()));
            self.draft = None;
        }
        // A drag edits the text in every frame, and would crawl if each waited for a forecast.
        if !ui.input(|input| input.pointer.any_down()) && std::mem::take(&mut self.is_forecast_old)
        {
            let horizon = self.rows.iter().map(Row::end).max().unwrap_or_default() + HORIZON;
            self.forecast = Forecast::of(scene, self.seed, horizon, PATIENCE);
        }
        // Only one thing is selected at a time, so that Delete has one meaning.
        if session.selection.element.is_some() {
            self.selected = None;
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        self.refresh(ui, session);
        let hint = "Shows it all. Ctrl and the wheel zoom, and Shift and the wheel pan.";
        if ui.button("Fit").on_hover_text(hint).clicked() {
            self.scale = None;
        }
        ui.separator();
        if !session.is_current() {
            ui.weak("Mend the errors in the source to edit cells.");
        } else if self.cell_editor(ui, session).is_none() {
            let hint = "Drag a cell to move it, or its end to stretch it. Under each tape are the states that it leads to.";
            ui.add(Label::new(RichText::new(hint).weak()).truncate());
        }
    }

    /// The fields of the selected cell. `None` if there is none.
    fn cell_editor(&mut self, ui: &mut Ui, session: &mut Session) -> Option<()> {
        let (name, at) = self.selected.clone()?;
        let index = self.rows.iter().position(|row| row.name == name)?;
        let row = &self.rows[index];
        let block = row.blocks.get(at).filter(|block| block.is_own())?.clone();
        let (document, _) = session.element(row.span)?;
        let written = document.text().get(block.range.clone())?.to_owned();

        let label = ui.label("Cell");
        let mut text = self.draft.take().unwrap_or_else(|| written.clone());
        let width = (ui.available_width() - 240.0).clamp(80.0, 360.0);
        let field = ui.add(TextEdit::singleline(&mut text).desired_width(width));
        let field = field.labelled_by(label.id);
        let label = ui.label("Length");
        let mut ms = block.length().as_ms();
        let length = DragValue::new(&mut ms).speed(5.0).suffix(" ms").update_while_editing(false);
        let length = ui.add(length).labelled_by(label.id);
        let typed = text.trim().trim_end_matches(';').trim_end();
        if ui.button("Delete cell").clicked() || presses_delete(ui) {
            self.apply(session, index, &Change::Delete(at));
            self.selected = None;
        } else if field.lost_focus() && typed != written && !typed.is_empty() {
            if !ui.input(|input| input.key_pressed(Key::Escape)) {
                self.apply(session, index, &Change::Rewrite(at, typed.to_owned()));
            }
        } else if length.changed() {
            let change = Change::Stretch(at, Nanos::from_ms(ms.round().max(0.0)));
            let edits = change.edits(session, &self.rows[index])?;
            session.edit_dragging(length.id, change.label(), edits);
        } else if field.has_focus() {
            self.draft = Some(text);
        }
        Some(())
    }

    fn apply(&self, session: &mut Session, index: usize, change: &Change) {
        match self.rows.get(index).and_then(|row| change.edits(session, row)) {
            Some(edits) if edits.is_empty() => {}
            Some(edits) => session.edit(change.label(), edits),
            None => session.say("This tape includes cells from elsewhere: edit it in the source."),
        }
    }

    /// A machine with one state that plays nothing has no line: it would say nothing.
    fn all_lines(&self) -> Vec<Line> {
        let mut lines = vec![Line::Cameras];
        for (index, row) in self.rows.iter().enumerate() {
            lines.push(Line::Tape(index));
            let own = self
                .forecast
                .stays
                .range((row.name.clone(), Machine::Task)..)
                .take_while(|((name, _), _)| *name == row.name);
            let telling = own.filter(|((_, machine), stays)| {
                *machine != Machine::Task && (stays.len() > 1 || stays[0].clip.is_some())
            });
            lines.extend(telling.map(|((_, machine), _)| Line::States(index, *machine)));
        }
        lines
    }

    fn lines(&mut self, ui: &mut Ui, session: &mut Session, scale: Scale) {
        if self.rows.is_empty() {
            ui.weak("Add an instance in the outline, and its tape appears here.");
            return;
        }
        let (mut acted, lines) = (None, self.all_lines());
        lanes::rows(ui, "tapes", lines.len(), scale, |ui, line, head, rect| {
            let band = stays::Band { rect, scale, forecast: &self.forecast };
            let index = match lines[line] {
                Line::Cameras => return cameras::row(ui, session, &self.rows, head, &band),
                Line::States(index, machine) => {
                    return band.of_instance(ui, session, &self.rows[index], machine, Some(head));
                }
                Line::Tape(index) => index,
            };
            let row = &self.rows[index];
            let selected = self.selected.as_ref().filter(|(name, _)| *name == row.name);
            let (selected, editable) = (selected.map(|(_, at)| *at), session.is_current());
            let added = heading(ui, session, row, head);
            // A task writes its own tape, so its states take that row.
            band.of_instance(ui, session, row, Machine::Task, None);
            let mut lane = Lane { rect, scale, index, selected, editable, drag: &mut self.drag };
            if let Some(act) = lane.show(ui, &mut self.rows).or(added) {
                acted = Some((index, act));
            }
        });
        match acted {
            Some((index, Act::Select(at))) => self.select(session, index, at),
            Some((index, Act::Change(change))) => {
                let count = self.rows[index].blocks.len();
                self.apply(session, index, &change);
                match change {
                    Change::Add(_) => self.select(session, index, count),
                    Change::Stretch(at, _) => self.select(session, index, at),
                    _ => self.selected = None,
                }
            }
            None => {}
        }
    }

    fn select(&mut self, session: &mut Session, index: usize, block: usize) {
        let Some(row) = self.rows.get(index) else { return };
        select_instance(session, row);
        session.selection.element = None;
        (self.selected, self.draft) = (Some((row.name.clone(), block)), None);
    }
}
