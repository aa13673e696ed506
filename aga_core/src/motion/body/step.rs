//! What a body is given for one step, and what it hands back to the stage.

use super::root::{Locate, Root, Slide};
use super::spot::Find;
use super::tally::{Kept, Outcome};
use crate::Name;
use crate::event::EventKind;
use crate::expr::{ParamError, Params, Value};
use crate::id::InstanceId;
use crate::motion::pose::tween::Tween;
use crate::motion::tape::operation;
use crate::motion::{Actor, Dialect, Layer};
use crate::time::Nanos;
use rand_pcg::Pcg32;
use serde::Serialize;

/// What a step leaves for the stage to do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    pub events: Vec<LayerEvent>,
    /// The tasks whose cells have ended or been dropped. Each may now have finished its transition.
    pub released: Vec<InstanceId>,
    pub forwarded: Vec<Forwarded>,
    pub flock_change: Option<FlockChange>,
    pub camera_changes: Vec<CameraChange>,
    /// Refused symbols that have a `BUFFER`.
    pub kept: Vec<Kept>,
    /// The tasks that are to hear `refused`.
    pub refused: Vec<InstanceId>,
    /// The tasks that are to hear `failed`, since the time of a walk has run out.
    pub too_late: Vec<InstanceId>,
    /// The name and the radius of each `NOISE`.
    pub noises: Vec<(Name, f32)>,
    /// Transitions that started by themselves.
    pub automatic: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct LayerEvent {
    pub layer: usize,
    pub kind: EventKind,
}

/// The symbol of a cell of the base layer, on its way to the other layers.
#[derive(Clone, Debug)]
pub(crate) struct Forwarded {
    pub symbol: Name,
    /// That of the cell.
    pub length: Nanos,
    /// What the base did with it.
    pub outcome: Outcome,
}

/// What a `DO` has asked of the game.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Job {
    /// The number by which the game ends it.
    pub number: u64,
    /// What is asked.
    pub name: Name,
    /// Its arguments, with parameters filled in.
    pub arguments: Vec<Value>,
}

impl Job {
    /// The job that a `JobStarted` announces.
    #[doc(hidden)]
    pub fn from_parts(number: u64, name: Name, arguments: Vec<Value>) -> Self {
        Self { number, name, arguments }
    }

    /// The job of a `DO` as written, for a task with these parameters.
    pub(crate) fn new(
        number: u64,
        name: &Name,
        written: &[Value],
        params: &Params,
    ) -> Result<Self, String> {
        let bind = |argument| match operation::argument_param(argument) {
            Some(name) => params
                .get(name)
                .cloned()
                .ok_or_else(|| ParamError::Missing(name.into()).to_string()),
            None => Ok(Value::clone(argument)),
        };
        Ok(Self {
            number,
            name: name.clone(),
            arguments: written.iter().map(bind).collect::<Result<_, _>>()?,
        })
    }

    /// The event that announces it.
    pub(crate) fn started(&self) -> EventKind {
        EventKind::JobStarted {
            job: self.number,
            name: self.name.clone(),
            arguments: self.arguments.clone(),
        }
    }
}

/// A `JOIN` or a `LEAVE`.
#[derive(Clone, Debug)]
pub(crate) struct FlockChange {
    /// `None` leaves.
    pub group: Option<Name>,
}

/// A `CUT` or a `GLIDE`.
#[derive(Clone, Debug)]
pub(crate) struct CameraChange {
    /// `None` is `OFF`.
    pub camera: Option<Name>,
    pub tween: Tween,
}

/// All that one step of a body reads and writes, apart from the body.
pub(crate) struct Step<'a> {
    pub now: Nanos,
    pub actor: &'a Actor,
    /// The layer at work.
    pub layer: usize,
    pub root: &'a mut Root,
    pub rng: &'a mut Pcg32,
    pub dialect: Dialect,
    pub locate: &'a Locate<'a>,
    pub find: &'a Find<'a>,
    pub slide: &'a Slide<'a>,
    /// The `CLEARANCE` of the instance's own task, which its clips' travel keeps.
    pub clearance: f32,
    pub out: &'a mut Effects,
}

impl<'a> Step<'a> {
    /// The definition of the layer at work.
    pub fn def(&self) -> &'a Layer {
        &self.actor.layers[self.layer]
    }

    pub fn emit(&mut self, kind: EventKind) {
        self.out.events.push(LayerEvent { layer: self.layer, kind });
    }
}
