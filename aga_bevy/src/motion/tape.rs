//! The component through which a game talks to an instance.

use super::goal::Goal;
use super::param::Param;
use crate::Id;
use crate::reuse::refill;
use aga_core::expr::Value;
use aga_core::motion::{Cell, Op, TapeError, Target, Waiting, Word};
use aga_core::stage::{Input, InstanceId, InstanceView};
use bevy::ecs::entity::MapEntities;
use bevy::prelude::*;
use std::time::Duration;

/// How many of the things that wait [`Tape::waiting`] shows.
const SHOWN: usize = 64;

/// How long [`Tape::play`] takes to fade.
const FADE: Duration = Duration::from_millis(200);

/// What a game sends an instance, and what waits there.
///
/// All that is sent takes effect in order at the start of the next update, or once the asset has loaded.
/// What can't be used then is reported as a [`Fault`](crate::events::Fault).
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Default)]
#[component(map_entities)]
pub struct Tape {
    #[reflect(ignore)]
    pub(crate) inbox: Vec<Sent>,
    pub(crate) held: Vec<Id>,
    /// What observers sent in the last update. The stage has it already, and takes it as the next begins.
    #[reflect(ignore)]
    due: Vec<Input>,
    #[reflect(ignore)]
    waiting: Vec<Waiting>,
    #[reflect(ignore)]
    variables: Vec<(Id, Value)>,
    speed: f64,
    paused: bool,
    playing: bool,
    /// `speed` and `paused` as the stage has or will have them. They differ after an edit through reflection.
    #[reflect(ignore)]
    rate: Rate,
    #[reflect(ignore)]
    has_started: bool,
}

#[derive(Clone, Copy, Debug)]
struct Rate {
    speed: f64,
    paused: bool,
}

impl Default for Rate {
    fn default() -> Self {
        Self { speed: 1.0, paused: false }
    }
}

impl MapEntities for Tape {
    fn map_entities<M: EntityMapper>(&mut self, mapper: &mut M) {
        for sent in &mut self.inbox {
            if let Sent::About(entity, _) = sent {
                entity.map_entities(mapper);
            }
        }
    }
}

/// Something that the game has sent, and that the stage has yet to get.
#[derive(Clone, Debug)]
pub(crate) enum Sent {
    Now(Input),
    At(Duration, Input),
    /// An input about an entity, which may not be an instance yet.
    About(Entity, Box<Mention>),
}

/// What an entity is wanted for.
#[derive(Clone, Debug)]
pub(crate) enum Mention {
    Param(Id),
    Reach { chain: Id, joint: Option<Id>, time: Duration },
}

