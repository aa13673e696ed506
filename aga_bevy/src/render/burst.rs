//! Commands for a system that now and then spawns a whole crowd's meshes.

use bevy::ecs::entity::{Entities, EntityAllocator};
use bevy::ecs::system::{SystemBuffer, SystemMeta, SystemParam};
use bevy::ecs::world::{CommandQueue, DeferredWorld};
use bevy::prelude::*;

/// Gives [`Commands`] whose memory is freed once they have run. A system's own would keep it for good.
#[derive(SystemParam)]
pub(super) struct Burst<'w, 's> {
    queue: Deferred<'s, PassingQueue>,
    allocator: &'w EntityAllocator,
    entities: &'w Entities,
}

#[derive(Default)]
struct PassingQueue(CommandQueue);

impl SystemBuffer for PassingQueue {
    fn apply(&mut self, _: &SystemMeta, world: &mut World) {
        std::mem::take(&mut self.0).apply(world);
    }

    fn queue(&mut self, _: &SystemMeta, mut world: DeferredWorld) {
        world.commands().append(&mut std::mem::take(&mut self.0));
    }
}

impl Burst<'_, '_> {
    pub fn commands(&mut self) -> Commands<'_, '_> {
        Commands::new_from_entities(&mut self.queue.0, self.allocator, self.entities)
    }
}
