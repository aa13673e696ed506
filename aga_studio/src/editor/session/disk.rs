//! What the files on disk held when they were last read or written.

use crate::project::{FileState, Project, state_of};
use aga_core::document::Document;
use aga_core::source::{FileId, Sources};
use std::collections::{BTreeMap, BTreeSet};

/// What the session knows of the disk.
#[derive(Default)]
pub(super) struct Disk {
    pub project: Option<Project>,
    /// Each text file as it was last read or written.
    pub saved: BTreeMap<FileId, Document>,
    /// The files that changed both here and on disk.
    pub conflicts: BTreeSet<FileId>,
    /// The revision that the recovery file stands for.
    pub autosaved: u64,
    /// Whether the main file is missing or empty, so that a save writes it even unedited.
    pub unwritten: bool,
    pub stamps: BTreeMap<String, FileState>,
}

impl Disk {
    /// Reads the files that the scene has come to name.
    pub fn fetch(&mut self, sources: &mut Sources) {
        sources.fetch(|request| {
            let project = self.project.as_ref().ok_or("the scene has no folder")?;
            self.stamps.insert(request.path.clone(), state_of(&project.path(&request.path)));
            project.read(request)
        });
        for (file, document) in sources.documents() {
            self.saved.entry(file).or_insert_with(|| document.clone());
        }
    }
}
