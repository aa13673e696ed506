//! The order in which things happen.

use crate::motion::body::Due;
use crate::time::Nanos;

/// A place in the queue. The least comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Wake {
    pub time: Nanos,
    pub phase: Phase,
    /// For a task, how many turns each task has had at this instant.
    pub round: u32,
}

/// The order of things at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Phase {
    /// Cells end, and tasks arrive.
    CellEnd,
    /// Scenes finish or loop.
    SceneEnd,
    Input,
    CellStart,
    Flock,
    /// A resource that is free again goes to the task that has waited longest.
    Offer,
    Task,
    Walk,
    /// After everything.
    Over,
}

impl Wake {
    /// The first place in a phase.
    pub fn at(time: Nanos, phase: Phase) -> Self {
        Self { time, phase, round: 0 }
    }
}

impl From<Due> for Phase {
    fn from(due: Due) -> Self {
        match due {
            Due::Tick
            | Due::TransitionMarker
            | Due::StateMarker
            | Due::Walk
            | Due::End
            | Due::BackgroundEnd => Self::CellEnd,
            Due::Start | Due::Kept | Due::OpeningMarker => Self::CellStart,
        }
    }
}
