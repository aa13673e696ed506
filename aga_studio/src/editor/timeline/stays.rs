//! How long each state and each clip really lasts, as a band under a tape.

use super::heading::select_instance;
use super::lane::tint;
use super::tape::Row;
use crate::editor::lanes;
use crate::editor::scale::Scale;
use crate::editor::session::Session;
use crate::window::forecast::{Forecast, Machine, Stay};
use aga_core::time::Nanos;
use bevy_egui::egui::{
    Color32, Painter, Rect, RichText, Sense, Shape, Stroke, Ui, WidgetInfo, WidgetType, pos2, vec2,
};

/// The room for one band.
pub(super) struct Band<'a> {
    pub rect: Rect,
    pub scale: Scale,
    pub forecast: &'a Forecast,
}

impl Band<'_> {
    /// The states of one of an instance's machines, with its name in `head`. A click selects a state.
    pub fn of_instance(
        &self,
        ui: &mut Ui,
        session: &mut Session,
        row: &Row,
        machine: Machine,
        head: Option<Rect>,
    ) {
        let Some(stays) = self.forecast.stays.get(&(row.name.clone(), machine)) else { return };
        let layer = if let Machine::Layer(layer) = machine { Some(layer) } else { None };
        if let Some(head) = head {
            let name = layer.and_then(|layer| row.role.actor()?.layers.get(layer)?.name.as_ref());
            let text = name.map_or("states".into(), |name| format!("layer {name}"));
            lanes::name(ui, head.with_min_x(head.left() + 16.0), RichText::new(text).weak());
        }
        if let Some(stay) = self.show(ui, &row.name, stays).filter(|_| session.is_current()) {
            select_instance(session, row);
            layer.and_then(|layer| session.select_state(layer, &stay.name));
        }
    }

    /// Draws some stays, and gives the one that is clicked.
    pub fn show<'s>(&self, ui: &Ui, owner: &str, stays: &'s [Stay]) -> Option<&'s Stay> {
        let (painter, window) = (ui.painter_at(self.rect), self.scale.window());
        let last =
            if self.forecast.length.is_some() { Nanos::NEVER } else { self.forecast.reached };
        let first = stays.partition_point(|stay| stay.start <= window.start).saturating_sub(1);
        let (mut clicked, mut painted) = (None, f32::NEG_INFINITY);
        for (index, stay) in
            stays.iter().enumerate().skip(first).take_while(|(_, stay)| stay.start <= window.end)
        {
            let end = stays.get(index + 1).map_or(last, |next| next.start);
            let bar = Rect::from_x_y_ranges(
                self.scale.x(stay.start)..=self.scale.x(end),
                self.rect.y_range().shrink(2.0),
            );
            if bar.right() < painted + 2.0 || stay.name.is_empty() {
                continue;
            }
            painted = bar.right();
            self.paint(ui, &painter, stay, bar);
            let response = ui.interact(
                bar.intersect(self.rect),
                ui.id().with((owner, self.rect.top() as i32, index)),
                Sense::CLICK,
            );
            response.widget_info(|| {
                WidgetInfo::labeled(
                    WidgetType::Other,
                    true,
                    format!("{owner}: {}", describe(stay, end)),
                )
            });
            clicked = clicked.or(response
                .on_hover_ui(|ui| _ = ui.label(describe(stay, end)))
                .clicked()
                .then_some(stay));
        }
        clicked
    }

    /// A ramp is the transition into it. A line along its foot is its clip, with a tick where each pass ends.
    fn paint(&self, ui: &Ui, painter: &Painter, stay: &Stay, bar: Rect) {
        let (fill, ink) = (tint(&stay.name).gamma_multiply(0.6), ui.visuals().text_color());
        painter.rect_filled(bar.shrink2(vec2(0.5, 0.0)), 2.0, fill);
        let arrived = self.scale.x(stay.start + stay.entry).min(bar.right());
        let ramp = vec![bar.left_top(), pos2(arrived, bar.top()), bar.left_bottom()];
        painter.add(Shape::convex_polygon(ramp, Color32::from_black_alpha(110), Stroke::NONE));
        let mut text = stay.name.to_string();
        if let Some(clip) = &stay.clip {
            text.extend([" · ", &clip.name].into_iter().filter(|_| clip.name != stay.name));
            let (stroke, y) = (Stroke::new(1.5, ink.gamma_multiply(0.8)), bar.bottom() - 1.0);
            let ends = clip
                .length
                .filter(|_| !clip.repeats)
                .map_or(bar.right(), |length| self.scale.x(stay.start + length));
            painter.hline(bar.left() + 1.0..=ends.min(bar.right()), y, stroke);
            if let Some(length) = clip.length.filter(|length| *length > self.scale.length(5.0)) {
                let unseen = (self.scale.window().start - stay.start).0.max(0) / length.0;
                let passes = (unseen + 1..).take_while(|pass| clip.repeats || *pass == 1);
                let ticks =
                    passes.map(|pass| self.scale.x(stay.start + length.scaled(pass as f64)));
                for x in ticks.take_while(|x| *x <= bar.right().min(self.rect.right())) {
                    painter.vline(x, y - 4.0..=y, stroke);
                }
            }
        }
        lanes::write(
            painter,
            bar.translate(vec2(0.0, -1.0)),
            &text,
            11.0,
            ui.visuals().strong_text_color(),
        );
    }
}

fn describe(stay: &Stay, end: Nanos) -> String {
    let until = if end == Nanos::NEVER { "on".into() } else { format!("to {:.0} ms", end.as_ms()) };
    let clip = stay
        .clip
        .as_ref()
        .and_then(|clip| Some(format!(", {} takes {:.0} ms", clip.name, clip.length?.as_ms())));
    format!("{} from {:.0} {until}{}", stay.name, stay.start.as_ms(), clip.unwrap_or_default())
}
