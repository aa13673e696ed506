//! What a game can do to a running flock.

use super::arrival::Arrival;
use super::attribute::{Key, Value};
use super::motion::{Motion, Random, facing};
use super::settings::{Layers, Tuning};
use super::state::Slot;
use super::world::generated;
use super::{BoidId, Flock, Obstacle, in_range};
use crate::Name;
use crate::limits;
use crate::math::Trs;
use crate::time::Nanos;
use glam::{Vec2, Vec3};

/// Why a flock refused a change. Nothing has changed when one is returned.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FlockError {
    /// Nothing of that kind has that name.
    #[error("unknown {what} `{name}`")]
    Unknown {
        /// What was looked for.
        what: &'static str,
        /// The name that was given.
        name: Name,
    },
    /// A boid or a group has that name already.
    #[error("there is already a boid or group named `{0}`")]
    NameTaken(Name),
    /// The scene has as many boids as it may.
    #[error("a scene holds at most {most} boids", most = limits::BOIDS)]
    Full,
    /// The scene has been despawned.
    #[error("the scene is gone")]
    NoScene,
    /// A value is malformed or out of range.
    #[error("{0}")]
    Value(String),
}

fn unknown(what: &'static str, name: &str) -> FlockError {
    FlockError::Unknown { what, name: name.into() }
}

#[derive(Clone, Copy)]
enum Subject {
    Group(u32),
    Boid(u32),
}

impl Flock {
    /// Adds a boid to a group, or to none if `group` is empty. With no name it gets the next free
    /// one of `group.0`, `group.1` and so on. It sets off along +Z of `at`, at half its top speed.
    pub(crate) fn spawn(
        &mut self,
        now: Nanos,
        name: Option<Name>,
        group: &str,
        at: Trs,
    ) -> Result<BoidId, FlockError> {
        let group = match self.group_names.get(group) {
            Some(&index) => index,
            None if group.is_empty() => Self::LOOSE as u32,
            None => return Err(unknown("group", group)),
        };
        if !at.is_finite() || !in_range(at.translation) {
            return Err(FlockError::Value("a boid's placement must be finite and in range".into()));
        }
        if self.names.len() >= limits::BOIDS {
            return Err(FlockError::Full);
        }
        let name = match name {
            Some(name) if self.subject(&name).is_some() => return Err(FlockError::NameTaken(name)),
            Some(name) => name,
            None => self.unused_name(group),
        };
        let slot = self.admit(now, name, group, false);
        let forward = (at.rotation * Vec3::Z).normalize_or(Vec3::Z);
        self.slots[slot as usize].scale = at.scale;
        self.set_off(now, slot, at.translation, forward);
        Ok(self.id(slot))
    }

    /// Removes a boid, if it still lives. Those that followed or fled it carry on without it.
    pub(crate) fn despawn(&mut self, boid: BoidId) {
        let Some(slot) = self.slot(boid) else { return };
        let entry = &mut self.slots[slot as usize];
        if let Some(name) = entry.name.take() {
            self.names.remove(&name);
        }
        entry.generation = entry.generation.wrapping_add(1);
        self.groups[entry.group as usize].members.remove(&slot);
        self.tunings.remove(&slot);
        self.free.insert(slot);
    }

    pub(crate) fn is_disabled(&self, boid: BoidId) -> bool {
        self.slot(boid).is_some_and(|slot| self.slots[slot as usize].disabled)
    }

    /// Stops a boid where it is, or lets it fly on at the velocity that it had.
    pub(crate) fn set_disabled(&mut self, now: Nanos, boid: BoidId, disabled: bool) {
        let Some(slot) = self.slot(boid) else { return };
        self.motions[slot as usize].settle(now);
        self.slots[slot as usize].disabled = disabled;
        self.relaunch(now, slot);
    }

