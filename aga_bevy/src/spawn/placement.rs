//! Telling the stage where the game has moved its instances.

use crate::place::{to_trs, world_place};
use crate::rig::place_root;
use crate::stage::{GameSpawned, InstanceTable, core_mut};
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use aga_core::stage::InstanceId;
use bevy::ecs::system::SystemState;
use bevy::prelude::*;

/// Passes on where the parents of the game's instances stand, for those that have moved or been taken away.
pub(super) fn take_parents(
    world: &mut World,
    parented: &mut QueryState<(Entity, &GameSpawned, &ChildOf)>,
    orphaned: &mut SystemState<RemovedComponents<ChildOf>>,
) {
    let mut moved = Vec::new();
    // Instances that follow one another often share a parent.
    let mut last: Option<(Entity, Trs)> = None;
    for (entity, spawned, parent) in parented.iter(world) {
        let known = last.filter(|(known, _)| *known == parent.parent());
        let (_, frame) = *last.insert(
            known.unwrap_or_else(|| (parent.parent(), world_place(world, parent.parent()))),
        );
        if frame != spawned.frame {
            moved.push((entity, frame));
        }
    }
    if let Ok(mut orphaned) = orphaned.get(world) {
        let alone = orphaned.read().filter(|entity| world.get::<ChildOf>(*entity).is_none());
        moved.extend(alone.map(|entity| (entity, Trs::IDENTITY)));
    }
    for (entity, frame) in moved {
        if let Some(id) = world.get::<AgaInstance>(entity).map(AgaInstance::id)
            && let Some(mut spawned) = world.get_mut::<GameSpawned>(entity)
        {
            spawned.frame = frame;
            core_mut(world).set_frame(id, frame);
        }
    }
}

/// Notes the new parents of the game's instances, so that one that is spawned again goes back to its own.
pub(super) fn note_parents(
    mut stage: ResMut<AgaStage>,
    adopted: Query<Entity, (With<GameSpawned>, Changed<ChildOf>)>,
    mut orphaned: RemovedComponents<ChildOf>,
    instances: Query<(&AgaInstance, Option<&ChildOf>)>,
) {
    for (instance, parent) in instances.iter_many(adopted.iter().chain(orphaned.read())) {
        if let Some(member) = stage.roster_mut().instances.get_mut(&instance.id) {
            member.parent = parent.map(ChildOf::parent);
        }
    }
}

/// Passes on each root whose `Transform` is not what the plugin last wrote or expects.
///
/// `LATE` is for the end of an update, when the game has yet to add the motion that has just been reported.
pub(super) fn take_roots<const LATE: bool>(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    changed: Query<(&AgaInstance, &Transform), Changed<Transform>>,
    all: Query<(&AgaInstance, &Transform)>,
    mut moved: Local<Vec<(InstanceId, Trs)>>,
) {
    let reported = if LATE { Vec::new() } else { std::mem::take(&mut table.reported) };
    let reported: Vec<_> = reported.into_iter().filter_map(|id| table.entity(id)).collect();
    for (instance, transform) in changed.iter().chain(all.iter_many(reported)) {
        let place = to_trs(transform);
        if let Some(entry) = table
            .get_mut(instance.id)
            .filter(|entry| entry.root != place && !(LATE && entry.reports_root))
        {
            entry.root = place;
            moved.push((instance.id, place));
        }
    }
    // The order of inputs must not depend on the ECS.
    moved.sort_by_key(|(id, _)| *id);
    for (id, place) in moved.drain(..) {
        place_root(&mut stage, id, place);
    }
}
