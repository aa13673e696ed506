//! The files being edited, and all that the panels share. It holds no Bevy world.

mod clipboard;
mod disk;
mod files;
mod history;
mod live;
mod lookup;
mod make;
#[cfg(test)]
mod make_tests;
mod model;
mod pose;
mod preview;
mod recovery;
mod rename;
#[cfg(test)]
mod rename_tests;
mod selection;
mod statements;
mod states;
mod suggest;
#[cfg(test)]
mod tests;
mod tree;
mod undo;
mod working_pose;

pub(crate) use crate::language::tree::{id_of, is_any};
pub(crate) use history::splice;
pub(crate) use live::{Live, LiveState, Request, Tab};
pub(crate) use lookup::{inherited, number, unused};
pub(crate) use model::starts_hidden;
pub(crate) use pose::{angles_of, dof_positions, offset_of};
pub(crate) use preview::{Preview, clips_of, players_of};
pub(crate) use selection::Selection;
pub(crate) use statements::{Statements, escape, in_file};
pub(crate) use tree::span_of;
pub(crate) use working_pose::WorkingPose;

use aga_core::diagnostic::Diagnostics;
use aga_core::document::{Document, Edit, Markup};
use aga_core::motion::Actor;
use aga_core::scene::Scene;
use aga_core::source::{FileId, Sources, Span};
use aga_core::{SharedModels, compile};
use bevy_egui::egui;
use std::sync::Arc;

/// One open scene.
pub(crate) struct Session {
    /// What is selected.
    pub selection: Selection,
    /// Where the engine is.
    pub live: Live,
    /// Carried out at the end of the frame.
    pub requests: Vec<Request>,
    /// The pose being worked on, which is in no file until it is captured.
    pub pose: WorkingPose,
    /// The playhead of the selected clip.
    pub preview: Preview,
    /// The XML of the element that was last copied.
    pub clipboard: Option<String>,
    sources: Sources,
    scene: Option<Arc<Scene>>,
    /// What could be made out of the present text, while that has errors.
    draft: Option<Arc<Scene>>,
    models: SharedModels,
    diagnostics: Diagnostics,
    revision: u64,
    history: history::History,
    disk: disk::Disk,
    status: String,
}

impl Session {
    fn new(sources: Sources, disk: disk::Disk) -> Self {
        let mut session = Self {
            selection: Selection::default(),
            live: Live::default(),
            requests: Vec::new(),
            pose: WorkingPose::default(),
            preview: Preview::default(),
            clipboard: None,
            sources,
            scene: None,
            draft: None,
            models: SharedModels::default(),
            diagnostics: Diagnostics::default(),
            revision: 0,
            history: history::History::default(),
            disk,
            status: String::new(),
        };
        session.recompile();
        session
    }

    /// A session with no file behind it.
    #[cfg(test)]
    pub fn of_text(text: &str) -> Self {
        Self::new(Sources::from_text("test.aga", text), disk::Disk::default())
    }

    /// A session whose main file is this text, and whose other files are a project's.
    #[cfg(test)]
    pub fn in_project(project: crate::project::Project, text: &str) -> Self {
        let sources = Sources::from_text(&project.main, text);
        Self::new(sources, disk::Disk { project: Some(project), ..Default::default() })
    }

    /// The text of the main file.
    #[cfg(test)]
    pub fn text(&self) -> &str {
        self.sources.document(FileId(0)).map_or("", Document::text)
    }

    /// The files as they are now.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The last version that compiled.
    pub fn scene(&self) -> Option<&Arc<Scene>> {
        self.scene.as_ref()
    }

    /// The errors and warnings of the present text.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    /// False while the text has errors: the scene's spans are then stale.
    pub fn is_current(&self) -> bool {
        !self.diagnostics.has_errors()
    }

    /// Changes with every edit, undo and reload.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The innermost element that holds the start of a span.
    pub fn element(&self, span: Span) -> Option<(&Document, &Markup)> {
        let document = self.sources.document(span.file)?;
        Some((document, document.element_at(span.start as usize)?))
    }

    /// Makes these edits as one undo step, then recompiles.
    pub fn edit(&mut self, label: &str, edits: Vec<(FileId, Edit)>) {
        self.record(None, label, edits);
    }

    /// As [`edit`](Self::edit), but successive calls with one key are one undo step.
    pub fn edit_dragging(&mut self, key: egui::Id, label: &str, edits: Vec<(FileId, Edit)>) {
        self.record(Some(key), label, edits);
    }

    /// Sets an attribute, or removes it for `None`, as one undo step.
    pub fn set_attribute(&mut self, element: Span, key: &str, value: Option<&str>) {
        let edits = self.attribute_edits(element, key, value);
        self.edit(&format!("Set {key}"), edits);
    }

    /// The edits that set an attribute, or remove it for `None`.
    pub fn attribute_edits(
        &self,
        element: Span,
        key: &str,
        value: Option<&str>,
    ) -> Vec<(FileId, Edit)> {
        let edit = self.element(element).and_then(|(document, markup)| match value {
            Some(value) => Some(document.set_attribute(markup, key, value)),
            None => document.remove_attribute(markup, key),
        });
        edit.map(|edit| (element.file, edit)).into_iter().collect()
    }

    /// Writes on the status line.
    pub fn say(&mut self, message: impl Into<String>) {
        self.status = message.into();
    }

    /// What was last said.
    pub fn status(&self) -> &str {
        &self.status
    }

    fn compile(&self, sources: &Sources) -> aga_core::Compiled {
        match self.project() {
            Some(project) => project.compile_sharing(sources, Some(&self.models)),
            None => compile(sources),
        }
    }

    fn recompile(&mut self) {
        if self.history.is_gathering {
            return;
        }
        self.disk.fetch(&mut self.sources);
        let compiled = self.compile(&self.sources);
        self.diagnostics = compiled.diagnostics;
        self.draft = compiled.draft;
        self.revision += 1;
        self.scene = compiled.scene.or(self.scene.take());
        self.settle_selection();
    }

    /// Lets go of what the scene no longer has.
    fn settle_selection(&mut self) {
        let Some(scene) = self
            .scene
            .as_ref()
            .filter(|_| !self.history.is_gathering && !self.diagnostics.has_errors())
        else {
            return;
        };
        let selection = &mut self.selection;
        selection.instance.take_if(|name| scene.instances.iter().all(|other| other.name != *name));
        if selection.role.as_ref().is_none_or(|name| scene.role(name).is_none()) {
            let task = || scene.tasks.first().map(|task| task.machine().name.clone());
            let is_on_stage = |actor: &Actor| {
                scene
                    .instances
                    .iter()
                    .any(|own| own.role.actor().is_some_and(|body| body.name == actor.name))
            };
            selection.role = scene
                .actors
                .iter()
                .min_by_key(|actor| !is_on_stage(actor))
                .map(|actor| actor.name.clone())
                .or_else(task);
        }
        let actor = selection.role.as_ref().and_then(|name| scene.actor(name));
        if actor.is_none_or(|actor| selection.layer >= actor.layers.len()) {
            selection.layer = 0;
        }
    }
}
