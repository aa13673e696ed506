//! A file on disk, the root that its paths stay inside, and reading and compiling it.

use crate::failure::{Failure, Outcome, tell};
use crate::guard::Guard;
use crate::output::folder_of;
use aga_core::diagnostic::{Diagnostics, nearest};
use aga_core::import::{describe_model, is_model, model_sources};
use aga_core::scene::Scene;
use aga_core::source::{Request, Sources};
use aga_core::{CompileOptions, Compiled, SharedModels, compile_with};
use std::collections::VecDeque;
use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Debug)]
pub(crate) struct Project {
    /// Absolute, with no links in it.
    pub root: PathBuf,
    /// The file's path from the root.
    pub main: String,
    /// What goes before a path from the root to make it one that the user would write.
    pub prefix: String,
}

/// A file that has compiled.
pub(crate) struct Loaded {
    pub project: Project,
    pub sources: Sources,
    pub scene: Arc<Scene>,
    /// Knows every file that the scene reads.
    pub guard: Guard,
}

/// A path with `/` between its parts.
pub(crate) fn slashed(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// A file's time and length, if it exists. They tell when another program has changed it.
pub(crate) type FileState = Option<(Option<SystemTime>, u64)>;

pub(crate) fn state_of(path: &Path) -> FileState {
    std::fs::metadata(path).ok().map(|data| (data.modified().ok(), data.len()))
}

/// Reads a file of at most `limit` bytes.
pub(crate) fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, String> {
    let said = |error: std::io::Error| match error.kind() {
        std::io::ErrorKind::NotFound => "there is no such file".into(),
        kind => kind.to_string(),
    };
    let too_large = || format!("it is larger than the limit of {} MiB", limit >> 20);
    let (file, mut bytes) = (std::fs::File::open(path).map_err(said)?, Vec::new());
    let size = file.metadata().map_err(said)?.len();
    if size > limit as u64 {
        return Err(too_large());
    }
    bytes.reserve_exact(size as usize + 1);
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(said)?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

impl Project {
    /// The root is `root` if given, or else the nearest folder named `assets` above the file, or else the file's own.
    pub fn locate(file: &Path, root: Option<&Path>) -> Outcome<Self> {
        let real = |folder: &Path| {
            folder.canonicalize().map_err(|error| {
                Failure::said(format_args!(
                    "can't open `{}`: the folder `{}`: {}",
                    file.display(),
                    folder.display(),
                    crate::output::cause(&error)
                ))
            })
        };
        let name = file
            .file_name()
            .ok_or_else(|| Failure::said(format_args!("`{}` is not a file", file.display())))?;
        let folder = real(folder_of(file))?;
        let root = match root {
            Some(root) => real(root)?,
            None => folder
                .ancestors()
                .find(|folder| {
                    folder.file_name().is_some_and(|name| name.eq_ignore_ascii_case("assets"))
                })
                .unwrap_or(&folder)
                .into(),
        };
        let inside = folder.strip_prefix(&root).map_err(|_| {
            Failure::said(format_args!(
                "`{}` is outside the root `{}`",
                file.display(),
                root.display()
            ))
        })?;
        let main = slashed(&inside.join(name));
        let written = file.to_string_lossy().replace('\\', "/");
        let prefix = written
            .strip_suffix(&main)
            .map_or_else(|| format!("{}/", root.display()), str::to_owned);
        Ok(Self { root, main, prefix })
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    pub fn read(&self, request: &Request) -> Result<Vec<u8>, String> {
        let path = self.path(&request.path);
        if request.path != self.main {
            match path.canonicalize() {
                Ok(real) if !real.starts_with(&self.root) => {
                    return Err("it is a link to a file outside the root".into());
                }
                Ok(real) if !real.is_file() => return Err("it is not a plain file".into()),
                Err(_) => return Err(missing(&path)),
                Ok(_) => {}
            }
        }
        read_file(&path, request.limit)
    }

    pub fn sources(&self) -> Sources {
        let mut sources = Sources::new(&self.main);
        sources.fetch(|request| self.read(request));
        sources
    }

    /// The paths of the files under the root that have one of these endings, the nearest to the root first.
    pub fn files(&self, endings: &[&str]) -> Vec<String> {
        /// The root may be a folder as large as a user's home.
        const MOST_ENTRIES: usize = 5000;
        let (mut folders, mut files, mut left) =
            (VecDeque::from([self.root.clone()]), Vec::new(), MOST_ENTRIES);
        while let Some(folder) = folders.pop_front() {
            let mut entries: Vec<_> =
                std::fs::read_dir(folder).into_iter().flatten().flatten().take(left).collect();
            left -= entries.len();
            entries.sort_by_key(|entry| entry.file_name());
            for entry in entries
                .iter()
                .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
            {
                let path = entry.path();
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push_back(path);
                } else if path
                    .extension()
                    .is_some_and(|own| endings.iter().any(|one| own.eq_ignore_ascii_case(one)))
                {
                    files.extend(path.strip_prefix(&self.root).ok().map(slashed));
                }
            }
        }
        files
    }

    pub fn compile(&self, sources: &Sources) -> Compiled {
        self.compile_sharing(sources, None)
    }

    /// As [`Self::compile`], for a file that is compiled at each edit. A model is read once, while any scene has it.
    pub fn compile_sharing(&self, sources: &Sources, shared: Option<&SharedModels>) -> Compiled {
        let mut compiled = compile_with(sources, CompileOptions { shared, lists_exits: false });
        compiled.check_media(|path| self.path(path).is_file());
        compiled
    }

    /// Guards every file that the scene names, whether or not it has errors.
    pub fn guard(&self, sources: &Sources, compiled: &Compiled) -> Guard {
        let mut guard = Guard::default();
        let media = compiled.media.iter().map(|(path, _)| path.as_str());
        for path in sources.paths().chain(media) {
            guard.protect(&self.path(path), format!("`{path}`, which the scene uses"));
        }
        guard
    }

    /// Prints diagnostics to standard error.
    pub fn show(&self, sources: &Sources, diagnostics: &Diagnostics) {
        if !diagnostics.is_empty() {
            let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
            tell(diagnostics.render(sources, &self.prefix, colour).trim_end());
        }
    }

    /// Reads and compiles the file, and prints its errors and warnings.
    pub fn load(self) -> Outcome<Loaded> {
        let sources = self.sources();
        self.load_from(sources)
    }

    /// As [`Self::load`]. A glTF file stands for the actor that a game gets by loading it.
    pub fn load_scene_or_model(self) -> Outcome<Loaded> {
        if !is_model(&self.main) {
            return self.load();
        }
        let mut sources = model_sources(&self.main);
        sources.fetch(|request| self.read(request));
        describe_model(&mut sources, &self.main)
            .map_err(|why| Failure::said(format_args!("{}{why}", self.prefix)))?;
        self.load_from(sources)
    }

    /// Compiles sources that have been read, and prints their errors and warnings.
    pub fn load_from(self, sources: Sources) -> Outcome<Loaded> {
        let compiled = self.compile(&sources);
        self.show(&sources, &compiled.diagnostics);
        let guard = self.guard(&sources, &compiled);
        let scene = compiled.scene.ok_or(Failure::Reported)?;
        Ok(Loaded { scene, sources, guard, project: self })
    }
}

fn missing(path: &Path) -> String {
    let siblings = std::fs::read_dir(folder_of(path)).into_iter().flatten().flatten().take(1000);
    let names: Vec<_> =
        siblings.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    let near = nearest(
        &path.file_name().unwrap_or_default().to_string_lossy(),
        names.iter().map(String::as_str),
    );
    format!(
        "there is no such file{}",
        near.map(|near| format!(", but there is `{near}`")).unwrap_or_default()
    )
}

/// The error for a name on the command line that the file lacks.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Failure {
    Failure::Said(aga_core::diagnostic::unknown(what, name, known))
}

/// The failure for a name that is not one of a scene's actors.
pub(crate) fn no_actor(name: &str, scene: &Scene) -> Failure {
    match scene.task(name) {
        Some(_) => Failure::said(format_args!(
            "`{name}` is a task, and this needs an actor; `aga graph` shows a task"
        )),
        None => unknown("actor", name, scene.actors.iter().map(|actor| actor.name.as_str())),
    }
}

/// The files that paths name. A folder stands for every `.aga` file below it, in order.
pub(crate) fn expand(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let (mut folders, first) = (vec![path.clone()], files.len());
        if !path.is_dir() {
            files.append(&mut folders);
        }
        while let Some(folder) = folders.pop() {
            for entry in std::fs::read_dir(&folder)
                .map_err(|error| {
                    Failure::said(format_args!("can't list `{}`: {error}", folder.display()))
                })?
                .flatten()
                // Hidden files are not scenes, such as the `._x.aga` that macOS leaves beside `x.aga`.
                .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
            {
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push(entry.path());
                } else if entry
                    .path()
                    .extension()
                    .is_some_and(|ending| ending.eq_ignore_ascii_case("aga"))
                {
                    files.push(entry.path());
                }
            }
        }
        if files.len() == first {
            return Err(Failure::said(format_args!(
                "there is no `.aga` file in `{}`",
                path.display()
            )));
        }
        files[first..].sort();
    }
    Ok(files)
}
