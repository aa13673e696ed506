//! What a stage reports.

use crate::Name;
use crate::expr::{Params, Value};
use crate::id::{BoidId, InstanceId, SceneId};
use crate::motion::Op;
use crate::source::Span;
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Something that happened, at its exact time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// When, on the stage's clock.
    pub time: Nanos,
    /// In which scene.
    pub scene: SceneId,
    /// To whom, unless it concerns the whole scene.
    pub instance: Option<InstanceId>,
    /// In which layer. `None` is the base.
    pub layer: Option<Name>,
    /// What.
    pub kind: EventKind,
}

/// The kinds of [`Event`].
// A game hears of a new kind only once `aga_bevy/src/update/dispatch.rs` has an arm for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum EventKind {
    /// A cell began. It will be `Finished` or `Interrupted`.
    #[non_exhaustive]
    Started {
        /// The state that it leaves.
        from: Name,
        /// The state that it leads to.
        to: Name,
        /// Its symbol. `_`, `WHEN` and `AFTER` have none.
        symbol: Option<Name>,
        /// How long it will last on the instance's clock, unless it waits for a job.
        length: Option<Nanos>,
        /// The description of `to`.
        description: Name,
        /// Where the root is.
        translation: Vec3,
        /// How the root is turned.
        rotation: Quat,
    },
    /// A cell ran to its end.
    #[non_exhaustive]
    Finished {
        /// The state that it left.
        from: Name,
        /// The state that it led to.
        to: Name,
        /// Its symbol.
        symbol: Option<Name>,
        /// Whether the layer goes on with something that ran beside it, as `AUTO="always"` allows.
        has_rest: bool,
    },
    /// A cell was cut.
    #[non_exhaustive]
    Interrupted {
        /// The state that it was leaving.
        from: Name,
        /// The state that it was leading to.
        to: Name,
        /// Its symbol.
        symbol: Option<Name>,
        /// Whether the layer goes on with something that ran beside it, as `AUTO="always"` allows.
        has_rest: bool,
    },
    /// A layer arrived in another state.
    #[non_exhaustive]
    StateChanged {
        /// The state last reported.
        from: Name,
        /// The new state.
        to: Name,
    },
    /// A marker, an `EMIT` or the edge of a span.
    #[non_exhaustive]
    Marker {
        /// Its name.
        name: Name,
        /// Which of those.
        edge: Edge,
        /// Its `DATA`. The end of a span has none.
        data: MarkerData,
    },
    /// A `PLAY`.
    #[non_exhaustive]
    Sound {
        /// The path from the asset root.
        file: Name,
    },
    /// An operation changed how the body looks.
    #[non_exhaustive]
    Restyled {
        /// The operation.
        op: Op,
    },
    /// No layer took a symbol.
    #[non_exhaustive]
    SymbolIgnored {
        /// The symbol.
        symbol: Name,
        /// The state in which it was looked up.
        state: Name,
        /// Why it was not taken.
        reason: IgnoreReason,
    },
    /// A travel found no way.
    #[non_exhaustive]
    NoRoute {
        /// Where it would have begun.
        from: Name,
        /// Its goal.
        to: Name,
    },
    /// A layer played its last cell.
    TapeFinished,
    /// A `DO` began.
    #[non_exhaustive]
    JobStarted {
        /// The number by which the game ends it.
        job: u64,
        /// What is asked.
        name: Name,
        /// Its arguments, with parameters filled in.
        arguments: Vec<Value>,
    },
    /// A job's cell was cut, or ran out of time.
    #[non_exhaustive]
    JobCancelled {
        /// Its number.
        job: u64,
    },
    /// A task's transition began.
    #[non_exhaustive]
    TaskStarted {
        /// How many calls deep.
        depth: usize,
        /// The state that it leaves.
        from: Name,
        /// The state that it leads to.
        to: Name,
        /// The description of `to`.
        description: Name,
        /// Where the root is.
        translation: Vec3,
        /// How the root is turned.
        rotation: Quat,
    },
    /// A task's transition ended or was cut.
    #[non_exhaustive]
    TaskEnded {
        /// How many calls deep.
        depth: usize,
    },
    /// A task arrived in another state.
    #[non_exhaustive]
    TaskChanged {
        /// The `ID` of the machine.
        task: Name,
        /// The state last reported.
        from: Name,
        /// The new state.
        to: Name,
    },
    /// Every instance has finished, and the scene starts over.
    SceneLooped,
    /// Every instance has finished for the last time.
    SceneFinished,
    /// A `NEVER` came true.
    #[non_exhaustive]
    NeverBroken {
        /// Its `ID`.
        name: Name,
    },
    /// Something happened to a boid.
    Flock(FlockEvent),
    /// An input could not be used. The instance goes on.
    #[non_exhaustive]
    Refused {
        /// Why.
        message: String,
    },
    /// A file's machine could not go on. The instance has stopped, until a reload.
    #[non_exhaustive]
    Fault {
        /// Why.
        message: String,
        /// The state in which it stopped.
        span: Span,
    },
    /// A `CUT` or a `GLIDE` began.
    #[non_exhaustive]
    CameraChanged {
        /// The camera as the operation names it. `None` is `OFF`.
        camera: Option<Name>,
        /// How long the view takes to get there.
        length: Nanos,
    },
}

impl EventKind {
    /// A marker with no data.
    pub(crate) fn marker(name: Name, edge: Edge) -> Self {
        Self::Marker { name, edge, data: MarkerData::default() }
    }

    /// Whether a body's state, or a variable that it sets by itself, may have changed.
    pub(crate) fn changes_state(&self) -> bool {
        matches!(self, Self::Started { .. } | Self::StateChanged { .. })
    }
}

/// The `DATA` of a marker or a span: values by name. It is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MarkerData(pub(crate) Option<Arc<Params>>);

impl MarkerData {
    /// The value with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.as_ref()?.get(name)
    }

    /// The value with this name, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.as_f64()
    }

    /// Every value, in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&Name, &Value)> {
        self.0.iter().flat_map(|values| values.iter())
    }

    /// Whether it has no values.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }
}

/// Why a symbol was not taken. Of several reasons, the one that comes last here is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum IgnoreReason {
    /// The state has no transition on it.
    NoTransition,
    /// A `GUARD` was false.
    Guard,
    /// It came outside a `WINDOW`, or was waiting for one when the state was left.
    Window,
}

/// What kind of moment a marker is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Edge {
    /// A `MARKER` or an `EMIT`.
    #[default]
    Moment,
    /// The start of a `SPAN`.
    Begin,
    /// The end of a `SPAN`. It follows every start, even after an interrupt.
    End,
}

/// Something that happened to a boid in a cycle.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FlockEvent {
    /// A friend came into a boid's space.
    #[non_exhaustive]
    Friend {
        /// Whose space it is.
        boid: BoidId,
        /// Who came in.
        friend: BoidId,
    },
    /// A boid reached the end of its path.
    #[non_exhaustive]
    Lap {
        /// Which boid.
        boid: BoidId,
        /// Which path.
        path: Name,
        /// How many times it has now done so.
        lap: u32,
    },
    /// A boid reached its target, or the end of a path that does not repeat.
    #[non_exhaustive]
    Arrived {
        /// Which boid.
        boid: BoidId,
    },
    /// A boid began or ceased to flee.
    #[non_exhaustive]
    Fleeing {
        /// Which boid.
        boid: BoidId,
        /// Whether it flees now.
        fleeing: bool,
    },
}
