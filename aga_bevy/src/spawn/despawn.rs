//! Taking off the stage what the game has despawned, and despawning what the stage has lost.

use super::bind::{has_source, unbind};
use crate::stage::{
    Departure, Departures, InstanceEntry, InstanceTable, PendingSpawns, SceneTable, with_stage,
};
use crate::{AgaInstance, ScenePlayer};
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::prelude::*;

pub(super) fn take_departures(world: &mut World) {
    let departures = std::mem::take(&mut world.resource_mut::<Departures>().0);
    if !departures.is_empty() {
        with_stage(world, |world, stage| {
            departures.into_iter().for_each(|departure| depart(world, stage, departure))
        });
    }
}

// The plugin's own despawns run the same hooks as the game's, so each departure is first checked against the tables.
fn depart(world: &mut World, stage: &mut Stage, departure: Departure) {
    match departure {
        Departure::Instance { id, entity } => {
            if remove_entry(world, id, entity).is_some() {
                stage.despawn(id);
            }
        }
        Departure::Scene(entity) => despawn_scene(world, stage, entity),
        Departure::Boid { scene, id, entity } => {
            let entry = world.resource::<SceneTable>().get(&scene);
            if entry.is_some_and(|entry| entry.boids.get(&id) == Some(&entity)) {
                stage.despawn_boid(scene, id);
            }
        }
        Departure::Obstacle(name) => stage.set_obstacle(name, None),
        Departure::Source(entity)
            if world.get_entity(entity).is_ok_and(|own| !has_source(&own)) =>
        {
            let view =
                world.get::<AgaInstance>(entity).and_then(|instance| stage.instance(instance.id()));
            if let Some(id) =
                view.filter(|view| view.scene() == SceneId::OPEN).map(|view| view.id())
                && let Some(entry) = remove_entry(world, id, entity)
            {
                stage.despawn(id);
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

fn despawn_scene(world: &mut World, stage: &mut Stage, entity: Entity) {
    let mut scenes = world.resource_mut::<SceneTable>();
    let id = scenes.iter().find(|(_, scene)| scene.entity == entity).map(|(id, _)| *id);
    let Some((id, scene)) = id.and_then(|id| scenes.remove_entry(&id)) else { return };
    stage.despawn_scene(id);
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
    if let Some(id) = instance.map(AgaInstance::id) {
        remove_entry(world, id, entity);
    }
    if let Ok(entity) = world.get_entity_mut(entity) {
        entity.despawn();
    }
}
