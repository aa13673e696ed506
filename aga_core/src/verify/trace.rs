//! A path through the states, in plain words.

use super::answers::given_that;
use super::model::{Found, Model};
use super::outcome::{Finding, Stop, TraceStep};
use super::situation::Situation;
use super::states::States;
use crate::task::Task;
use crate::task::step::{Choice, Stack};

/// The steps from the first state to `at` and then through the states of `onward`, and where each machine then is.
pub(super) fn tell(
    model: &mut Model,
    states: &States,
    at: usize,
    onward: &[u32],
    stop: Stop,
) -> Finding {
    let mut path: Vec<_> = std::iter::successors(Some(at), |&state| {
        (state > 0).then(|| states.parents[state] as usize)
    })
    .collect();
    path.reverse();
    path.extend(onward.iter().map(|state| *state as usize));
    let steps = path
        .windows(2)
        .filter_map(|pair| step(model, states.row(pair[0]), states.row(pair[1])))
        .collect();
    let ending = states.row(at).iter().enumerate().map(|(machine, local)| {
        let participant = &model.machines[machine];
        format!(
            "{} {}",
            participant.character.name,
            whereabouts(participant.task, &model.stack(machine, *local))
        )
    });
    Finding { stop, trace: steps, ending: ending.collect() }
}

fn whereabouts(task: &Task, stack: &Stack) -> String {
    let frames = stack.0.iter().map(|frame| {
        let machine = frame.machine(task);
        let name = |state: u32| &machine.states[state as usize].name;
        let place = frame.doing.map_or_else(
            || format!("is in {}", name(frame.state)),
            |doing| format!("is going from {} to {}", name(doing.from), name(doing.to)),
        );
        let values = machine
            .variables
            .iter()
            .zip(&frame.vars)
            .map(|(variable, value)| format!(", {} = {value}", variable.name));
        place + &values.collect::<String>()
    });
    frames.collect::<Vec<_>>().join(", and the task that it called ")
}

fn step(model: &mut Model, before: &[u32], after: &[u32]) -> Option<TraceStep> {
    let movers = (0..before.len()).filter(|&machine| before[machine] != after[machine]);
    // A rendezvous can leave the machine that started it unchanged, so try all the machines after
    // those that changed.
    let found = movers.chain(0..before.len()).find_map(|machine| {
        let steps = Situation::new(model, before).steps(machine).ok()?;
        steps.into_iter().find(|found| {
            let mut row = before.to_vec();
            model
                .intern_step(before, found)
                .changes()
                .for_each(|(machine, local)| row[machine] = local);
            row == after
        })
    })?;
    let Found { sides, given, .. } = found;
    let mut told = sides.iter().map(|(machine, choice, stack)| {
        side(model, *machine, before[*machine], choice.as_ref(), stack)
    });
    let mut first = told.next()?;
    told.for_each(|partner| first.text += &format!(", while {}", partner.text));
    first.text += &given_that(&given);
    Some(first)
}

fn side(
    model: &Model,
    machine: usize,
    local: u32,
    choice: Option<&Choice>,
    after: &Stack,
) -> TraceStep {
    let name = model.machines[machine].character.name.clone();
    let task = model.machines[machine].task;
    let before = model.stack(machine, local);
    let frame = &before.0[choice.map_or(before.depth(), |choice| choice.depth)];
    let def = frame.machine(task);
    let here = &def.states[frame.target()];
    let Some(choice) = choice else {
        let called = after.depth() > before.depth();
        let text = if called {
            format!("{name} calls {}", after.top().machine(task).name)
        } else {
            format!("{name} arrives in {}", here.name)
        };
        return TraceStep { text, span: here.span };
    };
    let transition = &def.transitions[choice.transition];
    let verb = match (frame.doing, transition.plays(def)) {
        (Some(_), _) => "is interrupted and goes",
        (None, true) => "starts to go",
        (None, false) => "goes",
    };
    let mut text = format!(
        "{name} {verb} from {} to {}",
        here.name,
        def.states[def.chart.go(frame.target(), transition.to, &mut frame.history.clone())].name
    );
    if let Some(talk) = &transition.talk {
        text += &format!(" and {} `{}`", if talk.sends { "sends" } else { "receives" }, talk.text);
    }
    let values = def
        .variables
        .iter()
        .zip(&frame.vars)
        .zip(after.0.get(choice.depth).into_iter().flat_map(|frame| &frame.vars));
    let is_set = |index: usize| {
        transition.talk.is_some() || transition.set.0.iter().any(|(set, _)| *set == index)
    };
    for (_, ((variable, _), value)) in
        values.enumerate().filter(|(index, ((_, old), new))| old != new && is_set(*index))
    {
        text += &format!(", so {} = {value}", variable.name);
    }
    TraceStep { text, span: transition.span }
}
