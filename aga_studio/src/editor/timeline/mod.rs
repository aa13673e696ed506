//! The timeline: each instance's tape as a row of cells, or the keys of the selected action.

mod change;
mod lane;
mod ruler;
mod tape;
#[cfg(test)]
mod tests;

use super::curves::action::Action;
use super::curves::colour;
use super::keys::presses_delete;
use super::session::{Request, Session};
use aga_core::Name;
use aga_core::document::quote;
use aga_core::scene::Scene;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Align, Align2, Button, Color32, DragValue, FontId, Id, Key, Label, Layout, Rangef, Rect,
    RichText, ScrollArea, Sense, Stroke, TextEdit, Ui, UiBuilder, WidgetInfo, WidgetType, pos2,
    vec2,
};
use change::Change;
use lane::{Act, Drag, Lane};
use ruler::Scale;
use std::sync::Arc;
use tape::Row;

/// The width of the column of names, in points.
const NAMES: f32 = 150.0;
const ROW_HEIGHT: f32 = 28.0;
const RULER_HEIGHT: f32 = 20.0;
const PLAYHEAD: Color32 = Color32::from_rgb(240, 90, 80);
/// How long a new `_` cell lasts.
const NEW_GAP: Nanos = Nanos::ms(500);

/// The timeline panel.
#[derive(Default)]
pub(crate) struct TimelinePanel {
    /// The revision and the scene that `rows` were laid out from.
    source: Option<(u64, Arc<Scene>)>,
    rows: Vec<Row>,
    action: Option<Action>,
    /// The actor and the action that `action` was read for.
    wanted: (Option<Name>, Option<Name>),
    /// Whether the tapes are shown although an action is selected.
    prefers_tapes: bool,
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
        self.refresh(session);
        ui.horizontal(|ui| self.toolbar(ui, session));
        self.refresh(session);

        let whole = ui.available_rect_before_wrap();
        let left = whole.left() + NAMES;
        let across = Rangef::new(left, (whole.right() - 12.0).max(left + 1.0));
        let end = match self.shown_action() {
            Some(action) => action.duration,
            None => self.rows.iter().map(Row::end).max().unwrap_or_default(),
        };
        let scale = self.steer(ui, whole, across, end);
        let (top, _) = ui.allocate_exact_size(vec2(whole.width(), RULER_HEIGHT), Sense::hover());
        let ruler = Rect::from_x_y_ranges(across, top.y_range());
        scale.paint(ui, ruler);
        if self.shown_action().is_some() {
            return self.keys(ui, scale);
        }

        let response = ui.interact(ruler, ui.id().with("ruler"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(WidgetType::Other, true, "Ruler"));
        if let Some(pointer) = response.interact_pointer_pos() {
            let time = scale.rounded(scale.time(across.clamp(pointer.x)));
            if session.live.playing {
                session.requests.push(Request::Play(false));
            }
            if time != session.live.time {
                session.requests.push(Request::Seek(time));
            }
        }
        self.tapes(ui, session, scale);
        let painter = ui.painter_at(Rect::from_x_y_ranges(across.expand(4.0), whole.y_range()));
        if let Some(edge) = self.drag.and_then(|drag| drag.snapped) {
            painter.vline(scale.x(edge), whole.y_range(), ui.visuals().selection.stroke);
        }
        let now = scale.x(session.live.time);
        painter.vline(now, whole.y_range(), Stroke::new(1.5, PLAYHEAD));
        painter.circle_filled(pos2(now, ruler.bottom() - 4.0), 4.0, PLAYHEAD);
        if !ui.input(|input| input.pointer.any_down()) {
            self.drag = None;
        }
    }

