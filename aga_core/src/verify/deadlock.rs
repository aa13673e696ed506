//! Finding a state from which some machine can never fire again.

use super::model::Model;
use super::states::{Graph, States};
use crate::Name;

const DONE: u32 = u32::MAX;

/// The first such state, which is a nearest one, and the machines that are stuck in it.
pub(super) fn find(model: &Model, states: &States, mut graph: Graph) -> Option<(usize, Vec<Name>)> {
    let words = states.width.div_ceil(64);
    spread(&mut graph, words);
    // Whether each local state is one in which waiting for good is a fault, worked out when first needed.
    let mut is_stuck = vec![Vec::new(); states.width];
    (0..graph.ends.len()).find_map(|at| {
        let silent = (0..states.width)
            .filter(|machine| graph.fires[at * words + machine / 64] >> (machine % 64) & 1 == 0);
        let stuck = silent.filter(|&machine| {
            let (local, known) = (states.row(at)[machine], &mut is_stuck[machine]);
            known.resize(known.len().max(local as usize + 1), None);
            *known[local as usize].get_or_insert_with(|| {
                let (stack, task) = (model.stack(machine, local), model.machines[machine].task);
                stack.is_idle()
                    && !stack.is_finished(task)
                    && !stack.top().machine(task).states[stack.top().target()].end
            })
        });
        let stuck: Vec<_> =
            stuck.map(|machine| model.machines[machine].character.name.clone()).collect();
        (!stuck.is_empty()).then_some((at, stuck))
    })
}

/// A state on the path of the depth-first search.
struct Visit {
    state: usize,
    /// The index in `Graph::edges` of the next step to follow from it.
    next: usize,
    /// Its place in the order of visits, from 1.
    number: u32,
}

/// Turns "fires from here" into "can ever fire from here", by Tarjan's strongly connected components.
fn spread(graph: &mut Graph, words: usize) {
    let Graph { ends, edges, fires, .. } = graph;
    let mut absorb = |into: usize, from: usize| {
        (0..words).for_each(|word| fires[into * words + word] |= fires[from * words + word])
    };
    // 0 until a state is seen, then the lowest number that it is known to reach, then `DONE`.
    let mut low = vec![0u32; ends.len()];
    let mut open = vec![0u32];
    let mut count = 1;
    let mut path = vec![Visit { state: 0, next: 0, number: count }];
    low[0] = count;
    while let Some(Visit { state, next, number }) = path.last_mut() {
        let (state, number) = (*state, *number);
        if *next < ends[state] {
            let target = edges[*next] as usize;
            if low[target] == 0 {
                count += 1;
                low[target] = count;
                open.push(target as u32);
                let first_edge = target.checked_sub(1).map_or(0, |before| ends[before]);
                path.push(Visit { state: target, next: first_edge, number: count });
            } else {
                *next += 1;
                low[state] = low[state].min(low[target]);
                absorb(state, target);
            }
            continue;
        }
        path.pop();
        if low[state] == number {
            // This is the first state of a component, and by now it has the bits of all the others.
            // Each state of the component can reach it, so each gets its bits.
            while let Some(member) = open.pop() {
                low[member as usize] = DONE;
                absorb(member as usize, state);
                if member as usize == state {
                    break;
                }
            }
        }
    }
}
