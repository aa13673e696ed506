//! All that a stage saves, and what can be read from that alone.

mod clock;
mod directory;
mod fetch;
mod inbox;
mod instance;
mod place;
mod resources;
mod scene;
mod shot;
mod spares;
mod table;
mod task;

pub(super) use clock::{Clock, Reading, in_range};
pub(super) use directory::Directory;
pub(crate) use fetch::Parts;
pub use inbox::Input;
pub(super) use inbox::{Inbox, TimedInput};
pub(super) use instance::{
    BeforeLoan, Bond, Disabled, Loan, Origin, Presence, RunningInstance, Start, stream, tags_of,
};
pub(super) use place::{Group, Thing};
pub(super) use scene::{Laps, RunningScene};
pub use shot::Viewpoint;
pub(crate) use shot::{CameraId, Shot};
pub(super) use table::{InstanceTable, Numbers, SharedInstance};
pub use task::Decision;
pub(super) use task::{RunningTask, Timer};

use crate::flock::BoidId;
use crate::id::{InstanceId, SceneId};
use crate::scene::Role;
use crate::time::Nanos;
use resources::Resources;
use serde::Serialize;
use std::collections::BTreeMap;
use std::ops::RangeBounds;

/// No stage is played past this, which leaves room to add any duration.
pub(super) const END_OF_TIME: Nanos = Nanos(i64::MAX / 2);

/// Everything that decides a stage's future.
///
/// It and its parts derive `Serialize` for [`Stage::digest`](super::Stage::digest) alone. Saves have types of their own.
#[derive(Clone, Debug, Serialize)]
pub(super) struct State {
    pub now: Nanos,
    pub seed: u64,
    /// How many instances and scenes there have been. Their ids come from it.
    pub serial: u64,
    pub instances: InstanceTable,
    /// The open scene first.
    pub scenes: BTreeMap<SceneId, RunningScene>,
    pub inbox: Inbox,
    #[serde(skip)]
    pub directory: Directory,
    #[serde(skip)]
    pub resources: Resources,
}

impl State {
    pub fn new(seed: u64) -> Self {
        Self {
            now: Nanos::ZERO,
            seed,
            serial: 0,
            instances: InstanceTable::default(),
            scenes: BTreeMap::from([(SceneId::OPEN, RunningScene::default())]),
            inbox: Inbox::default(),
            directory: Directory::default(),
            resources: Resources::default(),
        }
    }

    #[inline]
    pub fn get(&self, id: InstanceId) -> Option<&RunningInstance> {
        self.instances.get(id)
    }

    #[inline]
    pub fn get_mut(&mut self, id: InstanceId) -> Option<&mut RunningInstance> {
        self.instances.get_mut(id)
    }

    /// The task of an instance, if it has one.
    pub fn task_mut(&mut self, id: InstanceId) -> Option<&mut RunningTask> {
        self.get_mut(id)?.task.as_deref_mut()
    }

    /// The instance of a scene that has this name.
    pub fn find(&self, scene: SceneId, name: &str) -> Option<InstanceId> {
        self.scenes.get(&scene)?.names.get(name).copied()
    }

    /// The scenes among these that have boids, groups or obstacles, oldest first.
    pub fn scenes_with_flocks(
        &self,
        among: impl RangeBounds<SceneId>,
    ) -> impl Iterator<Item = (SceneId, &RunningScene)> + Clone {
        self.directory.with_flocks.range(among).filter_map(|id| Some((*id, self.scenes.get(id)?)))
    }

    /// Tells the directory that a scene's flock may have changed.
    pub fn note_flock(&mut self, id: SceneId) {
        if self.scenes.get(&id).is_some_and(|scene| !scene.flock.is_blank()) {
            self.directory.with_flocks.insert(id);
        }
    }

    /// The instance that a bond means, if it is still there.
    pub fn bonded(&self, bond: &Bond) -> Option<&RunningInstance> {
        let (id, scene) = bond.to?;
        // A seek makes some of a scene's instances anew. Only the open scene gives a name to another character.
        let name = bond.name.split(Bond::ALIAS).next()?;
        let remade = || self.get(self.find(scene, name).filter(|_| scene != SceneId::OPEN)?);
        self.get(id).or_else(remade)
    }

    /// The instances of a scene, oldest first.
    pub fn instances_of(&self, scene: SceneId) -> Vec<InstanceId> {
        let names = self.scenes.get(&scene).into_iter().flat_map(|scene| scene.names.values());
        let mut ids: Vec<_> = names.copied().collect();
        ids.sort_unstable();
        ids
    }

    /// The instance that is a boid's body, or that has joined a group as that boid.
    pub fn body_of(&self, scene: SceneId, boid: BoidId) -> Option<InstanceId> {
        let id = self.find(scene, self.scenes.get(&scene)?.flock.name(boid)?)?;
        (self.get(id)?.boid == Some(boid)).then_some(id)
    }

    /// The actor or task that a boid's `actor` property names.
    pub fn role_of_boid(&self, scene: SceneId, boid: BoidId) -> Option<Role> {
        let scene = self.scenes.get(&scene)?;
        scene.def.role(scene.flock.property(boid, "actor")?)
    }
}
