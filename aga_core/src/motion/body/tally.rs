//! What becomes of a symbol that goes to several layers. Each decides in its own time, and the symbol is reported as
//! ignored only once all have, and none has taken it.

use super::step::{LayerEvent, Step};
use crate::Name;
use crate::event::{EventKind, IgnoreReason};
use crate::time::Nanos;
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The symbols that some layer has yet to decide on, by the ticket that their entries carry.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Tallies(pub BTreeMap<u32, Tally>);

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Tally {
    /// How many layers have yet to decide.
    pub undecided: u32,
    pub outcome: Outcome,
}

/// What a layer has done with a symbol, or the best that any layer has.
#[derive(Clone, Debug, Serialize)]
pub(crate) enum Outcome {
    /// It was dropped unread, or has not been read yet.
    Unread,
    Ignored {
        symbol: Name,
        layer: usize,
        state: Name,
        reason: IgnoreReason,
        /// When it was sent, unless a task wrote it. A `BUFFER` counts from then.
        #[serde(skip_serializing_if = "Option::is_none")]
        sent: Option<Nanos>,
    },
    Taken,
}

/// A symbol that waits for a layer to be able to take it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Kept {
    pub symbol: Name,
    /// The last instant at which it counts.
    pub until: Nanos,
    /// When to look at it again, if nothing else happens first.
    pub retry_at: Nanos,
    /// What is reported if it is never taken.
    pub refusal: Outcome,
}

impl Outcome {
    /// The highest is kept. Of layers with the same reason, that is the lowest.
    fn rank(&self) -> (bool, Option<(IgnoreReason, Reverse<usize>)>) {
        match self {
            Self::Unread => (false, None),
            Self::Ignored { reason, layer, .. } => (false, Some((*reason, Reverse(*layer)))),
            Self::Taken => (true, None),
        }
    }

    /// If the symbol was ignored, keeps it for the rest of its `BUFFER`, or else tells the game.
    pub fn report(self, step: &mut Step) {
        if let Self::Ignored { symbol, sent: Some(sent), .. } = &self
            && let Some(until) = step.actor.buffers.get(symbol).map(|buffer| *sent + *buffer)
            && step.now < until
        {
            return step.out.kept.push(Kept {
                symbol: symbol.clone(),
                until,
                retry_at: until,
                refusal: self,
            });
        }
        self.announce(step);
    }

    /// Tells the game, if the symbol was ignored.
    pub fn announce(self, step: &mut Step) {
        if let Self::Ignored { symbol, layer, state, reason, .. } = self {
            // A reload may have taken the layer away since.
            let layer = if layer < step.actor.layers.len() { layer } else { 0 };
            let kind = EventKind::SymbolIgnored { symbol, state, reason };
            step.out.events.push(LayerEvent { layer, kind });
        }
    }
}

impl Tallies {
    /// Starts to count for a symbol that this many layers will get. Gives their ticket, unless one layer has the last word.
    pub fn open(&mut self, layers: usize, so_far: Outcome) -> Option<u32> {
        if layers == 1 && matches!(so_far, Outcome::Unread) {
            return None;
        }
        let ticket = self.0.last_key_value().map_or(0, |(last, _)| last.wrapping_add(1));
        self.0.insert(ticket, Tally { undecided: layers as u32, outcome: so_far });
        Some(ticket)
    }

    /// Notes what one layer has done with a symbol, and reports the symbol if that layer was the last.
    pub fn decide(&mut self, ticket: Option<u32>, outcome: Outcome, step: &mut Step) {
        let Some((ticket, tally)) =
            ticket.and_then(|ticket| Some((ticket, self.0.get_mut(&ticket)?)))
        else {
            return outcome.report(step);
        };
        if outcome.rank() > tally.outcome.rank() {
            tally.outcome = outcome;
        }
        tally.undecided = tally.undecided.saturating_sub(1);
        if tally.undecided == 0
            && let Some(tally) = self.0.remove(&ticket)
        {
            tally.outcome.report(step);
        }
    }
}
