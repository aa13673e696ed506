//! What a name in a cell or an `EVENT` stands for, and where that is.

use super::grid::Range;
use super::tags::{Group, TagIndex};
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::{ReachGoals, Scratch, Target};
use crate::stage::state::{Bond, RunningInstance, State, Thing};
use glam::Vec3;
use std::cell::Cell;

/// Finds things on a stage by name or by tag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finder<'a> {
    pub state: &'a State,
    pub tags: &'a TagIndex,
    /// Those of the instance that asks.
    pub bonds: &'a [Bond],
}

/// The nearest thing that a search has found so far.
#[derive(Clone, Copy)]
struct Nearest {
    distance: f32,
    thing: Thing,
    position: Vec3,
}

impl<'a> Finder<'a> {
    /// The same, for an instance that means particular instances by some names.
    pub fn with_bonds(self, bonds: &'a [Bond]) -> Self {
        Self { bonds, ..self }
    }

    fn bond(&self, name: &Name) -> Option<&'a Bond> {
        self.bonds.iter().rfind(|bond| bond.name == *name)
    }

    /// The instance that a name means in a scene: its own, one that it borrowed, the game's, or another scene's.
    pub fn named(&self, scene: SceneId, name: &Name) -> Option<&'a RunningInstance> {
        if let Some(bond) = self.bond(name) {
            return self.state.bonded(bond);
        }
        let scene = self.state.scenes.get(&scene)?;
        let own = scene.names.get(name).or_else(|| scene.cast.get(name)).copied();
        let id = own.or_else(|| self.state.find(SceneId::OPEN, name)).or_else(|| {
            // A tag wins over the name of another scene's instance.
            let scenes = (!self.tags.is_tag(name)).then(|| self.state.scenes.values())?;
            scenes.into_iter().find_map(|scene| scene.names.get(name).copied())
        })?;
        self.state.get(id)
    }

    /// Offers `test` all that a name may mean within `range` of `center`, but for `asker`, until it accepts one.
    pub(super) fn any_named(
        &self,
        scene: SceneId,
        name: &Name,
        asker: InstanceId,
        center: Vec3,
        range: Range,
        test: &mut dyn FnMut(Thing, Vec3) -> bool,
    ) -> bool {
        let state = self.state;
        let own_boid =
            state.get(asker).and_then(|asker| Some(Thing::Boid(asker.scene, asker.boid?)));
        let mut test = |thing| {
            thing != Thing::Instance(asker)
                && Some(thing) != own_boid
                && state.position(thing).is_some_and(|position| test(thing, position))
        };
        if let Some(bond) = self.bond(name) {
            return state.bonded(bond).is_some_and(|other| test(Thing::Instance(other.id)));
        }
        let mut among = |group| self.tags.search(state, &group, center, range, &mut test);
        let flocks =
            || state.scenes.iter().filter(move |(id, _)| scene == SceneId::OPEN || **id == scene);
        among(Group::Tagged(name.clone()))
            || flocks().any(|(id, scene)| {
                scene.flock.has_group(name) && among(Group::Boids(*id, name.clone()))
            })
            || match self.named(scene, name) {
                Some(instance) => test(Thing::Instance(instance.id)),
                None => flocks().any(|(id, scene)| {
                    scene.flock.find(name).is_some_and(|boid| test(Thing::Boid(*id, boid)))
                }),
            }
    }

    /// Where a target is in `frame`, for an instance that stands at `here` in it.
    pub fn locate(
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
        // Most targets are close by, and a short search is quicker.
        let ranges = [Range::Within(4.0), Range::Within(16.0), Range::Shrinking(&bound)];
        let nearest = ranges.into_iter().find_map(|range| {
            let mut best: Option<Nearest> = None;
            self.any_named(scene, name, asker, center, range, &mut |thing, position| {
                let distance = position.distance(center);
                if !matches!(range, Range::Within(radius) if distance > radius)
                    && best.is_none_or(|best| (distance, thing) < (best.distance, best.thing))
                {
                    best = Some(Nearest { distance, thing, position });
                    bound.set(distance);
                }
                false
            });
            best.map(|best| best.position)
        });
        nearest.or_else(|| self.locate_joint(scene, name)).map(|position| frame.unpoint(position))
    }

    /// As [`Self::locate`], in the frame of the asker's root, for an asker whose root is at `here`.
    pub fn locate_for(&self, asker: &RunningInstance, here: Vec3, target: &Target) -> Option<Vec3> {
        let finder = Finder { state: self.state, tags: self.tags, bonds: &asker.bonds };
        finder.locate(asker.current_scene(), self.state.frame_of(asker), here, asker.id, target)
    }

    /// Where `instance.joint` is in the world.
    ///
    /// That instance's own chains reach for where they last found their targets. Looking for those again would
    /// never end if two hands reached for each other.
    fn locate_joint(&self, scene: SceneId, name: &str) -> Option<Vec3> {
        name.match_indices('.').find_map(|(dot, _)| {
            let instance =
                self.named(scene, &name[..dot].into()).filter(|other| !other.is_disabled())?;
            let (body, actor) = instance.body_and_actor()?;
            let joint = actor.skeleton.find(&name[dot + 1..])?;
            let (now, root) = (instance.clock.local(self.state.now), self.state.root_of(instance));
            let mut goals = ReachGoals::default();
            body.reaches.plan(now, &mut goals, |reach| root.unpoint(reach.point(now, None)));
            let (mut pose, mut scratch) = (actor.skeleton.rest.clone(), Scratch::default());
            body.pose_before_ik(actor, now, &mut pose, &mut scratch);
            goals.solve(actor, &mut pose, &mut scratch);
            let in_model = actor.skeleton.world_of(&pose, joint).translation;
            Some(self.state.world_root(instance).point(in_model))
        })
    }
}
