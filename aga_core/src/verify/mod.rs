//! Proofs: that no `NEVER` can come true, that no machine can be stuck for good, and that nothing stops with a fault.
//!
//! Every order of the tasks' steps and every draw is explored, with the same rules that the engine plays by.
//! Durations are ignored, and whatever lies outside the tasks (senses, events, timers, the states of bodies, and
//! variables with a `RANGE`) is free at each step. Bodies and loops that take no time are then checked apart.

mod answers;
mod body;
mod cast;
mod deadlock;
mod free;
mod harmless;
mod haste;
mod memo;
mod model;
mod outcome;
mod runs;
mod situation;
mod states;
mod trace;
mod writers;

pub use outcome::{Outcome, Report, TraceStep};

use crate::Name;
use crate::scene::Scene;
use body::Subject;
use cast::Cast;
use haste::Haste;
use model::Model;
use outcome::{Finding, Stop};
use states::{Graph, States};

/// How many states [`verify`] explores unless told otherwise.
pub const STATE_LIMIT: usize = 3_000_000;

/// Explores the tasks of a scene, up to `state_limit` states.
pub fn verify(scene: &Scene, state_limit: usize) -> Report {
    let cast = Cast::of(scene);
    let mut model = Model::new(scene, &cast);
    let mut states = States::new(model.machines.len());
    let finding = prove(&mut model, &mut states, state_limit).err();
    Report::new(states.parents.len(), finding)
}

/// Every combination of states, in the order of the scene's task instances, that [`verify`] finds possible.
///
/// `None` if it does not get through them all.
pub fn reachable_states(
    scene: &Scene,
    state_limit: usize,
) -> Option<std::collections::BTreeSet<Vec<Name>>> {
    let cast = Cast::of(scene);
    let mut model = Model::new(scene, &cast);
    let mut states = States::new(model.machines.len());
    search(&mut model, &mut states, state_limit).ok()?;
    let count = scene.instances.iter().filter(|instance| instance.role.task().is_some()).count();
    let names = |index| {
        let row = states.row(index).iter().take(count).enumerate();
        row.map(|(machine, local)| model.state_name(machine, *local)).collect()
    };
    Some((0..states.parents.len()).map(names).collect())
}

/// Gives the first thing that is wrong. Only if there is none does it give a reason to doubt that.
fn prove(model: &mut Model, states: &mut States, limit: usize) -> Result<(), Finding> {
    let bodies = bodies_to_search(model);
    let mut graph = search(model, states, limit).map_err(|(at, stop)| match stop {
        Stop::Unknown(_) => stop.into(),
        _ => trace::tell(model, states, at, &[], stop),
    })?;
    let mut doubt = None;
    let mut defer = |result: Result<(), Finding>| match result {
        Err(finding @ Finding { stop: Stop::Unknown(_), .. }) => {
            doubt.get_or_insert(finding);
            Ok(())
        }
        other => other,
    };
    defer(match haste::find_loop(&std::mem::take(&mut graph.hasty)) {
        Ok(run) => haste::check_limits(model, model.scene, run).map_err(Finding::from),
        Err((mut circle, stop)) => {
            let first = circle[0] as usize;
            circle.rotate_left(1);
            Err(trace::tell(model, states, first, &circle, stop))
        }
    })?;
    // Where a variable was not tried with every value, another value might have let the machines go on.
    if let Some((at, stuck)) =
        deadlock::find(model, states, graph).filter(|_| model.doubt.borrow().is_none())
    {
        return Err(trace::tell(model, states, at, &[], Stop::Deadlock(stuck)));
    }
    for (character, body) in &bodies {
        defer(body.check(&model.order(*character), limit))?;
    }
    defer(writers::check(model.cast).map_err(Finding::from))?;
    defer(haste::check_drivers(model.cast).map_err(Finding::from))?;
    model.doubt.take().map(|why| Stop::Unknown(why).into()).or(doubt).map_or(Ok(()), Err)
}

/// The bodies that are not plainly safe, each with its place in the cast. Their tasks' steps will be kept.
fn bodies_to_search<'a>(model: &mut Model<'a>) -> Vec<(usize, Subject<'a>)> {
    let (mut bodies, mut safe) = (Vec::new(), rustc_hash::FxHashSet::default());
    for (index, character) in model.cast.characters.iter().enumerate() {
        let Some(actor) = character.role.actor() else { continue };
        let kind = (
            std::sync::Arc::as_ptr(actor),
            character.script.flocks,
            character.script.walks,
            character.role.task().is_some(),
        );
        match (!safe.contains(&kind)).then(|| Subject::of(character)).flatten() {
            Some(body) => {
                bodies.push((index, body));
                if let Some(machine) = model.machine_of[index] {
                    model.machines[machine].keeps_all_steps = true;
                }
            }
            None => _ = safe.insert(kind),
        }
    }
    bodies
}

/// Visits every state, breadth first. An error comes with the index of the state at which it arose.
fn search(model: &mut Model, states: &mut States, limit: usize) -> Result<Graph, (usize, Stop)> {
    let mut graph = Graph::default();
    model.plan_budget.set(limit);
    // A state takes memory for each machine, so a scene with many machines gets a lower limit.
    let limit = limit.min(200_000_000 / states.width.max(1)).min(u32::MAX as usize / 2);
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
                let to = states.intern(&row, at);
                graph.edges.push(to);
                graph
                    .hasty
                    .extend((step.haste >= Haste::Wakeful).then_some((at as u32, to, step.haste)));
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
