//! A flock in version 1.

use super::tape::{Nanos, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize, Deserialize)]
pub(crate) struct BoidId {
    pub slot: u32,
    pub generation: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Flock {
    pub seed: u64,
    pub slots: Vec<Slot>,
    pub motions: Vec<Motion>,
    pub tunings: BTreeMap<u32, Tuning>,
    pub free: BTreeSet<u32>,
    pub names: BTreeMap<String, u32>,
    pub groups: Vec<Group>,
    pub group_names: BTreeMap<String, u32>,
    pub paths: BTreeMap<String, Path>,
    pub friendships: Vec<Friendship>,
    pub outsiders: BTreeMap<String, Vec3>,
    pub obstacles: BTreeMap<String, Obstacle>,
    pub file_obstacles: BTreeMap<String, Obstacle>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Slot {
    pub generation: u32,
    pub name: Option<String>,
    pub group: u32,
    pub scale: Vec3,
    pub from_file: bool,
    pub transferred: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Random(u64);

#[derive(Serialize, Deserialize)]
pub(crate) struct Motion {
    pub position: Vec3,
    pub velocity: Vec3,
    pub since: Nanos,
    pub until: Nanos,
    pub facing: Vec2,
    pub turn: Vec2,
    pub steering: Vec3,
    pub wander: Vec3,
    pub random: Random,
    pub progress: Option<f32>,
    pub laps: u32,
    pub finished: bool,
    pub fleeing: bool,
    pub arrived: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Group {
    pub name: String,
    pub tuning: Tuning,
    pub members: BTreeSet<u32>,
    pub next: Nanos,
    pub serial: u32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tuning {
    pub individual: bool,
    pub file: Settings,
    pub game: Settings,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Settings {
    pub values: BTreeMap<Key, Value>,
    pub properties: BTreeMap<String, String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Key {
    Velocity,
    Acceleration,
    Space,
    Sight,
    DeadZone,
    TurnRate,
    Boundary,
    Center,
    Dim,
    Coord,
    Path,
    Repeat,
    Position,
    Spread,
    Target,
    Leader,
    Predator,
    PredatorGroup,
    CohesionWeight,
    SeparationWeight,
    AlignmentWeight,
    LeaderWeight,
    PathWeight,
    RandomWeight,
    ObstacleWeight,
    PredatorWeight,
    TargetWeight,
    BoundaryWeight,
    CycleTime,
    Number,
    Add,
    Property,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Value {
    Number(f32),
    Point(Vec3),
    Flag(bool),
    Names(Vec<String>),
    Property(String, String),
    Cleared,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Path {
    pub points: Vec<Vec3>,
    pub distances: Vec<f32>,
    pub repeat: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Friendship {
    pub boid: String,
    pub friend: String,
    pub near: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Obstacle {
    Box { min: Vec3, max: Vec3 },
    Sphere { center: Vec3, radius: f32 },
}
