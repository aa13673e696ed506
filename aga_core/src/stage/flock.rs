//! Flocks on the stage: their cycles, the bodies of their boids, and what a game changes in them.

use super::member::Origin;
use super::queue::{Phase, Sleeper};
use super::{EventKind, Host, Input, InstanceId, SceneId, Stage};
use crate::Name;
use crate::expr::Value;
use crate::flock::{BoidId, FED, Flock, FlockError, FlockEvent, Obstacle};
use crate::math::Trs;
use crate::motion::root::Root;
use crate::scene::{Instance, Role};
use crate::time::Nanos;

impl Stage {
    /// Changes a scene's flock at the scene's present time, in a way that may add or remove boids.
    pub(super) fn change_flock<T>(
        &mut self,
        scene: SceneId,
        change: impl FnOnce(&mut Flock, Nanos) -> T,
    ) -> Option<T> {
        self.state.scenes.get_mut(&scene)?.roster += 1;
        self.tune_flock(scene, change)
    }

    /// As [`Self::change_flock`], for a change that leaves the same boids.
    pub(super) fn tune_flock<T>(
        &mut self,
        scene: SceneId,
        change: impl FnOnce(&mut Flock, Nanos) -> T,
    ) -> Option<T> {
        let show = self.state.scenes.get_mut(&scene)?;
        let result = change(&mut show.flock, self.state.now - show.epoch);
        self.index.forget_boids(scene);
        self.schedule_flock(scene);
        Some(result)
    }

    pub(super) fn schedule_flock(&mut self, scene: SceneId) {
        let Some(show) = self.state.scenes.get_mut(&scene) else { return };
        let due = show.flock.next_cycle().map(|time| (show.epoch + time).max(self.state.now));
        if let Some(time) = due.filter(|_| due != show.cycle) {
            self.queue.push((time, Phase::Flock, 0), Sleeper::Scene(scene));
        }
        show.cycle = due;
    }

    /// Adds a boid to a group of a scene. It has the group's body, if that has one.
    pub fn spawn_boid(
        &mut self,
        scene: SceneId,
        name: Option<Name>,
        group: &str,
        at: Trs,
    ) -> Result<BoidId, FlockError> {
        let spawned = self.change_flock(scene, |flock, now| flock.spawn(now, name, group, at));
        spawned.ok_or(FlockError::NoScene)?.inspect(|boid| self.embody(scene, *boid))
    }

    /// Removes a boid and its body.
    pub fn despawn_boid(&mut self, scene: SceneId, boid: BoidId) {
        match self.body_of(scene, boid) {
            Some(body) => self.despawn(body),
            None => drop(self.change_flock(scene, |flock, _| flock.despawn(boid))),
        }
    }

    /// Moves a boid at once.
    pub fn place_boid(&mut self, scene: SceneId, boid: BoidId, position: glam::Vec3) {
        self.tune_flock(scene, |flock, now| flock.teleport(now, boid, position));
    }

    /// Sets an attribute of a group or a boid, as a file would write it.
    pub fn set_flock(
        &mut self,
        scene: SceneId,
        group_or_boid: &str,
        attribute: &str,
        value: &str,
    ) -> Result<(), FlockError> {
        self.tune_flock(scene, |flock, now| flock.set(now, group_or_boid, attribute, value))
            .ok_or(FlockError::NoScene)??;
        if ["number", "property"]
            .iter()
            .any(|changes_boids| attribute.eq_ignore_ascii_case(changes_boids))
        {
            self.embody_boids(scene);
        }
        Ok(())
    }

    /// Adds, moves or removes an obstacle of the game's, in world coordinates. It blocks sight and boids in every scene.
    pub fn set_obstacle(&mut self, name: Name, obstacle: Option<Obstacle>) {
        for scene in self.state.scenes.keys().copied().collect::<Vec<_>>() {
            self.put_obstacle(scene, &name, obstacle);
        }
    }

