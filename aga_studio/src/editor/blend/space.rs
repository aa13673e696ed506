//! The line or the plane of a blend on the screen.

use super::entries::Written;
use crate::editor::curves::colour;
use crate::editor::lanes::diamond;
use crate::editor::scale::{PLAYHEAD, grid, grid_label};
use aga_core::glam::Vec2;
use bevy_egui::egui::{
    Align2, Color32, CursorIcon, FontId, Id, PointerButton, Pos2, Rect, Response, ScrollArea,
    Sense, Stroke, Ui, WidgetInfo, WidgetType, vec2,
};
use egui_plot::{Line, Plot, PlotPoint, PlotTransform};

/// What the user did. An index is that of an entry.
pub(super) enum Act {
    Probe(Vec2),
    Select(usize),
    /// With `None`, the entry goes to its measured speed.
    Put(usize, Option<Vec2>),
    Remove(usize),
    Add(String, Vec2),
}

/// What is kept between frames.
#[derive(Default)]
pub(super) struct Space {
    /// The entry that is being dragged, and where it is now. The text changes when the drag ends.
    held: Option<(usize, Vec2)>,
    /// Where the right button was last clicked.
    menu_place: Vec2,
}

/// A point of the blend on the screen. Along one variable the height is free, and shows weights.
fn place(transform: &PlotTransform, at: Vec2) -> Pos2 {
    transform.position_from_point(&PlotPoint::new(at.x, at.y))
}

/// The point under the pointer, to a twentieth. With Shift it is to a hundredth.
fn read(ui: &Ui, transform: &PlotTransform, pointer: Pos2, is_flat: bool) -> Vec2 {
    let point = transform.value_from_position(transform.frame().clamp(pointer));
    let steps = if ui.input(|input| input.modifiers.shift) { 100.0 } else { 20.0 };
    (Vec2::new(point.x as f32, if is_flat { 0.0 } else { point.y as f32 }) * steps).round() / steps
}

/// A clip's share of a mix. It may be in several entries.
fn weight_in(mix: &[(usize, f32)], clip: usize) -> f32 {
    mix.iter().filter(|(own, _)| *own == clip).map(|(_, weight)| weight).sum()
}

impl Space {
    pub fn show(&mut self, ui: &mut Ui, written: &Written, probe: Vec2) -> Option<Act> {
        let (transform, background) = plot(ui, written);
        let (is_flat, mix) = (written.is_flat(), written.blend.mix_at(probe));
        let pointer = |response: &Response| {
            response.interact_pointer_pos().map(|at| read(ui, &transform, at, is_flat))
        };
        let is_probing = background.clicked() || background.dragged_by(PointerButton::Primary);
        let mut act = pointer(&background).filter(|_| is_probing).map(Act::Probe);
        self.menu_place = pointer(&background)
            .filter(|_| background.secondary_clicked())
            .unwrap_or(self.menu_place);
        background.context_menu(|ui| {
            ui.menu_button("Add a clip here", |ui| {
                ScrollArea::vertical().max_height(260.0).show(ui, |ui| {
                    let clicked = written
                        .actor
                        .clips
                        .iter()
                        .filter(|clip| ui.button(clip.name.as_str()).clicked())
                        .last();
                    act = clicked.map(|clip| Act::Add(clip.name.to_string(), self.menu_place));
                });
            });
        });
        let painter = ui.painter_at(*transform.frame());
        let at = transform.frame().clamp(place(&transform, probe));
        let mut written_on: Vec<Rect> = Vec::new();
        for (index, entry) in written.entries.iter().enumerate() {
            let name = &written.actor.clips[entry.clip].name;
            let own = self
                .held
                .filter(|(held, _)| *held == index)
                .map_or(entry.place, |(_, place)| place);
            let weight = weight_in(&mix, entry.clip);
            let (centre, ink) = (place(&transform, own), colour(index + 1));
            if !is_flat && weight > 0.0 {
                painter.circle_filled(centre, 8.0 + 22.0 * weight, ink.gamma_multiply(0.2));
                painter.line_segment([centre, at], Stroke::new(1.0, ink.gamma_multiply(0.6)));
            }
            let rect = Rect::from_center_size(place(&transform, entry.place), vec2(18.0, 18.0));
            let handle =
                ui.interact(rect, Id::new(("blend entry", index)), Sense::click_and_drag());
            handle.widget_info(|| {
                WidgetInfo::labeled(WidgetType::Button, true, format!("Entry {name}"))
            });
            diamond(
                &painter,
                centre,
                7.5,
                ink,
                handle.hovered().then(|| ui.visuals().strong_text_color()),
            );
            let text = if weight > 0.0 {
                format!("{name}  {:.0}%", weight * 100.0)
            } else {
                name.to_string()
            };
            label(
                ui,
                &transform,
                centre,
                text,
                if weight > 0.0 { ink } else { ui.visuals().text_color() },
                &mut written_on,
            );
            act = self.entry(written, index, &handle, pointer(&handle)).or(act);
        }
        if is_flat {
            painter.vline(at.x, transform.frame().top()..=at.y, Stroke::new(1.5, PLAYHEAD));
        }
        // Along one variable its knob is at the top, clear of the entries.
        let knob = if is_flat { Pos2::new(at.x, transform.frame().top() + 9.0) } else { at };
        painter.circle(knob, 5.5, PLAYHEAD, Stroke::new(1.5, Color32::WHITE));
        let handle = ui.interact(
            Rect::from_center_size(knob, vec2(11.0, 11.0)),
            Id::new("blend probe"),
            Sense::drag(),
        );
        handle.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, "Probe"));
        let names =
            written.blend.by.iter().map(|variable| &written.actor.variables[*variable].name);
        let values: Vec<String> = names
            .zip(probe.to_array())
            .map(|(name, value)| format!("{name} = {value:.2}"))
            .collect();
        let corner = transform.frame().right_top() + vec2(-8.0, 4.0);
        painter.text(
            corner,
            Align2::RIGHT_TOP,
            values.join(",  "),
            FontId::proportional(12.0),
            PLAYHEAD,
        );
        pointer(&handle.on_hover_cursor(CursorIcon::Grab)).map(Act::Probe).or(act)
    }

    fn entry(
        &mut self,
        written: &Written,
        index: usize,
        handle: &Response,
        pointer: Option<Vec2>,
    ) -> Option<Act> {
        let entry = &written.entries[index];
        let origin = if entry.is_measured {
            "\nIt stands at the speed at which its feet travel."
        } else {
            ""
        };
        let place = if written.is_flat() {
            format!("{:.2}", entry.place.x)
        } else {
            format!("{:.2}, {:.2}", entry.place.x, entry.place.y)
        };
        let handle = handle
            .clone()
            .on_hover_cursor(CursorIcon::Grab)
            .on_hover_text(format!("At {place}{origin}"));
        let mut act = handle.clicked().then_some(Act::Select(index));
        handle.context_menu(|ui| {
            if !entry.is_measured && ui.button("Put it at its own speed").clicked() {
                act = Some(Act::Put(index, None));
            }
            if written.entries.len() > 1 && ui.button("Remove").clicked() {
                act = Some(Act::Remove(index));
            }
        });
        if handle.dragged_by(PointerButton::Primary) {
            self.held = pointer.map(|place| (index, place));
        } else if let Some((_, place)) = self.held.take_if(|(held, _)| *held == index) {
            act = Some(Act::Put(index, Some(pointer.unwrap_or(place))));
        }
        act
    }
}

