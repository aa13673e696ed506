//! The menu of an element, which the right button opens wherever that element shows.

use super::blend;
use super::session::{Request, Session};
use aga_core::grammar::{self, ElementRule};
use aga_core::source::Span;
use bevy_egui::egui::{Button, ScrollArea, Ui};

/// The items for one element. Each acts when it is clicked.
pub(super) fn element_menu(ui: &mut Ui, session: &mut Session, element: Span) {
    let is_scene = session.rule(element) == &grammar::AGA3D;
    if session.rule(element).children().next().is_some() {
        ui.menu_button("Add", |ui| add_menu(ui, session, element));
        ui.separator();
    }
    let item = |ui: &mut Ui, label: &str, keys: &str, enabled: bool| {
        ui.add_enabled(enabled, Button::new(label).shortcut_text(keys)).clicked()
    };
    let cuts = item(ui, "Cut", "Ctrl+X", !is_scene);
    if item(ui, "Copy", "Ctrl+C", !is_scene) || cuts {
        copy(ui.ctx(), session, element, cuts);
    }
    if item(ui, "Paste", "Ctrl+V", session.clipboard.is_some()) {
        session.paste(Some(element), &session.clipboard.clone().unwrap_or_default());
    }
    if item(ui, "Duplicate", "Ctrl+D", !is_scene) {
        session.duplicate(element);
    }
    if item(ui, "Delete", "Delete", !is_scene) {
        session.delete(element);
    }
    ui.separator();
    if ui.button("Show in the source").clicked() {
        session.requests.push(Request::Reveal(element));
    }
}

/// Copies an element to the system's clipboard too, so that a text editor or another window can paste it.
pub(super) fn copy(
    context: &bevy_egui::egui::Context,
    session: &mut Session,
    element: Span,
    cuts: bool,
) {
    if let Some(text) = session.copy(element) {
        context.copy_text(text);
        if cuts {
            session.cut(element);
        }
    }
}

/// A button for each kind of element that the grammar lets this one hold.
pub(super) fn add_menu(ui: &mut Ui, session: &mut Session, parent: Span) {
    let is_spent = |rule: &ElementRule| {
        rule.single && session.child(parent, |child| child.is(rule.tag)).is_some()
    };
    let mut rules: Vec<_> = session
        .rule(parent)
        .children()
        .chain([&grammar::INCLUDE])
        .filter(|rule| !is_spent(rule))
        .collect();
    rules.sort_by_key(|rule| rule.tag.to_uppercase());
    let mut chosen = None;
    ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            for column in rules.chunks(rules.len().div_ceil(rules.len().div_ceil(14))) {
                ui.vertical(|ui| {
                    for &rule in column {
                        let button = Button::new(rule.tag).min_size([84.0, 0.0].into());
                        if ui.add(button).on_hover_text(rule.help.replace('`', "")).clicked() {
                            chosen = Some(rule);
                        }
                    }
                });
            }
        });
    });
    match chosen {
        Some(rule) if rule.tag == "BLEND" && session.is_current() => {
            session.select(parent);
            blend::start(session);
        }
        Some(rule) => _ = session.make(Some(parent), rule),
        None => {}
    }
}
