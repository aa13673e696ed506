//! The shortest way from one state to another.

use super::definition::{Layer, Transition};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The shortest way into a state that a search has found so far.
struct Arrival {
    /// How many symbols the whole way takes.
    symbols: usize,
    from: usize,
    transition: usize,
}

impl Layer {
    /// The transitions of a shortest word from one state to another, whatever the variables hold.
    ///
    /// Only where no word of symbols alone leads there does the way include timed and `WHEN` transitions.
    pub fn route(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        self.route_where(from, to, |_, _| true, false)
    }

    /// Whether each state can be reached from the first.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.states.len()];
        let mut pending = vec![self.start];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state], true) {
                pending.extend(self.exits(state).map(|(_, transition)| transition.to));
            }
        }
        reached
    }

    /// The transitions out of `state` that `open` allows and that an earlier one does not always take first.
    ///
    /// With `guards_known`, one that `open` allows is sure to pass its guard.
    fn usable(
        &self,
        state: usize,
        open: impl Fn(&Transition) -> bool,
        guards_known: bool,
    ) -> impl Iterator<Item = (usize, &Transition)> {
        let exits = self.exits(state);
        let drawn: FxHashSet<_> = exits
            .clone()
            .filter(|(_, t)| t.weight.is_some() && open(t))
            .map(|(_, t)| &t.symbol)
            .collect();
        let sure = move |t: &Transition| t.window.is_none() && (guards_known || t.guard.is_none());
        let weighty: FxHashSet<_> = exits
            .clone()
            .filter(|(_, t)| !drawn.is_empty() && t.weight != Some(0.0) && sure(t) && open(t))
            .map(|(_, t)| &t.symbol)
            .collect();
        let mut taken = FxHashSet::default();
        exits.filter(move |(_, t)| match &t.symbol {
            _ if !open(t) => false,
            None => true,
            symbol if drawn.contains(symbol) => t.weight != Some(0.0) || !weighty.contains(symbol),
            symbol if sure(t) => taken.insert(symbol),
            symbol => !taken.contains(symbol),
        })
    }

    /// As [`Self::route`], through the transitions that `open` allows out of each state.
    pub(crate) fn route_where(
        &self,
        from: usize,
        to: usize,
        open: impl Fn(usize, &Transition) -> bool,
        guards_known: bool,
    ) -> Option<Vec<usize>> {
        [false, true].into_iter().find_map(|automatic| {
            let start = Arrival { symbols: 0, from, transition: 0 };
            let mut found = FxHashMap::from_iter([(from, start)]);
            let mut pending = VecDeque::from([(from, 0)]);
            while let Some((state, count)) = pending.pop_front() {
                if state == to {
                    let steps = std::iter::successors(Some(to), |state| Some(found[state].from))
                        .take_while(|state| *state != from);
                    let mut route: Vec<_> = steps.map(|state| found[&state].transition).collect();
                    route.reverse();
                    return Some(route);
                }
                for (index, transition) in
                    self.usable(state, |transition| open(state, transition), guards_known)
                {
                    let free = transition.symbol.is_none()
                        || (automatic && !guards_known && transition.is_automatic());
                    let count = count + usize::from(!free);
                    if (automatic || !free)
                        && found.get(&transition.to).is_none_or(|known| count < known.symbols)
                    {
                        found.insert(
                            transition.to,
                            Arrival { symbols: count, from: state, transition: index },
                        );
                        if free {
                            pending.push_front((transition.to, count))
                        } else {
                            pending.push_back((transition.to, count))
                        }
                    }
                }
            }
            None
        })
    }
}
