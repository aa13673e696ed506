//! The components that make an entity a task, or something that tasks sense.

use super::state::TaskState;
use crate::stage::{source_inserted, source_removed};
use crate::{ActorState, Automaton, Id, Joints, Param, Tape, TaskAsset};
use bevy::ecs::entity::MapEntities;
use bevy::prelude::*;

/// Makes an entity an instance of a task, with the task's actor as its body, once the asset has loaded.
///
/// Events, parameters and variables go through its [`Tape`].
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, Tape, ActorState, TaskState, Joints, Automaton)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = source_inserted, on_remove = source_removed, map_entities)]
#[type_path = "aga_bevy::task"]
pub struct AgaTask {
    pub(crate) handle: Handle<TaskAsset>,
    #[reflect(ignore)]
    pub(super) params: Vec<(Id, Param)>,
}

impl MapEntities for AgaTask {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        for (_, param) in &mut self.params {
            if let Param::Entity(entity) = param {
                entity.map_entities(mapper);
            }
        }
    }
}

impl AgaTask {
    /// An instance with no parameters of its own.
    pub fn new(handle: Handle<TaskAsset>) -> Self {
        Self { handle, params: Vec::new() }
    }

    /// Gives it a parameter to start with: a number, a name, a point or an entity.
    #[must_use]
    pub fn with(mut self, name: impl Into<Id>, value: impl Into<Param>) -> Self {
        self.params.push((name.into(), value.into()));
        self
    }

    /// Its task.
    pub fn handle(&self) -> &Handle<TaskAsset> {
        &self.handle
    }

    /// The parameters that are entities.
    pub(crate) fn entities(&self) -> impl Iterator<Item = (&Id, Entity)> {
        self.params.iter().filter_map(|(name, param)| match param {
            Param::Entity(entity) => Some((name, *entity)),
            Param::Value(_) => None,
        })
    }

    pub(crate) fn names_entities(&self) -> bool {
        self.entities().next().is_some()
    }
}

/// Lets tasks see, reach and face one of the game's entities, and lets flocks follow or flee it.
///
/// On an [`AgaActor`](crate::AgaActor) or an [`AgaTask`] it gives the instance its name and tags. It is read once, at the start.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[component(on_insert = source_inserted, on_remove = source_removed)]
#[type_path = "aga_bevy::task"]
pub struct Sensed {
    pub(crate) name: Option<Id>,
    pub(crate) tags: Vec<Id>,
}

impl Sensed {
    /// Sensed by this name. `Sensed::default()` goes by the entity's `Name`.
    pub fn named(name: impl Into<Id>) -> Self {
        Self { name: Some(name.into()), tags: Vec::new() }
    }

    /// Sensed by this tag too.
    #[must_use]
    pub fn tagged(mut self, tag: impl Into<Id>) -> Self {
        self.tags.push(tag.into());
        self
    }
}

/// The name that an entity asks to have as an instance, if it asks for any.
pub(crate) fn asked_name(entity: EntityRef) -> Option<Id> {
    let sensed = entity.get::<Sensed>().and_then(|sensed| sensed.name.clone());
    sensed.or_else(|| entity.get::<Name>().map(|name| name.as_str().into()))
}
