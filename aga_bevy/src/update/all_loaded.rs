//! Saying when all that the game has spawned has its files.

use crate::events::AllLoaded;
use crate::stage::PendingSpawns;
use crate::{AgaActor, AgaScene, AgaStage, AgaTask, Loading};
use bevy::asset::UntypedAssetId;
use bevy::prelude::*;

/// Says [`AllLoaded`] if it has come true. `begun` is whether any instance began in this update.
pub(super) fn report(world: &mut World, begun: bool) {
    let loading = world.resource::<Loading>();
    if !loading.busy && !begun {
        return;
    }
    let mut loading = world.resource_mut::<Loading>();
    let lacks_media = loading.media.as_mut().is_some_and(|media| {
        media.unrequested |= begun;
        media.unrequested || !media.handles.is_empty()
    });
    if lacks_media || loading.has_new_spawns || !loading.busy {
        return;
    }
    let Some(failed) = failures(world) else { return };
    world.resource_mut::<Loading>().busy = false;
    world.resource_mut::<AgaStage>().awaits_files = false;
    world.write_message(AllLoaded { failed: failed.clone() });
    world.trigger(AllLoaded { failed });
}

/// The entities whose files have failed, or `None` while a file is on its way.
fn failures(world: &mut World) -> Option<Vec<Entity>> {
    let mut scenes = world.query::<(Entity, &AgaScene)>();
    let scenes = scenes.iter(world).map(|(entity, scene)| (entity, scene.0.id().untyped()));
    let waiting = world.resource::<PendingSpawns>().0.iter().filter_map(|&entity| {
        let task = world.get::<AgaTask>(entity).map(|task| task.handle.id().untyped());
        let actor = || world.get::<AgaActor>(entity).map(|actor| actor.0.id().untyped());
        Some((entity, task.or_else(actor)?))
    });
    let assets = world.resource::<AssetServer>();
    let state = |id: UntypedAssetId| assets.get_load_state(id);
    let mut failed = Vec::new();
    for (entity, state) in
        scenes.chain(waiting).filter_map(|(entity, id)| Some((entity, state(id)?)))
    {
        if state.is_loading() {
            return None;
        }
        failed.extend(state.is_failed().then_some(entity));
    }
    Some(failed)
}
