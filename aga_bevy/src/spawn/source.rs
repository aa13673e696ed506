//! The asset that an entity asks to be an instance of, and finding the one that a save or an `Automaton` names.

use crate::asset::Origin;
use crate::stage::{PendingSpawns, SourceAsset};
use crate::{ActorAsset, AgaActor, AgaScene, AgaTask, Sensed, TaskAsset};
use aga_core::scene::Role;
use aga_core::stage::SourceKind;
use bevy::asset::AssetPath;
use bevy::prelude::*;

/// Whether an entity has a component that asks for it to be an instance.
pub(super) fn has_source(entity: &EntityRef) -> bool {
    entity.contains::<AgaActor>() || entity.contains::<AgaTask>() || entity.contains::<Sensed>()
}

/// The task or the actor that an entity asks for.
pub(super) fn asset_of(entity: EntityRef) -> Option<SourceAsset> {
    let task = entity.get::<AgaTask>().map(|task| SourceAsset::Task(task.handle.clone()));
    task.or_else(|| entity.get::<AgaActor>().map(|actor| SourceAsset::Actor(actor.0.clone())))
}

/// Gives an entity the component that asks for an asset.
pub(super) fn insert_source(entity: &mut EntityWorldMut, asset: SourceAsset) {
    match asset {
        SourceAsset::Actor(handle) => entity.insert(AgaActor(handle)),
        SourceAsset::Task(handle) => entity.insert(AgaTask::new(handle)),
        SourceAsset::Scene(handle) => entity.insert(AgaScene(handle)),
    };
}

/// What an instance of an asset is, or with `None` one that is only sensed. `None` while the asset is loading.
pub(super) fn role_of(world: &World, asset: Option<&SourceAsset>) -> Option<(Role, Origin)> {
    match asset {
        Some(SourceAsset::Task(handle)) => {
            let asset = world.resource::<Assets<TaskAsset>>().get(handle)?;
            Some((Role::Task(asset.task().clone()), asset.origin.clone()))
        }
        Some(SourceAsset::Actor(handle)) => {
            let asset = world.resource::<Assets<ActorAsset>>().get(handle)?;
            Some((Role::Actor(asset.actor().clone()), asset.origin.clone()))
        }
        Some(SourceAsset::Scene(_)) | None => Some((Role::Landmark, Origin::default())),
    }
}

/// Starts to load an asset by the path that was stored for it, if that is a path at all.
pub(super) fn load_path(world: &World, kind: SourceKind, path: &str) -> Option<SourceAsset> {
    let path =
        AssetPath::try_parse(path).ok().filter(|path| !path.path().as_os_str().is_empty())?;
    let (assets, path) = (world.resource::<AssetServer>(), path.into_owned());
    Some(match kind {
        SourceKind::Actor => SourceAsset::Actor(assets.load(path)),
        SourceKind::Task => SourceAsset::Task(assets.load(path)),
        SourceKind::Scene => SourceAsset::Scene(assets.load(path)),
    })
}

/// An actor or a task that is loaded already, and that `fits` accepts.
pub(super) fn find_loaded(
    world: &mut World,
    kind: SourceKind,
    fits: impl Fn(&Role) -> bool,
) -> Option<SourceAsset> {
    fn find<A: Asset>(world: &mut World, fits: impl Fn(&A) -> bool) -> Option<Handle<A>> {
        let (id, _) = world.resource::<Assets<A>>().iter().find(|(_, asset)| fits(asset))?;
        // The server's own handle has the asset's path.
        let known = world.resource::<AssetServer>().get_id_handle(id);
        known.or_else(|| world.resource_mut::<Assets<A>>().get_strong_handle(id))
    }
    match kind {
        SourceKind::Actor => {
            find(world, |asset: &ActorAsset| fits(&Role::Actor(asset.actor().clone())))
                .map(SourceAsset::Actor)
        }
        SourceKind::Task => {
            find(world, |asset: &TaskAsset| fits(&Role::Task(asset.task().clone())))
                .map(SourceAsset::Task)
        }
        SourceKind::Scene => None,
    }
}

/// The entities that the game has spawned whose files have failed, or `None` while a file is on its way.
pub(crate) fn failed_spawns(world: &mut World) -> Option<Vec<Entity>> {
    let mut scenes = world.query::<(Entity, &AgaScene)>();
    let scenes = scenes.iter(world).map(|(entity, scene)| (entity, scene.0.id().untyped()));
    let waiting = world.resource::<PendingSpawns>().0.iter();
    let waiting = waiting.filter_map(|&entity| {
        Some((entity, asset_of(world.get_entity(entity).ok()?)?.handle().id()))
    });
    let assets = world.resource::<AssetServer>();
    let mut failed = Vec::new();
    for (entity, state) in
        scenes.chain(waiting).filter_map(|(entity, id)| Some((entity, assets.get_load_state(id)?)))
    {
        if state.is_loading() {
            return None;
        }
        failed.extend(state.is_failed().then_some(entity));
    }
    Some(failed)
}
