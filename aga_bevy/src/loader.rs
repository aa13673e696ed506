//! Loading `.aga` files, and glTF files as actors.

use crate::asset::{ActorAsset, AgaFile, LoadError, TaskAsset};
use aga_core::import::{describe_model, is_model, model_sources};
use aga_core::math::digest;
use aga_core::scene::Scene;
use aga_core::source::Sources;
use aga_core::{CompileOptions, SharedModels, compile_with, limits};
use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AssetPath, AsyncReadExt, LoadContext, ReflectHandle};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// The scene that each path last compiled to, and a digest of all the bytes that it came from.
///
/// Bevy loads a file again for each label that is asked for. With the same scene, that reloads no instance, and so
/// can't put a rollback session out of step.
#[derive(Default)]
struct Compiled(Mutex<HashMap<AssetPath<'static>, (u64, Weak<Scene>)>>);

impl Compiled {
    fn same_or(&self, path: &AssetPath<'static>, digest: u64, new: Arc<Scene>) -> Arc<Scene> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let same =
            all.get(path).filter(|(old, _)| *old == digest).and_then(|(_, scene)| scene.upgrade());
        same.unwrap_or_else(|| {
            all.retain(|_, (_, scene)| scene.strong_count() > 0);
            all.insert(path.clone(), (digest, Arc::downgrade(&new)));
            new
        })
    }
}

/// Reads and compiles the file that is being loaded, with all that it names.
async fn read_file(
    reader: &mut dyn Reader,
    context: &mut LoadContext<'_>,
    known: &Compiled,
    models: &SharedModels,
) -> Result<AgaFile, LoadError> {
    let main = context.path().path().to_string_lossy().replace('\\', "/");
    let source = context.path().source().clone_owned();
    let beside = |path: &str| AssetPath::from(PathBuf::from(path)).with_source(source.clone());
    let (mut sources, limit) = match is_model(&main) {
        true => (model_sources(&main), limits::BINARY_BYTES),
        false => (Sources::new(&main), limits::TEXT_BYTES),
    };
    let mut bytes = Vec::new();
    let read = reader.take(limit as u64 + 1).read_to_end(&mut bytes).await;
    let mut sum = digest(0, &bytes);
    sources.supply(&main, read.map(|_| bytes).map_err(|error| error.to_string()));
    // The paths that `Sources` asks for never leave the root. Reading them this way reloads this file with them.
    while let requests @ [_, ..] = &sources.missing()[..] {
        for request in requests {
            let bytes = context.read_asset_bytes(beside(&request.path)).await;
            sum = digest(sum, bytes.as_deref().unwrap_or_default());
            sources.supply(&request.path, bytes.map_err(|error| error.to_string()));
        }
    }
    if is_model(&main) {
        let left_out =
            describe_model(&mut sources, &main).map_err(|why| LoadError(why.to_string()))?;
        left_out.iter().for_each(|problem| warn!("{problem}"));
    }
    let mut compiled =
        compile_with(&sources, CompileOptions { shared: Some(models), lists_exits: true });
    let mut absent = Vec::new();
    // A file that depended on itself would make Bevy's watcher loop.
    for (path, _) in compiled.media.iter().filter(|(path, _)| *path != main) {
        absent.extend(context.read_asset_bytes(beside(path)).await.is_err().then(|| path.clone()));
    }
    compiled.check_media(|path| !absent.iter().any(|absent| absent == path));
    let report = compiled.diagnostics.render(&sources, "", false);
    let scene = compiled.scene.ok_or_else(|| LoadError(report.clone()))?;
    if !compiled.diagnostics.is_empty() {
        warn!("\n{report}");
    }
    Ok(AgaFile::from_source(known.same_or(context.path(), sum, scene), sources, source))
}

#[derive(TypePath)]
#[type_path = "aga_bevy::asset"]
struct Loader(Compiled, Arc<SharedModels>);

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
        let file = read_file(reader, context, &self.0, &self.1).await?;
        if is_model(&context.path().path().to_string_lossy()) {
            // The labels of a glTF file are Bevy's own.
            return Ok(file);
        }
        // The handle is asked of a context that is thrown away, or the file would wait for itself to load.
        let whole: Handle<AgaFile> = context.begin_labeled_asset().load(context.path().clone());
        for actor in &file.scene().actors {
            let mut asset = ActorAsset::new(actor.clone(), file.origin.clone());
            asset._file = Some(whole.clone());
            context.add_labeled_asset(actor.name.to_string(), asset);
        }
        for task in &file.scene().tasks {
            let mut asset = TaskAsset::new(task.clone(), file.origin.clone());
            asset._file = Some(whole.clone());
            context.add_labeled_asset(task.machine().name.to_string(), asset);
        }
        Ok(file)
    }

    fn extensions(&self) -> &[&str] {
        &["aga", "AGA"]
    }
}

/// Loads a file with no label as its only actor.
///
/// It claims no ending. Bevy picks it only when an [`ActorAsset`] is asked for, so other loads of a glTF file go on as ever.
#[derive(TypePath)]
#[type_path = "aga_bevy::asset"]
struct ActorLoader(Compiled, Arc<SharedModels>);

impl AssetLoader for ActorLoader {
    type Asset = ActorAsset;
    type Settings = ();
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<ActorAsset, LoadError> {
        let file = read_file(reader, context, &self.0, &self.1).await?;
        let path = context.path();
        match &file.scene().actors[..] {
            [only] => Ok(ActorAsset::new(only.clone(), file.origin.clone())),
            [] => Err(LoadError(format!("`{path}` has no actor"))),
            [first, ..] => Err(LoadError(format!(
                "`{path}` has several actors; name one, as in `{path}#{}`",
                first.name
            ))),
        }
    }
}

pub(crate) fn plugin(app: &mut App) {
    fn add<A: Asset>(app: &mut App) {
        // With this, Bevy's scene files hold a handle as its path.
        app.init_asset::<A>()
            .register_type::<Handle<A>>()
            .register_type_data::<Handle<A>, ReflectHandle>();
    }
    add::<AgaFile>(app);
    add::<ActorAsset>(app);
    add::<TaskAsset>(app);
    let models = Arc::<SharedModels>::default();
    app.register_asset_loader(Loader(default(), models.clone()))
        .register_asset_loader(ActorLoader(default(), models));
}
