//! A running scene: its start, its loops and its end.

use crate::event::EventKind;
use crate::flock::Flock;
use crate::id::{InstanceId, SceneId};
use crate::math::{Trs, digest};
use crate::motion::body::{Body, Step};
use crate::scene::{Role, Scene};
use crate::stage::Stage;
use crate::stage::state::{Clock, Laps, Origin, RunningScene, Start, stream};
use crate::{Name, limits};
use std::sync::Arc;

/// How to start a scene.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Sets its random streams apart from another scene's, and finds it again in a save.
    pub name: Name,
    /// Where it stands in the world.
    pub frame: Trs,
    /// The live characters that its `CAST` names stand for.
    pub cast: Vec<(Name, InstanceId)>,
    /// Whether the symbols and cells that the game sends those characters are dropped, and not kept for afterwards.
    pub drops_input: bool,
}

/// Why a scene goes back to its start.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rewind {
    /// Clocks and random streams go on, so that each lap may differ.
    Loop,
    /// They start over too, so that it plays as it first did.
    Seek,
}

impl Stage {
    /// Starts a scene now. If its name is taken it becomes `name#2`, `name#3` and so on.
    pub fn spawn_scene(&mut self, def: Arc<Scene>, options: SceneOptions) -> SceneId {
        self.state.serial += 1;
        let id = SceneId(self.state.serial);
        let name = self.state.directory.add(id, &options.name);
        let frame = if options.frame.is_finite() { options.frame } else { Trs::IDENTITY };
        let scene = RunningScene {
            def: def.clone(),
            name,
            epoch: self.state.now,
            frame,
            ..RunningScene::default()
        };
        self.state.scenes.insert(id, scene);
        for part in &def.instances {
            let Some(wanted) = &part.cast else { continue };
            let live = options.cast.iter().find(|(name, _)| name == wanted).map(|(_, live)| *live);
            if !live.is_some_and(|live| self.borrow(id, part, live, options.drops_input))
                && matches!(part.role, Role::Landmark)
            {
                let message = format!(
                    "nobody plays `{}`: cast a free character as `{wanted}`, or give it an ACTOR to stand in",
                    part.name
                );
                self.outbox.scene_event(&self.state, id, EventKind::Refused { message });
            }
        }
        self.reset_flock(id);
        self.populate(id);
        id
    }

    /// Removes a scene and its instances, and hands back the characters that it borrowed.
    pub fn despawn_scene(&mut self, id: SceneId) {
        if id == SceneId::OPEN {
            return;
        }
        self.release_cast(id);
        let instances = self.state.instances_of(id);
        if let Some(scene) = self.state.scenes.remove(&id) {
            self.state.directory.remove(id, &scene.name);
        }
        self.nevers.forget(id);
        self.expect_to_lose(&instances);
        instances.into_iter().for_each(|instance| self.remove_instance(instance));
        self.tags.forget_boids(id);
    }

    /// Moves a scene in the world.
    pub fn set_scene_frame(&mut self, id: SceneId, frame: Trs) {
        let scene = self.state.scenes.get_mut(&id);
        let Some(scene) = scene.filter(|scene| scene.frame != frame && frame.is_finite()) else {
            return;
        };
        scene.frame = frame;
        for borrowed in scene.cast.clone().into_values() {
            self.schedule(borrowed);
        }
        self.share_obstacles(id);
        self.tags.forget_positions();
    }

    /// Ends a scene now. Its instances stop where they stand, and borrowed ones are handed back.
    pub fn skip(&mut self, id: SceneId) {
        if self.state.scenes.get(&id).is_none_or(|scene| scene.finished) || id == SceneId::OPEN {
            return;
        }
        for own in self.state.instances_of(id) {
            self.stop_body(own);
            if let Some(instance) = self.state.get_mut(own) {
                // A failed instance takes no more turns, so this stops its task for good.
                instance.failed |= instance.task.is_some();
            }
            self.schedule(own);
        }
        self.finish_scene(id);
    }

    /// Gives a scene the flock that its file starts with.
    pub(super) fn reset_flock(&mut self, id: SceneId) {
        if let Some(scene) = self.state.scenes.get_mut(&id) {
            scene.flock =
                Flock::new(&scene.def.world, digest(self.state.seed, scene.name.as_bytes()));
            scene.world_digest = Flock::digest_of(&scene.def.world);
            scene.flock_due = None;
        }
        self.share_obstacles(id);
    }

