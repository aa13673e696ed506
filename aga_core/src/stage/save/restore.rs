//! Taking a save, and giving a saved state the definitions of a running stage.

use super::contents::{Contents, RestoreError, Save};
use super::old_jobs::recall_job;
use crate::Name;
use crate::flock::Flock;
use crate::id::SceneId;
use crate::math::digest_of;
use crate::scene::{Instance, Role, Scene};
use crate::stage::reload::{Definition, RemapCache, Remaps, by_name, relink};
use crate::stage::state::{Origin, State};
use crate::stage::{SceneOptions, Stage};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How many misfits an error lists.
const LISTED: usize = 20;

/// What a save's scenes, and the instances that its game spawned, are to be, each by its name.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    /// The file of each scene.
    pub scenes: FxHashMap<Name, Arc<Scene>>,
    /// The actor or task of each instance.
    pub instances: FxHashMap<Name, Role>,
}

impl Stage {
    /// A digest of the whole state. Two stages that have it in common behave alike. It may differ between releases.
    pub fn digest(&self) -> u64 {
        digest_of(&self.state)
    }

    /// The whole state, in mid-cell and with its random streams.
    pub fn save(&self) -> Save {
        Save::of(Contents::of(&self.state))
    }

    /// Goes back, or on, to a saved state. The definitions are this stage's, matched by name.
    ///
    /// Scenes and instances that the save lacks start afresh. Ids change: find things again by name.
    pub fn restore(&mut self, save: &Save) -> Result<(), RestoreError> {
        *self = self.restored(save, None)?;
        Ok(())
    }

    /// The stage that [`Self::restore`] would make of this one.
    ///
    /// With `given`, the definitions are those, and only landmarks that the save lacks stay.
    #[doc(hidden)]
    pub fn restored(&self, save: &Save, given: Option<&Definitions>) -> Result<Self, RestoreError> {
        save.check()?;
        let mut restoration = Restoration {
            live: &self.state,
            given,
            next: Self { explains: self.explains, ..Self::with_state(save.contents.state.clone()) },
            misfits: Vec::new(),
        };
        restoration.next.outbox.mute();
        restoration.match_scenes()?;
        restoration.match_instances(&save.contents)?;
        restoration.start_newcomers();
        restoration.next.outbox.unmute();
        Ok(restoration.next)
    }
}

/// A stage being built from a save, beside the one that it will replace if all fits.
struct Restoration<'a> {
    live: &'a State,
    given: Option<&'a Definitions>,
    next: Stage,
    misfits: Vec<String>,
}

