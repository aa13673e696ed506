//! Starting, reloading and steering scenes.

use super::scene_entities::match_entities;
use super::source::has_source;
use crate::generated::Leftovers;
use crate::place::world_place;
use crate::ragdoll::follow_leap;
use crate::rig::put_root;
use crate::stage::{
    InstanceTable, Key, Leap, Member, Notices, Request, SceneEntry, SceneTable, SourceAsset,
    WorldHost, core_mut, with_stage,
};
use crate::{
    AgaFile, AgaInstance, AgaScene, AgaStage, Automaton, Cast, DropInput, Id, ScenePlayer,
};
use aga_core::stage::{SceneId, SceneOptions};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::Arc;

/// A scene's entity whose file has loaded.
pub(super) struct LoadedScene {
    entity: Entity,
    /// `None` if it has yet to start.
    id: Option<SceneId>,
    file: AgaFile,
}

/// Starts each scene whose file has come, reloads one whose file has changed, and follows where each stands.
pub(super) fn spawn_and_reload(
    world: &mut World,
    scenes: &mut QueryState<(Entity, &AgaScene, &ScenePlayer)>,
    mut loaded: Local<Vec<LoadedScene>>,
) {
    let files = world.resource::<Assets<AgaFile>>();
    loaded.extend(scenes.iter(world).filter_map(|(entity, scene, player)| {
        Some(LoadedScene { entity, id: player.id, file: files.get(&scene.0)?.clone() })
    }));
    loaded.sort_by_key(|scene| scene.entity.index_u32());
    for LoadedScene { entity, id, file } in loaded.drain(..) {
        let Some(view) = id.and_then(|id| world.resource::<AgaStage>().scene(id)) else {
            start(world, entity, file);
            continue;
        };
        let (id, frame) = (view.id(), world_place(world, entity));
        let has_moved = *view.frame() != frame;
        if !Arc::ptr_eq(view.def(), file.scene()) {
            core_mut(world).reload_scene(id, file.scene().clone());
            if let Some(scene) = world.resource_mut::<SceneTable>().get_mut(&id) {
                scene.origin = file.origin;
            }
            enrol(world, id, entity);
            match_entities(world, id, HashMap::new());
        }
        if has_moved {
            core_mut(world).set_scene_frame(id, frame);
        }
    }
}

/// Notes a scene's file and entity, for saves and rollbacks.
fn enrol(world: &mut World, id: SceneId, entity: Entity) {
    let Some((own, scene)) = world.get_entity(entity).ok().zip(world.get::<AgaScene>(entity))
    else {
        return;
    };
    let asset = SourceAsset::Scene(scene.0.clone());
    let (path, member) = (asset.path(), Member::of(own, Key::new(), Some(asset)));
    let mut stage = world.resource_mut::<AgaStage>();
    stage.core_mut().set_scene_source(id, path);
    let key = member.key;
    stage.roster_mut().scenes.insert(id, member);
    if let Some(entry) = world.resource_mut::<SceneTable>().get_mut(&id) {
        entry.key = key;
    }
}

/// Starts a scene, unless a character of its cast has yet to start.
fn start(world: &mut World, entity: Entity, file: AgaFile) {
    let mut options = SceneOptions::default();
    options.name = world.get::<Name>(entity).map_or("scene", Name::as_str).into();
    options.frame = world_place(world, entity);
    options.drops_input = world.get::<DropInput>(entity).is_some();
    for (name, character) in world.get::<Cast>(entity).into_iter().flat_map(|cast| &cast.0) {
        if let Some(instance) = world.get::<AgaInstance>(*character) {
            options.cast.push((name.clone(), instance.id()));
        } else if world.get_entity(*character).is_ok_and(|character| has_source(&character)) {
            return;
        }
    }
    // An observer of an earlier scene may have despawned this one.
    let Some(is_first) = world.get::<ScenePlayer>(entity).map(|player| !player.has_started) else {
        return;
    };
    let stage = core_mut(world);
    let id = stage.spawn_scene(file.scene().clone(), options);
    let name = stage.scene(id).map(|view| view.name().clone()).unwrap_or_default();
    world.resource_mut::<SceneTable>().insert(id, SceneEntry::new(entity, name, file.origin));
    enrol(world, id, entity);
    if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
        player.id = Some(id);
        player.has_started = true;
    }
    let copies = if is_first { take_copies(world, entity) } else { HashMap::new() };
    match_entities(world, id, copies);
}

