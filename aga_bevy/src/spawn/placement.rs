//! Telling the stage where the game has moved its instances.

use crate::place::{to_trs, world_place};
use crate::stage::{GameSpawned, InstanceTable};
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use aga_core::stage::{Input, InstanceId};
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
            world.resource_mut::<AgaStage>().stage.set_frame(id, frame);
        }
    }
}

/// Passes on each root whose `Transform` is not what the plugin last wrote or saw.
pub(super) fn take_roots(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    changed: Query<(&AgaInstance, &Transform), Changed<Transform>>,
    mut moved: Local<Vec<(InstanceId, Trs)>>,
) {
    for (instance, transform) in &changed {
        let place = to_trs(transform);
        if let Some(entry) = table.get_mut(instance.id).filter(|entry| entry.root != place) {
            entry.root = place;
            moved.push((instance.id, place));
        }
    }
    // The order of inputs must not depend on the ECS.
    moved.sort_by_key(|(id, _)| *id);
    for (id, place) in moved.drain(..) {
        stage.stage.input(id, Input::Place(place));
    }
}
