//! The components of a scene's entity.

use super::departures::{Departure, note_departure, note_gone};
use super::loading::note_spawn;
use super::resource::Gone;
use super::scenes::SceneTable;
use crate::{AgaFile, Id};
use aga_core::stage::SceneId;
use bevy::ecs::entity::MapEntities;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::time::Duration;

/// Plays a file, once it has loaded. Each of its instances and boids becomes a child of this entity.
///
/// The entity's `Name`, if it has one, tells the scene from others in a save and in its random streams.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, ScenePlayer)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = note_spawn, on_remove = scene_removed)]
#[type_path = "aga_bevy::scene"]
pub struct AgaScene(pub Handle<AgaFile>);

fn scene_removed(mut world: DeferredWorld, context: HookContext) {
    let entity = context.entity;
    if let Some(id) = world.get_resource::<SceneTable>().and_then(|scenes| scenes.id_of(entity)) {
        note_gone(&mut world, entity, Gone::Scene(id));
        note_departure(&mut world, Departure::Scene(entity));
    }
}

/// Beside an [`AgaScene`]: the live characters that its `CAST` names stand for. The scene waits until they are ready.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[component(map_entities)]
#[type_path = "aga_bevy::scene"]
pub struct Cast(pub(crate) Vec<(Id, Entity)>);

impl MapEntities for Cast {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        self.0.iter_mut().for_each(|(_, character)| character.map_entities(mapper));
    }
}

/// Beside a [`Cast`]: what the game sends those characters during the scene is dropped, and not played after it.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy"]
pub struct DropInput;

impl Cast {
    /// Casts one character.
    pub fn new(name: impl Into<Id>, character: Entity) -> Self {
        Self::default().and(name, character)
    }

    /// Casts another.
    #[must_use]
    pub fn and(mut self, name: impl Into<Id>, character: Entity) -> Self {
        self.0.push((name.into(), character));
        self
    }
}

/// Steers a scene, and says where it is. Requests take effect at the next update, or when the scene has loaded.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[component(clone_behavior = Ignore)]
#[type_path = "aga_bevy::scene"]
pub struct ScenePlayer {
    #[reflect(ignore)]
    pub(crate) id: Option<SceneId>,
    #[reflect(ignore)]
    pub(crate) requests: Vec<Request>,
    /// Whether this entity has ever played a scene. If not, what the plugin made below it is a copy.
    #[reflect(ignore)]
    pub(crate) has_started: bool,
    pub(crate) instances: HashMap<Id, Entity>,
    pub(crate) time: Duration,
    pub(crate) finished: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Request {
    Seek(Duration),
    Skip,
    SetFlock { group_or_boid: Id, attribute: Id, value: String },
}

impl ScenePlayer {
    /// Its id, for [`Stage::scene`](aga_core::stage::Stage::scene), once it has started.
    pub fn id(&self) -> Option<SceneId> {
        self.id
    }

    /// The entity of the instance with this `ID`, once the scene has started.
    pub fn instance(&self, name: &str) -> Option<Entity> {
        self.instances.get(name).copied()
    }

    /// The time since its start.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Whether it has played for the last time.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Puts the scene at a time, earlier or later, as if it had played there. No event comes for the way.
    pub fn seek(&mut self, time: Duration) {
        self.requests.retain(|request| !matches!(request, Request::Seek(_)));
        self.requests.push(Request::Seek(time));
    }

    /// Ends the scene where it stands, and hands back the characters that it borrowed.
    pub fn skip(&mut self) {
        self.requests.push(Request::Skip);
    }

    /// Sets an attribute of a group or a boid, as the file would write it: `set_flock("birds", "targetWeight", 2)`.
    ///
    /// `leaderId` and `predatorId` may name a [`Sensed`](crate::Sensed) entity or any instance.
    pub fn set_flock(
        &mut self,
        group_or_boid: &str,
        attribute: &str,
        value: impl Into<aga_core::expr::Value>,
    ) {
        self.requests.push(Request::SetFlock {
            group_or_boid: group_or_boid.into(),
            attribute: attribute.into(),
            value: value.into().to_string(),
        });
    }
}
