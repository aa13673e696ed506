//! What the inspector's sections have in common.

use bevy_egui::egui::{CollapsingHeader, RichText, Ui};

pub(super) fn section(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show(ui, body);
}
