//! One tick of a scene's walkers: each sets its course, the throng gives it a step, and its root takes that step.

use crate::cache;
use crate::flock::for_each_part;
use crate::id::SceneId;
use crate::math::{heading, short_way};
use crate::motion::body::{Body, Step};
use crate::motion::pose::tween::Tween;
use crate::motion::{Ease, Target, Way};
use crate::stage::Stage;
use crate::stage::sense::Host;
use crate::stage::state::{Parts, RunningInstance, RunningScene};
use crate::stage::walkers::{Walker, Walkers, share_rings};
use crate::time::Nanos;
use crate::walk::{Character, Disc, SECONDS, Solid, TICK, Walk, Will};
use glam::{Vec2, Vec3, Vec3Swizzles};

/// The most degrees by which a walker turns in one tick.
const TURN: f32 = 36.0;
/// How many instances ahead the processor is asked for memory.
const AHEAD: usize = 3;

impl Stage {
    /// Moves the walkers of a scene on by one tick.
    pub(in crate::stage) fn tick_walkers(&mut self, id: SceneId, host: &dyn Host) {
        let now = self.state.now;
        let Some(scene) =
            self.state.scenes.get_mut(&id).filter(|scene| scene.walk_due == Some(now))
        else {
            return;
        };
        scene.walk_due = None;
        scene.walked_at = Some(now - scene.epoch);
        let mut room = std::mem::take(&mut *self.walkers);
        let Walkers { floor, throng, walkers, claims } = &mut room;
        floor.set(self.state.scenes_with_flocks(..).flat_map(|(id, scene)| {
            // The other scenes have copies of the open scene's.
            let own = scene.flock.obstacles.iter().filter(move |(name, _)| {
                id == SceneId::OPEN || !name.starts_with(RunningScene::GAME_OBSTACLE)
            });
            own.map(|(_, obstacle)| Solid::new(obstacle, &scene.frame))
        }));
        self.gather(id, &mut throng.characters, walkers);
        throng.sort(host);
        share_rings(walkers, &throng.characters, claims);
        for_each_part(host, walkers, |_, part| {
            cache::pipeline(
                part,
                |walker| walker.walk.as_deref().map_or((), cache::fetch),
                |walker| walker.walk.as_ref().map_or((), |walk| cache::fetch(&walk.route[..])),
                |walker| walker.set_course(floor, throng),
            );
        });
        for walker in walkers.iter() {
            walker.make_wish(&mut throng.characters[walker.character]);
        }
        throng.step(floor, host);
        for at in 0..walkers.len() {
            self.fetch_walkers(&walkers[at..]);
            let walker = &mut walkers[at];
            if let Some(walk) = walker.walk.take()
                && let Some(body) = self.state.get_mut(walker.id).and_then(|own| own.body.as_mut())
            {
                body.walk = Some(walk);
            }
            self.take_leg(
                walker,
                &throng.characters[walker.character],
                throng.step_of(walker.character),
            );
        }
        *self.walkers = room;
    }

    /// Asks the processor for the memory of those who come soon after the first of these.
    #[inline]
    fn fetch_walkers(&self, to_come: &[Walker]) {
        if let Some(walker) = to_come.get(2 * AHEAD) {
            self.state.instances.fetch(walker.id, Parts::All);
            walker.walk.as_deref().into_iter().for_each(cache::fetch);
        }
        if let Some(instance) =
            to_come.get(AHEAD).and_then(|walker| self.state.instances.in_slot(walker.id))
        {
            instance.fetch_walker();
        }
    }

    /// Lists every character of the stage, and the walkers of one scene. It takes out the walks that the tick may change.
    fn gather(
        &mut self,
        scene: SceneId,
        characters: &mut Vec<Character>,
        walkers: &mut Vec<Walker>,
    ) {
        characters.clear();
        walkers.clear();
        for slot in 0..self.state.instances.slots.len() {
            let at = |ahead: usize| self.state.instances.slots.get(slot + ahead)?.as_deref();
            at(3 * AHEAD).into_iter().for_each(|later| later.fetch(Parts::All));
            at(2 * AHEAD).into_iter().for_each(RunningInstance::fetch_walker);
            at(AHEAD).into_iter().for_each(RunningInstance::fetch_shared);
            let Some(instance) = at(0).filter(|instance| !instance.is_disabled()) else { continue };
            let Some((character, walker)) = self.meet(scene, instance, characters.len()) else {
                continue;
            };
            characters.push(character);
            let Some(mut walker) = walker else { continue };
            let is_restless = instance.walk().is_some_and(Walk::is_restless);
            if is_restless || character.will != Will::Rooted && walker.target.is_some() {
                walker.walk =
                    self.state.get_mut(walker.id).and_then(|own| own.body.as_mut()?.walk.take());
            }
            walkers.push(walker);
        }
    }

