//! Loading `.aga` files.

use aga_core::motion::Actor;
use aga_core::scene::Scene;
use aga_core::source::{Sources, Span};
use aga_core::task::Task;
use aga_core::{compile, limits};
use bevy::asset::io::{AssetSourceId, Reader};
use bevy::asset::{AssetLoader, AssetPath, AsyncReadExt, LoadContext};
use bevy::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;

/// A compiled file, for an [`AgaScene`](crate::AgaScene). Each `ACTOR` and `ACTOR2` in it is a label.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct AgaFile {
    scene: Arc<Scene>,
    pub(crate) origin: Origin,
}

/// An `ACTOR`, for an [`AgaActor`](crate::AgaActor).
#[derive(Asset, TypePath, Clone, Debug)]
pub struct ActorAsset {
    actor: Arc<Actor>,
    pub(crate) origin: Origin,
}

/// An `ACTOR2`, for an [`AgaTask`](crate::AgaTask).
#[derive(Asset, TypePath, Clone, Debug)]
pub struct TaskAsset {
    task: Arc<Task>,
    pub(crate) origin: Origin,
}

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
pub struct LoadError(String);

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
        Self { scene, origin: Origin(Some(Arc::new((sources, AssetSourceId::Default)))) }
    }

    /// What the file describes.
    pub fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    /// The `ACTOR` with this `ID`.
    pub fn actor(&self, name: &str) -> Option<ActorAsset> {
        self.scene
            .actor(name)
            .map(|actor| ActorAsset { actor: actor.clone(), origin: self.origin.clone() })
    }

    /// The `ACTOR2` with this `ID`.
    pub fn task(&self, name: &str) -> Option<TaskAsset> {
        self.scene
            .task(name)
            .map(|task| TaskAsset { task: task.clone(), origin: self.origin.clone() })
    }
}

impl ActorAsset {
    /// The compiled actor.
    pub fn actor(&self) -> &Arc<Actor> {
        &self.actor
    }
}

impl From<Arc<Actor>> for ActorAsset {
    /// For an actor from [`aga_core::builder::ActorBuilder`].
    fn from(actor: Arc<Actor>) -> Self {
        Self { actor, origin: Origin::default() }
    }
}

impl TaskAsset {
    /// The compiled task.
    pub fn task(&self) -> &Arc<Task> {
        &self.task
    }
}

#[derive(TypePath)]
struct Loader;

impl AssetLoader for Loader {
    type Asset = AgaFile;
    type Settings = ();
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<AgaFile, LoadError> {
        let main = context.path().path().to_string_lossy().replace('\\', "/");
        let source = context.path().source().clone_owned();
        let beside = |path: &str| AssetPath::from(PathBuf::from(path)).with_source(source.clone());
        let mut bytes = Vec::new();
        let read = reader.take(limits::TEXT_BYTES as u64 + 1).read_to_end(&mut bytes).await;
        let mut sources = Sources::new(&main);
        sources.supply(&main, read.map(|_| bytes).map_err(|error| error.to_string()));
        // The paths that `Sources` asks for never leave the root. Reading them this way reloads this file with them.
        while let requests @ [_, ..] = &sources.missing()[..] {
            for request in requests {
                let bytes = context.read_asset_bytes(beside(&request.path)).await;
                sources.supply(&request.path, bytes.map_err(|error| error.to_string()));
            }
        }
        let mut compiled = compile(&sources);
        let mut absent = Vec::new();
        for (path, _) in &compiled.media {
            absent.extend(
                context.read_asset_bytes(beside(path)).await.is_err().then(|| path.clone()),
            );
        }
        compiled.check_media(|path| !absent.iter().any(|absent| absent == path));
        let report = compiled.diagnostics.render(&sources, "", false);
        let scene = compiled.scene.ok_or_else(|| LoadError(report.clone()))?;
        if !compiled.diagnostics.is_empty() {
            warn!("\n{report}");
        }
        let origin = Origin(Some(Arc::new((sources, source.clone()))));
        for actor in &scene.actors {
            context.add_labeled_asset(
                actor.name.to_string(),
                ActorAsset { actor: actor.clone(), origin: origin.clone() },
            );
        }
        for task in &scene.tasks {
            context.add_labeled_asset(
                task.machine().name.to_string(),
                TaskAsset { task: task.clone(), origin: origin.clone() },
            );
        }
        Ok(AgaFile { scene, origin })
    }

    fn extensions(&self) -> &[&str] {
        &["aga", "AGA"]
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.init_asset::<AgaFile>()
        .init_asset::<ActorAsset>()
        .init_asset::<TaskAsset>()
        .register_asset_loader(Loader);
}
