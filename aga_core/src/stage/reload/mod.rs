//! Giving running instances and scenes new versions of their files.

mod refit;
mod relink;
mod remap;

pub(super) use relink::{relink, relink_one};
pub(super) use remap::{AutomatonLayout, Layout, Remap, RemapCache, Remaps, address};

use super::Stage;
use super::state::{Origin, RunningInstance, State};
use crate::Name;
use crate::flock::Flock;
use crate::id::{InstanceId, SceneId};
use crate::scene::{Instance, Role, Scene};
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What an instance is to be from now on.
pub(super) struct Definition<'a> {
    pub role: Role,
    /// Its element, if a file has one for it.
    pub written: Option<&'a Instance>,
}

impl<'a> Definition<'a> {
    /// What a scene's present file makes of one of its running instances, if it still has it.
    pub fn in_file(
        state: &State,
        instance: &RunningInstance,
        written: &FxHashMap<&Name, &'a Instance>,
    ) -> Option<Self> {
        if instance.origin == Origin::File {
            let written = *written.get(&instance.name)?;
            return Some(Self { role: written.role.clone(), written: Some(written) });
        }
        let role = match instance.boid {
            Some(boid) => state.role_of_boid(instance.scene, boid),
            None => state.scenes.get(&instance.scene)?.def.role(&instance.role_name),
        };
        Some(Self { role: role?, written: None })
    }
}

/// The instances that a file has, by name.
pub(super) fn by_name(scene: &Scene) -> FxHashMap<&Name, &Instance> {
    scene.instances.iter().map(|instance| (&instance.name, instance)).collect()
}

impl Stage {
    /// Gives running instances new versions of their actors or tasks. Each keeps what still has a name.
    pub fn reload(&mut self, roles: impl IntoIterator<Item = (InstanceId, Role)>) {
        let roles = roles.into_iter().filter(|(_, role)| role.is_compiled());
        self.refit_all(roles.map(|(id, role)| (id, Definition { role, written: None })).collect());
    }

    /// Gives a running scene a new version of its file.
    ///
    /// Instances keep their state and pose where the names still exist. New ones start, and removed ones go.
    pub fn reload_scene(&mut self, id: SceneId, def: Arc<Scene>) {
        let now = self.state.now;
        let Some(scene) = self.state.scenes.get_mut(&id).filter(|_| id != SceneId::OPEN) else {
            return;
        };
        let old = std::mem::replace(&mut scene.def, def.clone());
        scene.flock.reload(now - scene.epoch, &old.world, &def.world);
        scene.world_digest = Flock::digest_of(&def.world);
        self.share_obstacles(id);
        let (was, is) = (by_name(&old), by_name(&def));
        let mut changes = Vec::new();
        for own in self.state.instances_of(id) {
            let new = self
                .state
                .get(own)
                .and_then(|instance| Definition::in_file(&self.state, instance, &is));
            let Some(new) = new else {
                // A boid outlives a body that the file no longer gives it.
                if let Some(instance) =
                    self.state.get_mut(own).filter(|instance| instance.origin == Origin::Boid)
                {
                    instance.boid = None;
                }
                self.remove_instance(own);
                continue;
            };
            self.channels.disconnect(&self.state, own);
            if let Some(written) = new.written
                && let Some(before) = was.get(&written.name)
                && let Some(instance) = self.state.get_mut(own)
            {
                instance.follow_edit(before, written, now);
            }
            changes.push((own, new));
        }
        self.refit_all(changes);
        self.populate(id);
    }

    fn refit_all(&mut self, changes: Vec<(InstanceId, Definition)>) {
        let now = self.state.now;
        let (mut cache, mut remaps) = (RemapCache::default(), Remaps::default());
        // The cache is keyed by address, so the old definitions must outlive it.
        let mut old_roles = Vec::new();
        self.state.instances.spares.clear();
        for (id, Definition { role, written }) in &changes {
            self.unregister(*id);
            let Some(instance) = self.state.get_mut(*id) else { continue };
            let local = instance.clock.advance(now);
            instance.commit_travel(local);
            old_roles.push(instance.role.clone());
            let remap = cache.get(address(&instance.role), || Layout::of(&instance.role), role);
            instance.forget_defaults(role);
            remap.apply(instance, role, *written, now, &mut Vec::new());
            // The edit may have mended a fault or enabled a transition, so clear the failure and wake the instance now.
            instance.failed = false;
            for layer in instance.body.iter_mut().flat_map(|body| &mut body.layers) {
                layer.wake_at = local;
            }
            if let Some(task) = &mut instance.task {
                task.wake_at = local;
                task.cell_ended = true;
            }
            remaps.insert(*id, remap);
        }
        relink(&mut self.state, &remaps);
        let mut ids: Vec<_> = remaps.into_keys().collect();
        ids.sort_unstable();
        for &id in &ids {
            self.register(id);
            let checked = self.state.get(id).map_or(Ok(()), RunningInstance::check_params);
            self.finish_step(id, checked);
        }
        // If there is less of a resource than before, the youngest give it up.
        ids.into_iter().rev().for_each(|id| self.give_up_surplus(id));
    }
}

impl RunningInstance {
    /// Drops the parameters that are still at their defaults, so that they follow those of `role`.
    fn forget_defaults(&mut self, role: &Role) {
        let (Some(task), Some(old), Some(new)) = (&mut self.task, self.role.task(), role.task())
        else {
            return;
        };
        let [was, is] = [old, new].map(|task| task.complete(&Arc::default()));
        if was != is {
            Arc::make_mut(&mut task.params).retain(|name, value| was.get(name) != Some(&*value));
        }
    }

    /// Takes on the place and the parameters that an edit has changed.
    fn follow_edit(&mut self, old: &Instance, new: &Instance, now: Nanos) {
        if old.place != new.place {
            let now = self.clock.advance(now);
            let mut place = self.root.at(now);
            place.translation += new.place.translation - old.place.translation;
            place.rotation =
                (place.rotation * old.place.rotation.conjugate() * new.place.rotation).normalize();
            place.scale =
                if old.place.scale == new.place.scale { place.scale } else { new.place.scale };
            self.root.place(now, &place);
        }
        if let Some(task) = self.task.as_mut().filter(|_| old.params != new.params) {
            Arc::make_mut(&mut task.params)
                .retain(|name, _| old.params.get(name) == new.params.get(name));
        }
    }
}
