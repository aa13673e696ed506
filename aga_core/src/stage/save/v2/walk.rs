//! The keys of a walk in version 2.

use crate::motion::{Target, Way};
use crate::stage::save::record::{Record, Saved, enum_record, saved_as_they_are, struct_record};
use crate::stage::state::Presence;
use crate::time::Nanos;
use crate::walk::state::Basis;
use crate::walk::{Disc, Errand, Progress, Walk};
use glam::{Vec2, Vec3};

saved_as_they_are!(Way);

struct_record!(PresenceRecord for Presence {
    radius => radius: Option<f32>,
    is_guided => is_guided: bool,
});

impl Default for PresenceRecord {
    fn default() -> Self {
        Presence::default().to_record()
    }
}

impl PresenceRecord {
    pub fn is_usual(&self) -> bool {
        self.radius.is_none() && !self.is_guided
    }
}

struct_record!(WalkRecord for Walk {
    errand => errand: Errand,
    progress => progress: Progress,
    check_at => check_at: Nanos,
    mutes_clips_before => mutes_before: Nanos,
    seed => seed: u64,
    target_was_at => target_at: Option<Vec3>,
    spot => spot: Option<Vec2>,
    route_backward => route: Vec<Vec2>,
    planned_from => basis: Basis,
    detours => detours: Vec<Disc>,
    velocity => velocity: Vec2,
    impatience => impatience: u32,
    least_left => least_left: f32,
    ticks_stalled => stalled: u32,
    failed_detours => shut_out: u32,
    home => home: Option<Disc>,
    is_displaced => is_displaced: bool,
    turns_to => faces: Option<Vec2>,
});

struct_record!(ErrandRecord for Errand {
    way => way: Way,
    target => target: Target,
    speed => speed: f32,
    reach => reach: f32,
    radius => radius: f32,
});

enum_record!(ProgressRecord for Progress {
    "going" => Going,
    "lost" => Lost,
    "standing" => Standing,
});

struct_record!(BasisRecord for Basis {
    aim => aim: Vec2,
    obstacles => floor: u64,
    ticks_ago => age: u32,
});

struct_record!(DiscRecord for Disc {
    center => center: Vec2,
    radius => radius: f32,
});
