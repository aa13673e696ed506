//! Puts any humanoid glTF file in the hero's place.
//!
//! For a model that is among a game's assets, one line is all that this takes:
//! `<ACTOR ID="GUEST" EXTENDS="FIGHTER" MODEL="knight.glb"/>`. The rest of this file
//! only lets Bevy read a model that lies elsewhere on the disk.

use super::game::hero::{Hero, HeroActor};
use super::game::saves::SaveFile;
use aga_bevy::core::document::Tag;
use aga_bevy::prelude::*;
use bevy::asset::io::file::FileAssetReader;
use bevy::asset::io::{
    AssetReader, AssetReaderError, AssetSourceBuilder, AssetSourceId, PathStream, Reader, VecReader,
};
use bevy::gltf::GltfMaterialName;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::prelude::*;
use std::path::Path;

/// Call it before adding `DefaultPlugins`, which takes no asset source afterwards.
pub fn invite(app: &mut App, model: &Path) -> std::io::Result<()> {
    let model = model.canonicalize()?;
    let name = model.file_name().unwrap_or_default().to_string_lossy();
    let actor =
        Tag::new("ACTOR").attr("ID", "GUEST").attr("EXTENDS", "FIGHTER").attr("MODEL", name);
    let include = Tag::new("INCLUDE").attr("FILE", "../arena/fighter.aga");
    let text = Tag::new("AGA3D").attr("VERSION", 2).child(include).child(actor).to_string();
    let folder = model.with_file_name("");
    let source = AssetSourceBuilder::new(move || {
        let (own, guest) = (FileAssetReader::new("assets"), FileAssetReader::new(&folder));
        Box::new(WithGuest { own, guest, text: text.clone() })
    });
    app.register_asset_source(AssetSourceId::Default, source)
        .insert_resource(HeroActor("guest/guest.aga#GUEST"))
        // A save names the hero's actor, so it would not fit the game without a guest.
        .add_systems(Startup, |mut file: ResMut<SaveFile>| {
            file.0.set_file_name("aga-arena-guest-save.json")
        })
        .add_observer(empty_hands);
    Ok(())
}

/// The game's assets, with the model's folder among them as `guest`, and the actor's text in that as `guest.aga`.
struct WithGuest {
    own: FileAssetReader,
    guest: FileAssetReader,
    text: String,
}

impl AssetReader for WithGuest {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<Box<dyn Reader + 'a>, AssetReaderError> {
        Ok(match path.strip_prefix("guest") {
            Ok(rest) if rest == "guest.aga" => Box::new(VecReader::new(self.text.clone().into())),
            Ok(rest) => Box::new(self.guest.read(rest).await?),
            Err(_) => Box::new(self.own.read(path).await?),
        })
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.own.read_meta(path).await
    }

    async fn read_directory<'a>(
        &'a self,
        path: &'a Path,
    ) -> Result<Box<PathStream>, AssetReaderError> {
        self.own.read_directory(path).await
    }

    async fn is_directory<'a>(&'a self, path: &'a Path) -> Result<bool, AssetReaderError> {
        self.own.is_directory(path).await
    }
}

/// Bought models often hold all their weapons at once. This hides each joint below a hand that has a rigid mesh.
fn empty_hands(
    ready: On<ModelReady>,
    heroes: Query<&Joints, With<Hero>>,
    children: Query<&Children>,
    rigid: Query<&ChildOf, (With<GltfMaterialName>, Without<SkinnedMesh>)>,
    mut commands: Commands,
) {
    let Ok(joints) = heroes.get(ready.entity) else { return };
    for hand in ["leftHand", "rightHand"].into_iter().filter_map(|role| joints.get(role)) {
        let holders = rigid.iter_many(children.iter_descendants(hand)).map(ChildOf::parent);
        for holder in holders.filter(|holder| *holder != hand) {
            commands.entity(holder).insert(Visibility::Hidden);
        }
    }
}
