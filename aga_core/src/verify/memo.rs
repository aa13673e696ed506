//! Remembers a machine's steps by the few local states that they were worked out from.

use super::model::{Model, Move};
use super::outcome::Stop;
use super::situation::Situation;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Past this many branches the memory starts afresh.
const BRANCHES: usize = 400_000;

#[derive(Clone)]
enum Node {
    Unknown,
    /// The answer depends on this machine's local state.
    Reads(usize),
    Known(Range<usize>),
}

/// A decision tree for each machine, and one for the `NEVER`s. The first nodes are their roots.
pub(super) struct Memo {
    width: usize,
    nodes: Vec<Node>,
    branches: FxHashMap<(u32, u32), u32>,
    moves: Vec<Move>,
}

impl Memo {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            nodes: vec![Node::Unknown; width + 1],
            branches: FxHashMap::default(),
            moves: Vec::new(),
        }
    }

    fn recall(&self, mut node: usize, row: &[u32]) -> Option<Range<usize>> {
        loop {
            match &self.nodes[node] {
                Node::Unknown => return None,
                Node::Known(moves) => return Some(moves.clone()),
                Node::Reads(machine) => {
                    node = *self.branches.get(&(node as u32, row[*machine]))? as usize
                }
            }
        }
    }

    fn learn(
        &mut self,
        mut node: usize,
        row: &[u32],
        reads: Vec<usize>,
        moves: &[Move],
    ) -> Range<usize> {
        if self.branches.len() > BRANCHES {
            *self = Self::new(self.width);
        }
        for machine in reads {
            self.nodes[node] = Node::Reads(machine);
            node = *self.branches.entry((node as u32, row[machine])).or_insert_with(|| {
                self.nodes.push(Node::Unknown);
                self.nodes.len() as u32 - 1
            }) as usize;
        }
        let range = self.moves.len()..self.moves.len() + moves.len();
        self.moves.extend(moves);
        self.nodes[node] = Node::Known(range.clone());
        range
    }

    pub fn moves(
        &mut self,
        model: &mut Model,
        machine: usize,
        row: &[u32],
    ) -> Result<&[Move], Stop> {
        let range = match self.recall(machine, row) {
            Some(range) => range,
            None => {
                let (found, reads) = observe(model, row, |situation| situation.steps(machine))?;
                let mut seen = FxHashSet::default();
                let steps = found.iter().map(|found| model.intern_step(row, found));
                let moves: Vec<Move> = steps.filter(|step| seen.insert(*step)).collect();
                self.learn(machine, row, reads, &moves)
            }
        };
        Ok(&self.moves[range])
    }

    pub fn check(&mut self, model: &Model, row: &[u32]) -> Result<(), Stop> {
        if self.recall(self.width, row).is_none() {
            let ((), reads) = observe(model, row, |situation| situation.check_nevers())?;
            self.learn(self.width, row, reads, &[]);
        }
        Ok(())
    }
}

/// What `work` gives, and which machines it read.
fn observe<T>(
    model: &Model,
    row: &[u32],
    work: impl FnOnce(&Situation) -> Result<T, Stop>,
) -> Result<(T, Vec<usize>), Stop> {
    let situation = Situation::new(model, row);
    Ok((work(&situation)?, situation.reads.take()))
}
