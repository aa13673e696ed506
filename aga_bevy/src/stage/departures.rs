//! What the game has despawned or removed, on its way off the stage.

use crate::Id;
use aga_core::flock::BoidId;
use aga_core::stage::{InstanceId, SceneId};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

/// Component hooks fill this, and the next update empties it.
#[derive(Resource, Default)]
pub(crate) struct Departures(pub Vec<Departure>);

pub(crate) enum Departure {
    Instance {
        id: InstanceId,
        entity: Entity,
    },
    Scene(Entity),
    Boid {
        scene: SceneId,
        id: BoidId,
        entity: Entity,
    },
    Obstacle(Id),
    /// One of the components that make an entity an instance: `AgaActor`, `AgaTask` or `Sensed`.
    Source(Entity),
}

pub(crate) fn note_departure(world: &mut DeferredWorld, departure: Departure) {
    if let Some(mut departures) = world.get_resource_mut::<Departures>() {
        departures.0.push(departure);
    }
}

/// The hook of each component that makes its entity an instance.
pub(crate) fn source_removed(mut world: DeferredWorld, context: HookContext) {
    note_departure(&mut world, Departure::Source(context.entity));
}
