//! The component through which a game talks to an instance.

use super::goal::Goal;
use super::param::Param;
use crate::Id;
use aga_core::expr::Value;
use aga_core::motion::{Cell, Op, TapeError, Target, Waiting, Word};
use aga_core::stage::{Input, InstanceView};
use bevy::prelude::*;
use std::time::Duration;

/// How many of the things that wait [`Tape::waiting`] shows.
const SHOWN: usize = 64;

/// What a game sends an instance, and what waits there.
///
/// All that is sent takes effect in order at the start of the next update, or once the asset has loaded.
/// What can't be used then is reported as a [`Fault`](crate::events::Fault).
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Default)]
pub struct Tape {
    #[reflect(ignore)]
    pub(crate) inbox: Vec<Sent>,
    pub(super) held: Vec<Id>,
    #[reflect(ignore)]
    waiting: Vec<Waiting>,
    #[reflect(ignore)]
    variables: Vec<(Id, Value)>,
    speed: f64,
    paused: bool,
    playing: bool,
}

/// Something that the game has sent, and that the stage has yet to get.
#[derive(Clone, Debug)]
pub(crate) enum Sent {
    Now(Input),
    At(Duration, Input),
    /// An input about an entity, whose name may not be known yet.
    About(Entity, Box<Mention>),
}

/// What an entity's name is wanted for.
#[derive(Clone, Debug)]
pub(crate) enum Mention {
    Param(Id),
    Reach { chain: Id, joint: Option<Id>, time: Duration },
}

impl Mention {
    pub(super) fn input(self, name: Id) -> Input {
        match self {
            Self::Param(param) => Input::Param(param, name.into()),
            Self::Reach { chain, joint, time } => {
                let name =
                    joint.map_or_else(|| name.clone(), |joint| format!("{name}.{joint}").into());
                Input::Apply(Op::Reach(chain, Some(Target::Named(name))), time.into())
            }
        }
    }
}

impl Default for Tape {
    fn default() -> Self {
        Self {
            inbox: Vec::new(),
            held: Vec::new(),
            waiting: Vec::new(),
            variables: Vec::new(),
            speed: 1.0,
            paused: false,
            playing: false,
        }
    }
}

impl Tape {
    fn send_input(&mut self, input: Input) {
        self.push(Sent::Now(input));
    }

    fn push(&mut self, sent: Sent) {
        // Most tapes get one thing at a time, and there may be very many tapes.
        if self.inbox.capacity() == 0 {
            self.inbox.reserve_exact(1);
        }
        self.inbox.push(sent);
    }

    /// Sends a symbol. It waits its turn, unless its transition interrupts.
    pub fn send(&mut self, symbol: impl Into<Id>) {
        self.send_input(Input::Send(symbol.into()));
    }

    /// Sends a symbol at an exact time on the clock of [`AgaStage::elapsed`](crate::AgaStage::elapsed).
    pub fn send_at(&mut self, time: Duration, symbol: impl Into<Id>) {
        self.input_at(time, Input::Send(symbol.into()));
    }

    /// Gives any of the core's inputs at an exact time on that clock, as a replay or a server would.
    pub fn input_at(&mut self, time: Duration, input: Input) {
        self.push(Sent::At(time, input));
    }

    /// Holds a symbol down for one update. It fires whenever it can, never queues, and is never reported as ignored.
    pub fn hold(&mut self, symbol: impl Into<Id>) {
        let symbol = symbol.into();
        if !self.held.contains(&symbol) {
            self.held.push(symbol);
        }
    }

    /// Sends a cell with its own time and operations.
    pub fn send_cell(&mut self, cell: Cell) {
        self.send_input(Input::Cell(cell));
    }

    /// Appends cells in tape syntax, such as `"SIT,500; _,1000,TURN 90; @STROLL*2"`.
    ///
    /// A syntax error comes back at once, and nothing is appended.
    pub fn append(&mut self, word: &str) -> Result<(), TapeError> {
        Word::parse(word, None).map(|_| self.send_input(Input::Append(word.into())))
    }

    /// Goes to a state by the fewest symbols, from wherever the machine is once what waits has played.
    ///
    /// It replaces an earlier goal. With no way there, [`NoRoute`](crate::events::NoRoute) comes.
    pub fn travel(&mut self, state: impl Into<Id>) {
        self.send_input(Input::Travel(state.into()));
    }

