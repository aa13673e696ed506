//! The files of a scene, and the one tree of elements that they expand to.
//!
//! Nothing here reads a file. [`Sources::missing`] says what is wanted, and the host supplies it.

mod element;
mod expand;
mod path;
mod render;
#[cfg(test)]
mod tests;
mod text;
mod value;

pub use crate::span::{FileId, Place, Span};
pub(crate) use element::Element;
pub use path::{PathError, resolve};
pub(crate) use text::Text;
pub(crate) use value::{Attribute, duration, measure, number};

use crate::diagnostic::Diagnostics;
use crate::document::Document;
use crate::limits;
use indexmap::IndexMap;
use std::fmt;
use std::sync::Arc;

/// A file that the host is asked to read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Its path from the asset root.
    pub path: String,
    /// The most bytes that the host may read. A longer file is refused.
    pub limit: usize,
}

impl Request {
    /// A request for up to `limit` bytes.
    pub fn new(path: impl Into<String>, limit: usize) -> Self {
        Self { path: path.into(), limit }
    }
}

/// What a file is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Text,
    /// A model or mesh, which may name buffers.
    Model,
    Buffer,
}

impl Kind {
    fn limit(self) -> usize {
        if self == Self::Text { limits::TEXT_BYTES } else { limits::BINARY_BYTES }
    }

    /// For a file that is supplied before anything names it.
    fn guess(path: &str) -> Self {
        match path.rsplit('.').next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "glb" | "gltf" | "obj" | "mesh" => Self::Model,
            "bin" => Self::Buffer,
            _ => Self::Text,
        }
    }
}

#[derive(Clone)]
enum Content {
    Wanted(Kind),
    /// Never read and no longer named, or let go of. It keeps its place so that no [`FileId`] changes.
    Unwanted,
    Failed(Kind, String),
    Text(Arc<Document>),
    Binary {
        kind: Kind,
        bytes: Arc<Vec<u8>>,
        buffers: Vec<String>,
    },
}

/// The files of one scene. Cloning is cheap.
#[derive(Clone)]
pub struct Sources {
    /// By path; a file's index is its [`FileId`].
    files: Arc<IndexMap<String, Content>>,
    /// Why the files read so far pass a limit. Then no more are read, and nothing is built.
    refusal: Option<Arc<Diagnostics>>,
}

impl fmt::Debug for Sources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.files.keys()).finish()
    }
}

impl Sources {
    /// A scene whose main file, at this path from the asset root, is yet to be read.
    pub fn new(main: &str) -> Self {
        let main = resolve("", main).unwrap_or_else(|_| main.to_owned());
        let files = Arc::new(IndexMap::from([(main, Content::Wanted(Kind::Text))]));
        Self { files, refusal: None }
    }

    /// A scene whose main file holds `text`.
    pub fn from_text(main: &str, text: &str) -> Self {
        let mut sources = Self::new(main);
        sources.replace(FileId(0), Document::parse(text));
        sources
    }

    /// The files to read next. Supply them all, then ask again, until there are none.
    pub fn missing(&self) -> Vec<Request> {
        self.files
            .iter()
            .filter_map(|(path, content)| match content {
                Content::Wanted(kind) => Some(Request { path: path.clone(), limit: kind.limit() }),
                _ => None,
            })
            .collect()
    }

    /// Gives a file's bytes, or the reason why it cannot be read.
    pub fn supply(&mut self, path: &str, bytes: Result<Vec<u8>, String>) {
        let known = self.files.get(path);
        let was_wanted = matches!(known, Some(Content::Wanted(_)));
        let kind = match known {
            Some(
                Content::Wanted(kind) | Content::Failed(kind, _) | Content::Binary { kind, .. },
            ) => *kind,
            Some(Content::Text(_)) => Kind::Text,
            Some(Content::Unwanted) | None => Kind::guess(path),
        };
        let content = match bytes {
            Err(reason) => Content::Failed(kind, reason),
            Ok(bytes) if bytes.len() > kind.limit() => {
                let reason = format!("it is larger than the limit of {} MiB", kind.limit() >> 20);
                Content::Failed(kind, reason)
            }
            Ok(bytes) if kind == Kind::Text => {
                let others = self.documents().filter(|(file, _)| self.path(*file) != path);
                let earlier = others.map(|(_, document)| document.element_count()).sum();
                Content::Text(Arc::new(Document::read_after(&bytes, earlier)))
            }
            Ok(bytes) => {
                let uris = match kind {
                    Kind::Model => crate::gltf::buffer_uris(&bytes),
                    _ => Vec::new(),
                };
                let buffers = uris.iter().filter_map(|uri| resolve(path, uri).ok()).collect();
                Content::Binary { kind, bytes: Arc::new(bytes), buffers }
            }
        };
        Arc::make_mut(&mut self.files).insert(path.to_owned(), content);
        // Looking once for each round, not for each file, keeps loading linear. It also numbers the
        // files alike whatever order the host answers in.
        if !was_wanted || !self.files.values().any(|file| matches!(file, Content::Wanted(_))) {
            self.discover();
        }
    }

