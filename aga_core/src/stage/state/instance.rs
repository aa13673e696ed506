//! One running instance.

use super::clock::Clock;
use super::inbox::Input;
use super::task::RunningTask;
use crate::diagnostic::unknown;
use crate::expr::{ParamError, Value, Variable, built_in, refuse_param};
use crate::flock::BoidId;
use crate::id::{InstanceId, SceneId};
use crate::math::{Trs, digest, turn};
use crate::motion::body::layer::{Entry, LayerState, WordSource};
use crate::motion::body::root::Root;
use crate::motion::body::{Body, NextStep};
use crate::motion::{Actor, Dialect, Layer, Word};
use crate::reuse::clone_by_field;
use crate::scene::{Instance, Role};
use crate::source::Span;
use crate::stage::wake::Wake;
use crate::task::Task;
use crate::time::Nanos;
use crate::walk::{USUAL_RADIUS, Walk};
use crate::{Name, limits};
use glam::Vec3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use serde::Serialize;
use std::sync::Arc;

/// The fields that posing and sensing read come first, so that they share few cache lines.
#[derive(Debug, Serialize)]
#[repr(C)]
pub(crate) struct RunningInstance {
    pub id: InstanceId,
    #[serde(skip)]
    pub role: Role,
    pub clock: Clock,
    /// The boid that carries it.
    pub boid: Option<BoidId>,
    pub loan: Option<Box<Loan>>,
    pub scene: SceneId,
    /// The frame that its root is measured in, if not its scene's.
    pub frame: Option<Box<Trs>>,
    pub task: Option<Box<RunningTask>>,
    /// Its place in the queue. Older places that the queue still has are passed over.
    #[serde(skip)]
    pub wake: Option<Wake>,
    /// Its body's next step. Scheduling sets it, so every change to the body must end with that.
    #[serde(skip)]
    pub next_step: Option<NextStep>,
    /// Whether the outbox already lists it as touched.
    #[serde(skip)]
    pub touched: bool,
    /// Whether a fault has stopped it.
    pub failed: bool,
    pub disabled: Option<Box<Disabled>>,
    /// The latest last.
    pub bonds: Vec<Bond>,
    pub root: Root,
    pub body: Option<Body>,
    pub name: Name,
    /// The `ID` of its actor or task.
    pub role_name: Name,
    pub origin: Origin,
    /// Where its host got its actor or task, if the host has said.
    #[serde(skip)]
    pub source: Name,

    pub tags: Vec<Name>,
    pub dialect: Dialect,
    pub rng: Pcg32,
    #[serde(skip_serializing_if = "Presence::is_usual")]
    pub presence: Presence,
    #[serde(skip)]
    pub steps: StepCount,
    /// The scenes that wait for it to finish: its own, and one that has borrowed it.
    #[serde(skip)]
    pub awaited_by: [Option<SceneId>; 2],
}

clone_by_field!(
    RunningInstance: id, role, clock, boid, loan, scene, frame, task, wake, next_step, touched, failed,
    disabled, root, body, name, role_name, origin, source, bonds, tags, dialect, rng, presence, steps,
    awaited_by
);

/// Who made an instance, and so where its definition is found again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Origin {
    File,
    Boid,
    Game {
        /// What sets it apart from others of its name. The first has 1.
        number: u32,
    },
}

/// What the host has said of an instance among walkers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Presence {
    pub radius: Option<f32>,
    /// Whether the host moves it while its cell walks.
    pub is_guided: bool,
}

impl Presence {
    pub fn is_usual(&self) -> bool {
        *self == Self::default()
    }
}

/// A name by which an instance means one particular other, since the game gave it that instance and not the name.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Bond {
    /// The parameter or the chain that it was given for.
    pub key: Name,
    pub is_chain: bool,
    pub name: Name,
    /// The other and its scene. `None` means nobody.
    pub to: Option<(InstanceId, SceneId)>,
}

impl Bond {
    /// Stands between the other's name and the key, in the name of a bond to a namesake of another bond's instance.
    pub const ALIAS: &str = " as ";
}

/// What a disabled instance keeps until it is enabled. Its clock is paused meanwhile.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Disabled {
    pub was_paused: bool,
    /// The inputs that have come since.
    pub deferred: Vec<Input>,
}

