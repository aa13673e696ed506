//! The table of running scenes and their entities.

use super::roster::Key;
use crate::Id;
use crate::asset::Origin;
use aga_core::flock::BoidId;
use aga_core::stage::{InstanceId, SceneId};
use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::collections::BTreeMap;

#[derive(Resource, Default, Deref)]
pub(crate) struct SceneTable {
    #[deref]
    entries: BTreeMap<SceneId, SceneEntry>,
    ids: EntityHashMap<SceneId>,
}

impl SceneTable {
    pub fn id_of(&self, entity: Entity) -> Option<SceneId> {
        self.ids.get(&entity).copied()
    }

    /// Its `entity` must stay as it is.
    pub fn get_mut(&mut self, id: &SceneId) -> Option<&mut SceneEntry> {
        self.entries.get_mut(id)
    }

    pub fn insert(&mut self, id: SceneId, entry: SceneEntry) {
        self.remove(&id);
        self.ids.insert(entry.entity, id);
        self.entries.insert(id, entry);
    }

    pub fn remove(&mut self, id: &SceneId) -> Option<SceneEntry> {
        let entry = self.entries.remove(id)?;
        if self.id_of(entry.entity) == Some(*id) {
            self.ids.remove(&entry.entity);
        }
        Some(entry)
    }

    /// Empties it.
    pub fn take(&mut self) -> BTreeMap<SceneId, SceneEntry> {
        std::mem::take(self).entries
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
