//! What the pointer does to the nodes and arrows of a diagram.

use super::digest::{Form, TITLE};
use super::sheet::Sheet;
use super::{Edge, Gesture, Highlight, Spot};
use bevy_egui::egui::emath::TSTransform;
use bevy_egui::egui::{
    CursorIcon, Id, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, WidgetInfo, WidgetType,
};

/// A node that is being dragged.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grip {
    node: usize,
    /// From the pointer to its centre.
    offset: Vec2,
}

/// What the pointer is doing in one frame.
#[derive(Default)]
pub(super) struct Touch {
    pub gesture: Option<Gesture>,
    /// The node under it.
    pub hovered: Option<usize>,
    /// The drawn edge under it.
    pub pointed: Option<usize>,
    /// The node whose port is being dragged, and where to.
    pub wire: Option<(usize, Pos2)>,
    /// What the right button has just been clicked on.
    pub menu: Option<Spot>,
}

/// One frame's input, in the diagram's units.
struct Hand<'a> {
    ui: &'a Ui,
    view: TSTransform,
    pointer: Option<Pos2>,
    editable: bool,
    touch: Touch,
}

/// Moves and folds nodes as the pointer says, and tells the rest.
pub(super) fn sense(
    ui: &Ui,
    background: &Response,
    sheet: &mut Sheet,
    held: &mut Option<Grip>,
    view: TSTransform,
    highlight: &Highlight,
    editable: bool,
) -> Touch {
    let pointer = ui.input(|input| input.pointer.interact_pos()).map(|at| view.inverse() * at);
    let mut hand = Hand { ui, view, pointer, editable, touch: Touch::default() };
    let was_held = held.take();
    for node in 0..sheet.boxes.len() {
        let grip = was_held.filter(|grip| grip.node == node);
        let is_seen = sheet.digest.forms[node] != Form::Hidden
            && (view * sheet.handle(node)).intersects(background.rect);
        if is_seen || grip.is_some() {
            let id = background.id.with(node);
            *held = hand.body(sheet, node, id, grip).or(*held);
            hand.fold_mark(sheet, node, id);
            hand.port(sheet, node, id);
        }
    }
    if let Some((_, at)) = hand.touch.wire {
        hand.touch.hovered = sheet.state_at(at);
    }
    hand.background(sheet, background, highlight);
    hand.touch
}

