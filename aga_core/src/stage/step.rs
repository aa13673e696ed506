//! One step of an instance's body, and the bookkeeping that ends every change to an instance.

use super::Stage;
use super::sense::{Alone, Host, Obstacles, Senses};
use super::state::Input;
use crate::Name;
use crate::diagnostic::unknown;
use crate::event::{Event, EventKind};
use crate::expr::{Locals, built_in};
use crate::id::InstanceId;
use crate::motion::Target;
use crate::motion::body::{Body, LayerEvent, Step};
use crate::time::Nanos;

impl Stage {
    /// Lets `work` change an instance's body, then reports and reschedules.
    ///
    /// `due` is the instance's own time at which the step was queued, or `None` for a step that something else asks for.
    pub(super) fn step_body(
        &mut self,
        id: InstanceId,
        due: Option<Nanos>,
        work: impl FnOnce(&mut Body, &mut Step) -> Result<(), String>,
    ) {
        let stood = self.tags.watch(&self.state, id);
        // It is taken out of the table, so that it can change while the other instances are read.
        let Some(mut taken) = self.state.instances.take(id) else { return };
        if taken.body.is_none() {
            return self.state.instances.put(taken);
        }
        let instance = &mut *taken;
        let stage_now = self.state.now;
        let mut effects = std::mem::take(&mut self.effects);
        let now = match due {
            Some(due) => instance.clock.advance_to_due(stage_now, due),
            None => instance.clock.advance(stage_now),
        };
        instance.commit_travel(now);
        let scene = instance.current_scene();
        let frame = *self.state.frame_of(instance);
        let finder = self.finder().with_bonds(&instance.bonds);
        let here = instance.root.position(now);
        let course = instance.root.course();
        let locate = |target: &Target| Ok(finder.locate(scene, &frame, here, id, target));
        let find = |target: &Target, favourite: Option<&Name>| {
            finder.spot(scene, &frame, here, id, target, favourite)
        };
        let slide = |from, to, radius| {
            let start = frame.point(from);
            let goal = frame.point(to);
            let end = Obstacles(finder.state).slide(start, goal, radius);
            if end == goal { to } else { frame.unpoint(end) }
        };
        let walker =
            instance.task.as_ref().zip(instance.role.actor().filter(|actor| actor.travels));
        let clearance = walker.map_or(0.0, |(task, _)| built_in(&task.params, "CLEARANCE") as f32);
        let mut result = Ok(());
        if let (Some(body), Some(actor)) = (&mut instance.body, instance.role.actor()) {
            let mut step = Step {
                now,
                actor,
                layer: 0,
                root: &mut instance.root,
                rng: &mut instance.rng,
                dialect: instance.loan.as_ref().map_or(instance.dialect, |loan| loan.dialect),
                locate: &locate,
                find: &find,
                slide: &slide,
                clearance,
                out: &mut effects,
            };
            result = body.take_step(&mut step, work);
            if let Some((task, def)) = instance.task.as_mut().zip(instance.role.task())
                && effects.events.iter().any(|event| event.kind.changes_state())
                && def.reads_self()
            {
                task.wake_at = now;
            }
            if let Some(task) =
                instance.task.as_mut().filter(|task| task.awaits_body && body.layers[0].is_free())
            {
                task.wake_at = now;
                task.awaits_body = false;
            }
            for LayerEvent { layer, kind } in effects.events.drain(..) {
                let layer = actor.layers[layer].name.clone();
                self.outbox.push(Event {
                    time: stage_now,
                    scene: instance.scene,
                    instance: Some(id),
                    layer,
                    kind,
                });
            }
        }
        let automatic = std::mem::take(&mut effects.automatic);
        if due.is_some() {
            result = result.and_then(|()| instance.count_step(stage_now, automatic));
        }
        // Its entries in the grids cover its old motion. They can stay if that goes on, or has stopped where it was.
        let goes_on = due.is_some() && instance.root.course() == course;
        let has_stayed = (goes_on || instance.root.stays_at(here))
            && instance.role.actor().is_some_and(|actor| !actor.travels);
        // For a task the `NEVER`s are checked after its whole turn, since a rendezvous moves two tasks at once.
        let checks_nevers = due.is_some() && instance.task.is_none();
        self.state.instances.put(taken);
        self.tags.note_move(&self.state, id, stood);
        for owner in effects.released.drain(..) {
            if let Some(task) = self.state.task_mut(owner) {
                task.cell_ended = true;
                if owner != id {
                    self.schedule(owner);
                }
            }
        }
        let flock_change = effects.flock_change.take();
        let camera_changes = std::mem::take(&mut effects.camera_changes);
        let refused = std::mem::take(&mut effects.refused);
        let too_late = std::mem::take(&mut effects.too_late);
        let noises = std::mem::take(&mut effects.noises);
        effects.forwarded.clear();
        effects.kept.clear();
        self.effects = effects;
        for change in camera_changes {
            self.change_camera(id, change);
        }
        for (tasks, event) in [(refused, "refused"), (too_late, "failed")] {
            for task in tasks {
                // Only a task writes such cells, so this can't fail.
                _ = self.carry_out(task, Input::Raise(event.into()));
            }
        }
        for (name, radius) in noises {
            self.spread_noise_of(id, &name, radius);
        }
        let has_stayed = has_stayed && flock_change.is_none() && result.is_ok();
        if let Some(change) = flock_change {
            self.end_survey();
            self.join_flock(id, change.group);
        }
        if has_stayed {
            self.schedule(id)
        } else {
            self.finish_step(id, result)
        }
        if checks_nevers {
            self.check_nevers(id, &Alone);
        }
    }

