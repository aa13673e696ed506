//! Noticing that the game has disabled or enabled an entity.

use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::prelude::*;

/// The entities that may have been disabled or enabled since the stage was last told.
#[derive(Resource, Default)]
pub(crate) struct Toggled(pub Vec<Entity>);

/// Whether an entity has `Disabled`, or another component that the game has registered as disabling.
pub(crate) fn is_disabled(world: &World, entity: Entity) -> bool {
    let Some((filters, entity)) =
        world.get_resource::<DefaultQueryFilters>().zip(world.get_entity(entity).ok())
    else {
        return false;
    };
    filters.disabling_ids().any(|id| entity.contains_id(id))
}
