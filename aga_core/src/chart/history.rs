//! Entering a parent, and remembering where it was left.

use super::Chart;
use serde::{Deserialize, Serialize};

/// For each parent with `HISTORY` that an automaton has left, the innermost state that it was in. Sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct History(pub Vec<(u32, u32)>);

impl History {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn place(&self, parent: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&(parent as u32), |(parent, _)| *parent)
    }

    /// Every state that it names.
    pub fn states(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|(parent, state)| [*parent, *state])
    }

    /// Carries it over to another chart, and drops what no longer fits.
    pub fn renumber(&mut self, chart: &Chart, new_index: impl Fn(u32) -> Option<u32>) {
        self.0.retain_mut(|entry| {
            let Some(new) = new_index(entry.0).zip(new_index(entry.1)) else { return false };
            *entry = new;
            let (parent, state) = (new.0 as usize, new.1 as usize);
            chart.has_history(parent) && state != parent && chart.within(parent).contains(&state)
        });
        self.0.sort_unstable();
    }
}

impl Chart {
    /// The innermost state that entering this one leads to.
    pub(crate) fn enter(&self, mut state: usize, history: &History) -> usize {
        while let Some(start) = self.nodes.get(state).and_then(|node| node.start) {
            state = history.place(state).map_or(start, |at| history.0[at].1 as usize);
        }
        state
    }

    /// Leaves the innermost state `from` for `to`, and gives the innermost state that this enters.
    #[inline]
    pub(crate) fn go(&self, from: usize, to: usize, history: &mut History) -> usize {
        for parent in self.line(from).filter(|state| self.has_history(*state)) {
            let entry = (parent as u32, from as u32);
            match history.place(parent) {
                Ok(at) => history.0[at] = entry,
                Err(at) => history.0.insert(at, entry),
            }
        }
        let state = self.enter(to, history);
        // These will be noted again as they are left. Without them, equal situations are stored alike.
        history.0.retain(|(parent, _)| !self.within(*parent as usize).contains(&state));
        state
    }

    /// Every innermost state that entering this one may lead to, whatever the history.
    pub(crate) fn entries(&self, state: usize) -> impl Iterator<Item = usize> {
        let mut way = std::iter::successors(Some(state), |state| self.nodes[*state].start);
        let open = way.find(|state| self.has_history(*state)).unwrap_or_else(|| self.entry(state));
        self.within(open).filter(|state| !self.is_parent(*state))
    }
}
