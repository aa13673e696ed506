//! Circles and long paths in a set of edges.

use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::collections::hash_map::Entry;

/// The number of edges in the longest path, or the nodes of a circle in order.
pub(super) fn longest(edges: &[(u32, u32)]) -> Result<usize, Vec<u32>> {
    let mut sorted = edges.to_vec();
    sorted.sort_unstable();
    // For each node that an edge enters: how many such edges are left, and the longest path to it so far.
    let mut entered: FxHashMap<u32, (usize, usize)> = FxHashMap::default();
    sorted.iter().for_each(|(_, to)| entered.entry(*to).or_default().0 += 1);
    let mut ready: Vec<_> = sorted
        .iter()
        .filter(|(from, _)| !entered.contains_key(from))
        .map(|(from, _)| (*from, 0))
        .collect();
    ready.dedup();
    let mut most = 0;
    while let Some((node, length)) = ready.pop() {
        most = most.max(length);
        for to in after(&sorted, node) {
            let (left, longest) = entered.entry(to).or_default();
            (*left, *longest) = (*left - 1, (length + 1).max(*longest));
            ready.extend((*left == 0).then_some((to, *longest)));
        }
    }
    // Each node that is left is entered from another that is left, so going backward comes round.
    let is_left = |node: &u32| entered.get(node).is_some_and(|(left, _)| *left > 0);
    let before: FxHashMap<u32, u32> = sorted
        .iter()
        .rev()
        .filter(|(from, _)| is_left(from))
        .map(|(from, to)| (*to, *from))
        .collect();
    let Some(start) = before.keys().copied().min() else { return Ok(most) };
    let back = |from: u32| std::iter::successors(Some(from), |node| before.get(node).copied());
    let inside = back(start).nth(before.len()).unwrap_or(start);
    let mut circle: Vec<u32> =
        back(inside).skip(1).take_while(|node| *node != inside).chain([inside]).collect();
    circle.reverse();
    let nearest = (0..circle.len()).min_by_key(|at| circle[*at]).unwrap_or(0);
    circle.rotate_left(nearest);
    Err(circle)
}

/// The nodes of a circle of `edges`, in order, that has one of the `wanted` edges in it. Those are among `edges`.
pub(super) fn circle_through(wanted: &[(u32, u32)], edges: &[(u32, u32)]) -> Option<Vec<u32>> {
    wanted.first()?;
    let (mut onward, mut back) =
        (edges.to_vec(), Vec::from_iter(edges.iter().map(|&(a, b)| (b, a))));
    onward.sort_unstable();
    back.sort_unstable();
    // Kosaraju's search for the sets of nodes that can all reach one another.
    let (mut seen, mut finished) = (FxHashSet::default(), Vec::new());
    let mut pending = Vec::from_iter(wanted.iter().map(|(from, _)| (*from, false)));
    while let Some((node, is_done)) = pending.pop() {
        if is_done {
            finished.push(node);
        } else if seen.insert(node) {
            pending.push((node, true));
            pending.extend(after(&onward, node).map(|next| (next, false)));
        }
    }
    // For each node: the first of its set, and the next node on a way to that one.
    let mut sets = FxHashMap::default();
    for &first in finished.iter().rev() {
        spread(&back, first, &mut sets, |node| seen.contains(&node));
    }
    let set_of = |node: &u32| sets.get(node).map(|(first, _)| *first);
    let &(from, to) = wanted.iter().find(|(from, to)| set_of(from) == set_of(to))?;
    let mut ways = FxHashMap::default();
    spread(&back, from, &mut ways, |_| true);
    let way = std::iter::successors(Some(to), |node| Some(ways.get(node)?.1));
    Some([from].into_iter().chain(way.take_while(|node| *node != from)).collect())
}

/// The nodes that sorted edges lead to from one.
fn after(sorted: &[(u32, u32)], node: u32) -> impl Iterator<Item = u32> {
    let first = sorted.partition_point(|(from, _)| *from < node);
    sorted[first..].iter().take_while(move |(from, _)| *from == node).map(|(_, to)| *to)
}

/// Notes `first`, and the node before, for each allowed node that sorted edges lead to from `first` and that has no note yet.
fn spread(
    sorted: &[(u32, u32)],
    first: u32,
    notes: &mut FxHashMap<u32, (u32, u32)>,
    is_allowed: impl Fn(u32) -> bool,
) {
    let mut pending = VecDeque::from([(first, first)]);
    while let Some((node, before)) = pending.pop_front() {
        if is_allowed(node)
            && let Entry::Vacant(note) = notes.entry(node)
        {
            note.insert((first, before));
            pending.extend(after(sorted, node).map(|next| (next, node)));
        }
    }
}

/// The number of nodes in the largest set that edges join, whichever way they point.
pub(super) fn largest_group(edges: impl Iterator<Item = (u32, u32)>, nodes: usize) -> usize {
    let (mut leaders, mut sizes): (Vec<usize>, _) = ((0..nodes).collect(), vec![1; nodes]);
    for (from, to) in edges {
        let [from, to] = [from, to].map(|node| {
            let mut node = node as usize;
            while leaders[node] != node {
                leaders[node] = leaders[leaders[node]];
                node = leaders[node];
            }
            node
        });
        if from != to {
            leaders[to] = from;
            sizes[from] += sizes[to];
        }
    }
    sizes.into_iter().max().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_comes_in_order_and_without_its_tails() {
        assert_eq!(longest(&[(0, 1), (1, 2), (0, 2), (2, 5)]), Ok(3));
        assert_eq!(longest(&[(9, 3), (3, 7), (7, 4), (4, 3), (4, 1)]), Err(vec![3, 7, 4]));
        assert_eq!(longest(&[(2, 2)]), Err(vec![2]));
        let edges = [(0, 0), (0, 1), (1, 2), (2, 3), (3, 1), (3, 4), (4, 4)];
        assert_eq!(circle_through(&[(0, 1), (3, 4)], &edges), None);
        assert_eq!(circle_through(&[(0, 1), (2, 3)], &edges), Some(vec![2, 3, 1]));
        assert_eq!(largest_group([(0, 1), (2, 1), (3, 4)].into_iter(), 6), 3);
    }
}
