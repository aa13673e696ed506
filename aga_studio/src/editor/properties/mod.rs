//! The name, parent, attributes and text of the selected element.

mod joint;
#[cfg(test)]
mod tests;
mod widget;

use super::session::{Request, Session, id_of, is_any, span_of};
use aga_core::Name;
use aga_core::document::decimal;
use aga_core::grammar::{self, AttributeRule, Content, NameKind};
use aga_core::source::Span;
use bevy_egui::egui::{self, ComboBox, TextEdit};
use widget::{Widget, help};

/// The width of the column of labels.
const LABELS: f32 = 86.0;

/// What a text field edits.
#[derive(Clone, Debug, PartialEq, Hash)]
enum Field {
    Name,
    Attribute(Name),
    Text,
}

/// What has been typed but not committed. Half a name would fill the scene with errors.
struct Draft {
    element: Span,
    revision: u64,
    field: Field,
    text: String,
    rect: egui::Rect,
}

/// The properties panel.
#[derive(Default)]
pub(super) struct PropertiesPanel {
    draft: Option<Draft>,
    /// An attribute that was asked for, and has a row though it is not written yet.
    added: Option<(Span, &'static str)>,
}

/// A label that shows `help` on hover, then the widgets that `add` makes, given the label's id.
fn row(ui: &mut egui::Ui, label: &str, help: &str, add: impl FnOnce(&mut egui::Ui, egui::Id)) {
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
fn room(ui: &egui::Ui) -> f32 {
    (ui.available_width() - 30.0).max(30.0)
}

impl PropertiesPanel {
    pub fn ui(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        let press = ui.input(|i| i.pointer.interact_pos().filter(|_| i.pointer.any_pressed()));
        if self.draft.as_ref().is_some_and(|draft| {
            Some(draft.element) != session.selection.element
                || press.is_some_and(|at| !draft.rect.contains(at))
        }) {
            self.commit(session);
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
        let (rule, version) = (session.rule(element), session.version(element));
        let value = |key: &str| {
            written.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, v)| v.as_str())
        };
        ui.horizontal(|ui| {
            let title = ui.strong(&tag);
            if !rule.help.is_empty() {
                title.on_hover_text(rule.help.replace('`', ""));
            }
            if ui.link(session.sources().place(element).to_string()).clicked() {
                session.requests.push(Request::Reveal(element));
            }
        });
        ui.separator();
        let help_for = |key: &str| match rule.attribute(key) {
            Some(attribute) => help(attribute, version),
            None => format!("{tag} takes no {key}."),
        };
        if rule.attribute("ID").is_some() || value("ID").is_some() {
            row(ui, "Name", &help_for("ID"), |ui, label| {
                self.field(ui, session, element, Field::Name, value("ID").unwrap_or(""), "")
                    .labelled_by(label);
            });
        }
        if matches!(rule.declares(), Some(NameKind::Joint | NameKind::Shape)) {
            row(ui, "Parent", "What it hangs from.", |ui, _| parent(ui, session, element));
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
                let response = self.attribute(ui, session, element, key, value(key), widget);
                response.labelled_by(label).on_hover_text(hover.as_str());
                if value(key).is_some() && ui.small_button("×").on_hover_text("Remove").clicked() {
                    session.set_attribute(element, key, None);
                    self.added = None;
                }
            });
        }
        if !addable.is_empty() {
            ui.menu_button("Add attribute", |ui| {
                // A group has more attributes than a small window has room for.
                egui::ScrollArea::vertical().show(ui, |ui| {
                    for key in addable {
                        if ui.button(key).on_hover_text(help_for(key)).clicked() {
                            self.added = Some((element, key));
                        }
                    }
                });
            });
        }
        if rule.text != Content::Nothing || !text.is_empty() {
            ui.separator();
            let label = ui.label("Text").id;
            let lines: Vec<_> = text.lines().map(str::trim).collect();
            self.field(ui, session, element, Field::Text, &lines.join("\n"), "").labelled_by(label);
        }
        joint::ui(ui, session);
    }

    fn attribute(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        element: Span,
        key: &str,
        value: Option<&str>,
        widget: Widget,
    ) -> egui::Response {
        let drag = |session: &mut Session, value: &str| {
            let edits = session.attribute_edits(element, key, Some(value));
            session.edit_dragging(egui::Id::new((element, key)), &format!("Set {key}"), edits);
        };
        let text_field = Field::Attribute(key.into());
        let text = value.unwrap_or("");
        match widget {
            Widget::Number { default, speed, decimals, range } => {
                let number = value.map_or(default, |value| value.trim().parse().ok());
                // What is not one plain number, such as three factors or nothing at all, is typed.
                let Some(mut number) = number.filter(|number| number.is_finite()) else {
                    return self.field(ui, session, element, text_field, text, "");
                };
                let field = egui::DragValue::new(&mut number).speed(speed).range(range);
                let field = field.clamp_existing_to_range(false).update_while_editing(false);
                let size = [room(ui), ui.spacing().interact_size.y];
                let response = ui.add_sized(size, field.max_decimals(decimals));
                if response.changed() {
                    drag(session, &decimal(number as f32));
                }
                response
            }
            Widget::Flag { default } => {
                let mut on = value.map_or(default, |value| {
                    ["true", "yes", "1"].contains(&value.trim().to_lowercase().as_str())
                });
                let response = ui.checkbox(&mut on, "");
                if response.changed() {
                    session.set_attribute(element, key, Some(if on { "true" } else { "false" }));
                }
                response
            }
            Widget::Choice { default, words } => {
                choose(ui, session, element, key, value.unwrap_or(default), |_| words)
            }
            Widget::Reference(kind) => {
                choose(ui, session, element, key, text, |session| names(session, element, kind))
            }
            Widget::Colour { default } => {
                let mut rgb = colour(session, element, value);
                if ui.color_edit_button_srgb(&mut rgb).changed() {
                    drag(session, &format!("#{:02x}{:02x}{:02x}", rgb[0], rgb[1], rgb[2]));
                }
                self.field(ui, session, element, text_field, text, default)
            }
            Widget::Text { default } => self.field(ui, session, element, text_field, text, default),
        }
    }

    /// A text field that commits when it loses the focus. `hint` shows while it is empty.
    fn field(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        element: Span,
        field: Field,
        value: &str,
        hint: &'static str,
    ) -> egui::Response {
        let draft = self.draft.as_ref().filter(|draft| draft.field == field);
        let mut text = draft.map_or(value, |draft| draft.text.as_str()).to_owned();
        let editor = if field == Field::Text {
            TextEdit::multiline(&mut text)
                .font(egui::TextStyle::Monospace)
                .desired_width(f32::INFINITY)
        } else {
            TextEdit::singleline(&mut text).hint_text(hint).desired_width(room(ui))
        };
        let response = ui.add(editor.id(egui::Id::new(("property", element, &field))));
        if response.changed() {
            let (revision, rect, field) = (session.revision(), response.rect, field.clone());
            self.draft = Some(Draft { element, revision, field, text, rect });
        }
        let has_focus = ui.memory(|memory| memory.has_focus(response.id));
        if !has_focus && self.draft.as_ref().is_some_and(|draft| draft.field == field) {
            if ui.input(|input| input.key_pressed(egui::Key::Escape)) {
                self.draft = None;
            }
            self.commit(session);
        }
        response
    }

    fn commit(&mut self, session: &mut Session) {
        // After any other edit, the span may be another element's.
        let draft = self.draft.take().filter(|draft| draft.revision == session.revision());
        let Some(Draft { element, field, text, .. }) = draft else { return };
        match field {
            Field::Name => session.rename(element, &text),
            Field::Attribute(key) => {
                session.set_attribute(element, &key, Some(text.trim()).filter(|t| !t.is_empty()));
            }
            Field::Text => {
                let Some((document, markup)) = session.element(element) else { return };
                let edit = document.set_text(markup, &text);
                session.edit("Edit text", vec![(element.file, edit)]);
            }
        }
    }
}