impl Restoration<'_> {
    fn fail_if_misfits(&mut self) -> Result<(), RestoreError> {
        if self.misfits.is_empty() {
            return Ok(());
        }
        let mut misfits = std::mem::take(&mut self.misfits);
        let more = misfits.len().saturating_sub(LISTED);
        misfits.truncate(LISTED);
        misfits.extend((more > 0).then(|| format!("and {more} more")));
        Err(RestoreError::Misfit(misfits))
    }

    /// Gives each saved scene the file of the live scene of its name.
    fn match_scenes(&mut self) -> Result<(), RestoreError> {
        let state = &mut self.next.state;
        for (id, scene) in &mut state.scenes {
            // A save that never left memory still has these, and they are about to be built again.
            scene.names.clear();
            scene.busy = 0;
            scene.flock_due = None;
            scene.walk_due = None;
            if *id == SceneId::OPEN {
                continue;
            }
            let live = || self.live.scenes.get(&self.live.directory.find(&scene.name)?);
            let def = match self.given {
                Some(given) => given.scenes.get(&scene.name),
                None => live().map(|live| &live.def),
            };
            let Some(def) = def else {
                self.misfits.push(format!("the scene `{}` has not been spawned", scene.name));
                continue;
            };
            scene.def = def.clone();
            let digest = Flock::digest_of(&scene.def.world);
            if std::mem::replace(&mut scene.world_digest, digest) != digest {
                scene.flock.refit(state.now - scene.epoch, &scene.def.world);
            }
        }
        self.fail_if_misfits()
    }

    /// Gives each saved instance its present definition, and enters it in the tables and the queue.
    fn match_instances(&mut self, saved: &Contents) -> Result<(), RestoreError> {
        let state = &mut self.next.state;
        let files: Vec<_> =
            state.scenes.iter().map(|(id, scene)| (*id, scene.def.clone())).collect();
        let written: FxHashMap<_, _> = files.iter().map(|(id, def)| (*id, by_name(def))).collect();
        let now = state.now;
        let mut cache = RemapCache::default();
        let mut remaps = Remaps::default();
        let mut dropped = Vec::new();
        let mut ids: Vec<_> = state.instances.iter().map(|instance| instance.id).collect();
        ids.sort_unstable();
        for &id in &ids {
            let Some(instance) = state.get(id) else { continue };
            let definition = if instance.is_spawned_by_game() {
                let live =
                    self.live.find(SceneId::OPEN, &instance.name).and_then(|id| self.live.get(id));
                let live = live.map(|live| &live.role);
                let role = match self.given {
                    Some(_) if instance.role_name.is_empty() => {
                        live.filter(|role| matches!(role, Role::Landmark))
                    }
                    Some(given) => given.instances.get(&instance.name),
                    None => live,
                };
                role.map(|role| Definition { role: role.clone(), written: None })
            } else {
                written
                    .get(&instance.scene)
                    .and_then(|written| Definition::in_file(state, instance, written))
            };
            let key = saved.layout_of_slot[id.index()];
            let Some(instance) = state.get_mut(id) else { continue };
            // A save that never left memory still has these unsaved fields. Clear them, since they are built again.
            instance.wake = None;
            instance.touched = false;
            instance.awaited_by = [None; 2];
            instance.steps = Default::default();
            let name = &instance.name;
            let was = &instance.role_name;
            match definition.zip(saved.layouts.get(key)) {
                Some((Definition { role, written }, layout)) => {
                    if role.name() != *was {
                        self.misfits.push(format!(
                            "instance `{name}` was a `{was}` and is now a `{}`",
                            role.name()
                        ));
                    }
                    let remap = cache.get(key, || layout.clone(), &role);
                    remap.apply(instance, &role, written, now, &mut self.misfits);
                    if let Some((body, actor)) =
                        instance.body.as_mut().zip(role.actor()).filter(|_| self.misfits.is_empty())
                    {
                        body.settle_unweighed_travel(
                            actor,
                            &mut instance.root,
                            instance.clock.local(now),
                        );
                    }
                    remaps.insert(id, remap);
                }
                // A landmark, or a boid's body, may be gone.
                None if was.is_empty() || instance.origin == Origin::Boid => {
                    instance.boid = None;
                    dropped.push(id);
                }
                None => self.misfits.push(match instance.origin {
                    Origin::File => format!("the file no longer has the instance `{name}`"),
                    Origin::Boid | Origin::Game { .. } => {
                        format!("the instance `{name}` of `{was}` has not been spawned")
                    }
                }),
            }
        }
        self.fail_if_misfits()?;
        for id in dropped {
            self.next.remove_instance(id);
        }
        self.misfits = relink(&mut self.next.state, &remaps);
        self.fail_if_misfits()?;
        for &id in &ids {
            recall_job(&mut self.next.state, id);
            self.next.register(id);
            self.next.schedule(id);
        }
        // The file may have lowered a `COUNT` since the save. The oldest keep what there is.
        ids.into_iter().rev().for_each(|id| self.next.give_up_surplus(id));
        Ok(())
    }

    /// Starts what the live stage has and the save did not.
    fn start_newcomers(&mut self) {
        let live = self.live;
        let next = &mut self.next;
        for id in next.state.scenes.keys().copied().collect::<Vec<_>>() {
            next.populate(id);
            if next.state.scenes.get(&id).is_some_and(|scene| !scene.freed.is_empty()) {
                next.queue.schedule_offer(next.state.now, id);
            }
        }
        for scene in live.scenes.values().skip(1).filter(|_| self.given.is_none()) {
            if next.find_scene(&scene.name).is_none() {
                let options = SceneOptions {
                    name: scene.name.clone(),
                    frame: scene.frame,
                    ..SceneOptions::default()
                };
                let id = next.spawn_scene(scene.def.clone(), options);
                next.set_scene_source(id, scene.source.clone());
            }
        }
        for instance in live.instances_of(SceneId::OPEN).into_iter().filter_map(|id| live.get(id)) {
            let stays = self.given.is_none() || matches!(instance.role, Role::Landmark);
            if stays && next.find(SceneId::OPEN, &instance.name).is_none() {
                let def = Instance {
                    place: live.home_root(instance),
                    tags: instance.tags.clone(),
                    params: instance
                        .task
                        .as_ref()
                        .map(|task| task.params.clone())
                        .unwrap_or_default(),
                    ..Instance::new(instance.name.clone(), instance.role.clone())
                };
                let id = next.add_instance(SceneId::OPEN, Origin::Game { number: 1 }, &def);
                next.set_frame(id, *live.home_frame(instance));
                next.set_source(id, instance.source.clone());
            }
        }
    }
}
