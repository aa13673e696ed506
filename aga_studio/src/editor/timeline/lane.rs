//! One row's cells on the screen, and the drags that move and stretch them.

use super::change::{Change, arrange};
use super::tape::{Block, Item, Row};
use crate::editor::curves::colour;
use crate::editor::lanes;
use crate::editor::scale::Scale;
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Align2, Color32, CursorIcon, FontId, Id, Painter, Rect, Response, Sense, Stroke, StrokeKind,
    Ui, WidgetInfo, WidgetType, pos2, vec2,
};
use std::ops::Range;

/// How near an edge must come to another to snap to it, in points.
const SNAP: f32 = 7.0;
/// Cells narrower than this, in points, are drawn together.
const FINEST: f32 = 3.0;

/// What the user did in a row.
pub(super) enum Act {
    Select(usize),
    Change(Change),
}

/// A drag in progress. The text changes when it ends.
#[derive(Clone, Copy)]
pub(super) struct Drag {
    row: usize,
    block: usize,
    stretches: bool,
    /// From the pointer to the edge that it carries.
    grip: Nanos,
    /// Where that edge is now.
    edge: Nanos,
    /// The edge of another row that it has snapped to.
    pub snapped: Option<Nanos>,
}

/// The part of the timeline that one row has.
pub(super) struct Lane<'a> {
    pub rect: Rect,
    pub scale: Scale,
    pub index: usize,
    pub selected: Option<usize>,
    pub editable: bool,
    pub drag: &'a mut Option<Drag>,
}

