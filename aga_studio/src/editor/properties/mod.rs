//! The name, parent, attributes and text of the selected element.

mod joint;
mod schema;

use super::session::{Request, SHAPES, Session, id_of, is_any, span_of};
use aga_core::Name;
use aga_core::document::decimal;
use aga_core::source::Span;
use bevy_egui::egui::{self, ComboBox, TextEdit};
use schema::{Schema, Widget};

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

/// A label, then the widgets that `add` makes, which is given the label's id.
fn row(ui: &mut egui::Ui, label: &str, add: impl FnOnce(&mut egui::Ui, egui::Id)) {
    ui.horizontal(|ui| {
        let size = egui::vec2(LABELS, ui.spacing().interact_size.y);
        let layout = egui::Layout::left_to_right(egui::Align::Center);
        let label = ui.allocate_ui_with_layout(size, layout, |ui| {
            ui.set_min_width(LABELS);
            ui.add(egui::Label::new(label).truncate()).id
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
        let schema = Schema::of(&tag, session.selected_within(&["ACTOR2"]).is_some());
        let value = |key: &str| {
            written.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, v)| v.as_str())
        };
        ui.horizontal(|ui| {
            ui.strong(&tag);
            if ui.link(session.sources().place(element).to_string()).clicked() {
                session.requests.push(Request::Reveal(element));
            }
        });
        ui.separator();
        if schema.has_name || value("ID").is_some() {
            row(ui, "Name", |ui, label| {
                self.field(ui, session, element, Field::Name, value("ID").unwrap_or(""))
                    .labelled_by(label);
            });
        }
        if tag == "JOINT" || SHAPES.contains(&tag.as_str()) {
            row(ui, "Parent", |ui, _| parent(ui, session, element));
        }
        let mut keys: Vec<&str> = schema.usual.clone();
        let added = self.added.filter(|(span, _)| *span == element).map(|(_, key)| key);
        for key in written.iter().map(|(key, _)| key.as_str()).chain(added) {
            if !keys.iter().chain(&["ID"]).any(|known| known.eq_ignore_ascii_case(key)) {
                keys.push(key);
            }
        }
        for &key in &keys {
            row(ui, key, |ui, label| {
                let widget = Widget::of(&tag, &key.to_ascii_uppercase());
                self.attribute(ui, session, element, key, value(key), widget).labelled_by(label);
                if value(key).is_some() && ui.small_button("×").on_hover_text("Remove").clicked() {
                    session.set_attribute(element, key, None);
                    self.added = None;
                }
            });
        }
        let mut others = schema.others;
        others.retain(|key| value(key).is_none());
        if !others.is_empty() {
            ui.menu_button("Add attribute", |ui| {
                for key in others {
                    if ui.button(key).clicked() {
                        self.added = Some((element, key));
                    }
                }
            });
        }
        if schema.has_text || !text.is_empty() {
            ui.separator();
            let label = ui.label("Text").id;
            let lines: Vec<_> = text.lines().map(str::trim).collect();
            self.field(ui, session, element, Field::Text, &lines.join("\n")).labelled_by(label);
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
        let number = value.map(|value| value.trim().parse::<f64>().ok().filter(|n| n.is_finite()));
        match widget {
            Widget::Number { default, speed, decimals, range } if number != Some(None) => {
                let mut number = number.flatten().unwrap_or(default);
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
                    ["true", "yes", "y", "1"].contains(&value.trim().to_lowercase().as_str())
                });
                let response = ui.checkbox(&mut on, "");
                if response.changed() {
                    session.set_attribute(element, key, Some(if on { "true" } else { "false" }));
                }
                response
            }
            Widget::Words(_) | Widget::Reference { .. } => {
                let list = ComboBox::from_id_salt(key).width(room(ui)).truncate();
                let shown = list.selected_text(value.unwrap_or("")).show_ui(ui, |ui| {
                    for choice in choices(session, element, &widget) {
                        if ui.selectable_label(value == Some(choice.as_str()), &choice).clicked() {
                            session.set_attribute(element, key, Some(&choice));
                        }
                    }
                });
                shown.response
            }
            _ => {
                if matches!(widget, Widget::Colour) {
                    let mut rgb = colour(session, element, value);
                    if ui.color_edit_button_srgb(&mut rgb).changed() {
                        drag(session, &format!("#{:02x}{:02x}{:02x}", rgb[0], rgb[1], rgb[2]));
                    }
                }
                self.field(ui, session, element, Field::Attribute(key.into()), value.unwrap_or(""))
            }
        }
    }

    /// A text field that commits when it loses the focus.
    fn field(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        element: Span,
        field: Field,
        value: &str,
    ) -> egui::Response {
        let draft = self.draft.as_ref().filter(|draft| draft.field == field);
        let mut text = draft.map_or(value, |draft| draft.text.as_str()).to_owned();
        let editor = if field == Field::Text {
            TextEdit::multiline(&mut text)
                .font(egui::TextStyle::Monospace)
                .desired_width(f32::INFINITY)
        } else {
            TextEdit::singleline(&mut text).desired_width(room(ui))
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

fn choices(session: &Session, element: Span, widget: &Widget) -> Vec<String> {
    let (among, tags): (Vec<_>, _) = match *widget {
        Widget::Reference { tags, is_local: true } => {
            let around = session.ancestors(element);
            let owner = around.into_iter().rev().find(|m| is_any(m, &["ACTOR", "ACTOR2", "LAYER"]));
            (owner.into_iter().flat_map(|owner| owner.elements()).collect(), tags)
        }
        Widget::Reference { tags, .. } => (session.elements().iter().map(|e| e.2).collect(), tags),
        Widget::Words(words) => return words.iter().map(|word| (*word).to_owned()).collect(),
        _ => return Vec::new(),
    };
    among.into_iter().filter(|m| is_any(m, tags)).filter_map(id_of).map(str::to_owned).collect()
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

#[cfg(test)]
mod tests {
    use super::*;
    use aga_core::source::FileId;
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    #[test]
    fn a_typed_name_changes_every_reference_once_it_is_entered() {
        let text = r#"<ACTOR ID="A"><JOINT ID="ARM"/><STATE ID="S"><POSE>ARM ROTX 5;</POSE></STATE></ACTOR>"#;
        let mut session = Session::of_text(text);
        let at = text.find("JOINT").unwrap();
        session.select(Span::new(FileId(0), at..at));
        let mut panel = PropertiesPanel::default();
        let mut harness =
            Harness::new_ui_state(|ui, session: &mut Session| panel.ui(ui, session), session);
        harness.get_by_label("Pose of ARM");
        harness.get_by_label("Name").focus();
        harness.run_steps(2);
        harness.key_press_modifiers(egui::Modifiers::COMMAND, egui::Key::A);
        harness.event(egui::Event::Text("LEG".into()));
        harness.run_steps(2);
        assert_eq!(harness.state().text(), text);
        harness.key_press(egui::Key::Enter);
        harness.run_steps(2);
        assert_eq!(harness.state().text(), text.replace("ARM", "LEG"));
    }
}