    /// Reads every missing file with `read`, and those that they name in turn.
    pub fn fetch(&mut self, mut read: impl FnMut(&Request) -> Result<Vec<u8>, String>) {
        loop {
            let requests = self.missing();
            if requests.is_empty() {
                return;
            }
            for request in requests {
                self.supply(&request.path, read(&request));
            }
        }
    }

    /// Puts an edited document in the place of a file. It may make other files missing.
    pub fn replace(&mut self, file: FileId, document: Document) {
        if let Some((_, content)) = Arc::make_mut(&mut self.files).get_index_mut(file.0 as usize) {
            *content = Content::Text(Arc::new(document));
            self.discover();
        }
    }

    /// A file's path from the asset root. It is empty if the file is not of this scene.
    pub fn path(&self, file: FileId) -> &str {
        self.files.get_index(file.0 as usize).map_or("", |(path, _)| path.as_str())
    }

    /// The path of every file that the scene has asked for, read or not.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// The file at this path from the asset root.
    pub fn file(&self, path: &str) -> Option<FileId> {
        self.files.get_index_of(path).map(|index| FileId(index as u32))
    }

    /// The document of a text file that has been read.
    pub fn document(&self, file: FileId) -> Option<&Document> {
        match self.files.get_index(file.0 as usize)? {
            (_, Content::Text(document)) => Some(document.as_ref()),
            _ => None,
        }
    }

    /// Every text file that has been read.
    pub fn documents(&self) -> impl Iterator<Item = (FileId, &Document)> {
        (0..self.files.len() as u32).map(FileId).filter_map(|id| Some((id, self.document(id)?)))
    }

    /// Those of [`Self::documents`] that the scene still names. One whose `INCLUDE` was removed stays read.
    #[doc(hidden)]
    pub fn named_documents(&self) -> impl Iterator<Item = (FileId, &Document)> {
        let named = expand::named_files(self).ok();
        self.documents().filter(move |(file, _)| {
            *file == FileId(0)
                || named.as_ref().is_none_or(|named| named.contains_key(self.path(*file)))
        })
    }

    /// The bytes of a model, mesh or buffer, or the reason why there are none.
    pub fn bytes(&self, path: &str) -> Result<&[u8], &str> {
        match self.files.get(path) {
            Some(Content::Binary { bytes, .. }) => Ok(bytes.as_slice()),
            Some(Content::Text(document)) => Ok(document.text().as_bytes()),
            Some(Content::Failed(_, reason)) => Err(reason.as_str()),
            None if self.files.len() >= limits::FILES => Err("the scene reads too many files"),
            _ => Err("it has not been loaded"),
        }
    }

    /// The same files without the bytes of models, meshes and buffers. It still gives the [`place`](Self::place) of any span.
    #[doc(hidden)]
    #[must_use]
    pub fn without_binaries(mut self) -> Self {
        let is_binary = |content: &Content| matches!(content, Content::Binary { .. });
        if self.files.values().any(is_binary) {
            for content in Arc::make_mut(&mut self.files).values_mut().filter(|own| is_binary(own))
            {
                *content = Content::Unwanted;
            }
        }
        self
    }

    /// The path, line and column where a span starts.
    pub fn place(&self, span: Span) -> Place {
        let (line, column) = self
            .document(span.file)
            .map_or((1, 1), |document| document.line_and_column(span.start as usize));
        Place { path: self.path(span.file).to_owned(), line, column }
    }

    /// The top-level elements of the main file, with entities and includes expanded.
    pub(crate) fn expand(&self, d: &mut Diagnostics) -> Vec<Element> {
        if let Some(refusal) = &self.refusal {
            d.clone_from(refusal);
            return Vec::new();
        }
        expand::elements(self, d)
    }

    /// Marks as wanted just those unread files that the scene names.
    fn discover(&mut self) {
        let surveyed = expand::named_files(self);
        self.refusal = surveyed.as_ref().err().cloned();
        let mut named = surveyed.unwrap_or_default();
        let buffers: Vec<&String> = named
            .keys()
            .flat_map(|path| match self.files.get(path) {
                Some(Content::Binary { buffers, .. }) => buffers.as_slice(),
                _ => &[],
            })
            .collect();
        for buffer in buffers {
            if named.len() < limits::FILES {
                named.entry(buffer.clone()).or_insert(Kind::Buffer);
            }
        }
        let files = Arc::make_mut(&mut self.files);
        for content in files.values_mut().filter(|file| matches!(file, Content::Wanted(_))) {
            *content = Content::Unwanted;
        }
        for (path, kind) in named {
            let content = files.entry(path).or_insert(Content::Unwanted);
            if matches!(content, Content::Unwanted) {
                *content = Content::Wanted(kind);
            }
        }
    }
}
