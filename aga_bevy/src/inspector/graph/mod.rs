//! A state diagram as an egui widget, for the inspector and for editors.

mod diagram;
mod layout;
mod paint;
mod route;
mod sheet;
mod space;

pub use diagram::{Diagram, Edge, Node};

use bevy_egui::egui::emath::TSTransform;
use bevy_egui::egui::{
    Color32, CursorIcon, FontId, PointerButton, Pos2, Rect, Response, Sense, Ui, UiBuilder, Vec2,
    WidgetInfo, WidgetType, vec2,
};
use paint::{Brush, Emphasis};
use sheet::Sheet;

const LEAST_ZOOM: f32 = 0.05;
const MOST_ZOOM: f32 = 3.0;

/// What stands out in a diagram.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Highlight {
    /// The state that the automaton is in.
    pub running: Option<usize>,
    /// The transition under way.
    pub transition: Option<usize>,
    /// The state that the user has picked.
    pub selected_state: Option<usize>,
    /// The transition that the user has picked.
    pub selected_transition: Option<usize>,
}

/// What the user did to a diagram. Places are centres, in the units of [`Node::pinned`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gesture {
    /// Clicked this node.
    ClickNode(usize),
    /// Clicked the arrow of this transition.
    ClickEdge(usize),
    /// Dragged this node and let it go here.
    Moved(usize, Pos2),
    /// Dragged from the port of the first node to the second, which is a state.
    Connect(usize, usize),
    /// Double-clicked the background here.
    AddAt(Pos2),
}

/// Draws a [`Diagram`], and keeps its layout, pan and zoom.
///
/// A drag on the background pans, and the wheel zooms. When the diagram is edited, the nodes that
/// were already shown stay where they are.
#[derive(Clone, Debug, Default)]
pub struct GraphView {
    sheet: Sheet,
    /// From the diagram's units to points from the widget's centre.
    view: TSTransform,
    /// The size of the widget that the view was fitted to.
    fitted: Option<Vec2>,
    /// Whether the user has panned or zoomed since then.
    steered: bool,
    /// The node being dragged, and the way from the pointer to its centre.
    held: Option<(usize, Vec2)>,
}

/// What the pointer is doing to the nodes in one frame.
#[derive(Default)]
struct Touch {
    gesture: Option<Gesture>,
    hovered: Option<usize>,
    /// The node whose port is being dragged, and where to.
    wire: Option<(usize, Pos2)>,
}

impl GraphView {
    /// Brings the whole diagram into view when it is next shown.
    pub fn fit(&mut self) {
        (self.fitted, self.steered) = (None, false);
    }

