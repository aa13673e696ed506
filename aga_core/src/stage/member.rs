//! One running instance, and the steps of its body.

use super::cast::Loan;
use super::clock::Clock;
use super::mind::Mind;
use super::queue::Wake;
use super::{EventKind, InstanceId, SceneId, Stage};
use crate::flock::BoidId;
use crate::math::{Trs, digest, turn};
use crate::motion::body::{Body, Step};
use crate::motion::layer::{Cursor, Entry, WordSource};
use crate::motion::root::Root;
use crate::motion::{Dialect, Target, Word};
use crate::scene::{Instance, Role};
use crate::time::Nanos;
use crate::{Name, limits};
use glam::Vec3;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Who made an instance, and so where its definition is found again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Origin {
    File,
    Boid,
    /// With the number that sets it apart from others of its name.
    Game(u32),
}

/// In this order the fields that posing and sensing read share few cache lines.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[repr(C)]
pub(super) struct Member {
    pub id: InstanceId,
    #[serde(skip)]
    pub role: Role,
    pub clock: Clock,
    pub boid: Option<BoidId>,
    pub loan: Option<Box<Loan>>,
    pub scene: SceneId,
    /// The frame that its root is measured in, if not its scene's.
    pub frame: Option<Box<Trs>>,
    pub mind: Option<Box<Mind>>,
    #[serde(skip)]
    pub wake: Option<Wake>,
    #[serde(skip)]
    pub touched: bool,
    pub failed: bool,
    pub root: Root,
    pub body: Option<Body>,
    pub name: Name,
    /// The `ID` of its actor or task.
    pub role_name: Name,
    pub origin: Origin,
    pub tags: Vec<Name>,
    pub dialect: Dialect,
    pub rng: Pcg32,
    /// At its latest instant: transitions that it started by itself, and steps of any kind.
    #[serde(skip)]
    pub steps: (Nanos, u32, u32),
    /// The scenes that wait for it to finish: its own, and one that has borrowed it.
    #[serde(skip)]
    pub counted: [Option<SceneId>; 2],
}

/// The random stream of an instance.
pub(super) fn stream(seed: u64, scene: &str, name: &str) -> Pcg32 {
    let scene = digest(digest(0, &seed.to_le_bytes()), scene.as_bytes());
    Pcg32::seed_from_u64(digest(scene, name.as_bytes()))
}

/// Where an instance starts and how long it waits. A crowd's members draw both.
pub(super) fn start_of(def: &Instance, mut rng: Pcg32) -> (Trs, Nanos) {
    let Some(scatter) = def.scatter else { return (def.place, def.delay) };
    let mut rng = Pcg32::seed_from_u64(rng.random());
    let [a, b, c, facing, phase]: [f32; 5] = std::array::from_fn(|_| rng.random());
    let unit = if scatter.round {
        turn(Vec3::Y, a * 360.0) * Vec3::Z * b.sqrt()
    } else {
        Vec3::new(a, c, b) * 2.0 - 1.0
    };
    let rotation =
        turn(Vec3::Y, if scatter.turned { facing * 360.0 } else { 0.0 }) * def.place.rotation;
    let delay = Nanos::ms((scatter.phase.as_ms() * f64::from(phase)) as i64);
    (Trs { translation: def.place.translation + unit * scatter.half, rotation, ..def.place }, delay)
}

pub(super) fn tags_of(own: &[Name], role: &Role) -> Vec<Name> {
    let mut tags = own.to_vec();
    tags.extend(role.actor().iter().flat_map(|actor| &actor.tags).cloned());
    tags.extend(role.task().iter().flat_map(|task| &task.machine().tags).cloned());
    tags.sort();
    tags.dedup();
    tags
}

impl Member {
    pub fn new(
        id: InstanceId,
        scene: SceneId,
        origin: Origin,
        def: &Instance,
        rng: Pcg32,
        now: Nanos,
    ) -> Self {
        Self {
            id,
            role: def.role.clone(),
            clock: Clock::new(now),
            boid: None,
            loan: None,
            body: None,
            root: Root::new(def.place),
            scene,
            frame: None,
            mind: None,
            name: def.name.clone(),
            role_name: def.role.name(),
            origin,
            tags: tags_of(&def.tags, &def.role),
            dialect: def.dialect,
            rng,
            failed: false,
            steps: Default::default(),
            counted: [None; 2],
            wake: None,
            touched: false,
        }
    }

    /// Puts states, pose and variables at their start. The clock and the random stream go on.
    pub fn rewind(&mut self, def: &Instance, (place, delay): (Trs, Nanos), now: Nanos) {
        let now = self.clock.reach(now);
        let jobs = self.body.as_ref().map_or(0, |body| body.jobs);
        self.root = Root::new(place);
        self.body = self.role.actor().map(|actor| Body { jobs, ..Body::new(actor, now) });
        self.mind = self.role.task().map(|task| Box::new(Mind::new(task, &def.params, now, delay)));
        if let Some(tape) = &def.tape {
            self.play_script(tape, now + delay);
        }
    }

    pub fn play_script(&mut self, tape: &Arc<Word>, from: Nanos) {
        if let Some(body) = &mut self.body {
            let cursor =
                Cursor { source: WordSource::Script, word: tape.clone(), next: 0, owner: None };
            body.layers[0].push(Entry::Word(cursor), from);
            (body.layers[0].look_at, body.not_before) = (from, from);
        }
    }

