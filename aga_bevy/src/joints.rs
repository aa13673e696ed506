//! Joints as entities: building them, and writing poses to them from many threads.
//!
//! The project's one `unsafe` is here, with all the code that it relies on.

use crate::Id;
use crate::generated::{Generated, Leftovers};
use crate::place::to_transform;
use aga_core::math::Trs;
use aga_core::motion::Actor;
use aga_core::rig::Skeleton;
use bevy::ecs::system::SystemParam;
use bevy::math::Affine3A;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::Arc;

/// Finds an instance's joints by name. It is empty until the asset has loaded.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[component(clone_behavior = Ignore)]
#[type_path = "aga_bevy::rig"]
pub struct Joints {
    #[reflect(ignore)]
    actor: Option<Arc<Actor>>,
    #[reflect(ignore)]
    entities: Arc<[Entity]>,
}

impl Joints {
    /// The entity of a joint. It stays the same through reloads, as long as the name does.
    pub fn get(&self, name: &str) -> Option<Entity> {
        self.entities.get(self.actor.as_ref()?.skeleton.find(name)?).copied()
    }

    /// Each joint's name and entity, parents first.
    pub fn iter(&self) -> impl Iterator<Item = (&Id, Entity)> {
        self.actor
            .iter()
            .flat_map(|actor| &actor.skeleton.joints)
            .map(|joint| &joint.name)
            .zip(self.entities.iter().copied())
    }

    /// The entities, in the order of the actor's skeleton.
    pub fn entities(&self) -> &[Entity] {
        &self.entities
    }

    /// Whether both lists come from the same building of a body's joints.
    #[cfg(any(feature = "3d", feature = "2d"))]
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.entities, &other.entities)
            && self.actor.as_ref().map(Arc::as_ptr) == other.actor.as_ref().map(Arc::as_ptr)
    }

    /// The actor that they belong to.
    pub fn actor(&self) -> Option<&Arc<Actor>> {
        self.actor.as_ref()
    }
}

/// On each joint's entity. Its `Transform` is written from the pose, and never read back.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
#[component(clone_behavior = Ignore)]
#[type_path = "aga_bevy::rig"]
pub struct Joint {
    index: u16,
}

impl Joint {
    /// Its place in the actor's skeleton.
    pub fn index(&self) -> usize {
        self.index.into()
    }
}

/// The joints of one body, as the plugin keeps them. A game can copy, swap or remove [`Joints`], but not this.
///
/// No entity is in two of these. They can't be cloned, and only [`build`] makes one: from entities that it has just
/// spawned, and from those of the one that it consumes. That is what lets all bodies be written at once.
#[derive(Default)]
pub(crate) struct OwnJoints(Joints);

/// Gives an instance the joints of an actor, or none, in place of those that it `had`.
///
/// A joint whose name stays keeps its entity and its children.
pub(crate) fn build(
    world: &mut World,
    root: Entity,
    had: OwnJoints,
    actor: Option<Arc<Actor>>,
) -> OwnJoints {
    // An observer of the game's may have despawned it as it started.
    if world.get_entity(root).is_err() {
        return OwnJoints::default();
    }
    let mut reusable: HashMap<_, _> = had.0.iter().collect();
    // An entity that starts afresh may be a copy of another body. One that ends leaves its shapes and meshes.
    let starts_or_ends = had.0.actor.is_none() || actor.is_none();
    let leftovers =
        if starts_or_ends { Leftovers::below(world, root) } else { Leftovers::default() };

    let skeleton =
        actor.iter().flat_map(|actor| actor.skeleton.joints.iter().zip(&actor.skeleton.rest));
    let mut entities =
        Vec::with_capacity(actor.as_ref().map_or(0, |actor| actor.skeleton.joints.len()));
    for ((joint, rest), index) in skeleton.zip(0..) {
        // An observer of the joints may have despawned it too.
        if world.get_entity(root).is_err() {
            return OwnJoints::default();
        }
        let own = (
            Joint { index },
            Generated::Joint,
            ChildOf(joint.parent.map_or(root, |parent| entities[parent])),
        );
        let kept =
            reusable.remove(&joint.name).and_then(|entity| world.get_entity_mut(entity).ok());
        entities.push(match kept {
            Some(mut entity) => entity.insert(own).id(),
            None => world
                .spawn((own, Name::new(String::from(joint.name.as_str())), to_transform(rest)))
                .id(),
        });
    }
    let unused: Vec<_> = reusable.into_values().collect();
    let joints = Joints { actor, entities: entities.into() };
    leftovers.despawn(world, root, |name| joints.get(name));
    despawn_keeping_children(world, root, &unused);
    if let Some(mut listed) = world.get_mut::<Joints>(root) {
        *listed = joints.clone();
    }
    OwnJoints(joints)
}

