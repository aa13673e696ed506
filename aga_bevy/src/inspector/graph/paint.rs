//! How nodes and arrows look.

use super::Node;
use super::digest::{Form, TITLE};
use super::route::Route;
use super::sheet::{CHIP_SIZE, LABEL_SIZE, NAME_SIZE, START_MARK, short};
use bevy_egui::egui::emath::TSTransform;
use bevy_egui::egui::text::{LayoutJob, TextWrapping};
use bevy_egui::egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, Visuals, vec2,
};

/// The smallest letters, in points.
const LEAST_FONT: f32 = 9.0;

/// Why a node or an arrow stands out.
#[derive(Clone, Copy, Default)]
pub(super) struct Emphasis {
    pub running: bool,
    pub selected: bool,
    pub hovered: bool,
    /// It steps back, as one of many alike or as one that a search has not found.
    pub faint: bool,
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
            Emphasis { faint: true, .. } => (1.0, self.line.gamma_multiply(0.25)),
            _ => (1.2, self.line),
        };
        Stroke::new(width * self.view.scaling.clamp(0.6, 1.6), colour)
    }

    /// The font for a text of this size. It never gets too small to read.
    fn font(&self, size: f32) -> FontId {
        // Each size takes room in the font atlas, so there are few of them.
        FontId::proportional(((size * self.view.scaling * 2.0).floor() / 2.0).max(LEAST_FONT))
    }

    /// Writes as much of a text as fits across a box on the screen.
    fn write(&self, rect: Rect, align: Align2, text: &str, size: f32, colour: Color32) {
        let mut job = LayoutJob::simple_singleline(short(text), self.font(size), colour);
        job.wrap = TextWrapping::truncate_at_width(rect.width());
        let galley = self.painter.layout_job(job);
        self.painter.galley(align.align_size_within_rect(galley.size(), rect).min, galley, colour);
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

    /// `taken` has the places of the nodes and of the labels so far, in the diagram. A plain label that would lie on one is left out.
    pub fn label(&self, route: &Route, text: &str, emphasis: Emphasis, taken: &mut Vec<Rect>) {
        let is_lit = emphasis.selected || emphasis.running || emphasis.hovered;
        let has_room = LABEL_SIZE * self.view.scaling >= LEAST_FONT - 2.0;
        if text.is_empty() || !is_lit && (emphasis.faint || !has_room) {
            return;
        }
        let line = self.stroke(emphasis).color;
        let colour = if line == self.line { line.lerp_to_gamma(self.ink, 0.7) } else { line };
        let galley = self.painter.layout_no_wrap(short(text), self.font(LABEL_SIZE), colour);
        let rect = Rect::from_center_size(self.view * route.label.center(), galley.size());
        let place = self.view.inverse() * rect;
        if !is_lit && taken.iter().any(|other| other.intersects(place)) {
            return;
        }
        taken.push(place);
        self.painter.rect_filled(rect.expand2(vec2(3.0, 1.0)), 4.0, self.paper);
        self.painter.galley(rect.min, galley, colour);
    }

    /// A frame goes under the arrows, and under the nodes that it holds.
    pub fn frame(&self, rect: Rect, title: &str, emphasis: Emphasis) {
        let (rect, zoom) = (self.view * rect, self.view.scaling);
        let head = rect.with_max_y(rect.top() + TITLE * zoom);
        let stroke = self.stroke(Emphasis { faint: true, ..emphasis });
        self.painter.rect(
            rect,
            6.0 * zoom,
            self.card.gamma_multiply(0.45),
            stroke,
            StrokeKind::Inside,
        );
        self.fold_mark(head, false);
        let ink = self.ink.gamma_multiply(if emphasis.faint { 0.35 } else { 0.85 });
        let room = head.with_min_x(head.left() + TITLE * zoom);
        self.write(room, Align2::LEFT_CENTER, title, NAME_SIZE, ink);
    }

    /// The triangle at the left of a title or of a box, on the screen.
    fn fold_mark(&self, head: Rect, is_folded: bool) {
        let zoom = self.view.scaling;
        let centre = head.left_center() + vec2(TITLE * zoom / 2.0 + 1.0, 0.0);
        let point = if is_folded { Vec2::RIGHT } else { Vec2::DOWN } * 4.0 * zoom;
        let back = centre - point * 0.6;
        let corners = vec![centre + point, back - point.rot90(), back + point.rot90()];
        self.painter.add(Shape::convex_polygon(
            corners,
            self.ink.gamma_multiply(0.7),
            Stroke::NONE,
        ));
    }

    pub fn node(&self, rect: Rect, node: &Node, title: &str, form: Form, emphasis: Emphasis) {
        let (rect, zoom) = (self.view * rect, self.view.scaling);
        let is_any = node.state.is_none() && form == Form::Box;
        let (radius, size) = match form {
            Form::Chip => (4.0 * zoom, CHIP_SIZE),
            _ => (zoom * if is_any { 16.0 } else { 8.0 }, NAME_SIZE),
        };
        let fill = match emphasis {
            _ if is_any => self.paper,
            Emphasis { running: true, .. } => self.card.lerp_to_gamma(self.running, 0.35),
            Emphasis { faint: true, .. } => self.card.lerp_to_gamma(self.paper, 0.7),
            _ => self.card,
        };
        if emphasis.running {
            let glow = self.running.gamma_multiply(0.2);
            self.painter.rect_filled(rect.expand(4.0 * zoom), radius + 4.0 * zoom, glow);
        }
        let stroke =
            self.stroke(Emphasis { faint: emphasis.faint || form == Form::Chip, ..emphasis });
        self.painter.rect(rect, radius, fill, stroke, StrokeKind::Inside);
        if node.start {
            let dot = rect.left_center() - vec2(START_MARK * zoom, 0.0);
            self.painter.circle_filled(dot, 4.0 * zoom, self.line);
            self.arrow(vec![dot, rect.left_center()], Stroke::new(1.2, self.line));
        }
        let mut room = rect.shrink2(vec2(1.0, 0.0));
        if let Form::Folded(_) = form {
            self.fold_mark(rect, true);
            room.min.x += TITLE * zoom * 0.7;
        }
        // Lines that are closer together than this would run into each other.
        if rect.height() >= LEAST_FONT * 0.8 {
            let shade = if emphasis.faint {
                0.35
            } else if is_any {
                0.7
            } else {
                1.0
            };
            self.write(room, Align2::CENTER_CENTER, title, size, self.ink.gamma_multiply(shade));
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