/// What a character that a cutscene has borrowed keeps until it is handed back.
///
/// Meanwhile its root is in the cutscene's frame.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Loan {
    pub scene: SceneId,
    /// The `ID` of the instance that it plays there.
    pub part: Name,
    pub dialect: Dialect,
    /// What was waiting on its base layer.
    pub waiting: Vec<Entry>,
    /// What the game has sent since.
    pub deferred: Vec<Input>,
    /// Whether that is dropped instead.
    pub drops_input: bool,
    /// For a seek. A reload or a restore forgets it.
    #[serde(skip)]
    pub before: Option<BeforeLoan>,
}

/// A character as it was when a cutscene borrowed it.
#[derive(Clone, Debug)]
pub(crate) struct BeforeLoan {
    pub body: Body,
    pub clock: Clock,
    /// In the cutscene's frame.
    pub place: Trs,
}

/// What an instance has done at one instant, to stop a loop that takes no time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StepCount {
    instant: Nanos,
    /// Transitions that it started by itself.
    automatic: u32,
    all: u32,
}

/// Where an instance starts, and how long it waits first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    place: Trs,
    delay: Nanos,
}

impl Start {
    /// As the file says. The members of a crowd draw both from their random streams.
    pub fn of(def: &Instance, mut rng: Pcg32) -> Self {
        let Some(scatter) = def.scatter else { return Self { place: def.place, delay: def.delay } };
        let mut rng = Pcg32::seed_from_u64(rng.random());
        let [a, b, c, facing, phase]: [f32; 5] = std::array::from_fn(|_| rng.random());
        let unit = if scatter.round {
            turn(Vec3::Y, a * 360.0) * Vec3::Z * b.sqrt()
        } else {
            Vec3::new(a, c, b) * 2.0 - 1.0
        };
        let translation = def.place.translation + unit * scatter.half;
        let rotation =
            turn(Vec3::Y, if scatter.turned { facing * 360.0 } else { 0.0 }) * def.place.rotation;
        let delay = Nanos::ms((scatter.phase.as_ms() * f64::from(phase)) as i64);
        Self { place: Trs { translation, rotation, ..def.place }, delay }
    }
}

/// The random stream of an instance.
pub(crate) fn stream(seed: u64, scene: &str, name: &str) -> Pcg32 {
    let scene = digest(digest(0, &seed.to_le_bytes()), scene.as_bytes());
    Pcg32::seed_from_u64(digest(scene, name.as_bytes()))
}

/// An instance's own tags with those of its actor and its task, sorted.
pub(crate) fn tags_of(own: &[Name], role: &Role) -> Vec<Name> {
    let mut tags = own.to_vec();
    tags.extend(role.actor().iter().flat_map(|actor| &actor.tags).cloned());
    tags.extend(role.task().iter().flat_map(|task| &task.machine().tags).cloned());
    tags.sort();
    tags.dedup();
    tags
}

impl RunningInstance {
    pub fn new(
        id: InstanceId,
        scene: SceneId,
        origin: Origin,
        def: &Instance,
        rng: Pcg32,
        now: Nanos,
    ) -> Self {
        let mut instance = Self {
            id,
            role: def.role.clone(),
            clock: Clock::new(now),
            boid: None,
            loan: None,
            body: None,
            root: Root::new(def.place),
            scene,
            frame: None,
            task: None,
            name: def.name.clone(),
            role_name: def.role.name(),
            origin,
            tags: tags_of(&def.tags, &def.role),
            dialect: def.dialect,
            rng: rng.clone(),
            presence: Presence::default(),
            failed: false,
            disabled: None,
            source: Name::default(),
            bonds: Vec::new(),
            steps: StepCount::default(),
            awaited_by: [None; 2],
            wake: None,
            next_step: None,
            touched: false,
        };
        instance.rewind(def, Start::of(def, rng), now);
        instance
    }

    /// Puts states, pose and variables at their start. The clock and the random stream go on.
    pub fn rewind(&mut self, def: &Instance, Start { place, delay }: Start, now: Nanos) {
        let now = self.clock.advance(now);
        let jobs = self.body.as_ref().map_or(0, |body| body.jobs);
        self.root = Root::new(place);
        self.body = self.role.actor().map(|actor| Body { jobs, ..Body::new(actor, now) });
        self.task =
            self.role.task().map(|task| Box::new(RunningTask::new(task, &def.params, now, delay)));
        if let Some(tape) = &def.tape {
            self.play_script(tape, now + delay);
        }
    }

