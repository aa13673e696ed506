//! The components that tie an instance and its rigid bodies together.

use super::parts::{Parts, line_from};
use crate::Id;
use aga_core::math::Trs;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

/// The rigid bodies of an instance's [`Ragdoll`](crate::Ragdoll). The plugin adds it when they exist, and removes it with them.
///
/// To push a ragdoll as it begins, query for `Added<RagdollBodies>`.
#[derive(Component, Debug)]
#[component(on_remove = despawn_bodies, clone_behavior = Ignore)]
pub struct RagdollBodies {
    pub(super) parts: Parts,
    /// One for each part.
    pub(super) bodies: Vec<Entity>,
    /// Avian's joints between them.
    pub(super) joints: Vec<Entity>,
    /// Where the animation had each part in the world, in the last update.
    pub(super) animated: Vec<Trs>,
    pub(super) is_face_up: bool,
    /// Whether the animated parts have leapt away from the limp ones, which must then be made again.
    pub(super) is_torn: bool,
}

impl RagdollBodies {
    /// The rigid body that moves a joint, given by its name or its role. A finger gives its hand's.
    ///
    /// `None` if the joint is still animated.
    pub fn get(&self, joint: &str) -> Option<Entity> {
        let (skeleton, parts) = (&self.parts.actor.skeleton, &self.parts.list);
        let part = line_from(skeleton, skeleton.find(joint)?)
            .find_map(|joint| parts.iter().position(|part| part.bone.joint == joint))?;
        self.bodies.get(part).copied().filter(|_| parts[part].is_limp)
    }

    /// Each rigid body that physics moves.
    pub fn iter(&self) -> impl Iterator<Item = Entity> + '_ {
        let bodies = self.bodies.iter().zip(&self.parts.list);
        bodies.filter(|(_, part)| part.is_limp).map(|(body, _)| *body)
    }

    /// Whether the front of its hips points up more than down. Choose the get-up by it.
    pub fn is_face_up(&self) -> bool {
        self.is_face_up
    }
}

fn despawn_bodies(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let Some(own) = world.get::<RagdollBodies>(entity) else { return };
    // Avian must never find a joint whose body is gone.
    let made: Vec<Entity> = own.joints.iter().chain(&own.bodies).copied().collect();
    let mut commands = world.commands();
    for entity in made {
        commands.entity(entity).try_despawn();
    }
}

/// On each rigid body of a [`Ragdoll`](crate::Ragdoll), to tell whose it is when something hits it.
#[derive(Component, Debug)]
#[component(clone_behavior = Ignore)]
#[non_exhaustive]
pub struct RagdollBody {
    /// The instance.
    pub instance: Entity,
    /// The name of the joint at its origin.
    pub joint: Id,
}

/// Where a rigid body was before the last fixed tick.
#[derive(Component)]
pub(super) struct BeforeTick(pub Trs);
