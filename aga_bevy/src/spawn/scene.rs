//! Starting, reloading and steering scenes, and giving their instances entities.

use super::bind::{bind, has_source};
use super::boid::match_boids;
use super::despawn::discard;
use crate::place::{to_transform, world_place};
use crate::stage::{
    InstanceTable, Notices, Request, SceneEntry, SceneTable, WorldHost, with_stage,
};
use crate::{
    ActorState, AgaFile, AgaInstance, AgaScene, AgaStage, Cast, Joints, ScenePlayer, Tape,
};
use aga_core::stage::{SceneId, SceneOptions, Stage};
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
    if loaded.is_empty() {
        return;
    }
    loaded.sort_by_key(|scene| scene.entity.index_u32());
    with_stage(world, |world, stage| {
        for LoadedScene { entity, id, file } in loaded.drain(..) {
            let Some(view) = id.and_then(|id| stage.scene(id)) else {
                start(world, stage, entity, file);
                continue;
            };
            let (id, frame) = (view.id(), world_place(world, entity));
            if !Arc::ptr_eq(view.def(), file.scene()) {
                stage.reload_scene(id, file.scene().clone());
                if let Some(scene) = world.resource_mut::<SceneTable>().get_mut(&id) {
                    scene.origin = file.origin;
                }
                match_entities(world, stage, id);
            }
            stage.set_scene_frame(id, frame);
        }
    });
}

/// Starts a scene, unless a character of its cast has yet to start.
fn start(world: &mut World, stage: &mut Stage, entity: Entity, file: AgaFile) {
    let mut options = SceneOptions::default();
    options.name = world.get::<Name>(entity).map_or("scene", Name::as_str).into();
    options.frame = world_place(world, entity);
    for (name, character) in world.get::<Cast>(entity).into_iter().flat_map(|cast| &cast.0) {
        if let Some(instance) = world.get::<AgaInstance>(*character) {
            options.cast.push((name.clone(), instance.id()));
        } else if world.get_entity(*character).is_ok_and(|character| has_source(&character)) {
            return;
        }
    }
    let id = stage.spawn_scene(file.scene().clone(), options);
    let scene = SceneEntry {
        entity,
        name: stage.scene(id).map(|view| view.name().clone()).unwrap_or_default(),
        origin: file.origin,
        roster: None,
        instances: Vec::new(),
        boids: HashMap::new(),
    };
    world.resource_mut::<SceneTable>().insert(id, scene);
    if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
        player.id = Some(id);
    }
    match_entities(world, stage, id);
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
            with_stage(world, |world, stage| match request {
                Request::Seek(time) => stage.seek(id, time.into(), &WorldHost::new(world)),
                Request::Skip => stage.skip(id),
                Request::SetFlock { group_or_boid, attribute, value } => {
                    if let Err(why) = stage.set_flock(id, &group_or_boid, &attribute, &value) {
                        world.resource_mut::<Notices>().refuse(entity, why);
                    }
                }
            });
        }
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
            with_stage(world, |world, stage| match_entities(world, stage, id));
        }
    }
}

/// Gives each instance and boid of a scene its entity, and despawns the entities of those that have gone.
fn match_entities(world: &mut World, stage: &Stage, id: SceneId) {
    let Some((view, mut scene)) =
        stage.scene(id).zip(world.resource_mut::<SceneTable>().remove(&id))
    else {
        return;
    };
    // An instance that was made anew, as a seek does to a boid's body, keeps the entity of its name.
    let mut spare = HashMap::new();
    for (gone, entity) in scene.instances.drain(..).filter(|(id, _)| stage.instance(*id).is_none())
    {
        world.resource_mut::<InstanceTable>().remove(gone);
        spare.extend(
            world.get::<AgaInstance>(entity).map(|instance| (instance.name.clone(), entity)),
        );
    }
    for instance in view.instances().into_iter().filter_map(|id| stage.instance(id)) {
        let entry = world.resource::<InstanceTable>().get(instance.id());
        let is_bound = entry.is_some_and(|entry| entry.role.is(instance.role()));
        let known = entry
            .map(|entry| entry.entity)
            .or_else(|| spare.remove(instance.name()))
            .or_else(|| scene.boids.remove(&instance.boid()?));
        let entity = known.unwrap_or_else(|| {
            let (name, place) =
                (Name::new(instance.name().to_string()), to_transform(&instance.root()));
            world.spawn((name, ChildOf(scene.entity), place, body_components())).id()
        });
        if !is_bound {
            if let Ok(mut entity) = world.get_entity_mut(entity) {
                entity.insert_if_new(body_components());
            }
            bind(world, entity, instance, scene.origin.clone());
        }
        scene.instances.push((instance.id(), entity));
    }
    spare.into_values().for_each(|entity| discard(world, entity));
    match_boids(world, stage, view, &mut scene);
    scene.roster = Some(view.roster());
    if let Some(mut player) = world.get_mut::<ScenePlayer>(scene.entity) {
        let named =
            |(id, entity): &(_, Entity)| Some((stage.instance(*id)?.name().clone(), *entity));
        player.instances = scene.instances.iter().filter_map(named).collect();
    }
    world.resource_mut::<SceneTable>().insert(id, scene);
}

/// What an `AgaActor` would require. A scene's instances have none.
fn body_components() -> impl Bundle {
    #[cfg(any(feature = "3d", feature = "2d"))]
    let visibility = Visibility::default();
    #[cfg(not(any(feature = "3d", feature = "2d")))]
    let visibility = ();
    (Tape::default(), ActorState::default(), Joints::default(), visibility)
}
