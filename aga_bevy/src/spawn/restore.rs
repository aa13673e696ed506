//! Finding each entity's scene or instance again after a restore, a load or a rollback.

use super::bind::{bind, note_end, unbind};
use super::boid::find_boids_again;
use super::despawn::discard;
use super::respawn::{Candidates, Respawn, respawn_instances, respawn_scenes};
use super::scene_entities::match_entities;
use super::source::{asset_of, has_source};
use crate::motion::UnsettledTapes;
use crate::place::to_trs;
use crate::ragdoll::follow_leap;
use crate::rig::{put_root, skip_smoothing};
use crate::schedule::{Cadence, GameSchedule};
use crate::stage::{
    CurrentUpdate, Departure, Departures, GameSpawned, Gone, InstanceEntry, InstanceTable, Key,
    Leap, Member, Notices, PendingSpawns, RESTORED, Roster, SceneEntry, SceneTable, SourceAsset,
    Toggled, is_disabled, is_replaced, renumber,
};
use crate::{AgaInstance, AgaScene, AgaStage, ScenePlayer};
use aga_core::math::Trs;
use aga_core::scene::Role;
use aga_core::stage::{InstanceId, InstanceView, SceneId, Stage};
use bevy::ecs::change_detection::Tick;
use bevy::ecs::entity::EntityHashSet;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::Arc;

/// How the game put another state on the stage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Replacement {
    /// From a save. Every root goes to its saved place, and what the save lacks starts afresh.
    Restore,
    /// The same, but what the save lacks is despawned.
    Load,
    /// By putting back a clone, at this tick. A root that the game has moved since stays there.
    Rollback(Tick),
}

/// Begins an update, and follows the stage if it has been replaced since the last.
pub(super) fn begin_update(world: &mut World) {
    follow_replacement(world);
    renumber(world);
    world.resource_mut::<CurrentUpdate>().began = world.resource::<AgaStage>().elapsed();
}

/// Follows the stage if the game has replaced it.
pub(crate) fn follow_replacement(world: &mut World) {
    if is_replaced(world) {
        let stage = world.resource_ref::<AgaStage>();
        let how = if stage.update == RESTORED {
            Replacement::Restore
        } else {
            Replacement::Rollback(stage.last_changed())
        };
        follow(world, how);
    }
}

/// One matching of the world's entities to a stage that they have not seen.
struct Matching {
    how: Replacement,
    stage: Arc<Stage>,
    roster: Roster,
    /// The entities that the game has despawned since it replaced the stage, and what they are on the new one.
    despawned_since: EntityHashSet,
    gone: Vec<Gone>,
}

pub(super) fn follow(world: &mut World, how: Replacement) {
    renumber(world);
    let mut stage = world.resource_mut::<AgaStage>();
    stage.drop_gone();
    let (stage, roster) = (stage.shared(), Roster::clone(&stage.roster));
    let mut current = world.resource_mut::<CurrentUpdate>();
    current.stage_was_replaced = true;
    current.began = stage.now().into();
    let own_world = current.world;
    let mut departures = world.resource_mut::<Departures>();
    // These hold ids from before, which may now mean other instances.
    departures
        .pending
        .retain(|departure| matches!(departure, Departure::Obstacle(_) | Departure::Source(_)));
    let despawned_since = std::mem::take(&mut departures.after_replacement);
    let mut table = world.resource_mut::<InstanceTable>();
    let keeps_poses = table.keeps_poses;
    let old = std::mem::replace(&mut *table, InstanceTable { keeps_poses, ..default() });
    let mut entries: Vec<_> = old.entries.into_iter().flatten().collect();
    entries.sort_by_key(|entry| entry.id);
    let scenes = world.resource_mut::<SceneTable>().take();

    let roster = match roster.world == own_world {
        true => roster,
        false => roster_by_name(world, own_world, &stage, &entries, scenes.values()),
    };
    let mut matching = Matching { how, stage, roster, despawned_since, gone: Vec::new() };
    let candidates = Candidates::find(world);
    let new_scene_ids = matching.find_scenes(world, scenes);
    let by_key: HashMap<_, _> =
        matching.roster.instances.iter().map(|(id, member)| (member.key, *id)).collect();
    for entry in entries {
        let id = match entry.about.scene {
            SceneId::OPEN => by_key.get(&entry.about.key).copied(),
            scene => new_scene_ids
                .get(&scene)
                .and_then(|scene| matching.stage.find(*scene, &entry.about.name)),
        };
        matching.find_instance(world, entry, id);
    }
    let Matching { stage, mut roster, mut gone, .. } = matching;
    respawn_scenes(world, &stage, &mut roster, &mut gone);
    for Respawn { id, entity, had_place } in
        respawn_instances(world, &stage, &mut roster, &mut gone, candidates)
    {
        if let Some(view) = stage.instance(id) {
            place(world, entity, view, &roster, how, had_place);
        }
    }
    let left = Gone::scenes(&gone);
    for scene in stage.scenes().filter(|scene| !left.contains(&scene.id())) {
        let table = world.resource::<InstanceTable>();
        let new: Vec<_> =
            scene.instances().into_iter().filter(|id| table.get(*id).is_none()).collect();
        match_entities(world, scene.id(), HashMap::new());
        for view in new.into_iter().filter_map(|id| stage.instance(id)) {
            if let Some(entity) = world.resource::<InstanceTable>().entity(view.id()) {
                place(world, entity, view, &roster, how, false);
            }
        }
    }
    let lone = |view: &InstanceView| {
        *view.frame() != Trs::IDENTITY
            && view.scene() == SceneId::OPEN
            && world
                .resource::<InstanceTable>()
                .entity(view.id())
                .is_some_and(|entity| world.get::<ChildOf>(entity).is_none())
    };
    let orphans: Vec<_> = stage.instances().filter(lone).map(|view| view.id()).collect();
    drop(stage);
    let mut own = world.resource_mut::<AgaStage>();
    own.roster = Arc::new(roster);
    own.gone.extend(gone);
    own.drop_gone();
    orphans.into_iter().for_each(|id| own.core_mut().set_frame(id, Trs::IDENTITY));
}