    /// Queues the tape that a file gives it, to start at one of its own instants.
    pub fn play_script(&mut self, tape: &Arc<Word>, from: Nanos) {
        if let Some(body) = &mut self.body {
            body.layers[0].push(Entry::word(WordSource::Script, tape.clone(), None), from);
            body.layers[0].wake_at = from;
            body.not_before = from;
        }
    }

    /// Its body and that body's definition, if it has one.
    #[inline]
    pub fn body_and_actor(&self) -> Option<(&Body, &Actor)> {
        Some((self.body.as_ref()?, self.role.actor()?))
    }

    /// Its task and that task's definition, if it has one.
    pub fn task_and_def(&self) -> Option<(&RunningTask, &Task)> {
        Some((self.task.as_deref()?, self.role.task()?))
    }

    /// Each layer of its body with its definition, the base first.
    pub fn layers(&self) -> impl Iterator<Item = (&LayerState, &Layer)> {
        self.body_and_actor()
            .into_iter()
            .flat_map(|(body, actor)| body.layers.iter().zip(&actor.layers))
    }

    /// The scene whose names and coordinates its cells use: its own, or a cutscene that has borrowed it.
    pub fn current_scene(&self) -> SceneId {
        self.loan.as_ref().map_or(self.scene, |loan| loan.scene)
    }

    #[inline]
    pub fn is_disabled(&self) -> bool {
        self.disabled.is_some()
    }

    /// Whether neither a flock nor its clips carry it.
    #[inline]
    pub fn moves_by_cells_alone(&self) -> bool {
        self.boid.is_none() && !self.role.actor().is_some_and(|actor| actor.travels)
    }

    #[inline]
    pub fn walk(&self) -> Option<&Walk> {
        self.body.as_ref()?.walk.as_deref()
    }

    /// Whether its time runs.
    pub fn is_running(&self) -> bool {
        !self.failed && !self.clock.is_stopped()
    }

    /// Its radius among walkers. With 0 they pass through it.
    pub fn clearance(&self) -> f32 {
        let of_walk = self.walk().map(|walk| walk.errand.radius);
        let of_task = || self.task.as_ref().map(|task| built_in(&task.params, "CLEARANCE") as f32);
        let is_given = |radius: &f32| *radius > 0.0;
        let usual =
            if self.is_spawned_by_game() && self.task.is_none() { USUAL_RADIUS } else { 0.0 };
        let radius = self
            .presence
            .radius
            .or_else(|| of_walk.filter(is_given).or_else(of_task).filter(is_given));
        radius.or_else(|| self.role.actor()?.clearance).unwrap_or(usual).min(1e9)
    }

    /// Whether the game has paused it.
    pub fn is_paused(&self) -> bool {
        self.disabled.as_ref().map_or(self.clock.paused, |disabled| disabled.was_paused)
    }

    /// Forgets which instance a parameter or a chain was given.
    pub fn drop_bond(&mut self, key: &str, is_chain: bool) {
        self.bonds.retain(|bond| bond.key != key || bond.is_chain != is_chain);
    }

    /// Whether the game spawned it on its own.
    pub fn is_spawned_by_game(&self) -> bool {
        matches!(self.origin, Origin::Game { .. })
    }

    /// Whether its base layer, if it has one, has nothing left to play.
    pub fn body_is_free(&self) -> bool {
        self.body.as_ref().is_none_or(|body| body.layers[0].is_free())
    }

    /// A variable of its task, or else of its actor.
    pub fn variable(&self, name: &str) -> Option<&Value> {
        let of_task = self.task_and_def().and_then(|(task, def)| task.stack.var(def, name));
        of_task.or_else(|| self.body.as_ref()?.vars.get(self.role.actor()?.variable(name)?))
    }

