//! The widgets that edit an element's name, attributes and text.

use super::row::room;
use super::widget::Widget;
use crate::editor::picker::{Choice, pick};
use crate::editor::session::Session;
use crate::language::words::split;
use aga_core::Name;
use aga_core::document::{decimal, quote};
use aga_core::grammar::Type;
use aga_core::source::Span;
use bevy_egui::egui::{self, TextEdit};

/// The room for the button beside a field, in points.
const PICKER: f32 = 26.0;

/// What a text field edits.
#[derive(Clone, Debug, PartialEq, Hash)]
pub(super) enum Field {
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

/// The fields of the selected element.
#[derive(Default)]
pub(super) struct Fields {
    draft: Option<Draft>,
}

/// Whether a value of this type may hold names or words that a list can offer.
fn takes_names(kind: Type) -> bool {
    use Type::*;
    matches!(
        kind,
        Name | NameOrParameter
            | Names
            | CommaNames
            | Window
            | Wait
            | NumberOrVariable
            | Formula
            | Curve
            | Files(_)
            | Condition
            | Assignments
            | Message
            | Track
            | Literal
    )
}

impl Fields {
    /// The widget of one attribute, whose `value` may not be written yet.
    pub fn attribute(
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
        let is_formula =
            session.rule(element).attribute(key).is_some_and(|rule| rule.value == Type::Formula);
        match widget {
            Widget::Number { default, speed, decimals, range } => {
                let number = value.map_or(default, |value| value.trim().parse().ok());
                // What is not one plain number, such as three factors or nothing at all, is typed.
                let Some(mut number) = number.filter(|number| number.is_finite()) else {
                    return self.field(ui, session, element, text_field, text, "");
                };
                let field = egui::DragValue::new(&mut number).speed(speed).range(range);
                let field = field.clamp_existing_to_range(false).update_while_editing(false);
                let size = [
                    room(ui) - if is_formula { PICKER } else { 0.0 },
                    ui.spacing().interact_size.y,
                ];
                let response = ui.add_sized(size, field.max_decimals(decimals));
                if response.changed() {
                    drag(session, &decimal(number as f32));
                }
                if is_formula {
                    self.picker(ui, session, element, &text_field, "");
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
                let choices =
                    |_: &Session| words.into_iter().map(|word| Choice::new(word, "")).collect();
                choose(ui, session, element, key, value.unwrap_or(default), choices)
            }
            Widget::Reference => choose(ui, session, element, key, text, |session| {
                choices(session, element, Some(key), "")
            }),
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
    pub fn field(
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
        let kind = if let Field::Attribute(key) = &field {
            session.rule(element).attribute(key).map(|rule| rule.value)
        } else {
            None
        };
        let has_picker = kind.is_some_and(takes_names)
            && !matches!(&field, Field::Attribute(key) if key == "TAGS");
        let editor = if field == Field::Text {
            TextEdit::multiline(&mut text)
                .font(egui::TextStyle::Monospace)
                .desired_rows(2)
                .desired_width(f32::INFINITY)
        } else {
            TextEdit::singleline(&mut text)
                .hint_text(hint)
                .desired_width(room(ui) - 8.0 - if has_picker { PICKER } else { 0.0 })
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
        if has_picker {
            self.picker(ui, session, element, &field, value);
        }
        response
    }

    /// A button that lists what may be written next in a field. A list of names has those that it holds ticked.
    pub fn picker(
        &mut self,
        ui: &mut egui::Ui,
        session: &mut Session,
        element: Span,
        field: &Field,
        value: &str,
    ) {
        let key = if let Field::Attribute(key) = field { Some(key.as_str()) } else { None };
        let kind = key.and_then(|key| session.rule(element).attribute(key)).map(|rule| rule.value);
        let is_list = matches!(kind, Some(Type::Names | Type::Files(_)));
        let is_sentence = kind.is_none_or(|kind| {
            matches!(kind, Type::Condition | Type::Assignments | Type::Message | Type::Formula)
        });
        let button = ui
            .small_button(if key.is_some() { "⏷" } else { "Insert ⏷" })
            .on_hover_text("Pick from what may be written here");
        button.widget_info(|| {
            egui::WidgetInfo::labeled(
                egui::WidgetType::Button,
                true,
                format!("Pick for {}", key.unwrap_or("the text")),
            )
        });
        let needs_space =
            !value.is_empty() && !value.ends_with(['.', ':', '@', ',', '(', '!', '?']);
        let so_far = if is_list || is_sentence {
            format!("{value}{}", if needs_space { " " } else { "" })
        } else {
            String::new()
        };
        let words: Vec<String> =
            split(value, 0..value.len(), |_| false).into_iter().map(|word| word.text).collect();
        let Some(choice) = pick(&button, is_list || is_sentence, || {
            let mut all = choices(session, element, key, &so_far);
            all.iter_mut().for_each(|choice| {
                choice.is_current = !is_sentence && words.contains(&choice.label)
            });
            let signs: &[&str] = match kind {
                None => &[";", ",", "=", "0", "1", "100", "500"],
                Some(_) if is_sentence => &["==", "!=", "=", "+", "-", "*", "0", "0.5", "1"],
                Some(_) => &[],
            };
            all.extend(signs.iter().map(|sign| Choice::new(*sign, "")));
            all
        }) else {
            return;
        };
        let text = match choice.text.as_str() {
            _ if is_list && choice.is_current => words
                .iter()
                .filter(|word| **word != choice.label)
                .map(|word| quote(word))
                .collect::<Vec<_>>()
                .join(" "),
            ";" | "," => format!("{value}{}", choice.text),
            _ => format!("{so_far}{}", choice.text),
        };
        self.draft = Some(Draft {
            element,
            revision: session.revision(),
            field: field.clone(),
            text,
            rect: button.rect,
        });
        self.commit(session);
    }

    /// Commits what was being typed once the user turns to something else.
    pub fn follow_attention(&mut self, ui: &egui::Ui, session: &mut Session) {
        let press = ui.input(|i| i.pointer.interact_pos().filter(|_| i.pointer.any_pressed()));
        if self.draft.as_ref().is_some_and(|draft| {
            Some(draft.element) != session.selection.element
                || press.is_some_and(|at| !draft.rect.contains(at))
        }) {
            self.commit(session);
        }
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

/// What could follow `typed` in an attribute, or with no `key` in the text.
pub(super) fn choices(
    session: &Session,
    element: Span,
    key: Option<&str>,
    typed: &str,
) -> Vec<Choice> {
    let all = session.suggestions(element, key, typed).into_iter();
    all.map(|own| Choice { text: own.text, ..Choice::new(own.label, own.detail) }).collect()
}

/// A list that sets an attribute. `choices` is called only when the list opens.
fn choose(
    ui: &mut egui::Ui,
    session: &mut Session,
    element: Span,
    key: &str,
    present: &str,
    choices: impl FnOnce(&Session) -> Vec<Choice>,
) -> egui::Response {
    let button = ui.add_sized(
        [room(ui), ui.spacing().interact_size.y],
        egui::Button::new(present).right_text("⏷").truncate(),
    );
    button.widget_info(|| egui::WidgetInfo {
        current_text_value: Some(present.into()),
        ..egui::WidgetInfo::labeled(egui::WidgetType::ComboBox, true, key)
    });
    let picked = pick(&button, false, || {
        choices(session)
            .into_iter()
            .map(|choice| Choice { is_current: choice.label == present, ..choice })
            .collect()
    });
    if let Some(choice) = picked {
        session.set_attribute(element, key, Some(&choice.text));
    }
    button
}
