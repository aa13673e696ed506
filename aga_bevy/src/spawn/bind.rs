//! Tying an entity to an instance, and untying it.

use crate::asset::Origin;
use crate::joints::{self, OwnJoints};
use crate::place::to_trs;
use crate::stage::{GameSpawned, InstanceEntry, InstanceTable, Notices};
use crate::{AgaActor, AgaInstance, AgaTask, Sensed, TaskState};
use aga_core::math::Trs;
use aga_core::scene::Role;
use aga_core::stage::{InstanceView, SceneId};
use bevy::prelude::*;

/// Whether an entity has a component that asks for it to be an instance.
pub(super) fn has_source(entity: &EntityRef) -> bool {
    entity.contains::<AgaActor>() || entity.contains::<AgaTask>() || entity.contains::<Sensed>()
}

/// Ties an entity to an instance, or to its new definition, and gives it the joints of the instance's actor.
pub(super) fn bind(world: &mut World, entity: Entity, view: InstanceView, origin: Origin) {
    let Ok(mut own) = world.get_entity_mut(entity) else { return };
    let instance = AgaInstance { id: view.id(), scene: view.scene(), name: view.name().clone() };
    let place = own.get::<Transform>().map(to_trs).unwrap_or_default();
    if let Some(mut old) = own.get_mut::<AgaInstance>() {
        *old = instance;
    } else if view.scene() == SceneId::OPEN {
        let name = Name::new(String::from(view.name().as_str()));
        own.insert_if_new((instance, GameSpawned { frame: Trs::IDENTITY }, name));
    } else {
        own.insert(instance);
    }
    if view.role().task().is_some() && !own.contains::<TaskState>() {
        own.insert(TaskState::default());
    }
    if !matches!(view.role(), Role::Landmark) {
        world.resource_mut::<Notices>().ready.push(entity);
    }
    let (root, had) = match world.resource_mut::<InstanceTable>().remove(view.id()) {
        Some(old) => (old.root, old.joints),
        None => (place, OwnJoints::default()),
    };
    let joints = joints::build(world, entity, had, view.role().actor().cloned());
    world
        .resource_mut::<InstanceTable>()
        .insert(InstanceEntry::new(view, entity, origin, root, joints));
}

/// Takes from an entity its joints and all else that made it a running instance. Its entry has left the table.
pub(super) fn unbind(world: &mut World, entry: InstanceEntry) {
    joints::build(world, entry.entity, entry.joints, None);
    if let Ok(mut entity) = world.get_entity_mut(entry.entity) {
        entity.remove::<(AgaInstance, GameSpawned)>();
    }
}
