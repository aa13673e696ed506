//! One automaton under way: its state, its running cell and what waits.

use crate::Name;
use crate::chart::History;
use crate::expr::Params;
use crate::id::InstanceId;
use crate::motion::Actor;
use crate::motion::pose::playhead::PlaybackOwner;
use crate::motion::pose::playhead::Playhead;
use crate::motion::pose::tracks::PoseTween;
use crate::motion::tape::bookmark::Bookmark;
use crate::motion::{Cell, Layer, Word};
use crate::reuse::clone_by_field;
use crate::time::Nanos;
use serde::Serialize;
use smallvec::SmallVec;
use std::collections::VecDeque;
use std::sync::Arc;

/// One automaton of a running body. Its times are on the instance's own clock.
///
/// The fields that posing reads come first, so that they share few cache lines.
#[derive(Debug, Default, Serialize)]
#[repr(C)]
pub(crate) struct LayerState {
    /// Oldest first. Each fades in over those before it.
    pub playheads: SmallVec<[Playhead; 1]>,
    pub pose_tween: PoseTween,
    /// The state last reported.
    pub state: u32,
    pub running: Option<RunningCell>,
    /// A cell with no transition, once a transition has begun aside from it. `running` is then for such transitions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<Box<RunningCell>>,
    #[serde(skip_serializing_if = "History::is_empty")]
    pub history: History,
    /// The target of a cell that was cut, until the next cell ends.
    pub cut_target: Option<u32>,
    /// What waits on the tape.
    pub queue: VecDeque<Entry>,
    pub buffered: Option<Box<Buffered>>,
    /// When the transition into the state began.
    pub entered: Nanos,
    /// When that transition ended.
    pub arrived: Nanos,
    /// When next to try to start something.
    pub wake_at: Nanos,
    /// Whether the tape has played something since it last said that it had finished.
    pub playing: bool,
    /// The phase up to which the state's markers have fired. `None` while they are off.
    pub markers_fired_to: Option<f64>,
    /// The spans that have begun and not ended.
    pub open_spans: Vec<Name>,
    /// How much the layer showed at `weight_since`, and how much it will.
    pub weight: [f32; 2],
    pub weight_since: Nanos,
}

clone_by_field!(
    LayerState: state, running, background, history, cut_target, queue, buffered, entered, arrived,
    wake_at, playing, playheads, pose_tween, markers_fired_to, open_spans, weight, weight_since
);

/// A symbol that came just before its window.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Buffered {
    /// When the window opens.
    pub opens: Nanos,
    pub entry: Entry,
}

/// The cell that a layer is playing.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct RunningCell {
    pub from: u32,
    pub to: u32,
    pub transition: Option<u32>,
    pub symbol: Option<Name>,
    pub start: Nanos,
    pub end: Nanos,
    /// How many of the transition's markers have fired.
    pub markers_fired: u32,
    /// Whether it is only a cross-fade that the game started. The next symbol does not wait for one.
    pub is_fade: bool,
    pub has_job: bool,
    /// Whether it began during a cell with no transition. The tape does not wait for it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_aside: bool,
    /// The task whose cell this is.
    pub owner: Option<InstanceId>,
}

impl RunningCell {
    /// Whether it takes no transition: it is `_`, or its symbol found none.
    pub fn is_blank(&self) -> bool {
        self.transition.is_none() && self.from == self.to && !self.is_fade && !self.is_aside
    }
}

/// Something that waits on a tape.
#[derive(Clone, Debug, Serialize)]
pub(crate) enum Entry {
    Symbol {
        symbol: Name,
        sent: Nanos,
        /// The length of the base layer's cell, if that passed the symbol on.
        length: Option<Nanos>,
        /// Its place among the body's tallies, if other layers have it too.
        ticket: Option<u32>,
    },
    Cell {
        cell: Box<Cell>,
        sent: Nanos,
    },
    Word {
        cursor: Cursor,
    },
    Travel {
        goal: u32,
        /// The transitions planned toward the goal, the next one last.
        route: Vec<u32>,
    },
}

/// A place in a run of cells.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cursor {
    pub source: WordSource,
    /// Found again from `source` after a restore or a reload.
    #[serde(skip)]
    pub word: Arc<Word>,
    /// How many of its cells have begun.
    pub next: u64,
    /// What a save knows of the cells around that place, until `word` is found again.
    #[serde(skip)]
    pub bookmark: Option<Box<Bookmark>>,
    pub author: Option<Author>,
}

/// The task that wrote some cells.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Author {
    pub task: InstanceId,
    /// Its parameters at that time.
    pub params: Arc<Params>,
    /// Whether it has `REFUSED="skip"`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skips_refused: bool,
}

/// Where a run of cells is written.
#[derive(Clone, Debug, Serialize)]
pub(crate) enum WordSource {
    /// The tape that its scene, or the cutscene that has borrowed it, gives the instance.
    Script,
    /// An output of one of the author's machines.
    Output { machine: u32, output: u32 },
    /// Text that the game appended.
    Text { text: Arc<str> },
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
    /// A run of cells, from its start.
    pub fn word(source: WordSource, word: Arc<Word>, author: Option<Author>) -> Self {
        Self::Word { cursor: Cursor { source, word, next: 0, bookmark: None, author } }
    }

