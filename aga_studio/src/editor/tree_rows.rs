//! What the outline and the model's tree have in common.

use bevy_egui::egui::{self, Id, Ui};
use std::collections::HashSet;

/// The triangle of a row that has children, or as much empty room. A click adds `key` to `toggled`, or takes it out.
pub(super) fn fold_mark(ui: &mut Ui, open: Option<bool>, key: Id, toggled: &mut HashSet<Id>) {
    let (_, response) = ui.allocate_exact_size(egui::vec2(11.0, 11.0), egui::Sense::click());
    if let Some(open) = open {
        egui::collapsing_header::paint_default_icon(ui, f32::from(u8::from(open)), &response);
    }
    if response.clicked() && !toggled.remove(&key) {
        toggled.insert(key);
    }
}

/// A scroll area for rows of one height, which brings the row `wanted` into view.
pub(super) fn list(
    ui: &mut Ui,
    wanted: Option<usize>,
    count: usize,
    mut row: impl FnMut(&mut Ui, usize),
) {
    ui.spacing_mut().item_spacing = egui::vec2(3.0, 1.0);
    let height = ui.spacing().interact_size.y;
    egui::ScrollArea::vertical().auto_shrink(false).animated(false).show_rows(
        ui,
        height,
        count,
        |ui, rows| {
            if let Some(wanted) = wanted {
                let top =
                    ui.max_rect().top() + (wanted as f32 - rows.start as f32) * (height + 1.0);
                ui.scroll_to_rect(
                    egui::Rect::from_x_y_ranges(ui.max_rect().x_range(), top..=top + height),
                    None,
                );
            }
            for index in rows.filter(|index| *index < count) {
                ui.horizontal(|ui| row(ui, index));
            }
        },
    );
}