    /// Where the instance stands at one of its own instants, unless a flock carries it.
    #[inline]
    pub fn own_root(&self, now: Nanos) -> Trs {
        let mut root = self.root.at(now);
        if let (Some(body), Some(actor)) = (&self.body, self.role.actor())
            && actor.root_motion.is_some()
        {
            root.translation += body.travel(actor, &self.root, now);
        }
        root
    }

    pub fn bank_travel(&mut self, now: Nanos) {
        if let (Some(body), Some(actor)) = (&mut self.body, self.role.actor()) {
            body.bank_travel(actor, &mut self.root, now);
        }
    }

    /// Counts steps against the limits of one instant.
    pub fn count_steps(&mut self, now: Nanos, automatic: u32) -> Result<(), String> {
        let (_, own, all) = if self.steps.0 == now { self.steps } else { Default::default() };
        self.steps = (now, own + automatic, all + 1);
        // A cell takes a step to start and one to end, and may fire a marker.
        if self.steps.1 > limits::STEPS_AT_ONCE || self.steps.2 > 3 * limits::CELLS_AT_ONCE {
            let (count, what) = match self.steps.1 > limits::STEPS_AT_ONCE {
                true => (limits::STEPS_AT_ONCE, "transitions"),
                false => (limits::CELLS_AT_ONCE, "cells"),
            };
            return Err(format!(
                "a loop takes no time and never settles: over {count} {what} at one instant"
            ));
        }
        Ok(())
    }
}

impl Stage {
    /// Lets `work` change an instance's body, then reports and reschedules. `due` is the instant that woke it.
    pub(super) fn step_body(
        &mut self,
        id: InstanceId,
        due: Option<Nanos>,
        work: impl FnOnce(&mut Body, &mut Step) -> Result<(), String>,
    ) {
        // Out of the table, the instance can change while the others are sensed.
        let taken = self
            .state
            .members
            .get_mut(id.index())
            .and_then(|slot| slot.take_if(|member| member.id == id && member.body.is_some()));
        let Some(mut member) = taken else { return };
        let (stage_now, mut effects) = (self.state.now, std::mem::take(&mut self.effects));
        let now = match due {
            Some(due) => member.clock.wake(stage_now, due),
            None => member.clock.reach(stage_now),
        };
        member.bank_travel(now);
        let (venue, frame, here) =
            (member.venue(), *self.frame_of(&member), member.root.position(now));
        let locate = |target: &Target| Ok(self.locate(venue, &frame, here, id, target));
        let slide = |from, to, radius| {
            let (start, goal) = (frame.point(from), frame.point(to));
            let end = self.slide(start, goal, radius);
            if end == goal { to } else { frame.unpoint(end) }
        };
        let mut result = Ok(());
        let own = &mut *member;
        if let (Some(body), Some(actor)) = (&mut own.body, own.role.actor()) {
            let dialect = own.loan.as_ref().map_or(own.dialect, |loan| loan.dialect);
            let mut step = Step {
                now,
                actor,
                layer: 0,
                root: &mut own.root,
                rng: &mut own.rng,
                dialect,
                locate: &locate,
                slide: &slide,
                out: &mut effects,
            };
            result = work(body, &mut step);
            while let (Ok(()), Some((symbol, length))) = (&result, step.out.forwarded.pop()) {
                result = body.send(&symbol, Some(length), 1, &mut step);
            }
            if let Some(mind) =
                own.mind.as_mut().filter(|mind| mind.awaits_body && body.layers[0].is_free())
            {
                (mind.look_at, mind.awaits_body) = (now, false);
            }
            for (layer, kind) in effects.events.drain(..) {
                self.emit(own.scene, Some(id), actor.layers[layer].name.clone(), kind);
            }
        }
        let automatic = std::mem::take(&mut effects.automatic);
        let result = result.and_then(|()| {
            if due.is_some() { member.count_steps(stage_now, automatic) } else { Ok(()) }
        });
        // A task's steps are checked as a whole, since a rendezvous moves two at once.
        let watched = member.mind.is_none().then_some(member.scene);
        self.state.members[id.index()] = Some(member);
        for task in effects.released.drain(..) {
            if let Some(mind) = self.state.get_mut(task).and_then(|member| member.mind.as_mut()) {
                mind.lost_cell = true;
                if task != id {
                    self.schedule(task);
                }
            }
        }
        let join = effects.join.take();
        effects.forwarded.clear();
        self.effects = effects;
        if let Some(group) = join {
            self.join(id, group);
        }
        self.conclude(id, result);
        if let Some(scene) = watched.filter(|_| due.is_some()) {
            self.check_nevers(scene, &super::Alone);
        }
    }

    /// Ends a step: stops the instance if it failed, and finds its next instant.
    pub(super) fn conclude(&mut self, id: InstanceId, result: Result<(), String>) {
        if let (Err(why), Some(member)) = (result, self.state.get_mut(id)) {
            member.failed = true;
            let of_task = member.mind.as_ref().zip(member.role.task()).map(|(mind, task)| {
                let state = &mind.stack.top().machine(task).states[mind.stack.top().target()];
                (&state.name, state.span)
            });
            let of_body = member.body.as_ref().zip(member.role.actor()).map(|(body, actor)| {
                let state = &actor.layers[0].states[body.layers[0].target()];
                (&state.name, state.span)
            });
            let (state, span) =
                of_task.or(of_body).map(|(state, span)| (state.as_str(), span)).unwrap_or_default();
            let message = format!("`{}` stopped in state `{state}`: {why}", member.name);
            self.emit_for(id, EventKind::Fault { message, span });
        }
        self.schedule(id);
        self.reindex(id);
    }
}