/// Despawns joints. What the game has hung from them goes to the root.
fn despawn_keeping_children(world: &mut World, root: Entity, joints: &[Entity]) {
    for &joint in joints {
        for child in
            world.get::<Children>(joint).map(|children| children.to_vec()).unwrap_or_default()
        {
            if let Ok(mut child) = world.get_entity_mut(child) {
                child.insert(ChildOf(root));
            }
        }
    }
    for &joint in joints {
        _ = world.try_despawn(joint);
    }
}

/// Writes the joints of many bodies from many threads.
#[derive(SystemParam)]
pub(crate) struct JointWriter<'w, 's> {
    joints: Query<'w, 's, (&'static Joint, &'static mut Transform, &'static mut GlobalTransform)>,
}

#[inline]
fn affine(place: &Transform) -> Affine3A {
    Affine3A::from_scale_rotation_translation(place.scale, place.rotation, place.translation)
}

impl JointWriter<'_, '_> {
    /// Writing each body as it is posed, instead of keeping its pose for a second pass, saves about 13% of a frame.
    #[inline(always)]
    #[expect(unsafe_code, reason = "a query can't be split by body in safe code")]
    fn each(
        &self,
        own: &mut OwnJoints,
        mut write: impl FnMut(usize, Mut<Transform>, Mut<GlobalTransform>),
    ) {
        // SAFETY: `own` is borrowed mutably and shares no entity with any other, so nothing else has these joints.
        // `fetch_next` lends them one at a time.
        let mut joints = unsafe { self.joints.iter_many_unsafe(own.0.entities.iter().copied()) };
        while let Some((joint, transform, global)) = joints.fetch_next() {
            write(joint.index(), transform, global);
        }
    }

    /// Writes the joints that have changed.
    #[inline]
    pub fn write(&self, own: &mut OwnJoints, pose: &[Trs]) {
        self.each(own, |index, mut transform, _| {
            // Rotation is what most often differs, so the rest is seldom compared.
            if let Some(local) = pose
                .get(index)
                .map(to_transform)
                .filter(|local| transform.rotation != local.rotation || *transform != *local)
            {
                *transform = local;
            }
        });
    }

    /// Writes the joints' world transforms, and with a new `pose` their own, unseen by Bevy's propagation.
    pub fn write_world(
        &self,
        own: &mut OwnJoints,
        pose: Option<&[Trs]>,
        skeleton: &Skeleton,
        root: Affine3A,
        world: &mut Vec<Affine3A>,
    ) {
        let above = |world: &[Affine3A], index: usize| {
            skeleton.joints[index].parent.map_or(root, |parent| world[parent])
        };
        world.clear();
        self.each(own, |index, mut transform, mut global| {
            if !(world.len()..skeleton.joints.len()).contains(&index) {
                return;
            }
            // The game may have despawned or disabled a joint. Those below it still need its place.
            for skipped in world.len()..index {
                let local =
                    pose.and_then(|pose| pose.get(skipped)).unwrap_or(&skeleton.rest[skipped]);
                world.push(above(world, skipped) * affine(&to_transform(local)));
            }
            if let Some(local) = pose.and_then(|pose| pose.get(index)) {
                *transform.bypass_change_detection() = to_transform(local);
            }
            world.push(above(world, index) * affine(&transform));
            *global = world[index].into();
        });
    }
}
