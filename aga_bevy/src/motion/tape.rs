//! The component through which a game talks to an instance.

use crate::binding::Bindings;
use crate::{AgaInstance, AgaStage, Goal, Id, Param};
use aga_core::expr::Value;
use aga_core::motion::{Cell, Op, TapeError, Target, Waiting, Word};
use aga_core::stage::{Input, InstanceId, InstanceView};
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
    pub(crate) inbox: Vec<Letter>,
    held: Vec<Id>,
    #[reflect(ignore)]
    waiting: Vec<Waiting>,
    #[reflect(ignore)]
    variables: Vec<(Id, Value)>,
    speed: f64,
    paused: bool,
    playing: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Letter {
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
    fn of(self, name: Id) -> Input {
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
    fn post(&mut self, input: Input) {
        self.file(Letter::Now(input));
    }

    fn file(&mut self, letter: Letter) {
        // Most tapes get one thing at a time, and there may be very many tapes.
        if self.inbox.capacity() == 0 {
            self.inbox.reserve_exact(1);
        }
        self.inbox.push(letter);
    }

    /// Sends a symbol. It waits its turn, unless its transition interrupts.
    pub fn send(&mut self, symbol: impl Into<Id>) {
        self.post(Input::Send(symbol.into()));
    }

    /// Sends a symbol at an exact time on the clock of [`AgaStage::elapsed`].
    pub fn send_at(&mut self, time: Duration, symbol: impl Into<Id>) {
        self.input_at(time, Input::Send(symbol.into()));
    }

    /// Gives any of the core's inputs at an exact time on that clock, as a replay or a server would.
    pub fn input_at(&mut self, time: Duration, input: Input) {
        self.file(Letter::At(time, input));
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
        self.post(Input::Cell(cell));
    }

    /// Appends cells in tape syntax, such as `"SIT,500; _,1000,TURN 90; @STROLL*2"`.
    ///
    /// A syntax error comes back at once, and nothing is appended.
    pub fn append(&mut self, word: &str) -> Result<(), TapeError> {
        Word::parse(word, None).map(|_| self.post(Input::Append(word.into())))
    }

    /// Goes to a state by the fewest symbols, from wherever the machine is once what waits has played.
    ///
    /// It replaces an earlier goal. With no way there, [`NoRoute`](crate::events::NoRoute) comes.
    pub fn travel(&mut self, state: impl Into<Id>) {
        self.post(Input::Travel(state.into()));
    }

    /// Drops all that waits. The running cell goes on.
    pub fn clear(&mut self) {
        self.post(Input::Clear);
    }

    /// Sets a variable of the actor or the task.
    pub fn set(&mut self, variable: impl Into<Id>, value: impl Into<Value>) {
        self.post(Input::Set(variable.into(), value.into()));
    }

    /// A variable of the task or else of the actor, as of the last update.
    pub fn get(&self, variable: &str) -> Option<&Value> {
        self.variables.iter().find(|(name, _)| name == variable).map(|(_, value)| value)
    }

    /// Stops or restarts this instance alone.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        self.post(Input::Pause(paused));
    }

    /// Whether this instance is paused.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Sets how fast this instance's time passes. 1 is normal.
    pub fn set_speed(&mut self, speed: f64) {
        self.speed = speed;
        self.post(Input::Speed(speed));
    }

    /// How fast this instance's time passes.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// What has not begun, in order: up to 64 things from the last update, then the symbols sent since.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> {
        let sent = self.inbox.iter().filter_map(|letter| match letter {
            Letter::Now(Input::Send(symbol)) => Some(Waiting::Symbol(symbol.clone())),
            Letter::Now(Input::Travel(state)) => Some(Waiting::Travel(state.clone())),
            Letter::Now(Input::Cell(cell)) => {
                Some(Waiting::Cells { next: cell.symbol.clone(), count: 1 })
            }
            _ => None,
        });
        self.waiting.iter().cloned().chain(sent)
    }

    /// Whether no cell is running and nothing waits.
    pub fn is_idle(&self) -> bool {
        !self.playing
            && self.waiting().next().is_none()
            && !self.inbox.iter().any(|letter| matches!(letter, Letter::Now(Input::Append(_))))
    }

    /// Carries out an operation that needs no cell, such as `Op::Attach`, `Op::Show` or `Op::Text`, without waiting.
    pub fn apply(&mut self, op: Op) {
        self.post(Input::Apply(op, default()));
    }

    /// Brings a chain's tip to a point, a name or an entity within `time`, and holds it there as the goal moves.
    pub fn reach(&mut self, chain: impl Into<Id>, goal: impl Into<Goal>, time: Duration) {
        let chain = chain.into();
        let (entity, joint) = match goal.into() {
            Goal::Target(target) => {
                return self.post(Input::Apply(Op::Reach(chain, Some(target)), time.into()));
            }
            Goal::Entity(entity) => (entity, None),
            Goal::Joint(entity, joint) => (entity, Some(joint)),
        };
        self.file(Letter::About(entity, Box::new(Mention::Reach { chain, joint, time })));
    }

    /// Lets a chain go, over `time`.
    pub fn release(&mut self, chain: impl Into<Id>, time: Duration) {
        self.post(Input::Apply(Op::Reach(chain.into(), None), time.into()));
    }

    /// Raises an event for the task. It lasts until the task next takes a transition.
    pub fn raise(&mut self, event: impl Into<Id>) {
        self.post(Input::Raise(event.into()));
    }

    /// Sets a parameter of the task: a number, a name, a point or an entity.
    pub fn set_param(&mut self, name: impl Into<Id>, value: impl Into<Param>) {
        self.file(match value.into() {
            Param::Value(value) => Letter::Now(Input::Param(name.into(), value)),
            Param::Entity(entity) => Letter::About(entity, Box::new(Mention::Param(name.into()))),
        });
    }

    /// Ends the job of a [`JobStarted`](crate::events::JobStarted). Its task hears `succeeded` or `failed`.
    pub fn end_job(&mut self, job: u64, succeeded: bool) {
        self.post(Input::EndJob(Some(job), succeeded));
    }

    pub(crate) fn mirror(&mut self, view: InstanceView) {
        (self.speed, self.paused) = (view.speed(), view.is_paused());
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

/// Hands the stage what the game has sent, oldest instance first, so that the order never depends on the ECS.
pub(crate) fn take_inputs(
    mut own: ResMut<AgaStage>,
    mut bindings: ResMut<Bindings>,
    mut tapes: ParamSet<(
        Query<(&AgaInstance, Entity), Or<(Changed<Tape>, Added<AgaInstance>)>>,
        Query<&mut Tape>,
    )>,
    instances: Query<&AgaInstance>,
    entities: Query<()>,
    mut senders: Local<Vec<(InstanceId, Entity)>>,
) {
    senders.extend(tapes.p0().iter().map(|(instance, entity)| (instance.id(), entity)));
    senders.extend(
        bindings
            .holding
            .drain(..)
            .filter_map(|entity| Some((instances.get(entity).ok()?.id(), entity))),
    );
    senders.sort_unstable();
    senders.dedup();
    let (stage, mut tapes) = (&mut own.stage, tapes.p1());
    for (id, entity) in senders.drain(..) {
        let Ok(mut tape) = tapes.get_mut(entity) else { continue };
        let tape = tape.bypass_change_detection();
        let unnamed = |letter: &Letter| matches!(letter, Letter::About(other, _) if entities.contains(*other) && !instances.contains(*other));
        let ready = tape.inbox.iter().position(unnamed).unwrap_or(tape.inbox.len());
        for letter in tape.inbox.drain(..ready) {
            match letter {
                Letter::Now(input) => stage.input(id, input),
                Letter::At(time, input) => stage.input_at(time.into(), id, input),
                Letter::About(other, mention) => {
                    let other =
                        instances.get(other).map(|other| other.name().clone()).unwrap_or_default();
                    stage.input(id, mention.of(other));
                }
            }
        }
        if stage.instance(id).is_some_and(|view| view.held() != tape.held) {
            stage.input(id, Input::Hold(tape.held.clone()));
        }
        bindings
            .holding
            .extend((!tape.held.is_empty() || !tape.inbox.is_empty()).then_some(entity));
        tape.held.clear();
    }
}
