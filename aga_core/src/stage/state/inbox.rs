//! What a game tells an instance, and the inputs that wait for their time.

use crate::Name;
use crate::expr::Value;
use crate::id::InstanceId;
use crate::math::Trs;
use crate::motion::{Cell, Op};
use crate::time::Nanos;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::sync::Arc;

/// Something that a game does to an instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Input {
    /// A symbol, which waits its turn unless it interrupts.
    Send(Name),
    /// The symbols that are held down from now on. They never queue and are never reported.
    Hold(Vec<Name>),
    /// A cell with its own time and operations.
    Cell(Cell),
    /// Cells in tape syntax.
    Append(Arc<str>),
    /// Whichever symbols lead to this state.
    Travel(Name),
    /// Drops all that waits.
    Clear,
    /// An operation carried out at once, over this long, beside whatever is playing.
    Apply(Op, Nanos),
    /// A variable of the actor, and of the task, that have the name.
    Set(Name, Value),
    /// A parameter of the task.
    Param(Name, Value),
    /// An event for the task. It lasts until the task next takes a transition.
    Raise(Name),
    /// Ends the job with this number, or whichever job or walk is running, as a success or a failure.
    EndJob(Option<u64>, bool),
    /// Stops or restarts the instance's clock.
    Pause(bool),
    /// The rate of the instance's clock.
    Speed(f64),
    /// Puts the root here. Its motion goes on from there.
    Place(Trs),
    /// Goes to a state now, whatever the transitions, and drops what waits in its layer.
    #[doc(hidden)]
    Play {
        /// The state, or the clip that a state plays.
        state: Name,
        /// The `LAYER` that has it. With none, it is the lowest that does.
        layer: Option<Name>,
        /// How far into the state to start. With none, a layer that is already there goes on as it is.
        from: Option<Nanos>,
        /// How long the change takes.
        fade: Nanos,
    },
    /// Gives a parameter the name of an instance, and makes it mean that instance and no later one of its name.
    #[doc(hidden)]
    ParamInstance(Name, InstanceId),
    /// Has a chain reach for an instance, and no later one of its name.
    #[doc(hidden)]
    ReachInstance {
        /// The chain.
        chain: Name,
        /// The instance.
        instance: InstanceId,
        /// One of its joints, or its root.
        joint: Option<Name>,
        /// How long the tip takes to get there.
        time: Nanos,
    },
    /// Stops the instance's clock for this long on the stage's clock.
    PauseFor(Nanos),
}

/// When an input is given, to whom, and what it is. [`Stage::later_inputs`](crate::stage::Stage::later_inputs) lends these.
pub(crate) type TimedInput = (Nanos, InstanceId, Input);

/// The inputs for later instants, by time and then in the order given.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Inbox(pub VecDeque<TimedInput>);

impl Inbox {
    pub fn insert(&mut self, time: Nanos, id: InstanceId, input: Input) {
        let at = self.0.partition_point(|(other, ..)| *other <= time);
        self.0.insert(at, (time, id, input));
    }

    pub fn next_time(&self) -> Option<Nanos> {
        self.0.front().map(|(time, ..)| *time)
    }

    /// Gives back the memory that a burst of inputs took.
    pub fn shrink(&mut self) {
        self.0.shrink_to(self.0.len().max(256) * 4);
    }
}