    /// Sets a variable wherever the instance has one of that name. `now` is the stage's time.
    pub fn set_variable(&mut self, name: &str, value: Value, now: Nanos) -> Result<(), String> {
        let (now, mut known) = (self.clock.advance(now), false);
        // Gives whether the value has changed.
        let mut store = |variable: &mut Value, def: &Variable| {
            let value =
                def.admit(value.clone()).map_err(|why| format!("variable `{name}`: {why}"))?;
            known = true;
            Ok::<_, String>(std::mem::replace(variable, value) != *variable)
        };
        if let (Some(body), Some(actor)) = (&mut self.body, self.role.actor())
            && let Some(index) = actor.variable(name)
            && store(&mut body.vars[index], &actor.variables[index])?
        {
            body.commit_travel(actor, &mut self.root, now);
            body.vars_changed(actor, now);
            if let Some(task) =
                self.task.as_mut().filter(|_| self.role.task().is_some_and(|def| def.reads_self()))
            {
                task.wake_at = now;
            }
        }
        if let (Some(task), Some(def)) = (&mut self.task, self.role.task()) {
            let mut changed = false;
            for frame in &mut task.stack.0 {
                let machine = frame.machine(def);
                if let Some(index) = machine.variable(name) {
                    changed |= store(&mut frame.vars[index], &machine.variables[index])?;
                }
            }
            if changed {
                task.wake_at = now;
            }
        }
        if known {
            return Ok(());
        }
        let of_actor = self.role.actor().into_iter().flat_map(|actor| &actor.variables);
        let of_task = self.role.task().into_iter().flat_map(|task| &task.machine().variables);
        Err(unknown(
            "variable",
            name,
            of_actor.chain(of_task).map(|variable| variable.name.as_str()),
        ))
    }

    /// The name and the place of the state that its task, or else its base layer, is in or on its way to.
    pub fn target_state(&self) -> Option<(&Name, Span)> {
        if let Some((task, def)) = self.task_and_def() {
            let top = task.stack.top();
            let state = &top.machine(def).states[top.target()];
            return Some((&state.name, state.span));
        }
        let (base, def) = self.layers().next()?;
        let state = &def.states[base.target()];
        Some((&state.name, state.span))
    }

    /// Where the instance stands at one of its own instants, unless a flock carries it.
    #[inline]
    pub fn own_root(&self, now: Nanos) -> Trs {
        // The body is read only if need be, since it lies in other cache lines.
        match self.role.actor().filter(|actor| actor.travels).and_then(|_| self.body_and_actor()) {
            Some((body, actor)) => body.carried(actor, &self.root, now),
            None => self.root.at(now),
        }
    }

    /// The corners of a box that holds [`Self::own_root`] between two of its own instants.
    pub fn sweep(&self, now: Nanos, until: Nanos) -> (Vec3, Vec3) {
        let (low, high) = self.root.sweep(now, until);
        let Some((body, actor)) = self.body_and_actor().filter(|(_, actor)| actor.travels) else {
            return (low, high);
        };
        // Twice the farthest of a few samples covers any clip that does not dart out and back between them.
        let samples = (0..=8).map(|eighth| {
            body.travel(actor, &self.root, now + Nanos((until - now).0 / 8 * eighth)).shift.length()
        });
        let reach = samples.fold(0.0, f32::max) * 2.0 + 1.0;
        (low - reach, high + reach)
    }

    /// See [`Body::commit_travel`].
    pub fn commit_travel(&mut self, now: Nanos) {
        if let (Some(body), Some(actor)) = (&mut self.body, self.role.actor()) {
            body.commit_travel(actor, &mut self.root, now);
        }
    }

    /// Counts a step, and the transitions that started by themselves in it, against the limits of one instant.
    pub fn count_step(&mut self, now: Nanos, automatic: u32) -> Result<(), String> {
        if self.steps.instant != now {
            self.steps = StepCount { instant: now, ..StepCount::default() };
        }
        self.steps.automatic += automatic;
        self.steps.all += 1;
        let (count, what) = if self.steps.automatic > limits::STEPS_AT_ONCE {
            (limits::STEPS_AT_ONCE, "transitions")
        } else if self.steps.all > 3 * limits::CELLS_AT_ONCE {
            // A cell takes a step to start and one to end, and may fire a marker.
            (limits::CELLS_AT_ONCE, "cells")
        } else {
            return Ok(());
        };
        Err(format!("a loop takes no time and never settles: over {count} {what} at one instant"))
    }

    /// Fails if its task lacks a parameter that it reads, or has one out of range.
    pub fn check_params(&self) -> Result<(), String> {
        let Some((task, def)) = self.task_and_def() else { return Ok(()) };
        let mut needed = def.used().flat_map(|machine| &machine.needs);
        if let Some((name, _)) = needed.find(|(name, _)| !task.params.contains_key(name)) {
            return Err(ParamError::Missing(name.clone()).into());
        }
        task.params.iter().find_map(|(name, value)| refuse_param(name, value)).map_or(Ok(()), Err)
    }
}
