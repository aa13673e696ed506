//! The scale between time and the screen, and the ruler that shows it.

use aga_core::time::Nanos;
use bevy_egui::egui::{Align2, Color32, FontId, Rangef, Rect, Stroke, Ui, pos2};
use egui_plot::{GridInput, GridMark};
use std::ops::Range;

/// The colour of every playhead.
pub(super) const PLAYHEAD: Color32 = Color32::from_rgb(240, 90, 80);

/// The least and the most milliseconds that a point of the screen can stand for.
const ZOOM: (f64, f64) = (0.02, 1e9);
/// The least distance between two numbers of the ruler, in points.
const LABEL_SPACING: f64 = 70.0;

/// Which stretch of time lies across the screen.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The screen's x from the first instant to the last.
    pub across: Rangef,
    first_ms: f64,
    ms_a_point: f64,
}

impl Scale {
    /// The scale of a panel in this frame. The wheel pans and zooms it, and then it is `kept`. Until then it shows all up to `end`.
    pub(super) fn steered(ui: &Ui, kept: &mut Option<Self>, across: Rangef, end: Nanos) -> Self {
        let ms_a_point = end.as_ms().max(1.0) / f64::from(across.span().max(1.0));
        let mut scale =
            Self { across, ..kept.unwrap_or(Self { across, first_ms: 0.0, ms_a_point }) };
        let (zoom, pan, pointer) = ui.input(|input| {
            (input.zoom_delta(), input.smooth_scroll_delta().x, input.pointer.hover_pos())
        });
        if let Some(pointer) =
            pointer.filter(|_| ui.rect_contains_pointer(ui.available_rect_before_wrap()))
            && (zoom != 1.0 || pan != 0.0)
        {
            scale.zoom(zoom, across.clamp(pointer.x));
            scale.pan(pan);
            *kept = Some(scale);
        }
        scale
    }

    /// Draws the line of a playhead over a panel, with its head at the foot of the ruler.
    pub(super) fn paint_playhead(&self, ui: &Ui, ruler: Rect, bottom: f32, time: Nanos) {
        let painter =
            ui.painter_at(Rect::from_x_y_ranges(self.across.expand(4.0), ruler.top()..=bottom));
        painter.vline(self.x(time), ruler.top()..=bottom, Stroke::new(1.5, PLAYHEAD));
        painter.circle_filled(pos2(self.x(time), ruler.bottom() - 4.0), 4.0, PLAYHEAD);
    }

    /// Far-off times are drawn just off the screen, where `f32` is still exact.
    pub(super) fn x(&self, time: Nanos) -> f32 {
        let points = (time.as_ms() - self.first_ms) / self.ms_a_point;
        self.across.min
            + points.clamp(-100.0, f64::from(self.across.span().max(0.0)) + 100.0) as f32
    }

    pub(super) fn time(&self, x: f32) -> Nanos {
        Nanos::from_ms(self.first_ms) + self.length(x - self.across.min)
    }

    pub(super) fn length(&self, points: f32) -> Nanos {
        Nanos::from_ms(f64::from(points) * self.ms_a_point)
    }

    pub(super) fn window(&self) -> Range<Nanos> {
        self.time(self.across.min)..self.time(self.across.max)
    }

    /// The nearest round time: a whole number of milliseconds, and about two points from the next.
    pub(super) fn rounded(&self, time: Nanos) -> Nanos {
        let step = round_step(self.ms_a_point * 2.0).max(1.0);
        Nanos::from_ms((time.as_ms() / step).round() * step)
    }

    fn pan(&mut self, points: f32) {
        self.first_ms = (self.first_ms - f64::from(points) * self.ms_a_point).max(0.0);
    }

    /// Magnifies about the screen's `x`.
    fn zoom(&mut self, factor: f32, x: f32) {
        let (fixed, points) = (self.time(x).as_ms(), f64::from(x - self.across.min));
        self.ms_a_point = (self.ms_a_point / f64::from(factor)).clamp(ZOOM.0, ZOOM.1);
        self.first_ms = (fixed - points * self.ms_a_point).max(0.0);
    }

    /// Draws the ticks and their times. With `frame_ms`, they are frames and their numbers.
    pub(super) fn paint(&self, ui: &Ui, rect: Rect, frame_ms: Option<f64>) {
        let (painter, ink) = (ui.painter_at(rect), ui.visuals().weak_text_color());
        painter.rect_filled(rect, 2.0, ui.visuals().extreme_bg_color);
        let tick = match frame_ms {
            Some(frame) => {
                round_step(self.ms_a_point * LABEL_SPACING / 5.0 / frame).max(1.0) * frame
            }
            None => round_step(self.ms_a_point * LABEL_SPACING) / 5.0,
        };
        let first = (self.first_ms / tick) as i64;
        let count = (f64::from(rect.width()) * self.ms_a_point / tick) as i64 + 1;
        for index in first..=first + count {
            let time = Nanos::from_ms(index as f64 * tick);
            let (x, height) = (self.x(time), if index % 5 == 0 { rect.height() } else { 4.0 });
            painter.vline(x, rect.bottom() - height..=rect.bottom(), Stroke::new(1.0, ink));
            if index % 5 == 0 && x + 36.0 < rect.right() {
                let (at, font) = (pos2(x + 3.0, rect.top() + 1.0), FontId::proportional(11.0));
                let text = frame_ms.map_or(format!("{} s", time.as_secs()), |frame| {
                    format!("{:.0}", time.as_ms() / frame)
                });
                painter.text(at, Align2::LEFT_TOP, text, font, ui.visuals().text_color());
            }
        }
    }
}

/// The lines of a plot's grid along one axis: at round values, and about `count` of them.
pub(super) fn grid(count: f64) -> impl Fn(GridInput) -> Vec<GridMark> {
    move |GridInput { bounds: (low, high), .. }| {
        let step_size = round_step((high - low) / count / 1.5);
        let steps = (low / step_size).ceil() as i64..=(high / step_size).floor() as i64;
        steps.take(100).map(|step| GridMark { value: step as f64 * step_size, step_size }).collect()
    }
}

/// The number at a line of that grid. A plot's own way would round a step of a half to whole numbers.
pub(super) fn grid_label(mark: GridMark, _: &std::ops::RangeInclusive<f64>) -> String {
    aga_core::document::decimal(mark.value as f32)
}

/// The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|n| n * power)
        .find(|step| *step >= least)
        .unwrap_or(10.0 * power)
}