    /// Cuts what a body's base layer is playing, and drops what waits there.
    pub(super) fn stop_body(&mut self, id: InstanceId) {
        self.step_body(id, None, |body, step| {
            body.not_before = step.now;
            body.kept.clear();
            body.clear(step);
            body.release_from(None, step);
            Ok(())
        });
    }

    /// Puts a task in a state of its own machine at once, and cuts what it was doing.
    #[doc(hidden)]
    pub fn jump_task(&mut self, id: InstanceId, state: &str) -> Result<(), String> {
        let now = self.state.now;
        let Some(instance) = self.state.instances.get_mut(id) else { return Ok(()) };
        let now = instance.clock.advance(now);
        let (task, def) =
            instance.task.as_mut().zip(instance.role.task()).ok_or("it has no task")?;
        let machine = def.machine();
        let index = machine
            .chart
            .find(state)
            .ok_or_else(|| unknown("task state", state, machine.chart.names()))?;
        let mut history = task.stack.0[0].history.clone();
        let index = machine.chart.go(task.stack.0[0].target(), index, &mut history);
        let is_held = |name: &Name| task.stack.held(def).any(|own| own.name == *name);
        let mut needs =
            machine.states[index].holds.iter().filter(|resource| !is_held(&resource.name));
        if let Some(taken) =
            needs.find(|resource| self.state.resources.free(instance.scene, resource) == 0)
        {
            return Err(format!("`{state}` holds `{}`, which others have", taken.name));
        }
        task.stack.0[0].history = history;
        let (from, to) = (task.stack.state(def).clone(), machine.states[index].name.clone());
        let changed =
            (from != to).then(|| EventKind::TaskChanged { task: machine.name.clone(), from, to });
        task.stack.0.truncate(1);
        task.stack.0[0].state = index as u32;
        task.stack.0[0].doing = None;
        task.arrived = smallvec::smallvec![now];
        task.wake_at = now;
        self.cut_cells_of(id);
        if let Some(changed) = changed {
            self.outbox.instance_event(&self.state, id, changed);
        }
        self.finish_step(id, Ok(()));
        Ok(())
    }

    /// Cuts and drops the cells that a task has written, on whichever bodies play them.
    pub(super) fn cut_cells_of(&mut self, task: InstanceId) {
        let bodies = self.state.task_mut(task).map(|task| std::mem::take(&mut task.bodies));
        for body in bodies.into_iter().flatten() {
            self.step_body(body, None, |body, step| {
                body.release_from(Some(task), step);
                Ok(())
            });
        }
    }

    /// Ends a change that may have moved an instance: stops it if the change failed, and schedules it.
    pub(super) fn finish_step(&mut self, id: InstanceId, result: Result<(), String>) {
        if let (Err(why), Some(instance)) = (result, self.state.get_mut(id)) {
            instance.failed = true;
            let (state, span) = instance
                .target_state()
                .map(|(state, span)| (state.as_str(), span))
                .unwrap_or_default();
            let message = format!("`{}` stopped in state `{state}`: {why}", instance.name);
            self.outbox.instance_event(&self.state, id, EventKind::Fault { message, span });
        }
        self.schedule(id);
        self.tags.follow(&self.state, id);
    }

    /// Tells the host that an instance has changed, and queues it for its next step.
    pub(super) fn schedule(&mut self, id: InstanceId) {
        let Some(instance) = self.state.get_mut(id) else { return };
        self.outbox.touch(instance);
        self.reachers.note(instance);
        self.nevers.note(instance);
        self.survey.forget(id);
        self.queue.schedule_instance(&mut self.state, id);
        if let Some(instance) = self.state.get(id).filter(|own| self.state.resources.concern(own)) {
            self.count_resources(id, instance.scene);
        }
    }

    /// After a change to an instance, reports each `NEVER` of its scene that has just come true.
    pub(super) fn check_nevers(&mut self, changed: InstanceId, host: &dyn Host) {
        let Some(instance) = self.state.get(changed) else { return };
        let id = instance.scene;
        let Some(scene) = self.state.scenes.get(&id).filter(|scene| !scene.def.nevers.is_empty())
        else {
            return;
        };
        self.nevers.note(instance);
        let def = scene.def.clone();
        for never in self.nevers.take_due(id, scene).into_iter().map(|index| &def.nevers[index]) {
            let senses = Senses::of_scene(self.finder(), id, host);
            let holds = Locals::of_scene(&senses).holds(&never.condition.tree) == Ok(true);
            let Some(scene) = self.state.scenes.get_mut(&id) else { return };
            if !holds {
                scene.broken_nevers.remove(&never.name);
            } else if scene.broken_nevers.insert(never.name.clone()) {
                let broken = EventKind::NeverBroken { name: never.name.clone() };
                self.outbox.scene_event(&self.state, id, broken);
            }
        }
    }
}
