//! Answers to the questions in `EVENT`s, `GUARD`s and `NEVER`s.

use super::finder::Finder;
use super::host::{Host, Sensing};
use super::obstacles::Obstacles;
use super::range::{Cone, Range};
use crate::Name;
use crate::expr::{Expr, Params, Query, SELF, Value, World, built_ins};
use crate::id::SceneId;
use crate::math::Trs;
use crate::motion::Target;
use crate::stage::state::{RunningInstance, Thing};
use crate::task::step::{Context, View};
use crate::task::{Resource, Transition};
use glam::Vec3;
use smallvec::SmallVec;
use std::cell::Cell;

/// The stage as one task, or a `NEVER`, sees it.
pub(crate) struct Senses<'a> {
    pub finder: Finder<'a>,
    pub scene: SceneId,
    /// `None` for a `NEVER`.
    pub asker: Option<&'a RunningInstance>,
    pub host: &'a dyn Host,
    /// There if it looks around before its turn, and so may ask only what other tasks' turns do not change, unless they
    /// move something. It holds the farthest that it has looked.
    pub early: Option<&'a Cell<f32>>,
}

/// What a sense has found, and where that is in the world.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sensed {
    /// `None` for a bare point.
    pub thing: Option<Thing>,
    pub position: Vec3,
}

/// What a task's parameters say of its senses.
struct Eyes {
    sight: f32,
    reach: f32,
    /// Of the angle from straight ahead.
    least_cosine: f32,
    height: f32,
}

impl Eyes {
    fn of(params: &Params) -> Self {
        thread_local! {
            /// The last `FOV`, and its cosine. A crowd mostly has one, and a cosine costs more than the rest of this.
            static LAST: Cell<(f64, f32)> = const { Cell::new((f64::NAN, 0.0)) };
        }
        let [sight, reach, fov, height] =
            built_ins(params, ["SIGHT", "REACH", "FOV", "EYE_HEIGHT"]);
        if LAST.get().0 != fov {
            LAST.set((fov, libm::cos(fov.min(360.0).to_radians() / 2.0) as f32 - 1e-6));
        }
        // The margin lets a target that stands exactly at the limit count.
        let [sight, reach] = [sight, reach].map(|radius| radius as f32 * (1.0 + 1e-5));
        Self { sight, reach, least_cosine: LAST.get().1, height: height as f32 }
    }
}

/// `X in S`: whether an instance's task, or else any layer of its body, is in a state, entering it or leaving it.
fn is_in(instance: &RunningInstance, name: &Name) -> bool {
    if let Some((task, def)) = instance.task_and_def() {
        return task.stack.is_in(def, name);
    }
    instance.layers().any(|(layer, def)| layer.is_in(def, name))
}

/// `self in S`, `self.state` and `self.variable`.
fn of_body(instance: &RunningInstance, query: &Query) -> Result<Value, String> {
    let (body, actor) = instance.body_and_actor().ok_or("it reads `self`, but has no body")?;
    match query {
        Query::In(state) => {
            Ok(instance.layers().any(|(layer, def)| layer.is_in(def, state)).into())
        }
        Query::Var(name) => {
            let value = actor.variable(name).and_then(|index| body.vars.get(index));
            value.cloned().ok_or_else(|| format!("its body has no variable `{name}`"))
        }
        Query::State | Query::See | Query::Reach | Query::Event(_) => {
            Ok(Value::Name(actor.layers[0].states[body.layers[0].state as usize].name.clone()))
        }
    }
}

/// `X.state`: the state that an instance's task, or else its base layer, last arrived in.
fn state_of(instance: &RunningInstance) -> Option<&Name> {
    match instance.task_and_def() {
        Some((task, def)) => Some(task.stack.state(def)),
        None => instance.layers().next().map(|(base, def)| &def.states[base.state as usize].name),
    }
}

impl<'a> Senses<'a> {
    pub fn of(finder: Finder<'a>, asker: &'a RunningInstance, host: &'a dyn Host) -> Self {
        Self {
            finder: finder.with_bonds(&asker.bonds),
            scene: asker.scene,
            asker: Some(asker),
            host,
            early: None,
        }
    }

    /// For a `NEVER`.
    pub fn of_scene(finder: Finder<'a>, scene: SceneId, host: &'a dyn Host) -> Self {
        Self { finder, scene, asker: None, host, early: None }
    }

    /// The asker's task, ready to judge its transitions by these senses.
    pub fn task_view(&self) -> Option<View<'_>> {
        let (task, def) = self.asker?.task_and_def()?;
        Some(View { task: def, stack: &task.stack, params: &task.params, context: self })
    }
}

