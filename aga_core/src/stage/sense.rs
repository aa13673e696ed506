//! What tasks sense, and what the host adds to that.

use super::index::{Range, Thing};
use super::member::Member;
use super::{InstanceId, SceneId, Stage};
use crate::Name;
use crate::expr::{Query, Value, World, built_in};
use crate::flock::{Rule, Serial, Workers};
use crate::math::Trs;
use crate::motion::{Scratch, Target};
use crate::task::Transition;
use crate::task::step::Context;
use crate::time::Nanos;
use glam::Vec3;
use std::cell::Cell;
use std::sync::Arc;

/// What a stage asks of the program that runs it.
pub trait Host: Workers {
    /// Answers a sense of the game's own. `None` means that it has none of that name.
    fn sense(&self, _question: &Sensing) -> Option<bool> {
        None
    }

    /// Whether anything hides one point of the world from another. `None` leaves it to the obstacles.
    fn blocks_sight(&self, _from: Vec3, _to: Vec3) -> Option<bool> {
        None
    }

    /// Steering rules of the game's own.
    fn rules(&self) -> &[Arc<dyn Rule>] {
        &[]
    }
}

/// A host with one thread, that adds nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alone;

impl Workers for Alone {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        Serial.run(jobs);
    }

    fn count(&self) -> usize {
        1
    }
}

impl Host for Alone {}

/// A question to a sense of the game's own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensing<'a> {
    /// The name of the sense.
    pub sense: &'a str,
    /// What follows the name, if anything.
    pub argument: Option<&'a Value>,
    /// Who asks.
    pub asker: InstanceId,
    /// Where the asker is in the world, at this exact instant.
    pub place: Trs,
    /// Where the argument is in the world, if it is a point or names something.
    pub target: Option<Vec3>,
    /// The instant.
    pub time: Nanos,
}

/// The stage as one task, or a `NEVER`, sees it.
pub(super) struct Senses<'a> {
    pub stage: &'a Stage,
    pub scene: SceneId,
    pub asker: Option<&'a Member>,
    pub host: &'a dyn Host,
}

impl Stage {
    pub(super) fn home_frame<'a>(&'a self, member: &'a Member) -> &'a Trs {
        member.frame.as_deref().unwrap_or_else(|| self.scene_frame(member.scene))
    }

    fn scene_frame(&self, scene: SceneId) -> &Trs {
        self.state.scenes.get(&scene).map_or(&Trs::IDENTITY, |show| &show.frame)
    }

    /// The frame that an instance's root is measured in at present.
    pub(super) fn frame_of<'a>(&'a self, member: &'a Member) -> &'a Trs {
        member
            .loan
            .as_ref()
            .map_or_else(|| self.home_frame(member), |loan| self.scene_frame(loan.scene))
    }

    #[inline]
    pub(super) fn root_of(&self, member: &Member) -> Trs {
        let own = member.own_root(member.clock.local(self.state.now));
        let carried = member.boid.and_then(|boid| {
            let show = self.state.scenes.get(&member.scene)?;
            show.flock.placement(boid, self.state.now - show.epoch)
        });
        carried.map_or(own, |carried| Trs { scale: own.scale, ..carried })
    }

    pub(super) fn world_root(&self, member: &Member) -> Trs {
        self.frame_of(member).then(&self.root_of(member))
    }

    /// The root in the frame of the instance's own parent, even while a cutscene has it.
    #[inline]
    pub(super) fn home_root(&self, member: &Member) -> Trs {
        if member.loan.is_some() {
            self.home_frame(member).local(&self.world_root(member))
        } else {
            self.root_of(member)
        }
    }

    pub(super) fn position(&self, thing: Thing) -> Option<Vec3> {
        match thing {
            Thing::Instance(id) => self.state.get(id).map(|member| {
                match member.boid.is_none()
                    && member.role.actor().is_none_or(|actor| actor.root_motion.is_none())
                {
                    true => self
                        .frame_of(member)
                        .point(member.root.position(member.clock.local(self.state.now))),
                    false => self.world_root(member).translation,
                }
            }),
            Thing::Boid(scene, boid) => {
                let show = self.state.scenes.get(&scene)?;
                Some(
                    show.frame.point(
                        show.flock.placement(boid, self.state.now - show.epoch)?.translation,
                    ),
                )
            }
        }
    }

