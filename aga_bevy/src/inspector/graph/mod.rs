//! A state diagram as an egui widget, for the inspector and for editors.

mod diagram;
mod digest;
mod gesture;
mod layout;
mod nest;
mod paint;
mod picture;
mod route;
mod sheet;
mod space;
mod touch;

pub use diagram::{Diagram, Edge, Node};
pub use gesture::{Gesture, Highlight, Spot};

use super::search::{mentions, search_field};
use bevy_egui::egui::emath::TSTransform;
use bevy_egui::egui::{
    Color32, FontId, Key, Popup, Pos2, Rect, Response, Sense, Ui, UiBuilder, Vec2, vec2,
};
use digest::Form;
use paint::Brush;
use picture::Picture;
use sheet::Sheet;
use touch::Grip;

const LEAST_ZOOM: f32 = 0.05;
const MOST_ZOOM: f32 = 3.0;
/// A diagram is first shown at least this large, even if only a part of it is then in view.
const LEGIBLE_ZOOM: f32 = 0.85;

/// Draws a [`Diagram`], and keeps its layout, pan and zoom.
///
/// A drag on the background pans, and the wheel zooms. When the diagram is edited, the nodes that
/// were already shown stay where they are. A parent is a frame around its states, which folds. So is
/// a set of states that have the same ways in and out, whose shared arrows are drawn once.
#[derive(Clone, Debug, Default)]
pub struct GraphView {
    sheet: Sheet,
    /// From the diagram's units to points from the widget's centre.
    view: TSTransform,
    /// The size of the widget that the view was fitted to.
    fitted: Option<Vec2>,
    /// Whether the user has panned or zoomed since then.
    steered: bool,
    /// Whether all of it is to be in view, however small that makes it.
    fits_all: bool,
    held: Option<Grip>,
    search: String,
    /// The node that the search went to last.
    found: Option<usize>,
    /// The node to bring into view.
    wanted: Option<usize>,
    /// The selected state and transition of the last frame.
    selected: (Option<usize>, Option<usize>),
    menu: Option<Spot>,
}

impl GraphView {
    /// Brings the whole diagram into view when it is next shown.
    pub fn fit(&mut self) {
        self.fitted = None;
        self.steered = false;
        self.fits_all = true;
    }

    /// The search field, and the buttons that fit and fold, for a row above the diagram.
    #[doc(hidden)]
    pub fn tools(&mut self, ui: &mut Ui) {
        let field = search_field(ui, &mut self.search, "Find a state", 110.0);
        let wants_next = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if field.changed() || wants_next {
            let nodes = self.sheet.whole.nodes.iter().enumerate();
            let mut found =
                nodes.filter(|(_, node)| mentions(&node.name, &self.search)).map(|(at, _)| at);
            let last = self.found.filter(|_| wants_next);
            self.found = found.clone().find(|at| Some(*at) > last).or_else(|| found.next());
            self.wanted = self.found.filter(|_| !self.search.trim().is_empty());
        }
        if wants_next {
            field.request_focus();
        }
        if ui.button("Fit").on_hover_text("Shows the whole graph.").clicked() {
            self.fit();
        }
        let forms = self.sheet.digest.forms.clone();
        let has_open = forms.contains(&Form::Frame);
        let has_folded = forms.iter().any(|form| matches!(form, Form::Folded(_)));
        if (has_open || has_folded)
            && ui.button(if has_open { "Fold all" } else { "Unfold all" }).clicked()
        {
            (0..forms.len()).for_each(|node| self.sheet.fold(node, has_open));
            self.fitted = None;
            self.steered = false;
        }
    }

