//! The controls of one instance: its variables and symbols, what it plays, and what its task has in mind.

use super::search::{mentions, search_field};
use super::widgets::section;
use super::{mind, values};
use aga_core::Name;
use aga_core::motion::{IgnoreReason, Transition, Waiting};
use aga_core::stage::{Host, Input, InstanceId, InstanceView, LayerView};
use bevy_egui::egui::{Align2, Button, FontId, RichText, Sense, Ui, WidgetInfo, WidgetType, vec2};
use std::collections::BTreeSet;

/// How many of the things that wait on one layer are listed, and how many symbols are listed without a search.
const SHOWN: usize = 12;

/// A column that shows one instance and gives it inputs. The inspector and the editor both have it.
#[derive(Debug, Default)]
pub struct Details {
    /// The name of the event that is being typed.
    event: String,
    search: String,
    /// Who last refused a symbol, and why.
    refusal: Option<(InstanceId, String)>,
}

impl Details {
    /// Notes that an instance has refused a symbol in a state. The reason shows until another symbol is sent.
    pub fn note_refusal(
        &mut self,
        view: InstanceView,
        symbol: &Name,
        state: &Name,
        reason: IgnoreReason,
    ) {
        let layers = view.layers().filter_map(|layer| {
            let at = layer.def.state(state).filter(|_| layer.def.name.is_none());
            Some(layer.def.exits(at.unwrap_or(layer.target()))).filter(|_| layer.def.knows(symbol))
        });
        let exits = layers
            .flatten()
            .map(|(_, exit)| exit)
            .filter(|exit| exit.symbol.as_ref() == Some(symbol));
        let causes: Vec<String> = exits.filter_map(|exit| cause(exit, reason)).collect();
        let why = if causes.is_empty() {
            format!("{state} has no transition on it")
        } else {
            causes.join(", and ")
        };
        self.refusal = Some((view.id(), format!("{symbol} was refused: {why}.")));
    }

    /// Draws the sections that apply, and gives what the user sent. `host` answers the game's own senses.
    pub fn show(&mut self, ui: &mut Ui, view: InstanceView, host: &dyn Host) -> Vec<Input> {
        let mut inputs = Vec::new();
        ui.spacing_mut().indent = 8.0;
        mind::show(ui, view, host, &mut self.event, &mut inputs);
        values::show(ui, view, &mut inputs);
        if view.layers().next().is_some() {
            section(ui, "Playing", |ui| view.layers().for_each(|layer| playing(ui, view, layer)));
            section(ui, "Symbols", |ui| {
                self.symbols(ui, view, &mut inputs);
                waiting(ui, view, &mut inputs);
            });
        }
        inputs
    }

    /// A button for each symbol. One that no present state has a transition on is dim.
    fn symbols(&mut self, ui: &mut Ui, view: InstanceView, inputs: &mut Vec<Input>) {
        let symbols: BTreeSet<&Name> =
            view.layers().flat_map(|layer| &layer.def.alphabet).collect();
        let exits = view.layers().flat_map(|layer| layer.def.exits(layer.target()));
        let open: BTreeSet<&Name> = exits.filter_map(|(_, exit)| exit.symbol.as_ref()).collect();
        if symbols.len() > SHOWN {
            search_field(ui, &mut self.search, "Find a symbol", f32::INFINITY);
        } else {
            self.search.clear();
        }
        if let Some((_, why)) = self.refusal.as_ref().filter(|(id, _)| *id == view.id()) {
            ui.colored_label(ui.visuals().warn_fg_color, why);
        }
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
            for symbol in symbols.into_iter().filter(|symbol| mentions(symbol, &self.search)) {
                let text = RichText::new(symbol.as_str());
                let button = Button::new(if open.contains(symbol) { text } else { text.weak() });
                if ui.add(button).on_hover_text("Send this symbol").clicked() {
                    inputs.push(Input::Send(symbol.clone()));
                    self.refusal = None;
                }
            }
        });
    }
}