    /// The instance that a name means in a scene: its own, one that it borrowed, the game's, or another scene's.
    pub(super) fn named(&self, scene: SceneId, name: &Name) -> Option<&Member> {
        let show = self.state.scenes.get(&scene)?;
        let near = show
            .names
            .get(name)
            .or_else(|| show.cast.get(name))
            .copied()
            .or_else(|| self.find(SceneId::OPEN, name));
        let far = || self.state.scenes.values().find_map(|show| show.names.get(name).copied());
        self.state.get(near.or_else(|| if self.tagged.contains_key(name) { None } else { far() })?)
    }

    /// Offers `test` all that a name may mean within `range` of `center`, but for `asker`, until it accepts one.
    fn any_named(
        &self,
        scene: SceneId,
        name: &Name,
        asker: InstanceId,
        center: Vec3,
        range: Range,
        test: &mut dyn FnMut(Thing, Vec3) -> bool,
    ) -> bool {
        let own =
            self.state.get(asker).and_then(|member| Some(Thing::Boid(member.scene, member.boid?)));
        let mut test = |thing| {
            thing != Thing::Instance(asker)
                && Some(thing) != own
                && self.position(thing).is_some_and(|position| test(thing, position))
        };
        let mut among = |scene| self.search(scene, name, center, range, &mut test);
        let flocks = || {
            self.state.scenes.iter().filter(move |(id, _)| scene == SceneId::OPEN || **id == scene)
        };
        among(None)
            || flocks().any(|(id, show)| show.flock.has_group(name) && among(Some(*id)))
            || match self.named(scene, name) {
                Some(member) => test(Thing::Instance(member.id)),
                None => flocks().any(|(id, show)| {
                    show.flock.find(name).is_some_and(|boid| test(Thing::Boid(*id, boid)))
                }),
            }
    }

    /// Where a target is in `frame`, for an instance that stands at `here` in it.
    pub(super) fn locate(
        &self,
        scene: SceneId,
        frame: &Trs,
        here: Vec3,
        asker: InstanceId,
        target: &Target,
    ) -> Option<Vec3> {
        let name = match target {
            Target::Point(point) => return Some(*point),
            Target::Named(name) => name,
            Target::Param(_) => return None,
        };
        let center = frame.point(here);
        let bound = Cell::new(f32::INFINITY);
        let ranges = [Range::Within(4.0), Range::Within(16.0), Range::Shrinking(&bound)];
        let nearest = ranges.into_iter().find_map(|range| {
            let mut best: Option<(f32, Thing, Vec3)> = None;
            self.any_named(scene, name, asker, center, range, &mut |thing, position| {
                let distance = position.distance(center);
                if !matches!(range, Range::Within(radius) if distance > radius)
                    && best.is_none_or(|(least, other, _)| (distance, thing) < (least, other))
                {
                    best = Some((distance, thing, position));
                    bound.set(distance);
                }
                false
            });
            best.map(|(.., position)| position)
        });
        nearest.or_else(|| self.locate_joint(scene, name)).map(|position| frame.unpoint(position))
    }

    /// Where `instance.joint` is in the world, with its own chains at the points where they last found their targets.
    ///
    /// They are not looked for again, so two hands can reach for each other.
    fn locate_joint(&self, scene: SceneId, name: &str) -> Option<Vec3> {
        name.match_indices('.').find_map(|(dot, _)| {
            let member = self.named(scene, &name[..dot].into())?;
            let (body, actor) = member.body.as_ref().zip(member.role.actor())?;
            let (joint, mut pose) =
                (actor.skeleton.find(&name[dot + 1..])?, actor.skeleton.rest.clone());
            let (now, root, mut scratch) =
                (member.clock.local(self.state.now), self.root_of(member), Scratch::default());
            body.pose(actor, now, &mut pose, &mut scratch);
            body.pose_reaches(actor, now, &mut pose, &mut scratch, |reach| {
                root.unpoint(reach.point(now, None))
            });
            Some(self.world_root(member).point(actor.skeleton.world_of(&pose, joint).translation))
        })
    }
}

impl Member {
    /// A variable of its task, or else of its actor.
    pub(super) fn variable(&self, name: &str) -> Option<&Value> {
        let of_task = self
            .mind
            .as_ref()
            .zip(self.role.task())
            .and_then(|(mind, task)| mind.stack.var(task, name));
        of_task.or_else(|| self.body.as_ref()?.vars.get(self.role.actor()?.variable(name)?))
    }

