//! Rows under a ruler, each with a name at its left.

use super::scale::Scale;
use bevy_egui::egui::{
    Align, Align2, Color32, FontId, Label, Layout, Painter, Pos2, Rangef, Rect, ScrollArea, Sense,
    Shape, Stroke, Ui, UiBuilder, WidgetText, vec2,
};

/// The width of the column of names, in points.
const NAMES: f32 = 150.0;
const ROW_HEIGHT: f32 = 22.0;
const RULER_HEIGHT: f32 = 20.0;

/// Where the times lie across what is left of a panel.
pub(super) fn across(ui: &Ui) -> Rangef {
    let whole = ui.available_rect_before_wrap();
    let left = whole.left() + NAMES;
    Rangef::new(left, (whole.right() - 12.0).max(left + 1.0))
}

/// Takes the room for a ruler.
pub(super) fn ruler(ui: &mut Ui, scale: Scale) -> Rect {
    let (top, _) = ui.allocate_exact_size(vec2(ui.available_width(), RULER_HEIGHT), Sense::hover());
    Rect::from_x_y_ranges(scale.across, top.y_range())
}

/// Calls `show` for each row in view, with the room for its name and the room for its times.
pub(super) fn rows(
    ui: &mut Ui,
    salt: &str,
    count: usize,
    scale: Scale,
    mut show: impl FnMut(&mut Ui, usize, Rect, Rect),
) {
    ui.spacing_mut().item_spacing.y = 2.0;
    let area = ScrollArea::vertical().id_salt(salt).auto_shrink(false);
    area.show_rows(ui, ROW_HEIGHT, count, |ui, visible| {
        for index in visible.filter(|index| *index < count) {
            let (rect, _) =
                ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::hover());
            let times = Rect::from_x_y_ranges(scale.across, rect.y_range());
            ui.painter().rect_filled(times, 2.0, ui.visuals().extreme_bg_color);
            show(ui, index, rect.with_max_x(scale.across.min - 6.0), times);
        }
    });
}

/// Writes a row's name.
pub(super) fn name(ui: &mut Ui, head: Rect, text: impl Into<WidgetText>) {
    let layout = Layout::left_to_right(Align::Center);
    ui.new_child(UiBuilder::new().max_rect(head).layout(layout))
        .add(Label::new(text).truncate().selectable(false));
}

/// Writes as much of a text as a bar has room for.
pub(super) fn write(painter: &Painter, bar: Rect, text: &str, size: f32, ink: Color32) {
    let bar = bar.intersect(painter.clip_rect());
    if bar.width() > 14.0 {
        let painter = painter.with_clip_rect(bar.shrink2(vec2(2.0, -2.0)));
        painter.text(
            bar.left_center() + vec2(4.0, 0.0),
            Align2::LEFT_CENTER,
            text,
            FontId::proportional(size),
            ink,
        );
    }
}

/// A diamond, which stands for a moment.
pub(super) fn diamond(
    painter: &Painter,
    centre: Pos2,
    radius: f32,
    fill: Color32,
    rim: Option<Color32>,
) {
    let corners = [vec2(0.0, -1.0), vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(-1.0, 0.0)]
        .map(|way| centre + way * radius);
    let stroke = rim.map_or(Stroke::NONE, |rim| Stroke::new(1.5, rim));
    painter.add(Shape::convex_polygon(corners.to_vec(), fill, stroke));
}
