//! The components by which a game finds joints.

use crate::Id;
use aga_core::motion::Actor;
use bevy::ecs::entity::{Entities, EntityIndex};
use bevy::prelude::*;
use std::sync::Arc;

/// Finds an instance's joints by name. It is empty until the asset has loaded.
///
/// For a [`Jointless`] instance it has only the joints that have been asked for.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[component(clone_behavior = Ignore)]
#[type_path = "aga_bevy::rig"]
pub struct Joints {
    #[reflect(ignore)]
    pub(super) actor: Option<Arc<Actor>>,
    #[reflect(ignore)]
    pub(super) entities: Arc<[Entity]>,
    /// For a jointless body, each entity's place in the skeleton, in rising order.
    #[reflect(ignore)]
    pub(super) indices: Option<Arc<[u16]>>,
    /// Differs each time that a body is given an actor's joints. Putting `Jointless` on or taking it off leaves it.
    #[reflect(ignore)]
    pub(crate) building: u32,
}

impl Joints {
    /// The entity of a joint. It stays the same through reloads, as long as the name does.
    pub fn get(&self, name: &str) -> Option<Entity> {
        self.at(self.actor.as_ref()?.skeleton.find(name)?)
    }

    /// The entity of the joint that has this place in the actor's skeleton.
    #[inline]
    pub(crate) fn at(&self, index: usize) -> Option<Entity> {
        let at = match &self.indices {
            Some(indices) => indices.binary_search(&index.try_into().ok()?).ok()?,
            None => index,
        };
        self.entities.get(at).copied()
    }

    /// Each joint's name and entity, parents first.
    pub fn iter(&self) -> impl Iterator<Item = (&Id, Entity)> {
        self.numbered().filter_map(|(index, entity)| {
            Some((&self.actor.as_ref()?.skeleton.joints.get(index)?.name, entity))
        })
    }

    /// Each joint's place in the skeleton, and its entity.
    #[inline]
    pub(crate) fn numbered(&self) -> impl Iterator<Item = (usize, Entity)> {
        self.entities.iter().enumerate().map(|(at, entity)| {
            (self.indices.as_ref().map_or(at, |indices| indices[at].into()), *entity)
        })
    }

    /// The entities, in the order of the actor's skeleton. A [`Jointless`] instance lacks most, so [`Joint::index`] is no
    /// index into these.
    pub fn entities(&self) -> &[Entity] {
        &self.entities
    }

    /// Whether they were built for a [`Jointless`] instance.
    #[inline]
    pub(crate) fn is_jointless(&self) -> bool {
        self.indices.is_some()
    }

    /// The actor that they belong to.
    pub fn actor(&self) -> Option<&Arc<Actor>> {
        self.actor.as_ref()
    }
}

/// On each joint's entity. Its `Transform` is written from the pose. A change to it lasts until the next pose, and no automaton sees it.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
#[component(clone_behavior = Ignore)]
#[type_path = "aga_bevy::rig"]
pub struct Joint {
    index: u16,
    /// The index of its instance's entity, which takes half the room of the whole.
    #[reflect(ignore)]
    root: u32,
}

impl Joint {
    pub(super) fn new(index: u16, root: Entity) -> Self {
        Self { index, root: root.index_u32() }
    }

    /// Its place in the actor's skeleton.
    pub fn index(&self) -> usize {
        self.index.into()
    }

    /// Whether both were made for one instance.
    #[inline]
    pub(crate) fn shares_root(&self, other: &Self) -> bool {
        self.root == other.root
    }

    /// The entity of the instance that it was made for, or whatever has taken that one's place.
    pub(crate) fn root(&self, entities: &Entities) -> Option<Entity> {
        Some(entities.resolve_from_index(EntityIndex::from_raw_u32(self.root)?))
    }
}

/// Draws an instance without an entity for each joint. The plugin hands its skin matrices straight to the renderer.
///
/// A joint gets an entity only when something hangs from it: an [`AttachTo`](crate::AttachTo), a shape, a part, or a mesh
/// that has morphs or no skin. That entity stays, as a child of the instance, so its `Transform` is in the instance's
/// frame. Moving it yourself has no effect. Use a [`PoseBuffer`](crate::PoseBuffer) to change the pose.
///
/// You can add and remove it at any time. Adding it despawns the joints that nothing hangs from.
///
/// ```
/// # use aga_bevy::prelude::*;
/// # use bevy::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     let hero = commands.spawn((AgaActor(assets.load("models/hero.glb")), Jointless)).id();
///     commands.spawn((PointLight::default(), AttachTo::new(hero, "rightHand")));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy"]
pub struct Jointless;