    /// An instance as the character with this index, if it is one, and as a walker if it walks in this scene.
    fn meet(
        &self,
        scene: SceneId,
        instance: &RunningInstance,
        index: usize,
    ) -> Option<(Character, Option<Walker>)> {
        let state = &self.state;
        let radius = instance.clearance();
        let walk =
            instance.walk().filter(|_| instance.current_scene() == scene && instance.is_running());
        if radius <= 0.0 && walk.is_none() {
            return None;
        }
        let root = state.world_root(instance);
        let position = root.translation;
        if !position.abs().cmplt(Vec3::splat(1e11)).all() {
            return None;
        }
        let mut character = Character { position, radius, ..Character::default() };
        let [now, then] = [state.now, state.now + TICK].map(|time| instance.clock.local(time));
        let is_moved_by_others = instance.presence.is_guided || instance.boid.is_some();
        match walk.filter(|walk| {
            !is_moved_by_others && (walk.is_going() || !state.resources.is_held_by(instance.id))
        }) {
            Some(walk) => {
                character.velocity = walk.velocity;
                character.stride = (walk.errand.speed * (then - now).as_secs() as f32).min(1e9);
                character.will = if walk.is_going() {
                    Will::Walks { left: 0.0, pushes: walk.pushes() }
                } else {
                    Will::Stands {
                        home: walk.home.unwrap_or(Disc { center: position.xz(), radius }),
                    }
                };
            }
            None if instance.boid.is_none() => {
                let [from, to] = [now, then].map(|time| {
                    state.frame_of(instance).point(instance.own_root(time).translation)
                });
                character.wish =
                    Some((to - from).xz()).filter(|step| step.is_finite()).unwrap_or_default();
                character.velocity = character.wish / SECONDS;
            }
            None => {}
        }
        let Some(walk) = walk else { return Some((character, None)) };
        let is_in_ring = matches!(walk.errand.way, Way::Surround(_)) && walk.spot.is_some();
        let target =
            (walk.is_going() || is_in_ring).then(|| self.locate_target(instance, walk, position));
        let target =
            target.flatten().filter(|target| target.is_finite() && instance.boid.is_none());
        if let (Way::To, Target::Named(_), Some(target)) =
            (walk.errand.way, &walk.errand.target, target.or(walk.target_at))
        {
            character.target = walk
                .goal(position, target, radius)
                .map(|goal| Disc { radius: goal.radius * 0.9, ..goal });
        }
        character.goal = target.filter(|_| walk.errand.way == Way::To).map(|target| target.xz());
        let (id, is_guided) = (instance.id, instance.presence.is_guided);
        let ahead = (root.rotation * Vec3::Z).xz().normalize_or(Vec2::Y);
        let walker =
            Walker { id, character: index, walk: None, target, is_guided, ahead, course: None };
        Some((character, Some(walker)))
    }

    /// Starts a walker's root on its step, and notes what came of the tick.
    fn take_leg(&mut self, walker: &Walker, character: &Character, step: Vec2) {
        let Some(instance) = self.state.get(walker.id) else { return };
        if step == Vec2::ZERO && !instance.walk().is_some_and(Walk::is_restless) {
            return;
        }
        let frame = *self.state.frame_of(instance);
        let until = instance.clock.local(self.state.now + TICK);
        let is_carried = instance.presence.is_guided || instance.boid.is_some();
        self.step_body(walker.id, None, |body, work| {
            let Some(walk) = &mut body.walk else { return Ok(()) };
            let had_stood = std::mem::replace(&mut walk.velocity, step / SECONDS) == Vec2::ZERO;
            let facing = walker.note_leg(walk, character, step, work.now, until);
            if is_carried {
                walk.mutes_before = Nanos(i64::MIN);
            } else if step != Vec2::ZERO || facing.is_some() || !had_stood {
                let in_frame =
                    |way: Vec2| frame.unpoint(frame.translation + Vec3::new(way.x, 0.0, way.y));
                start_leg(body, work, until, in_frame(step), facing.map(in_frame));
            }
            Ok(())
        });
    }
}

/// Has the root go `step` by `until`, and turn toward `facing` meanwhile. Both are in its parent's frame.
fn start_leg(body: &mut Body, work: &mut Step, until: Nanos, step: Vec3, facing: Option<Vec3>) {
    let length = (until - work.now).max(Nanos(1));
    work.root.restart(Tween::new(work.now, length, Ease::Linear));
    work.root.position[1] += step;
    let root = work.root.at(work.now);
    if let Some(facing) = facing {
        work.root.yaw =
            short_way(heading(facing) - heading(root.rotation * Vec3::Z)).clamp(-TURN, TURN);
    }
    // The clips' speeds are in the actor's own units.
    let speed = step.length() / length.as_secs() as f32 / root.scale.z.abs().max(1e-6);
    body.show_speed(work.actor, speed, work.now);
}
