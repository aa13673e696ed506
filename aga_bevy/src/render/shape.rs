//! An entity for each shape of an actor. The other systems give these their meshes, sprites and words.

use super::burst::Burst;
use crate::asset::Origin;
use crate::generated::Generated;
use crate::place::to_transform;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Id, Joint, Joints};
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

    /// Whether it shows the very scene of a glTF file that a shape of another version of its actor would.
    fn shows_scene(&self, geometry: &Geometry, actor: &Actor, origin: &Origin) -> bool {
        let Geometry::Gltf { path, .. } = geometry else { return false };
        self.def().geometry == *geometry
            && self.origin.path(path) == origin.path(path)
            && self.actor.models_to_mend.contains(path) == actor.models_to_mend.contains(path)
    }
}

/// The entities that draw an instance.
#[derive(Component)]
pub(super) struct Visuals {
    pub actor: Arc<Actor>,
    /// The building of the joints that they were made for.
    building: u32,
    /// Whether they hang as those of a jointless body do.
    is_jointless: bool,
    /// In the order of the actor's shapes.
    pub shapes: Vec<Entity>,
    /// The meshes of its model, each with its joint.
    pub meshes: Vec<(usize, Entity)>,
    /// The appearance that they were last given, and how many joints had entities then.
    pub look: Option<Look>,
    pub joints_shown: usize,
}

/// The instance's shapes are new, and its model's meshes have not been spawned yet.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct AwaitingMeshes;

/// The instance has gained or lost [`Jointless`](crate::Jointless), and its model's meshes have yet to follow.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct Untied;

/// The words of a text shape.
#[derive(Component, PartialEq)]
pub(super) struct Words(pub Id);

/// Gives each instance whose joints have been built an entity for each of its shapes, in place of any that it had.
pub(super) fn spawn_shapes(
    mut burst: Burst,
    mut table: ResMut<InstanceTable>,
    mut instances: Query<
        (Entity, &Joints, Option<&AgaInstance>, Option<&mut Visuals>),
        Changed<Joints>,
    >,
    mut joint_visibilities: Query<&mut Visibility, With<Joint>>,
    old_shapes: Query<&Shape>,
) {
    let mut commands = burst.commands();
    for (entity, joints, instance, mut visuals) in &mut instances {
        if let Some(visuals) = visuals.as_mut().filter(|own| own.building == joints.building) {
            if visuals.is_jointless != joints.is_jointless() {
                // Giving them their appearance again hangs the shapes from the right joints.
                visuals.is_jointless = joints.is_jointless();
                visuals.look = None;
                commands.entity(entity).try_insert(Untied);
                // A joint of a jointless body is hidden along with any above it, which a tree of joints does by itself.
                let mut kept = joint_visibilities.iter_many_mut(joints.entities());
                while let Some(mut visibility) =
                    kept.fetch_next().filter(|_| !joints.is_jointless())
                {
                    visibility.set_if_neq(Visibility::Inherited);
                }
            }
            continue;
        }
        // A joint keeps its entity through a reload. What still hides it does so again before anything is drawn.
        let hidden =
            visuals.iter().flat_map(|visuals| &visuals.look).flat_map(|look| look.shown.keys());
        for joint in hidden.filter_map(|name| joints.get(name)) {
            if let Ok(mut visibility) = joint_visibilities.get_mut(joint) {
                visibility.set_if_neq(Visibility::Inherited);
            }
        }
        for (_, mesh) in visuals.iter().flat_map(|visuals| &visuals.meshes) {
            commands.entity(*mesh).try_despawn();
        }
        let mut old = visuals.as_ref().map(|visuals| visuals.shapes.clone()).unwrap_or_default();
        let Some((actor, entry)) =
            joints.actor().zip(instance.and_then(|instance| table.get_mut(instance.id())))
        else {
            old.into_iter().for_each(|shape| commands.entity(shape).try_despawn());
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
            let joint =
                shape.joint.and_then(|joint| entry.joints.ask(&mut commands, entity, joint));
            let parent = joint.unwrap_or(entity);
            let parts = (own, to_transform(&shape.place), Visibility::Hidden);
            // Bevy takes a frame to spawn a glTF file's scene. So that a reload shows no gap, an old entity serves again.
            let serves = |entity: &Entity| {
                old_shapes
                    .get(*entity)
                    .is_ok_and(|own| own.shows_scene(&shape.geometry, actor, &entry.about.origin))
            };
            if matches!(shape.geometry, Geometry::Gltf { .. })
                && let Some(at) = old.iter().position(serves)
            {
                return commands
                    .entity(old.swap_remove(at))
                    .try_insert((parts, ChildOf(parent)))
                    .id();
            }
            let mut spawned = commands.spawn(parts);
            if let Geometry::Text { words, .. } = &shape.geometry {
                spawned.insert(Words(words.clone()));
            }
            spawned.insert(ChildOf(parent)).id()
        });
        let visuals = Visuals {
            actor: actor.clone(),
            building: joints.building,
            is_jointless: joints.is_jointless(),
            joints_shown: 0,
            shapes: shapes.collect(),
            meshes: Vec::new(),
            look: None,
        };
        old.into_iter().for_each(|shape| commands.entity(shape).try_despawn());
        commands.entity(entity).try_insert((visuals, AwaitingMeshes));
    }
}