/// The roster of a stage that came from another app: each entity is whatever has its name there.
fn roster_by_name<'a>(
    world: &World,
    own_world: Key,
    stage: &Stage,
    entries: &[InstanceEntry],
    scenes: impl Iterator<Item = &'a SceneEntry>,
) -> Roster {
    let instances =
        entries.iter().filter(|entry| entry.about.scene == SceneId::OPEN).filter_map(|entry| {
            let own = world.get_entity(entry.entity).ok()?;
            Some((
                stage.find(SceneId::OPEN, &entry.about.name)?,
                Member::of(own, entry.about.key, asset_of(own)),
            ))
        });
    let scenes = scenes.filter_map(|scene| {
        let own = world.get_entity(scene.entity).ok()?;
        let asset = SourceAsset::Scene(own.get::<AgaScene>()?.0.clone());
        Some((stage.find_scene(&scene.name)?.id(), Member::of(own, scene.key, Some(asset))))
    });
    Roster { instances: instances.collect(), scenes: scenes.collect(), ..Roster::new(own_world) }
}

impl Matching {
    /// Enters each scene's entity under its new id, and gives the new id for each old one.
    fn find_scenes(
        &mut self,
        world: &mut World,
        scenes: impl IntoIterator<Item = (SceneId, SceneEntry)>,
    ) -> HashMap<SceneId, SceneId> {
        let mut new_ids = HashMap::new();

        for (old_id, mut scene) in scenes {
            let entity = scene.entity;
            let view = self.stage.find_scene(&scene.name);
            if self.despawned_since.contains(&entity) {
                self.gone.extend(view.map(|view| Gone::Scene(view.id())));
            }
            // Another entity may have come to have the name.
            let view = view.filter(|view| {
                let member = self.roster.scenes.get(&view.id());
                world.get::<AgaScene>(entity).is_some()
                    && member.is_some_and(|member| {
                        member.key == scene.key || member.entity == Some(entity)
                    })
            });
            if let Some(mut player) = world.get_mut::<ScenePlayer>(entity) {
                player.id = view.map(|view| view.id());
            }
            let Some(view) = view else {
                scene.boids.values().for_each(|boid| discard(world, *boid));
                if self.how == Replacement::Load {
                    _ = world.try_despawn(entity);
                }
                continue;
            };
            new_ids.insert(old_id, view.id());
            find_boids_again(world, view, &mut scene);
            world.resource_mut::<Toggled>().0.extend(scene.boids.values().chain([&entity]));
            let scene = SceneEntry { roster: None, instances: Vec::new(), ..scene };
            world.resource_mut::<SceneTable>().insert(view.id(), scene);
        }
        new_ids
    }