/// The colour of a shape as it was compiled, or else one written in hexadecimal, or else grey.
fn colour(session: &Session, element: Span, value: Option<&str>) -> [u8; 3] {
    let written = value.and_then(|value| egui::Color32::from_hex(value.trim()).ok());
    let compiled = || {
        let actor = session.actor()?;
        let [r, g, b, _] =
            actor.shapes.iter().find(|shape| shape.span == element)?.material.color?;
        Some([r, g, b].map(|channel| (channel * 255.0).round() as u8))
    };
    written.map(|c| [c.r(), c.g(), c.b()]).or_else(compiled).unwrap_or([180; 3])
}

/// Whether an attribute gets a row of its own. The `ID` is the name, and XML's own are not ours.
fn is_offered(attribute: &AttributeRule) -> bool {
    !attribute.is("ID") && grammar::XML.attributes.iter().all(|xml| xml.key != attribute.key)
}

/// A list that sets an attribute. `choices` is called only while the list is open.
fn choose(
    ui: &mut egui::Ui,
    session: &mut Session,
    element: Span,
    key: &str,
    present: &str,
    choices: impl FnOnce(&Session) -> Vec<String>,
) -> egui::Response {
    let list = ComboBox::from_id_salt(key).width(room(ui)).truncate();
    let shown = list.selected_text(present).show_ui(ui, |ui| {
        for choice in choices(session) {
            if ui.selectable_label(choice == present, &choice).clicked() {
                session.set_attribute(element, key, Some(&choice));
            }
        }
    });
    shown.response
}

/// The names of this kind that an element can use: its own automaton's states, or the scene's.
fn names(session: &Session, element: Span, kind: NameKind) -> Vec<String> {
    let among: Vec<_> = if kind == NameKind::State {
        let around = session.ancestors(element);
        let owner =
            around.into_iter().rev().find(|m| is_any(m, &["ACTOR", "TASK", "ACTOR2", "LAYER"]));
        owner.into_iter().flat_map(|owner| owner.elements()).collect()
    } else {
        session.elements().into_iter().map(|(_, _, markup)| markup).collect()
    };
    among
        .into_iter()
        .filter(|markup| grammar::element_at([markup.name.as_str()]).declares() == Some(kind))
        .filter_map(id_of)
        .map(str::to_owned)
        .collect()
}

/// The actor and its joints, as places to move a joint or a shape to.
fn parent(ui: &mut egui::Ui, session: &mut Session, element: Span) {
    let around = session.ancestors(element);
    let present = around.iter().rev().nth(1).copied().and_then(id_of).unwrap_or("");
    let mut chosen = None;
    let list = ComboBox::from_id_salt("parent").width(room(ui)).truncate();
    list.selected_text(present).show_ui(ui, |ui| {
        let mut pending: Vec<_> = around.iter().copied().filter(|m| m.is("ACTOR")).collect();
        while let Some(holder) = pending.pop() {
            let (span, name) = (span_of(element.file, holder), id_of(holder).unwrap_or(""));
            if span == element {
                continue;
            }
            if ui.selectable_label(name == present, name).clicked() && name != present {
                chosen = Some(span);
            }
            let first = pending.len();
            pending.extend(holder.elements().filter(|child| child.is("JOINT")));
            pending[first..].reverse();
        }
    });
    if let Some(holder) = chosen {
        session.reparent(element, holder);
    }
}