    /// Fills the rest of `ui`. Unless it is `editable`, the only gestures are clicks.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        diagram: &Diagram,
        highlight: &Highlight,
        editable: bool,
    ) -> Option<Gesture> {
        self.show_with_menu(ui, diagram, highlight, editable, None)
    }

    /// As [`Self::show`], with a function that fills the menu of the right button.
    #[doc(hidden)]
    pub fn show_with_menu(
        &mut self,
        ui: &mut Ui,
        diagram: &Diagram,
        highlight: &Highlight,
        editable: bool,
        fill_menu: Option<&mut dyn FnMut(&mut Ui, Spot)>,
    ) -> Option<Gesture> {
        let size = ui.available_size_before_wrap().clamp(vec2(80.0, 60.0), Vec2::splat(8192.0));
        let (area, background) = ui.allocate_exact_size(size, Sense::click_and_drag());
        let mut canvas = ui.new_child(UiBuilder::new().max_rect(area));
        canvas.set_clip_rect(area.intersect(ui.clip_rect()));
        let ui = &canvas;
        self.follow(ui, diagram, size);
        self.reveal(ui, diagram, highlight, size);
        self.steer(ui, &background);
        let view = TSTransform::from_translation(area.center().to_vec2()) * self.view;
        let touch = touch::sense(
            ui,
            &background,
            &mut self.sheet,
            &mut self.held,
            view,
            highlight,
            editable,
        );
        if background.double_clicked() && !editable && touch.pointed.is_none() {
            self.fit();
        }
        if let Some(fill) = fill_menu {
            self.menu = touch.menu.or(self.menu);
            let opens =
                touch.menu.map(|_| true.into()).or(background.clicked().then(|| false.into()));
            if let Some(spot) = self.menu {
                Popup::context_menu(&background).open_memory(opens).show(|ui| fill(ui, spot));
            }
        }
        let brush = Brush::new(ui.painter().clone(), view, ui.visuals());
        brush.background(area);
        Picture { sheet: &self.sheet, highlight, touch: &touch, search: &self.search, editable }
            .paint(&brush);
        touch.gesture
    }

    /// Keeps the layout up with the diagram, and the view up with the layout until the user takes over.
    fn follow(&mut self, ui: &Ui, diagram: &Diagram, size: Vec2) {
        let mut outgrown = false;
        if !self.sheet.shows(diagram) {
            let width = |text: &str, size: f32| {
                let font = FontId::proportional(size);
                ui.painter().layout_no_wrap(text.to_owned(), font, Color32::PLACEHOLDER).size().x
            };
            let seen = Rect::from_center_size(Pos2::ZERO, size);
            let was_in_view = seen.contains_rect(self.view * self.sheet.bounds());
            if self.sheet.update(diagram, width) {
                self.fitted = None;
                self.steered = false;
            }
            outgrown = was_in_view && !seen.contains_rect(self.view * self.sheet.bounds());
        }
        let bounds = self.sheet.bounds();
        if self.steered || !(outgrown || self.fitted != Some(size)) || !bounds.is_positive() {
            return;
        }
        self.fitted = Some(size);
        let room = size - Vec2::splat(24.0);
        let least = if self.fits_all { LEAST_ZOOM } else { LEGIBLE_ZOOM };
        let zoom = (room / bounds.size()).min_elem().clamp(least, 1.0);
        // Where not all of it fits, the view stays within it and as near to the start as it can.
        let start = diagram.nodes.iter().position(|node| node.start);
        let start = start
            .map_or(bounds.min, |start| self.sheet.boxes[self.sheet.digest.shown(start)].center());
        let leeway =
            Rect::from_center_size(bounds.center(), (bounds.size() - room / zoom).max(Vec2::ZERO));
        self.view = TSTransform::new(-leeway.clamp(start).to_vec2() * zoom, zoom);
    }

    /// Unfolds and pans as far as it takes to show the state that was searched for, or has just been selected.
    fn reveal(&mut self, ui: &Ui, diagram: &Diagram, highlight: &Highlight, size: Vec2) {
        let selected = (highlight.selected_state, highlight.selected_transition);
        if std::mem::replace(&mut self.selected, selected) != selected && selected.0.is_some() {
            self.wanted = diagram.nodes.iter().position(|node| node.state == selected.0);
        }
        let Some(node) = self.wanted.take().filter(|node| *node < diagram.nodes.len()) else {
            return;
        };
        for holder in self.sheet.digest.line(node).skip(1).collect::<Vec<_>>() {
            self.sheet.fold(holder, false);
        }
        self.follow(ui, diagram, size);
        let rect = self.sheet.handle(node);
        if !Rect::from_center_size(Pos2::ZERO, size).contains((self.view * rect).center()) {
            let zoom = self.view.scaling.max(LEGIBLE_ZOOM);
            self.view = TSTransform::new(-rect.center().to_vec2() * zoom, zoom);
            self.steered = true;
        }
    }

    fn steer(&mut self, ui: &Ui, background: &Response) {
        if background.dragged() {
            self.view.translation += background.drag_delta();
            self.steered = true;
        }
        let pointer = ui.input(|input| input.pointer.hover_pos());
        let Some(pointer) = pointer.filter(|_| background.contains_pointer()) else { return };
        // The wheel is used up, so that no scroll area around the widget moves too.
        let (wheel, pinch) = ui.input_mut(|input| {
            (std::mem::take(&mut input.smooth_scroll_delta), input.zoom_delta())
        });
        if wheel != Vec2::ZERO || pinch != 1.0 {
            let zoom = self.view.scaling * pinch * (wheel.y / 300.0).exp();
            let zoom = zoom.clamp(LEAST_ZOOM, MOST_ZOOM);
            let pivot = pointer - background.rect.center();
            let shift = (self.view.translation - pivot) * (zoom / self.view.scaling);
            self.view = TSTransform::new(pivot + shift + vec2(wheel.x, 0.0), zoom);
            self.steered = true;
        }
    }
}
