//! The assets that `.aga` files load as.

use aga_core::compile;
use aga_core::motion::Actor;
use aga_core::scene::Scene;
use aga_core::source::{Sources, Span};
use aga_core::task::Task;
use bevy::asset::AssetPath;
use bevy::asset::io::AssetSourceId;
use bevy::prelude::*;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

/// A compiled file, for an [`AgaScene`](crate::AgaScene). Each `ACTOR` and `TASK` in it is a label.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct AgaFile {
    scene: Arc<Scene>,
    pub(crate) origin: Origin,
}

/// An `ACTOR`, for an [`AgaActor`](crate::AgaActor). A glTF file loads as one too, with a state for each clip.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct ActorAsset {
    actor: Arc<Actor>,
    pub(crate) origin: Origin,
    /// Bevy watches the files that a file includes only while there is a handle to that file as a whole.
    pub(crate) _file: Option<Handle<AgaFile>>,
}

/// A `TASK`, for an [`AgaTask`](crate::AgaTask).
#[derive(Asset, TypePath, Clone, Debug)]
pub struct TaskAsset {
    task: Arc<Task>,
    pub(crate) origin: Origin,
    /// As for an [`ActorAsset`].
    pub(crate) _file: Option<Handle<AgaFile>>,
}

// A handle lacks these traits, which games may rely on. The ones here are only held, and never used.
impl Unpin for ActorAsset {}
impl UnwindSafe for ActorAsset {}
impl RefUnwindSafe for ActorAsset {}
impl Unpin for TaskAsset {}
impl UnwindSafe for TaskAsset {}
impl RefUnwindSafe for TaskAsset {}

/// Where a definition came from: its text, for messages, and the source of the files that it names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin(Option<Arc<(Sources, AssetSourceId<'static>)>>);

impl Origin {
    /// The asset at a path from the root.
    pub fn path(&self, path: &str) -> AssetPath<'static> {
        let source = self.0.as_ref().map(|origin| origin.1.clone()).unwrap_or_default();
        AssetPath::from(PathBuf::from(path)).with_source(source)
    }

    pub fn place(&self, span: Span) -> Option<String> {
        self.0
            .as_ref()
            .filter(|_| span != Span::default())
            .map(|origin| origin.0.place(span).to_string())
    }
}

/// A file has errors. It displays as the diagnostics do.
#[derive(Clone, Debug, thiserror::Error)]
#[error("\n{0}")]
pub struct LoadError(pub(crate) String);

impl AgaFile {
    /// Compiles text that includes no other file.
    pub fn from_text(text: &str) -> Result<Self, LoadError> {
        let sources = Sources::from_text("text.aga", text);
        let compiled = compile(&sources);
        let scene = compiled
            .scene
            .ok_or_else(|| LoadError(compiled.diagnostics.render(&sources, "", false)))?;
        Ok(Self::new(scene, sources))
    }

    /// A scene that was compiled from `sources`. Its images, sounds and models come from the default asset source.
    pub fn new(scene: Arc<Scene>, sources: Sources) -> Self {
        Self::from_source(scene, sources, AssetSourceId::Default)
    }

    pub(crate) fn from_source(
        scene: Arc<Scene>,
        sources: Sources,
        source: AssetSourceId<'static>,
    ) -> Self {
        Self { scene, origin: Origin(Some(Arc::new((sources.without_binaries(), source)))) }
    }

    /// What the file describes.
    pub fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    /// The text files that it was compiled from.
    #[doc(hidden)]
    pub fn sources(&self) -> Option<&Sources> {
        self.origin.0.as_ref().map(|origin| &origin.0)
    }

    /// The `ACTOR` with this `ID`.
    pub fn actor(&self, name: &str) -> Option<ActorAsset> {
        self.scene.actor(name).map(|actor| ActorAsset::new(actor.clone(), self.origin.clone()))
    }

    /// The `TASK` with this `ID`.
    pub fn task(&self, name: &str) -> Option<TaskAsset> {
        self.scene.task(name).map(|task| TaskAsset::new(task.clone(), self.origin.clone()))
    }
}

impl ActorAsset {
    pub(crate) fn new(actor: Arc<Actor>, origin: Origin) -> Self {
        Self { actor, origin, _file: None }
    }

    /// The compiled actor.
    pub fn actor(&self) -> &Arc<Actor> {
        &self.actor
    }
}

impl From<Arc<Actor>> for ActorAsset {
    /// For an actor from [`aga_core::builder::ActorBuilder`].
    fn from(actor: Arc<Actor>) -> Self {
        Self::new(actor, Origin::default())
    }
}

impl TaskAsset {
    pub(crate) fn new(task: Arc<Task>, origin: Origin) -> Self {
        Self { task, origin, _file: None }
    }

    /// The compiled task.
    pub fn task(&self) -> &Arc<Task> {
        &self.task
    }
}
