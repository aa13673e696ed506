//! Hopcroft's partition refinement, in O(m log n) for m edges and n states.
//!
//! A state with no edge for a label stays where it is. Those loops are never built: for a splitter,
//! only the edges that cross its border matter, inward or outward.

use std::ops::Range;

/// A state has at most one edge for each label. Labels are small numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: usize,
    pub label: usize,
    pub to: usize,
}

/// The coarsest refinement of `classes` in which each label takes a whole class into one class.
///
/// The classes that come back are numbered below the number of states.
pub(super) fn refine(classes: &[usize], edges: &[Edge]) -> Vec<usize> {
    let mut touching: Vec<Vec<&Edge>> = vec![Vec::new(); classes.len()];
    for edge in edges.iter().filter(|edge| edge.from != edge.to) {
        touching[edge.from].push(edge);
        touching[edge.to].push(edge);
    }
    let mut crossing: Vec<Vec<usize>> =
        vec![Vec::new(); edges.iter().map(|edge| edge.label + 1).max().unwrap_or(0)];
    let mut labels = Vec::new();
    let mut partition = Partition::new(classes);
    // A split adds its smaller half as a new block, which is just what must be tried later.
    let mut splitter = 0;
    while let Some(block) = partition.blocks.get(splitter) {
        let inside = |state: usize| partition.block_of[state] == splitter;
        for edge in partition.states[block.range.clone()].iter().flat_map(|&state| &touching[state])
        {
            if inside(edge.from) != inside(edge.to) {
                if crossing[edge.label].is_empty() {
                    labels.push(edge.label);
                }
                crossing[edge.label].push(edge.from);
            }
        }
        for label in labels.drain(..) {
            partition.split(&crossing[label]);
            crossing[label].clear();
        }
        splitter += 1;
    }
    partition.block_of
}

struct Partition {
    /// Every state, block by block.
    states: Vec<usize>,
    /// Where each state is in `states`.
    place: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Block>,
}

struct Block {
    range: Range<usize>,
    /// How many of its first states are being split off.
    marked: usize,
}

impl Partition {
    fn new(classes: &[usize]) -> Self {
        let mut states: Vec<usize> = (0..classes.len()).collect();
        states.sort_by_key(|&state| classes[state]);
        let (mut place, mut block_of) = (vec![0; classes.len()], vec![0; classes.len()]);
        let mut blocks = Vec::new();
        let mut at = 0;
        for members in states.chunk_by(|&a, &b| classes[a] == classes[b]) {
            for (offset, &state) in members.iter().enumerate() {
                (place[state], block_of[state]) = (at + offset, blocks.len());
            }
            blocks.push(Block { range: at..at + members.len(), marked: 0 });
            at += members.len();
        }
        Self { states, place, block_of, blocks }
    }

    /// Parts these states, which all differ, from the others of their blocks.
    fn split(&mut self, marked: &[usize]) {
        for &state in marked {
            let block = &mut self.blocks[self.block_of[state]];
            let (from, to) = (self.place[state], block.range.start + block.marked);
            block.marked += 1;
            self.states.swap(from, to);
            self.place[self.states[from]] = from;
            self.place[state] = to;
        }
        for &state in marked {
            let block = &mut self.blocks[self.block_of[state]];
            let middle = block.range.start + std::mem::take(&mut block.marked);
            let (front, back) = (block.range.start..middle, middle..block.range.end);
            if front.is_empty() || back.is_empty() {
                continue;
            }
            let (smaller, larger) =
                if front.len() <= back.len() { (front, back) } else { (back, front) };
            block.range = larger;
            for &moved in &self.states[smaller.clone()] {
                self.block_of[moved] = self.blocks.len();
            }
            self.blocks.push(Block { range: smaller, marked: 0 });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chain_has_no_two_states_alike() {
        let count = 100_000;
        let classes: Vec<usize> = (0..count).map(|state| usize::from(state == count - 1)).collect();
        let edges: Vec<Edge> = (1..count).map(|to| Edge { from: to - 1, label: 0, to }).collect();
        assert_eq!(refine(&classes, &edges).into_iter().max(), Some(count - 1));
    }
}
