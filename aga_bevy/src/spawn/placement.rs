//! Telling the stage where the game has moved its instances.

use crate::place::{to_trs, world_place};
use crate::rig::place_root;
use crate::stage::{GameSpawned, InstanceTable, Lost, core_mut, is_replaced, renumber};
use crate::{AgaInstance, AgaStage, RootMotion};
use aga_core::math::Trs;
use bevy::ecs::system::SystemState;
use bevy::prelude::*;

/// Passes on where the parents of the game's instances stand, for those that have moved or been taken away.
pub(super) fn take_parents(
    world: &mut World,
    parented: &mut QueryState<(Entity, &GameSpawned, &ChildOf)>,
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
    // `note_parents` comes next, and drains these.
    let orphaned = world.resource::<Lost<ChildOf>>().iter();
    let alone = orphaned.filter(|entity| world.get::<ChildOf>(*entity).is_none());
    moved.extend(alone.map(|entity| (entity, Trs::IDENTITY)));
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
    mut orphaned: ResMut<Lost<ChildOf>>,
    instances: Query<(&AgaInstance, Option<&ChildOf>)>,
) {
    for (instance, parent) in instances.iter_many(adopted.iter().chain(orphaned.drain())) {
        if let Some(member) = stage.roster_mut().instances.get_mut(&instance.id) {
            member.parent = parent.map(ChildOf::parent);
        }
    }
}

/// Passes on each of these roots whose `Transform` is not what the plugin last wrote or expects.
fn pass_on<'a>(
    stage: &mut AgaStage,
    table: &mut InstanceTable,
    roots: impl Iterator<Item = (&'a AgaInstance, &'a Transform)>,
) {
    let mut moved = Vec::new();
    for (instance, transform) in roots {
        let place = to_trs(transform);
        if let Some(entry) = table.get_mut(instance.id).filter(|entry| entry.root != place) {
            entry.root = place;
            moved.push((instance.id, place));
        }
    }
    // The order of inputs must not depend on the ECS.
    moved.sort_by_key(|(id, _)| *id);
    for (id, place) in moved {
        place_root(stage, id, place);
    }
}

/// As an update begins, passes on the roots that the game has moved, or has not moved as far as was reported.
pub(super) fn take_roots(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    changed: Query<(&AgaInstance, &Transform), Changed<Transform>>,
    all: Query<(&AgaInstance, &Transform)>,
) {
    let reported = std::mem::take(&mut table.reported);
    let reported: Vec<_> = reported.into_iter().filter_map(|id| table.entity(id)).collect();
    pass_on(&mut stage, &mut table, changed.iter().chain(all.iter_many(reported)));
}

/// As an update ends, passes on the roots that observers have moved. A reported motion has yet to be added.
pub(super) fn take_observers_roots(
    mut stage: ResMut<AgaStage>,
    mut table: ResMut<InstanceTable>,
    changed: Query<((&AgaInstance, &Transform), Option<&RootMotion>), Changed<Transform>>,
) {
    let changed = changed.iter().filter(|(_, motion)| *motion != Some(&RootMotion::Report));
    pass_on(&mut stage, &mut table, changed.map(|(root, _)| root));
}

/// After the game's controllers have run, passes on where they have put their roots, so that a save has that.
pub(super) fn take_controlled_roots(
    world: &mut World,
    state: &mut SystemState<(
        ResMut<AgaStage>,
        ResMut<InstanceTable>,
        Query<(&AgaInstance, &Transform), (With<RootMotion>, Changed<Transform>)>,
    )>,
) {
    if is_replaced(world) {
        return;
    }
    if let Ok((mut stage, mut table, changed)) = state.get_mut(world) {
        pass_on(&mut stage, &mut table, changed.iter());
    }
    renumber(world);
}
