//! One row of marks on the screen, and the drags that draw, move and stretch them.

use super::marks::{Kind, Mark, Marks};
use crate::editor::curves::colour;
use crate::editor::scale::Scale;
use crate::editor::session::{Request, Session};
use crate::editor::{lanes, playhead};
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Color32, CursorIcon, Id, Rect, Response, RichText, Sense, Stroke, StrokeKind, Ui, WidgetInfo,
    WidgetType, vec2,
};

/// Marks of one kind that do not overlap.
pub(super) struct Row {
    kind: Kind,
    marks: Vec<usize>,
    /// Whether it is the first of its kind, which has the name.
    is_first: bool,
}

/// What the user did.
pub(super) enum Act {
    /// Gave the mark with this index other times, or removed it.
    Change(usize, Option<(Nanos, Nanos)>),
    Add(Kind, Nanos, Nanos),
}

/// The part of a mark that is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Whole,
    Start,
    End,
}

/// A drag in progress. The text changes when it ends.
#[derive(Clone, Copy)]
pub(super) struct Drag {
    /// The mark's index, or `None` for a new one that is being drawn.
    mark: Option<usize>,
    row: usize,
    /// Where the press was on the screen.
    press: f32,
    times: (Nanos, Nanos),
}

impl Row {
    /// One or more rows for each kind. Windows and warps have none where no state plays the clip.
    pub fn all(marks: &Marks) -> Vec<Self> {
        let of_state =
            marks.player.iter().map(|_| Kind::Window).chain(marks.can_warp().then_some(Kind::Warp));
        let kinds = [Kind::Marker, Kind::Span]
            .into_iter()
            .chain(of_state)
            .chain(marks.feet.iter().cloned().map(Kind::Contact));
        let mut rows: Vec<Self> = Vec::new();
        for kind in kinds {
            let first = rows.len();
            rows.push(Self { kind: kind.clone(), marks: Vec::new(), is_first: true });
            for (index, mark) in marks.all.iter().enumerate().filter(|(_, mark)| mark.kind == kind)
            {
                let is_clear = |other: &usize| {
                    marks.all[*other].to < mark.from || mark.to < marks.all[*other].from
                };
                match rows[first..].iter_mut().find(|row| row.marks.iter().all(is_clear)) {
                    Some(row) => row.marks.push(index),
                    None => {
                        rows.push(Self { kind: kind.clone(), marks: vec![index], is_first: false })
                    }
                }
            }
        }
        rows
    }
}

/// The name of a kind's rows, the noun for one of its marks, and its colour.
fn looks(kind: &Kind) -> (String, &'static str, Color32) {
    match kind {
        Kind::Marker => ("Markers".into(), "marker", colour(3)),
        Kind::Span => ("Spans".into(), "span", colour(0)),
        Kind::Window => ("Windows".into(), "window", colour(2)),
        Kind::Warp => ("Warps".into(), "warp", colour(4)),
        Kind::Contact(foot) => (format!("{foot} is down"), "contact", colour(1)),
    }
}

/// The part of the panel that one row has.
pub(super) struct Lane<'a> {
    pub ui: &'a mut Ui,
    pub session: &'a mut Session,
    pub marks: &'a Marks,
    pub scale: Scale,
    pub rect: Rect,
    pub drag: &'a mut Option<Drag>,
    pub menu_time: &'a mut Nanos,
}

