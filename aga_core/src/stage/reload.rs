//! Giving running instances and scenes new versions of their files.

use super::layout::{Layout, RemapCache, Remaps, address};
use super::member::{Member, Origin};
use super::{InstanceId, SceneId, Stage};
use crate::Name;
use crate::flock::Flock;
use crate::motion::Word;
use crate::motion::layer::{Entry, WordSource};
use crate::scene::{Instance, Role, Scene};
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Stage {
    /// Finds again the words that waiting cursors play, now that `remaps` have been applied.
    pub(super) fn relink(&mut self, remaps: &Remaps) {
        let defs: Vec<_> =
            self.state.scenes.iter().map(|(id, show)| (*id, show.def.clone())).collect();
        let scripts: FxHashMap<_, _> = defs
            .iter()
            .flat_map(|(id, def)| def.instances.iter().map(move |i| ((*id, &i.name), &i.tape)))
            .collect();
        let tasks: FxHashMap<_, _> = remaps
            .keys()
            .filter_map(|id| Some((*id, self.state.get(*id)?.role.task()?.clone())))
            .collect();
        let living: rustc_hash::FxHashSet<_> = self
            .state
            .members()
            .filter(|member| member.mind.is_some())
            .map(|member| member.id)
            .collect();
        for member in self.state.members.iter_mut().flatten() {
            let script = |scene: SceneId, name: &Name| {
                scripts.get(&(scene, name)).and_then(|tape| (*tape).clone())
            };
            let own = script(member.scene, &member.name);
            let is_spawned = matches!(member.origin, Origin::Game(_));
            let part = member
                .loan
                .as_ref()
                .map_or_else(|| own.clone(), |loan| script(loan.scene, &loan.part));
            let queued = member
                .body
                .iter_mut()
                .flat_map(|body| &mut body.layers)
                .flat_map(|layer| &mut layer.queue)
                .map(|entry| (entry, &part));
            for (entry, script) in queued.chain(
                member
                    .loan
                    .iter_mut()
                    .flat_map(|loan| &mut loan.waiting)
                    .map(|entry| (entry, &own)),
            ) {
                let Entry::Word(cursor) = entry else { continue };
                let owner = cursor.owner.as_ref().map(|(owner, _)| *owner);
                let word = match (&mut cursor.source, owner) {
                    // The tape that it was spawned with is in no file.
                    (WordSource::Script, _)
                        if is_spawned && script.is_none() && !cursor.word.is_empty() =>
                    {
                        continue;
                    }
                    (WordSource::Script, _) => script.clone(),
                    (WordSource::Text(text), _) => {
                        Word::parse(text, member.role.actor().map(|actor| &**actor))
                            .ok()
                            .map(Arc::new)
                    }
                    (WordSource::Output(..), Some(owner))
                        if living.contains(&owner) && !remaps.contains_key(&owner) =>
                    {
                        continue;
                    }
                    (WordSource::Output(machine, output), owner) => owner.and_then(|owner| {
                        let (remap, task) = remaps.get(&owner).zip(tasks.get(&owner))?;
                        (*machine, *output) = (
                            remap.machines.0.get(*machine)?,
                            remap.machines.1.get(*machine as usize)?.outputs.get(*output)?,
                        );
                        Some(
                            task.machines[*machine as usize].outputs[*output as usize].word.clone(),
                        )
                    }),
                };
                cursor.word = word.unwrap_or_default();
            }
        }
    }

    /// Gives running instances new versions of their actors or tasks. Each keeps what still has a name.
    pub fn reload(&mut self, roles: impl IntoIterator<Item = (InstanceId, Role)>) {
        let roles: Vec<_> = roles.into_iter().filter(|(_, role)| role.is_compiled()).collect();
        self.refit_all(roles.iter().map(|(id, role)| (*id, role, None)));
    }

    fn refit_all<'a>(
        &mut self,
        changes: impl Iterator<Item = (InstanceId, &'a Role, Option<&'a Instance>)>,
    ) {
        let (now, mut cache, mut remaps, mut old_roles) =
            (self.state.now, RemapCache::default(), Remaps::default(), Vec::new());
        for (id, role, def) in changes {
            self.unlist(id);
            let Some(member) = self.state.get_mut(id) else { continue };
            let local = member.clock.reach(now);
            member.bank_travel(local);
            // The cache is keyed by address, so the old definition must outlive it.
            old_roles.push(member.role.clone());
            let remap = cache.get(address(&member.role), || Layout::of(&member.role), role);
            member.forget_defaults(role);
            remap.apply(member, role, def, now, &mut Vec::new());
            member.failed = false;
            member
                .body
                .iter_mut()
                .flat_map(|body| &mut body.layers)
                .for_each(|layer| layer.look_at = local);
            member.mind.iter_mut().for_each(|mind| (mind.look_at, mind.lost_cell) = (local, true));
            remaps.insert(id, remap);
        }
        self.relink(&remaps);
        let mut ids: Vec<_> = remaps.into_keys().collect();
        ids.sort_unstable();
        for id in ids {
            self.list(id);
            let checked = self.state.get(id).map_or(Ok(()), Member::check_params);
            self.conclude(id, checked);
        }
    }

    /// Gives a running scene a new version of its file.
    ///
    /// Instances keep their state and pose where the names still exist. New ones start, and removed ones go.
    pub fn reload_scene(&mut self, id: SceneId, def: Arc<Scene>) {
        let now = self.state.now;
        let Some(show) = self.state.scenes.get_mut(&id).filter(|_| id != SceneId::OPEN) else {
            return;
        };
        let old = std::mem::replace(&mut show.def, def.clone());
        show.flock.reload(now - show.epoch, &old.world, &def.world);
        show.world = Flock::digest_of(&def.world);
        self.share_obstacles(id);
        let (was, is) = (by_name(&old), by_name(&def));
        let mut changes = Vec::new();
        for member_id in self.members_of(id) {
            let Some((role, instance)) =
                self.state.get(member_id).and_then(|member| self.role_in(member, &is))
            else {
                self.state
                    .get_mut(member_id)
                    .into_iter()
                    .filter(|member| member.origin == Origin::Boid)
                    .for_each(|member| member.boid = None);
                self.dismiss(member_id);
                continue;
            };
            // The edit may change the parameters that name its channels.
            self.connect(member_id, false);
            if let Some((member, (new, old))) = self
                .state
                .get_mut(member_id)
                .zip(instance.and_then(|new| Some((new, *was.get(&new.name)?))))
            {
                member.follow_edit(old, new, now);
            }
            changes.push((member_id, role, instance));
        }
        self.refit_all(changes.iter().map(|(id, role, def)| (*id, role, *def)));
        self.populate(id);
    }

    /// What a scene's present file makes of one of its instances, if it still has it.
    pub(super) fn role_in<'a>(
        &self,
        member: &Member,
        instances: &FxHashMap<&Name, &'a Instance>,
    ) -> Option<(Role, Option<&'a Instance>)> {
        match (member.origin, member.boid) {
            (Origin::File, _) => {
                instances.get(&member.name).map(|instance| (instance.role.clone(), Some(*instance)))
            }
            (_, Some(boid)) => self.role_of_boid(member.scene, boid).map(|role| (role, None)),
            _ => self
                .state
                .scenes
                .get(&member.scene)?
                .def
                .role(&member.role_name)
                .map(|role| (role, None)),
        }
    }
}

