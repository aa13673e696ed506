//! A running flock, and what can be read from it.

use super::Obstacle;
use super::attribute::Key;
use super::motion::Motion;
use super::obstacle::Terrain;
use super::path::Path;
use super::scratch::Scratch;
use super::settings::{Layers, PACE, Tuning};
use crate::Name;
use crate::id::BoidId;
use crate::math::Trs;
use crate::reuse::Uncloned;
use crate::time::Nanos;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

/// What a boid is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// Units a second.
    pub velocity: Vec3,
    /// Its last change of velocity, in units a second each second.
    pub steering: Vec3,
    /// Units a second.
    pub speed: f32,
    /// Units a second.
    pub top_speed: f32,
    /// How far it sees.
    pub sight: f32,
    /// How far it keeps others away.
    pub space: f32,
    /// Whether it sees a predator.
    pub fleeing: bool,
    /// Whether it is at its target, or has finished a path that does not repeat.
    pub arrived: bool,
}

/// A place for one boid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub generation: u32,
    /// `None` while the slot is free.
    pub name: Option<Name>,
    pub group: u32,
    pub scale: Vec3,
    /// Whether the file made it, and so may take it away.
    pub from_file: bool,
    /// Whether the game chose its group, which a reload then leaves alone.
    pub transferred: bool,
    /// Whether it stands still, unseen by the others. A flock's own serde form is released, so only saves hold it.
    #[serde(skip)]
    pub disabled: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Group {
    pub name: Name,
    pub tuning: Tuning,
    pub members: BTreeSet<u32>,
    /// When it next steers. Means nothing while it has no members.
    pub next: Nanos,
    /// The number at which the search for an unused name for a new boid begins.
    pub serial: u32,
}

impl Group {
    pub fn is_due(&self, now: Nanos) -> bool {
        self.next <= now && !self.members.is_empty()
    }

    pub(super) fn layers(&self) -> Layers<'_> {
        Layers { group: &self.tuning, own: None }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Friendship {
    pub boid: Name,
    pub friend: Name,
    /// Whether the friend was in the boid's space at its last cycle.
    pub near: bool,
}

/// The state of all the boids of a scene, in the scene's coordinates and time.
///
/// It is plain data. Call [`validate`](Self::validate) on one that has been deserialised.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flock {
    pub(crate) seed: u64,
    pub(crate) slots: Vec<Slot>,
    /// By slot. Apart from `slots`, because a cycle touches only these.
    pub(crate) motions: Vec<Motion>,
    /// By slot, for the few boids with settings of their own.
    pub(crate) tunings: BTreeMap<u32, Tuning>,
    pub(crate) free: BTreeSet<u32>,
    pub(crate) names: BTreeMap<Name, u32>,
    pub(crate) groups: Vec<Group>,
    pub(crate) group_names: BTreeMap<Name, u32>,
    pub(crate) paths: BTreeMap<Name, Path>,
    pub(crate) friendships: Vec<Friendship>,
    pub(crate) outsiders: BTreeMap<Name, Vec3>,
    pub(crate) obstacles: BTreeMap<Name, Obstacle>,
    /// The obstacles as the file gave them, to tell its edits from the game's.
    pub(crate) file_obstacles: BTreeMap<Name, Obstacle>,
    #[serde(skip)]
    pub(crate) terrain: OnceLock<Terrain>,
    #[serde(skip)]
    pub(crate) scratch: Uncloned<Scratch>,
}

impl Default for Flock {
    fn default() -> Self {
        Self {
            seed: 0,
            slots: Vec::new(),
            motions: Vec::new(),
            tunings: BTreeMap::new(),
            free: BTreeSet::new(),
            names: BTreeMap::new(),
            groups: vec![Group::default()],
            group_names: BTreeMap::new(),
            paths: BTreeMap::new(),
            friendships: Vec::new(),
            outsiders: BTreeMap::new(),
            obstacles: BTreeMap::new(),
            file_obstacles: BTreeMap::new(),
            terrain: OnceLock::new(),
            scratch: Uncloned::default(),
        }
    }
}

impl Flock {
    /// The nameless group that holds the boids that are in no other. It always exists.
    pub(super) const LOOSE: usize = 0;

    pub(super) fn id(&self, slot: u32) -> BoidId {
        BoidId { slot, generation: self.slots[slot as usize].generation }
    }

    /// The slot of a boid that still lives.
    #[inline]
    pub(super) fn slot(&self, id: BoidId) -> Option<u32> {
        let slot = self.slots.get(id.index())?;
        (slot.generation == id.generation && slot.name.is_some()).then_some(id.slot)
    }

