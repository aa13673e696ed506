//! One instance's whole state, apart from its stage.

use crate::Name;
use crate::expr::{Params, Value};
use crate::id::{InstanceId, SceneId};
use crate::motion::Look;
use crate::motion::body::layer::Entry;
use crate::motion::body::root::Root;
use crate::scene::Role;
use crate::stage::Stage;
use crate::stage::reload::{Layout, Remap, relink_one};
use crate::stage::state::{Input, Reading, RunningInstance, SharedInstance};
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use triomphe::UniqueArc;

/// An instance at one instant. Until it next takes a step or an input, it stands for every later instant too.
///
/// It is free of the rest of its stage: no cutscene has it, no flock carries it, and it plays no other task's cells.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// Shared with the stage until the instance next changes. See [`Self::detached`].
    pub(super) instance: SharedInstance,
    /// The stage's time then.
    pub(super) taken_at: Nanos,
    pub(super) extras: Option<Arc<Extras>>,
}

/// What few snapshots have.
#[derive(Debug, Default)]
pub(super) struct Extras {
    /// The inputs that wait for their time, which counts from the instant of the snapshot.
    pub later: Vec<(Nanos, Input)>,
    /// What its indices stand for, if it was read from bytes and so has no definition.
    pub layout: Option<Layout>,
    /// Whether its looks are its actor's first ones, which it does not hold.
    pub has_first_look: bool,
    /// The source of its scene, if it was part of one that has any.
    pub scene_source: Option<Name>,
}

impl Snapshot {
    pub(super) fn extras(&self) -> &Extras {
        static NONE: Extras =
            Extras { later: Vec::new(), layout: None, has_first_look: false, scene_source: None };
        self.extras.as_deref().unwrap_or(&NONE)
    }

    /// The instance under another id, with its clock's readings of the stage moved so that the snapshot is at `at`.
    pub(super) fn detached(&self, id: InstanceId, at: Nanos) -> RunningInstance {
        let mut instance = RunningInstance::clone(&self.instance);
        instance.source = self.source().clone();
        instance.renumber(id);
        instance.shift_clock(at - self.taken_at);
        instance
    }

    /// Whether one is a clone of the other.
    pub fn is(&self, other: &Self) -> bool {
        SharedInstance::ptr_eq(&self.instance, &other.instance) && self.taken_at == other.taken_at
    }
    /// What it is an instance of, unless it was read from bytes.
    pub fn role(&self) -> Option<&Role> {
        self.extras().layout.is_none().then_some(&self.instance.role)
    }

    /// Whether it has a task.
    pub fn is_task(&self) -> bool {
        self.instance.task.is_some()
    }

    /// The `ID` of its actor or task.
    pub fn role_name(&self) -> &Name {
        &self.instance.role_name
    }

    /// Where its host got that, or the file of the scene that it was part of. See [`Stage::set_source`].
    pub fn source(&self) -> &Name {
        self.extras().scene_source.as_ref().unwrap_or(&self.instance.source)
    }

    /// Its name, if it was part of a scene.
    pub fn name_in_scene(&self) -> Option<&Name> {
        (self.instance.scene != SceneId::OPEN).then_some(&self.instance.name)
    }

    /// The rate of its clock, and whether that is paused.
    pub fn rate(&self) -> (f64, bool) {
        (self.instance.clock.speed, self.instance.clock.paused)
    }

    /// Its task's parameters.
    pub fn params(&self) -> Option<&Arc<Params>> {
        self.instance.task.as_ref().map(|task| &task.params)
    }

    /// Each layer's name, and the state that it is in or on its way to. This and the next two need [`Self::role`].
    pub fn states(&self) -> impl Iterator<Item = (Option<&Name>, &Name)> {
        self.instance
            .layers()
            .map(|(layer, def)| (def.name.as_ref(), &def.states[layer.target()].name))
    }

    /// The state that its task's own machine is in or on its way to.
    pub fn task_state(&self) -> Option<&Name> {
        let (task, def) = self.instance.task_and_def()?;
        Some(&def.machine().states[task.stack.0[0].target()].name)
    }

