//! Following the game as it puts [`Jointless`] on an instance or takes it off.

use super::disable::follow_disabling;
use crate::joints;
use crate::stage::{InstanceTable, Lost, is_disabled};
use crate::{AgaInstance, Jointless};
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

pub(super) fn switch_joints(
    world: &mut World,
    added: &mut QueryState<Entity, (Added<Jointless>, Allow<Disabled>)>,
) {
    let mut roots: Vec<_> = added.iter(world).collect();
    roots.extend(world.resource_mut::<Lost<Jointless>>().drain());
    for root in roots {
        let Some(id) = world.get::<AgaInstance>(root).map(AgaInstance::id) else { continue };
        let wanted = world.get::<Jointless>(root).is_some();
        let mut table = world.resource_mut::<InstanceTable>();
        let Some(entry) = table.get_mut(id).filter(|entry| {
            let list = entry.joints.list();
            entry.entity == root && list.actor().is_some() && list.is_jointless() != wanted
        }) else {
            continue;
        };
        let had = std::mem::take(&mut entry.joints);
        let joints = joints::switch(world, root, had);
        if let Some(entry) = world.resource_mut::<InstanceTable>().get_mut(id) {
            entry.joints = joints;
        }
        if is_disabled(world, root) {
            follow_disabling(world, root);
        }
    }
}
