//! How nodes and arrows look.

use super::Node;
use super::route::Route;
use super::sheet::{LABEL_SIZE, NAME_SIZE, START_MARK, short};
use bevy_egui::egui::emath::TSTransform;
use bevy_egui::egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Visuals, vec2,
};

/// Why a node or an arrow stands out.
#[derive(Clone, Copy)]
pub(super) struct Emphasis {
    pub running: bool,
    pub selected: bool,
    pub hovered: bool,
}

/// Draws things that are given in the diagram's units.
pub(super) struct Brush {
    painter: Painter,
    view: TSTransform,
    paper: Color32,
    card: Color32,
    line: Color32,
    ink: Color32,
    running: Color32,
    selected: Color32,
}

impl Brush {
    pub fn new(painter: Painter, view: TSTransform, visuals: &Visuals) -> Self {
        let dark = [0x17191e, 0x2e3440, 0x7b8496, 0xe5e9f0, 0x4cc38a, 0x6cb2ff];
        let light = [0xf7f8fa, 0xffffff, 0x7b8496, 0x20242c, 0x1a8f58, 0x1f6fd6];
        let colours: [u32; 6] = if visuals.dark_mode { dark } else { light };
        let [paper, card, line, ink, running, selected] = colours.map(|colour| {
            let [_, red, green, blue] = colour.to_be_bytes();
            Color32::from_rgb(red, green, blue)
        });
        Self { painter, view, paper, card, line, ink, running, selected }
    }

    pub fn background(&self, area: Rect) {
        self.painter.rect_filled(area, 4.0, self.paper);
    }

    /// Whether any of this would be seen.
    pub fn shows(&self, rect: Rect) -> bool {
        (self.view * rect.expand(START_MARK + 4.0)).intersects(self.painter.clip_rect())
    }

    fn stroke(&self, emphasis: Emphasis) -> Stroke {
        let (width, colour): (f32, Color32) = match emphasis {
            Emphasis { selected: true, .. } => (2.2, self.selected),
            Emphasis { running: true, .. } => (2.2, self.running),
            Emphasis { hovered: true, .. } => (1.8, self.ink),
            _ => (1.2, self.line),
        };
        Stroke::new(width * self.view.scaling.clamp(0.6, 1.6), colour)
    }

    /// The font for a text of this size, unless it would be too small to read.
    fn font(&self, size: f32) -> Option<FontId> {
        // Each size takes room in the font atlas, so there are few of them.
        let size = (size * self.view.scaling * 2.0).floor() / 2.0;
        (size >= 5.0).then(|| FontId::proportional(size))
    }

    /// A line with a head at its end, on the screen.
    fn arrow(&self, mut points: Vec<Pos2>, stroke: Stroke) {
        let Some(&tip) = points.last() else { return };
        let length = (9.0 * self.view.scaling).max(4.0);
        while points.len() > 1 && points.last().is_some_and(|last| last.distance(tip) < length) {
            points.pop();
        }
        let back = points.last().map_or(tip, |last| tip + (*last - tip).normalized() * length);
        let side = (tip - back).rot90() * 0.45;
        points.push(back);
        self.painter.add(Shape::line(points, stroke));
        let head = vec![tip, back - side, back + side];
        self.painter.add(Shape::convex_polygon(head, stroke.color, Stroke::NONE));
    }

    pub fn edge(&self, route: &Route, emphasis: Emphasis) {
        let points = route.points.iter().map(|point| self.view * *point).collect();
        self.arrow(points, self.stroke(emphasis));
    }

    pub fn label(&self, route: &Route, text: &str, emphasis: Emphasis) {
        let Some(font) = self.font(LABEL_SIZE).filter(|_| !text.is_empty()) else { return };
        let (rect, line) = (self.view * route.label, self.stroke(emphasis).color);
        let colour = if line == self.line { line.lerp_to_gamma(self.ink, 0.6) } else { line };
        self.painter.rect_filled(rect, 4.0 * self.view.scaling, self.paper);
        self.painter.text(rect.center(), Align2::CENTER_CENTER, short(text), font, colour);
    }

    pub fn node(&self, rect: Rect, node: &Node, emphasis: Emphasis) {
        let (rect, zoom) = (self.view * rect, self.view.scaling);
        let radius = zoom * if node.state.is_some() { 8.0 } else { 16.0 };
        let fill = match node.state {
            None => self.paper,
            Some(_) if emphasis.running => self.card.lerp_to_gamma(self.running, 0.35),
            Some(_) => self.card,
        };
        if emphasis.running {
            let glow = self.running.gamma_multiply(0.2);
            self.painter.rect_filled(rect.expand(4.0 * zoom), radius + 4.0 * zoom, glow);
        }
        self.painter.rect(rect, radius, fill, self.stroke(emphasis), StrokeKind::Inside);
        if node.start {
            let dot = rect.left_center() - vec2(START_MARK * zoom, 0.0);
            self.painter.circle_filled(dot, 4.0 * zoom, self.line);
            self.arrow(vec![dot, rect.left_center()], Stroke::new(1.2, self.line));
        }
        if let Some(font) = self.font(NAME_SIZE) {
            let ink = if node.state.is_some() { self.ink } else { self.ink.gamma_multiply(0.7) };
            self.painter.text(rect.center(), Align2::CENTER_CENTER, short(&node.name), font, ink);
        }
    }

    /// The handle from which a new arrow is dragged.
    pub fn port(&self, node: Rect) {
        let centre = self.view * node.right_center();
        self.painter.circle(centre, 5.0, self.selected, Stroke::new(1.5, self.paper));
    }

    /// The arrow that is being dragged from a node to a point.
    pub fn new_edge(&self, node: Rect, to: Pos2) {
        let points = vec![self.view * node.right_center(), self.view * to];
        self.arrow(points, Stroke::new(2.0, self.selected));
    }
}
