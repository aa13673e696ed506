//! The table of running scenes and their entities.

use crate::Id;
use crate::asset::Origin;
use aga_core::flock::BoidId;
use aga_core::stage::{InstanceId, SceneId};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::collections::BTreeMap;

#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct SceneTable(BTreeMap<SceneId, SceneEntry>);

pub(crate) struct SceneEntry {
    pub entity: Entity,
    /// By which it is found again after a restore.
    pub name: Id,
    pub origin: Origin,
    /// The scene's [`roster`](aga_core::stage::SceneView::roster) when its entities were last matched to it.
    pub roster: Option<u64>,
    pub instances: Vec<(InstanceId, Entity)>,
    /// The entities of the boids that have no body.
    pub boids: HashMap<BoidId, Entity>,
}