    fn is_in(&self, name: &Name) -> bool {
        if let Some((mind, task)) = self.mind.as_ref().zip(self.role.task()) {
            return mind.stack.is_in(task, name);
        }
        let layers = self
            .body
            .iter()
            .zip(self.role.actor())
            .flat_map(|(body, actor)| body.layers.iter().zip(&actor.layers));
        layers.into_iter().any(|(layer, def)| {
            let from = layer.running.as_ref().map_or(layer.state, |running| running.from);
            [layer.state as usize, from as usize, layer.target()]
                .iter()
                .any(|state| def.states[*state].name == *name)
        })
    }

    fn state(&self) -> Option<&Name> {
        match self.mind.as_ref().zip(self.role.task()) {
            Some((mind, task)) => Some(mind.stack.state(task)),
            None => Some(
                &self.role.actor()?.layers[0].states[self.body.as_ref()?.layers[0].state as usize]
                    .name,
            ),
        }
    }
}

impl Senses<'_> {
    fn is_hidden(&self, from: Vec3, to: Vec3) -> bool {
        // A line along the ground would slip under a wall that stands on it.
        let lift = Vec3::Y * (1e-3 + from.y.abs() * 1e-5);
        self.host.blocks_sight(from, to).unwrap_or_else(|| {
            self.stage.state.obstructed().any(|show| {
                show.flock.blocks(show.frame.unpoint(from + lift), show.frame.unpoint(to + lift))
            })
        })
    }

    fn perceives(&self, asker: &Member, sees: bool, about: &Value) -> Result<bool, String> {
        let Some(params) = asker.mind.as_ref().map(|mind| &mind.params) else { return Ok(false) };
        let eye = self.stage.world_root(asker);
        // The margin lets a target that stands exactly at the limit count.
        let radius = built_in(params, if sees { "SIGHT" } else { "REACH" }) as f32 * (1.0 + 1e-5);
        let cone = sees.then(|| {
            (
                eye.rotation * Vec3::Z,
                libm::cos(built_in(params, "FOV").min(360.0).to_radians() / 2.0) as f32 - 1e-6,
                Vec3::Y * built_in(params, "EYE_HEIGHT") as f32,
            )
        });
        let test = |point: Vec3| {
            let (way, distance) = (point - eye.translation, point.distance(eye.translation));
            distance <= radius
                && cone.is_none_or(|(ahead, least, lift)| {
                    way.dot(ahead) >= least * distance
                        && !self.is_hidden(eye.translation + lift, point + lift)
                })
        };
        match about {
            Value::Point(point) => Ok(test(self.stage.frame_of(asker).point(*point))),
            Value::Name(name) => Ok(self.stage.any_named(
                self.scene,
                name,
                asker.id,
                eye.translation,
                Range::Within(radius),
                &mut |_, point| test(point),
            )),
            other => Err(format!("`{other}` can't be sensed: it is neither a name nor a point")),
        }
    }

    fn hears(&self, asker: &Member, sense: &Name, argument: Option<&Value>) -> bool {
        if argument.is_none() && asker.mind.as_ref().is_some_and(|mind| mind.raised.contains(sense))
        {
            return true;
        }
        let (place, frame) = (self.stage.world_root(asker), self.stage.frame_of(asker));
        let target = match argument {
            Some(Value::Point(point)) => Some(frame.point(*point)),
            Some(Value::Name(name)) => self.stage.locate(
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
            time: self.stage.state.now,
        }) == Some(true)
    }
}

impl World for Senses<'_> {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String> {
        let other = || match about {
            Some(Value::Name(name)) => self.stage.named(self.scene, name),
            _ => None,
        };
        match (query, self.asker, about) {
            (Query::See | Query::Reach, Some(asker), Some(about)) => {
                self.perceives(asker, *query == Query::See, about).map(Value::Bool)
            }
            (Query::Event(name), Some(asker), _) => Ok(self.hears(asker, name, about).into()),
            (Query::In(state), ..) => Ok(other().is_some_and(|other| other.is_in(state)).into()),
            (Query::State, ..) => {
                Ok(Value::Name(other().and_then(Member::state).cloned().unwrap_or_default()))
            }
            (Query::Var(name), _, Some(who)) => other()
                .and_then(|other| other.variable(name))
                .cloned()
                .ok_or_else(|| format!("`{who}` is gone, or has no variable `{name}`")),
            _ => Ok(false.into()),
        }
    }
}

impl Context for Senses<'_> {
    fn waited(&self, depth: usize, transition: &Transition) -> bool {
        self.asker.is_some_and(|asker| {
            asker.mind.as_ref().is_some_and(|mind| {
                mind.due(depth, transition) <= asker.clock.local(self.stage.state.now)
            })
        })
    }
}
