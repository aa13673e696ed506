//! The component that shows a task's state.

use crate::Id;
use aga_core::expr::{Params, Value};
use aga_core::motion::Job;
use aga_core::stage::TaskView;
use bevy::prelude::*;
use std::sync::Arc;

/// The state of an instance's task. It compares with `&str`, and is empty until the asset has loaded.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
#[type_path = "aga_bevy::task"]
pub struct TaskState {
    state: Id,
    target: Id,
    /// The states that hold either of those two.
    #[reflect(default)]
    parents: Vec<Id>,
    finished: bool,
    sight: f32,
    fov: f32,
    #[reflect(ignore)]
    params: Option<Arc<Params>>,
    #[reflect(ignore)]
    job: Option<Job>,
}

impl TaskState {
    pub(crate) fn of(task: TaskView, job: Option<&Job>) -> Self {
        Self {
            state: task.state().clone(),
            target: task.target().clone(),
            parents: task.parents().cloned().collect(),
            finished: task.is_finished(),
            sight: task.built_in("SIGHT") as f32,
            fov: task.built_in("FOV") as f32,
            params: Some(task.params().clone()),
            job: job.cloned(),
        }
    }

    /// The state that the task last arrived in.
    pub fn current(&self) -> &str {
        &self.state
    }

    /// The state that the running transition leads to, or else the current one.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// Whether it has arrived in this state or is on its way there. During a transition, both its ends hold.
    ///
    /// A parent stands for all that it holds.
    pub fn is_in(&self, state: impl Into<Id>) -> bool {
        let state = state.into();
        !state.is_empty()
            && (self.state == state || self.target == state || self.parents.contains(&state))
    }

    /// The job that its body waits for. End it with [`Tape::end_job`](crate::Tape::end_job).
    pub fn job(&self) -> Option<&Job> {
        self.job.as_ref()
    }

    /// Whether it has arrived in a state with no way out.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// How far it sees: its `SIGHT`, given or not.
    pub fn sight(&self) -> f32 {
        self.sight
    }

    /// The full angle of its view in degrees: its `FOV`, given or not.
    pub fn fov(&self) -> f32 {
        self.fov
    }

    /// A parameter.
    pub fn param(&self, name: &str) -> Option<&Value> {
        self.params.as_ref()?.get(name)
    }
}

impl PartialEq<str> for TaskState {
    fn eq(&self, state: &str) -> bool {
        self.state == state
    }
}

impl PartialEq<&str> for TaskState {
    fn eq(&self, state: &&str) -> bool {
        self.state == *state
    }
}
