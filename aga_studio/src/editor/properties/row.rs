//! One row of the properties: a label, and the room for its widgets.

use bevy_egui::egui;

/// The width of the column of labels.
const LABELS: f32 = 86.0;

/// A label that shows `help` on hover, then the widgets that `add` makes, given the label's id.
pub(super) fn row(
    ui: &mut egui::Ui,
    label: &str,
    help: &str,
    add: impl FnOnce(&mut egui::Ui, egui::Id),
) {
    ui.horizontal(|ui| {
        let size = egui::vec2(LABELS, ui.spacing().interact_size.y);
        let layout = egui::Layout::left_to_right(egui::Align::Center);
        let label = ui.allocate_ui_with_layout(size, layout, |ui| {
            ui.set_min_width(LABELS);
            ui.add(egui::Label::new(label).truncate()).on_hover_text(help).id
        });
        add(ui, label.inner);
    });
}

/// The room for a row's widget, less that for its remove button.
pub(super) fn room(ui: &egui::Ui) -> f32 {
    (ui.available_width() - 30.0).max(30.0)
}