    /// Drops all that waits. The running cell goes on.
    pub fn clear(&mut self) {
        self.send_input(Input::Clear);
    }

    /// Sets a variable of the actor or the task.
    pub fn set(&mut self, variable: impl Into<Id>, value: impl Into<Value>) {
        self.send_input(Input::Set(variable.into(), value.into()));
    }

    /// A variable of the task or else of the actor, as of the last update.
    pub fn get(&self, variable: &str) -> Option<&Value> {
        self.variables.iter().find(|(name, _)| name == variable).map(|(_, value)| value)
    }

    /// Stops or restarts this instance alone.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        self.send_input(Input::Pause(paused));
    }

    /// Whether this instance is paused.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Sets how fast this instance's time passes. 1 is normal.
    pub fn set_speed(&mut self, speed: f64) {
        self.speed = speed;
        self.send_input(Input::Speed(speed));
    }

    /// How fast this instance's time passes.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// What has not begun, in order: up to 64 things from the last update, then the symbols sent since.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> {
        let unseen = self.inbox.iter().filter_map(|sent| match sent {
            Sent::Now(Input::Send(symbol)) => Some(Waiting::Symbol(symbol.clone())),
            Sent::Now(Input::Travel(state)) => Some(Waiting::Travel(state.clone())),
            Sent::Now(Input::Cell(cell)) => {
                Some(Waiting::Cells { next: cell.symbol.clone(), count: 1 })
            }
            _ => None,
        });
        self.waiting.iter().cloned().chain(unseen)
    }

    /// Whether no cell is running and nothing waits.
    pub fn is_idle(&self) -> bool {
        !self.playing
            && self.waiting().next().is_none()
            && !self.inbox.iter().any(|sent| matches!(sent, Sent::Now(Input::Append(_))))
    }

    /// Carries out an operation that needs no cell, such as `Op::Attach`, `Op::Show` or `Op::Text`, without waiting.
    pub fn apply(&mut self, op: Op) {
        self.send_input(Input::Apply(op, default()));
    }

    /// Brings a chain's tip to a point, a name or an entity within `time`, and holds it there as the goal moves.
    pub fn reach(&mut self, chain: impl Into<Id>, goal: impl Into<Goal>, time: Duration) {
        let chain = chain.into();
        let (entity, joint) = match goal.into() {
            Goal::Target(target) => {
                return self.send_input(Input::Apply(Op::Reach(chain, Some(target)), time.into()));
            }
            Goal::Entity(entity) => (entity, None),
            Goal::Joint(entity, joint) => (entity, Some(joint)),
        };
        self.push(Sent::About(entity, Box::new(Mention::Reach { chain, joint, time })));
    }

    /// Lets a chain go, over `time`.
    pub fn release(&mut self, chain: impl Into<Id>, time: Duration) {
        self.send_input(Input::Apply(Op::Reach(chain.into(), None), time.into()));
    }

    /// Raises an event for the task. It lasts until the task next takes a transition.
    pub fn raise(&mut self, event: impl Into<Id>) {
        self.send_input(Input::Raise(event.into()));
    }

    /// Sets a parameter of the task: a number, a name, a point or an entity.
    pub fn set_param(&mut self, name: impl Into<Id>, value: impl Into<Param>) {
        self.push(match value.into() {
            Param::Value(value) => Sent::Now(Input::Param(name.into(), value)),
            Param::Entity(entity) => Sent::About(entity, Box::new(Mention::Param(name.into()))),
        });
    }

    /// Ends the job of a [`JobStarted`](crate::events::JobStarted). Its task hears `succeeded` or `failed`.
    pub fn end_job(&mut self, job: u64, succeeded: bool) {
        self.send_input(Input::EndJob(Some(job), succeeded));
    }

    /// Copies from the stage what the getters give.
    pub(crate) fn show(&mut self, view: InstanceView) {
        self.speed = view.speed();
        self.paused = view.is_paused();
        self.playing = view.layers().any(|layer| layer.progress().is_some());
        self.waiting.clear();
        for waiting in view.layers().flat_map(|layer| layer.waiting()).take(SHOWN) {
            self.waiting.reserve_exact(1);
            self.waiting.push(waiting);
        }
        self.variables.clear();
        let variables =
            view.task().into_iter().flat_map(|task| task.variables()).chain(view.variables());
        for (name, value) in variables {
            self.variables.reserve_exact(1);
            self.variables.push((name.clone(), value.clone()));
        }
    }
}
