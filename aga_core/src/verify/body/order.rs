//! The orders in which a body's own tape or task can send it symbols.

use crate::Name;
use crate::expr::Params;
use crate::motion::Word;
use rustc_hash::FxHashSet;

/// A word with more cells than this is taken to send its symbols in any order.
const LONGEST: u64 = 10_000;

/// An automaton that starts in its state 0.
#[derive(Default)]
pub(in crate::verify) struct Order {
    /// For each state: a symbol or none, and the state after it.
    pub(super) steps: Vec<Vec<(Option<Name>, usize)>>,
    /// The symbols that it leaves out, and that may so come at any time.
    pub(super) loose: FxHashSet<Name>,
}

impl Order {
    pub fn with_states(count: usize) -> Self {
        Self { steps: vec![Vec::new(); count], ..Self::default() }
    }

    /// Lets some words lead from one state to another. With `may_be_cut`, so does any beginning of them.
    pub fn add<'w>(
        &mut self,
        from: usize,
        to: usize,
        words: impl Iterator<Item = &'w Word>,
        params: &Params,
        may_be_cut: bool,
    ) {
        let mut at = from;
        for word in words {
            let symbol_of = |cell: &crate::motion::Cell| cell.bound(params).ok()?.symbol.clone();
            if word.len() > LONGEST || self.steps.len() > 100 * LONGEST as usize {
                self.loose.extend(word.written().into_iter().filter_map(symbol_of));
                continue;
            }
            for symbol in word.iter().filter_map(symbol_of) {
                let next = self.steps.len();
                self.steps.push(Vec::new());
                self.steps[at].push((Some(symbol), next));
                self.steps[at].extend(may_be_cut.then_some((None, to)));
                at = next;
            }
        }
        self.steps[at].push((None, to));
    }
}