impl Mention {
    /// The input about an instance, or about an entity that is gone.
    pub(super) fn input(self, instance: Option<InstanceId>) -> Input {
        match (self, instance) {
            (Self::Param(param), Some(instance)) => Input::ParamInstance(param, instance),
            (Self::Param(param), None) => Input::Param(param, Id::default().into()),
            (Self::Reach { chain, joint, time }, Some(instance)) => {
                Input::ReachInstance { chain, instance, joint, time: time.into() }
            }
            (Self::Reach { chain, time, .. }, None) => {
                Input::Apply(Op::Reach(chain, Some(Target::Named(Id::default()))), time.into())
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
            due: Vec::new(),
            rate: Rate::default(),
            has_started: false,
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

    /// Goes to a state now, with a fade of 200 ms, whatever the transitions. What waits in that state's layer is dropped.
    ///
    /// If the actor is there already, it goes on as it is, so this may be called in every frame. Before the instance has
    /// begun there is no fade. A clip's name stands for the first state that plays it.
    pub fn play(&mut self, state: impl Into<Id>) {
        self.send_play(state.into(), None);
    }

    /// As [`Self::play`], as if the state had begun `time` ago, and even if the actor is there already.
    ///
    /// Earlier markers do not fire, but a span that is open by then begins.
    pub fn play_from(&mut self, state: impl Into<Id>, time: Duration) {
        self.send_play(state.into(), Some(time));
    }

    fn send_play(&mut self, state: Id, from: Option<Duration>) {
        let fade = if self.has_started { FADE } else { Duration::ZERO };
        self.send_input(Input::Play {
            state,
            layer: None,
            from: from.map(Into::into),
            fade: fade.into(),
        });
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
    ///
    /// If the plugin runs in ticks, a hold from outside them lasts through all the ticks of a frame.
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

    /// Drops all that waits, even for the end of a cutscene. The running cell goes on.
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

    /// As [`Self::get`], for a variable that holds a number. It is 0 for any other, and before the instance has begun.
    pub fn number(&self, variable: &str) -> f32 {
        self.get(variable).and_then(Value::as_f64).unwrap_or_default() as f32
    }

    /// Stops or restarts this instance alone.
    pub fn set_paused(&mut self, paused: bool) {
        self.paused = paused;
        self.rate.paused = paused;
        self.send_input(Input::Pause(paused));
    }

    /// Stops this instance for a time on the stage's clock, as for a hit-stop. It then goes on by itself.
    ///
    /// A save holds what is left of the time. Pauses that overlap do not add up, and [`Self::is_paused`] ignores them.
    pub fn pause_for(&mut self, time: Duration) {
        self.send_input(Input::PauseFor(time.into()));
    }

    /// Whether this instance is paused.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Sets how fast this instance's time passes. 1 is normal.
    pub fn set_speed(&mut self, speed: f64) {
        self.speed = speed;
        self.rate.speed = speed;
        self.send_input(Input::Speed(speed));
    }

    /// How fast this instance's time passes.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// What has not begun, in order: up to 64 things from the last update, then the symbols sent since.
    pub fn waiting(&self) -> impl Iterator<Item = Waiting> {
        let unseen = self.unseen().filter_map(|input| match input {
            Input::Send(symbol) => Some(Waiting::Symbol(symbol.clone())),
            Input::Travel(state) => Some(Waiting::Travel(state.clone())),
            Input::Cell(cell) => Some(Waiting::Cells { next: cell.symbol.clone(), count: 1 }),
            _ => None,
        });
        self.waiting.iter().cloned().chain(unseen)
    }

    /// Whether no cell is running and nothing waits.
    pub fn is_idle(&self) -> bool {
        !self.playing
            && self.waiting().next().is_none()
            && !self.unseen().any(|input| matches!(input, Input::Append(_) | Input::Play { .. }))
    }

    /// What takes effect at the start of the next update.
    fn unseen(&self) -> impl Iterator<Item = &Input> {
        self.due.iter().chain(self.inbox.iter().filter_map(|sent| match sent {
            Sent::Now(input) => Some(input),
            Sent::At(..) | Sent::About(..) => None,
        }))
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

    /// Gives the task an entity as a parameter, ahead of all that has been sent.
    pub(crate) fn set_first_param(&mut self, name: Id, entity: Entity) {
        self.inbox.insert(0, Sent::About(entity, Box::new(Mention::Param(name))));
    }

    /// Sends what has been changed through reflection.
    pub(super) fn send_edits(&mut self) {
        if self.speed.to_bits() != self.rate.speed.to_bits() {
            self.set_speed(self.speed);
        }
        if self.paused != self.rate.paused {
            self.set_paused(self.paused);
        }
    }

    /// Drops all but the first `sent` things that have been sent, and the first `held` symbols that are held.
    pub(crate) fn take_back(&mut self, sent: usize, held: usize) {
        self.inbox.truncate(sent);
        self.held.truncate(held);
    }

    /// Forgets what it showed of an instance that has ended.
    pub(crate) fn clear_view(&mut self) {
        *self = Self {
            inbox: std::mem::take(&mut self.inbox),
            held: std::mem::take(&mut self.held),
            ..Self::default()
        };
    }

    /// Copies from the stage what the getters give. `due` is what the stage will take as the next update begins.
    pub(crate) fn show<'a>(&mut self, view: InstanceView, due: impl Iterator<Item = &'a Input>) {
        self.send_edits();
        self.has_started = true;
        self.due.clear();
        self.due.extend(due.cloned());
        let now = Rate { speed: view.speed(), paused: view.is_paused() };
        self.rate = self.unseen().fold(now, |rate, input| match *input {
            Input::Speed(speed) => Rate { speed, ..rate },
            Input::Pause(paused) => Rate { paused, ..rate },
            _ => rate,
        });
        self.speed = self.rate.speed;
        self.paused = self.rate.paused;
        self.playing = view.layers().any(|layer| layer.progress().is_some());
        refill(&mut self.waiting, view.layers().flat_map(|layer| layer.waiting()).take(SHOWN));
        let variables =
            view.task().into_iter().flat_map(|task| task.variables()).chain(view.variables());
        refill(&mut self.variables, variables.map(|(name, value)| (name.clone(), value.clone())));
    }
}
