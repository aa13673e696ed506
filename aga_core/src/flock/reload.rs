//! Starts a flock from a world, and brings a running one up to date with an edited world.

use super::attribute::Key;
use super::state::{Friendship, Group};
use super::{Flock, World};
use crate::Name;
use crate::time::Nanos;
use crate::{limits, math};
use std::collections::BTreeSet;

impl Flock {
    /// The world at time zero. Each boid's start comes from the seed and its name alone.
    pub fn new(world: &World, seed: u64) -> Self {
        let mut flock = Self { seed, ..Self::default() };
        flock.refit(Nanos::ZERO, world);
        flock
    }

    /// A number that changes when what a world means does, but not when its text only moves.
    pub(crate) fn digest_of(world: &World) -> u64 {
        math::digest(0, &serde_json::to_vec(world).unwrap_or_default())
    }

    /// Takes an edited world. Boids that are still in it keep their place. What the game has added,
    /// removed or set stays so, unless the edit touches the same attribute or obstacle.
    pub(crate) fn reload(&mut self, now: Nanos, old: &World, new: &World) {
        let removed: BTreeSet<Name> =
            old.boids().filter(|name| !self.names.contains_key(name)).collect();
        self.adopt(now, new, &removed);
    }

    /// As [`reload`](Self::reload), but the file's boids that the game has removed come back.
    pub(crate) fn refit(&mut self, now: Nanos, new: &World) {
        self.adopt(now, new, &BTreeSet::new());
    }

    fn adopt(&mut self, now: Nanos, world: &World, removed: &BTreeSet<Name>) {
        let path_of =
            |flock: &Self, slot: u32| flock.layers(slot).names(Key::Path).first().cloned();
        let before: Vec<_> =
            self.names.values().map(|&slot| (self.id(slot), path_of(self, slot))).collect();
        let same_path = |name: &&Name| self.paths.get(*name) == world.paths.get(*name);
        let kept_paths: BTreeSet<Name> = world.paths.keys().filter(same_path).cloned().collect();
        self.paths = world.paths.clone();
        self.adopt_obstacles(world);
        self.adopt_groups(now, world);
        self.adopt_friends(world);

        let listed: BTreeSet<Name> =
            if before.is_empty() { BTreeSet::new() } else { world.boids().collect() };
        for (boid, _) in &before {
            let entry = &self.slots[boid.index()];
            if entry.from_file && entry.name.as_ref().is_some_and(|name| !listed.contains(name)) {
                self.despawn(*boid);
            }
        }
        for (name, group, settings) in world.roster().filter(|entry| !removed.contains(&entry.0)) {
            let group = group.map_or(Self::LOOSE, |index| index + 1) as u32;
            let known = self.names.get(&name).copied();
            let slot = match known {
                Some(slot) if self.slots[slot as usize].transferred => slot,
                Some(slot) => {
                    self.groups[self.slots[slot as usize].group as usize].members.remove(&slot);
                    self.enrol(now, slot, group);
                    slot
                }
                None if self.names.len() >= limits::BOIDS => continue,
                None => self.admit(now, name, group, true),
            };
            if settings.is_some() || self.tunings.contains_key(&slot) {
                let own = self.tunings.entry(slot).or_default();
                own.individual = settings.is_some();
                own.rewrite(settings.unwrap_or(&Default::default()));
            }
            if known.is_none() {
                self.scatter(now, slot);
            }
        }
        for (boid, path) in before {
            let Some(slot) = self.slot(boid) else { continue };
            if path != path_of(self, slot) || path.is_some_and(|name| !kept_paths.contains(&name)) {
                self.motions[slot as usize].leave_path();
            }
            self.relaunch(now, slot);
        }
    }

    fn adopt_obstacles(&mut self, world: &World) {
        for name in self.file_obstacles.keys().filter(|name| !world.obstacles.contains_key(*name)) {
            self.obstacles.remove(name);
        }
        for (name, obstacle) in &world.obstacles {
            if self.file_obstacles.get(name) != Some(obstacle) {
                self.obstacles.insert(name.clone(), *obstacle);
            }
        }
        self.file_obstacles = world.obstacles.clone();
        self.terrain.take();
    }

    /// Afterwards the world's group `n` is group `n + 1`. Members of a group that is gone are in none.
    fn adopt_groups(&mut self, now: Nanos, world: &World) {
        let mut old = std::mem::take(&mut self.groups);
        let old_names = std::mem::take(&mut self.group_names);
        self.groups.push(std::mem::take(&mut old[Self::LOOSE]));
        for definition in &world.groups {
            let earlier = old_names.get(&definition.name);
            let mut group: Group =
                earlier.map(|&index| std::mem::take(&mut old[index as usize])).unwrap_or_default();
            group.name = definition.name.clone();
            group.serial = group.serial.max(definition.number);
            group.tuning.rewrite(&definition.settings);
            group.next = group.next.min(now + group.layers().cycle());
            let index = self.groups.len() as u32;
            for &slot in &group.members {
                self.slots[slot as usize].group = index;
            }
            self.group_names.insert(group.name.clone(), index);
            self.groups.push(group);
        }
        for slot in old.into_iter().flat_map(|group| group.members) {
            self.enrol(now, slot, Self::LOOSE as u32);
        }
    }

    fn adopt_friends(&mut self, world: &World) {
        let met = self.friendships.drain(..).filter(|pair| pair.near);
        let met: BTreeSet<(Name, Name)> = met.map(|pair| (pair.boid, pair.friend)).collect();
        self.friendships.extend(world.friends.iter().map(|pair| Friendship {
            boid: pair.0.clone(),
            friend: pair.1.clone(),
            near: met.contains(pair),
        }));
    }
}
