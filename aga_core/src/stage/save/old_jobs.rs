//! Saves of version 1 have a running job's number, but not its name or its arguments.

use crate::id::InstanceId;
use crate::motion::body::layer::Entry;
use crate::motion::{Cell, Job, Op};
use crate::stage::state::{RunningInstance, State};

/// Gives a body that waits for a job, but has no record of it, the job of the cell that it is playing.
///
/// If that cell can't be found, the job has no name.
pub(super) fn recall_job(state: &mut State, id: InstanceId) {
    let Some(instance) = state.get(id) else { return };
    let waits = |body: &&crate::motion::body::Body| {
        body.job.is_none() && body.layers[0].running.as_ref().is_some_and(|cell| cell.has_job)
    };
    let Some(number) = instance.body.as_ref().filter(waits).map(|body| body.jobs) else { return };
    let job = find_job(state, instance, number).unwrap_or(Job { number, ..Job::default() });
    if let Some(body) = state.get_mut(id).and_then(|instance| instance.body.as_mut()) {
        body.job = Some(Box::new(job));
    }
}

fn find_job(state: &State, instance: &RunningInstance, number: u64) -> Option<Job> {
    let base = &instance.body.as_ref()?.layers[0];
    let author = base.running.as_ref()?.owner.and_then(|owner| state.get(owner)?.task_and_def());
    let params = author.map(|(task, _)| task.params.clone()).unwrap_or_default();
    let job_of = |cell: &Cell| {
        cell.bound(&params).ok()?.ops.iter().find_map(|op| match op {
            Op::Do(name, arguments) => Job::new(number, name, arguments, &params).ok(),
            _ => None,
        })
    };
    // The cell is the one before the next that waits, or else the last of a run of cells.
    if let Some(Entry::Word { cursor }) = base.queue.front()
        && let Some(cell) = cursor.next.checked_sub(1).and_then(|last| cursor.word.get(last))
    {
        return job_of(cell);
    }
    let last = |word: &crate::motion::Word| job_of(word.get(word.len().checked_sub(1)?)?);
    let Some((task, def)) = author else {
        let scene = &state.scenes.get(&instance.scene)?.def;
        return last(
            scene.instances.iter().find(|written| written.name == instance.name)?.tape.as_ref()?,
        );
    };
    let frame = task.stack.top();
    let machine = frame.machine(def);
    let outputs = &machine.transitions[frame.doing?.transition? as usize].outputs;
    let begun = &outputs[..outputs.len().saturating_sub(base.queue.len())];
    begun.iter().rev().find_map(|output| last(&machine.outputs[*output].word))
}
