//! The text of each file, its diagnostics, and what `verify` finds.

mod colour;

use super::session::{Request, Session, splice};
use aga_core::diagnostic::Severity;
use aga_core::source::{FileId, Span};
use aga_core::verify::{Outcome, Report, STATE_LIMIT, verify};
use bevy_egui::egui::text::{CCursor, CCursorRange, LayoutJob};
use bevy_egui::egui::{self, TextEdit};
use std::thread::JoinHandle;

/// Seconds without typing that end an undo step.
const PAUSE: f64 = 1.0;

/// The id of the text editor.
pub(super) fn text_id() -> egui::Id {
    egui::Id::new("source text")
}

/// The source panel.
#[derive(Default)]
pub(super) struct SourcePanel {
    file: FileId,
    /// The file's text with `\n` for each `\r\n`, as of `loaded`.
    buffer: String,
    loaded: Option<(FileId, u64)>,
    coloured: LayoutJob,
    last_typed: f64,
    target: Option<Span>,
    /// Each with the revision that it is about.
    search: Option<(u64, JoinHandle<Report>)>,
    report: Option<(u64, Report)>,
}

/// Where a byte of the buffer is in the file's text.
fn in_file(text: &str, offset: usize) -> usize {
    text.match_indices("\r\n").fold(offset, |offset, (at, _)| offset + usize::from(at < offset))
}

fn verdict(report: &Report) -> String {
    match &report.outcome {
        Outcome::Safe => format!("Safe in all {} states", report.states),
        Outcome::Never(name) => format!("`{name}` can come true"),
        Outcome::Deadlock(stuck) => format!("Deadlock of {}", stuck.join(", ")),
        Outcome::Fault(why) => format!("An expression fails: {why}"),
        Outcome::Unknown(why) => format!("No answer: {why}"),
        _ => "No answer".into(),
    }
}

impl SourcePanel {
    /// Whether a proof is still being searched for.
    pub fn is_verifying(&self) -> bool {
        self.search.as_ref().is_some_and(|(_, search)| !search.is_finished())
    }

    /// Shows a place, and selects it.
    pub fn reveal(&mut self, span: Span) {
        (self.file, self.target) = (span.file, Some(span));
    }

    pub fn ui(&mut self, ui: &mut egui::Ui, session: &mut Session) {
        if let Some((revision, search)) = self.search.take_if(|(_, search)| search.is_finished()) {
            self.report = search.join().ok().map(|report| (revision, report));
        }
        self.report.take_if(|(revision, _)| *revision != session.revision());
        ui.horizontal(|ui| self.toolbar(ui, session));
        let findings = self.findings(ui, session);
        let step = ui.spacing().interact_size.y + ui.spacing().item_spacing.y;
        let below = findings.len().min(5) as f32 * step;
        let height = (ui.available_height() - below - ui.spacing().item_spacing.y).max(step);
        let area = egui::ScrollArea::both().id_salt("text").auto_shrink(false);
        area.max_height(height).show(ui, |ui| self.text(ui, session, height));
        if findings.is_empty() {
            return;
        }
        let area = egui::ScrollArea::vertical().id_salt("findings").auto_shrink(false);
        area.min_scrolled_height(0.0).show(ui, |ui| {
            for (span, text, colour) in findings {
                let button = egui::Button::new(egui::RichText::new(&text).color(colour));
                if ui.add(button.frame(false).truncate()).on_hover_text(text).clicked() {
                    session.requests.extend(span.map(Request::Reveal));
                }
            }
        });
    }

    fn toolbar(&mut self, ui: &mut egui::Ui, session: &Session) {
        let sources = session.sources();
        let files = egui::ComboBox::from_id_salt("file").width(180.0).truncate();
        files.selected_text(sources.path(self.file)).show_ui(ui, |ui| {
            for (file, _) in sources.documents() {
                ui.selectable_value(&mut self.file, file, sources.path(file));
            }
        });
        let scene = session.scene().filter(|_| session.is_current() && self.search.is_none());
        let button = ui.add_enabled(scene.is_some(), egui::Button::new("Verify"));
        if button.on_hover_text("Looks for a deadlock, or a NEVER that can come true").clicked()
            && let Some(scene) = scene.cloned()
        {
            let search = std::thread::spawn(move || verify(&scene, STATE_LIMIT));
            (self.search, self.report) = (Some((session.revision(), search)), None);
        }
        if self.search.is_some() {
            ui.spinner();
        } else if let Some((_, report)) = &self.report {
            ui.add(egui::Label::new(verdict(report)).truncate());
        }
    }

