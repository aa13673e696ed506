//! Finding a state from which some machine can never fire again.

use super::model::Model;
use super::states::{Graph, States};
use crate::Name;

const DONE: u32 = u32::MAX;

/// A nearest such state, and the machines that are stuck in it.
///
/// If it can, it gives one in which all that will never fire again have played their cells, so that all of them are named.
pub(super) fn find(model: &Model, states: &States, mut graph: Graph) -> Option<(usize, Vec<Name>)> {
    let words = states.width.div_ceil(64);
    spread(&mut graph, words);
    // For each local state, worked out when first needed.
    let mut known = vec![Vec::new(); states.width];
    let mut first = None;
    for at in 0..graph.ends.len() {
        let silent = (0..states.width)
            .filter(|machine| graph.fires[at * words + machine / 64] >> (machine % 64) & 1 == 0);
        let (mut stuck, mut is_settled) = (Vec::new(), true);
        for machine in silent {
            let (local, known) = (states.row(at)[machine], &mut known[machine]);
            known.resize(known.len().max(local as usize + 1), None);
            match *known[local as usize].get_or_insert_with(|| silence(model, machine, local)) {
                Silence::Stuck => stuck.push(model.machines[machine].character.name.clone()),
                Silence::Playing => is_settled = false,
                Silence::Allowed => {}
            }
        }
        if !stuck.is_empty() && is_settled {
            return Some((at, stuck));
        }
        first = first.or((!stuck.is_empty()).then_some((at, stuck)));
    }
    first
}

/// What it means that a machine will never fire again.
#[derive(Clone, Copy)]
enum Silence {
    /// It has finished, or its state has `END`.
    Allowed,
    /// It has yet to arrive in its state.
    Playing,
    Stuck,
}

fn silence(model: &Model, machine: usize, local: u32) -> Silence {
    let (stack, task) = (model.stack(machine, local), model.machines[machine].task);
    if !stack.is_idle() {
        Silence::Playing
    } else if stack.is_finished(task) || stack.top().machine(task).states[stack.top().target()].end
    {
        Silence::Allowed
    } else {
        Silence::Stuck
    }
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
