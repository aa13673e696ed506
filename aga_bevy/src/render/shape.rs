//! An entity for each shape of an actor. The other systems give these their meshes, sprites and words.

use crate::asset::Origin;
use crate::generated::Generated;
use crate::place::to_transform;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Id, Joints};
use aga_core::motion::{Actor, Look};
use aga_core::rig::Geometry;
use bevy::prelude::*;
use std::sync::Arc;

/// On each entity that stands for a shape of an actor.
#[derive(Component, Clone, Debug)]
#[require(Generated)]
pub(super) struct Shape {
    pub instance: Entity,
    pub actor: Arc<Actor>,
    pub index: usize,
    pub origin: Origin,
}

impl Shape {
    /// What the file says of it.
    pub fn def(&self) -> &aga_core::rig::Shape {
        &self.actor.shapes[self.index]
    }
}

/// The entities that draw an instance.
#[derive(Component)]
pub(super) struct Visuals {
    pub actor: Arc<Actor>,
    /// The joints that they were made for.
    joints: Joints,
    /// In the order of the actor's shapes.
    pub shapes: Vec<Entity>,
    /// The meshes of its model, each with its joint.
    pub meshes: Vec<(usize, Entity)>,
    /// The appearance that they were last given.
    pub look: Option<Look>,
}

/// The instance's shapes are new, and its model's meshes have not been spawned yet.
#[derive(Component)]
pub(super) struct AwaitingMeshes;

/// The words of a text shape.
#[derive(Component, PartialEq)]
pub(super) struct Words(pub Id);

/// Gives each instance whose joints have been built an entity for each of its shapes, in place of any that it had.
pub(super) fn spawn_shapes(
    mut commands: Commands,
    table: Res<InstanceTable>,
    instances: Query<(Entity, &Joints, Option<&AgaInstance>, Option<&Visuals>), Changed<Joints>>,
) {
    for (entity, joints, instance, visuals) in &instances {
        if visuals.is_some_and(|visuals| visuals.joints.is(joints)) {
            continue;
        }
        for old in visuals.iter().flat_map(|visuals| {
            visuals.shapes.iter().chain(visuals.meshes.iter().map(|(_, mesh)| mesh))
        }) {
            commands.entity(*old).try_despawn();
        }
        let Some((actor, entry)) =
            joints.actor().zip(instance.and_then(|instance| table.get(instance.id())))
        else {
            commands.entity(entity).try_remove::<Visuals>();
            continue;
        };
        let shapes = actor.shapes.iter().enumerate().map(|(index, shape)| {
            let own = Shape {
                instance: entity,
                actor: actor.clone(),
                index,
                origin: entry.about.origin.clone(),
            };
            let parent = shape.joint.map_or(entity, |joint| joints.entities()[joint]);
            let mut spawned = commands.spawn((own, to_transform(&shape.place), Visibility::Hidden));
            if let Geometry::Text { words, .. } = &shape.geometry {
                spawned.insert(Words(words.clone()));
            }
            spawned.insert(ChildOf(parent)).id()
        });
        let visuals = Visuals {
            actor: actor.clone(),
            joints: joints.clone(),
            shapes: shapes.collect(),
            meshes: Vec::new(),
            look: None,
        };
        commands.entity(entity).try_insert((visuals, AwaitingMeshes));
    }
}
