//! One automaton under way: its state, its running cell and what waits.

use super::hand::Hand;
use super::id::InstanceId;
use super::play::Play;
use super::{Cell, Layer, Word};
use crate::Name;
use crate::expr::Params;
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::sync::Arc;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct LayerState {
    /// The state last reported.
    pub state: u32,
    pub running: Option<Running>,
    /// The target of a cell that was cut, until the next cell ends.
    pub aside: Option<u32>,
    pub queue: VecDeque<Entry>,
    /// A symbol that came just before its window, and when the window opens.
    pub buffered: Option<Box<(Nanos, Entry)>>,
    /// When the transition into the state began.
    pub entered: Nanos,
    pub arrived: Nanos,
    /// When to look for something to start.
    pub look_at: Nanos,
    /// Whether the tape has played something since it last said that it had finished.
    pub playing: bool,
    /// Oldest first. Each fades in over those before it.
    pub plays: SmallVec<[Play; 1]>,
    pub hand: Hand,
    /// The phase up to which the state's markers have fired. `None` while they are off.
    pub marked: Option<f64>,
    /// The spans that have begun and not ended.
    pub open: Vec<Name>,
    /// How much the layer showed at `weight_since`, and how much it will.
    pub weight: [f32; 2],
    pub weight_since: Nanos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Running {
    pub from: u32,
    pub to: u32,
    pub transition: Option<u32>,
    pub symbol: Option<Name>,
    pub start: Nanos,
    pub end: Nanos,
    /// How many of the transition's markers have fired.
    pub marked: u32,
    /// A fade that gameplay started, which any symbol may cut.
    pub soft: bool,
    pub has_job: bool,
    /// The task whose cell this is.
    pub owner: Option<InstanceId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Entry {
    /// With the time it was sent, and the length of the base layer's cell if it came from one.
    Symbol(Name, Nanos, Option<Nanos>),
    Cell(Box<Cell>, Nanos),
    Word(Cursor),
    /// A goal, and the transitions planned toward it, the next one last.
    Travel(u32, Vec<u32>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cursor {
    pub source: WordSource,
    /// Found again from `source` after a restore or a reload.
    #[serde(skip)]
    pub word: Arc<Word>,
    pub next: u64,
    /// The task that wrote it, and that task's parameters.
    pub owner: Option<(InstanceId, Arc<Params>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum WordSource {
    /// The tape that its scene, or the cutscene that has borrowed it, gives the instance.
    Script,
    /// An output of one of the owner's machines.
    Output(u32, u32),
    Text(Arc<str>),
}

/// Something on a tape that has not begun.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Waiting {
    /// A symbol that was sent.
    Symbol(Name),
    /// A run of cells.
    Cells {
        /// The symbol of the next one.
        next: Option<Name>,
        /// How many are left.
        count: u64,
    },
    /// The way to a state.
    Travel(Name),
}

impl Entry {
    /// Whether it is the rest of a tape that a file gave the instance.
    pub fn is_scripted(&self) -> bool {
        matches!(self, Self::Word(Cursor { source: WordSource::Script, .. }))
    }

    pub fn owner(&self) -> Option<InstanceId> {
        match self {
            Self::Word(cursor) => cursor.owner.as_ref().map(|(owner, _)| *owner),
            _ => None,
        }
    }

    /// The symbol that gameplay sent, and when.
    pub fn sent(&self) -> Option<(&Name, Nanos)> {
        match self {
            Self::Symbol(symbol, sent, _) => Some((symbol, *sent)),
            Self::Cell(cell, sent) => Some((cell.symbol.as_ref()?, *sent)),
            _ => None,
        }
    }

    pub fn waiting(&self, layer: &Layer) -> Waiting {
        match self {
            Self::Symbol(symbol, ..) => Waiting::Symbol(symbol.clone()),
            Self::Cell(cell, _) => Waiting::Cells { next: cell.symbol.clone(), count: 1 },
            Self::Word(Cursor { word, next, .. }) => Waiting::Cells {
                next: word.get(*next).and_then(|cell| cell.symbol.clone()),
                count: word.len().saturating_sub(*next),
            },
            Self::Travel(goal, _) => Waiting::Travel(layer.states[*goal as usize].name.clone()),
        }
    }
}

impl LayerState {
    /// The state in which a symbol is looked up: the running cell's target.
    pub fn target(&self) -> usize {
        self.running.as_ref().map(|running| running.to).or(self.aside).unwrap_or(self.state)
            as usize
    }

    /// Whether a new cell could start now without an interrupt.
    pub fn is_open(&self) -> bool {
        self.running.as_ref().is_none_or(|running| running.soft)
    }

    /// Whether the tape has nothing left to play.
    pub fn is_free(&self) -> bool {
        self.is_open() && self.queue.is_empty() && self.buffered.is_none()
    }

    /// Whether a cell of this task is running or waiting.
    pub fn serves(&self, task: InstanceId) -> bool {
        self.running.as_ref().is_some_and(|running| running.owner == Some(task))
            || self.queue.iter().any(|entry| entry.owner() == Some(task))
    }

    pub fn push(&mut self, entry: Entry, now: Nanos) {
        if self.queue.capacity() == 0 {
            self.queue.reserve_exact(1);
        }
        self.queue.push_back(entry);
        if self.is_open() && self.queue.len() == 1 {
            self.look_at = now;
        }
    }

    pub fn weight(&self, layer: &Layer, now: Nanos) -> f32 {
        let u = now.fraction(self.weight_since, self.weight_since + layer.fade);
        self.weight[0] * (1.0 - u) + self.weight[1] * u
    }
}
