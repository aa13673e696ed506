//! Version 2 of saves: the key under which each field of the running state is stored.
//!
//! A key is never renamed or given another type, but the field on its right may be. To save a new field, add a line:
//!
//! ```text
//! #[serde(default)] key => field: Type,
//! ```
//!
//! Older saves then give it its default, and older releases pass over it. Times are in nanoseconds. States,
//! transitions, variables and joints are indices into the instance's layout, which has their names.

mod body;
mod flock;
mod walk;

use super::contents::Contents;
use super::exact::Exact;
use super::record::{
    Record, Saved, enum_record, saved_as_their_field, saved_as_they_are, saved_exactly,
    struct_record,
};
use crate::Name;
use crate::chart::History;
use crate::expr::{Params, Value};
use crate::flock::{BoidId, Flock};
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::body::Body;
use crate::motion::body::layer::Entry;
use crate::motion::body::reach::{Reach, Reaches};
use crate::motion::body::root::Root;
use crate::motion::body::tally::{Tallies, Tally};
use crate::motion::pose::tween::Tween;
use crate::motion::{Cell, Dialect, Ease, IgnoreReason, Look, Target};
use crate::stage::reload::{AutomatonLayout, Layout};
use crate::stage::state::SharedInstance;
use crate::stage::state::{
    Bond, CameraId, Clock, Disabled, Inbox, Input, InstanceTable, Laps, Loan, Numbers, Origin,
    Presence, Reading, RunningInstance, RunningScene, RunningTask, Shot, State, TimedInput, Timer,
    Viewpoint,
};
use crate::task::step::{Doing, Frame, Stack};
use crate::time::Nanos;
use glam::{Quat, Vec2, Vec3, Vec4};
use rand_pcg::Pcg32;
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

saved_as_they_are!(
    bool,
    u16,
    u32,
    u64,
    usize,
    f32,
    f64,
    Vec2,
    Vec3,
    Vec4,
    Quat,
    Name,
    Arc<str>,
    Pcg32,
    BTreeSet<u32>,
    BTreeSet<Name>,
    (InstanceId, SceneId),
    History
);
// These are public and a game may store them itself, so their serde form is fixed anyway.
// A new field of one takes `#[serde(default)]` where it is declared.
saved_as_they_are!(
    Nanos,
    Trs,
    InstanceId,
    SceneId,
    BoidId,
    Value,
    Cell,
    Target,
    Ease,
    Dialect,
    Look,
    IgnoreReason
);

saved_exactly!(Arc<Params>, Input);
saved_as_their_field!(
    Inbox(VecDeque<TimedInput>),
    Stack(SmallVec<[Frame; 1]>),
    Reaches(Vec<Reach>),
    Tallies(BTreeMap<u32, Tally>)
);

struct_record!(ContentsRecord for Contents {
    layouts => layouts: Vec<Layout>,
    layout_of_each_instance => layout_of_slot: Vec<usize>,
    state => state: State,
});

struct_record!(LayoutRecord for Layout {
    joints_and_morphs => slots: Vec<Name>,
    chains => chains: Vec<Name>,
    variables => variables: Vec<Name>,
    layers => layers: Vec<AutomatonLayout>,
    tasks => machines: Vec<AutomatonLayout>,
});

struct_record!(AutomatonLayoutRecord for AutomatonLayout {
    name => name: Name,
    states => states: Vec<Name>,
    transitions => transitions: Vec<Name>,
    variables => variables: Vec<Name>,
    outputs => outputs: Vec<Name>,
});

struct_record!(StateRecord for State {
    now => now: Nanos,
    seed => seed: u64,
    ids_given => serial: u64,
    instances => instances: InstanceTable,
    scenes => scenes: BTreeMap<SceneId, RunningScene>,
    later_inputs => inbox: Inbox,
} unsaved { directory, resources });

#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct TimedInputRecord {
    time: Nanos,
    instance: InstanceId,
    input: Exact<Input>,
}

impl Saved for TimedInput {
    type Record = TimedInputRecord;

    fn to_record(&self) -> TimedInputRecord {
        let (time, instance, input) = self.clone();
        TimedInputRecord { time, instance, input: Exact(input) }
    }

    fn from_record(TimedInputRecord { time, instance, input }: TimedInputRecord) -> Self {
        (time, instance, input.0)
    }
}

struct_record!(InstanceTableRecord for InstanceTable {
    slots => slots: Vec<Option<SharedInstance>>,
    free_slots => free: Vec<u32>,
    name_numbers => numbers: BTreeMap<Name, Numbers>,
} unsaved { spares });

struct_record!(NumbersRecord for Numbers {
    highest => last: u32,
    returned => returned: BTreeSet<u32>,
});