impl Senses<'_> {
    fn is_hidden(&self, from: Vec3, to: Vec3) -> bool {
        // A line along the ground would slip under a wall that stands on it.
        let lift = Vec3::Y * (1e-3 + from.y.abs() * 1e-5);
        self.host
            .blocks_sight(from, to)
            .unwrap_or_else(|| Obstacles(self.finder.state).block(from + lift, to + lift))
    }

    /// `SEE`, or without `sees`, `REACH`. It offers `accept` what it finds, until that is content.
    fn perceives(
        &self,
        asker: &RunningInstance,
        sees: bool,
        about: &Value,
        mut accept: impl FnMut(Sensed) -> bool,
    ) -> Result<bool, String> {
        let Some(params) = asker.task.as_ref().map(|task| &task.params) else { return Ok(false) };
        let state = self.finder.state;
        // Its rotation is the costly part.
        let eye = if sees { state.world_root(asker) } else { Trs::at(state.world_position(asker)) };
        let Eyes { sight, reach, least_cosine, height } = Eyes::of(params);
        let radius = if sees { sight } else { reach };
        if let Some(farthest) = self.early {
            farthest.set(farthest.get().max(radius));
        }
        let cone = sees.then(|| Cone { ahead: eye.rotation * Vec3::Z, least_cosine });
        let test = |point: Vec3| {
            let (way, distance) = (point - eye.translation, point.distance(eye.translation));
            distance <= radius
                && cone.is_none_or(|Cone { ahead, least_cosine }| {
                    way.dot(ahead) >= least_cosine * distance && {
                        let lift = Vec3::Y * height;
                        !self.is_hidden(eye.translation + lift, point + lift)
                    }
                })
        };
        match about {
            Value::Point(point) => {
                let position = self.finder.state.frame_of(asker).point(*point);
                Ok(test(position) && accept(Sensed { thing: None, position }))
            }
            Value::Name(name) => Ok(self.finder.any_named(
                self.scene,
                name,
                asker.id,
                eye.translation,
                cone.map_or(Range::Within(radius), |cone| Range::InView(radius, cone)),
                &mut |thing, position| {
                    test(position) && accept(Sensed { thing: Some(thing), position })
                },
            )),
            other => Err(format!("`{other}` can't be sensed: it is neither a name nor a point")),
        }
    }

    /// What each `REMEMBER` of the asker's running machines senses now, with its machine's index and its own.
    pub fn impressions(&self) -> Result<SmallVec<[(usize, usize, Sensed); 2]>, String> {
        let mut found = SmallVec::new();
        let Some((asker, view)) = self.asker.zip(self.task_view()) else { return Ok(found) };
        let here = self.finder.state.world_position(asker);
        for (depth, frame) in view.stack.0.iter().enumerate() {
            for (index, memory) in frame.machine(view.task).memories.iter().enumerate() {
                let Expr::Ask(query, Some(about)) = &memory.event.tree else { continue };
                let about = view.locals(depth).eval(about)?;
                let mut nearest: Option<Sensed> = None;
                if matches!(query, Query::See | Query::Reach) {
                    let rank = |own: Sensed| (own.position.distance_squared(here), own.thing);
                    self.perceives(asker, *query == Query::See, &about, |sensed| {
                        nearest =
                            nearest.filter(|best| rank(*best) <= rank(sensed)).or(Some(sensed));
                        false
                    })?;
                } else if let (Value::Name(name), Value::Bool(true)) =
                    (&about, self.answer(query, Some(&about))?)
                {
                    let found = self.finder.nearest(self.scene, name, asker.id, here, None);
                    nearest = found
                        .map(|found| Sensed { thing: Some(found.thing), position: found.position });
                }
                found.extend(nearest.map(|sensed| (frame.machine as usize, index, sensed)));
            }
        }
        Ok(found)
    }

    /// Any other event: one that was raised, or a sense of the game's own.
    fn hears(&self, asker: &RunningInstance, sense: &Name, argument: Option<&Value>) -> bool {
        if argument.is_none() && asker.task.as_ref().is_some_and(|task| task.raised.contains(sense))
        {
            return true;
        }
        let (place, frame) =
            (self.finder.state.world_root(asker), self.finder.state.frame_of(asker));
        let target = match argument {
            Some(Value::Point(point)) => Some(frame.point(*point)),
            Some(Value::Name(name)) => self.finder.locate(
                self.scene,
                &Trs::IDENTITY,
                place.translation,
                asker.id,
                &Target::Named(name.clone()),
            ),
            _ => None,
        };
        self.host.sense(&Sensing {
            sense,
            argument,
            asker: asker.id,
            place,
            target,
            time: self.finder.state.now,
        }) == Some(true)
    }
}

impl World for Senses<'_> {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String> {
        let other = || match about {
            Some(Value::Name(name)) => self.finder.named(self.scene, name),
            _ => None,
        };
        match (query, self.asker, about) {
            (Query::See | Query::Reach, Some(asker), Some(about)) => {
                self.perceives(asker, *query == Query::See, about, |_| true).map(Value::Bool)
            }
            (Query::Event(name), ..) if self.early.is_some() && !self.host.lacks_sense(name) => {
                Err(String::new())
            }
            (Query::Event(name), Some(asker), _) => Ok(self.hears(asker, name, about).into()),
            (_, Some(asker), Some(Value::Name(who)))
                if who.eq_ignore_ascii_case(SELF) && other().is_none() =>
            {
                of_body(asker, query)
            }
            // Another task may change before this one has its turn.
            _ if self.early.is_some() => Err(String::new()),
            (Query::In(state), ..) => Ok(other().is_some_and(|other| is_in(other, state)).into()),
            (Query::State, ..) => {
                Ok(Value::Name(other().and_then(state_of).cloned().unwrap_or_default()))
            }
            (Query::Var(name), _, Some(who)) => other()
                .and_then(|other| other.variable(name))
                .cloned()
                .ok_or_else(|| format!("`{who}` is gone, or has no variable `{name}`")),
            (Query::See | Query::Reach | Query::Event(_) | Query::Var(_), ..) => Ok(false.into()),
        }
    }
}

impl Context for Senses<'_> {
    fn free(&self, resource: &Resource) -> Result<u32, String> {
        // Another task may take it or give it back before this one has its turn.
        self.early.map_or(Ok(self.finder.state.resources.free(self.scene, resource)), |_| {
            Err(String::new())
        })
    }

    fn waited(&self, depth: usize, transition: &Transition) -> bool {
        self.asker.is_some_and(|asker| {
            asker.task.as_ref().is_some_and(|task| {
                task.due(depth, transition) <= asker.clock.local(self.finder.state.now)
            })
        })
    }
}
