//! Narrowing a list of names by what the user types.

use bevy_egui::egui::{Response, TextEdit, Ui, WidgetInfo};

/// Whether a name holds each word of a search, in either letter case.
pub fn mentions(name: &str, search: &str) -> bool {
    search.trim().is_empty() || {
        let name = name.to_lowercase();
        search.to_lowercase().split_whitespace().all(|word| name.contains(word))
    }
}

/// A field to type a search in. `label` shows while it is empty.
pub fn search_field(ui: &mut Ui, search: &mut String, label: &str, width: f32) -> Response {
    let field = ui.add(TextEdit::singleline(search).hint_text(label).desired_width(width));
    field.widget_info(|| WidgetInfo {
        label: Some(label.to_owned()),
        ..WidgetInfo::text_edit(ui.is_enabled(), &*search, &*search, label)
    });
    field
}
