//! Making edits as undo steps, and taking them back.

use super::history::{Step, difference, follow};
use super::{Selection, Session};
use crate::language::rename::edited;
use aga_core::diagnostic::Severity;
use aga_core::document::{Edit, EditError};
use aga_core::source::{FileId, Sources, Span};
use bevy_egui::egui;

impl Session {
    /// The first error that the scene would have after the edits of `work`. Nothing changes.
    pub fn error_after(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) -> Option<String> {
        let mut edited = None;
        self.as_one_step("", |session| {
            edited = work(session).map(|()| session.sources.clone());
            None::<()>
        });
        let found = self.compile(&edited?).diagnostics;
        found.iter().find(|own| own.severity == Severity::Error).map(|own| own.message.clone())
    }

    /// As [`Self::keeping_selection`], unless that would bring an error. The status line then says which.
    pub fn attempt(&mut self, label: &str, work: impl Fn(&mut Self) -> Option<()>) -> Option<()> {
        if let Some(error) = self.error_after(&work) {
            self.say(format!("{label} failed: {error}"));
            return None;
        }
        self.keeping_selection(label, work)
    }

    /// As [`Self::as_one_step`], for work that goes by the compiled scene and adds elements which the user has no need to see.
    pub fn keeping_selection(
        &mut self,
        label: &str,
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        if !self.is_current() {
            self.say("Mend the errors in the source first");
            return None;
        }
        let (selection, before) = (self.selection.clone(), self.sources.clone());
        let result = self.as_one_step(label, work);
        let edits = difference(&before, &self.sources);
        let element = selection.element.and_then(|span| follow(span, &edits));
        self.selection = Selection { element, ..selection };
        result
    }

    /// Makes all the edits of `work` as one undo step. The scene is not compiled in between, so `work` must find its
    /// elements in the text. If it gives `None`, nothing changes.
    pub fn as_one_step<T>(
        &mut self,
        label: &str,
        work: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let (sources, selection) = (self.sources.clone(), self.selection.clone());
        let was_gathering = std::mem::replace(&mut self.history.is_gathering, true);
        let result = work(self);
        self.history.is_gathering = was_gathering;
        let edited = std::mem::replace(&mut self.sources, sources);
        let chosen = std::mem::replace(&mut self.selection, selection);
        if result.is_some() {
            self.advance_to(edited, None, label, chosen.element);
            self.selection = chosen;
            self.settle_selection();
        }
        result
    }

    pub(super) fn record(
        &mut self,
        key: Option<egui::Id>,
        label: &str,
        edits: Vec<(FileId, Edit)>,
    ) {
        let followed = self.selection.element.and_then(|span| follow(span, &edits));
        match self.with_edits(edits) {
            Ok(edited) => self.advance_to(edited, key, label, followed),
            Err(why) => self.say(format!("{label} failed: {why}")),
        }
    }

    /// Makes `edited` the present version, as an undo step.
    pub(super) fn advance_to(
        &mut self,
        edited: Sources,
        key: Option<egui::Id>,
        label: &str,
        element: Option<Span>,
    ) {
        let mut before = std::mem::replace(&mut self.sources, edited);
        if self.history.is_gathering {
            self.selection.element = element;
            return;
        }
        let mut splices = difference(&self.sources, &before);
        if splices.is_empty() {
            return;
        }
        let mut selection = self.selection.clone();
        let history = &mut self.history;
        if let Some((_, start)) = history.drag.take().filter(|(open, _)| Some(*open) == key)
            && let Some(step) = history.undo.pop()
        {
            splices = difference(&self.sources, &start);
            (before, selection) = (start, step.selection);
        }
        history.undo.push(Step { label: label.to_owned(), splices, selection });
        history.redo.clear();
        history.drag = key.map(|key| (key, before));
        self.selection.element = element;
        self.recompile();
    }

    /// Makes the next dragging edit a step of its own.
    pub fn end_drag(&mut self) {
        self.history.drag = None;
    }

    /// What [`undo`](Self::undo) would take back.
    pub fn undo_label(&self) -> Option<&str> {
        self.history.undo.last().map(|step| step.label.as_str())
    }

    /// What [`redo`](Self::redo) would do again.
    pub fn redo_label(&self) -> Option<&str> {
        self.history.redo.last().map(|step| step.label.as_str())
    }

    /// Takes back the last step.
    pub fn undo(&mut self) {
        if let Some(inverse) = self.history.undo.pop().and_then(|step| self.replay(step, "Undid")) {
            self.history.redo.push(inverse);
        }
    }

    /// Does the last undone step again.
    pub fn redo(&mut self) {
        if let Some(inverse) = self.history.redo.pop().and_then(|step| self.replay(step, "Redid")) {
            self.history.undo.push(inverse);
        }
    }

    fn replay(&mut self, Step { label, splices, selection }: Step, verb: &str) -> Option<Step> {
        self.end_drag();
        let edited = self.with_edits(splices).ok()?;
        let splices = difference(&edited, &self.sources);
        let selection = std::mem::replace(&mut self.selection, selection);
        self.sources = edited;
        self.recompile();
        self.say(format!("{verb}: {label}"));
        Some(Step { label, splices, selection })
    }

    /// The files with all these edits made.
    fn with_edits(&self, edits: Vec<(FileId, Edit)>) -> Result<Sources, EditError> {
        let mut sources = self.sources.clone();
        for (file, document) in edited(&self.sources, edits)? {
            // Only the document that was read still has any bytes that did not decode.
            let saved = self.disk.saved.get(&file).filter(|saved| saved.text() == document.text());
            sources.replace(file, saved.cloned().unwrap_or(document));
        }
        Ok(sources)
    }
}
