//! Reading a task.

use crate::Name;
use crate::expr::{Params, Value};
use crate::stage::state::{Decision, RunningTask};
use crate::task::{Machine, Task};
use std::sync::Arc;

/// A task as it is now.
#[derive(Clone, Copy, Debug)]
pub struct TaskView<'a> {
    /// Its definition.
    pub def: &'a Task,
    pub(super) task: &'a RunningTask,
}

impl<'a> TaskView<'a> {
    /// The task's own machine and then each that it has called: its state, and the transition under way.
    pub fn machines(&self) -> impl Iterator<Item = (&'a Machine, usize, Option<usize>)> + use<'a> {
        let def = self.def;
        self.task.stack.0.iter().map(move |frame| {
            (
                frame.machine(def),
                frame.state as usize,
                frame.doing.and_then(|doing| doing.transition).map(|index| index as usize),
            )
        })
    }

    /// The state that the task's own machine last arrived in.
    pub fn state(&self) -> &'a Name {
        self.task.stack.state(self.def)
    }

    /// The innermost state that its own machine's running transition leads to, or else the present one.
    pub fn target(&self) -> &'a Name {
        &self.def.machine().states[self.task.stack.0[0].target()].name
    }

    /// The states that hold [`Self::state`] or [`Self::target`].
    #[doc(hidden)]
    pub fn parents(&self) -> impl Iterator<Item = &'a Name> + use<'a> {
        let (machine, frame) = (self.def.machine(), &self.task.stack.0[0]);
        let parents = machine.chart.parents_of_both(frame.state as usize, frame.target());
        parents.map(|state| &machine.states[state].name)
    }

    /// Whether it has arrived in a state with no way out.
    pub fn is_finished(&self) -> bool {
        self.task.stack.is_finished(self.def)
    }

    /// Its variables, those of called machines last.
    pub fn variables(&self) -> impl Iterator<Item = (&'a Name, &'a Value)> + use<'a> {
        let def = self.def;
        self.task.stack.0.iter().flat_map(move |frame| {
            frame.machine(def).variables.iter().map(|variable| &variable.name).zip(&frame.vars)
        })
    }

    /// Its parameters.
    pub fn params(&self) -> &'a Arc<Params> {
        &self.task.params
    }

    /// The value of a parameter that every task has, such as `SIGHT`, given or not.
    pub fn built_in(&self, name: &str) -> f64 {
        crate::expr::built_in(&self.task.params, name)
    }

    /// The resources of the states that it is in, entering or leaving, each once.
    pub fn holds(&self) -> impl Iterator<Item = &'a Name> + use<'a> {
        let names = self.task.stack.held(self.def).map(|resource| &resource.name);
        names.collect::<std::collections::BTreeSet<_>>().into_iter()
    }

    /// The events that have been raised since it last took a transition.
    pub fn raised(&self) -> &'a [Name] {
        &self.task.raised
    }

    /// Why it took its last transition, if [`Stage::explain`](crate::stage::Stage::explain) was on.
    pub fn decision(&self) -> Option<&'a Decision> {
        self.task.decision.as_deref()
    }
}