    pub(super) fn share_obstacles(&mut self, scene: SceneId) {
        let open = self
            .state
            .scenes
            .get(&SceneId::OPEN)
            .into_iter()
            .flat_map(|open| open.flock.obstacles());
        for (name, obstacle) in
            open.map(|(name, obstacle)| (name.clone(), *obstacle)).collect::<Vec<_>>()
        {
            self.put_obstacle(scene, &name, Some(obstacle));
        }
    }

    fn put_obstacle(&mut self, scene: SceneId, name: &Name, obstacle: Option<Obstacle>) {
        let Some(show) = self.state.scenes.get(&scene).filter(|show| {
            scene == SceneId::OPEN
                || show.def.world.groups().next().is_some()
                || show.flock.boids().next().is_some()
        }) else {
            return;
        };
        let frame = show.frame;
        let local = obstacle.map(|obstacle| match obstacle {
            Obstacle::Sphere { center, radius } => Obstacle::Sphere {
                center: frame.unpoint(center),
                radius: radius / frame.scale.abs().min_element().max(1e-6),
            },
            Obstacle::Box { min, max } => {
                let (min, max) = crate::math::bounds(
                    crate::math::corners(min, max).map(|corner| frame.unpoint(corner)),
                )
                .unwrap_or((min, max));
                Obstacle::Box { min, max }
            }
        });
        let name = if scene == SceneId::OPEN {
            name.clone()
        } else {
            smol_str::format_smolstr!("game:{name}")
        };
        self.tune_flock(scene, |flock, now| flock.set_obstacle(now, name, local));
    }

    /// The instance that is a boid's body, or that has joined a group as that boid.
    pub fn body_of(&self, scene: SceneId, boid: BoidId) -> Option<InstanceId> {
        let id = self.find(scene, self.state.scenes.get(&scene)?.flock.name(boid)?)?;
        self.state.get(id).filter(|member| member.boid == Some(boid)).map(|member| member.id)
    }

    pub(super) fn role_of_boid(&self, scene: SceneId, boid: BoidId) -> Option<Role> {
        let show = self.state.scenes.get(&scene)?;
        show.def.role(show.flock.property(boid, "actor")?)
    }

    fn embody(&mut self, scene: SceneId, boid: BoidId) {
        let Some(name) =
            self.state.scenes.get(&scene).and_then(|show| show.flock.name(boid)).cloned()
        else {
            return;
        };
        let Some(role) =
            self.role_of_boid(scene, boid).filter(|_| self.find(scene, &name).is_none())
        else {
            return;
        };
        let id = self.admit(scene, Origin::Boid, &Instance::new(name, role));
        if let Some(member) = self.state.get_mut(id) {
            member.boid = Some(boid);
        }
        self.reindex(id);
    }

    /// Gives each boid the body that it names, and removes the bodies of boids that are gone.
    pub(super) fn embody_boids(&mut self, scene: SceneId) {
        for id in self.members_of(scene) {
            let Some((show, member)) = self.state.scenes.get(&scene).zip(self.state.get(id)) else {
                continue;
            };
            let Some(boid) = member.boid else { continue };
            let (alive, made) = (show.flock.name(boid).is_some(), member.origin == Origin::Boid);
            if !alive
                || (made
                    && !self.role_of_boid(scene, boid).is_some_and(|role| role.is(&member.role)))
            {
                self.state.get_mut(id).into_iter().for_each(|member| member.boid = None);
                if made {
                    self.dismiss(id);
                }
            }
        }
        let boids: Vec<_> =
            self.state.scenes.get(&scene).into_iter().flat_map(|show| show.flock.boids()).collect();
        boids.into_iter().for_each(|boid| self.embody(scene, boid));
        self.change_flock(scene, |_, _| ());
    }