    /// Moves a boid at once, keeping its velocity. A position that is not finite is ignored.
    pub(crate) fn teleport(&mut self, now: Nanos, boid: BoidId, position: Vec3) {
        if let Some(slot) = self.slot(boid).filter(|_| in_range(position)) {
            let motion = &mut self.motions[slot as usize];
            motion.settle(now);
            motion.position = position;
            self.relaunch(now, slot);
        }
    }

    /// Sets any attribute of a group or a boid, written as in a file.
    ///
    /// An empty value clears a target, leader, predator or path. Predators are listed with commas,
    /// and replace the earlier ones. A leader or predator that names no boid is an outsider.
    pub(crate) fn set(
        &mut self,
        now: Nanos,
        group_or_boid: &str,
        attribute: &str,
        value: &str,
    ) -> Result<(), FlockError> {
        let subject =
            self.subject(group_or_boid).ok_or_else(|| unknown("group or boid", group_or_boid))?;
        let key = Key::find(attribute).ok_or_else(|| unknown("attribute", attribute))?;
        let value = key.parse(value).map_err(FlockError::Value)?;
        if let Value::Names(names) = &value {
            for name in names {
                match key {
                    Key::Path if !self.paths.contains_key(name) => {
                        return Err(unknown("path", name));
                    }
                    Key::PredatorGroup if !self.has_group(name) => {
                        return Err(unknown("group", name));
                    }
                    Key::Add if self.find(name).is_none() => return Err(unknown("boid", name)),
                    _ => {}
                }
            }
        }
        match (subject, key, value) {
            (Subject::Boid(_), ..) if key.is_for_groups() => {
                let message = format!("`{}` belongs to a group, not a boid", key.name());
                return Err(FlockError::Value(message));
            }
            (Subject::Boid(slot), Key::Position, Value::Point(position)) => {
                self.teleport(now, self.id(slot), position);
            }
            (Subject::Group(group), Key::Number, Value::Number(number)) => {
                self.resize(now, group, number as usize)?;
            }
            (Subject::Group(group), Key::Add, Value::Names(names)) => {
                for name in &names {
                    if let Some(&slot) = self.names.get(name) {
                        self.transfer(now, slot, group);
                    }
                }
            }
            (_, _, value) => self.tune(now, subject, key, value),
        }
        Ok(())
    }

    /// The value that applies to a group or a boid, written as in a file.
    pub fn get(&self, group_or_boid: &str, attribute: &str) -> Option<String> {
        let (subject, key) = (self.subject(group_or_boid)?, Key::find(attribute)?);
        let layers = self.layers_of(subject);
        match (key, subject) {
            (Key::Number, Subject::Group(group)) => {
                Some(self.groups[group as usize].members.len().to_string())
            }
            (Key::Number | Key::Add | Key::Property, _) => None,
            (Key::Center, _) => {
                Some(Value::Point(layers.point(key).unwrap_or_default()).to_string())
            }
            (Key::Path | Key::Repeat | Key::Position | Key::Target, _)
            | (Key::Leader | Key::Predator | Key::PredatorGroup, _) => {
                layers.get(key).map(Value::to_string)
            }
            (Key::Forward, _) => Some(layers.flag(key).to_string()),
            (Key::Arrival, _) => {
                Arrival::WORDS.get(layers.number(key) as usize).map(|word| (*word).to_owned())
            }
            _ => Some(layers.number(key).to_string()),
        }
    }

    /// Says where an entity of the game is, for `leaderId` and `predatorId`, or that it is gone.
    pub(crate) fn set_outsider(&mut self, name: &Name, position: Option<Vec3>) {
        match position.filter(|&position| in_range(position)) {
            Some(position) => self.outsiders.insert(name.clone(), position),
            None => self.outsiders.remove(name),
        };
    }

    /// The leaders and predators that are not boids, and so must be the game's.
    pub(crate) fn outsiders(&self) -> Vec<Name> {
        let groups = self.groups.iter().map(|group| group.layers());
        let all = groups.chain(self.tunings.keys().map(|&slot| self.layers(slot)));
        let named = all
            .flat_map(|layers| layers.names(Key::Leader).iter().chain(layers.names(Key::Predator)));
        named.filter(|name| !self.names.contains_key(*name)).cloned().collect()
    }