pub(super) fn by_name(scene: &Scene) -> FxHashMap<&Name, &Instance> {
    scene.instances.iter().map(|instance| (&instance.name, instance)).collect()
}

impl Member {
    /// Drops the parameters that are still at their defaults, so that they follow those of `role`.
    fn forget_defaults(&mut self, role: &Role) {
        let (Some(mind), Some(old), Some(new)) = (&mut self.mind, self.role.task(), role.task())
        else {
            return;
        };
        let [was, is] = [old, new].map(|task| task.complete(&Arc::default()));
        if was != is {
            Arc::make_mut(&mut mind.params).retain(|name, value| was.get(name) != Some(&*value));
        }
    }

    /// Takes on the place and the parameters that an edit has changed.
    fn follow_edit(&mut self, old: &Instance, new: &Instance, now: Nanos) {
        if old.place != new.place {
            let now = self.clock.reach(now);
            let mut place = self.root.at(now);
            place.translation += new.place.translation - old.place.translation;
            place.rotation =
                (place.rotation * old.place.rotation.conjugate() * new.place.rotation).normalize();
            place.scale =
                if old.place.scale == new.place.scale { place.scale } else { new.place.scale };
            self.root.place(now, &place);
        }
        if let Some(mind) = self.mind.as_mut().filter(|_| old.params != new.params) {
            Arc::make_mut(&mut mind.params)
                .retain(|name, _| old.params.get(name) == new.params.get(name));
        }
    }
}