impl Lane<'_> {
    pub fn show(&mut self, row: &Row, index: usize, head: Rect) -> Option<Act> {
        let (name, _, ink) = looks(&row.kind);
        if row.is_first {
            lanes::name(self.ui, head, RichText::new(&name).color(ink));
        }
        let background =
            self.ui.interact(self.rect, Id::new(("marks", index)), Sense::click_and_drag());
        background
            .widget_info(|| WidgetInfo::labeled(WidgetType::Other, true, format!("Row of {name}")));
        let mut act = self.draw_new(&background, &row.kind, index);
        for &mark in &row.marks {
            act = self.mark(mark, index).or(act);
        }
        act
    }

    fn time_at(&self, x: f32) -> Nanos {
        playhead::snapped(self.ui, self.session, self.scale, x)
            .min(Nanos::from_ms(self.marks.length.as_ms().round()))
    }

    fn bar(&self, (from, to): (Nanos, Nanos)) -> Rect {
        Rect::from_x_y_ranges(
            self.scale.x(from)..=self.scale.x(to),
            self.rect.y_range().shrink(2.0),
        )
    }

    /// A drag over an empty place draws a stretch. A double click or the menu adds a mark there.
    fn draw_new(&mut self, background: &Response, kind: &Kind, row: usize) -> Option<Act> {
        let (_, noun, ink) = looks(kind);
        let pointer = background.interact_pointer_pos().map(|at| self.time_at(at.x));
        if let Some(time) = pointer {
            self.session.scrub(time);
        }
        if *kind == Kind::Window {
            return None;
        }
        let frames = |time: Nanos| {
            if *kind == Kind::Marker {
                time
            } else {
                time + Nanos::from_ms((4.0 * self.session.frame_ms()).round())
            }
        };
        *self.menu_time =
            pointer.filter(|_| background.secondary_clicked()).unwrap_or(*self.menu_time);
        let mut wanted = pointer.filter(|_| background.double_clicked());
        background.context_menu(|ui| {
            wanted = ui.button(format!("Add a {noun} here")).clicked().then_some(*self.menu_time)
        });
        if let Some(time) = wanted {
            return Some(Act::Add(kind.clone(), time, frames(time)));
        }
        if background.drag_started() && *kind != Kind::Marker {
            let press = self.ui.input(|input| input.pointer.press_origin())?.x;
            *self.drag = Some(Drag { mark: None, row, press, times: Default::default() });
        }
        let drag = self.drag.filter(|drag| drag.mark.is_none() && drag.row == row)?;
        let (a, b) = (self.time_at(drag.press), pointer.unwrap_or(self.session.preview.time));
        self.ui.painter_at(self.rect).rect_filled(
            self.bar((a.min(b), a.max(b))),
            3.0,
            ink.gamma_multiply(0.5),
        );
        self.drag.take_if(|_| !background.dragged())?;
        (a != b).then(|| Act::Add(kind.clone(), a.min(b), a.max(b)))
    }

    fn mark(&mut self, index: usize, row: usize) -> Option<Act> {
        let mark = &self.marks.all[index];
        let held = self.drag.filter(|drag| drag.mark == Some(index));
        let times = held.map_or((mark.from, mark.to), |drag| drag.times);
        self.paint(mark, times);
        let bar = self.bar((mark.from, mark.to));
        let parts = match mark.kind {
            Kind::Marker => vec![(Part::Whole, bar.expand2(vec2(7.0, 0.0)))],
            _ => {
                let edge = |x: f32| Rect::from_x_y_ranges(x - 4.0..=x + 4.0, bar.y_range());
                vec![
                    (Part::Whole, bar),
                    (Part::Start, edge(bar.left())),
                    (Part::End, edge(bar.right())),
                ]
            }
        };
        let mut act = None;
        for (part, rect) in parts {
            let rect = rect.intersect(self.rect.expand2(vec2(5.0, 0.0)));
            let response =
                self.ui.interact(rect, Id::new(("mark", index, part)), Sense::click_and_drag());
            response.widget_info(|| {
                let which = match part {
                    Part::Whole => "",
                    Part::Start => "Start of ",
                    Part::End => "End of ",
                };
                WidgetInfo::labeled(
                    WidgetType::Button,
                    true,
                    format!("{which}{} at {:.0}", looks(&mark.kind).1, mark.from.as_ms()),
                )
            });
            act = self.follow(&response, index, row, part).or(act);
        }
        act
    }

    fn paint(&self, mark: &Mark, times: (Nanos, Nanos)) {
        let (painter, visuals) =
            (self.ui.painter_at(self.rect.expand2(vec2(6.0, 0.0))), self.ui.visuals());
        let is_selected = mark.element.is_some() && mark.element == self.session.selection.element;
        let (bar, rim) = (self.bar(times), is_selected.then(|| visuals.strong_text_color()));
        let ink =
            looks(&mark.kind).2.gamma_multiply(if mark.element.is_some() { 1.0 } else { 0.55 });
        if mark.kind == Kind::Marker {
            lanes::diamond(&painter, bar.center(), 6.5, ink, rim);
            let room = bar.with_min_x(bar.left() + 6.0).with_max_x(self.rect.right());
            return lanes::write(&painter, room, &mark.label, 11.5, visuals.text_color());
        }
        let stroke = rim.map_or(Stroke::new(1.0, ink), |rim| Stroke::new(1.5, rim));
        painter.rect(bar, 3.0, ink.gamma_multiply(0.5), stroke, StrokeKind::Inside);
        lanes::write(&painter, bar, &mark.label, 12.0, visuals.strong_text_color());
    }

    fn follow(&mut self, response: &Response, index: usize, row: usize, part: Part) -> Option<Act> {
        let mark = &self.marks.all[index];
        let cursor =
            if part == Part::Whole { CursorIcon::Grab } else { CursorIcon::ResizeHorizontal };
        let origin = match mark.element {
            Some(_) => "",
            None if mark.can_move() => "\nIt was measured. Drag it to correct it.",
            None => "\nIt comes with the clip, and is changed where that is made.",
        };
        let times = if mark.from == mark.to {
            format!("at {:.0}", mark.from.as_ms())
        } else {
            format!("{:.0} to {:.0}", mark.from.as_ms(), mark.to.as_ms())
        };
        let response = response
            .clone()
            .on_hover_cursor(cursor)
            .on_hover_text(format!("{} {times} ms{origin}", mark.label).trim_start());
        if response.clicked() || response.secondary_clicked() {
            self.session.selection.element = mark.element;
            self.session.scrub(if part == Part::End { mark.to } else { mark.from });
        }
        if !mark.can_move() {
            return None;
        }
        let mut deletes = false;
        response.context_menu(|ui| {
            if let Some(element) = mark.element.filter(|_| mark.kind != Kind::Window)
                && ui.button("Duplicate").clicked()
            {
                self.session.duplicate(element);
            }
            deletes = ui.button("Delete").clicked();
            if let Some(element) = mark.element
                && ui.button("Show in the source").clicked()
            {
                self.session.requests.push(Request::Reveal(element));
            }
        });
        if deletes {
            return Some(Act::Change(index, None));
        }
        if response.drag_started() {
            let press = self.ui.input(|input| input.pointer.press_origin())?.x;
            *self.drag = Some(Drag { mark: Some(index), row, press, times: (mark.from, mark.to) });
        }
        let (mut drag, pointer) = self
            .drag
            .zip(response.interact_pointer_pos())
            .filter(|_| response.dragged() || response.drag_stopped())?;
        let moved = |time: Nanos| self.time_at(self.scale.x(time) + pointer.x - drag.press);
        let (least, long) = (Nanos::ms(1), mark.to - mark.from);
        drag.times = match part {
            Part::Start => (moved(mark.from).min(mark.to - least), mark.to),
            Part::End => (mark.from, moved(mark.to).max(mark.from + least)),
            Part::Whole => {
                let from = moved(mark.from).min((self.marks.length - long).max(mark.from));
                (from, from + long)
            }
        };
        // The body shows the frame at which the held edge lies.
        self.session.scrub(if part == Part::End { drag.times.1 } else { drag.times.0 });
        *self.drag = response.dragged().then_some(drag);
        (response.drag_stopped() && drag.times != (mark.from, mark.to))
            .then_some(Act::Change(index, Some(drag.times)))
    }
}
