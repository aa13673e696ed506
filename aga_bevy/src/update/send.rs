//! Sending one event to the game.

use crate::stage::is_disabled;
use bevy::prelude::*;

/// Sends an event as a message and to its observers, unless its entity is disabled.
///
/// An entity that an earlier observer has despawned gets only the message.
pub(super) fn send<E>(world: &mut World, event: E)
where
    E: Message + Clone + EntityEvent + for<'a> Event<Trigger<'a>: Default>,
{
    let entity = event.event_target();
    if is_disabled(world, entity) {
        return;
    }
    if world.get_entity(entity).is_ok() {
        announce(world, event);
    } else {
        world.write_message(event);
    }
}

/// Sends any event as a message and to its observers, and carries out their commands before the next.
pub(super) fn announce<E: Message + Clone + for<'a> Event<Trigger<'a>: Default>>(
    world: &mut World,
    event: E,
) {
    world.write_message(event.clone());
    world.trigger(event);
    world.flush();
}
