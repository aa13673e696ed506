//! Following what the game has despawned, and despawning what the stage has lost.

use super::bind::{note_end, unbind};
use super::source::has_source;
use crate::stage::{
    Departure, Departures, Gone, InstanceEntry, InstanceTable, PendingSpawns, SceneTable, core_mut,
};
use crate::{AgaInstance, AgaStage, ScenePlayer};
use aga_core::stage::{InstanceId, SceneId};
use bevy::prelude::*;

pub(super) fn take_departures(world: &mut World) {
    for departure in std::mem::take(&mut world.resource_mut::<Departures>().pending) {
        depart(world, departure);
    }
    world.resource_mut::<AgaStage>().drop_gone();
}

fn depart(world: &mut World, departure: Departure) {
    match departure {
        Departure::Instance { id, entity } => {
            if let Some(entry) = remove_entry(world, id, entity) {
                unbind(world, entry);
            }
        }
        Departure::Scene(entity) => end_scene(world, entity),
        Departure::Obstacle(name) => core_mut(world).set_obstacle(name, None),
        Departure::Source(entity)
            if world.get_entity(entity).is_ok_and(|own| !has_source(&own)) =>
        {
            let instance =
                world.get::<AgaInstance>(entity).filter(|instance| instance.scene == SceneId::OPEN);
            if let Some(entry) =
                instance.map(AgaInstance::id).and_then(|id| remove_entry(world, id, entity))
            {
                world.resource_mut::<AgaStage>().gone.push(Gone::Instance(entry.id));
                unbind(world, entry);
            }
        }
        // The entity may have been given another actor, so read its remaining components.
        Departure::Source(entity) => world.resource_mut::<PendingSpawns>().0.push(entity),
    }
}

/// Takes an instance out of the table, if it is still this entity's.
fn remove_entry(world: &mut World, id: InstanceId, entity: Entity) -> Option<InstanceEntry> {
    let mut table = world.resource_mut::<InstanceTable>();
    if table.entity(id) == Some(entity) { table.remove(id) } else { None }
}

/// Despawns the instances and boids of a scene that the game has ended.
fn end_scene(world: &mut World, entity: Entity) {
    let mut scenes = world.resource_mut::<SceneTable>();
    let Some(scene) = scenes.id_of(entity).and_then(|id| scenes.remove(&id)) else { return };
    let instances = scene.instances.into_iter().map(|(_, entity)| entity);
    for child in instances.chain(scene.boids.into_values()) {
        discard(world, child);
    }
    if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
        player.id = None;
    }
}

/// Despawns an entity whose instance or boid has already left the stage.
pub(super) fn discard(world: &mut World, entity: Entity) {
    // A boid that tasks sense is also an instance of the open scene. That one is still on the stage, and its hook removes it.
    let instance =
        world.get::<AgaInstance>(entity).filter(|instance| instance.scene != SceneId::OPEN);
    if let Some(mut entry) =
        instance.map(AgaInstance::id).and_then(|id| remove_entry(world, id, entity))
    {
        note_end(world, &mut entry);
    }
    _ = world.try_despawn(entity);
}