/// For an entity that is a copy of another scene's: clears away its boids and scenery, and gives its instances by name.
fn take_copies(world: &mut World, scene: Entity) -> HashMap<Id, Entity> {
    Leftovers::below(world, scene).despawn(world, scene, |_| None);
    let children = world
        .get::<Children>(scene)
        .into_iter()
        .flatten()
        .filter_map(|child| world.get_entity(*child).ok());
    let copies = children.filter(|child| !child.contains::<AgaInstance>() && !has_source(child));
    let named = |copy: EntityRef| {
        Some((copy.get::<Automaton>()?.snapshot.0.as_ref()?.name_in_scene()?.clone(), copy.id()))
    };
    copies.filter_map(named).collect()
}

/// Carries out what the game has asked of each `ScenePlayer`, the oldest scene first.
pub(super) fn take_requests(
    world: &mut World,
    players: &mut QueryState<(Entity, &mut ScenePlayer)>,
) {
    let asking = players.iter_mut(world).filter(|(_, player)| !player.requests.is_empty());
    let mut asking: Vec<_> = asking
        .filter_map(|(entity, mut player)| {
            Some((player.id?, entity, std::mem::take(&mut player.requests)))
        })
        .collect();
    asking.sort_by_key(|(id, ..)| *id);
    for (id, entity, requests) in asking {
        for request in requests {
            match request {
                Request::Seek(time) => seek(world, id, time),
                Request::Skip => core_mut(world).skip(id),
                Request::SetFlock { group_or_boid, attribute, value } => {
                    if let Err(why) =
                        core_mut(world).set_flock(id, &group_or_boid, &attribute, &value)
                    {
                        world.resource_mut::<Notices>().refuse(entity, why);
                    }
                }
            }
        }
    }
}

/// Seeks, and takes along the roots that the game moves itself.
fn seek(world: &mut World, id: SceneId, time: std::time::Duration) {
    with_stage(world, |world, stage| stage.seek(id, time.into(), &WorldHost::new(world)));
    let stage = world.resource::<AgaStage>().shared();
    for view in stage
        .scene(id)
        .into_iter()
        .flat_map(|scene| scene.instances_and_cast())
        .filter_map(|id| stage.instance(id))
    {
        let Some(mut entry) = world.resource_mut::<InstanceTable>().remove(view.id()) else {
            continue;
        };
        entry.root = view.root();
        if let Ok(mut own) = world.get_entity_mut(entry.entity) {
            put_root(&mut own, &entry.root);
            follow_leap(&mut own, Leap::Other);
        }
        world.resource_mut::<InstanceTable>().insert(entry);
    }
}

/// Updates each `ScenePlayer`, and the entities of each scene that has gained or lost an instance or a boid.
pub(super) fn follow_scenes(world: &mut World, mut ids: Local<Vec<SceneId>>) {
    ids.extend(world.resource::<SceneTable>().keys());
    for id in ids.drain(..) {
        let view = world.resource::<AgaStage>().scene(id);
        let Some((view, scene)) = view.zip(world.resource::<SceneTable>().get(&id)) else {
            continue;
        };
        let (time, finished) = (view.time(), view.is_finished());
        let (entity, is_matched) = (scene.entity, scene.roster == Some(view.roster()));
        if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
            let player = player.bypass_change_detection();
            player.time = time.into();
            player.finished = finished;
        }
        if !is_matched {
            match_entities(world, id, HashMap::new());
        }
    }
}