    /// The variables of its task's own machine, and then those of its actor that have other names.
    pub fn variables(&self) -> impl Iterator<Item = (&Name, &Value)> {
        let task = self.instance.task_and_def();
        let of_task = task
            .into_iter()
            .flat_map(|(task, def)| def.machine().variables.iter().zip(&task.stack.0[0].vars));
        let of_actor = self
            .instance
            .body_and_actor()
            .into_iter()
            .flat_map(|(body, actor)| actor.variables.iter().zip(&body.vars));
        let of_actor = of_actor.filter(move |(own, _)| {
            task.is_none_or(|(_, def)| def.machine().variable(&own.name).is_none())
        });
        of_task.chain(of_actor).map(|(variable, value)| (&variable.name, value))
    }
}

impl RunningInstance {
    /// Moves its clock's readings of the stage by this much.
    fn shift_clock(&mut self, by: Nanos) {
        for Reading { stage, .. } in [&mut self.clock.last, &mut self.clock.anchor] {
            *stage = *stage + by;
        }
    }

    /// Gives it another id, in the cells of its own task too, and drops what ties it to other tasks and bodies.
    fn renumber(&mut self, id: InstanceId) {
        let old = std::mem::replace(&mut self.id, id);
        for layer in self.body.iter_mut().flat_map(|body| &mut body.layers) {
            layer.queue.retain_mut(|entry| {
                let Entry::Word { cursor } = entry else { return true };
                cursor
                    .author
                    .as_mut()
                    .is_none_or(|author| std::mem::replace(&mut author.task, id) == old)
            });
            if let Some(running) = layer.cell_mut() {
                running.owner = (running.owner == Some(old)).then_some(id);
            }
        }
        if let Some(task) = &mut self.task {
            task.cell_ended |= task.bodies.iter().any(|body| *body != old);
            task.bodies = task.bodies.contains(&old).then_some(id).into_iter().collect();
        }
    }
}

impl Stage {
    /// A function that takes a snapshot of any instance, as the stage is now.
    #[doc(hidden)]
    pub fn snapshots(&self) -> impl Fn(InstanceId) -> Option<Snapshot> + Sync {
        let now = self.state.now;
        let mut inputs: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (time, id, input) in &self.state.inbox.0 {
            inputs.entry(*id).or_default().push((*time - now, input));
        }
        move |id| {
            let (live, mut instance) = (self.state.get(id)?, self.state.instances.share(id)?);
            let mut deferred = Vec::new();
            if live.loan.is_some() || live.boid.is_some() || live.is_disabled() {
                deferred = self.set_free(SharedInstance::make_mut(&mut instance));
            }
            let scene = self.state.scenes.get(&live.scene).filter(|_| live.scene != SceneId::OPEN);
            let scene_source = scene.map(|scene| &scene.source).filter(|own| **own != live.source);
            let timed = inputs
                .get(&id)
                .into_iter()
                .flatten()
                .map(|(time, input)| (*time, (*input).clone()));
            let later = deferred.into_iter().map(|input| (Nanos::ZERO, input)).chain(timed);
            // An id means nothing on another stage.
            let later = later.filter(|(_, input)| {
                !matches!(input, Input::ParamInstance(..) | Input::ReachInstance { .. })
            });
            let (later, scene_source): (Vec<_>, _) = (later.collect(), scene_source.cloned());
            let extras = (!later.is_empty() || scene_source.is_some())
                .then(|| Arc::new(Extras { later, scene_source, ..Extras::default() }));
            Some(Snapshot { instance, taken_at: now, extras })
        }
    }

