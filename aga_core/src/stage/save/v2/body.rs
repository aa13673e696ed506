//! The keys of a body in version 2: its root, its layers and what they play.

use crate::Name;
use crate::chart::History;
use crate::expr::{Params, Value};
use crate::id::InstanceId;
use crate::math::Trs;
use crate::motion::actor::variant::Variant;
use crate::motion::body::Body;
use crate::motion::body::joining::Joining;
use crate::motion::body::layer::{
    Author, Buffered, Cursor, Entry, LayerState, RunningCell, WordSource,
};
use crate::motion::body::reach::{Factor, Reach, Reaches};
use crate::motion::body::root::Root;
use crate::motion::body::tally::{Kept, Outcome, Tallies, Tally};
use crate::motion::body::travel::Bend;
use crate::motion::pose::inertia::{Gap, Inertia};
use crate::motion::pose::playhead::{Manner, PlaybackOwner, Playhead};
use crate::motion::pose::sides::{MixId, MixKind, Side};
use crate::motion::pose::tracks::{PoseTween, Tracks};
use crate::motion::pose::tween::{Form, Tween, TweenTrack};
use crate::motion::tape::bookmark::Bookmark;
use crate::motion::{Cell, Ease, IgnoreReason, Job, Look, Target};
use crate::stage::save::record::{Record, Saved, enum_record, struct_record};
use crate::time::Nanos;
use crate::walk::Walk;
use glam::{Quat, Vec2, Vec3, Vec4};
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::sync::Arc;

struct_record!(RootRecord for Root {
    start => start: Trs,
    position => position: [Vec3; 2],
    scale => scale: [Vec3; 2],
    turn_in_scene_axes => spin: TweenTrack,
    turn_in_own_axes => own: TweenTrack,
    yaw => yaw: f32,
    moves_in_own_axes => steered: bool,
    tween => tween: Tween,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] thrown => thrown: bool,
});

struct_record!(TweenRecord for Tween {
    start => start: Nanos,
    end => end: Nanos,
    ease => ease: Ease,
});

struct_record!(TweenTrackRecord for TweenTrack {
    joint => slot: u16,
    form => form: Form,
    from => from: Vec3,
    to => to: Vec3,
    last_angles => last_angles: Vec3,
    start_weight => weight: f32,
    on => on: bool,
});

enum_record!(FormRecord for Form {
    "angles" => Angles,
    "axis" => Axis,
    "arc" => Arc,
    "offset" => Offset,
    "scale" => Scale,
    "dofs" => Dofs,
    "morph" => Weight,
});

struct_record!(BodyRecord for Body {
    layers => layers: SmallVec<[LayerState; 1]>,
    variables => vars: Vec<Value>,
    appearance => look: Option<Box<Look>>,
    reaches => reaches: Reaches,
    #[serde(default, skip_serializing_if = "Option::is_none")] joining_flock => joining: Option<Box<Joining>>,
    #[serde(default, skip_serializing_if = "Option::is_none")] walk => walk: Option<Box<Walk>>,
    held_symbols => held: Vec<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] kept_symbols => kept: Vec<Kept>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] is_new => is_new: bool,
    jobs_begun => jobs: u64,
    root_motion_counted_to => travelled: Nanos,
    not_before => not_before: Nanos,
    #[serde(default)] latest_job => job: Option<Box<Job>>,
    #[serde(default)] shared_symbols => tallies: Tallies,
    #[serde(default, skip_serializing_if = "Option::is_none")] added_travel => bend: Option<Box<Bend>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] sides_of_mixes => sides: Vec<Side>,
    #[serde(default, skip_serializing_if = "Option::is_none")] next_tick => next_tick: Option<Nanos>,
});

struct_record!(KeptRecord for Kept {
    symbol => symbol: Name,
    until => until: Nanos,
    retry_at => retry_at: Nanos,
    refusal => refusal: Outcome,
});

