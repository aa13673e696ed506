//! Opening and saving, and following what other programs do to the files.

use super::Session;
use super::disk::Disk;
use super::history::{follow, splice};
use crate::output::write_file;
use crate::project::{FileState, Project, state_of};
use aga_core::document::Document;
use aga_core::grammar::Version;
use aga_core::limits;
use aga_core::source::{FileId, Request, Sources};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The text that a new scene starts with.
fn new_scene() -> String {
    format!("<AGA3D VERSION=\"{}\">\n</AGA3D>\n", Version::LATEST)
}

impl Session {
    /// Opens a file, with any work that a crash left unsaved. A missing or empty one is a new scene.
    pub fn open(project: Project) -> Result<Self, String> {
        let mut sources = Sources::new(&project.main);
        let main = sources.path(FileId(0)).to_owned();
        let found = state_of(&project.path(&main));
        let bytes = match found {
            Some(_) => project
                .read(&Request::new(&main, limits::TEXT_BYTES))
                .map_err(|why| format!("cannot read `{main}`: {why}"))?,
            None => Vec::new(),
        };
        let unwritten = bytes.trim_ascii().is_empty();
        sources.supply(&main, Ok(if unwritten { new_scene().into_bytes() } else { bytes }));
        let stamps = BTreeMap::from([(main, found)]);
        let disk = Disk { project: Some(project), unwritten, stamps, ..Disk::default() };
        let mut session = Self::new(sources, disk);
        session.recover();
        Ok(session)
    }

    /// Where the files are.
    pub fn project(&self) -> Option<&Project> {
        self.disk.project.as_ref()
    }

    /// Each file that the scene reads, as it was when that was last looked at.
    pub fn watched(&self) -> Vec<(PathBuf, FileState)> {
        let states = self.disk.stamps.iter();
        states.filter_map(|(path, state)| Some((self.project()?.path(path), *state))).collect()
    }

    /// The files that differ from the disk.
    pub(super) fn changed(&self) -> impl Iterator<Item = (FileId, &Document)> {
        self.sources.documents().filter(|(file, document)| {
            self.disk.saved.get(file).is_some_and(|saved| saved.text() != document.text())
        })
    }

    /// Whether there is unsaved work.
    pub fn is_modified(&self) -> bool {
        self.changed().next().is_some()
    }

    /// Writes each changed file, in its own encoding. It writes none while there is a conflict.
    pub fn save(&mut self) -> Result<(), String> {
        self.save_from(FileId(0))
    }

    fn save_from(&mut self, first: FileId) -> Result<(), String> {
        self.follow_disk();
        if let Some(file) = self.disk.conflicts.range(first..).next() {
            return Err(format!("`{}` has also changed on disk", self.sources.path(*file)));
        }
        let project = self.disk.project.clone().ok_or("the scene has no folder")?;
        let mut files: BTreeSet<_> = self.changed().map(|(file, _)| file).collect();
        files.extend(self.disk.unwritten.then_some(FileId(0)));
        let mut written = Vec::new();
        for &file in files.range(first..) {
            let Some(document) = self.sources.document(file) else { continue };
            let name = self.sources.path(file).to_owned();
            let path = project.path(&name);
            write_file(&path, &document.to_bytes()).map_err(|why| why.to_string())?;
            self.disk.saved.insert(file, document.clone());
            self.disk.stamps.insert(name.clone(), state_of(&path));
            self.disk.unwritten &= file != FileId(0);
            written.push(name);
        }
        self.end_drag();
        self.discard_recovery();
        self.say(match written.as_slice() {
            [] => "Nothing has changed since the last save".to_owned(),
            names => format!("Saved {}", names.join(", ")),
        });
        Ok(())
    }

    /// Writes the main file under a new name, and the other changed files where they are.
    pub fn save_as(&mut self, target: &Project) -> Result<(), String> {
        let path = target.path(&target.main);
        let own = self.project().map(|project| project.path(&project.main));
        if own.as_ref() == Some(&path) {
            return self.save();
        } else if path.exists() {
            return Err(format!("`{}` already exists", path.display()));
        } else if self.sources.paths().count() > 1
            && own.as_deref().and_then(Path::parent) != path.parent()
        {
            return Err("the scene names other files, so it must stay in its folder".into());
        }
        let bytes = self.sources.document(FileId(0)).map(Document::to_bytes).unwrap_or_default();
        write_file(&path, &bytes).map_err(|why| why.to_string())?;
        self.save_from(FileId(1))
    }

    /// Picks up the files that changed on disk. One that was also edited becomes a conflict.
    pub fn follow_disk(&mut self) {
        let Some(project) = self.disk.project.clone() else { return };
        let mut touched = Vec::new();
        for (path, known) in &mut self.disk.stamps {
            let now = state_of(&project.path(path));
            if std::mem::replace(known, now) != now {
                touched.push(path.clone());
            }
        }
        for path in touched {
            let file = self.sources.file(&path).filter(|file| self.disk.saved.contains_key(file));
            let limit = if file.is_some() { limits::TEXT_BYTES } else { limits::BINARY_BYTES };
            match (file, project.read(&Request::new(path.clone(), limit))) {
                (Some(file), Ok(bytes)) => self.take_notice(file, Document::read(&bytes)),
                (Some(file), Err(why)) => {
                    // What is here may now be the only copy, so it counts as unsaved.
                    self.disk.saved.insert(file, Document::parse(""));
                    self.disk.autosaved = 0;
                    self.say(format!("Cannot read {path} any more: {why}"));
                }
                (None, bytes) => {
                    self.sources.supply(&path, bytes);
                    self.recompile();
                }
            }
        }
    }

    fn take_notice(&mut self, file: FileId, theirs: Document) {
        let mine = self.sources.document(file).map_or("", Document::text);
        let base = self.disk.saved.get(&file).map_or("", Document::text);
        // A character that the encoding lacks is read back as a reference.
        let is_same = self.disk.saved.get(&file).is_some_and(|d| d.to_bytes() == theirs.to_bytes());
        if is_same {
            return;
        }
        let clashes = mine != base && mine != theirs.text();
        self.disk.saved.insert(file, theirs);
        self.disk.unwritten &= file != FileId(0);
        if clashes {
            self.disk.conflicts.insert(file);
        } else {
            self.reload(file);
        }
    }

    fn reload(&mut self, file: FileId) {
        self.disk.conflicts.remove(&file);
        let Some(theirs) = self.disk.saved.get(&file).cloned() else { return };
        let mine = self.sources.document(file).map_or("", Document::text);
        let edits: Vec<_> = splice(mine, theirs.text()).map(|e| (file, e)).into_iter().collect();
        let element = self.selection.element.and_then(|span| follow(span, &edits));
        let mut sources = self.sources.clone();
        sources.replace(file, theirs);
        self.advance_to(sources, None, "Reload", element);
        self.say(format!("Reloaded {}", self.sources.path(file)));
    }

    /// A file that changed both here and on disk.
    pub fn conflict(&self) -> Option<FileId> {
        self.disk.conflicts.first().copied()
    }

    /// Settles a conflict. Taking the disk's version can be undone.
    pub fn resolve(&mut self, file: FileId, keep_mine: bool) {
        self.disk.conflicts.remove(&file);
        self.disk.autosaved = 0;
        if !keep_mine {
            self.reload(file);
        }
    }
}
