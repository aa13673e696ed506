//! Following `Disabled`, and any other component that the game has registered as disabling.

use crate::flock::withdraw_obstacle;
use crate::rig::skip_smoothing;
use crate::stage::{
    InstanceTable, Leap, Notices, PendingSpawns, SceneTable, Toggled, core_mut, is_disabled,
};
use crate::{AgaInstance, AgaObstacle, AgaScene, AgaStage, Boid, Joints, Tape};
use aga_core::stage::InstanceId;
use bevy::ecs::component::Mutable;
use bevy::ecs::entity_disabling::{DefaultQueryFilters, Disabled};
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

/// On an entity that the plugin has disabled, because it hangs from a disabled body or scene.
///
/// Bevy disables one entity at a time, and would go on drawing the meshes below it.
#[derive(Component, Clone, Copy, Reflect)]
#[reflect(Component)]
#[type_path = "aga_bevy"]
struct DisabledWithParent;

/// Observes each disabling component that is new. A game may register one after it has added the plugin.
pub(super) fn watch_disabling(world: &mut World, mut watched: Local<usize>) {
    let filters = world.get_resource::<DefaultQueryFilters>();
    let new: Vec<_> =
        filters.into_iter().flat_map(DefaultQueryFilters::disabling_ids).skip(*watched).collect();
    *watched += new.len();
    for component in new {
        world.spawn(
            Observer::new(|on: On<Add>, world: DeferredWorld| toggled(world, on.entity))
                .with_component(component),
        );
        world.spawn(
            Observer::new(|on: On<Remove>, world: DeferredWorld| toggled(world, on.entity))
                .with_component(component),
        );
    }
}

fn toggled(mut world: DeferredWorld, entity: Entity) {
    let Ok(own) = world.get_entity(entity) else { return };
    let plays =
        own.contains::<AgaInstance>() || own.contains::<AgaScene>() || own.contains::<Boid>();
    if own.contains::<AgaObstacle>() {
        withdraw_obstacle(&mut world, entity);
    }
    if plays {
        world.commands().queue(move |world: &mut World| follow_disabling(world, entity));
    }
}

/// Disables or enables at once what hangs from a body or a scene, and lists it for the stage to follow.
pub(super) fn follow_disabling(world: &mut World, root: Entity) {
    world.resource_mut::<Toggled>().0.push(root);
    // One of the game's own entities, which tasks only sense, keeps its children as the game has them.
    if world
        .get_entity(root)
        .is_ok_and(|own| !own.contains::<Tape>() && !own.contains::<AgaScene>())
    {
        return;
    }
    let disabled = is_disabled(world, root);
    let mut pending = vec![root];
    while let Some(parent) = pending.pop() {
        for child in
            world.get::<Children>(parent).map(|children| children.to_vec()).unwrap_or_default()
        {
            if world.get(child) != Some(&ChildOf(parent)) || child == root {
                continue;
            }
            // A body below this one takes care of what hangs from it.
            pending.extend(world.get::<AgaInstance>(child).is_none().then_some(child));
            if disabled && !is_disabled(world, child) {
                world.entity_mut(child).insert((Disabled, DisabledWithParent));
            } else if !disabled && world.get::<DisabledWithParent>(child).is_some() {
                world.entity_mut(child).remove::<(Disabled, DisabledWithParent)>();
            }
        }
    }
}

/// Stops on the stage what the game has disabled, and starts again what it has enabled.
pub(super) fn take_toggles(world: &mut World) {
    let mut instances = Vec::new();
    for entity in std::mem::take(&mut world.resource_mut::<Toggled>().0) {
        let disabled = is_disabled(world, entity);
        if world.get::<AgaScene>(entity).is_some()
            && let Some(scene) = world.resource::<SceneTable>().id_of(entity)
        {
            core_mut(world).set_scene_disabled(scene, disabled);
        }
        if let Some(&Boid { scene, id, .. }) = world.get(entity) {
            // A disabled scene stops its whole flock.
            let on_its_own = disabled && world.get::<DisabledWithParent>(entity).is_none();
            core_mut(world).set_boid_disabled(scene, id, on_its_own);
            touch::<Transform>(world, entity);
        }
        instances.extend(
            world.get::<AgaInstance>(entity).map(|instance| (instance.id(), entity, disabled)),
        );
    }
    // The order of changes must not depend on the ECS.
    instances.sort_unstable();
    instances.dedup();
    let stage = world.resource::<AgaStage>();
    let is_enabled = |id| stage.instance(id).is_some_and(|view| !view.is_disabled());
    let going = instances.iter().filter(|(id, _, disabled)| *disabled && is_enabled(*id));
    let going: Vec<_> = going.map(|(id, ..)| *id).collect();
    if !going.is_empty() {
        core_mut(world).expect_to_lose(&going);
    }
    for (id, entity, disabled) in instances {
        let was_disabled =
            world.resource::<AgaStage>().instance(id).is_some_and(|view| view.is_disabled());
        if !disabled {
            catch_up(world, id, entity, was_disabled);
        }
        core_mut(world).set_disabled(id, disabled);
    }
}

/// Has the plugin's systems look at all that their queries have passed over while an instance was disabled.
fn catch_up(world: &mut World, id: InstanceId, entity: Entity, was_disabled: bool) {
    touch::<Transform>(world, entity);
    touch::<Tape>(world, entity);
    touch::<Joints>(world, entity);
    #[cfg(any(feature = "3d", feature = "2d"))]
    touch::<Visibility>(world, entity);
    if let Ok(mut own) = world.get_entity_mut(entity) {
        skip_smoothing(&mut own);
    }
    world.resource_mut::<PendingSpawns>().0.push(entity);
    let mut table = world.resource_mut::<InstanceTable>();
    let Some(mut entry) = table.remove(id) else { return };
    let owes_ready = std::mem::take(&mut entry.about.owes_ready);
    // As a new entry it has its options read, and is posed afresh.
    table.insert(entry);
    let stage = world.resource::<AgaStage>().shared();
    let mut notices = world.resource_mut::<Notices>();
    notices.ready.extend(owes_ready.then_some(entity));
    if let Some(view) = stage.instance(id).filter(|_| was_disabled) {
        notices.leap(entity, Leap::Other, view);
    }
}

fn touch<C: Component<Mutability = Mutable>>(world: &mut World, entity: Entity) {
    if let Some(mut component) = world.get_mut::<C>(entity) {
        component.set_changed();
    }
}