struct_record!(BendRecord for Bend {
    velocity => velocity: Vec3,
    degrees_a_second => spin: f32,
    warped_so_far => warped: Vec3,
    warp_velocity => warp_velocity: Vec3,
});

struct_record!(SideRecord for Side {
    mix => mix: MixId,
    joint => slot: u32,
    apart => apart: Quat,
    #[serde(default, skip_serializing_if = "Option::is_none")] leaning => leaning: Option<[f32; 2]>,
});

struct_record!(MixIdRecord for MixId {
    layer => layer: u32,
    kind => kind: MixKind,
});

enum_record!(MixKindRecord for MixKind {
    "fade" => Fade { start => start: Nanos },
    "pose" => Tween,
    "layer" => Layer,
});

struct_record!(JobRecord for Job {
    number => number: u64,
    name => name: Name,
    arguments => arguments: Vec<Value>,
});

struct_record!(TallyRecord for Tally {
    undecided_layers => undecided: u32,
    outcome => outcome: Outcome,
});

enum_record!(OutcomeRecord for Outcome {
    "unread" => Unread,
    "ignored" => Ignored { symbol => symbol: Name, layer => layer: usize, state => state: Name, reason => reason: IgnoreReason, #[serde(default)] sent_at => sent: Option<Nanos> },
    "taken" => Taken,
});

struct_record!(ReachRecord for Reach {
    chain => chain: u32,
    target => target: Target,
    last_found_at => found: Vec3,
    previous_point => from: Option<Vec3>,
    weight => weight: [f32; 2],
    tween => tween: Tween,
    #[serde(default, skip_serializing_if = "Option::is_none")] rotation => rotations: Option<[Quat; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")] chosen_member => favourite: Option<Name>,
    #[serde(default, skip_serializing_if = "Option::is_none")] variable_weight => factor: Option<Factor>,
});

struct_record!(FactorRecord for Factor {
    weight => ends: [f32; 2],
    tween => tween: Tween,
});

struct_record!(JoiningRecord for Joining {
    offset => offset: Vec3,
    turn => turn: Quat,
    tween => tween: Tween,
});

struct_record!(LayerRecord for LayerState {
    state => state: u32,
    running => running: Option<RunningCell>,
    #[serde(default, skip_serializing_if = "Option::is_none")] cell_in_background => background: Option<Box<RunningCell>>,
    #[serde(default, skip_serializing_if = "History::is_empty")] parents_left_in => history: History,
    cut_cell_target => cut_target: Option<u32>,
    waiting => queue: VecDeque<Entry>,
    buffered => buffered: Option<Box<Buffered>>,
    entered_at => entered: Nanos,
    arrived_at => arrived: Nanos,
    wake_at => wake_at: Nanos,
    tape_is_playing => playing: bool,
    playheads => playheads: SmallVec<[Playhead; 1]>,
    pose => pose_tween: PoseTween,
    markers_fired_to => markers_fired_to: Option<f64>,
    open_spans => open_spans: Vec<Name>,
    weight => weight: [f32; 2],
    weight_since => weight_since: Nanos,
});

struct_record!(RunningCellRecord for RunningCell {
    from => from: u32,
    to => to: u32,
    transition => transition: Option<u32>,
    symbol => symbol: Option<Name>,
    start => start: Nanos,
    end => end: Nanos,
    markers_fired => markers_fired: u32,
    is_fade => is_fade: bool,
    has_job => has_job: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] is_aside => is_aside: bool,
    written_by => owner: Option<InstanceId>,
});

struct_record!(BufferedRecord for Buffered {
    window_opens => opens: Nanos,
    entry => entry: Entry,
});

