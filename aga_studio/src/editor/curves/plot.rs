//! The plot of an action, and the handles that lie over it.

use super::colour;
use crate::editor::action::{Action, Change, Key, Track};
use crate::editor::scale::{PLAYHEAD, grid, grid_label};
use aga_core::motion::clip::Curve;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    CursorIcon, Id, Pos2, Rect, Response, Sense, Stroke, Ui, WidgetInfo, WidgetType, vec2,
};
use egui_plot::{AxisHints, Line, Plot, PlotPoint, PlotTransform};

/// The straight pieces that stand for a curve between two keys.
const PIECES: u32 = 24;
/// Where in a span the two tangent handles lie.
const THIRDS: [f64; 2] = [1.0 / 3.0, 2.0 / 3.0];

/// The plot's state between frames.
#[derive(Default)]
pub(super) struct Canvas {
    /// The track that is being edited.
    pub track: usize,
    /// Its selected key.
    pub key: Option<usize>,
    /// Whether to bring all the curves into view.
    pub refit: bool,
    /// Whether a handle is held. The view must not follow it, or it would run from the pointer.
    held: bool,
}

/// What the user did on the plot.
#[derive(Default)]
pub(super) struct Touch {
    /// A change to the canvas's track, and the handle if it is being dragged.
    pub change: Option<(Change, Option<Id>)>,
    /// Whether a key was picked.
    pub picked: bool,
    /// Where the playhead is to go.
    pub scrub: Option<Nanos>,
}

impl Canvas {
    pub(super) fn show(&mut self, ui: &mut Ui, action: &Action, playhead: Nanos) -> Touch {
        let (held, refit, current) = (self.held, std::mem::take(&mut self.refit), self.track);
        let [low, high] = action.tracks.get(current).map_or([0.0, 1.0], usual_values);
        let plot = Plot::new("curves")
            .include_y(low)
            .include_y(high)
            .x_grid_spacer(grid(7.0))
            .y_grid_spacer(grid(5.0))
            .grid_color(ui.visuals().weak_text_color().gamma_multiply(0.6))
            .grid_spacing(4.0..=80.0)
            .custom_y_axes(vec![
                AxisHints::new_y()
                    .formatter(grid_label)
                    .label_spacing(14.0..=18.0)
                    .min_thickness(32.0),
            ])
            .allow_double_click_reset(false)
            .allow_boxed_zoom(false)
            .show_crosshair(false)
            .show_x(false)
            .show_y(false)
            .include_x(0.0)
            .include_x(action.duration.as_ms().max(100.0))
            .set_margin_fraction(vec2(0.03, 0.12))
            .x_axis_formatter(|mark, _| format!("{} ms", (mark.value * 1e3).round() / 1e3));
        let shown = plot.show(ui, |plot| {
            if held || refit {
                plot.set_auto_bounds(!held);
            }
            for (index, track) in action.tracks.iter().enumerate() {
                let line = Line::new(track.label.as_str(), outline(track)).color(colour(index));
                plot.line(line.width(if index == current { 2.5 } else { 1.2 }).allow_hover(false));
            }
        });
        let (transform, mut touch) = (shown.transform, Touch::default());
        if let Some(pointer) = shown.response.interact_pointer_pos()
            && shown.response.double_clicked()
        {
            let (time, value) = read(&transform, pointer);
            touch.change = Some((Change::Add(time, Some(value)), None));
        }
        self.held = false;
        let frame = *transform.frame();
        let head = Pos2::new(place(&transform, playhead.as_ms(), 0.0).x, frame.top() + 6.0);
        ui.painter_at(frame).vline(head.x, frame.y_range(), Stroke::new(1.5, PLAYHEAD));
        ui.painter_at(frame).circle_filled(head, 5.0, PLAYHEAD);
        let knob = handle(ui, &transform, head, Id::new("curve playhead"), || "Playhead".into());
        let pointer = knob
            .interact_pointer_pos()
            .or(shown.response.interact_pointer_pos().filter(|_| shown.response.clicked()));
        touch.scrub = pointer.map(|pointer| read(&transform, pointer).0);
        // The current track comes last, so that its handles lie on top.
        for index in (0..action.tracks.len()).filter(|index| *index != current).chain([current]) {
            let Some(track) = action.tracks.get(index) else { continue };
            if index == current {
                self.tangents(ui, &transform, track, &mut touch);
            }
            self.keys(ui, &transform, index, track, &mut touch);
        }
        touch
    }

