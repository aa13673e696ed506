//! A copy of the unsaved work, kept beside the main file until it is saved or given up.

use super::Session;
use super::history::splice;
use crate::output::write_file;
use aga_core::document::Document;
use aga_core::math::digest;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Serialize, Deserialize)]
struct Unsaved {
    path: String,
    /// The digest of the version that was edited; none if the file was already in conflict.
    base: Option<u64>,
    text: String,
}

fn digest_of(document: &Document) -> u64 {
    digest(0, &document.to_bytes())
}

impl Session {
    fn recovery_path(&self) -> Option<PathBuf> {
        let project = self.project()?;
        let main = project.path(&project.main);
        Some(main.with_file_name(format!(".{}.autosave", main.file_name()?.to_string_lossy())))
    }

    /// Brings the recovery file up to date.
    pub fn autosave(&mut self) {
        if std::mem::replace(&mut self.disk.autosaved, self.revision) == self.revision {
            return;
        }
        let Some(path) = self.recovery_path() else { return };
        let files: Vec<_> = self
            .changed()
            .map(|(file, document)| Unsaved {
                path: self.sources.path(file).to_owned(),
                base: (self.disk.saved.get(&file).map(digest_of))
                    .filter(|_| !self.disk.conflicts.contains(&file)),
                text: document.text().to_owned(),
            })
            .collect();
        if files.is_empty() {
            return self.discard_recovery();
        }
        let written = serde_json::to_vec(&files)
            .map_err(|why| why.to_string())
            .and_then(|bytes| write_file(&path, &bytes).map_err(|why| why.to_string()));
        if let Err(why) = written {
            self.say(format!("Cannot keep a recovery copy: {why}"));
        }
    }

    /// Removes the recovery file, until the next edit.
    pub fn discard_recovery(&mut self) {
        self.disk.autosaved = self.revision;
        if let Some(path) = self.recovery_path() {
            _ = std::fs::remove_file(path);
        }
    }

    /// Makes the edits that the recovery file holds. No file is written.
    pub(super) fn recover(&mut self) {
        self.disk.autosaved = self.revision;
        let Some(bytes) = self.recovery_path().and_then(|path| std::fs::read(path).ok()) else {
            return;
        };
        let files: Vec<Unsaved> = match serde_json::from_slice(&bytes) {
            Ok(files) => files,
            Err(why) => return self.say(format!("The recovery copy cannot be read: {why}")),
        };
        for Unsaved { path, base, text } in files {
            let Some(file) = self.sources.file(&path) else { continue };
            let Some(document) = self.sources.document(file) else { continue };
            let Some(edit) = splice(document.text(), &text) else { continue };
            if base != Some(digest_of(document)) {
                self.disk.conflicts.insert(file);
            }
            self.edit("Recover unsaved work", vec![(file, edit)]);
            self.say("Recovered unsaved work. Undo goes back to the saved version.");
        }
    }
}
