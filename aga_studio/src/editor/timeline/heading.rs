//! The name of a tape's row, and its menu of cells to add.

use super::change::Change;
use super::lane::Act;
use super::tape::Row;
use crate::editor::picker::{Choice, pick};
use crate::editor::session::{Session, escape};
use aga_core::document::quote;
use aga_core::time::Nanos;
use bevy_egui::egui::{Align, Button, Layout, Rect, Ui, UiBuilder, WidgetInfo, WidgetType};

/// How long a new `_` cell lasts.
const NEW_GAP: Nanos = Nanos::ms(500);

pub(super) fn select_instance(session: &mut Session, row: &Row) {
    session.selection.set_role(Some(row.role.name()).filter(|name| !name.is_empty()));
    session.selection.instance = Some(row.name.clone());
}

/// A row's name, and its menu of cells to add.
pub(super) fn heading(ui: &mut Ui, session: &mut Session, row: &Row, rect: Rect) -> Option<Act> {
    let layout = Layout::right_to_left(Align::Center);
    let mut ui = ui.new_child(UiBuilder::new().id_salt(&row.name).max_rect(rect).layout(layout));
    if !session.is_current() {
        ui.disable();
    }
    let mut added = None;
    if let Some(actor) = row.actor() {
        let button = ui.button("+").on_hover_text("Adds a cell at the end of this tape.");
        let label = format!("Add a cell to {}", row.name);
        button.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, &label));
        added = pick(&button, false, || {
            let symbols = row.offers().into_iter().map(|(symbol, time)| (quote(&symbol), time));
            let cells = symbols.chain([("_".to_owned(), NEW_GAP)]).map(|(symbol, time)| Choice {
                text: format!("{symbol},{}", time.as_ms()),
                ..Choice::new(symbol, format!("{} ms", time.as_ms()))
            });
            cells
                .chain(actor.tapes.keys().map(|name| Choice::new(format!("@{name}"), "tape")))
                .collect()
        });
    }
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let is_selected = session.selection.instance.as_ref() == Some(&row.name);
        if ui.add(Button::selectable(is_selected, row.name.as_str()).truncate()).clicked() {
            select_instance(session, row);
            session.selection.element = Some(row.span);
        }
    });
    added.map(|cell| Act::Change(Change::Add(escape(&cell.text))))
}