    /// Takes a copy of an instance out of its cutscene and its flock, and enables it. Gives the inputs that those kept back.
    fn set_free(&self, instance: &mut RunningInstance) -> Vec<Input> {
        let (now, mut deferred) = (self.state.now, Vec::new());
        if instance.loan.is_some() || instance.boid.is_some() {
            let root = self.state.home_root(instance);
            instance.commit_travel(instance.clock.local(now));
            instance.root = Root::new(root);
            instance.boid = None;
        }
        if let Some((loan, body)) = instance.loan.take().zip(instance.body.as_mut()) {
            body.layers[0].queue = loan.waiting.into();
            deferred = loan.deferred;
        }
        if let Some(disabled) = instance.disabled.take() {
            instance.clock.set_rate(now, instance.clock.speed, disabled.was_paused);
            deferred.extend(disabled.deferred);
        }
        deferred
    }

    /// Gives an instance the state that a snapshot stands for `age` after it was taken. If that is refused, nothing changes.
    ///
    /// The instance keeps its name, its definition, and any cutscene or flock that it is in. `bonded` gives the instance
    /// that each name of [`InstanceView::bonds`](crate::stage::InstanceView::bonds) is to mean, in that order.
    #[doc(hidden)]
    pub fn adopt(
        &mut self,
        id: InstanceId,
        snapshot: &Snapshot,
        age: Nanos,
        bonded: &[Option<InstanceId>],
    ) -> Result<(), String> {
        let now = self.state.now;
        let Some(old) = self.state.get(id) else { return Ok(()) };
        let mut new = snapshot.detached(id, now - age);
        new.name = old.name.clone();
        new.scene = old.scene;
        new.origin = old.origin;
        if snapshot.role().is_none_or(|role| !role.is(&old.role)) {
            self.fit(&mut new, snapshot, old)?;
        }
        new.source = old.source.clone();
        new.frame = old.frame.clone();
        new.boid = old.boid;
        new.presence = old.presence;
        new.loan = old.loan.clone();
        new.disabled = None;
        new.tags.extend(old.tags.iter().cloned());
        new.tags.sort();
        new.tags.dedup();
        new.steps = Default::default();
        for (index, bond) in new.bonds.iter_mut().enumerate() {
            let other = bonded.get(index).and_then(|other| self.state.get((*other)?));
            bond.to = other.map(|other| (other.id, other.scene));
        }
        let (was_disabled, has_other_frame) =
            (old.is_disabled(), old.loan.is_some() || old.boid.is_some());
        let place = new.own_root(new.clock.local(now));

        self.outbox.mute();
        self.cut_cells_of(id);
        self.unregister(id);
        if let Some(old) = self.state.instances.take(id) {
            new.wake = old.wake;
            new.touched = old.touched;
            new.awaited_by = old.awaited_by;
            self.release_authors(&old);
            self.state.instances.put(UniqueArc::new(new));
        }
        self.register(id);
        self.outbox.unmute();
        self.state.inbox.0.retain(|(_, own, _)| *own != id);
        for (time, input) in &snapshot.extras().later {
            self.input_at(now + (*time - age), id, input.clone());
        }
        self.finish_step(id, Ok(()));
        self.set_disabled(id, was_disabled);
        if has_other_frame { self.carry_out(id, Input::Place(place)) } else { Ok(()) }
    }

    /// Carries a snapshot's instance over to the definition of `live`, by name.
    fn fit(
        &self,
        new: &mut RunningInstance,
        snapshot: &Snapshot,
        live: &RunningInstance,
    ) -> Result<(), String> {
        let layout =
            snapshot.extras().layout.clone().unwrap_or_else(|| Layout::of(&snapshot.instance.role));
        let (remap, mut misfits) = (Remap::new(&layout, &live.role), Vec::new());
        remap.apply(new, &live.role, None, self.state.now, &mut misfits);
        if !misfits.is_empty() {
            return Err(misfits.join("; "));
        }
        if let Some((body, actor)) =
            new.body.as_mut().zip(live.role.actor()).filter(|_| snapshot.extras().has_first_look)
        {
            body.look = Look::at_start(actor);
        }
        let written =
            self.state.scenes.get(&live.scene).into_iter().flat_map(|scene| &scene.def.instances);
        let script = written
            .into_iter()
            .find(|written| written.name == live.name)
            .and_then(|written| written.tape.as_ref());
        relink_one(new, Arc::new(remap), script);
        Ok(())
    }
}
