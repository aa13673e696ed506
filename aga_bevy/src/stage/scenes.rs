//! The table of running scenes and their entities.

use super::roster::Key;
use crate::Id;
use crate::asset::Origin;
use aga_core::flock::BoidId;
use aga_core::stage::{InstanceId, SceneId};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::collections::BTreeMap;

#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct SceneTable(BTreeMap<SceneId, SceneEntry>);

impl SceneTable {
    pub fn id_of(&self, entity: Entity) -> Option<SceneId> {
        self.iter().find(|(_, scene)| scene.entity == entity).map(|(id, _)| *id)
    }
}

pub(crate) struct SceneEntry {
    pub entity: Entity,
    /// By which it is found again after a restore.
    pub name: Id,
    pub origin: Origin,
    /// That of its [`Member`](super::Member).
    pub key: Key,
    /// The scene's [`roster`](aga_core::stage::SceneView::roster) when its entities were last matched to it.
    pub roster: Option<u64>,
    pub instances: Vec<(InstanceId, Entity)>,
    /// The entities of the boids that have no body.
    pub boids: HashMap<BoidId, Entity>,
}

impl SceneEntry {
    /// An entry whose instances and boids have yet to be given entities.
    pub fn new(entity: Entity, name: Id, origin: Origin) -> Self {
        Self {
            entity,
            name,
            origin,
            key: default(),
            roster: None,
            instances: Vec::new(),
            boids: HashMap::new(),
        }
    }
}