    /// Adds, moves or removes an obstacle. One that is not finite counts as none.
    ///
    /// A boid whose line since its last cycle meets it waits short of it for its next cycle, and
    /// one that is inside is moved out then. One that is already past it at `now` goes on.
    pub(crate) fn set_obstacle(&mut self, now: Nanos, name: Name, obstacle: Option<Obstacle>) {
        let upright = obstacle.map(|obstacle| match obstacle {
            Obstacle::Box { min, max } if min.is_finite() && max.is_finite() => {
                Obstacle::Box { min: min.min(max), max: min.max(max) }
            }
            other => other,
        });
        let obstacle = upright.filter(Obstacle::is_valid);
        if self.obstacles.get(&name) == obstacle.as_ref() {
            return;
        }
        self.terrain.take();
        let Some(obstacle) = obstacle else {
            self.obstacles.remove(&name);
            return;
        };
        self.obstacles.insert(name, obstacle);
        for slot in 0..self.slots.len() {
            let motion = &self.motions[slot];
            let (from, until) = (now.max(motion.since), motion.until);
            if self.slots[slot].name.is_some()
                && let Some(clear) =
                    obstacle.meets(motion.position_at(from), motion.position_at(until))
                && self.layers(slot as u32).constraints().solid
            {
                self.motions[slot].until = until.min(from + (until - from).scaled(clear * 0.9));
            }
        }
    }

    fn subject(&self, name: &str) -> Option<Subject> {
        let group = self.group_names.get(name).map(|&group| Subject::Group(group));
        group.or_else(|| self.names.get(name).map(|&slot| Subject::Boid(slot)))
    }

