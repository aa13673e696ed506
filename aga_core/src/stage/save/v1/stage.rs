//! Scenes, instances, bodies and tasks in version 1. `upgrade` shows what each field is called today.

use super::flock::{BoidId, Flock};
use super::tape::{Cell, Dialect, Ease, Input, Nanos, Target, Trs, Value, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

type Params = BTreeMap<String, Value>;

impl Contents {
    pub fn checksum(&self) -> String {
        format!("{:016x}", crate::math::digest_of(self))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Contents {
    pub layouts: Vec<Layout>,
    pub roles: Vec<usize>,
    pub state: State,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Layout {
    pub slots: Vec<String>,
    pub chains: Vec<String>,
    pub variables: Vec<String>,
    pub layers: Vec<Automaton>,
    pub machines: Vec<Automaton>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Automaton {
    pub name: String,
    pub states: Vec<String>,
    pub transitions: Vec<String>,
    pub variables: Vec<String>,
    pub outputs: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct InstanceId {
    pub serial: u64,
    pub slot: u32,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct SceneId(pub u64);

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub now: Nanos,
    pub seed: u64,
    pub serial: u64,
    pub members: Vec<Option<Box<Member>>>,
    pub free: Vec<u32>,
    pub scenes: BTreeMap<SceneId, Show>,
    pub later: Vec<(Nanos, InstanceId, Input)>,
    pub numbers: BTreeMap<String, (u32, BTreeSet<u32>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Show {
    pub name: String,
    pub epoch: Nanos,
    pub frame: Trs,
    pub flock: Flock,
    pub world: u64,
    pub laps: (u32, Nanos, u32),
    pub finished: bool,
    pub cast: BTreeMap<String, InstanceId>,
    pub gone: BTreeSet<String>,
    pub broken: BTreeSet<String>,
    pub journal: Vec<(Nanos, InstanceId, Input)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Member {
    pub id: InstanceId,
    pub clock: Clock,
    pub boid: Option<BoidId>,
    pub loan: Option<Loan>,
    pub scene: SceneId,
    pub frame: Option<Trs>,
    pub mind: Option<Mind>,
    pub failed: bool,
    pub root: Root,
    pub body: Option<Body>,
    pub name: String,
    pub role_name: String,
    pub origin: Origin,
    pub tags: Vec<String>,
    pub dialect: Dialect,
    pub rng: Lcg64Xsh32,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Origin {
    File,
    Boid,
    Game(u32),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Lcg64Xsh32 {
    pub state: u64,
    pub increment: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Clock {
    pub last: (Nanos, Nanos),
    pub anchor: (Nanos, Nanos),
    pub speed: f64,
    pub paused: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Loan {
    pub scene: SceneId,
    pub part: String,
    pub dialect: Dialect,
    pub waiting: Vec<Entry>,
    pub deferred: Vec<Input>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Mind {
    pub stack: Stack,
    pub params: Params,
    pub raised: Vec<String>,
    pub look_at: Nanos,
    pub not_before: Nanos,
    pub arrived: Vec<Nanos>,
    pub bodies: Vec<InstanceId>,
    pub lost_cell: bool,
    pub awaits_body: bool,
    pub timers: Vec<(String, Nanos)>,
    pub lit: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Stack(pub Vec<Frame>);

#[derive(Serialize, Deserialize)]
pub(crate) struct Frame {
    pub machine: u32,
    pub state: u32,
    pub vars: Vec<Value>,
    pub doing: Option<Doing>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Doing {
    pub from: u32,
    pub to: u32,
    pub transition: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Root {
    pub start: Trs,
    pub position: [Vec3; 2],
    pub scale: [Vec3; 2],
    pub spin: Track,
    pub own: Track,
    pub yaw: f32,
    pub steered: bool,
    pub glide: Glide,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Glide {
    pub start: Nanos,
    pub end: Nanos,
    pub ease: Ease,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Track {
    pub from: Vec3,
    pub to: Vec3,
    pub last: Vec3,
    pub weight: f32,
    pub slot: u16,
    pub form: Form,
    pub on: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Form {
    Angles,
    Axis,
    Arc,
    Offset,
    Scale,
    Dofs,
    Weight,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Hand {
    pub tracks: Vec<Track>,
    pub glide: Glide,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Body {
    pub layers: Vec<LayerState>,
    pub vars: Vec<Value>,
    pub look: Option<Look>,
    pub reaches: Vec<Reach>,
    pub held: Vec<String>,
    pub jobs: u64,
    pub travelled: Nanos,
    pub not_before: Nanos,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Look {
    pub texts: BTreeMap<String, String>,
    pub shown: BTreeMap<String, bool>,
    pub mounts: BTreeMap<String, Option<String>>,
    pub hidden: bool,
    pub flip: (bool, bool),
    pub matrix: Option<[f32; 6]>,
    pub order: f32,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Reach {
    pub chain: u32,
    pub target: Target,
    pub found: Vec3,
    pub from: Option<Vec3>,
    pub weight: [f32; 2],
    pub glide: Glide,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct LayerState {
    pub state: u32,
    pub running: Option<Running>,
    pub aside: Option<u32>,
    pub queue: Vec<Entry>,
    pub buffered: Option<(Nanos, Entry)>,
    pub entered: Nanos,
    pub arrived: Nanos,
    pub look_at: Nanos,
    pub playing: bool,
    pub plays: Vec<Play>,
    pub hand: Hand,
    pub marked: Option<f64>,
    pub open: Vec<String>,
    pub weight: [f32; 2],
    pub weight_since: Nanos,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Running {
    pub from: u32,
    pub to: u32,
    pub transition: Option<u32>,
    pub symbol: Option<String>,
    pub start: Nanos,
    pub end: Nanos,
    pub marked: u32,
    pub soft: bool,
    pub has_job: bool,
    pub owner: Option<InstanceId>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Entry {
    Symbol(String, Nanos, Option<Nanos>),
    Cell(Cell, Nanos),
    Word(Cursor),
    Travel(u32, Vec<u32>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Cursor {
    pub source: WordSource,
    pub next: u64,
    pub owner: Option<(InstanceId, Params)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum WordSource {
    Script,
    Output(u32, u32),
    Text(String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Play {
    pub owner: Owner,
    pub fade: Glide,
    pub anchor: Nanos,
    pub phase: f64,
    pub period: f64,
    pub first_end: f64,
    pub blend: [Vec2; 2],
    pub steered: Nanos,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Owner {
    State(u32),
    Transition(u32),
    Nothing,
}
