//! Keeping a ragdoll from colliding with what it starts inside: its own parts, and the character's own colliders.

use crate::RootMotion;
use crate::place::DEEPEST;
use crate::stage::is_disabled;
use avian3d::prelude::{DistanceJoint, JointCollisionDisabled, RigidBody, RigidBodyDisabled};
use bevy::prelude::*;

/// On a joint that holds nothing, and only keeps its two bodies from colliding.
///
/// Collision layers can't single out a pair, and avian's collision hooks are the game's.
#[derive(Component)]
pub(super) struct NoContact;

/// Lets two rigid bodies pass through each other, until the entity that it gives is despawned.
pub(super) fn spawn_no_contact(world: &mut World, first: Entity, second: Entity) -> Entity {
    let slack = DistanceJoint::new(first, second).with_limits(0.0, f32::MAX);
    world.spawn((NoContact, slack, JointCollisionDisabled)).id()
}

/// The rigid body that moves a character: its own entity, or its parent if the game has taken over its root.
pub(super) fn controller_of(world: &World, instance: Entity) -> Option<Entity> {
    let is_driven = world.get::<RootMotion>(instance).is_some_and(|own| *own != RootMotion::Apply);
    let parent = world.get::<ChildOf>(instance).map(ChildOf::parent).filter(|_| is_driven);
    let moves =
        |entity: &Entity| world.get::<RigidBody>(*entity).is_some_and(|own| !own.is_static());
    std::iter::once(instance).chain(parent).find(moves)
}

/// The controller, and the rigid bodies at or below the instance, such as hit boxes. Disabled ones are left out.
pub(super) fn own_bodies(world: &World, instance: Entity) -> Vec<Entity> {
    let mut own = vec![instance];
    let mut next = 0;
    while let Some(&entity) = own.get(next).filter(|_| next < DEEPEST) {
        own.extend(world.get::<Children>(entity).into_iter().flatten().copied());
        next += 1;
    }
    own.extend(controller_of(world, instance).filter(|controller| *controller != instance));
    own.retain(|&entity| {
        world.get::<RigidBody>(entity).is_some()
            && world.get::<RigidBodyDisabled>(entity).is_none()
            && !is_disabled(world, entity)
    });
    own
}

/// Avian loses track of a joint whose body is disabled and then enabled, and games do that to a fallen controller.
pub(super) fn forget_disabled_body(
    disabled: On<Add, RigidBodyDisabled>,
    joints: Query<(Entity, &DistanceJoint), With<NoContact>>,
    mut commands: Commands,
) {
    for (entity, joint) in &joints {
        if [joint.body1, joint.body2].contains(&disabled.entity) {
            commands.entity(entity).try_despawn();
        }
    }
}
