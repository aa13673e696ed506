//! The component that marks a running instance.

use super::departures::{Departure, note_departure, note_gone};
use super::instances::InstanceTable;
use super::resource::Gone;
use super::roster::Key;
use crate::Id;
use aga_core::math::Trs;
use aga_core::stage::{InstanceId, SceneId, Stage};
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// On every entity that is running on the stage. The plugin adds it.
///
/// If a rollback library spawns a despawned entity again, and has kept this component, the entity is the same character.
#[derive(Component, Clone, Debug, Reflect, Serialize, Deserialize)]
#[reflect(opaque, Component, Clone, Serialize, Deserialize)]
#[component(on_remove = instance_removed, clone_behavior = Ignore)]
#[type_path = "aga_bevy::instance"]
pub struct AgaInstance {
    pub(crate) id: InstanceId,
    pub(crate) scene: SceneId,
    pub(crate) name: Id,
    #[serde(skip)]
    pub(crate) key: Key,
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
    let Some(id) = world.get::<AgaInstance>(entity).map(AgaInstance::id) else { return };
    // When the plugin itself ends an instance, it takes it out of the table first.
    if world.get_resource::<InstanceTable>().is_some_and(|table| table.entity(id) == Some(entity)) {
        note_gone(&mut world, entity, Gone::Instance(id));
        note_departure(&mut world, Departure::Instance { id, entity });
    }
}

/// On each instance that the game spawned on its own, and not as part of a scene.
#[derive(Component)]
pub(crate) struct GameSpawned {
    /// Where the stage was last told that its parent stands in the world.
    pub frame: Trs,
    /// Whether its `Name` is the plugin's, and not the game's.
    pub was_unnamed: bool,
}