    /// Makes an instance a boid of a group of its scene, or with `None` an instance that moves itself again.
    pub(super) fn join(&mut self, id: InstanceId, group: Option<Name>) {
        let Some(member) = self.state.get(id) else { return };
        let (scene, name, place) = (member.scene, member.name.clone(), self.root_of(member));
        if let Some(member) = self.state.get_mut(id)
            && let Some(boid) = member.boid.take()
        {
            member.root = Root::new(place);
            self.change_flock(scene, |flock, _| flock.despawn(boid));
        }
        match group.and_then(|group| {
            self.change_flock(scene, |flock, now| {
                flock.spawn(now, Some(name.clone()), &group, place)
            })
        }) {
            Some(Ok(boid)) => {
                self.state.get_mut(id).into_iter().for_each(|member| member.boid = Some(boid))
            }
            Some(Err(why)) => self.emit_for(
                id,
                EventKind::Refused { message: format!("`{name}` can't join: {why}") },
            ),
            None => {}
        }
    }

    pub(super) fn cycle_flock(&mut self, scene: SceneId, host: &dyn Host) {
        let now = self.state.now;
        let Some(show) = self.state.scenes.get(&scene).filter(|show| show.cycle == Some(now))
        else {
            return;
        };
        let outsiders: Vec<_> = (show.flock.outsiders().into_iter())
            .map(|name| {
                let member = self
                    .find(scene, &name)
                    .or_else(|| self.find(SceneId::OPEN, &name))
                    .and_then(|id| self.state.get(id));
                (name, member.map(|member| show.frame.unpoint(self.world_root(member).translation)))
            })
            .collect();
        let Some(show) = self.state.scenes.get_mut(&scene) else { return };
        outsiders.iter().for_each(|(name, position)| show.flock.set_outsider(name, *position));
        let mut events = Vec::new();
        show.flock.cycle(now - show.epoch, host, host.rules(), &mut events);
        show.cycle = None;
        let embodied = !show.names.is_empty();
        self.schedule_flock(scene);
        for event in events {
            let (boid, heard) = match event {
                FlockEvent::Friend { boid, .. } => (boid, "friend"),
                FlockEvent::Lap { boid, .. } => (boid, "lap"),
                FlockEvent::Arrived { boid } => (boid, "arrived"),
                FlockEvent::Fleeing { boid, fleeing } => {
                    (boid, if fleeing { "fleeing" } else { "safe" })
                }
            };
            let body = self.body_of(scene, boid);
            self.emit(scene, body, None, EventKind::Flock(event));
            // A body with no task hears nothing.
            body.into_iter()
                .for_each(|body| drop(self.carry_out(body, Input::Raise(heard.into()))));
        }
        if embodied {
            (0..self.state.members.len()).for_each(|slot| self.feed(scene, slot));
        }
    }

    /// Sets the variables by which a boid's body follows its flight.
    fn feed(&mut self, scene: SceneId, slot: usize) {
        let Some(member) =
            self.state.members[slot].as_deref().filter(|member| member.scene == scene)
        else {
            return;
        };
        let Some(status) =
            member.boid.and_then(|boid| self.state.scenes.get(&scene)?.flock.status(boid))
        else {
            return;
        };
        // Steps of a hundredth keep a steady flight from waking the body every cycle.
        let coarse = |value: f32| Value::Float((f64::from(value) * 100.0).round() / 100.0);
        let values = [
            coarse(status.speed),
            coarse(status.velocity.y),
            status.fleeing.into(),
            status.arrived.into(),
        ];
        let stale = std::array::from_fn::<_, 4, _>(|index| {
            member.variable(FED[index]).is_some_and(|old| *old != values[index])
        });
        let id = member.id;
        let mut result = Ok(());
        for ((name, value), _) in FED.into_iter().zip(values).zip(stale).filter(|(_, stale)| *stale)
        {
            result = result.and(self.set_variable(id, name, value));
        }
        if stale.contains(&true) && self.state.get(id).is_some_and(|member| !member.failed) {
            self.conclude(id, result);
        }
    }
}