    /// Points an entry's entity at the instance that it is on the new stage, or deals with its having none.
    fn find_instance(
        &mut self,
        world: &mut World,
        mut entry: InstanceEntry,
        id: Option<InstanceId>,
    ) {
        let (entity, is_lone) = (entry.entity, entry.about.scene == SceneId::OPEN);
        let is_there = world.get_entity(entity).is_ok_and(|own| {
            if is_lone { has_source(&own) } else { own.contains::<AgaInstance>() }
        });
        let stage = self.stage.clone();
        match id.and_then(|id| stage.instance(id)) {
            Some(view) if self.despawned_since.contains(&entity) && !is_there => {
                self.gone.push(Gone::Instance(view.id()));
                unbind(world, entry);
            }
            Some(view) if is_there => self.rebind(world, entry, view),
            // It is spawned again.
            Some(_) => unbind(world, entry),
            None if !is_lone
                || (self.how == Replacement::Load
                    && !matches!(entry.about.role, Role::Landmark)) =>
            {
                note_end(world, &mut entry);
                _ = world.try_despawn(entity);
            }
            // The game spawned it after that state, so it starts afresh.
            None => {
                world.resource_mut::<PendingSpawns>().0.push(entity);
                // It must ask for the name that it first asked for, to be numbered as it was then.
                let was_unnamed =
                    world.get::<GameSpawned>(entity).is_some_and(|own| own.was_unnamed)
                        && world
                            .get::<Name>(entity)
                            .is_some_and(|name| name.as_str() == entry.about.name);
                unbind(world, entry);
                if was_unnamed && let Ok(mut own) = world.get_entity_mut(entity) {
                    own.remove::<Name>();
                }
            }
        }
    }

    fn rebind(&mut self, world: &mut World, mut entry: InstanceEntry, view: InstanceView) {
        let (id, entity, key) = (view.id(), entry.entity, entry.about.key);
        entry.id = id;
        entry.about.scene = view.scene();
        entry.about.name = view.name().clone();
        let instance = world.get_mut::<AgaInstance>(entity);
        let needs_binding = instance.is_none() || !entry.about.role.is(view.role());
        if let Some(mut instance) = instance {
            *instance = AgaInstance { id, scene: view.scene(), name: view.name().clone(), key };
        }
        let origin = entry.about.origin.clone();
        world.resource_mut::<InstanceTable>().insert(entry);
        if needs_binding {
            bind(world, entity, view, key, origin);
        }
        match world.resource_mut::<SceneTable>().get_mut(&view.scene()) {
            Some(scene) => scene.instances.push((id, entity)),
            // The stage may hold an older version of the game's asset.
            None => world.resource_mut::<PendingSpawns>().0.push(entity),
        }
        if let Some(member) = self.roster.instances.get_mut(&id) {
            member.entity = Some(entity);
        }
        place(world, entity, view, &self.roster, self.how, true);
    }
}

/// Brings an entity's root, and the game's knowledge of it, to where the new stage has its instance.
///
/// `had_place` is false if the entity's `Transform` is new, and so says nothing of what the game wants.
fn place(
    world: &mut World,
    entity: Entity,
    view: InstanceView,
    roster: &Roster,
    how: Replacement,
    had_place: bool,
) {
    let rounded =
        roster.rounded_roots.get(&view.id()).filter(|(rounded, _)| *rounded == view.root());
    let root = rounded.map_or(view.root(), |(_, given)| *given);
    let stays = had_place
        && (matches!(view.role(), Role::Landmark)
            || matches!(how, Replacement::Rollback(at) if was_moved_since(world, entity, view.id(), at)));
    if let Some(entry) = world.resource_mut::<InstanceTable>().get_mut(view.id()) {
        entry.root = root;
    }
    if view.is_disabled() != is_disabled(world, entity) {
        world.resource_mut::<Toggled>().0.push(entity);
    }
    if !view.held().is_empty() {
        world.resource_mut::<UnsettledTapes>().0.push(entity);
    }
    let leap = if matches!(how, Replacement::Rollback(_)) { Leap::Rollback } else { Leap::Restore };
    world.resource_mut::<Notices>().leap(entity, leap, view);
    let Ok(mut own) = world.get_entity_mut(entity) else { return };
    // So that `take_parents` compares that with where the parent is now.
    if let Some(mut spawned) = own.get_mut::<GameSpawned>() {
        spawned.frame = *view.frame();
    }
    match own.get_mut::<Transform>().filter(|_| stays) {
        // So that `take_roots` compares it with the stage.
        Some(mut transform) => transform.set_changed(),
        None => put_root(&mut own, &root),
    }
    skip_smoothing(&mut own);
    follow_leap(&mut own, leap);
}

/// Whether a root's `Transform` is the game's word on the restored moment, and not left over from the future.
fn was_moved_since(world: &World, entity: Entity, id: InstanceId, rollback: Tick) -> bool {
    let transform = world.get_entity(entity).ok().and_then(|own| own.get_ref::<Transform>());
    let Some((transform, entry)) = transform.zip(world.resource::<InstanceTable>().get(id)) else {
        return false;
    };
    // A rollback library restores components and resources in any order, and may restore this to the value that it has.
    let since = match world.resource::<GameSchedule>().cadence {
        Cadence::Custom => world.resource::<CurrentUpdate>().roots_written,
        Cadence::EveryFrame | Cadence::Fixed => rollback,
    };
    transform.last_changed().is_newer_than(since, world.read_change_tick())
        || (entry.owns_root && to_trs(&transform) != entry.root)
}