/// The grid, and along one variable each entry's weight at every point of it.
fn plot(ui: &mut Ui, written: &Written) -> (PlotTransform, Response) {
    let places = || written.entries.iter().map(|entry| entry.place).chain([Vec2::ZERO]);
    let (low, high) = (places().fold(Vec2::ZERO, Vec2::min), places().fold(Vec2::ONE, Vec2::max));
    let margin = (high - low) * Vec2::new(0.1, 0.25);
    let (low, high) = (low - margin, high + margin);
    let plot = Plot::new("blend")
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false);
    let plot =
        plot.allow_double_click_reset(false).show_crosshair(false).show_x(false).show_y(false);
    let faint = ui.visuals().weak_text_color().gamma_multiply(0.6);
    let plot = plot
        .x_grid_spacer(grid(8.0))
        .y_grid_spacer(grid(4.0))
        .x_axis_formatter(grid_label)
        .grid_color(faint)
        .grid_spacing(4.0..=80.0);
    let plot = plot.custom_y_axes(vec![
        egui_plot::AxisHints::new_y()
            .formatter(grid_label)
            .label_spacing(14.0..=18.0)
            .min_thickness(28.0),
    ]);
    let is_flat = written.is_flat();
    let plot =
        plot.show_axes([true, !is_flat]).show_grid([true, !is_flat]).sense(Sense::click_and_drag());
    let shown = plot.show(ui, |plot| {
        let heights = if is_flat { [-0.45, 1.25] } else { [low.y, high.y].map(f64::from) };
        plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
            [low.x.into(), heights[0]],
            [high.x.into(), heights[1]],
        ));
        let mut stops: Vec<f32> =
            written.entries.iter().map(|entry| entry.place.x).chain([low.x, high.x]).collect();
        stops.sort_by(f32::total_cmp);
        for (index, entry) in written.entries.iter().enumerate().filter(|_| is_flat) {
            let weight = |x: f32| weight_in(&written.blend.mix_at(Vec2::X * x), entry.clip);
            let points: Vec<[f64; 2]> =
                stops.iter().map(|&x| [x.into(), weight(x).into()]).collect();
            plot.line(
                Line::new("", points)
                    .color(colour(index + 1))
                    .width(1.5)
                    .fill(0.0)
                    .fill_alpha(0.12)
                    .allow_hover(false),
            );
        }
    });
    (shown.transform, shown.response)
}

/// Writes under an entry, and lower still if another label is there.
fn label(
    ui: &Ui,
    transform: &PlotTransform,
    centre: Pos2,
    text: String,
    ink: Color32,
    taken: &mut Vec<Rect>,
) {
    let painter = ui.painter_at(*transform.frame());
    let galley = painter.layout_no_wrap(text, FontId::proportional(12.0), ink);
    let mut rect = Align2::CENTER_TOP.anchor_size(centre + vec2(0.0, 9.0), galley.size());
    rect = rect.translate(vec2((transform.frame().left() + 2.0 - rect.left()).max(0.0), 0.0));
    while let Some(other) = taken.iter().find(|other| other.intersects(rect)) {
        rect = rect.translate(vec2(0.0, other.bottom() + 0.5 - rect.top()));
    }
    taken.push(rect);
    painter.galley(rect.min, galley, ink);
}