    fn layers_of(&self, subject: Subject) -> Layers<'_> {
        match subject {
            Subject::Group(group) => self.groups[group as usize].layers(),
            Subject::Boid(slot) => self.layers(slot),
        }
    }

    fn tune(&mut self, now: Nanos, subject: Subject, key: Key, value: Value) {
        let changed = self.layers_of(subject).get(key) != Some(&value);
        let tuning: &mut Tuning = match subject {
            Subject::Group(group) => &mut self.groups[group as usize].tuning,
            Subject::Boid(slot) => self.tunings.entry(slot).or_default(),
        };
        tuning.game.put(key, value);
        // Most attributes wait for the next cycle, but these must hold at every instant.
        let limit = matches!(key, Key::Velocity | Key::Dim | Key::Coord | Key::ObstacleWeight);
        if !changed || !(limit || key == Key::Path) {
            return;
        }
        let slots: Vec<u32> = match subject {
            Subject::Group(group) => {
                let overrides = |slot: &u32| {
                    self.tunings.get(slot).is_some_and(|own| {
                        own.file.values.contains_key(&key) || own.game.values.contains_key(&key)
                    })
                };
                let members = self.groups[group as usize].members.iter().copied();
                members.filter(|slot| limit || !overrides(slot)).collect()
            }
            Subject::Boid(slot) => vec![slot],
        };
        for slot in slots {
            if limit {
                self.relaunch(now, slot);
            } else {
                self.motions[slot as usize].leave_path();
            }
        }
    }

    fn resize(&mut self, now: Nanos, group: u32, number: usize) -> Result<(), FlockError> {
        let members = &self.groups[group as usize].members;
        let missing = number.saturating_sub(members.len());
        if self.names.len() + missing > limits::BOIDS {
            return Err(FlockError::Full);
        }
        let surplus: Vec<BoidId> = members.iter().skip(number).map(|&slot| self.id(slot)).collect();
        for boid in surplus {
            self.despawn(boid);
        }
        for _ in 0..missing {
            let name = self.unused_name(group);
            let slot = self.admit(now, name, group, false);
            self.scatter(now, slot);
        }
        Ok(())
    }

    fn transfer(&mut self, now: Nanos, slot: u32, group: u32) {
        let path = self.layers(slot).names(Key::Path).to_vec();
        self.groups[self.slots[slot as usize].group as usize].members.remove(&slot);
        self.enrol(now, slot, group);
        self.slots[slot as usize].transferred = true;
        if self.layers(slot).names(Key::Path) != path {
            self.motions[slot as usize].leave_path();
        }
        self.relaunch(now, slot);
    }

    fn unused_name(&mut self, group: u32) -> Name {
        loop {
            let entry = &mut self.groups[group as usize];
            let stem = if entry.name.is_empty() { "boid" } else { entry.name.as_str() };
            let name = generated(stem, entry.serial);
            entry.serial = entry.serial.wrapping_add(1);
            if self.subject(&name).is_none() {
                return name;
            }
        }
    }

    pub(super) fn enrol(&mut self, now: Nanos, slot: u32, group: u32) {
        let entry = &mut self.groups[group as usize];
        if entry.members.is_empty() {
            entry.next = entry.next.max(now);
        }
        entry.members.insert(slot);
        self.slots[slot as usize].group = group;
    }

    /// Gives a slot to a boid, whose name must be unused. It is not yet anywhere.
    pub(super) fn admit(&mut self, now: Nanos, name: Name, group: u32, from_file: bool) -> u32 {
        let slot = self.free.pop_first().unwrap_or_else(|| {
            self.slots.push(Slot::default());
            self.motions.push(Motion::default());
            self.slots.len() as u32 - 1
        });
        let random = Random::new(self.seed, &name);
        self.motions[slot as usize] =
            Motion { random, since: now, until: now, ..Motion::default() };
        self.names.insert(name.clone(), slot);
        let entry = &mut self.slots[slot as usize];
        (entry.name, entry.scale, entry.from_file) = (Some(name), Vec3::ONE, from_file);
        entry.transferred = false;
        entry.disabled = false;
        self.enrol(now, slot, group);
        slot
    }

    /// Starts a boid where its settings and its random stream say.
    pub(super) fn scatter(&mut self, now: Nanos, slot: u32) {
        let layers = self.layers(slot);
        let placed = layers.own.is_some_and(|own| own.file.values.contains_key(&Key::Position));
        let spread = layers.number(Key::Spread);
        let center = layers.point(Key::Center).unwrap_or_default();
        let (center, spread) = match layers.point(Key::Position) {
            Some(position) => (position, if placed { 0.0 } else { spread }),
            None if layers.get(Key::Spread).is_some() || layers.number(Key::Boundary) == 0.0 => {
                (center, spread)
            }
            None => (center, layers.number(Key::Boundary)),
        };
        let free = layers.constraints().free;
        let random = &mut self.motions[slot as usize].random;
        let (position, forward) = (center + random.cube() * spread, random.direction(free));
        self.set_off(now, slot, position, forward);
    }

    fn set_off(&mut self, now: Nanos, slot: u32, position: Vec3, forward: Vec3) {
        let speed = self.layers(slot).constraints().top_speed * 0.5;
        let motion = &mut self.motions[slot as usize];
        (motion.position, motion.velocity) = (position, forward * speed);
        motion.facing = facing(forward);
        self.relaunch(now, slot);
    }

    /// Starts a new line between cycles, because the boid's place or limits have changed.
    pub(super) fn relaunch(&mut self, now: Nanos, slot: u32) {
        let constraints = self.layers(slot).constraints();
        let Slot { group, disabled, .. } = self.slots[slot as usize];
        let until = if disabled { now } else { self.groups[group as usize].next.max(now) };
        let mut motion = self.motions[slot as usize];
        motion.settle(now);
        if until > motion.until {
            // Its turn was planned for a shorter time, and would overshoot.
            motion.turn = Vec2::ZERO;
            motion.roll.y = 0.0;
        }
        motion.confine(&constraints, self.terrain());
        motion.launch(motion.velocity, until, &constraints, self.terrain());
        self.motions[slot as usize] = motion;
    }
}
