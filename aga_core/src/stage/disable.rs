//! Disabling: an instance, a boid or a scene stands still, and nothing senses it.

use super::Stage;
use super::state::Disabled;
use crate::id::{BoidId, InstanceId, SceneId};

impl Stage {
    /// Stops an instance where it is and hides it from every sense, or lets it go on.
    ///
    /// The inputs that it gets meanwhile wait, and are taken in order when it is enabled.
    pub fn set_disabled(&mut self, id: InstanceId, disabled: bool) {
        let Some(instance) = self.state.get(id).filter(|own| own.is_disabled() != disabled) else {
            return;
        };
        let (now, scene, boid) = (self.state.now, instance.scene, instance.boid);
        if disabled {
            self.expect_to_lose(&[id]);
            self.reachers.note_gone(id);
        }
        if let Some(boid) = boid {
            self.set_boid_disabled(scene, boid, disabled);
        }
        let Some(instance) = self.state.get_mut(id) else { return };
        let paused = instance.is_paused();
        instance.clock.set_rate(now, instance.clock.speed, paused || disabled);
        let kept =
            disabled.then(|| Box::new(Disabled { was_paused: paused, deferred: Vec::new() }));
        let before = std::mem::replace(&mut instance.disabled, kept);
        self.finish_step(id, Ok(()));
        self.give_up_surplus(id);
        for input in before.into_iter().flat_map(|before| before.deferred) {
            self.take_input(id, input);
        }
    }

    /// The same for a boid. The others steer as if it were not there.
    #[doc(hidden)]
    pub fn set_boid_disabled(&mut self, scene: SceneId, boid: BoidId, disabled: bool) {
        if self.state.scenes.get(&scene).is_some_and(|own| own.flock.is_disabled(boid) != disabled)
        {
            self.change_flock(scene, |flock, now| flock.set_disabled(now, boid, disabled));
        }
    }

    /// Stops a scene's own time and its flock, or lets them go on. Its instances are disabled one by one.
    #[doc(hidden)]
    pub fn set_scene_disabled(&mut self, id: SceneId, disabled: bool) {
        let scene = self.state.scenes.get_mut(&id).filter(|_| id != SceneId::OPEN);
        let Some(scene) = scene.filter(|scene| scene.disabled != disabled) else { return };
        scene.disabled = disabled;
        self.change_flock(id, |_, _| ());
        self.queue.schedule_scene_end(self.state.now, id);
    }
}