    pub(super) fn layers(&self, slot: u32) -> Layers<'_> {
        let group = &self.groups[self.slots[slot as usize].group as usize];
        Layers { group: &group.tuning, own: self.tunings.get(&slot) }
    }

    pub(super) fn terrain(&self) -> &Terrain {
        self.terrain.get_or_init(|| Terrain::new(self.obstacles.values().copied()))
    }

    /// Every boid, in order of index.
    pub fn boids(&self) -> impl Iterator<Item = BoidId> {
        let living = self.slots.iter().zip(0..).filter(|(entry, _)| entry.name.is_some());
        living.map(|(entry, slot)| BoidId { slot, generation: entry.generation })
    }

    /// The boid of this name.
    pub fn find(&self, name: &str) -> Option<BoidId> {
        self.names.get(name).map(|&slot| self.id(slot))
    }

    /// A boid's name.
    pub fn name(&self, boid: BoidId) -> Option<&Name> {
        self.slots[self.slot(boid)? as usize].name.as_ref()
    }

    /// The group that a boid is in, if any.
    pub fn group(&self, boid: BoidId) -> Option<&Name> {
        let group = self.slots[self.slot(boid)? as usize].group as usize;
        (group != Self::LOOSE).then(|| &self.groups[group].name)
    }

    /// The names of the groups.
    pub fn groups(&self) -> impl Iterator<Item = &Name> {
        self.group_names.keys()
    }

    /// The boids of a group.
    pub fn members(&self, group: &str) -> impl Iterator<Item = BoidId> + use<'_> {
        let members =
            self.group_names.get(group).map(|&index| &self.groups[index as usize].members);
        members.into_iter().flatten().map(move |&slot| self.id(slot))
    }

    /// Whether it has no group and no obstacle, and has never had a boid.
    pub(crate) fn is_blank(&self) -> bool {
        self.slots.is_empty() && self.group_names.is_empty() && self.obstacles.is_empty()
    }

    /// Whether there is a group of this name, with or without members.
    pub(crate) fn has_group(&self, name: &str) -> bool {
        self.group_names.contains_key(name)
    }

    /// Where a boid is and how it faces (+Z forward), at any instant from its last cycle to its next.
    #[inline]
    pub fn placement(&self, boid: BoidId, now: Nanos) -> Option<Trs> {
        let slot = self.slot(boid)? as usize;
        let motion = &self.motions[slot];
        let (translation, rotation) = (motion.position_at(now), motion.rotation_at(now));
        Some(Trs { translation, rotation, scale: self.slots[slot].scale })
    }

    /// What a boid decided at its last cycle.
    pub fn status(&self, boid: BoidId) -> Option<Status> {
        let slot = self.slot(boid)?;
        let (motion, layers) = (&self.motions[slot as usize], self.layers(slot));
        Some(Status {
            velocity: motion.velocity,
            steering: motion.steering,
            speed: motion.velocity.length(),
            top_speed: layers.number(Key::Velocity) * PACE,
            sight: layers.number(Key::Sight),
            space: layers.number(Key::Space),
            fleeing: motion.fleeing,
            arrived: motion.arrived,
        })
    }

    /// A free property of a boid, or else of its group.
    pub fn property(&self, boid: BoidId, key: &str) -> Option<&str> {
        self.layers(self.slot(boid)?).property(key)
    }

    /// All the free properties that apply to a boid.
    pub fn properties(&self, boid: BoidId) -> impl Iterator<Item = (&str, &str)> {
        self.slot(boid).into_iter().flat_map(move |slot| self.layers(slot).properties())
    }

    /// The obstacles, by name.
    pub fn obstacles(&self) -> impl Iterator<Item = (&Name, &Obstacle)> {
        self.obstacles.iter()
    }

    /// Whether an obstacle stands between two points.
    pub(crate) fn blocks(&self, from: Vec3, to: Vec3) -> bool {
        self.terrain().blocks(from, to)
    }

    /// How much of `step` a ball can go before it touches an obstacle, and the outward normal there.
    pub(crate) fn contact(&self, center: Vec3, step: Vec3, radius: f32) -> Option<(f32, Vec3)> {
        self.terrain().contact(center, step, radius)
    }

    /// Points along each path, by name.
    pub fn paths(&self) -> impl Iterator<Item = (&Name, &[Vec3])> {
        self.paths.iter().map(|(name, path)| (name, path.points()))
    }
}