    /// Lays the rows out again if the text has changed. While it has errors, the old rows stay.
    fn refresh(&mut self, session: &Session) {
        let Some(scene) = session.scene().filter(|_| session.is_current()) else { return };
        let is_fresh = self.source.as_ref().is_some_and(|(revision, old)| {
            *revision == session.revision() && Arc::ptr_eq(old, scene)
        });
        let wanted = (session.selection.role.clone(), session.selection.action.clone());
        if !is_fresh {
            self.rows = tape::rows(session, scene);
            self.source = Some((session.revision(), scene.clone()));
            self.draft = None;
        }
        if !is_fresh || wanted != self.wanted {
            self.action = Action::selected(session);
        }
        if wanted.1 != self.wanted.1 {
            (self.prefers_tapes, self.scale) = (false, None);
        }
        self.wanted = wanted;
        // Only one thing is selected at a time, so that Delete has one meaning.
        if session.selection.element.is_some() {
            self.selected = None;
        }
    }

    fn shown_action(&self) -> Option<&Action> {
        self.action.as_ref().filter(|_| !self.prefers_tapes)
    }

    /// Pans and zooms with the wheel.
    fn steer(&mut self, ui: &Ui, whole: Rect, across: Rangef, end: Nanos) -> Scale {
        let mut scale = self.scale.unwrap_or_else(|| Scale::fitting(across, end));
        scale.across = across;
        let (zoom, pan, pointer) = ui.input(|input| {
            (input.zoom_delta(), input.smooth_scroll_delta().x, input.pointer.hover_pos())
        });
        if let Some(pointer) = pointer.filter(|_| ui.rect_contains_pointer(whole))
            && (zoom != 1.0 || pan != 0.0)
        {
            scale.zoom(zoom, across.clamp(pointer.x));
            scale.pan(pan);
            self.scale = Some(scale);
        }
        scale
    }

