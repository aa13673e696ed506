//! Finding each entity's scene or instance again, by name, after a restore or a rollback.

use super::bind::{bind, unbind};
use super::boid::find_boids_again;
use super::despawn::discard;
use crate::motion::UnsettledTapes;
use crate::place::{to_transform, to_trs};
use crate::stage::{
    CurrentUpdate, Departure, Departures, GameSpawned, InstanceEntry, InstanceTable, PendingSpawns,
    RESTORED, SceneEntry, SceneTable, with_stage,
};
use crate::{AgaInstance, AgaScene, AgaStage, ScenePlayer};
use aga_core::math::Trs;
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// How the game put another state on the stage.
#[derive(Clone, Copy, PartialEq)]
enum Replacement {
    /// From a save. Every root goes to its saved place.
    Restore,
    /// By putting back a clone. A root that the game has moved since stays there, as an input of the replayed frame.
    Rollback,
}

/// Numbers the update, and follows the stage if it has been replaced since the last.
pub(super) fn begin_update(world: &mut World) {
    let stage = world.resource::<AgaStage>();
    let (found, began) = (stage.update, stage.elapsed());
    let mut current = world.resource_mut::<CurrentUpdate>();
    // The update number only rises, so a stage with another number is one that the game put there.
    let (number, stage_was_replaced) = (current.number + 1, found != current.number);
    *current = CurrentUpdate { number, began, stage_was_replaced };
    world.resource_mut::<AgaStage>().update = number;
    if stage_was_replaced {
        let how = if found == RESTORED { Replacement::Restore } else { Replacement::Rollback };
        with_stage(world, |world, stage| follow(world, stage, how));
    }
}

/// Follows a stage that a game's system replaced between `Prepare` and `Advance`.
pub(super) fn follow_late_restore(world: &mut World) {
    if world.resource::<AgaStage>().update != world.resource::<CurrentUpdate>().number {
        begin_update(world);
    }
}

fn follow(world: &mut World, stage: &mut Stage, how: Replacement) {
    // Pending despawns hold ids from before the restore, which may now mean other instances.
    world
        .resource_mut::<Departures>()
        .0
        .retain(|departure| matches!(departure, Departure::Obstacle(_) | Departure::Source(_)));
    let old_entries = std::mem::take(&mut *world.resource_mut::<InstanceTable>()).entries;
    let new_scene_ids = find_scenes_again(world, stage);
    for entry in old_entries.into_iter().flatten() {
        let Some(old) = world.get::<AgaInstance>(entry.entity) else { continue };
        let scene = new_scene_ids.get(&old.scene).copied();
        match scene.and_then(|scene| stage.find(scene, &old.name)) {
            Some(id) => rebind(world, stage, InstanceEntry { id, ..entry }, how),
            // The game spawned it after that state, so it starts afresh.
            None if old.scene == SceneId::OPEN => {
                world.resource_mut::<PendingSpawns>().0.push(entry.entity);
                unbind(world, entry);
            }
            None => discard(world, entry.entity),
        }
    }
    despawn_those_without_entities(world, stage);
}

/// Enters each scene's entity under its new id, and gives the new id for each old one.
fn find_scenes_again(world: &mut World, stage: &Stage) -> HashMap<SceneId, SceneId> {
    let mut new_ids = HashMap::from([(SceneId::OPEN, SceneId::OPEN)]);
    for (old_id, mut scene) in std::mem::take(&mut **world.resource_mut::<SceneTable>()) {
        let view = stage.scenes().find(|view| *view.name() == scene.name);
        let view = view.filter(|_| world.get::<AgaScene>(scene.entity).is_some());
        if let Some(mut player) = world.get_mut::<ScenePlayer>(scene.entity) {
            player.id = view.map(|view| view.id());
        }
        let Some(view) = view else {
            scene.boids.values().for_each(|entity| discard(world, *entity));
            continue;
        };
        new_ids.insert(old_id, view.id());
        find_boids_again(world, view, &mut scene);
        let scene = SceneEntry { roster: None, instances: Vec::new(), ..scene };
        world.resource_mut::<SceneTable>().insert(view.id(), scene);
    }
    new_ids
}

/// Points an entity at the instance whose id its entry now has.
fn rebind(world: &mut World, stage: &mut Stage, entry: InstanceEntry, how: Replacement) {
    let (id, entity) = (entry.id, entry.entity);
    let Some((view, mut own)) = stage.instance(id).zip(world.get_entity_mut(entity).ok()) else {
        return;
    };
    if let Some(mut transform) = own.get_mut::<Transform>() {
        if entry.owns_root && (how == Replacement::Restore || to_trs(&transform) == entry.root) {
            *transform = to_transform(&view.root());
        }
        // So that `take_roots` compares it with the stage.
        transform.set_changed();
    }
    // So that `take_parents` compares that with where the parent is now.
    if let Some(mut spawned) = own.get_mut::<GameSpawned>() {
        spawned.frame = *view.frame();
    }
    if let Some(mut instance) = own.get_mut::<AgaInstance>() {
        instance.id = id;
        instance.scene = view.scene();
    }
    if !own.contains::<ChildOf>() {
        stage.set_frame(id, Trs::IDENTITY);
    }
    let Some(view) = stage.instance(id) else { return };
    match world.resource_mut::<SceneTable>().get_mut(&view.scene()) {
        Some(scene) => scene.instances.push((id, entity)),
        // The stage may hold an older version of the game's asset.
        None => world.resource_mut::<PendingSpawns>().0.push(entity),
    }
    if !view.held().is_empty() {
        world.resource_mut::<UnsettledTapes>().0.push(entity);
    }
    let new_role = (!entry.role.is(view.role())).then(|| entry.origin.clone());
    world.resource_mut::<InstanceTable>().insert(InstanceEntry { root: view.root(), ..entry });
    if let Some(origin) = new_role {
        bind(world, entity, view, origin);
    }
}

/// Takes off the stage the game's instances and scenes whose entities it has despawned since.
fn despawn_those_without_entities(world: &World, stage: &mut Stage) {
    let (instances, scenes) = (world.resource::<InstanceTable>(), world.resource::<SceneTable>());
    let of_game =
        stage.instances().filter(|view| view.scene() == SceneId::OPEN).map(|view| view.id());
    let lost: Vec<InstanceId> = of_game.filter(|id| instances.get(*id).is_none()).collect();
    lost.into_iter().for_each(|id| stage.despawn(id));
    let lost: Vec<SceneId> =
        stage.scenes().map(|view| view.id()).filter(|id| !scenes.contains_key(id)).collect();
    lost.into_iter().for_each(|id| stage.despawn_scene(id));
}
