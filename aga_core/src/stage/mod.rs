//! The running world: every instance, and the one queue through which all their decisions pass.
//!
//! A host spawns scenes and instances on a [`Stage`], gives it [`Input`]s, advances it, and reads
//! its [`Event`]s and poses. The stage is plain data: cloning it is a snapshot.

mod cast;
mod clock;
mod event;
mod flock;
mod framing;
mod index;
mod input;
mod layout;
mod member;
mod mind;
mod queue;
mod refit;
mod reload;
mod roster;
mod save;
mod scene;
mod seek;
mod sense;
mod slide;
mod turn;
mod view;

pub use crate::motion::id::InstanceId;
pub use event::{Event, EventKind};
pub use framing::Framing;
pub use input::Input;
pub use mind::Decision;
pub use save::{RestoreError, SAVE_VERSION, Save};
pub use scene::SceneOptions;
pub use sense::{Alone, Host, Sensing};
pub use view::{EventError, InstanceView, LayerView, SceneView, TaskView};

use crate::Name;
use crate::motion::body::Effects;
use crate::time::Nanos;
use member::Member;
use rustc_hash::FxHashMap;
use scene::Show;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Names one running scene.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct SceneId(u64);

impl SceneId {
    /// The scene of the instances that a game spawns one by one. It is always there, and never ends.
    pub const OPEN: Self = Self(0);
}

/// All that is saved.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct State {
    now: Nanos,
    seed: u64,
    /// How many instances and scenes there have been.
    serial: u64,
    members: Vec<Option<Box<Member>>>,
    /// Empty places in `members`.
    free: Vec<u32>,
    scenes: BTreeMap<SceneId, Show>,
    /// Inputs for later instants, in order.
    later: VecDeque<(Nanos, InstanceId, Input)>,
    /// For each name that instances of the open scene share: the numbers given out, and those given back.
    numbers: BTreeMap<Name, (u32, BTreeSet<u32>)>,
}

/// Every running scene and instance.
#[derive(Clone, Debug)]
pub struct Stage {
    state: State,
    // The rest follows from the state, or is on its way to the host.
    queue: queue::Queue,
    tagged: FxHashMap<Name, BTreeSet<InstanceId>>,
    /// Who sends (or receives) on each channel.
    channels: FxHashMap<(SceneId, Name, bool), Vec<InstanceId>>,
    /// The instances whose chains have reached for anything.
    reaching: BTreeSet<InstanceId>,
    index: index::Index,
    effects: Effects,
    events: Vec<Event>,
    touched: Vec<InstanceId>,
    /// While a seek replays a scene, nothing is reported.
    muted: bool,
    /// The latest job that each instance began meanwhile.
    unheard_jobs: FxHashMap<InstanceId, EventKind>,
    explains: bool,
}

impl Default for Stage {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Stage {
    /// An empty stage at time 0.
    pub fn new(seed: u64) -> Self {
        Self::with_state(State {
            seed,
            scenes: BTreeMap::from([(SceneId::OPEN, Show::default())]),
            ..State::default()
        })
    }

    fn with_state(state: State) -> Self {
        let (queue, tagged, reaching, channels, index, effects, events, touched) =
            Default::default();
        Self {
            state,
            queue,
            tagged,
            reaching,
            channels,
            index,
            effects,
            events,
            touched,
            muted: false,
            unheard_jobs: FxHashMap::default(),
            explains: false,
        }
    }

    /// How far the stage has been advanced.
    pub fn now(&self) -> Nanos {
        self.state.now
    }

    /// The seed of every random stream.
    pub fn seed(&self) -> u64 {
        self.state.seed
    }

    /// Takes what has happened since the last call, in order.
    pub fn drain_events(&mut self) -> impl Iterator<Item = Event> {
        // The room that a burst took is not kept for good.
        self.events.shrink_to(self.events.len().max(1024) * 4);
        self.state.later.shrink_to(self.state.later.len().max(256) * 4);
        self.events.drain(..)
    }

    /// Adds to `out` the instances that have done or been given anything since the last call.
    pub fn drain_touched(&mut self, out: &mut Vec<InstanceId>) {
        for id in self.touched.drain(..) {
            if let Some(member) = self.state.get_mut(id) {
                member.touched = false;
                out.push(id);
            }
        }
    }

    /// Makes tasks keep the reasons for their last choice, for [`TaskView::decision`].
    pub fn explain(&mut self, on: bool) {
        self.explains = on;
    }

    fn emit(
        &mut self,
        scene: SceneId,
        instance: Option<InstanceId>,
        layer: Option<Name>,
        kind: EventKind,
    ) {
        if !self.muted {
            self.events.push(Event { time: self.state.now, scene, instance, layer, kind });
        } else if let (Some(id), EventKind::JobStarted { .. }) = (instance, &kind) {
            self.unheard_jobs.insert(id, kind);
        }
    }

    fn emit_for(&mut self, id: InstanceId, kind: EventKind) {
        if let Some(scene) = self.state.get(id).map(|member| member.scene) {
            self.emit(scene, Some(id), None, kind);
        }
    }
}

impl State {
    #[inline]
    fn get(&self, id: InstanceId) -> Option<&Member> {
        self.members.get(id.index())?.as_deref().filter(|member| member.id == id)
    }

    fn get_mut(&mut self, id: InstanceId) -> Option<&mut Member> {
        self.members.get_mut(id.index())?.as_deref_mut().filter(|member| member.id == id)
    }

    fn members(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter_map(Option::as_deref)
    }

    /// The scenes that have any obstacle.
    fn obstructed(&self) -> impl Iterator<Item = &Show> {
        self.scenes.values().filter(|show| show.flock.obstacles().next().is_some())
    }
}