enum_record!(EntryRecord for Entry {
    "symbol" => Symbol { symbol => symbol: Name, sent_at => sent: Nanos, length => length: Option<Nanos>, #[serde(default)] ticket => ticket: Option<u32> },
    "cell" => Cell { cell => cell: Box<Cell>, sent_at => sent: Nanos },
    "cells" => Word { cursor => cursor: Cursor },
    "travel" => Travel { goal => goal: u32, route_backward => route: Vec<u32> },
});

#[derive(serde::Serialize, serde::Deserialize)]
pub(in crate::stage::save) struct CursorRecord {
    source: Record<WordSource>,
    next_cell: u64,
    written_by: Record<Option<Author>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cells_around: Option<Box<Bookmark>>,
}

impl Saved for Cursor {
    type Record = CursorRecord;

    fn to_record(&self) -> CursorRecord {
        let Self { source, word, next, bookmark, author } = self;
        let has_place = *next > 0 && !word.is_empty();
        CursorRecord {
            source: source.to_record(),
            next_cell: *next,
            written_by: author.to_record(),
            cells_around: has_place
                .then(|| Box::new(word.bookmark(*next)))
                .or_else(|| bookmark.clone()),
        }
    }

    fn from_record(record: CursorRecord) -> Self {
        Self {
            source: Saved::from_record(record.source),
            word: Arc::default(),
            next: record.next_cell,
            bookmark: record.cells_around,
            author: Saved::from_record(record.written_by),
        }
    }
}

struct_record!(AuthorRecord for Author {
    task => task: InstanceId,
    parameters => params: Arc<Params>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] skips_refused => skips_refused: bool,
});

enum_record!(WordSourceRecord for WordSource {
    "file" => Script,
    "output" => Output { task => machine: u32, output => output: u32 },
    "game" => Text { text => text: Arc<str> },
});

struct_record!(PlayheadRecord for Playhead {
    plays => owner: PlaybackOwner,
    fade => fade: Tween,
    phase => phase: f64,
    phase_at => anchor: Nanos,
    period => period: f64,
    first_end_phase => first_end: f64,
    blend_from => blend_from: Vec2,
    blend_to => blend_to: Vec2,
    blend_since => blend_since: Nanos,
    #[serde(default, skip_serializing_if = "Option::is_none")] markers_of_blend_at => marked_at: Option<Vec2>,
    #[serde(default, skip_serializing_if = "MannerRecord::is_usual")] manner => manner: Manner,
    #[serde(default, skip_serializing_if = "Nanos::is_zero")] own_pace_lag => lag: Nanos,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")] is_inertial => is_inertial: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")] inertia => inertia: Option<Box<Inertia>>,
});

struct_record!(MannerRecord for Manner {
    variant => variant: Variant,
    rate => rate: f64,
});

impl Default for MannerRecord {
    fn default() -> Self {
        Manner::USUAL.to_record()
    }
}

impl MannerRecord {
    fn is_usual(&self) -> bool {
        self.rate == 1.0 && self.variant.clip_set == Variant::USUAL.set && !self.variant.is_reversed
    }
}

struct_record!(VariantRecord for Variant {
    clip_set => set: u32,
    is_reversed => is_reversed: bool,
});

struct_record!(InertiaRecord for Inertia {
    start => start: Nanos,
    end => end: Nanos,
    rotations => turns: Vec<Gap>,
    translations => moves: Vec<Gap>,
    scales => scales: Vec<Gap>,
} unsaved { fours });

struct_record!(GapRecord for Gap {
    joint => slot: u32,
    value => value: Vec4,
    velocity => velocity: Vec4,
});

enum_record!(PlaybackOwnerRecord for PlaybackOwner {
    "state" => State { index => 0: u32 },
    "transition" => Transition { index => 0: u32 },
    "nothing" => Nothing,
});

struct_record!(PoseTweenRecord for PoseTween {
    tracks => tracks: Tracks,
    tween => tween: Tween,
});

impl Saved for Tracks {
    type Record = Record<Vec<TweenTrack>>;

    fn to_record(&self) -> Self::Record {
        self.iter().map(Saved::to_record).collect()
    }

    fn from_record(record: Self::Record) -> Self {
        Vec::from_record(record).into()
    }
}
