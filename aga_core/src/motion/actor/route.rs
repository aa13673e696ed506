//! The shortest way from one state to another.

use super::definition::{Layer, Transition};
use crate::Name;
use crate::chart::History;
use rustc_hash::FxHashMap;

impl Layer {
    /// The transitions of a shortest word from one state to another, whatever the variables hold.
    ///
    /// Only where no word of symbols alone leads there does the way include timed and `WHEN` transitions.
    /// It sets out from where a parent is entered, and ends anywhere within a parent.
    pub fn route(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let route = self.charted().route_where(
            self.chart.entry(from),
            &History::default(),
            to,
            |_, _| true,
            false,
        )?;
        if !self.is_made_by_hand() {
            return Some(route);
        }
        let own: Vec<usize> = self.listed_exits().map(|(_, index, _)| index).collect();
        Some(route.into_iter().map(|index| own[index]).collect())
    }

    /// Whether each state can be reached from the first.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        self.chart.reachable(self.start)
    }

    /// The transitions on a symbol out of `state` that `open` allows, and that another does not always take first. Sorted.
    ///
    /// With `guards_known`, one that `open` allows is sure to pass its guard.
    fn usable(
        &self,
        state: usize,
        symbol: &Name,
        open: impl Fn(&Transition) -> bool,
        guards_known: bool,
    ) -> Vec<usize> {
        let is_sure = |t: &Transition| t.window.is_none() && (guards_known || t.guard.is_none());
        let exits: Vec<_> = self.exits_on(state, symbol).filter(|(_, t)| open(t)).collect();
        let mut usable = Vec::new();
        for level in
            exits.chunk_by(|a, b| self.chart.level(state, a.0) == self.chart.level(state, b.0))
        {
            let first_sure = level.iter().position(|(_, t)| is_sure(t));
            if level.iter().any(|(_, t)| t.weight.is_some()) {
                let has_weight = level.iter().any(|(_, t)| t.weight != Some(0.0) && is_sure(t));
                let drawn = level.iter().filter(|(_, t)| t.weight != Some(0.0) || !has_weight);
                usable.extend(drawn.map(|(index, _)| *index));
            } else {
                let tried = first_sure.map_or(level, |last| &level[..=last]);
                usable.extend(tried.iter().map(|(index, _)| *index));
            }
            if first_sure.is_some() {
                break;
            }
        }
        usable.sort_unstable();
        usable
    }

    /// As [`Self::route`], from an innermost state, through the transitions that `open` allows out of each state.
    pub(crate) fn route_where(
        &self,
        from: usize,
        history: &History,
        to: usize,
        open: impl Fn(usize, &Transition) -> bool,
        guards_known: bool,
    ) -> Option<Vec<usize>> {
        [false, true].into_iter().find_map(|automatic| {
            // The search asks about one state's transitions before it goes on to the next.
            let (mut known_for, mut known) = (from, FxHashMap::default());
            let ways = self.chart.search(from, history, Some(to), |state, index| {
                let transition = &self.transitions[index];
                let is_free = transition.symbol.is_none()
                    || (automatic && !guards_known && transition.is_automatic());
                if std::mem::replace(&mut known_for, state) != state {
                    known = FxHashMap::default();
                }
                let is_usable = (automatic || !is_free)
                    && open(state, transition)
                    && transition.symbol.as_ref().is_none_or(|symbol| {
                        let find = || self.usable(state, symbol, |t| open(state, t), guards_known);
                        known.entry(symbol).or_insert_with(find).binary_search(&index).is_ok()
                    });
                is_usable.then_some(is_free)
            });
            ways.route()
        })
    }
}