    fn toolbar(&mut self, ui: &mut Ui, session: &mut Session) {
        if let Some(action) = &self.action {
            let tapes = ui.selectable_value(&mut self.prefers_tapes, true, "Tapes");
            let name = format!("Keys of {}", action.name);
            if tapes.union(ui.selectable_value(&mut self.prefers_tapes, false, name)).clicked() {
                self.scale = None;
            }
            ui.separator();
        }
        let hint = "Shows it all. Ctrl and the wheel zoom, and Shift and the wheel pan.";
        if ui.button("Fit").on_hover_text(hint).clicked() {
            self.scale = None;
        }
        ui.separator();
        if !session.is_current() {
            ui.weak("Mend the errors in the source to edit cells.");
        } else if self.shown_action().is_some() {
            ui.weak("Keys are edited in the curve editor.");
        } else if self.cell_editor(ui, session).is_none() {
            ui.weak("Drag a cell to move it, or its end to stretch it. Shift turns snapping off.");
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

    fn tapes(&mut self, ui: &mut Ui, session: &mut Session, scale: Scale) {
        if self.rows.is_empty() {
            ui.weak("Add an instance in the outline, and its tape appears here.");
            return;
        }
        let (mut acted, count) = (None, self.rows.len());
        lanes(ui, "tapes", count, scale, |ui, index, head, rect| {
            let row = &self.rows[index];
            let selected = self.selected.as_ref().filter(|(name, _)| *name == row.name);
            let (selected, editable) = (selected.map(|(_, at)| *at), session.is_current());
            let added = heading(ui, session, row, head);
            if row.role.task().is_some() {
                let text = format!("The task {} chooses its cells as it plays.", row.role.name());
                let (at, font) = (rect.left_center() + vec2(4.0, 0.0), FontId::proportional(12.0));
                let ink = ui.visuals().weak_text_color();
                ui.painter_at(rect).text(at, Align2::LEFT_CENTER, text, font, ink);
            }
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

    /// A row of keys for each degree of freedom of the selected action.
    fn keys(&self, ui: &mut Ui, scale: Scale) {
        let Some(action) = &self.action else { return };
        let window = scale.window();
        lanes(ui, "keys", action.tracks.len(), scale, |ui, index, head, rect| {
            let (track, ink) = (&action.tracks[index], colour(index));
            let name = Label::new(RichText::new(&track.label).color(ink)).truncate();
            let layout = Layout::left_to_right(Align::Center);
            ui.new_child(UiBuilder::new().max_rect(head).layout(layout)).add(name);
            let (painter, y) = (ui.painter_at(rect.expand2(vec2(5.0, 0.0))), rect.center().y);
            if let Some((first, last)) = track.keys.first().zip(track.keys.last()) {
                let line = Stroke::new(2.0, ink.gamma_multiply(0.4));
                painter.hline(scale.x(first.time)..=scale.x(last.time), y, line);
            }
            let first = track.keys.partition_point(|key| key.time < window.start);
            for key in track.keys[first..].iter().take_while(|key| key.time <= window.end) {
                let centre = pos2(scale.x(key.time), y);
                painter.circle_filled(centre, 4.5, ink);
                let around = Rect::from_center_size(centre, vec2(10.0, 10.0));
                ui.interact(around, Id::new(("key", index, key.time)), Sense::hover()).on_hover_ui(
                    |ui| {
                        ui.label(format!("{} at {} ms", key.value, key.time.as_ms()));
                    },
                );
            }
        });
    }
}

/// Calls `show` for each row in view, with the room for its name and the room for its cells.
fn lanes(
    ui: &mut Ui,
    salt: &str,
    count: usize,
    scale: Scale,
    mut show: impl FnMut(&mut Ui, usize, Rect, Rect),
) {
    let area = ScrollArea::vertical().id_salt(salt).auto_shrink(false);
    area.show_rows(ui, ROW_HEIGHT, count, |ui, visible| {
        for index in visible.filter(|index| *index < count) {
            let size = vec2(ui.available_width(), ROW_HEIGHT);
            let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
            let cells = Rect::from_x_y_ranges(scale.across, rect.y_range());
            ui.painter().rect_filled(cells, 2.0, ui.visuals().extreme_bg_color);
            show(ui, index, rect.with_max_x(scale.across.min - 6.0), cells);
        }
    });
}

fn select_instance(session: &mut Session, row: &Row) {
    let role = Some(row.role.name()).filter(|name| !name.is_empty());
    if session.selection.role != role {
        (session.selection.role, session.selection.layer) = (role, 0);
        session.selection.action = None;
    }
    session.selection.instance = Some(row.name.clone());
}

/// A row's name, and its menu of cells to add.
fn heading(ui: &mut Ui, session: &mut Session, row: &Row, rect: Rect) -> Option<Act> {
    let layout = Layout::right_to_left(Align::Center);
    let mut ui = ui.new_child(UiBuilder::new().id_salt(&row.name).max_rect(rect).layout(layout));
    if !session.is_current() {
        ui.disable();
    }
    let mut added = None;
    if let Some(actor) = row.actor() {
        let menu = ui.menu_button("+", |ui| {
            ScrollArea::vertical().max_height(260.0).show(ui, |ui| {
                let symbols = row.offers().into_iter().map(|(symbol, time)| (quote(&symbol), time));
                let cells = symbols.chain([("_".to_owned(), NEW_GAP)]).map(|(symbol, time)| {
                    let cell = format!("{symbol},{}", time.as_ms());
                    (symbol, cell)
                });
                let calls = actor.tapes.keys().map(|name| (format!("@{name}"), format!("@{name}")));
                for (label, cell) in cells.chain(calls) {
                    if ui.button(label).clicked() {
                        added = Some(cell.replace('&', "&amp;").replace('<', "&lt;"));
                        ui.close();
                    }
                }
            });
        });
        let label = format!("Add a cell to {}", row.name);
        menu.response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, &label));
        menu.response.on_hover_text("Adds a cell at the end of this tape.");
    }
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let is_selected = session.selection.instance.as_ref() == Some(&row.name);
        if ui.add(Button::selectable(is_selected, row.name.as_str()).truncate()).clicked() {
            select_instance(session, row);
            session.selection.element = Some(row.span);
        }
    });
    added.map(|cell| Act::Change(Change::Add(cell)))
}