/// What in a transition accounts for a refusal.
fn cause(exit: &Transition, reason: IgnoreReason) -> Option<String> {
    match (reason, &exit.window_span) {
        (IgnoreReason::Guard, _) => {
            Some(format!("the guard `{}` was false", exit.guard.as_ref()?.text))
        }
        (IgnoreReason::Window, Some(span)) => Some(format!("the span `{span}` was not open")),
        (IgnoreReason::Window, None) => exit.window.map(|window| {
            let [opens, closes] = [window.opens, window.closes].map(|time| time.as_ms());
            format!("it came outside the window from {opens} to {closes} ms")
        }),
        _ => None,
    }
}

/// A layer's state, then a bar for each of its clips: it is as long as the clip's weight, and its underline as the clip's time.
fn playing(ui: &mut Ui, view: InstanceView, layer: LayerView) {
    let state = &layer.def.states[layer.target()].name;
    match &layer.def.name {
        Some(name) => ui.label(format!("{name} at {:.0}%: {state}", layer.weight() * 100.0)),
        None => ui.label(format!("State: {state}")),
    };
    layer.for_each_clip(|clip| {
        let mut clips = view.role().actor().into_iter().flat_map(|actor| &actor.clips);
        let length =
            clips.find(|own| own.name == *clip.name).map(|own| own.duration).unwrap_or_default();
        let numbers = format!("{:.2} s  {:.0}%", clip.time.as_secs(), clip.weight * 100.0);
        let (rect, bar) = ui.allocate_exact_size(vec2(ui.available_width(), 18.0), Sense::hover());
        bar.widget_info(|| {
            WidgetInfo::labeled(WidgetType::Label, true, format!("{} {numbers}", clip.name))
        });
        let (painter, visuals) = (ui.painter_at(rect), ui.visuals());
        let up_to =
            |share: f32| rect.with_max_x(rect.left() + rect.width() * share.clamp(0.0, 1.0));
        painter.rect_filled(rect, 3.0, visuals.extreme_bg_color);
        painter.rect_filled(up_to(clip.weight), 3.0, visuals.selection.bg_fill.gamma_multiply(0.8));
        let played = up_to(clip.time.fraction(Default::default(), length));
        painter.rect_filled(
            played.with_min_y(rect.bottom() - 2.0),
            0.0,
            visuals.selection.stroke.color,
        );
        let (font, ink, room) =
            (FontId::proportional(12.0), visuals.strong_text_color(), rect.shrink(4.0));
        let written =
            painter.text(room.right_center(), Align2::RIGHT_CENTER, numbers, font.clone(), ink);
        let rest = painter.with_clip_rect(rect.with_max_x(written.left() - 4.0));
        rest.text(room.left_center(), Align2::LEFT_CENTER, clip.name, font, ink);
    });
    if !layer.open_spans().is_empty() {
        ui.strong(format!("Open: {}", layer.open_spans().join(", ")));
    }
}

fn waiting(ui: &mut Ui, view: InstanceView, inputs: &mut Vec<Input>) {
    if !view.held().is_empty() {
        ui.label(format!("Held: {}", view.held().join(", ")));
    }
    let mut is_empty = true;
    for layer in view.layers() {
        let mut waiting: Vec<String> = layer.waiting().take(SHOWN + 1).map(describe).collect();
        if let Some(beyond) = waiting.get_mut(SHOWN) {
            *beyond = "…".to_owned();
        }
        if !waiting.is_empty() {
            let place = layer.def.name.as_ref().map(|name| format!(" on {name}"));
            ui.label(format!("Waiting{}: {}", place.unwrap_or_default(), waiting.join(", ")));
            is_empty = false;
        }
    }
    if is_empty {
        ui.weak("Nothing waits.");
    } else if ui.button("Clear").on_hover_text("Drop all that waits").clicked() {
        inputs.push(Input::Clear);
    }
}

fn describe(waiting: Waiting) -> String {
    match waiting {
        Waiting::Symbol(symbol) => symbol.to_string(),
        Waiting::Cells { next, count } => {
            let next = next.as_deref().unwrap_or("_");
            if count > 1 { format!("{next} and {} more", count - 1) } else { next.to_owned() }
        }
        Waiting::Travel(state) => format!("travel to {state}"),
        other => format!("{other:?}"),
    }
}
