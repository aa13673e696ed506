//! A list to pick a name from, with a search field.

use aga_bevy::inspector::search::{mentions, search_field};
use bevy_egui::egui::{
    Button, Key, Popup, PopupCloseBehavior, Response, RichText, ScrollArea, Ui, WidgetInfo,
    WidgetType,
};
use std::sync::Arc;

/// One row of a list.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    pub label: String,
    /// What picking it writes, where that is not its label.
    pub text: String,
    /// A few words after the label.
    pub detail: String,
    pub is_current: bool,
}

impl Choice {
    pub fn new(label: impl Into<String>, detail: impl Into<String>) -> Self {
        let label = label.into();
        Self { text: label.clone(), label, detail: detail.into(), is_current: false }
    }
}

/// What an open list keeps between frames.
#[derive(Clone)]
struct Open {
    search: String,
    choices: Arc<[Choice]>,
}

/// Opens a list under a button when that is clicked, and gives what is picked. Enter picks the best match.
///
/// `choices` is called when the list opens. With `stays_open` it is called again after each pick.
pub(super) fn pick(
    button: &Response,
    stays_open: bool,
    choices: impl FnOnce() -> Vec<Choice>,
) -> Option<Choice> {
    let id = button.id.with("choices");
    let kept = button.ctx.data_mut(|data| {
        let kept = data.get_temp::<Open>(id);
        data.remove::<Open>(id);
        kept
    });
    let popup = Popup::menu(button).close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let shown = popup.show(|ui| {
        let mut open =
            kept.unwrap_or_else(|| Open { search: String::new(), choices: choices().into() });
        let picked = list(ui, &mut open);
        if picked.is_none() {
            ui.data_mut(|data| data.insert_temp(id, open));
        } else if !stays_open {
            ui.close();
        }
        picked
    });
    shown?.inner
}

fn list(ui: &mut Ui, Open { search, choices }: &mut Open) -> Option<Choice> {
    ui.set_width(250.0);
    if choices.is_empty() {
        ui.weak("The scene has nothing that fits here.");
        return None;
    }
    let field = search_field(ui, search, "Type to search", f32::INFINITY);
    let is_entered = ui.input(|input| input.key_pressed(Key::Enter));
    if !ui.is_sizing_pass() && !field.has_focus() {
        field.request_focus();
    }
    let mut found: Vec<&Choice> =
        choices.iter().filter(|choice| mentions(&choice.label, search)).collect();
    found.sort_by_key(|choice| !choice.label.eq_ignore_ascii_case(search.trim()));
    let mut picked = found.first().copied().filter(|_| is_entered);
    let height = ui.spacing().interact_size.y;
    let area = ScrollArea::vertical()
        .max_height(230.0)
        .min_scrolled_height(230.0)
        .auto_shrink([false, true]);
    area.show_rows(ui, height, found.len(), |ui, rows| {
        for &choice in found.get(rows).unwrap_or_default() {
            let (detail, help) = choice.detail.split_once("\n\n").unwrap_or((&choice.detail, ""));
            let detail = RichText::new(detail.replace('`', "")).weak().size(11.0);
            let row = ui.add(
                Button::selectable(choice.is_current, &choice.label).right_text(detail).truncate(),
            );
            row.widget_info(|| {
                WidgetInfo::labeled(WidgetType::Button, true, format!("Pick {}", choice.label))
            });
            let row = if help.is_empty() { row } else { row.on_hover_text(help.replace('`', "")) };
            picked = picked.or(row.clicked().then_some(choice));
        }
    });
    picked.cloned()
}
