//! The keys of a flock in version 2.

use crate::Name;
use crate::flock::attribute::{Key, Value};
use crate::flock::motion::{Motion, Random};
use crate::flock::path::Path;
use crate::flock::settings::{Settings, Tuning};
use crate::flock::state::{Friendship, Group, Slot};
use crate::flock::{Flock, Obstacle};
use crate::stage::save::record::{
    Record, Saved, saved_as_their_field, saved_as_they_are, struct_record,
};
use crate::time::Nanos;
use glam::{Vec2, Vec3};
use std::collections::{BTreeMap, BTreeSet};

saved_as_they_are!(String, Obstacle, Value);
saved_as_their_field!(Random(u64));

struct_record!(FlockRecord for Flock {
    seed => seed: u64,
    slots => slots: Vec<Slot>,
    motions => motions: Vec<Motion>,
    tunings => tunings: BTreeMap<u32, Tuning>,
    free => free: BTreeSet<u32>,
    names => names: BTreeMap<Name, u32>,
    groups => groups: Vec<Group>,
    group_names => group_names: BTreeMap<Name, u32>,
    paths => paths: BTreeMap<Name, Path>,
    friendships => friendships: Vec<Friendship>,
    outsiders => outsiders: BTreeMap<Name, Vec3>,
    obstacles => obstacles: BTreeMap<Name, Obstacle>,
    file_obstacles => file_obstacles: BTreeMap<Name, Obstacle>,
} unsaved { terrain, scratch });

struct_record!(SlotRecord for Slot {
    generation => generation: u32,
    name => name: Option<Name>,
    group => group: u32,
    scale => scale: Vec3,
    from_file => from_file: bool,
    transferred => transferred: bool,
    #[serde(default)] disabled => disabled: bool,
});

struct_record!(MotionRecord for Motion {
    position => position: Vec3,
    velocity => velocity: Vec3,
    since => since: Nanos,
    until => until: Nanos,
    facing => facing: Vec2,
    turn => turn: Vec2,
    steering => steering: Vec3,
    wander => wander: Vec3,
    random => random: Random,
    progress => progress: Option<f32>,
    laps => laps: u32,
    finished => finished: bool,
    fleeing => fleeing: bool,
    arrived => arrived: bool,
    #[serde(default, skip_serializing_if = "is_zero")] roll => roll: Vec2,
});

fn is_zero(pair: &Vec2) -> bool {
    *pair == Vec2::ZERO
}

struct_record!(GroupRecord for Group {
    name => name: Name,
    tuning => tuning: Tuning,
    members => members: BTreeSet<u32>,
    next => next: Nanos,
    serial => serial: u32,
});

struct_record!(TuningRecord for Tuning {
    individual => individual: bool,
    file => file: Settings,
    game => game: Settings,
});

struct_record!(SettingsRecord for Settings {
    values => values: BTreeMap<Key, Value>,
    properties => properties: BTreeMap<Name, String>,
});

struct_record!(PathRecord for Path {
    points => points: Vec<Vec3>,
    distances => distances: Vec<f32>,
    repeat => repeat: bool,
});

struct_record!(FriendshipRecord for Friendship {
    boid => boid: Name,
    friend => friend: Name,
    near => near: bool,
});
