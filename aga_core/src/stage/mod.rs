//! The running world: every instance, and the one queue through which all their decisions pass.
//!
//! A host spawns scenes and instances on a [`Stage`], gives it [`Input`]s, advances it, and reads
//! its [`Event`]s and poses. The stage is plain data: cloning it is a snapshot.

// The parts that a stage owns. None of them knows `Stage`.
mod camera;
mod channels;
mod nevers;
mod outbox;
mod queue;
mod sense;
mod state;
mod survey;
mod wake;
mod walkers;

// What a stage does with its parts.
mod advance;
mod disable;
mod framing;
mod input;
mod look_ahead;
mod memory;
mod options;
mod reload;
mod save;
mod scene;
mod share;
mod spawn;
mod step;
mod turn;
mod view;
mod walk;

pub use crate::event::{Event, EventKind};
pub use crate::id::{InstanceId, SceneId};
pub use framing::Framing;
#[doc(hidden)]
pub use save::{Definitions, SavedSource, Snapshot, SourceKind};
pub use save::{RestoreError, SAVE_VERSION, Save};
pub use scene::SceneOptions;
pub use sense::{Alone, Host, Sensing};
pub use state::{Decision, Input, Viewpoint};
#[doc(hidden)]
pub use view::{ClipClock, SteadyPose};
pub use view::{ClipView, EventError, InstanceView, LayerView, SceneView, TaskView};
pub use walk::Destination;

use crate::motion::body::Effects;
use crate::reuse::Uncloned;
use crate::time::Nanos;
use channels::Channels;
use nevers::Nevers;
use outbox::Outbox;
use queue::Queue;
use sense::{Finder, Reachers, TagIndex};
use state::{Directory, State};
use survey::Survey;
use walkers::Walkers;

/// Every running scene and instance.
#[derive(Clone, Debug)]
pub struct Stage {
    /// All that is saved. The other parts follow from it, or are on their way to the host.
    state: State,
    queue: Queue,
    tags: TagIndex,
    reachers: Reachers,
    channels: Channels,
    nevers: Nevers,
    survey: Uncloned<Survey>,
    walkers: Uncloned<Walkers>,
    outbox: Outbox,
    /// Empty between steps. It is kept for its memory.
    effects: Effects,
    explains: bool,
    /// The scene that a seek is playing again.
    replayed: Option<crate::id::SceneId>,
}

impl Default for Stage {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Stage {
    /// An empty stage at time 0.
    pub fn new(seed: u64) -> Self {
        Self::with_state(State::new(seed))
    }

    /// A stage whose instances have yet to be registered and scheduled.
    fn with_state(mut state: State) -> Self {
        state.directory = Directory::of(&state.scenes);
        state.resources = Default::default();
        Self {
            state,
            queue: Queue::default(),
            tags: TagIndex::default(),
            reachers: Reachers::default(),
            channels: Channels::default(),
            nevers: Nevers::default(),
            survey: Uncloned::default(),
            walkers: Uncloned::default(),
            outbox: Outbox::default(),
            effects: Effects::default(),
            explains: false,
            replayed: None,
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
        self.state.inbox.shrink();
        self.outbox.drain_events()
    }

    /// Adds to `out` the instances that have done or been given anything since the last call.
    pub fn drain_touched(&mut self, out: &mut Vec<InstanceId>) {
        self.outbox.drain_touched(&mut self.state, out);
    }

    /// Whether [`Self::drain_touched`] may give any.
    #[doc(hidden)]
    pub fn has_touched(&self) -> bool {
        self.outbox.has_touched()
    }

    /// Makes tasks keep the reasons for their last choice, for [`TaskView::decision`].
    pub fn explain(&mut self, on: bool) {
        self.explains = on;
    }

    fn finder(&self) -> Finder<'_> {
        Finder { state: &self.state, tags: &self.tags, bonds: &[] }
    }
}