    /// Fills the rest of `ui`. Unless it is `editable`, the only gestures are clicks.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        diagram: &Diagram,
        highlight: &Highlight,
        editable: bool,
    ) -> Option<Gesture> {
        let size = ui.available_size_before_wrap().clamp(vec2(80.0, 60.0), Vec2::splat(8192.0));
        let (area, background) = ui.allocate_exact_size(size, Sense::click_and_drag());
        let mut canvas = ui.new_child(UiBuilder::new().max_rect(area));
        canvas.set_clip_rect(area.intersect(ui.clip_rect()));
        let ui = &canvas;
        self.follow(ui, diagram, size);
        self.steer(ui, &background);
        let view = TSTransform::from_translation(area.center().to_vec2()) * self.view;
        let brush = Brush::new(ui.painter().clone(), view, ui.visuals());
        let mut touch = self.touch_nodes(ui, &background, view, editable);

        let pointer = background.interact_pointer_pos().or(background.hover_pos());
        let pointer = pointer.filter(|_| !background.dragged()).map(|at| view.inverse() * at);
        let pointed = pointer.and_then(|at| self.sheet.edge_at(at, 6.0 / view.scaling));
        if let Some(edge) = pointed.and_then(|edge| diagram.edges.get(edge)) {
            if background.clicked() {
                touch.gesture = Some(Gesture::ClickEdge(edge.transition));
            }
            if !edge.label.is_empty() {
                background.on_hover_text_at_pointer(edge.label.as_str());
            }
        } else if background.double_clicked() {
            if editable {
                touch.gesture = pointer.map(Gesture::AddAt);
            } else {
                self.fit();
            }
        }
        brush.background(area);
        self.paint(&brush, highlight, &touch, pointed, editable);
        touch.gesture
    }

    /// Keeps the layout up with the diagram, and the whole in view until the user takes over.
    fn follow(&mut self, ui: &Ui, diagram: &Diagram, size: Vec2) {
        let mut outgrown = false;
        if self.sheet.diagram != *diagram {
            let width = |text: &str, size: f32| {
                let font = FontId::proportional(size);
                ui.painter().layout_no_wrap(text.to_owned(), font, Color32::PLACEHOLDER).size().x
            };
            if self.sheet.update(diagram, width) {
                self.fit();
            }
            let seen = Rect::from_center_size(Pos2::ZERO, size);
            outgrown = !seen.contains_rect(self.view * self.sheet.bounds());
        }
        if !self.steered && (outgrown || self.fitted != Some(size)) {
            self.fitted = Some(size);
            let bounds = self.sheet.bounds();
            if bounds.is_positive() {
                let zoom = ((size - Vec2::splat(24.0)) / bounds.size()).min_elem();
                let zoom = zoom.clamp(LEAST_ZOOM, 1.0);
                self.view = TSTransform::new(-bounds.center().to_vec2() * zoom, zoom);
            }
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

    fn touch_nodes(
        &mut self,
        ui: &Ui,
        background: &Response,
        view: TSTransform,
        editable: bool,
    ) -> Touch {
        let (mut touch, mut moved, held) = (Touch::default(), None, self.held.take());
        let (pointer, press) =
            ui.input(|input| (input.pointer.interact_pos(), input.pointer.press_origin()));
        let [pointer, press] = [pointer, press].map(|at| at.map(|at| view.inverse() * at));
        let Sheet { diagram, boxes, .. } = &self.sheet;
        let state_at = |at: Pos2| {
            let mut nodes = boxes.iter().zip(&diagram.nodes);
            nodes.rposition(|(rect, node)| node.state.is_some() && rect.contains(at))
        };
        for (index, (node, rect)) in diagram.nodes.iter().zip(boxes).enumerate() {
            let grip = held.filter(|(held, _)| *held == index).map(|(_, grip)| grip);
            let (id, shown) = (background.id.with(index), view * *rect);
            if grip.is_none() && !shown.intersects(background.rect) {
                continue;
            }
            let body = ui.interact(shown, id, Sense::click_and_drag());
            body.widget_info(|| {
                WidgetInfo::labeled(WidgetType::Button, ui.is_enabled(), &node.name)
            });
            if body.hovered() || body.has_focus() {
                touch.hovered = Some(index);
            }
            let dropped = body.drag_stopped_by(PointerButton::Primary);
            if body.clicked() {
                touch.gesture = Some(Gesture::ClickNode(index));
            } else if dropped || body.dragged_by(PointerButton::Primary) {
                let grip = grip.or(press.map(|press| rect.center() - press));
                if let Some((pointer, grip)) = pointer.zip(grip) {
                    let centre = (pointer + grip).round();
                    moved = Some((index, centre));
                    self.held = (!dropped).then_some((index, grip));
                    if dropped && editable {
                        touch.gesture = Some(Gesture::Moved(index, centre));
                    }
                }
            }
            if editable {
                let side = Vec2::splat(shown.height().min(16.0));
                let port = Rect::from_center_size(shown.right_center(), side);
                let port = ui.interact(port, id.with("port"), Sense::DRAG);
                let port = port.on_hover_cursor(CursorIcon::Crosshair);
                port.widget_info(|| {
                    let label = format!("Connect from {}", node.name);
                    WidgetInfo::labeled(WidgetType::Other, ui.is_enabled(), label)
                });
                // A mere click on the port makes no loop.
                let away = pointer.filter(|at| !port.rect.contains(view * *at));
                if port.drag_stopped() {
                    touch.gesture = away.and_then(state_at).map(|to| Gesture::Connect(index, to));
                } else if port.dragged() {
                    touch.wire = away.map(|at| (index, at));
                } else if port.hovered() {
                    touch.hovered = Some(index);
                }
            }
        }
        if let Some((_, at)) = touch.wire {
            touch.hovered = state_at(at);
        }
        if let Some((node, centre)) = moved {
            self.sheet.shift(node, centre, !editable);
        }
        touch
    }

    fn paint(
        &self,
        brush: &Brush,
        highlight: &Highlight,
        touch: &Touch,
        pointed: Option<usize>,
        editable: bool,
    ) {
        let Sheet { diagram, boxes, routes, .. } = &self.sheet;
        let mut arrows = Vec::new();
        for route in routes.iter().filter(|route| brush.shows(route.bounds)) {
            let edge = &diagram.edges[route.edge];
            let emphasis = Emphasis {
                running: highlight.transition == Some(edge.transition),
                selected: highlight.selected_transition == Some(edge.transition),
                hovered: pointed == Some(route.edge) || touch.hovered == Some(edge.from),
            };
            arrows.push((route, edge, emphasis));
        }
        arrows.sort_by_key(|(_, _, it)| it.running || it.selected || it.hovered);
        for (route, _, emphasis) in &arrows {
            brush.edge(route, *emphasis);
        }
        for (route, edge, emphasis) in &arrows {
            brush.label(route, &edge.label, *emphasis);
        }
        let nodes = diagram.nodes.iter().zip(boxes).enumerate();
        for (index, (node, rect)) in nodes.filter(|(_, (_, rect))| brush.shows(**rect)) {
            let is = |state: Option<usize>| state.is_some() && state == node.state;
            let emphasis = Emphasis {
                running: is(highlight.running),
                selected: is(highlight.selected_state),
                hovered: touch.hovered == Some(index),
            };
            brush.node(*rect, node, emphasis);
            if editable && (emphasis.hovered || emphasis.selected) {
                brush.port(*rect);
            }
        }
        if let Some((node, to)) = touch.wire {
            brush.new_edge(boxes[node], to);
        }
    }
}
