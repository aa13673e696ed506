//! Proofs: that no `NEVER` can come true, and that no machine can be stuck for good.
//!
//! Every order of the machines' steps and every draw is explored, with the same rules that the engine
//! plays by. Durations are ignored, and whatever lies outside the machines (senses, events, timers, the
//! states of plain instances) is free to be true or false at each step.

mod deadlock;
mod memo;
mod model;
mod trace;

use crate::Name;
use crate::scene::Scene;
use crate::source::Span;
use model::{Model, Stop};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many states [`verify`] explores unless told otherwise.
pub const STATE_LIMIT: usize = 3_000_000;

/// What [`verify`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The answer.
    pub outcome: Outcome,
    /// How many states were explored.
    pub states: usize,
    /// For a bad outcome, the fewest steps that lead to it.
    pub trace: Vec<TraceStep>,
    /// Where each machine is after the trace, in words.
    pub ending: Vec<String>,
}

/// The answer of [`verify`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// No `NEVER` can come true, nothing deadlocks, and no expression fails.
    Safe,
    /// The `NEVER` with this `ID` comes true.
    Never(Name),
    /// These instances can never fire again.
    Deadlock(Vec<Name>),
    /// An expression fails, for this reason.
    Fault(String),
    /// There is no answer, for this reason.
    Unknown(String),
}

/// One step of a trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceStep {
    /// What happens, in plain words.
    pub text: String,
    /// The transition.
    pub span: Span,
}

/// Every state found, as one row of local states each, in the order found.
struct States {
    width: usize,
    rows: Vec<u32>,
    /// Open addressing. An entry is the upper half of a row's hash, and its index plus one.
    table: Vec<u64>,
    /// The state from which each was first reached.
    parents: Vec<u32>,
}

impl States {
    fn row(&self, index: usize) -> &[u32] {
        &self.rows[index * self.width..][..self.width]
    }

    fn intern(&mut self, row: &[u32], parent: usize) -> u32 {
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

    fn probe(&self, hash: u64, is_it: impl Fn(usize) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut at = hash as usize & mask;
        while self.table[at] != 0
            && !(self.table[at] >> 32 == hash && is_it(self.table[at] as u32 as usize - 1))
        {
            at = (at + 1) & mask;
        }
        at
    }
}

/// The steps between states.
#[derive(Default)]
struct Graph {
    /// Where each state's successors end in `edges`.
    ends: Vec<usize>,
    edges: Vec<u32>,
    /// For each state, a bit for each machine that fires in a step from it.
    fires: Vec<u64>,
}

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
    let mut states = States { width, rows: Vec::new(), table: Vec::new(), parents: Vec::new() };
    // Wide rows fill memory sooner.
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

fn search(model: &mut Model, states: &mut States, limit: usize) -> Result<Graph, (usize, Stop)> {
    let (mut graph, mut memo) = (Graph::default(), memo::Memo::new(states.width));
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
                step.changes().for_each(|(machine, _)| row[machine] = states.row(at)[machine]);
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
