//! Spawning and despawning instances.

use super::Stage;
use super::state::{Origin, RunningInstance, stream};
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::scene::{Instance, Role};
use smol_str::format_smolstr;
use triomphe::UniqueArc;

impl Stage {
    /// Adds an instance to the open scene. If its name is taken it becomes `name#2`, `name#3` and so on.
    ///
    /// A save does not keep `def.tape`, but does keep cells given by [`Input::Append`](super::Input::Append).
    pub fn spawn(&mut self, mut def: Instance) -> InstanceId {
        if !def.role.is_compiled() {
            def.role = Role::Landmark;
        }
        // A copy of `name#2` asks for that name, and is one more `name`.
        let numbered =
            def.name.rsplit_once('#').filter(|(_, number)| number.parse::<u32>().is_ok());
        let (base, mut number) =
            (numbered.map_or_else(|| def.name.clone(), |(base, _)| base.into()), 1);
        while self.state.find(SceneId::OPEN, &def.name).is_some() {
            number = self.state.instances.take_number(&base);
            def.name = format_smolstr!("{base}#{number}");
        }
        if !def.place.is_finite() {
            def.place = Trs::IDENTITY;
        }
        self.add_instance(SceneId::OPEN, Origin::Game { number }, &def)
    }

    /// Removes an instance. A task that was driving it goes on as if its cells had ended.
    pub fn despawn(&mut self, id: InstanceId) {
        if let Some(instance) = self.state.instances.get(id)
            && instance.origin == Origin::File
            && let Some(scene) = self.state.scenes.get_mut(&instance.scene)
        {
            scene.despawned.insert(instance.name.clone());
        }
        self.remove_instance(id);
    }

    /// Does for these instances at once what despawning or disabling each would do for the chains that reach.
    ///
    /// Each despawn makes every chain that reaches for one of its tags look for another member. Here they look once.
    /// The instances must all be despawned or disabled next.
    #[doc(hidden)]
    pub fn expect_to_lose(&mut self, ids: &[InstanceId]) {
        self.reachers.remember_targets(&mut self.state, &self.tags, ids);
    }

    /// Sets the frame in which an instance of the open scene stands: the world placement of its parent.
    pub fn set_frame(&mut self, id: InstanceId, frame: Trs) {
        if let Some(instance) = self.state.get_mut(id).filter(|_| frame.is_finite()) {
            instance.frame = (frame != Trs::IDENTITY).then(|| Box::new(frame));
            self.tags.follow(&self.state, id);
        }
    }

    /// Notes where the host got an instance's actor or task. Saves hold it, for [`Save::sources`](super::Save::sources).
    #[doc(hidden)]
    pub fn set_source(&mut self, id: InstanceId, source: Name) {
        if let Some(instance) = self.state.get_mut(id) {
            instance.source = source;
        }
    }

    /// The same for a scene's file.
    #[doc(hidden)]
    pub fn set_scene_source(&mut self, id: SceneId, source: Name) {
        if let Some(scene) = self.state.scenes.get_mut(&id) {
            scene.source = source;
        }
    }

    /// Starts an instance whose name is free in its scene.
    pub(super) fn add_instance(
        &mut self,
        scene: SceneId,
        origin: Origin,
        def: &Instance,
    ) -> InstanceId {
        let state = &mut self.state;
        let id = state.instances.reserve(state.serial);
        state.serial += 1;
        let rng =
            stream(state.seed, state.scenes.get(&scene).map_or("", |scene| &scene.name), &def.name);
        let instance = RunningInstance::new(id, scene, origin, def, rng, state.now);
        let checked = instance.check_params();
        state.instances.put(UniqueArc::new(instance));
        self.register(id);
        self.finish_step(id, checked);
        id
    }

    /// As [`Self::despawn`], but its scene does not remember that it is gone.
    pub(super) fn remove_instance(&mut self, id: InstanceId) {
        self.expect_to_lose(&[id]);
        self.reachers.forget(id);
        self.unregister(id);
        let Some(instance) = self.state.instances.remove(id) else { return };
        self.queue.count_busy(&mut self.state, instance.awaited_by, -1);
        self.count_resources(id, instance.scene);
        if let Some(boid) = instance.boid {
            self.change_boids(instance.scene, |flock, _| flock.despawn(boid));
        }
        self.release_authors(&instance);
    }

    /// Lets the tasks whose cells an instance was to play go on as if those had ended.
    pub(super) fn release_authors(&mut self, instance: &RunningInstance) {
        for layer in instance.body.iter().flat_map(|body| &body.layers) {
            let waiting = layer.queue.iter().filter_map(|entry| entry.owner());
            for owner in waiting.chain(layer.cell().and_then(|cell| cell.owner)) {
                if let Some(task) = self.state.task_mut(owner) {
                    task.cell_ended = true;
                    self.schedule(owner);
                }
            }
        }
    }

    /// Enters an instance in the tables of names, tags and channels.
    pub(super) fn register(&mut self, id: InstanceId) {
        let Some(instance) = self.state.instances.get(id) else { return };
        self.tags.add(instance);
        self.state.directory.add_instance(instance.scene, &instance.name);
        if let Some(scene) = self.state.scenes.get_mut(&instance.scene) {
            scene.names.insert(instance.name.clone(), id);
            scene.roster += 1;
        }
        self.channels.connect(&self.state, id, &mut self.outbox);
    }

    /// Takes it out of those tables.
    pub(super) fn unregister(&mut self, id: InstanceId) {
        self.channels.disconnect(&self.state, id);
        let Some(instance) = self.state.instances.get(id) else { return };
        self.tags.remove(instance);
        self.state.directory.remove_instance(instance.scene, &instance.name);
        if let Some(scene) = self.state.scenes.get_mut(&instance.scene) {
            scene.names.remove(&instance.name);
            scene.roster += 1;
        }
    }
}