    /// The steps of the trace, then the diagnostics.
    fn findings(
        &self,
        ui: &egui::Ui,
        session: &Session,
    ) -> Vec<(Option<Span>, String, egui::Color32)> {
        let (visuals, mut all) = (ui.visuals(), Vec::new());
        if let Some((_, report)) = &self.report {
            for (number, step) in (1..).zip(&report.trace) {
                all.push((
                    Some(step.span),
                    format!("{number}. {}", step.text),
                    visuals.text_color(),
                ));
            }
            all.extend(
                report.ending.iter().map(|end| (None, end.clone(), visuals.weak_text_color())),
            );
        }
        all.extend(session.diagnostics().iter().map(|found| {
            let hint = found.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
            let text = format!("{}: {}{hint}", session.sources().place(found.span), found.message);
            let is_error = found.severity == Severity::Error;
            let colour = if is_error { visuals.error_fg_color } else { visuals.warn_fg_color };
            (Some(found.span), text, colour)
        }));
        all
    }

    fn text(&mut self, ui: &mut egui::Ui, session: &mut Session, height: f32) {
        let Some(document) = session.sources().document(self.file) else { return };
        let (written, version) = (document.text(), (self.file, session.revision()));
        if self.loaded.replace(version) != Some(version) {
            self.buffer = written.replace("\r\n", "\n");
        }
        let target = self.target.take().map(|span| {
            [span.start, span.end].map(|offset| {
                let before = written.get(..offset as usize).unwrap_or(written);
                CCursor::new(before.chars().count() - before.matches("\r\n").count())
            })
        });
        if let Some([start, end]) = target {
            let mut state = TextEdit::load_state(ui.ctx(), text_id()).unwrap_or_default();
            state.cursor.set_char_range(Some(CCursorRange::two(start, end)));
            state.store(ui.ctx(), text_id());
            ui.memory_mut(|memory| memory.request_focus(text_id()));
        }
        let (font, coloured) = (egui::TextStyle::Monospace.resolve(ui.style()), &mut self.coloured);
        let mut layouter = |ui: &egui::Ui, text: &dyn egui::TextBuffer, _: f32| {
            if coloured.sections.is_empty() || coloured.text != text.as_str() {
                *coloured = colour::layout(text.as_str(), &font);
            }
            ui.painter().layout_job(coloured.clone())
        };
        let output = TextEdit::multiline(&mut self.buffer)
            .id(text_id())
            .code_editor()
            .margin(egui::Margin { left: 48, right: 4, top: 2, bottom: 2 })
            .desired_width(ui.available_width())
            .min_size(egui::vec2(0.0, height - 4.0))
            .layouter(&mut layouter)
            .show(ui);
        let (galley, origin) = (&output.galley, output.galley_pos.to_vec2());
        for (number, line) in (1..).zip(&galley.rows) {
            let line = line.rect().translate(origin);
            if ui.clip_rect().y_range().intersects(line.y_range()) {
                let (at, faint) =
                    (egui::pos2(origin.x - 8.0, line.top()), ui.visuals().weak_text_color());
                ui.painter().text(at, egui::Align2::RIGHT_TOP, number, font.clone(), faint);
            }
        }
        if let Some([start, _]) = target {
            let place = galley.pos_from_cursor(start).translate(origin);
            ui.scroll_to_rect(place, Some(egui::Align::Center));
        }
        if output.response.response.changed()
            && let Some(mut edit) = splice(&written.replace("\r\n", "\n"), &self.buffer)
        {
            edit.range = in_file(written, edit.range.start)..in_file(written, edit.range.end);
            if written.contains("\r\n") {
                edit.text = edit.text.replace("\r\n", "\n").replace('\n', "\r\n");
            }
            let now = ui.input(|input| input.time);
            if now - std::mem::replace(&mut self.last_typed, now) > PAUSE {
                session.end_drag();
            }
            session.edit_dragging(text_id(), "Typing", vec![(self.file, edit)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    #[test]
    fn a_diagnostic_leads_to_its_place_where_typing_mends_it() {
        let text = "<AGA3D>\r\n<!-- é -->\r\n<ACTOR ID=\"BALL\"/>\r\n<INSTANCE ID=\"A\" ACTOR=\"BELL\"/>\r\n</AGA3D>";
        let mut panel = SourcePanel::default();
        let mut harness = Harness::new_ui_state(
            |ui, session: &mut Session| {
                if let Some(Request::Reveal(span)) = session.requests.pop() {
                    panel.reveal(span);
                }
                panel.ui(ui, session);
            },
            Session::of_text(text),
        );
        harness.get_by_label_contains("unknown actor `BELL`").click();
        harness.run_steps(3);
        harness.event(egui::Event::Text("BALL".into()));
        harness.run_steps(2);
        assert_eq!(harness.state().text(), text.replace("BELL", "BALL"));
        assert!(harness.state().is_current());
    }
}
