//! The name, parent, attributes, text and children of the selected element.

mod fields;
mod joint;
mod relatives;
mod row;
#[cfg(test)]
mod tests;
mod widget;

use super::context::element_menu;
use super::picker::{Choice, pick};
use super::session::{Request, Session, span_of};
use crate::language::help;
use crate::language::tree::version_of;
use aga_core::Name;
use aga_core::grammar::{self, AttributeRule, Content, NameKind};
use aga_core::source::Span;
use bevy_egui::egui;
use fields::{Field, Fields};
use row::row;
use widget::Widget;

/// The properties panel.
#[derive(Default)]
pub(super) struct PropertiesPanel {
    fields: Fields,
    /// An attribute that was asked for, and has a row though it is not written yet.
    added: Option<(Span, &'static str)>,
}

impl PropertiesPanel {
    pub fn ui(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        self.fields.follow_attention(ui, session);
        if session.is_models_joint_selected() {
            return joint::of_model(ui, session);
        }
        let selected = session.selection.element.and_then(|span| {
            let (document, markup) = session.element(span)?;
            let written = markup.attributes.iter().map(|a| (a.key.clone(), a.value.clone()));
            let tag = markup.name.to_ascii_uppercase();
            Some((
                span_of(span.file, markup),
                tag,
                written.collect::<Vec<_>>(),
                document.text_of(markup),
            ))
        });
        let Some((element, tag, written, text)) = selected else {
            ui.weak("Select something in the outline, the viewport or the graph.");
            return;
        };
        let rule = session.rule(element);
        ui.horizontal(|ui| {
            let title = ui.add(
                egui::Label::new(egui::RichText::new(&tag).strong()).sense(egui::Sense::CLICK),
            );
            title
                .on_hover_text(rule.help.replace('`', ""))
                .context_menu(|ui| element_menu(ui, session, element));
            if ui.link(session.sources().place(element).to_string()).clicked() {
                session.requests.push(Request::Reveal(element));
            }
        });
        ui.separator();
        self.attributes(ui, session, element, &tag, &written);
        if rule.text != Content::Nothing || !text.is_empty() {
            ui.separator();
            let lines = text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
            let label = ui.horizontal(|ui| {
                let label = ui.label("Text").id;
                if rule.text != Content::Words {
                    self.fields.picker(ui, session, element, &Field::Text, &lines);
                }
                label
            });
            self.fields
                .field(ui, session, element, Field::Text, &lines, "")
                .labelled_by(label.inner);
        }
        if matches!(rule.declares(), Some(NameKind::Joint | NameKind::Shape | NameKind::Dof)) {
            joint::ui(ui, session);
        }
        relatives::children(ui, session, element);
    }

    fn attributes(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        element: Span,
        tag: &str,
        written: &[(Name, Name)],
    ) {
        let (rule, version) = (session.rule(element), version_of(session.sources(), element.file));
        let value = |key: &str| {
            written.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, v)| v.as_str())
        };
        let help_for = |key: &str| match rule.attribute(key) {
            Some(attribute) => help::of_attribute(attribute, version).replace('`', ""),
            None => format!("{tag} takes no {key}."),
        };
        if rule.attribute("ID").is_some() || value("ID").is_some() {
            row(ui, "Name", &help_for("ID"), |ui, label| {
                if rule.declares() == Some(NameKind::Marker) {
                    share_name(ui, session, element);
                }
                self.fields
                    .field(ui, session, element, Field::Name, value("ID").unwrap_or(""), "")
                    .labelled_by(label);
            });
        }
        let holders = match rule.declares() {
            Some(NameKind::Joint | NameKind::Shape) => Some("JOINT"),
            Some(NameKind::State) => Some("STATE"),
            _ => None,
        };
        if let Some(holders) = holders {
            row(ui, "Parent", "What holds it.", |ui, _| {
                relatives::parent(ui, session, element, holders)
            });
        }
        let mut keys: Vec<&str> = Vec::new();
        let mut addable = Vec::new();
        for attribute in rule.attributes().filter(|attribute| is_offered(attribute)) {
            let spelling = attribute.spellings().find(|spelling| value(spelling).is_some());
            if attribute.shown {
                keys.push(spelling.unwrap_or(attribute.key));
            } else if spelling.is_none() {
                addable.push(attribute.key);
            }
        }
        let added = self.added.filter(|(span, _)| *span == element).map(|(_, key)| key);
        for key in written.iter().map(|(key, _)| key.as_str()).chain(added) {
            if !keys.iter().chain(&["ID"]).any(|known| known.eq_ignore_ascii_case(key)) {
                keys.push(key);
            }
        }
        for &key in &keys {
            let hover = help_for(key);
            row(ui, key, &hover, |ui, label| {
                let widget = match rule.attribute(key) {
                    Some(attribute) => Widget::of(attribute, version),
                    None => Widget::Text { default: "" },
                };
                let response = self.fields.attribute(ui, session, element, key, value(key), widget);
                response.labelled_by(label).on_hover_text(hover.as_str());
                if value(key).is_some() && ui.small_button("×").on_hover_text("Remove").clicked() {
                    session.set_attribute(element, key, None);
                    self.added = None;
                }
            });
        }
        if !addable.is_empty() {
            let choices = || {
                addable
                    .iter()
                    .map(|key| Choice::new(*key, format!("\n\n{}", help_for(key))))
                    .collect()
            };
            if let Some(choice) = pick(&ui.button("Add attribute"), false, choices) {
                self.added =
                    addable.iter().find(|key| **key == choice.label).map(|key| (element, *key));
            }
        }
    }
}

/// Offers the names of the actor's other markers and spans, since a game listens for them by name.
fn share_name(ui: &mut egui::Ui, session: &mut Session, element: Span) {
    let button = ui.small_button("⏷");
    button.widget_info(|| {
        egui::WidgetInfo::labeled(egui::WidgetType::Button, true, "Pick for the name")
    });
    let choices = || fields::choices(session, element, Some("ID"), "");
    if let Some(choice) = pick(&button, false, choices) {
        session.set_attribute(element, "ID", Some(&choice.label));
    }
}

/// Whether an attribute gets a row of its own. The `ID` is the name, and XML's own are not ours.
fn is_offered(attribute: &AttributeRule) -> bool {
    !attribute.is("ID") && grammar::XML.attributes.iter().all(|xml| xml.key != attribute.key)
}
