//! A layer that a program has put together from the public fields, and that so has no chart.

use super::definition::{Layer, Transition};
use crate::chart::{Chart, Origin};
use std::borrow::Cow;

impl Layer {
    pub(super) fn is_made_by_hand(&self) -> bool {
        self.chart.within(0).is_empty()
    }

    /// The layer itself if it was compiled. Otherwise a copy with a chart, in which each state owns its `exits`.
    ///
    /// The copy numbers its transitions in the order of [`Self::listed_exits`].
    pub(crate) fn charted(&self) -> Cow<'_, Self> {
        if !self.is_made_by_hand() {
            return Cow::Borrowed(self);
        }
        let mut copy = Self { transitions: Vec::new(), chart: Chart::default(), ..self.clone() };
        for state in &self.states {
            copy.chart.add_state(&state.name, None);
        }
        for (from, _, transition) in self.listed_exits() {
            if let Some(symbol) = &transition.symbol {
                copy.by_symbol.entry(symbol.clone()).or_default().push(copy.transitions.len());
            }
            copy.chart.add_transition(Origin::State(from), transition.to, None, false);
            copy.transitions.push(transition.clone());
        }
        Cow::Owned(copy)
    }

    /// Each state, with the index of each of its `exits` that leads to a state, and that transition.
    pub(super) fn listed_exits(&self) -> impl Iterator<Item = (usize, usize, &Transition)> {
        let all = (0..self.states.len())
            .flat_map(|from| self.exits(from).map(move |(index, exit)| (from, index, exit)));
        all.filter(|(.., exit)| exit.to < self.states.len())
    }
}
