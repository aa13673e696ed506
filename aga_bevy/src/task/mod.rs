//! Tasks as entities, and the game's own entities as things that they sense.

use crate::binding;
use crate::motion::Letter;
use crate::{ActorState, AgaInstance, Id, Joints, Param, Tape, TaskAsset};
use aga_core::expr::{Params, Value};
use aga_core::stage::TaskView;
use bevy::prelude::*;
use std::sync::Arc;

/// Makes an entity an instance of a task, with the task's actor as its body, once the asset has loaded.
///
/// Events, parameters and variables go through its [`Tape`].
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component)]
#[require(Transform, Tape, ActorState, TaskState, Joints)]
#[cfg_attr(any(feature = "3d", feature = "2d"), require(Visibility))]
#[component(on_insert = binding::source_inserted, on_remove = binding::source_removed)]
pub struct AgaTask {
    pub(crate) handle: Handle<TaskAsset>,
    #[reflect(ignore)]
    params: Vec<(Id, Param)>,
}

impl AgaTask {
    /// An instance with no parameters of its own.
    pub fn new(handle: Handle<TaskAsset>) -> Self {
        Self { handle, params: Vec::new() }
    }

    /// Gives it a parameter to start with: a number, a name, a point or an entity.
    #[must_use]
    pub fn with(mut self, name: impl Into<Id>, value: impl Into<Param>) -> Self {
        self.params.push((name.into(), value.into()));
        self
    }

    /// Its task.
    pub fn handle(&self) -> &Handle<TaskAsset> {
        &self.handle
    }

    fn entities(&self) -> impl Iterator<Item = Entity> {
        self.params.iter().filter_map(|(_, param)| {
            if let Param::Entity(entity) = param { Some(*entity) } else { None }
        })
    }

    pub(crate) fn names_entities(&self) -> bool {
        self.entities().next().is_some()
    }
}

/// Lets tasks see, reach and face one of the game's entities, and lets flocks follow or flee it.
///
/// On an [`AgaActor`](crate::AgaActor) or an [`AgaTask`] it gives the instance its name and tags. It is read once, at the start.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
#[component(on_insert = binding::source_inserted, on_remove = binding::source_removed)]
pub struct Sensed {
    pub(crate) name: Option<Id>,
    pub(crate) tags: Vec<Id>,
}

impl Sensed {
    /// Sensed by this name. `Sensed::default()` goes by the entity's `Name`.
    pub fn named(name: impl Into<Id>) -> Self {
        Self { name: Some(name.into()), tags: Vec::new() }
    }

    /// Sensed by this tag too.
    #[must_use]
    pub fn tagged(mut self, tag: impl Into<Id>) -> Self {
        self.tags.push(tag.into());
        self
    }
}

/// The state of an instance's task. It compares with `&str`, and is empty until the asset has loaded.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Default)]
pub struct TaskState {
    state: Id,
    target: Id,
    finished: bool,
    sight: f32,
    fov: f32,
    #[reflect(ignore)]
    params: Option<Arc<Params>>,
}

impl TaskState {
    pub(crate) fn of(task: TaskView) -> Self {
        let target = task.machines().next().and_then(|(machine, _, transition)| {
            Some(&machine.states[machine.transitions[transition?].to].name)
        });
        Self {
            state: task.state().clone(),
            target: target.unwrap_or(task.state()).clone(),
            finished: task.is_finished(),
            sight: task.built_in("SIGHT") as f32,
            fov: task.built_in("FOV") as f32,
            params: Some(task.params().clone()),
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

/// A task's first parameters. `None` while an entity among them has no name to give yet.
pub(crate) fn params(world: &World, task: &AgaTask) -> Option<Params> {
    let name_of = |entity: Entity| match world.get_entity(entity) {
        Ok(entity) => {
            // Two tasks may name each other, so one that has not started gives the name that it will ask for.
            let asked = || {
                entity
                    .get::<Sensed>()
                    .and_then(|sensed| sensed.name.clone())
                    .or_else(|| entity.get::<Name>().map(|name| name.as_str().into()))
            };
            entity.get::<AgaInstance>().map(|instance| instance.name().clone()).or_else(|| {
                entity.get::<AgaTask>().filter(|task| task.names_entities()).and_then(|_| asked())
            })
        }
        Err(_) => Some(Id::default()),
    };
    let value = |param: &Param| match param {
        Param::Value(value) => Some(value.clone()),
        Param::Entity(entity) => name_of(*entity).map(Value::Name),
    };
    task.params.iter().map(|(name, param)| Some((name.clone(), value(param)?))).collect()
}

/// Makes each entity that is given as a parameter or a goal something that tasks can sense.
pub(crate) fn name_entities(
    mut commands: Commands,
    tasks: Query<&AgaTask, Without<AgaInstance>>,
    tapes: Query<&Tape, Changed<Tape>>,
    unnamed: Query<
        (Has<AgaTask>, Has<crate::AgaActor>, Has<Name>),
        (Without<AgaInstance>, Without<Sensed>),
    >,
    mut count: Local<u32>,
) {
    let sent = tapes.iter().flat_map(|tape| &tape.inbox).filter_map(|letter| {
        if let Letter::About(entity, _) = letter { Some(*entity) } else { None }
    });
    for entity in tasks.iter().flat_map(AgaTask::entities).chain(sent) {
        match unnamed.get(entity) {
            Ok((true, _, false)) => {
                *count += 1;
                commands
                    .entity(entity)
                    .try_insert_if_new(Sensed::named(format!("task {}", *count)));
            }
            Ok((false, false, _)) => {
                _ = commands.entity(entity).try_insert_if_new(Sensed::default())
            }
            _ => {}
        }
    }
}
