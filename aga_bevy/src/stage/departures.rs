//! What the game has despawned or removed, on its way off the stage.

use super::resource::{AgaStage, CurrentUpdate, Gone, is_replaced};
use crate::Id;
use aga_core::stage::InstanceId;
use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

/// Component hooks fill this, and the next update empties it.
#[derive(Resource, Default)]
pub(crate) struct Departures {
    /// What the tables and the entities have yet to follow.
    pub pending: Vec<Departure>,
    /// The entities that went after the game had replaced the stage. They leave the new stage too.
    pub after_replacement: EntityHashSet,
}

pub(crate) enum Departure {
    Instance {
        id: InstanceId,
        entity: Entity,
    },
    Scene(Entity),
    Obstacle(Id),
    /// One of the components that make an entity an instance: `AgaActor`, `AgaTask` or `Sensed`.
    Source(Entity),
}

pub(crate) fn note_departure(world: &mut DeferredWorld, departure: Departure) {
    if let Some(mut departures) = world.get_resource_mut::<Departures>() {
        departures.pending.push(departure);
    }
}

/// Tells the stage at once that an entity has gone, so that a snapshot from before the next update knows it too.
pub(crate) fn note_gone(world: &mut DeferredWorld, entity: Entity, gone: Gone) {
    if !world.contains_resource::<AgaStage>() || !world.contains_resource::<CurrentUpdate>() {
        return;
    }
    if is_replaced(world) {
        world.resource_mut::<Departures>().after_replacement.insert(entity);
        return;
    }
    // A clone from before this is now another stage.
    let number = world.resource::<CurrentUpdate>().number + 1;
    world.resource_mut::<CurrentUpdate>().number = number;
    let mut stage = world.resource_mut::<AgaStage>();
    stage.update = number;
    stage.gone.push(gone);
}

/// The hook of each component that makes its entity an instance.
pub(crate) fn source_removed(mut world: DeferredWorld, context: HookContext) {
    note_departure(&mut world, Departure::Source(context.entity));
}
