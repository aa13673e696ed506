//! The files that the editor has open, and the scene that each one is read in.

use super::positions::{Lines, path_of, uri_of};
use crate::language::complete::Draft;
use crate::project::{FileState, Project, state_of};
use aga_core::document::Document;
use aga_core::source::{FileId, Request, Sources, Span};
use aga_core::{Compiled, SharedModels, limits};
use lsp_types::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, Location, TextDocumentPositionParams,
    Uri,
};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A file as the editor has it, saved or not.
pub(super) struct Buffer {
    uri: Uri,
    /// `None` if it has never been saved.
    project: Option<Project>,
    /// With its byte order mark, if the editor has kept that.
    text: String,
    pub version: i32,
    is_reported: bool,
}

/// The scene that one buffer is read in.
pub(super) struct Analysis {
    /// That of the scene's main file, which includes the buffer if that is a fragment.
    pub project: Option<Project>,
    pub sources: Sources,
    /// The buffer's own file.
    pub file: FileId,
    pub compiled: Compiled,
    /// Each file that was read from the disk, as it was then.
    states: BTreeMap<String, FileState>,
}

pub(super) struct Workspace {
    root: Option<PathBuf>,
    /// By URI.
    buffers: BTreeMap<String, Buffer>,
    analyses: BTreeMap<String, Analysis>,
    models: SharedModels,
}

/// A buffer and its scene, both up to date.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub workspace: &'a Workspace,
    pub buffer: &'a Buffer,
    pub analysis: &'a Analysis,
}

impl Buffer {
    fn path(&self) -> Option<PathBuf> {
        self.project.as_ref().map(|project| project.path(&project.main))
    }

    fn bare_text(&self) -> &str {
        self.text.strip_prefix('\u{feff}').unwrap_or(&self.text)
    }
}

impl Workspace {
    pub fn new(root: Option<PathBuf>) -> Self {
        Self {
            root,
            buffers: BTreeMap::new(),
            analyses: BTreeMap::new(),
            models: SharedModels::default(),
        }
    }

    pub fn open(
        &mut self,
        DidOpenTextDocumentParams { text_document: opened }: DidOpenTextDocumentParams,
    ) {
        let project = path_of(&opened.uri).and_then(|path| {
            Project::locate(&path, self.root.as_deref())
                .or_else(|_| Project::locate(&path, None))
                .ok()
        });
        let (uri, text, version) = (opened.uri, opened.text, opened.version);
        self.buffers.insert(
            uri.as_str().into(),
            Buffer { uri: uri.clone(), project, text, version, is_reported: false },
        );
        self.note_change(&uri);
    }

    pub fn change(
        &mut self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) {
        let Some(buffer) = self.buffers.get_mut(text_document.uri.as_str()) else { return };
        for change in content_changes {
            let lines = Lines::new(&buffer.text, false);
            let ends =
                change.range.map(|range| [range.start, range.end].map(|end| lines.offset(end)));
            let [start, end] = ends.unwrap_or([0, buffer.text.len()]);
            buffer.text.replace_range(start..end.max(start), &change.text);
        }
        buffer.version = text_document.version;
        self.note_change(&text_document.uri);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.note_change(uri);
        self.buffers.remove(uri.as_str());
        // The scenes that include it go back to what the disk has.
        self.analyses
            .retain(|key, _| self.buffers.get(key).is_some_and(|buffer| buffer.is_reported));
    }

    /// Has every buffer checked again, for a file on disk may have changed.
    pub fn follow_disk(&mut self) {
        self.buffers.values_mut().for_each(|buffer| buffer.is_reported = false);
    }

    /// Has a buffer checked again, with those whose scenes include it.
    fn note_change(&mut self, uri: &Uri) {
        let path = self.buffers.get(uri.as_str()).and_then(Buffer::path);
        for (key, buffer) in &mut self.buffers {
            let includes_it = self.analyses.get(key).is_some_and(|analysis| {
                let mut paths = analysis
                    .project
                    .iter()
                    .flat_map(|own| analysis.sources.paths().map(|other| own.path(other)));
                paths.any(|other| Some(&other) == path.as_ref())
            });
            buffer.is_reported &= !(includes_it || key == uri.as_str());
        }
    }

    /// A buffer whose diagnostics are out of date. They count as reported from now on.
    pub fn next_to_report(&mut self) -> Option<Uri> {
        let buffer = self.buffers.values_mut().find(|buffer| !buffer.is_reported)?;
        buffer.is_reported = true;
        Some(buffer.uri.clone())
    }

    /// The buffer that is open for a file of a project.
    fn buffer_at(&self, project: &Project, path: &str) -> Option<&Buffer> {
        let path = Some(project.path(path));
        self.buffers.values().find(|buffer| buffer.path() == path)
    }

    /// Reads what a scene lacks, with the editor's text in place of the disk's. Says whether anything has changed.
    fn fill(
        &self,
        project: &Project,
        sources: &mut Sources,
        mut read: impl FnMut(&Request) -> Result<Vec<u8>, String>,
    ) -> bool {
        let mut has_changed = false;
        loop {
            sources.fetch(|request| {
                has_changed = true;
                // A buffer is text already, and must not be decoded again. It takes this one's place below.
                if self.buffer_at(project, &request.path).is_some()
                    && request.limit == limits::TEXT_BYTES
                {
                    Ok(Vec::new())
                } else {
                    read(request)
                }
            });
            let outdated = sources.documents().find_map(|(file, document)| {
                let buffer = self.buffer_at(project, sources.path(file))?;
                (buffer.bare_text() != document.text())
                    .then(|| (file, Document::parse(buffer.text.as_str())))
            });
            let Some((file, document)) = outdated else { return has_changed };
            sources.replace(file, document);
            has_changed = true;
        }
    }