impl Hand<'_> {
    /// Gives the grip on a node that is still being dragged.
    fn body(&mut self, sheet: &mut Sheet, node: usize, id: Id, grip: Option<Grip>) -> Option<Grip> {
        let (ui, is_bundle) = (self.ui, sheet.digest.is_bundle(node));
        let body = ui.interact(self.view * sheet.handle(node), id, Sense::click_and_drag());
        let own = &sheet.digest.drawn.nodes[node];
        let label = if is_bundle { sheet.digest.titles[node].as_str() } else { own.name.as_str() };
        body.widget_info(|| WidgetInfo::labeled(WidgetType::Button, ui.is_enabled(), label));
        if body.hovered() || body.has_focus() {
            self.touch.hovered = Some(node);
        }
        if body.secondary_clicked() {
            self.touch.menu = own.state.map(Spot::State);
        } else if body.clicked() && !is_bundle {
            self.touch.gesture = Some(Gesture::ClickNode(node));
        }
        let dropped = body.drag_stopped_by(PointerButton::Primary);
        if !(dropped || body.dragged_by(PointerButton::Primary)) {
            return None;
        }
        let is_pinnable = self.editable && own.state.is_some();
        let press =
            ui.input(|input| input.pointer.press_origin()).map(|at| self.view.inverse() * at);
        let offset =
            grip.map(|grip| grip.offset).or(press.map(|at| sheet.boxes[node].center() - at))?;
        let pin = sheet.shift(node, (self.pointer? + offset).round(), !is_pinnable);
        if dropped && self.editable && !is_bundle {
            self.touch.gesture = Some(Gesture::Moved(node, pin));
        }
        (!dropped).then_some(Grip { node, offset })
    }

    fn fold_mark(&mut self, sheet: &mut Sheet, node: usize, id: Id) {
        let is_open = match sheet.digest.forms[node] {
            Form::Frame => true,
            Form::Folded(_) => false,
            Form::Box | Form::Chip | Form::Hidden => return,
        };
        let handle = sheet.handle(node);
        let rect = self.view * handle.with_max_x(handle.left() + TITLE);
        let mark = self.ui.interact(rect, id.with("fold"), Sense::CLICK);
        mark.widget_info(|| {
            let verb = if is_open { "Fold" } else { "Unfold" };
            WidgetInfo::labeled(
                WidgetType::Button,
                true,
                format!("{verb} {}", sheet.digest.titles[node]),
            )
        });
        if mark.on_hover_cursor(CursorIcon::PointingHand).clicked() {
            sheet.fold(node, is_open);
        }
    }

    fn port(&mut self, sheet: &Sheet, node: usize, id: Id) {
        if !self.editable || sheet.digest.is_bundle(node) {
            return;
        }
        let shown = self.view * sheet.handle(node);
        let rect =
            Rect::from_center_size(shown.right_center(), Vec2::splat(shown.height().min(16.0)));
        let port = self
            .ui
            .interact(rect, id.with("port"), Sense::DRAG)
            .on_hover_cursor(CursorIcon::Crosshair);
        port.widget_info(|| {
            let label = format!("Connect from {}", sheet.whole.nodes[node].name);
            WidgetInfo::labeled(WidgetType::Other, self.ui.is_enabled(), label)
        });
        // A mere click on the port makes no loop.
        let away = self.pointer.filter(|at| !rect.contains(self.view * *at));
        if port.drag_stopped() {
            let to = away.and_then(|at| sheet.state_at(at));
            self.touch.gesture = to.map(|to| Gesture::Connect(node, to));
        } else if port.dragged() {
            self.touch.wire = away.map(|at| (node, at));
        } else if port.hovered() {
            self.touch.hovered = Some(node);
        }
    }

    /// The arrows, and the empty places between them.
    fn background(&mut self, sheet: &Sheet, background: &Response, highlight: &Highlight) {
        let pointer = background.interact_pointer_pos().or(background.hover_pos());
        let Some(at) = pointer.filter(|_| !background.dragged()).map(|at| self.view.inverse() * at)
        else {
            return;
        };
        self.touch.pointed = sheet.edge_at(at, 6.0 / self.view.scaling);
        let Some(edge) = self.touch.pointed.and_then(|drawn| meant(sheet, drawn, highlight)) else {
            self.touch.menu =
                self.touch.menu.or(background.secondary_clicked().then_some(Spot::Empty(at)));
            if background.double_clicked() && self.editable {
                self.touch.gesture = Some(Gesture::AddAt(at));
            }
            return;
        };
        if background.clicked() {
            self.touch.gesture = Some(Gesture::ClickEdge(edge.transition));
        } else if background.secondary_clicked() {
            self.touch.menu = Some(Spot::Transition(edge.transition));
        }
        let [from, to] = [edge.from, edge.to].map(|end| &sheet.whole.nodes[end].name);
        background
            .clone()
            .on_hover_text_at_pointer(format!("{from} to {to}\n{}", edge.label).trim_end());
    }
}

/// Of the edges that one arrow stands for, that of the selected state or transition, or else the first.
fn meant<'a>(sheet: &'a Sheet, drawn: usize, highlight: &Highlight) -> Option<&'a Edge> {
    let mut edges = sheet.digest.arrows[drawn].edges.iter().map(|&index| &sheet.whole.edges[index]);
    let is_selected = |node: usize| {
        highlight.selected_state.is_some()
            && sheet.whole.nodes[node].state == highlight.selected_state
    };
    let own = edges.clone().find(|edge| {
        is_selected(edge.from)
            || is_selected(edge.to)
            || Some(edge.transition) == highlight.selected_transition
    });
    own.or_else(|| edges.next())
}