struct_record!(SceneRecord for RunningScene {
    name => name: Name,
    started_at => epoch: Nanos,
    place => frame: Trs,
    flock => flock: Flock,
    flock_file_digest => world_digest: u64,
    laps => laps: Laps,
    finished => finished: bool,
    #[serde(default)] disabled => disabled: bool,
    #[serde(default)] asset => source: Name,
    cast => cast: BTreeMap<Name, InstanceId>,
    despawned => despawned: BTreeSet<Name>,
    broken_nevers => broken_nevers: BTreeSet<Name>,
    past_inputs => journal: Vec<TimedInput>,
    #[serde(default, skip_serializing_if = "Option::is_none")] shot => shot: Option<Box<Shot>>,
    #[serde(default, skip_serializing_if = "Option::is_none")] walkers_stepped_at => walked_at: Option<Nanos>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")] resources_to_offer => freed: BTreeSet<Name>,
} unsaved { def, names, busy, roster, flock_due, walk_due });

struct_record!(ShotRecord for Shot {
    camera => camera: Option<CameraId>,
    from => from: Viewpoint,
    tween => tween: Tween,
});

struct_record!(CameraIdRecord for CameraId {
    instance => owner: Option<InstanceId>,
    name => name: Name,
});

struct_record!(ViewpointRecord for Viewpoint {
    position => position: Vec3,
    rotation => rotation: Quat,
    degrees_of_view => fov: f32,
    weight => weight: f32,
});

struct_record!(LapsRecord for Laps {
    count => count: u32,
    latest_at => last: Nanos,
    without_time => instant: u32,
});

struct_record!(InstanceRecord for RunningInstance {
    name => name: Name,
    actor_or_task => role_name: Name,
    id => id: InstanceId,
    scene => scene: SceneId,
    made_by => origin: Origin,
    tags => tags: Vec<Name>,
    dialect => dialect: Dialect,
    clock => clock: Clock,
    random => rng: Pcg32,
    stopped => failed: bool,
    parent_place => frame: Option<Box<Trs>>,
    root => root: Root,
    body => body: Option<Body>,
    task => task: Option<Box<RunningTask>>,
    boid => boid: Option<BoidId>,
    cutscene => loan: Option<Box<Loan>>,
    #[serde(default)] disabled => disabled: Option<Box<Disabled>>,
    #[serde(default)] asset => source: Name,
    #[serde(default)] bonds => bonds: Vec<Bond>,
    #[serde(default, skip_serializing_if = "walk::PresenceRecord::is_usual")] among_walkers => presence: Presence,
} unsaved { role, wake, next_step, touched, steps, awaited_by });

struct_record!(DisabledRecord for Disabled {
    was_paused => was_paused: bool,
    deferred_inputs => deferred: Vec<Input>,
});

struct_record!(BondRecord for Bond {
    given_for => key: Name,
    is_chain => is_chain: bool,
    name => name: Name,
    instance_and_scene => to: Option<(InstanceId, SceneId)>,
});

enum_record!(OriginRecord for Origin {
    "file" => File,
    "boid" => Boid,
    "game" => Game { number => number: u32 },
});

struct_record!(ClockRecord for Clock {
    latest_step => last: Reading,
    rate_changed => anchor: Reading,
    speed => speed: f64,
    paused => paused: bool,
});

struct_record!(ReadingRecord for Reading {
    stage_time => stage: Nanos,
    own_time => local: Nanos,
});

struct_record!(LoanRecord for Loan {
    scene => scene: SceneId,
    part => part: Name,
    dialect => dialect: Dialect,
    waiting => waiting: Vec<Entry>,
    deferred_inputs => deferred: Vec<Input>,
    #[serde(default)] drops_input => drops_input: bool,
} unsaved { before });

struct_record!(TaskRecord for RunningTask {
    calls => stack: Stack,
    parameters => params: Arc<Params>,
    raised_events => raised: Vec<Name>,
    fired_events => fired: Vec<Name>,
    timers => timers: Vec<Timer>,
    wake_at => wake_at: Nanos,
    not_before => not_before: Nanos,
    arrived_at => arrived: SmallVec<[Nanos; 1]>,
    bodies => bodies: SmallVec<[InstanceId; 1]>,
    cell_ended => cell_ended: bool,
    awaits_body => awaits_body: bool,
} unsaved { visited, decision });

struct_record!(TimerRecord for Timer {
    event => event: Name,
    since => since: Nanos,
});

struct_record!(FrameRecord for Frame {
    task => machine: u32,
    state => state: u32,
    variables => vars: Vec<Value>,
    running => doing: Option<Doing>,
    #[serde(default, skip_serializing_if = "History::is_empty")] parents_left_in => history: History,
});

struct_record!(DoingRecord for Doing {
    from => from: u32,
    to => to: u32,
    transition => transition: Option<u32>,
});
