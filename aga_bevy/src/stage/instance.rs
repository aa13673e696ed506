//! The component that marks a running instance.

use super::departures::{Departure, note_departure};
use crate::Id;
use aga_core::math::Trs;
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

/// On every entity that is running on the stage. The plugin adds it.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(opaque, Component, Clone)]
#[component(on_remove = instance_removed, clone_behavior = Ignore)]
#[type_path = "aga_bevy::instance"]
pub struct AgaInstance {
    pub(crate) id: InstanceId,
    pub(crate) scene: SceneId,
    pub(crate) name: Id,
}

impl AgaInstance {
    /// Its id, for [`Stage::instance`].
    pub fn id(&self) -> InstanceId {
        self.id
    }

    /// Whether it has a tag: its own, its actor's, its task's or its crowd's.
    pub fn has_tag(&self, stage: &Stage, tag: &str) -> bool {
        stage.instance(self.id).is_some_and(|view| view.tags().iter().any(|own| own == tag))
    }

    /// The name by which tasks and saves know it.
    pub fn name(&self) -> &Id {
        &self.name
    }
}

fn instance_removed(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    if let Some(id) = world.get::<AgaInstance>(entity).map(AgaInstance::id) {
        note_departure(&mut world, Departure::Instance { id, entity });
    }
}

/// On each instance that the game spawned on its own, and not as part of a scene.
#[derive(Component)]
pub(crate) struct GameSpawned {
    /// Where the stage was last told that its parent stands in the world.
    pub frame: Trs,
}