    /// The way to a state, yet to be planned.
    pub fn travel(goal: u32) -> Self {
        Self::Travel { goal, route: Vec::new() }
    }

    /// Whether it is the rest of a tape that a file gave the instance.
    pub fn is_scripted(&self) -> bool {
        matches!(self, Self::Word { cursor: Cursor { source: WordSource::Script, .. } })
    }

    /// The task that wrote it.
    pub fn owner(&self) -> Option<InstanceId> {
        match self {
            Self::Word { cursor } => cursor.author.as_ref().map(|author| author.task),
            Self::Symbol { .. } | Self::Cell { .. } | Self::Travel { .. } => None,
        }
    }

    pub fn ticket(&self) -> Option<u32> {
        match self {
            Self::Symbol { ticket, .. } => *ticket,
            Self::Cell { .. } | Self::Word { .. } | Self::Travel { .. } => None,
        }
    }

    /// The symbol that the game sent, and when.
    pub fn sent(&self) -> Option<(&Name, Nanos)> {
        match self {
            Self::Symbol { symbol, sent, .. } => Some((symbol, *sent)),
            Self::Cell { cell, sent } => Some((cell.symbol.as_ref()?, *sent)),
            Self::Word { .. } | Self::Travel { .. } => None,
        }
    }

    pub fn waiting(&self, layer: &Layer) -> Waiting {
        match self {
            Self::Symbol { symbol, .. } => Waiting::Symbol(symbol.clone()),
            Self::Cell { cell, .. } => Waiting::Cells { next: cell.symbol.clone(), count: 1 },
            Self::Word { cursor: Cursor { word, next, .. } } => Waiting::Cells {
                next: word.get(*next).and_then(|cell| cell.symbol.clone()),
                count: word.len().saturating_sub(*next),
            },
            Self::Travel { goal, .. } => Waiting::Travel(layer.states[*goal as usize].name.clone()),
        }
    }
}

impl LayerState {
    /// The state in which a symbol is looked up: the running cell's target.
    pub fn target(&self) -> usize {
        self.running.as_ref().map(|running| running.to).or(self.cut_target).unwrap_or(self.state)
            as usize
    }

    /// Whether it is in a state or a parent, entering it or leaving it.
    pub fn is_in(&self, def: &Layer, name: &str) -> bool {
        let from = self.running.as_ref().map_or(self.state, |running| running.from);
        [self.state as usize, from as usize, self.target()]
            .into_iter()
            .any(|state| def.chart.is_in(state, name))
    }

    /// The playhead of the target state, once that plays.
    pub fn own_playhead(&self) -> Option<&Playhead> {
        self.playheads
            .last()
            .filter(|last| last.owner == PlaybackOwner::State(self.target() as u32))
    }

    /// The cell that the tape is playing, which has the job and the owner if there are any.
    pub fn cell(&self) -> Option<&RunningCell> {
        self.background.as_deref().or(self.running.as_ref())
    }

    pub fn cell_mut(&mut self) -> Option<&mut RunningCell> {
        self.background.as_deref_mut().or(self.running.as_mut())
    }

    pub fn has_blank_cell(&self) -> bool {
        self.cell().is_some_and(RunningCell::is_blank)
    }

    /// Whether a transition could begin now beside a cell that goes on: `AUTO="always"`.
    pub fn can_step_aside(&self, actor: &Actor) -> bool {
        actor.fires_in_cells
            && self.has_blank_cell()
            && self.running.as_ref().is_none_or(|running| running.is_blank() || running.is_fade)
    }

    /// Whether a new cell could start now without an interrupt.
    pub fn is_open(&self) -> bool {
        self.cell().is_none_or(|running| running.is_fade)
    }

    /// Whether the tape has nothing left to play.
    pub fn is_free(&self) -> bool {
        self.is_open() && self.queue.is_empty() && self.buffered.is_none()
    }

    /// Whether a cell of this task is running or waiting.
    pub fn serves(&self, task: InstanceId) -> bool {
        self.cell().is_some_and(|running| running.owner == Some(task))
            || self.queue.iter().any(|entry| entry.owner() == Some(task))
    }

    /// Adds something to the end of the tape.
    pub fn push(&mut self, entry: Entry, now: Nanos) {
        // Most tapes hold one thing at a time, and there may be very many tapes.
        if self.queue.capacity() == 0 {
            self.queue.reserve_exact(1);
        }
        self.queue.push_back(entry);
        if (self.is_open() || self.cell().is_some_and(|cell| cell.is_aside))
            && self.queue.len() == 1
        {
            self.wake_at = now;
        }
    }

    /// Each playhead that counts at an instant, the latest first, with its share. Each takes its part of what the later ones leave.
    pub fn shares(&self, now: Nanos) -> impl Iterator<Item = (&Playhead, f32)> {
        self.playheads.iter().rev().scan(1.0, move |left: &mut f32, playhead| {
            let share = *left * playhead.fade.at(now).clamp(0.0, 1.0);
            (std::mem::replace(left, *left - share) > 0.0).then_some((playhead, share))
        })
    }

    /// How much the layer shows, from 0 to 1.
    pub fn weight(&self, layer: &Layer, now: Nanos) -> f32 {
        let u = now.fraction(self.weight_since, self.weight_since + layer.fade);
        self.weight[0] * (1.0 - u) + self.weight[1] * u
    }
}