    /// All the files of a scene, models too.
    pub fn read_whole(&self, project: &Project) -> Sources {
        let mut sources = Sources::new(&project.main);
        self.fill(project, &mut sources, |request| project.read(request));
        sources
    }

    /// The other scenes under a file's root that include it, each with its text alone.
    pub fn includers(&self, project: &Project) -> Vec<(Project, Sources)> {
        let others = project.files(&["aga"]).into_iter().filter(|main| *main != project.main);
        let scenes = others.filter_map(|main| {
            let (mut sources, other) = (Sources::new(&main), Project { main, ..project.clone() });
            let is_text = |request: &Request| request.limit == limits::TEXT_BYTES;
            self.fill(&other, &mut sources, |request| {
                if is_text(request) { other.read(request) } else { Err(String::new()) }
            });
            sources.document(sources.file(&project.main)?)?;
            Some((other, sources))
        });
        scenes.collect()
    }

    /// The project whose main file is a buffer, or for a fragment a scene that includes it.
    fn home_of(&self, buffer: &Buffer) -> Option<Project> {
        let own = buffer.project.as_ref()?;
        let is_whole = |document: &Document| document.root().is_some_and(|root| root.is("AGA3D"));
        if is_whole(&Document::parse(buffer.text.as_str())) {
            return Some(own.clone());
        }
        // A scene may go without an `AGA3D` too, if it is all that includes the buffer.
        let scenes = self.includers(own).into_iter();
        let best =
            scenes.min_by_key(|(_, sources)| !sources.document(FileId(0)).is_some_and(is_whole));
        Some(best.map_or_else(|| own.clone(), |(project, _)| project))
    }

    /// Compiles the scene of a buffer, unless nothing has changed since `old`.
    fn analyse(&self, buffer: &Buffer, old: Option<Analysis>) -> Analysis {
        let is_fresh = |old: &Analysis| {
            let project = old.project.as_ref();
            project.is_some_and(|project| {
                old.states.iter().all(|(path, state)| state_of(&project.path(path)) == *state)
            })
        };
        let kept = old.as_ref().filter(|old| is_fresh(old));
        let Some(project) = kept.map_or_else(|| self.home_of(buffer), |old| old.project.clone())
        else {
            let mut sources = Sources::from_text("untitled.aga", &buffer.text);
            sources.fetch(|_| Err("this file has not been saved, so it has no folder".into()));
            let compiled = aga_core::compile(&sources);
            return Analysis {
                project: None,
                sources,
                file: FileId(0),
                compiled,
                states: BTreeMap::new(),
            };
        };
        let mut sources =
            kept.map_or_else(|| Sources::new(&project.main), |old| old.sources.clone());
        let mut states = kept.map(|old| old.states.clone()).unwrap_or_default();
        let has_changed = self.fill(&project, &mut sources, |request| {
            states.insert(request.path.clone(), state_of(&project.path(&request.path)));
            project.read(request)
        });
        // The old scene lives until the new one is made, so that they share their models.
        let compiled = match old {
            Some(old) if !has_changed => return old,
            _ => self.compile(&project, &sources),
        };
        let file =
            buffer.project.as_ref().and_then(|own| sources.file(&own.main)).unwrap_or(FileId(0));
        Analysis { project: Some(project), sources, file, compiled, states }
    }

    pub fn compile(&self, project: &Project, sources: &Sources) -> Compiled {
        project.compile_sharing(sources, Some(&self.models))
    }

    /// `None` if the editor has not opened the file.
    pub fn view(&mut self, uri: &Uri) -> Option<View<'_>> {
        let old = self.analyses.remove(uri.as_str());
        let analysis = self.analyse(self.buffers.get(uri.as_str())?, old);
        self.analyses.insert(uri.as_str().into(), analysis);
        Some(View {
            workspace: self,
            buffer: self.buffers.get(uri.as_str())?,
            analysis: self.analyses.get(uri.as_str())?,
        })
    }

    /// As [`Self::view`], with the byte that a request is about.
    pub fn view_at(&mut self, at: &TextDocumentPositionParams) -> Option<(View<'_>, usize)> {
        let view = self.view(&at.text_document.uri)?;
        Some((view, view.lines().offset(at.position)))
    }

    /// Where some bytes of a scene's file are, as the editor knows that file.
    pub fn locate(&self, project: &Project, sources: &Sources, span: Span) -> Option<Location> {
        let path = sources.path(span.file);
        let buffer = self.buffer_at(project, path);
        let has_mark = buffer.is_some_and(|buffer| buffer.text.starts_with('\u{feff}'));
        let range = Lines::new(sources.document(span.file)?.text(), has_mark).range(span.range());
        let uri = buffer
            .map_or_else(|| uri_of(&project.path(path)), |buffer| Some(buffer.uri.clone()))?;
        Some(Location { uri, range })
    }
}

impl<'a> View<'a> {
    /// The buffer's text, without a byte order mark.
    pub fn text(&self) -> &'a str {
        self.buffer.bare_text()
    }

    pub fn lines(&self) -> Lines<'a> {
        Lines::new(self.text(), self.text().len() < self.buffer.text.len())
    }

    pub fn draft(&self) -> Draft<'a> {
        let Analysis { project, sources, compiled, .. } = self.analysis;
        Draft {
            sources,
            scene: compiled.scene.as_deref().or(compiled.draft.as_deref()),
            project: project.as_ref(),
        }
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        match &self.analysis.project {
            Some(project) => self.workspace.locate(project, &self.analysis.sources, span),
            None => Some(Location {
                uri: self.buffer.uri.clone(),
                range: self.lines().range(span.range()),
            }),
        }
    }
}