impl Lane<'_> {
    /// Draws the cells that are in view.
    pub(super) fn show(&mut self, ui: &Ui, rows: &mut [Row]) -> Option<Act> {
        let (painter, window) = (ui.painter_at(self.rect), self.scale.window());
        let visible = rows.get(self.index)?.within(&window);
        let (mut act, mut painted) = (None, f32::NEG_INFINITY);
        for at in visible {
            let block = rows[self.index].blocks[at].clone();
            let mut rect = self.boxed(&(block.start..block.end));
            let is_selected = self.selected == Some(at);
            if rect.width() < FINEST {
                if rect.left() < painted && !is_selected {
                    continue;
                }
                rect.set_width(FINEST);
                painted = rect.right();
            }
            let inner = rows[self.index].inside(&block, &window, self.scale.length(FINEST));
            self.paint(ui, &painter, &block, rect, &inner);
            if is_selected {
                let stroke = Stroke::new(1.5, ui.visuals().strong_text_color());
                painter.rect_stroke(rect, 3.0, stroke, StrokeKind::Inside);
            }
            act = self.sense(ui, rows, at, rect).or(act);
        }
        self.paint_drag(ui, &painter, rows.get(self.index)?);
        act
    }

    fn boxed(&self, time: &Range<Nanos>) -> Rect {
        let across = self.scale.x(time.start)..=self.scale.x(time.end);
        Rect::from_x_y_ranges(across, self.rect.top() + 2.0..=self.rect.bottom() - 2.0)
    }

    fn paint(
        &self,
        ui: &Ui,
        painter: &Painter,
        block: &Block,
        rect: Rect,
        inner: &[(Range<Nanos>, String)],
    ) {
        let (label, visuals) = (block.item.label(), ui.visuals());
        let fill = match block.item {
            _ if block.is_gap() => visuals.weak_text_color().gamma_multiply(0.12),
            Item::Cell { .. } => tint(&label),
            _ => visuals.weak_text_color().gamma_multiply(0.35),
        };
        painter.rect_filled(rect.shrink2(vec2(0.5, 0.0)), 3.0, fill);
        let write = |rect, text: &str, size| {
            lanes::write(painter, rect, text, size, visuals.strong_text_color())
        };
        if inner.is_empty() {
            return write(rect, &label, 12.0);
        }
        let (top, bottom) = rect.split_top_bottom_at_fraction(0.5);
        write(top, &label, 10.0);
        for (time, text) in inner.iter().filter(|(_, text)| text != "_") {
            let cell = self.boxed(time).intersect(bottom).shrink2(vec2(0.5, 0.0));
            painter.rect_filled(cell, 2.0, tint(text));
            write(cell, text, 9.0);
        }
    }

    /// Outlines where the dragged block would land.
    fn paint_drag(&self, ui: &Ui, painter: &Painter, row: &Row) {
        let Some(drag) = self.drag.filter(|drag| drag.row == self.index) else { return };
        let Some(block) = row.blocks.get(drag.block) else { return };
        let time = if drag.stretches {
            block.start..drag.edge
        } else {
            let order = arrange(row, drag.block, drag.edge).unwrap_or_default();
            let start = order.iter().find(|(at, _)| *at == drag.block).map_or(drag.edge, |at| at.1);
            start..start + block.length()
        };
        let (rect, selection) = (self.boxed(&time), ui.visuals().selection);
        painter.rect(rect, 3.0, selection.bg_fill, selection.stroke, StrokeKind::Inside);
        let text = format!("{} to {} ms", time.start.as_ms(), time.end.as_ms());
        let at = pos2(rect.left().max(self.rect.left()) + 4.0, rect.center().y);
        let ink = ui.visuals().strong_text_color();
        painter.text(at, Align2::LEFT_CENTER, text, FontId::proportional(12.0), ink);
    }

    fn sense(&mut self, ui: &Ui, rows: &[Row], at: usize, rect: Rect) -> Option<Act> {
        let row = rows.get(self.index)?;
        let block = row.blocks.get(at).filter(|block| self.editable && block.is_own())?;
        let id = Id::new(("cell", self.index, at));
        let sense = if block.is_gap() { Sense::click() } else { Sense::click_and_drag() };
        let body = ui.interact(rect.intersect(self.rect), id, sense);
        body.widget_info(|| {
            let label = format!("{} cell {}: {}", row.name, at + 1, block.item.label());
            WidgetInfo::labeled(WidgetType::Button, true, label)
        });
        let body = body.on_hover_ui(|ui| {
            let (start, length) = (block.start.as_ms(), block.length().as_ms());
            ui.label(format!("{}: {length} ms, from {start} ms", block.item.label()));
        });
        let mut act = self.follow(ui, &body, rows, at, false);
        body.context_menu(|ui| {
            if ui.button("Repeat at the end").clicked() {
                act = Some(Act::Change(Change::Repeat(at)));
            } else if ui.button("Delete").clicked() {
                act = Some(Act::Change(Change::Delete(at)));
            }
        });
        if rect.width() >= 10.0 && rect.right() <= self.rect.right() + 1.0 {
            let edge = rect.with_min_x(rect.right() - 6.0).intersect(self.rect);
            let edge = ui.interact(edge, id.with("end"), Sense::drag());
            let edge = edge.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
            edge.widget_info(|| {
                let label = format!("End of {} cell {}", row.name, at + 1);
                WidgetInfo::labeled(WidgetType::Other, true, label)
            });
            act = self.follow(ui, &edge, rows, at, true).or(act);
        }
        act
    }

    fn follow(
        &mut self,
        ui: &Ui,
        response: &Response,
        rows: &[Row],
        at: usize,
        stretches: bool,
    ) -> Option<Act> {
        let block = rows.get(self.index)?.blocks.get(at)?;
        let home = if stretches { block.end } else { block.start };
        if response.drag_started() {
            let grip = home - self.scale.time(ui.input(|input| input.pointer.press_origin())?.x);
            let row = self.index;
            *self.drag = Some(Drag { row, block: at, stretches, grip, edge: home, snapped: None });
        }
        if response.dragged() {
            let (mut drag, pointer) = self.drag.zip(response.interact_pointer_pos())?;
            let free = self.scale.time(pointer.x) + drag.grip;
            let far = if stretches { Nanos::ZERO } else { block.length() };
            let snap = [Nanos::ZERO, far]
                .into_iter()
                .filter_map(|offset| Some((self.snap(rows, free + offset)?, offset)))
                .min_by_key(|&(edge, offset)| (edge - offset - free).0.saturating_abs())
                .filter(|_| !ui.input(|input| input.modifiers.shift));
            let edge = snap.map_or(self.scale.rounded(free), |(edge, offset)| edge - offset);
            let least = if stretches { block.start } else { Nanos::ZERO };
            drag.edge = if free == home { home } else { edge.max(least) };
            drag.snapped = snap.map(|(edge, _)| edge);
            *self.drag = Some(drag);
        } else if response.drag_stopped() {
            let edge = self.drag.take()?.edge;
            return Some(match stretches {
                _ if edge == home => Act::Select(at),
                true => Act::Change(Change::Stretch(at, edge - block.start)),
                false => Act::Change(Change::Move(at, edge)),
            });
        }
        response.clicked().then_some(Act::Select(at))
    }

    /// The nearest edge of a cell of another row, if one is close.
    fn snap(&self, rows: &[Row], time: Nanos) -> Option<Nanos> {
        let reach = self.scale.length(SNAP);
        let near = time - reach..time + reach;
        let others = rows.iter().enumerate().filter(|(index, _)| *index != self.index);
        others
            .flat_map(|(_, row)| &row.blocks[row.within(&near)])
            .flat_map(|block| [block.start, block.end])
            .filter(|edge| near.contains(edge))
            .min_by_key(|edge| (*edge - time).0.saturating_abs())
    }
}

/// One symbol has the same colour wherever it is.
pub(super) fn tint(symbol: &str) -> Color32 {
    let hash =
        symbol.bytes().fold(0_usize, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    colour(hash).gamma_multiply(0.45)
}
