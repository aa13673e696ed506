//! Tying an entity to an instance, and untying it.
//!
//! Any insertion or removal may run an observer of the game's, which may despawn the entity. So each is on its own.

use super::disable::follow_disabling;
use crate::asset::Origin;
use crate::joints::{self, OwnJoints};
use crate::motion::ShownAutomaton;
use crate::place::to_trs;
use crate::rig::TickPlaces;
use crate::stage::{GameSpawned, InstanceEntry, InstanceTable, Key, Marks, Notices, is_disabled};
use crate::{ActorState, AgaInstance, Automaton, Tape, TaskState};
use aga_core::scene::Role;
use aga_core::stage::{InstanceView, SceneId};
use bevy::prelude::*;

/// Gives an entity those of the components that it lacks, unless it is gone.
pub(super) fn add(world: &mut World, entity: Entity, components: impl Bundle) {
    if let Ok(mut entity) = world.get_entity_mut(entity) {
        entity.insert_if_new(components);
    }
}

/// Has a body or a boid drawn between ticks, if the plugin does that.
pub(super) fn add_smoothing(world: &mut World, entity: Entity) {
    if world.resource::<InstanceTable>().keeps_poses {
        add(world, entity, TickPlaces::default());
    }
}

/// Ties an entity to an instance, or to its new definition, and gives it the joints of the instance's actor.
pub(super) fn bind(
    world: &mut World,
    entity: Entity,
    view: InstanceView,
    key: Key,
    origin: Origin,
) {
    let place = world.get::<Transform>(entity).map(to_trs).unwrap_or_default();
    let mut table = world.resource_mut::<InstanceTable>();
    let mut entry = InstanceEntry::new(view, entity, key, origin, place, OwnJoints::default());
    let mut had = OwnJoints::default();
    if let Some(old) = table.remove(view.id()) {
        entry.root = old.root;
        entry.about.told = old.about.told;
        had = old.joints;
    }
    // The entry comes first, so that the hook of `AgaInstance` finds it if an observer despawns the entity.
    table.insert(entry);
    let instance =
        AgaInstance { id: view.id(), scene: view.scene(), name: view.name().clone(), key };
    if let Some(mut old) = world.get_mut::<AgaInstance>(entity) {
        *old = instance.clone();
    }
    if view.scene() == SceneId::OPEN {
        let name = Name::new(String::from(view.name().as_str()));
        let was_unnamed = world.get::<Name>(entity).is_none();
        add(world, entity, (instance, GameSpawned { frame: *view.frame(), was_unnamed }, name));
    } else {
        add(world, entity, instance);
    }
    if view.role().task().is_some() {
        add(world, entity, TaskState::default());
    }
    if !matches!(view.role(), Role::Landmark) {
        add_smoothing(world, entity);
        world.resource_mut::<Notices>().ready.push(entity);
    }
    let joints = joints::build(world, entity, had, view.role().actor().cloned());
    if let Some(entry) = world.resource_mut::<InstanceTable>().get_mut(view.id()) {
        entry.joints = joints;
    }
    if view.is_disabled() || is_disabled(world, entity) {
        follow_disabling(world, entity);
    }
}

/// Lets the game know that all that an instance was doing is over. Its entry has left the table.
pub(super) fn note_end(world: &mut World, entry: &mut InstanceEntry) {
    let told = std::mem::take(&mut entry.about.told);
    if !told.spans.is_empty() || told.job.is_some() {
        world.resource_mut::<Notices>().ended.push((entry.entity, told));
    }
}

/// Takes from an entity, if it is still there, all that made it a running instance. Its entry has left the table.
pub(super) fn unbind(world: &mut World, mut entry: InstanceEntry) {
    note_end(world, &mut entry);
    let entity = entry.entity;
    joints::build(world, entity, entry.joints, None);
    let Ok(mut own) = world.get_entity_mut(entity) else { return };
    let shown = own.get_ref::<Automaton>().zip(own.get::<ShownAutomaton>());
    if shown
        .is_some_and(|(automaton, shown)| !shown.is_edited(&automaton, automaton.last_changed()))
    {
        reset::<Automaton>(&mut own);
        reset::<ShownAutomaton>(&mut own);
    }
    reset::<ActorState>(&mut own);
    reset::<TaskState>(&mut own);
    if let Some(mut tape) = own.get_mut::<Tape>() {
        tape.clear_view();
    }
    own.remove::<(AgaInstance, GameSpawned, TickPlaces)>();
    world.resource_mut::<Marks>().stale.push(entity);
}

fn reset<C: Component<Mutability = bevy::ecs::component::Mutable> + Default>(
    entity: &mut EntityWorldMut,
) {
    if let Some(mut component) = entity.get_mut::<C>() {
        *component = C::default();
    }
}