    fn keys(
        &mut self,
        ui: &Ui,
        transform: &PlotTransform,
        index: usize,
        track: &Track,
        touch: &mut Touch,
    ) {
        let (painter, mut last) = (ui.painter_at(*transform.frame()), None::<Pos2>);
        for (at, key) in track.keys.iter().enumerate() {
            let centre = place(transform, key.time.as_ms(), key.value);
            let is_selected = (self.track, self.key) == (index, Some(at));
            let is_hidden = !transform.frame().contains(centre)
                || last.is_some_and(|last| last.distance(centre) < 4.0);
            if is_hidden && !is_selected {
                continue;
            }
            last = Some(centre);
            let label = || format!("{} key {}", track.label, at + 1);
            let response = handle(ui, transform, centre, Id::new(("curve key", index, at)), label);
            let rim = if is_selected || response.hovered() { 2.0 } else { 0.0 };
            let rim = Stroke::new(rim, ui.visuals().strong_text_color());
            painter.circle(centre, if index == self.track { 4.5 } else { 3.0 }, colour(index), rim);
            if response.clicked() || response.drag_started() {
                (self.track, self.key, touch.picked) = (index, Some(at), true);
                touch.scrub = Some(key.time);
            }
            if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
                let (time, value) = read(transform, pointer);
                let time = if ui.input(|input| input.modifiers.shift) { key.time } else { time };
                touch.change = Some((Change::Move(at, time, value), Some(response.id)));
                touch.scrub = Some(time);
                self.held = true;
            }
        }
    }

    fn tangents(&mut self, ui: &Ui, transform: &PlotTransform, track: &Track, touch: &mut Touch) {
        let (painter, ink) = (ui.painter_at(*transform.frame()), ui.visuals().text_color());
        for (at, (from, to)) in track.keys.iter().zip(track.keys.iter().skip(1)).enumerate() {
            let Some(values) = controls(from, to) else { continue };
            for (side, key) in [from, to].into_iter().enumerate() {
                let ms = from.time.as_ms() + (to.time - from.time).as_ms() * THIRDS[side];
                let centre = place(transform, ms, values[side]);
                let root = place(transform, key.time.as_ms(), key.value);
                painter.line_segment([root, centre], Stroke::new(1.0, ink));
                painter.rect_filled(Rect::from_center_size(centre, vec2(7.0, 7.0)), 1.0, ink);
                let label = || format!("{} key {} tangent {}", track.label, at + 1, side + 1);
                let response = handle(ui, transform, centre, Id::new(("tangent", at, side)), label);
                if let Some(pointer) =
                    response.interact_pointer_pos().filter(|_| response.dragged())
                {
                    let curve = pulled(from, to, side, read(transform, pointer).1);
                    touch.change = Some((Change::Bend(at, curve), Some(response.id)));
                    self.held = true;
                }
            }
        }
    }
}

/// What the plot shows of a track at the least, so that a flat curve has a scale that suits what it moves.
fn usual_values(track: &Track) -> [f32; 2] {
    let first = track.keys.first().map_or(0.0, |key| key.value);
    let is_flat = track.keys.iter().all(|key| key.value == first);
    let reach = match track.dof.to_ascii_uppercase().starts_with("ROT") {
        _ if !is_flat => 0.0,
        true => 45.0,
        false => 0.5,
    };
    [first - reach, first + reach]
}

fn handle(
    ui: &Ui,
    transform: &PlotTransform,
    centre: Pos2,
    id: Id,
    label: impl Fn() -> String,
) -> Response {
    let rect = Rect::from_center_size(centre, vec2(13.0, 13.0)).intersect(*transform.frame());
    let response = ui.interact(rect, id, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, label()));
    response.on_hover_cursor(CursorIcon::Grab)
}

fn place(transform: &PlotTransform, ms: f64, value: f32) -> Pos2 {
    transform.position_from_point(&PlotPoint::new(ms, value))
}

/// The time and value under the pointer, with no more digits than the screen can tell apart.
fn read(transform: &PlotTransform, pointer: Pos2) -> (Nanos, f32) {
    let point = transform.value_from_position(pointer);
    let digits = -transform.dvalue_dpos()[1].abs().log10().floor();
    let scale = 10_f64.powf(digits.clamp(0.0, 6.0));
    (Nanos::from_ms(point.x.round().max(0.0)), ((point.y * scale).round() / scale) as f32)
}

fn outline(track: &Track) -> Vec<[f64; 2]> {
    let point = |key: &Key| [key.time.as_ms(), f64::from(key.value)];
    let mut points: Vec<[f64; 2]> = track.keys.first().map(point).into_iter().collect();
    for (from, to) in track.keys.iter().zip(track.keys.iter().skip(1)) {
        match from.curve {
            Curve::Linear => {}
            Curve::Step => points.push([to.time.as_ms(), f64::from(from.value)]),
            curve => points.extend((1..PIECES).map(|piece| {
                let t = f64::from(piece) / f64::from(PIECES);
                let value = curve.value(from.value, to.value, t as f32);
                [from.time.as_ms() + (to.time - from.time).as_ms() * t, f64::from(value)]
            })),
        }
        points.push(point(to));
    }
    points
}

/// The values of a span's two handles. A Hermite tangent is three times its handle's rise.
pub(super) fn controls(from: &Key, to: &Key) -> Option<[f32; 2]> {
    match from.curve {
        Curve::Hermite(v0, v1) => Some([from.value + v0 / 3.0, to.value - v1 / 3.0]),
        Curve::Bezier(p1, p2) => Some([p1, p2]),
        _ => None,
    }
}

/// A Hermite tangent for a handle that rises by this much.
pub(super) fn tangent(rise: f32) -> f32 {
    // Adding 0 takes the sign from a negative zero.
    (rise * 3000.0).round() / 1000.0 + 0.0
}

/// The curve of a span once one of its handles is at `value`.
fn pulled(from: &Key, to: &Key, side: usize, value: f32) -> Curve {
    match (from.curve, side) {
        (Curve::Hermite(_, v1), 0) => Curve::Hermite(tangent(value - from.value), v1),
        (Curve::Hermite(v0, _), _) => Curve::Hermite(v0, tangent(to.value - value)),
        (Curve::Bezier(_, p2), 0) => Curve::Bezier(value, p2),
        (Curve::Bezier(p1, _), _) => Curve::Bezier(p1, value),
        (curve, _) => curve,
    }
}
