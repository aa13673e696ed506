//! Choosing and adding an actor's layers, which several panels offer.

use super::session::Session;
use aga_core::motion::Actor;
use bevy_egui::egui::{Button, ComboBox, Ui};

/// A list of the layers, and a button that adds one.
pub(super) fn tools(ui: &mut Ui, session: &mut Session, actor: &Actor) {
    let name = |index: usize| {
        let name = actor.layers.get(index).and_then(|layer| layer.name.as_ref());
        name.map_or("Base layer".to_owned(), |name| format!("Layer {name}"))
    };
    let list = ComboBox::from_id_salt("layer").width(104.0).truncate();
    if list.show_index(ui, &mut session.selection.layer, actor.layers.len(), name).changed() {
        (session.selection.state, session.selection.joint) = (None, None);
        session.selection.element = session.layer_element(session.selection.layer);
    }
    let hint = "Adds an automaton that plays over the base, on the joints of its mask.";
    if ui.add_enabled(session.is_current(), Button::new("Add layer")).on_hover_text(hint).clicked()
    {
        session.add_layer();
    }
}
