//! Proofs: that no `NEVER` can come true, and that no machine can be stuck for good.
//!
//! Every order of the machines' steps and every draw is explored, with the same rules that the engine
//! plays by. Durations are ignored, and whatever lies outside the machines (senses, events, timers, the
//! states of plain instances) is free to be true or false at each step.

mod deadlock;
mod memo;
mod model;
mod outcome;
mod states;
mod trace;

pub use outcome::{Outcome, Report, TraceStep};

use crate::Name;
use crate::scene::Scene;
use model::{Model, Stop};
use states::{Graph, States};

/// How many states [`verify`] explores unless told otherwise.
pub const STATE_LIMIT: usize = 3_000_000;

/// Explores the tasks of a scene, up to `state_limit` states.
pub fn verify(scene: &Scene, state_limit: usize) -> Report {
    explore(scene, state_limit).0
}

/// Every combination of states, in the order of the scene's task instances, that [`verify`] finds possible.
///
/// `None` if it does not get through them all.
pub fn reachable_states(
    scene: &Scene,
    state_limit: usize,
) -> Option<std::collections::BTreeSet<Vec<Name>>> {
    let (report, model, states) = explore(scene, state_limit);
    let names = |index| {
        states
            .row(index)
            .iter()
            .enumerate()
            .map(|(machine, local)| model.state_name(machine, *local))
            .collect()
    };
    matches!(report.outcome, Outcome::Safe | Outcome::Deadlock(_))
        .then(|| (0..report.states).map(names).collect())
}

fn explore(scene: &Scene, state_limit: usize) -> (Report, Model<'_>, States) {
    let mut model = Model::new(scene);
    let width = model.machines.len();
    let mut states = States::new(width);
    // A state takes memory for each machine, so a scene with many machines gets a lower limit.
    let limit = state_limit.min(200_000_000 / width.max(1)).min(u32::MAX as usize / 2);
    let mut outside = Vec::new();
    let (at, outcome) = match search(&mut model, &mut states, limit) {
        Ok(graph) => deadlock::find(&model, &states, graph)
            .map_or((None, Outcome::Safe), |(at, stuck)| (Some(at), Outcome::Deadlock(stuck))),
        Err((_, Stop::Unknown(why))) => (None, Outcome::Unknown(why)),
        Err((at, Stop::Never(name, given))) => {
            outside = given;
            (Some(at), Outcome::Never(name))
        }
        Err((at, Stop::Fault(why))) => (Some(at), Outcome::Fault(why)),
    };
    let (trace, mut ending) = at.map(|at| trace::tell(&mut model, &states, at)).unwrap_or_default();
    ending.extend(
        outside.into_iter().map(|given| format!("{given}, as its tape or the game may have it")),
    );
    (Report { outcome, states: states.parents.len(), trace, ending }, model, states)
}

/// Visits every state, breadth first. An error comes with the index of the state at which it arose.
fn search(model: &mut Model, states: &mut States, limit: usize) -> Result<Graph, (usize, Stop)> {
    let mut graph = Graph::default();
    let mut memo = memo::Memo::new(states.width);
    let mut row = vec![0; states.width];
    states.intern(&row, 0);
    memo.check(model, &row).map_err(|stop| (0, stop))?;
    let words = states.width.div_ceil(64);
    let mut at = 0;
    while at < states.parents.len() {
        row.copy_from_slice(states.row(at));
        graph.fires.resize((at + 1) * words, 0);
        let first_new = states.parents.len();
        for machine in 0..states.width {
            for step in memo.moves(model, machine, &row).map_err(|stop| (at, stop))? {
                for (machine, local) in step.changes() {
                    row[machine] = local;
                    graph.fires[at * words + machine / 64] |=
                        u64::from(step.fires) << (machine % 64);
                }
                graph.edges.push(states.intern(&row, at));
                for (machine, _) in step.changes() {
                    row[machine] = states.row(at)[machine];
                }
            }
        }
        for new in first_new..states.parents.len() {
            memo.check(model, states.row(new)).map_err(|stop| (new, stop))?;
        }
        if states.parents.len() > limit || graph.edges.len() > limit.saturating_mul(64) {
            return Err((
                at,
                Stop::Unknown(format!("the search stopped at its limit of {limit} states")),
            ));
        }
        graph.ends.push(graph.edges.len());
        at += 1;
    }
    Ok(graph)
}
