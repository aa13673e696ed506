//! What running instances, scenes and boids are known by.

use serde::{Deserialize, Serialize};

/// Names one instance for as long as it lives, and never another. Ids are ordered by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct InstanceId {
    pub(crate) serial: u64,
    pub(crate) slot: u32,
}

impl InstanceId {
    /// No instance has it.
    pub(crate) const NOBODY: Self = Self { serial: u64::MAX, slot: u32::MAX };

    /// A small number that no other living instance has, for tables.
    pub fn index(self) -> usize {
        self.slot as usize
    }

    /// How many instances were spawned before it. Those of a file are spawned in its order.
    pub fn order(self) -> u64 {
        self.serial
    }
}

/// Names one running scene.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SceneId(pub(crate) u64);

impl SceneId {
    /// The scene of the instances that a game spawns one by one. It is always there, and never ends.
    pub const OPEN: Self = Self(0);
}

/// Names one boid for as long as it lives, and never another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BoidId {
    pub(crate) slot: u32,
    pub(crate) generation: u32,
}

impl BoidId {
    /// A small number that no other living boid has. It is used again after a despawn.
    pub fn index(self) -> usize {
        self.slot as usize
    }
}
