//! Keys that mean the same in several panels.

use bevy_egui::egui::{Key, Ui};

/// Whether Delete is pressed over this panel, and not in a text field.
pub(super) fn presses_delete(ui: &Ui) -> bool {
    ui.input(|input| input.key_pressed(Key::Delete))
        && !ui.ctx().text_edit_focused()
        && ui.rect_contains_pointer(ui.clip_rect())
}
