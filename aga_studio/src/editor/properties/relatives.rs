//! The elements around the selected one: what holds it, what it holds, and what leads to it.

use super::row::room;
use crate::editor::context::{add_menu, element_menu};
use crate::editor::session::{Session, span_of};
use crate::language::tree::{ROLES, id_of, is_any};
use aga_core::document::Markup;
use aga_core::source::Span;
use bevy_egui::egui::{self, ComboBox};

/// The most elements that one list shows. The outline has them all.
const LISTED: usize = 10;

/// The places that an element can move to: its actor, layer or task, and each element of the tag `holders` in that.
pub(super) fn parent(ui: &mut egui::Ui, session: &mut Session, element: Span, holders: &str) {
    let around = session.ancestors(element);
    let present = around.iter().rev().nth(1).copied().and_then(id_of).unwrap_or("");
    let mut chosen = None;
    let list = ComboBox::from_id_salt("parent").width(room(ui)).truncate();
    list.selected_text(present).show_ui(ui, |ui| {
        let mut pending: Vec<_> = around
            .iter()
            .copied()
            .rfind(|m| is_any(m, &ROLES) || m.is("LAYER"))
            .into_iter()
            .collect();
        while let Some(holder) = pending.pop() {
            let (span, name) = (span_of(element.file, holder), id_of(holder).unwrap_or(""));
            if span == element {
                continue;
            }
            if ui.selectable_label(name == present, name).clicked() && name != present {
                chosen = Some(span);
            }
            let first = pending.len();
            pending.extend(holder.elements().filter(|child| child.is(holders)));
            pending[first..].reverse();
        }
    });
    if let Some(holder) = chosen {
        session.reparent(element, holder);
    }
}

/// An element in a few words.
fn summary(markup: &Markup) -> String {
    let said = |word: &str, key: &str| markup.get(key).map(|value| format!("{word} {value}"));
    let words = match said("to", "STATE") {
        Some(target) => vec![
            Some(target),
            said("on", "SYMBOL"),
            said("when", "WHEN"),
            said("on", "EVENT"),
            said("after", "AFTER"),
        ],
        None => vec![
            Some(markup.name.to_lowercase()),
            markup.attributes.first().map(|first| first.value.to_string()),
        ],
    };
    words.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn list(ui: &mut egui::Ui, session: &mut Session, elements: &[Span]) {
    for &span in elements.iter().take(LISTED) {
        let Some((_, markup)) = session.element(span) else { continue };
        let button = ui.add(egui::Button::new(summary(markup)).frame(false).truncate());
        if button.clicked() {
            session.select(span);
        }
        button.context_menu(|ui| element_menu(ui, session, span));
    }
    if elements.len() > LISTED {
        ui.weak(format!("and {} more, in the outline", elements.len() - LISTED));
    }
}

/// The children of an element, with a menu that adds any that the grammar allows. A state has its ways in too.
pub(super) fn children(ui: &mut egui::Ui, session: &mut Session, element: Span) {
    let Some((_, markup)) =
        session.element(element).filter(|_| session.rule(element).children().next().is_some())
    else {
        return;
    };
    let children: Vec<Span> = markup.elements().map(|child| span_of(element.file, child)).collect();
    let state = session.state().filter(|state| {
        markup.is("STATE") && state.span.start == element.start && session.is_current()
    });
    let revision = session.revision();
    ui.separator();
    ui.horizontal(|ui| {
        ui.strong("Holds");
        ui.menu_button("Add", |ui| add_menu(ui, session, element));
    });
    if revision == session.revision() {
        list(ui, session, &children);
    }
    let Some((actor, state)) =
        session.actor().zip(state).filter(|_| revision == session.revision())
    else {
        return;
    };
    let layer = &actor.layers[session.selection.layer.min(actor.layers.len() - 1)];
    let ways_in: Vec<Span> = layer
        .transitions
        .iter()
        .filter(|way| layer.states[way.to].name == state.name)
        .map(|way| way.span)
        .collect();
    if !ways_in.is_empty() {
        ui.strong("Entered by");
        list(ui, session, &ways_in);
    }
}