    /// Spawns the file's instances that are not there yet, and the bodies of its boids.
    pub(in crate::stage) fn populate(&mut self, id: SceneId) {
        let Some(def) = self.state.scenes.get(&id).map(|scene| scene.def.clone()) else { return };
        self.state.note_flock(id);
        for instance in
            def.instances.iter().filter(|instance| !matches!(instance.role, Role::Landmark))
        {
            let name = &instance.name;
            let is_missing = self.state.scenes.get(&id).is_some_and(|scene| {
                !(scene.names.contains_key(name)
                    || scene.despawned.contains(name)
                    || scene.cast.contains_key(name))
            });
            if is_missing {
                self.add_instance(id, Origin::File, instance);
            }
        }
        self.match_bodies_to_boids(id);
        self.queue.schedule_scene_end(self.state.now, id);
    }

    fn finish_scene(&mut self, id: SceneId) {
        if let Some(scene) = self.state.scenes.get_mut(&id) {
            scene.finished = true;
        }
        self.release_cast(id);
        self.outbox.scene_event(&self.state, id, EventKind::SceneFinished);
    }

    /// Loops or finishes a scene, if its instances have all finished and it has no boids.
    pub(in crate::stage) fn loop_or_finish(&mut self, id: SceneId) {
        let now = self.state.now;
        let Some(scene) = self.state.scenes.get_mut(&id) else { return };
        if scene.busy > 0
            || scene.finished
            || scene.disabled
            || scene.flock.boids().next().is_some()
        {
            return;
        }
        let def = scene.def.clone();
        let time = now - scene.epoch;
        let laps = scene.laps;
        let count = laps.count.saturating_add(1);
        let took_no_time = time == laps.last;
        let has_cells = def
            .instances
            .iter()
            .any(|instance| instance.role.task().is_some() || instance.tape.is_some());
        if count == def.loops || (took_no_time && !has_cells) {
            return self.finish_scene(id);
        }
        scene.laps =
            Laps { count, last: time, instant: if took_no_time { laps.instant + 1 } else { 0 } };
        // A random draw can make the next lap take time, so a few instant laps are allowed.
        let allowed = (limits::STEPS_AT_ONCE as usize / def.instances.len().max(1)).max(16);
        if scene.laps.instant as usize > allowed {
            let message = "the scene loops, but takes no time and never settles".into();
            let span = def.instances.first().map(|instance| instance.span).unwrap_or_default();
            self.outbox.scene_event(&self.state, id, EventKind::Fault { message, span });
            return self.finish_scene(id);
        }
        self.outbox.scene_event(&self.state, id, EventKind::SceneLooped);
        self.rewind(id, Rewind::Loop);
        self.queue.schedule_scene_end(now, id);
    }

    /// Puts the file's instances, and the characters that it has borrowed, back at their start.
    pub(super) fn rewind(&mut self, id: SceneId, why: Rewind) {
        let Some(scene) = self.state.scenes.get_mut(&id) else { return };
        scene.shot = None;
        let def = scene.def.clone();
        let scene_name = scene.name.clone();
        let now = self.state.now;
        let seed = self.state.seed;
        for written in &def.instances {
            let found = self.state.find(id, &written.name).and_then(|own| self.state.get(own));
            // An instance that is disabled, or that a cutscene has borrowed, is not restarted.
            let Some(own) = found
                .filter(|found| found.loan.is_none() && !found.is_disabled())
                .map(|found| found.id)
            else {
                continue;
            };
            self.step_body(own, None, report_return_to_start);
            self.channels.disconnect(&self.state, own);
            let Some(instance) = self.state.get_mut(own) else { continue };
            let task_change = instance.task_and_def().and_then(|(task, def)| {
                let machine = def.machine();
                let from = task.stack.state(def).clone();
                let to = machine.states[machine.start].name.clone();
                (from != to).then(|| EventKind::TaskChanged {
                    task: machine.name.clone(),
                    from,
                    to,
                })
            });
            let rng = stream(seed, &scene_name, &written.name);
            if why == Rewind::Seek {
                instance.clock = Clock::new(now);
                instance.rng = rng.clone();
                instance.boid = None;
                instance.failed = false;
                instance.steps = Default::default();
            }
            instance.rewind(written, Start::of(written, rng), now);
            if let Some(change) = task_change {
                self.outbox.instance_event(&self.state, own, change);
            }
            self.channels.connect(&self.state, own, &mut self.outbox);
            self.finish_step(own, Ok(()));
        }
        self.replay_cast(id, why == Rewind::Seek);
    }
}

/// Ends a body's spans, and reports that each layer is back in its first state.
fn report_return_to_start(body: &mut Body, step: &mut Step) -> Result<(), String> {
    for (index, layer) in body.layers.iter_mut().enumerate() {
        step.layer = index;
        layer.close_spans(step);
        let [from, to] = [layer.state as usize, step.def().start]
            .map(|state| step.def().states[state].name.clone());
        if from != to {
            step.emit(EventKind::StateChanged { from, to });
        }
    }
    Ok(())
}
