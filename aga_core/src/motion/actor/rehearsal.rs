//! Following a tape through an automaton without playing it.
//!
//! The compiler's warnings, `minimize` and the editor's timeline all foresee tapes by these rules.

use super::definition::{Actor, Layer};
use crate::Name;
use crate::chart::History;
use crate::motion::Length;
use crate::time::Nanos;
use smallvec::{SmallVec, smallvec};

/// Where a layer is after some cells.
#[derive(Clone, Debug)]
pub struct Rehearsal<'a> {
    actor: &'a Actor,
    layer: &'a Layer,
    /// Where it is if each symbol takes its first transition.
    likely: usize,
    history: History,
    /// Where else guards, windows and draws could have led, sorted. Empty unless that is asked for.
    possible: SmallVec<[usize; 4]>,
}

/// What one cell of a [`Rehearsal`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForeseenCell {
    /// The first transition that its symbol finds in the likely state.
    pub transition: Option<usize>,
    /// How long it lasts if it takes that one.
    pub length: Nanos,
    /// Whether its symbol finds no transition on any way that is followed.
    pub is_wasted: bool,
}

impl<'a> Rehearsal<'a> {
    /// Starts in a state of one of the actor's layers.
    pub fn new(actor: &'a Actor, layer: &'a Layer, state: usize) -> Self {
        Self {
            actor,
            layer,
            likely: layer.chart.entry(state),
            history: History::default(),
            possible: SmallVec::new(),
        }
    }

    /// As [`Self::new`], and also follows every other way that the cells could go.
    pub(crate) fn of_every_way(actor: &'a Actor, layer: &'a Layer, state: usize) -> Self {
        Self { possible: smallvec![state], ..Self::new(actor, layer, state) }
    }

    /// The state that the layer is in if each symbol so far took its first transition.
    pub fn likely_state(&self) -> usize {
        self.likely
    }

    /// Every state that the layer may be in, in rising order, if all ways are followed.
    pub(crate) fn possible_states(&self) -> &[usize] {
        &self.possible
    }

    /// Goes on by one cell.
    pub fn play(&mut self, symbol: Option<&Name>, length: Length) -> ForeseenCell {
        let layer = self.layer;
        let first = symbol.and_then(|symbol| layer.exits_on(self.likely, symbol).next());
        let length = match length {
            Length::Fixed(length) => length,
            Length::Usual | Length::Job => first
                .map(|(_, transition)| transition.time)
                .or_else(|| self.time_in_upper_layers(symbol?))
                .unwrap_or_default(),
        };
        if let Some((_, transition)) = first {
            self.likely = layer.chart.go(self.likely, transition.to, &mut self.history);
        }
        let is_wasted = symbol.is_some_and(|symbol| !self.spread(symbol) && first.is_none());
        ForeseenCell { transition: first.map(|(index, _)| index), length, is_wasted }
    }

    /// Moves the possible states along every transition with this symbol. Returns whether there was one.
    fn spread(&mut self, symbol: &Name) -> bool {
        let mut found = false;
        for state in std::mem::take(&mut self.possible) {
            let mut may_stay = true;
            for (_, transition) in self.layer.exits_on(state, symbol) {
                found = true;
                may_stay &= transition.guard.is_some() || transition.window.is_some();
                self.possible.extend(self.layer.chart.entries(transition.to));
            }
            if may_stay {
                self.possible.push(state);
            }
        }
        self.possible.sort_unstable();
        self.possible.dedup();
        found
    }

    /// The `TIME` of the first transition with this symbol in any layer above the base.
    fn time_in_upper_layers(&self, symbol: &Name) -> Option<Nanos> {
        self.actor
            .layers
            .iter()
            .skip(1)
            .find_map(|layer| Some(layer.transitions[*layer.by_symbol.get(symbol)?.first()?].time))
    }
}
