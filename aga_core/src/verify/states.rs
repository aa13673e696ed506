//! The states that a search has found, and the steps between them.

use super::haste::Haste;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// Every state found, as one row of local states each, in the order found.
pub(super) struct States {
    /// How many machines there are, which is the length of a row.
    pub width: usize,
    rows: Vec<u32>,
    /// Open addressing. An entry is the upper half of a row's hash, and its index plus one.
    table: Vec<u64>,
    /// The state from which each was first reached.
    pub parents: Vec<u32>,
}

impl States {
    pub fn new(width: usize) -> Self {
        Self { width, rows: Vec::new(), table: Vec::new(), parents: Vec::new() }
    }

    pub fn row(&self, index: usize) -> &[u32] {
        &self.rows[index * self.width..][..self.width]
    }

    /// The index of the state with this row. A new one is added, as reached from `parent`.
    pub fn intern(&mut self, row: &[u32], parent: usize) -> u32 {
        if self.parents.len() * 2 >= self.table.len() {
            let old = std::mem::replace(
                &mut self.table,
                vec![0; (self.parents.len() * 4).next_power_of_two().max(64)],
            );
            for entry in old.into_iter().filter(|entry| *entry != 0) {
                let at = self.probe(entry >> 32, |_| false);
                self.table[at] = entry;
            }
        }
        let hash = FxBuildHasher.hash_one(row).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let at = self.probe(hash, |index| self.row(index) == row);
        if self.table[at] == 0 {
            self.rows.extend_from_slice(row);
            self.parents.push(parent as u32);
            self.table[at] = hash << 32 | self.parents.len() as u64;
        }
        self.table[at] as u32 - 1
    }

    /// The place in `table` of the entry for which `is_match` holds, or else of a free one.
    fn probe(&self, hash: u64, is_match: impl Fn(usize) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut at = hash as usize & mask;
        while self.table[at] != 0
            && !(self.table[at] >> 32 == hash && is_match(self.table[at] as u32 as usize - 1))
        {
            at = (at + 1) & mask;
        }
        at
    }
}

/// The steps between states.
#[derive(Default)]
pub(super) struct Graph {
    /// Where each state's successors end in `edges`.
    pub ends: Vec<usize>,
    pub edges: Vec<u32>,
    /// For each state, a bit for each machine that fires in a step from it.
    pub fires: Vec<u64>,
    /// The steps that may be part of a loop that takes no time: from, to, and how surely.
    pub hasty: Vec<(u32, u32, Haste)>,
}
