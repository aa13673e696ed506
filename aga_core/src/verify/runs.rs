//! Circles and long paths in a set of edges.

use rustc_hash::FxHashMap;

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
        let first = sorted.partition_point(|(from, _)| *from < node);
        for (_, to) in sorted[first..].iter().take_while(|(from, _)| *from == node) {
            let (left, longest) = entered.entry(*to).or_default();
            (*left, *longest) = (*left - 1, (length + 1).max(*longest));
            ready.extend((*left == 0).then_some((*to, *longest)));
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
        assert_eq!(largest_group([(0, 1), (2, 1), (3, 4)].into_iter(), 6), 3);
    }
}
