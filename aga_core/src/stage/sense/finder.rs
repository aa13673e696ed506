//! What a name in a cell or an `EVENT` stands for, and where that is.

use super::range::Range;
use super::tags::{LISTENERS, TagIndex};
use crate::Name;
use crate::id::{InstanceId, SceneId};
use crate::math::{Trs, smoothstep};
use crate::motion::body::reach::Reach;
use crate::motion::body::spot::Spot;
use crate::motion::{ReachGoals, Scratch, Target};
use crate::rig::ik::Space;
use crate::stage::state::{Bond, Group, RunningInstance, State, Thing};
use glam::{Quat, Vec3, Vec4};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::cell::Cell;

/// A member of a tag that is this share farther than the nearest no longer draws a chain toward it.
const RIVALRY: f32 = 0.1;

/// Finds things on a stage by name or by tag.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finder<'a> {
    pub state: &'a State,
    pub tags: &'a TagIndex,
    /// Those of the instance that asks.
    pub bonds: &'a [Bond],
}

/// A thing that a search has found, and how far away it is.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    distance: f32,
    pub thing: Thing,
    pub position: Vec3,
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
            let other =
                (!self.tags.is_tag(name)).then(|| self.state.directory.scene_of(name))??;
            self.state.find(other, name)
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
        let mut test = |thing, known: Option<Vec3>| {
            thing != Thing::Instance(asker)
                && Some(thing) != own_boid
                && known.or_else(|| state.position(thing)).is_some_and(|at| test(thing, at))
        };
        if let Some(bond) = self.bond(name) {
            return state.bonded(bond).is_some_and(|other| test(Thing::Instance(other.id), None));
        }
        let mut among = |group| self.tags.search(state, &group, center, range, &mut test);
        // The game's own instances sense the boids of every scene.
        let last = if scene == SceneId::OPEN { SceneId(u64::MAX) } else { scene };
        let flocks = || state.scenes_with_flocks(scene..=last);
        among(Group::Tagged(name.clone()))
            || flocks().any(|(id, scene)| {
                scene.flock.has_group(name) && among(Group::Boids(id, name.clone()))
            })
            || match self.named(scene, name) {
                Some(instance) => test(Thing::Instance(instance.id), None),
                None => flocks().any(|(id, scene)| {
                    scene.flock.find(name).is_some_and(|boid| test(Thing::Boid(id, boid), None))
                }),
            }
    }

    /// The tasks within `radius` of a point that a noise may matter to, oldest first.
    pub fn hearers(&self, center: Vec3, radius: f32) -> Vec<InstanceId> {
        let mut ids = Vec::new();
        let group = Group::Tagged(LISTENERS.clone());
        self.tags.search(self.state, &group, center, Range::Within(radius), &mut |thing, known| {
            let position = known.or_else(|| self.state.position(thing));
            if let (Thing::Instance(id), Some(position)) = (thing, position) {
                // The margin lets one that stands exactly at the limit count.
                ids.extend((position.distance(center) <= radius * (1.0 + 1e-6)).then_some(id));
            }
            false
        });
        ids.sort_unstable();
        ids.dedup();
        ids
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
        let position = match self.nearest(scene, name, asker, frame.point(here), None) {
            Some(nearest) => nearest.position,
            None => self.joint_space(scene, name)?.origin,
        };
        Some(frame.unpoint(position))
    }

    /// As [`Self::locate`], for a chain: with the target's orientation, and without a jump when the nearest member
    /// of a tag changes. `favourite` is the member that the chain has chosen, if it has.
    pub fn spot(
        &self,
        scene: SceneId,
        frame: &Trs,
        here: Vec3,
        asker: InstanceId,
        target: &Target,
        favourite: Option<&Name>,
    ) -> Option<Spot> {
        let name = match target {
            Target::Point(point) => {
                return Some(Spot { point: *point, rotation: None, member: None });
            }
            Target::Named(name) => name,
            Target::Param(_) => return None,
        };
        let center = frame.point(here);
        let (position, rotation, member) = match self.nearest(scene, name, asker, center, None) {
            Some(nearest) => {
                let (position, rotation) = match favourite {
                    Some(favourite) => {
                        let rivals = self.rivals(scene, name, asker, center, nearest.distance);
                        self.between(&rivals, favourite)?
                    }
                    None => (nearest.position, self.rotation_of(nearest.thing)),
                };
                let is_member = |own: &&Name| match nearest.thing {
                    Thing::Instance(_) => self.tags.is_tag(name) && self.bond(name).is_none(),
                    Thing::Boid(..) => *own != name,
                };
                (position, rotation, self.name_of(nearest.thing).filter(is_member).cloned())
            }
            None => {
                let joint = self.joint_space(scene, name)?;
                (joint.origin, joint.rotation(Quat::IDENTITY), None)
            }
        };
        let rotation = Some(Space::new(frame).unrotation(rotation));
        Some(Spot { point: frame.unpoint(position), rotation, member })
    }

    /// As [`Self::spot`], for one of an instance's reaches, in the frame of its root, which is at `here`.
    pub fn spot_for(&self, asker: &RunningInstance, here: Vec3, reach: &Reach) -> Option<Spot> {
        let finder = Finder { state: self.state, tags: self.tags, bonds: &asker.bonds };
        let (scene, frame) = (asker.current_scene(), self.state.frame_of(asker));
        finder.spot(scene, frame, here, asker.id, &reach.target, reach.favourite.as_ref())
    }

    /// For a reach at a tag, the member that will be the nearest once those that are `going` have gone.
    pub fn next_member(
        &self,
        asker: &RunningInstance,
        reach: &Reach,
        going: &FxHashSet<InstanceId>,
    ) -> Option<Name> {
        let (Target::Named(name), Some(_)) = (&reach.target, &reach.favourite) else { return None };
        let (scene, center) = (asker.current_scene(), self.state.world_root(asker).translation);
        let next = self.nearest(scene, name, asker.id, center, Some(going))?;
        self.name_of(next.thing).cloned()
    }

    /// The nearest thing that a name may mean, but for `except`.
    pub(super) fn nearest(
        &self,
        scene: SceneId,
        name: &Name,
        asker: InstanceId,
        center: Vec3,
        except: Option<&FxHashSet<InstanceId>>,
    ) -> Option<Nearest> {
        let bound = Cell::new(f32::INFINITY);
        let is_excepted = |thing| match (thing, except) {
            (Thing::Instance(id), Some(ids)) => ids.contains(&id),
            _ => false,
        };
        // Most targets are close by, and a short search is quicker.
        let ranges = [Range::Within(4.0), Range::Within(16.0), Range::Shrinking(&bound)];
        ranges.into_iter().find_map(|range| {
            let mut best: Option<Nearest> = None;
            self.any_named(scene, name, asker, center, range, &mut |thing, position| {
                let distance = position.distance(center);
                if !is_excepted(thing)
                    && !matches!(range, Range::Within(radius) if distance > radius)
                    && best.is_none_or(|best| (distance, thing) < (best.distance, best.thing))
                {
                    best = Some(Nearest { distance, thing, position });
                    bound.set(distance);
                }
                false
            });
            best
        })
    }

    /// All that a name may mean and that may draw a chain, given the distance of the nearest. That one is first.
    fn rivals(
        &self,
        scene: SceneId,
        name: &Name,
        asker: InstanceId,
        center: Vec3,
        least: f32,
    ) -> SmallVec<[Nearest; 4]> {
        let most = least * (1.0 + RIVALRY) * (1.0 + RIVALRY) + 1e-6;
        let bound = Cell::new(most);
        let range = if most <= 16.0 { Range::Within(most) } else { Range::Shrinking(&bound) };
        let mut rivals = SmallVec::<[Nearest; 4]>::new();
        self.any_named(scene, name, asker, center, range, &mut |thing, position| {
            let distance = position.distance(center);
            if distance <= most {
                rivals.push(Nearest { distance, thing, position });
            }
            false
        });
        // A grid offers things in any order, and some of them twice.
        rivals.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.thing.cmp(&b.thing)));
        rivals.dedup_by_key(|rival| rival.thing);
        rivals
    }

    /// The place and orientation among some rivals that a chain is drawn to.
    fn between(&self, rivals: &[Nearest], favourite: &Name) -> Option<(Vec3, Quat)> {
        // With this handicap no other draws the chain while the favourite is the nearest.
        let score = |rival: &Nearest| {
            let is_favourite = self.name_of(rival.thing) == Some(favourite);
            if is_favourite { rival.distance } else { rival.distance * (1.0 + RIVALRY) }
        };
        let best = rivals.iter().map(score).fold(f32::INFINITY, f32::min).max(1e-6);
        let first = rivals.first()?;
        let leading = self.rotation_of(first.thing);
        let (mut total, mut offset, mut rotation) = (0.0f32, Vec3::ZERO, Vec4::ZERO);
        for rival in rivals {
            let weight = smoothstep(1.0 - (score(rival) / best - 1.0) / RIVALRY);
            let own = self.rotation_of(rival.thing);
            total += weight;
            offset += (rival.position - first.position) * weight;
            rotation += Vec4::from(own) * weight.copysign(own.dot(leading));
        }
        (total > 0.0)
            .then(|| (first.position + offset / total, Quat::from_vec4(rotation.normalize())))
    }

    pub fn name_of(&self, thing: Thing) -> Option<&'a Name> {
        match thing {
            Thing::Instance(id) => self.state.get(id).map(|instance| &instance.name),
            Thing::Boid(scene, boid) => self.state.scenes.get(&scene)?.flock.name(boid),
        }
    }

    /// How a thing is turned in the world.
    fn rotation_of(&self, thing: Thing) -> Quat {
        let space = match thing {
            Thing::Instance(id) => self.state.get(id).map(|instance| self.root_space(instance)),
            Thing::Boid(scene, boid) => self.state.scenes.get(&scene).and_then(|scene| {
                let place = scene.flock.placement(boid, self.state.now - scene.epoch)?;
                Some(Space::new(&scene.frame).then(&place))
            }),
        };
        space.map_or(Quat::IDENTITY, |space| space.rotation(Quat::IDENTITY))
    }

    /// An instance's root in the world.
    fn root_space(&self, instance: &RunningInstance) -> Space {
        Space::new(self.state.frame_of(instance)).then(&self.state.root_of(instance))
    }

    /// The frame of `instance.joint` in the world.
    ///
    /// That instance's own chains reach for where they last found their targets. Looking for those again would
    /// never end if two hands reached for each other.
    fn joint_space(&self, scene: SceneId, name: &str) -> Option<Space> {
        name.match_indices('.').find_map(|(dot, _)| {
            let instance =
                self.named(scene, &name[..dot].into()).filter(|other| !other.is_disabled())?;
            let (body, actor) = instance.body_and_actor()?;
            let joint = actor.skeleton.find(&name[dot + 1..])?;
            let (now, root) = (instance.clock.local(self.state.now), self.state.root_of(instance));
            let mut goals = ReachGoals::default();
            body.reaches.plan(now, &root, &mut goals, |_| None);
            let (mut pose, mut scratch) = (actor.skeleton.rest.clone(), Scratch::default());
            body.pose_before_ik(actor, now, &mut pose, &mut scratch);
            goals.solve(actor, &mut pose, &mut scratch);
            Some(self.root_space(instance).holding(&Space::of(&actor.skeleton, &pose, Some(joint))))
        })
    }
}
