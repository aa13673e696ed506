//! Flocks on the stage: their cycles, the bodies of their boids, and what a game changes in them.

use crate::Name;
use crate::event::{Event, EventKind};
use crate::expr::Value;
use crate::flock::{BoidId, FED, Flock, FlockError, FlockEvent};
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::body::joining::Joining;
use crate::motion::body::root::Root;
use crate::scene::Instance;
use crate::stage::Stage;
use crate::stage::sense::Host;
use crate::stage::state::{Input, Origin, State};
use crate::time::Nanos;
use glam::Vec3;
use smallvec::SmallVec;

impl Stage {
    /// Adds a boid to a group of a scene. It has the group's body, if that has one.
    pub fn spawn_boid(
        &mut self,
        scene: SceneId,
        name: Option<Name>,
        group: &str,
        at: Trs,
    ) -> Result<BoidId, FlockError> {
        let spawned = self.change_boids(scene, |flock, now| flock.spawn(now, name, group, at));
        spawned.ok_or(FlockError::NoScene)?.inspect(|boid| self.add_body(scene, *boid))
    }

    /// Removes a boid and its body.
    pub fn despawn_boid(&mut self, scene: SceneId, boid: BoidId) {
        match self.state.body_of(scene, boid) {
            Some(body) => self.despawn(body),
            None => drop(self.change_boids(scene, |flock, _| flock.despawn(boid))),
        }
    }

    /// Moves a boid at once.
    pub fn place_boid(&mut self, scene: SceneId, boid: BoidId, position: Vec3) {
        self.change_flock(scene, |flock, now| flock.teleport(now, boid, position));
    }

    /// Sets an attribute of a group or a boid, as a file would write it.
    pub fn set_flock(
        &mut self,
        scene: SceneId,
        group_or_boid: &str,
        attribute: &str,
        value: &str,
    ) -> Result<(), FlockError> {
        self.change_flock(scene, |flock, now| flock.set(now, group_or_boid, attribute, value))
            .ok_or(FlockError::NoScene)??;
        // These two can add or remove boids, or name another actor for them.
        if ["number", "property"].iter().any(|key| attribute.eq_ignore_ascii_case(key)) {
            self.match_bodies_to_boids(scene);
        }
        Ok(())
    }

    /// Changes a scene's flock, at the scene's present time, in a way that leaves the same boids.
    pub(in crate::stage) fn change_flock<T>(
        &mut self,
        id: SceneId,
        change: impl FnOnce(&mut Flock, Nanos) -> T,
    ) -> Option<T> {
        let scene = self.state.scenes.get_mut(&id)?;
        let result = change(&mut scene.flock, self.state.now - scene.epoch);
        self.state.note_flock(id);
        self.tags.forget_boids(id);
        self.queue.schedule_flock(&mut self.state, id);
        Some(result)
    }

    /// As [`Self::change_flock`], for a change that may add or remove boids.
    pub(in crate::stage) fn change_boids<T>(
        &mut self,
        scene: SceneId,
        change: impl FnOnce(&mut Flock, Nanos) -> T,
    ) -> Option<T> {
        self.state.scenes.get_mut(&scene)?.roster += 1;
        self.change_flock(scene, change)
    }

    /// Gives a boid the body that it names, unless an instance already has the boid's name.
    fn add_body(&mut self, scene: SceneId, boid: BoidId) {
        let name = self.state.scenes.get(&scene).and_then(|scene| scene.flock.name(boid));
        let Some(name) = name.filter(|name| self.state.find(scene, name).is_none()).cloned() else {
            return;
        };
        let Some(role) = self.state.role_of_boid(scene, boid) else { return };
        let id = self.add_instance(scene, Origin::Boid, &Instance::new(name, role));
        if let Some(instance) = self.state.get_mut(id) {
            instance.boid = Some(boid);
        }
        self.tags.follow(&self.state, id);
    }

    /// Gives each boid the body that it names, and removes the bodies that no boid names any more.
    pub(super) fn match_bodies_to_boids(&mut self, scene: SceneId) {
        for id in self.state.instances_of(scene) {
            let Some(instance) = self.state.get(id) else { continue };
            let Some(boid) = instance.boid else { continue };
            let lives =
                self.state.scenes.get(&scene).is_some_and(|scene| scene.flock.name(boid).is_some());
            // The other kind is an instance that has joined a group, and outlives its boid.
            let made_for_boid = instance.origin == Origin::Boid;
            let fits =
                || self.state.role_of_boid(scene, boid).is_some_and(|role| role.is(&instance.role));
            if lives && (!made_for_boid || fits()) {
                continue;
            }
            if let Some(instance) = self.state.get_mut(id) {
                instance.boid = None;
            }
            if made_for_boid {
                self.remove_instance(id);
            }
        }
        let boids = self.state.scenes.get(&scene).into_iter().flat_map(|scene| scene.flock.boids());
        for boid in boids.collect::<Vec<_>>() {
            self.add_body(scene, boid);
        }
        // The caller may have replaced the whole flock, so schedule it and tell the host in any case.
        self.change_boids(scene, |_, _| ());
    }

