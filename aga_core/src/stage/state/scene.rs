//! One running scene.

use super::inbox::{Input, TimedInput};
use super::shot::Shot;
use crate::Name;
use crate::flock::Flock;
use crate::id::InstanceId;
use crate::math::Trs;
use crate::scene::Scene;
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// How many of the game's inputs a scene keeps, to play them again when it seeks.
const JOURNAL: usize = 4096;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct RunningScene {
    #[serde(skip)]
    pub def: Arc<Scene>,
    pub name: Name,
    /// The stage's time at the scene's time 0.
    pub epoch: Nanos,
    /// Where it stands in the world.
    pub frame: Trs,
    pub flock: Flock,
    /// A digest of the `<World>` that the flock was made from, to notice an edit after a restore.
    pub world_digest: u64,
    pub laps: Laps,
    pub finished: bool,
    /// Whether its own time and its flock stand still.
    pub disabled: bool,
    /// Where its host got its file, if the host has said.
    #[serde(skip)]
    pub source: Name,
    /// The live characters that play its parts, by the `ID` of the part.
    pub cast: BTreeMap<Name, InstanceId>,
    /// The file's instances that the game has despawned.
    pub despawned: BTreeSet<Name>,
    /// The `NEVER`s that are true now.
    pub broken_nevers: BTreeSet<Name>,
    /// What the game has given its instances, at the scene's own times.
    pub journal: Vec<TimedInput>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shot: Option<Box<Shot>>,
    /// When its walkers last had a tick, in its own time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub walked_at: Option<Nanos>,
    /// The resources that have been given back at this instant, and have yet to be offered to those who wait.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub freed: BTreeSet<Name>,
    #[serde(skip)]
    pub names: FxHashMap<Name, InstanceId>,
    /// How many instances have yet to finish before it can end.
    #[serde(skip)]
    pub busy: usize,
    /// Changes whenever an instance or a boid comes or goes.
    #[serde(skip)]
    pub roster: u64,
    /// When the queue will next wake its flock.
    #[serde(skip)]
    pub flock_due: Option<Nanos>,
    /// The same for its walkers.
    #[serde(skip)]
    pub walk_due: Option<Nanos>,
}

/// How often a scene has started over.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Laps {
    pub count: u32,
    /// When it last did, in its own time.
    pub last: Nanos,
    /// How many laps in a row have taken no time.
    pub instant: u32,
}

impl RunningScene {
    /// What the names of its copies of the game's obstacles start with.
    pub const GAME_OBSTACLE: &str = "game:";

    /// Keeps an input for a later seek, while there is room.
    pub fn record(&mut self, now: Nanos, id: InstanceId, input: Input) {
        if self.journal.len() < JOURNAL {
            self.journal.push((now - self.epoch, id, input));
        }
    }
}
