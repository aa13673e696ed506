//! Materials for glTF files, in place of Bevy's `PbrPlugin`, which needs a renderer.

use bevy::asset::LoadContext;
use bevy::gltf::extensions::{ErasedGltfExtensionHandler, GltfExtensionHandler};
use bevy::gltf::{GltfAssetLabel, GltfLoaderSettings};
use bevy::prelude::*;

/// Gives each glTF file a material of this colour, for the material with this label.
#[derive(Clone)]
pub struct PlainMaterial(pub GltfAssetLabel, pub Color);

impl GltfExtensionHandler for PlainMaterial {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_root(
        &mut self,
        context: &mut LoadContext<'_>,
        _: &bevy::gltf::gltf::Gltf,
        _: &GltfLoaderSettings,
    ) {
        let material = StandardMaterial { base_color: self.1, ..default() };
        context.add_labeled_asset(format!("{}/std", self.0), material);
    }
}

/// Adds Bevy's glTF loader, and the assets that it makes, to an app with no renderer.
pub fn add_gltf(app: &mut App, plugin: bevy::gltf::GltfPlugin) {
    app.add_plugins(plugin)
        .init_asset::<AnimationClip>()
        .init_asset::<Image>()
        .init_asset::<Mesh>()
        .init_asset::<bevy::mesh::skinning::SkinnedMeshInverseBindposes>()
        .init_asset::<StandardMaterial>()
        .init_asset::<WorldAsset>();
}
