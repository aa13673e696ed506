//! The part of an [`Automaton`](crate::Automaton) that reflection can read and change.

use crate::Id;
use crate::reuse::refill;
use aga_core::expr::Value;
use aga_core::stage::{Input, InstanceId, Snapshot, Stage};
use aga_core::time::Nanos;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// An empty name, or a name that is left out, asks for no change.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[serde(default)]
#[type_path = "aga_bevy"]
pub(crate) struct Settings {
    /// The state that the base layer is in, or on its way to.
    pub state: Id,
    /// The same for each other layer.
    layers: Vec<LayerSetting>,
    /// The same for the task.
    task_state: Id,
    variables: Vec<NamedValue>,
    parameters: Vec<NamedValue>,
    speed: f64,
    paused: bool,
}

#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[type_path = "aga_bevy"]
struct LayerSetting {
    name: Id,
    state: Id,
}

#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[type_path = "aga_bevy"]
struct NamedValue {
    name: Id,
    value: ReflectedValue,
}

/// A [`Value`], which the core can't reflect.
#[derive(Clone, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[type_path = "aga_bevy"]
enum ReflectedValue {
    Bool(bool),
    Int(i64),
    Float(f64),
    Name(Id),
    Point([f32; 3]),
}

impl NamedValue {
    fn of((name, value): (&Id, &Value)) -> Option<Self> {
        let value = match value {
            Value::Bool(flag) => ReflectedValue::Bool(*flag),
            Value::Int(number) => ReflectedValue::Int(*number),
            Value::Float(number) => ReflectedValue::Float(*number),
            Value::Name(name) => ReflectedValue::Name(name.clone()),
            Value::Point(point) => ReflectedValue::Point(point.to_array()),
            _ => return None,
        };
        Some(Self { name: name.clone(), value })
    }

    fn value(&self) -> Value {
        match &self.value {
            ReflectedValue::Bool(flag) => Value::Bool(*flag),
            ReflectedValue::Int(number) => Value::Int(*number),
            ReflectedValue::Float(number) => Value::Float(*number),
            ReflectedValue::Name(name) => Value::Name(name.clone()),
            ReflectedValue::Point(point) => Value::Point(Vec3::from_array(*point)),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            state: Id::default(),
            layers: Vec::new(),
            task_state: Id::default(),
            variables: Vec::new(),
            parameters: Vec::new(),
            speed: 1.0,
            paused: false,
        }
    }
}

impl Settings {
    pub fn of(snapshot: &Snapshot) -> Self {
        let mut settings = Self::default();
        settings.show(snapshot);
        settings
    }

    /// Makes these a snapshot's, in the memory that they have.
    pub fn show(&mut self, snapshot: &Snapshot) {
        let layer = |(name, state): (Option<&Id>, &Id)| {
            Some(LayerSetting { name: name?.clone(), state: state.clone() })
        };
        let params = snapshot.params().into_iter().flat_map(|params| params.iter());
        (self.speed, self.paused) = snapshot.rate();
        self.state = snapshot.states().next().map(|(_, state)| state.clone()).unwrap_or_default();
        self.task_state = snapshot.task_state().cloned().unwrap_or_default();
        refill(&mut self.layers, snapshot.states().filter_map(layer));
        refill(&mut self.variables, snapshot.variables().filter_map(NamedValue::of));
        refill(&mut self.parameters, params.filter_map(NamedValue::of));
    }

    /// Changes an instance wherever these differ from `has`, its own. A state is gone to with no fade.
    pub fn apply(&self, has: &Self, stage: &mut Stage, id: InstanceId) -> Result<(), String> {
        let is_known = |own: &&NamedValue| has.variables.iter().any(|other| other.name == own.name);
        for variable in
            self.variables.iter().filter(is_known).filter(|own| !has.variables.contains(own))
        {
            stage.input(id, Input::Set(variable.name.clone(), variable.value()));
        }
        let has_task = !has.task_state.is_empty();
        for parameter in
            self.parameters.iter().filter(|own| has_task && !has.parameters.contains(own))
        {
            stage.input(id, Input::Param(parameter.name.clone(), parameter.value()));
        }
        if self.speed != has.speed {
            stage.input(id, Input::Speed(self.speed));
        }
        if self.paused != has.paused {
            stage.input(id, Input::Pause(self.paused));
        }
        let changed = |own: &&LayerSetting| {
            has.layers.iter().any(|other| other.name == own.name && other.state != own.state)
        };
        let layers =
            self.layers.iter().filter(changed).map(|layer| (Some(&layer.name), &layer.state));
        let base = (self.state != has.state).then_some((None, &self.state));
        for (layer, state) in base.into_iter().chain(layers).filter(|(_, state)| !state.is_empty())
        {
            let (layer, state) = (layer.cloned(), state.clone());
            stage.input(id, Input::Play { state, layer, from: None, fade: Nanos::ZERO });
        }
        match !has_task || self.task_state.is_empty() || self.task_state == has.task_state {
            true => Ok(()),
            false => stage.jump_task(id, &self.task_state),
        }
    }
}
