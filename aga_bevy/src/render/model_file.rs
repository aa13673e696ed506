//! Loading the glTF file of an actor or a `MESH`: as it is if Bevy can draw that, and else from a mended copy.

use super::media::has_settled;
use super::mended::{self, MendedModel};
use super::shape::Shape;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joints, Loading};
use aga_core::rig::Geometry;
use bevy::asset::io::embedded::EmbeddedAssetRegistry;
use bevy::asset::{AssetPath, LoadState};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

/// On an instance or a shape whose glTF file has loaded. Holding it keeps the meshes loaded.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct Model {
    pub file: Handle<Gltf>,
    /// The path that its materials are labels of.
    pub path: AssetPath<'static>,
    _mended: Option<Handle<MendedModel>>,
}

/// On an instance or a shape whose glTF file is on its way.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct AwaitedModel {
    instance: Entity,
    path: AssetPath<'static>,
    attempt: Attempt,
}

enum Attempt {
    Plain(Handle<Gltf>),
    Mended(Handle<MendedModel>),
}

#[derive(SystemParam)]
pub(super) struct Loader<'w> {
    assets: Res<'w, AssetServer>,
    embedded: Res<'w, EmbeddedAssetRegistry>,
    loading: ResMut<'w, Loading>,
}

impl Loader<'_> {
    fn start(&mut self, instance: Entity, path: AssetPath<'static>, mend: bool) -> AwaitedModel {
        // If the copy is in use, the file has failed as it is, and would again.
        let attempt =
            if mend || self.assets.get_handle::<MendedModel>(mended::path_of(&path)).is_some() {
                self.mended(&path)
            } else {
                Attempt::Plain(self.loading.watch(self.assets.load(&path)))
            };
        AwaitedModel { instance, path, attempt }
    }

    fn mended(&mut self, path: &AssetPath<'static>) -> Attempt {
        mended::offer(path, &self.embedded);
        Attempt::Mended(self.loading.watch(self.assets.load(mended::path_of(path))))
    }
}

/// Starts to load the model of each instance whose joints are new, and of each new shape that is a glTF file.
///
/// One that began disabled is among them, so that it shows as soon as it is enabled.
pub(super) fn request(
    mut commands: Commands,
    mut loader: Loader,
    table: Res<InstanceTable>,
    instances: Query<(Entity, Option<&AgaInstance>, &Joints), (Changed<Joints>, Allow<Disabled>)>,
    shapes: Query<(Entity, &Shape), Added<Shape>>,
) {
    for (entity, instance, joints) in &instances {
        commands.entity(entity).try_remove::<(Model, AwaitedModel)>();
        // This keeps the resource from looking changed for every new instance.
        loader.loading.bypass_change_detection().forget_failure(entity);
        if let Some(actor) = joints.actor()
            && let Some(model) = &actor.model
            && let Some(entry) = instance.and_then(|instance| table.get(instance.id()))
        {
            let mend = actor.models_to_mend.contains(&model.path);
            let awaited = loader.start(entity, entry.about.origin.path(&model.path), mend);
            commands.entity(entity).try_insert(awaited);
        }
    }
    for (entity, shape) in &shapes {
        if let Geometry::Gltf { path, .. } = &shape.def().geometry {
            let mend = shape.actor.models_to_mend.contains(path);
            let awaited = loader.start(shape.instance, shape.origin.path(path), mend);
            commands.entity(entity).try_insert(awaited);
        }
    }
}

/// Hands over each model that has come. One that has failed, if only for an image, is tried again from its mended copy.
pub(super) fn receive(
    mut commands: Commands,
    mut loader: Loader,
    mut awaited: Query<(Entity, &mut AwaitedModel), Allow<Disabled>>,
    copies: Res<Assets<MendedModel>>,
) {
    for (entity, mut awaited) in &mut awaited {
        let AwaitedModel { instance, path, attempt } = &mut *awaited;
        let model = match &*attempt {
            Attempt::Plain(file) if !has_settled(&loader.assets, file.id().untyped()) => continue,
            Attempt::Mended(copy) if !has_settled(&loader.assets, copy.id().untyped()) => continue,
            Attempt::Plain(file) if loader.assets.is_loaded_with_dependencies(file.id()) => {
                Some(Model { file: file.clone(), path: path.clone(), _mended: None })
            }
            Attempt::Plain(_) => {
                *attempt = loader.mended(path);
                continue;
            }
            Attempt::Mended(copy) => {
                if let LoadState::Failed(why) = loader.assets.load_state(copy.id()) {
                    let why = format!("the model `{path}` can't be drawn: {why}");
                    loader.loading.note_failure(*instance, why);
                    None
                } else {
                    copies.get(copy).map(|own| Model {
                        file: own.file.clone(),
                        path: mended::path_of(path),
                        _mended: Some(copy.clone()),
                    })
                }
            }
        };
        let mut entity = commands.entity(entity);
        entity.try_remove::<AwaitedModel>();
        if let Some(model) = model {
            entity.try_insert(model);
        }
    }
}

/// Shows the scene of each shape whose glTF file has just come.
pub(super) fn spawn_scenes(
    mut commands: Commands,
    shapes: Query<(Entity, &Shape, &Model), (Added<Model>, Allow<Disabled>)>,
    files: Res<Assets<Gltf>>,
    mut loading: ResMut<Loading>,
) {
    for (entity, shape, model) in &shapes {
        if let Geometry::Gltf { scene, .. } = shape.def().geometry
            && let Some(scene) = files.get(&model.file).and_then(|file| file.scenes.get(scene))
        {
            commands.entity(entity).try_insert(WorldAssetRoot(scene.clone()));
            loading.media.get_or_insert_default().has_new_scenes = true;
        }
    }
}