    /// Makes an instance a boid of a group of its scene, or with `None` an instance that moves itself again.
    pub(in crate::stage) fn join_flock(&mut self, id: InstanceId, group: Option<Name>) {
        let Some(instance) = self.state.get(id) else { return };
        let scene = instance.scene;
        let name = instance.name.clone();
        let place = self.state.root_of(instance);
        if let Some(instance) = self.state.get_mut(id)
            && let Some(boid) = instance.boid.take()
        {
            instance.root = Root::new(place);
            if let Some(body) = &mut instance.body {
                body.joining = None;
            }
            self.change_boids(scene, |flock, _| flock.despawn(boid));
        }
        let Some(group) = group else { return };
        match self
            .change_boids(scene, |flock, now| flock.spawn(now, Some(name.clone()), &group, place))
        {
            Some(Ok(boid)) => self.hand_to_boid(id, boid, &place),
            Some(Err(why)) => {
                let refused = EventKind::Refused { message: format!("`{name}` can't join: {why}") };
                self.outbox.instance_event(&self.state, id, refused);
            }
            None => {}
        }
    }

    /// Has a new boid carry an instance that stands at `place`. If the flock has put the boid elsewhere, on its
    /// plane or out of an obstacle, the instance glides there.
    fn hand_to_boid(&mut self, id: InstanceId, boid: BoidId, place: &Trs) {
        let Some(instance) = self.state.get(id) else { return };
        let joining = self.state.scenes.get(&instance.scene).and_then(|scene| {
            let carried = scene.flock.placement(boid, self.state.now - scene.epoch)?;
            let top_speed = scene.flock.status(boid)?.top_speed;
            Joining::new(place, &carried, top_speed, instance.clock.local(self.state.now))
        });
        let Some(instance) = self.state.get_mut(id) else { return };
        instance.boid = Some(boid);
        if let Some(body) = &mut instance.body {
            body.joining = joining.map(Box::new);
        }
    }

    /// Steers the groups of a scene that are due, and tells their bodies and the host what came of it.
    pub(in crate::stage) fn cycle_flock(&mut self, id: SceneId, host: &dyn Host) {
        let now = self.state.now;
        if self.state.scenes.get(&id).is_none_or(|scene| scene.flock_due != Some(now)) {
            return;
        }
        let outsiders = locate_outsiders(&self.state, id);
        let Some(scene) = self.state.scenes.get_mut(&id) else { return };
        for (name, position) in &outsiders {
            scene.flock.set_outsider(name, *position);
        }
        let mut events = Vec::new();
        scene.flock.cycle(now - scene.epoch, host, host.rules(), &mut events);
        scene.flock_due = None;
        let has_instances = !scene.names.is_empty();
        self.queue.schedule_flock(&mut self.state, id);
        for event in events {
            let (boid, raised) = match event {
                FlockEvent::Friend { boid, .. } => (boid, "friend"),
                FlockEvent::Lap { boid, .. } => (boid, "lap"),
                FlockEvent::Arrived { boid } => (boid, "arrived"),
                FlockEvent::Fleeing { boid, fleeing } => {
                    (boid, if fleeing { "fleeing" } else { "safe" })
                }
            };
            let instance = self.state.body_of(id, boid);
            self.outbox.push(Event {
                time: now,
                scene: id,
                instance,
                layer: None,
                kind: EventKind::Flock(event),
            });
            if let Some(body) = instance {
                // This fails for a body with no task, which has no use for the event.
                _ = self.carry_out(body, Input::Raise(raised.into()));
            }
        }
        if has_instances {
            let names = self.state.scenes.get(&id).map(|scene| scene.names.values());
            let mut own: Vec<_> = names.into_iter().flatten().copied().collect();
            own.sort_unstable_by_key(|instance| instance.index());
            own.into_iter().for_each(|instance| self.set_flight_variables(instance));
        }
    }

    /// If an instance is the body of a boid, sets the variables that tell it how it flies.
    fn set_flight_variables(&mut self, id: InstanceId) {
        let (state, now) = (&self.state, self.state.now);
        let Some(instance) = state.get(id).filter(|instance| !instance.is_disabled()) else {
            return;
        };
        let flock = state.scenes.get(&instance.scene).map(|scene| &scene.flock);
        let Some(status) = instance.boid.and_then(|boid| flock?.status(boid)) else { return };
        let values = [
            Value::coarse(status.speed),
            Value::coarse(status.velocity.y),
            status.fleeing.into(),
            status.arrived.into(),
        ];
        let changes = FED.into_iter().zip(values);
        let changes: SmallVec<[_; 4]> = changes
            .filter(|(name, value)| instance.variable(name).is_some_and(|old| old != value))
            .collect();
        if changes.is_empty() {
            return;
        }
        let Some(instance) = self.state.get_mut(id) else { return };
        let mut result = Ok(());
        for (name, value) in changes {
            result = result.and(instance.set_variable(name, value, now));
        }
        if instance.failed {
            self.nevers.note(instance);
        } else {
            self.finish_step(id, result);
        }
    }
}

/// The leaders and predators of a scene's boids that are instances, and where each is in the scene if it exists.
fn locate_outsiders(state: &State, id: SceneId) -> Vec<(Name, Option<Vec3>)> {
    let Some(scene) = state.scenes.get(&id) else { return Vec::new() };
    let position = |name: &Name| {
        let instance = state
            .get(state.find(id, name).or_else(|| state.find(SceneId::OPEN, name))?)
            .filter(|instance| !instance.is_disabled())?;
        Some(scene.frame.unpoint(state.world_root(instance).translation))
    };
    scene.flock.outsiders().into_iter().map(|name| (name.clone(), position(&name))).collect()
}
