//! Which tasks hold each resource. It all follows from their states, so it is not saved.

use super::instance::RunningInstance;
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::task::Resource;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Names = SmallVec<[Name; 2]>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Resources {
    /// How many tasks hold each. A scene has resources of its own.
    taken: FxHashMap<(SceneId, Name), u32>,
    /// Each task that has a state with `HOLDS`: its scene, and what it holds.
    users: FxHashMap<InstanceId, (SceneId, Names)>,
}

impl Resources {
    /// How many more tasks of a scene may take a resource.
    pub fn free(&self, scene: SceneId, resource: &Resource) -> u32 {
        resource.count.saturating_sub(self.taken(scene, resource))
    }

    pub fn taken(&self, scene: SceneId, resource: &Resource) -> u32 {
        self.taken.get(&(scene, resource.name.clone())).copied().unwrap_or(0)
    }

    pub fn is_held_by(&self, id: InstanceId) -> bool {
        self.users.get(&id).is_some_and(|(_, held)| !held.is_empty())
    }

    /// The tasks of a scene that may want one, in any order.
    pub fn users(&self, scene: SceneId) -> impl Iterator<Item = InstanceId> {
        self.users.iter().filter(move |(_, (own, _))| *own == scene).map(|(id, _)| *id)
    }

    /// Whether a change to an instance must be [noted](Self::note).
    #[inline]
    pub fn concern(&self, instance: &RunningInstance) -> bool {
        instance.role.task().is_some_and(|task| task.uses_resources)
            || (!self.users.is_empty() && self.users.contains_key(&instance.id))
    }

    /// Counts what an instance holds now. Gives what it has given back.
    pub fn note(&mut self, instance: &RunningInstance) -> Names {
        let running =
            instance.task_and_def().filter(|_| !instance.failed && !instance.is_disabled());
        let mut held: Names = running
            .into_iter()
            .flat_map(|(task, def)| task.stack.held(def))
            .map(|own| own.name.clone())
            .collect();
        held.sort();
        held.dedup();
        if self.users.get(&instance.id).is_some_and(|(_, before)| *before == held) {
            return Names::new();
        }
        let mut returned = self.forget(instance.id);
        returned.retain(|name| !held.contains(name));
        for name in &held {
            *self.taken.entry((instance.scene, name.clone())).or_default() += 1;
        }
        self.users.insert(instance.id, (instance.scene, held));
        returned
    }

    /// Forgets an instance, and gives what it held.
    pub fn forget(&mut self, id: InstanceId) -> Names {
        let Some((scene, held)) = self.users.remove(&id) else { return Names::new() };
        for name in &held {
            let key = (scene, name.clone());
            match self.taken.get_mut(&key) {
                Some(count) if *count > 1 => *count -= 1,
                Some(_) | None => _ = self.taken.remove(&key),
            }
        }
        held
    }
}
