//! Loading the mended copy of a glTF file that Bevy's loader would refuse or draw wrongly.
//!
//! The copy has a path of its own, so it shares no labels and no `.meta` file with a game's loads of the same file.
//! At that path, in the embedded source, is a note of where the real file is.

use crate::asset::LoadError;
use aga_core::mend::{self, Files};
use aga_core::source::resolve;
use bevy::asset::io::embedded::EmbeddedAssetRegistry;
use bevy::asset::io::{AssetSourceId, Reader, VecReader};
use bevy::asset::{AssetLoader, AssetPath, LoadContext, RenderAssetUsages};
use bevy::image::{CompressedImageFormats, ImageSampler, ImageType};
use bevy::prelude::*;
use std::path::PathBuf;

/// A model that was loaded from its mended copy.
#[derive(Asset, TypePath)]
pub(super) struct MendedModel {
    #[dependency]
    pub file: Handle<Gltf>,
    /// Keeps each material loaded under this asset's path, with the label that it has in the file.
    _materials: Vec<Handle<StandardMaterial>>,
}

/// The path at which the mended copy of a file loads, once it has been [`offer`]ed.
pub(super) fn path_of(file: &AssetPath) -> AssetPath<'static> {
    let source = file.source().as_str().unwrap_or_default();
    let path = format!("aga_bevy/source-{source}/{}.mended", file.path().display());
    AssetPath::from(PathBuf::from(path)).with_source(AssetSourceId::from("embedded"))
}

/// Makes the mended copy of a file loadable.
pub(super) fn offer(file: &AssetPath, embedded: &EmbeddedAssetRegistry) {
    let source = file.source().as_str().unwrap_or_default();
    let note = format!("{source}\n{}", file.path().display());
    embedded.insert_asset(PathBuf::new(), path_of(file).path(), note.into_bytes());
}

/// Whether Bevy, with the features that this game has turned on, can read an image.
fn decodes(bytes: &[u8], mime_type: &str) -> bool {
    let (kind, formats) = (ImageType::MimeType(mime_type), CompressedImageFormats::NONE);
    let usage = RenderAssetUsages::default();
    Image::from_buffer(bytes, kind, formats, true, ImageSampler::Default, usage).is_ok()
}

fn refusal(why: impl std::fmt::Display) -> LoadError {
    LoadError(why.to_string())
}

/// Reads the file that a note names, with its buffers and images, and gives its mended copy.
async fn read_mended(note: &str, context: &mut LoadContext<'_>) -> Result<Vec<u8>, LoadError> {
    let (source, path) = note.split_once('\n').unwrap_or(("", note));
    let source = match source {
        "" => AssetSourceId::Default,
        name => AssetSourceId::from(name.to_owned()),
    };
    let in_source = |path: &str| AssetPath::from(PathBuf::from(path)).with_source(source.clone());
    let bytes = context.read_asset_bytes(in_source(path)).await.map_err(refusal)?;
    let mut files = Files::new();
    for name in mend::files(&bytes) {
        // `resolve` keeps the path inside the root, which Bevy does not check here.
        let read = match resolve(path, &name) {
            Ok(path) => {
                context.read_asset_bytes(in_source(&path)).await.map_err(|why| why.to_string())
            }
            Err(why) => Err(why.to_string()),
        };
        files.insert(name, read);
    }
    let mended = mend::mend(&bytes, &files, decodes).map_err(refusal)?;
    for why in &mended.lost_images {
        warn!("in the model `{path}`, {why}");
    }
    Ok(mended.glb)
}

/// It claims no ending, so Bevy picks it only when a [`MendedModel`] is asked for.
#[derive(TypePath)]
pub(super) struct MendedLoader;

impl AssetLoader for MendedLoader {
    type Asset = MendedModel;
    type Settings = ();
    type Error = LoadError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<MendedModel, LoadError> {
        let mut note = Vec::new();
        reader.read_to_end(&mut note).await.map_err(refusal)?;
        let note = String::from_utf8(note).map_err(refusal)?;
        let mut glb = VecReader::new(read_mended(&note, context).await?);
        // The game's own loader reads it, with its settings and its extensions. An asset that depended on
        // its own path would make Bevy's watcher loop, so this one differs.
        let inner = AssetPath::from(context.path().path().with_extension("glb"))
            .with_source(context.path().source().clone_owned());
        let loaded = context.load_builder().load_value_from_reader::<Gltf>(inner, &mut glb).await;
        let loaded = loaded.map_err(refusal)?;
        let mut materials = Vec::new();
        for label in loaded.iter_labels() {
            let labelled = loaded.get_labeled(label);
            if let Some(material) = labelled.and_then(|own| own.get::<StandardMaterial>()) {
                materials.push(context.add_labeled_asset(label.to_owned(), material.clone()));
            }
        }
        let file = context.add_loaded_labeled_asset("File", loaded);
        Ok(MendedModel { file, _materials: materials })
    }
}
