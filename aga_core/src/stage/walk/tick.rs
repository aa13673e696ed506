//! One tick of a scene's walkers: each sets its course, the throng gives it a step, and its root takes that step.

use super::ring::{Claim, share_out};
use crate::flock::for_each_part;
use crate::id::{InstanceId, SceneId};
use crate::math::{heading, short_way};
use crate::motion::body::{Body, Step};
use crate::motion::pose::tween::Tween;
use crate::motion::{Ease, Target, Way};
use crate::stage::Stage;
use crate::stage::sense::Host;
use crate::stage::state::RunningInstance;
use crate::time::Nanos;
use crate::walk::{
    Character, Course, Disc, Floor, Progress, SECONDS, Solid, TICK, Throng, Walk, Will,
};
use glam::{Vec2, Vec3, Vec3Swizzles};

/// The most degrees by which a walker turns in one tick.
const TURN: f32 = 36.0;
/// After this many ticks of trying, one that was pushed aside stays where it is.
const HOMESICK: u32 = 40;

/// The working memory of ticks. Nothing in it decides anything that the stage's state does not.
#[derive(Debug, Default)]
pub(in crate::stage) struct Walkers {
    floor: Floor,
    throng: Throng,
    walkers: Vec<Walker>,
    claims: Vec<Claim>,
}

/// An instance with a walk, during a tick.
#[derive(Debug)]
struct Walker {
    id: InstanceId,
    /// An index into the throng.
    character: usize,
    /// Its own, which is taken out of its body while threads work on it.
    walk: Option<Box<Walk>>,
    target: Option<Vec3>,
    is_guided: bool,
    /// The way that it faces, of length 1.
    ahead: Vec2,
    /// `None` if it has no way, or stands.
    course: Option<Course>,
}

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
        let scenes = self
            .state
            .directory
            .with_flocks
            .iter()
            .filter_map(|id| Some((id, self.state.scenes.get(id)?)));
        floor.set(scenes.flat_map(|(id, scene)| {
            // The other scenes have copies of the open scene's.
            let own = scene
                .flock
                .obstacles
                .iter()
                .filter(|(name, _)| *id == SceneId::OPEN || !name.starts_with("game:"));
            own.map(|(_, obstacle)| Solid::new(obstacle, &scene.frame))
        }));
        self.gather(id, &mut throng.characters, walkers);
        throng.sort(host);

        for walker in walkers.iter_mut() {
            let is_restless = self
                .state
                .get(walker.id)
                .and_then(RunningInstance::walk)
                .is_some_and(Walk::is_restless);
            if is_restless
                || throng.characters[walker.character].will != Will::Rooted
                    && walker.target.is_some()
            {
                walker.walk =
                    self.state.get_mut(walker.id).and_then(|own| own.body.as_mut()?.walk.take());
            }
        }
        share_rings(walkers, &throng.characters, claims);
        for_each_part(host, walkers, |_, part| {
            part.iter_mut().for_each(|walker| walker.set_course(floor, throng))
        });
        for walker in walkers.iter_mut() {
            walker.make_wish(&mut throng.characters[walker.character]);
            if let Some(walk) = walker.walk.take()
                && let Some(body) = self.state.get_mut(walker.id).and_then(|own| own.body.as_mut())
            {
                body.walk = Some(walk);
            }
        }
        throng.step(floor, host);
        for walker in walkers.iter() {
            self.take_leg(
                walker,
                &throng.characters[walker.character],
                throng.step_of(walker.character),
            );
        }
        *self.walkers = room;
    }

    /// Lists every character of the stage, and the walkers of one scene.
    fn gather(&self, scene: SceneId, characters: &mut Vec<Character>, walkers: &mut Vec<Walker>) {
        characters.clear();
        walkers.clear();
        let state = &self.state;
        for instance in state.instances.iter().filter(|instance| !instance.is_disabled()) {
            let radius = instance.clearance();
            let walk = instance
                .walk()
                .filter(|_| instance.current_scene() == scene && instance.is_running());
            if radius <= 0.0 && walk.is_none() {
                continue;
            }
            let root = state.world_root(instance);
            let position = root.translation;
            if !position.abs().cmplt(Vec3::splat(1e11)).all() {
                continue;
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
                    character.will = match walk.home {
                        Some(home) if !walk.is_going() => Will::Stands { home },
                        None if !walk.is_going() => {
                            Will::Stands { home: Disc { center: position.xz(), radius } }
                        }
                        Some(_) | None => Will::Walks { left: 0.0, pushes: walk.pushes() },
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
            if let Some(walk) = walk {
                let is_in_ring = matches!(walk.errand.way, Way::Surround(_)) && walk.spot.is_some();
                let target = (walk.is_going() || is_in_ring)
                    .then(|| self.locate_target(instance, walk, position));
                let target =
                    target.flatten().filter(|target| target.is_finite() && instance.boid.is_none());
                if let (Way::To, Target::Named(_), Some(target)) =
                    (walk.errand.way, &walk.errand.target, target.or(walk.target_at))
                {
                    character.target = walk
                        .goal(position, target, radius)
                        .map(|goal| Disc { radius: goal.radius * 0.9, ..goal });
                }
                character.goal =
                    target.filter(|_| walk.errand.way == Way::To).map(|target| target.xz());
                let (id, is_guided) = (instance.id, instance.presence.is_guided);
                let ahead = (root.rotation * Vec3::Z).xz().normalize_or(Vec2::Y);
                walkers.push(Walker {
                    id,
                    character: characters.len(),
                    walk: None,
                    target,
                    is_guided,
                    ahead,
                    course: None,
                });
            }
            characters.push(character);
        }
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

/// Gives a place to each walker that has come to a ring.
fn share_rings(walkers: &mut [Walker], characters: &[Character], claims: &mut Vec<Claim>) {
    claims.clear();
    for (index, walker) in walkers.iter().enumerate() {
        if let Some((walk, target)) = walker.walk.as_ref().zip(walker.target)
            && let Way::Surround(distance) = walk.errand.way
        {
            claims.push(Claim::new(
                index,
                characters[walker.character].position,
                target,
                distance,
                walk.spot,
            ));
        }
    }
    share_out(claims, |index, direction| {
        if let Some(walk) = &mut walkers[index].walk {
            walk.spot = Some(direction);
        }
    });
}

impl Walker {
    fn set_course(&mut self, floor: &Floor, throng: &Throng) {
        let Some((walk, target)) =
            self.walk.as_mut().filter(|walk| walk.is_going()).zip(self.target)
        else {
            return;
        };
        let Character { position, radius, stride, .. } = throng.characters[self.character];
        if self.is_guided && walk.errand.way == Way::To {
            // The host knows better than the obstacles whether there is a way.
            walk.target_at = Some(target);
            self.course = Some(Course::default());
            return;
        }
        let rooted = if walk.wants_detour() {
            throng.rooted_near(self.character as u32)
        } else {
            Vec::new()
        };
        self.course =
            walk.set_course(floor.field(position, radius), position, target, stride, &rooted);
    }

    /// Tells the throng what step it would take if it were alone.
    fn make_wish(&self, character: &mut Character) {
        let Some(walk) = &self.walk else { return };
        match (&mut character.will, self.course) {
            (Will::Walks { left, .. }, Some(course)) => {
                *left = course.left;
                // It turns before it sets off, so as not to run sideways.
                let ahead = self.ahead.dot(course.step.normalize_or_zero());
                character.wish = course.step * (ahead + 0.5).clamp(0.1, 1.0);
            }
            (Will::Stands { home }, _)
                if walk.is_displaced && !home.holds(character.position.xz()) =>
            {
                character.wish = (home.center - character.position.xz())
                    .clamp_length_max(character.stride / 2.0);
            }
            (Will::Rooted | Will::Stands { .. } | Will::Walks { .. }, _) => {}
        }
    }

    /// Notes a step that lasts from `now` to `until`. Gives the way that the walker is to face, if it is to turn.
    fn note_leg(
        &self,
        walk: &mut Walk,
        character: &Character,
        step: Vec2,
        now: Nanos,
        until: Nanos,
    ) -> Option<Vec2> {
        let end = character.position + Vec3::new(step.x, 0.0, step.y);
        let wish = if character.will == Will::Rooted { Vec2::ZERO } else { character.wish };
        walk.note_step(wish, step);
        if walk.is_going() {
            walk.home = None;
            match self.target.filter(|_| self.course.is_some()) {
                Some(target)
                    if self.is_guided || walk.has_arrived(end, target, character.radius) =>
                {
                    walk.check_at = until
                }
                Some(_) => {}
                None => {
                    walk.progress = Progress::Lost;
                    walk.check_at = now;
                }
            }
        } else {
            walk.route.clear();
            let home = *walk
                .home
                .get_or_insert(Disc { center: character.position.xz(), radius: character.radius });
            let was_away = walk.is_displaced || step != Vec2::ZERO;
            walk.is_displaced = was_away
                && !home.holds(end.xz())
                && walk.stalled < HOMESICK
                && character.will != Will::Rooted;
            walk.faces.take_if(|point| {
                self.is_guided
                    || self.ahead.dot((*point - end.xz()).normalize_or(self.ahead)) > 0.999
            });
        }
        // One that is pushed back, or only shuffles, keeps facing the way that it wants to go.
        let goes_on = step.dot(wish) > 0.35 * wish.length_squared();
        match walk.faces {
            _ if wish != Vec2::ZERO => Some(if goes_on { step } else { wish }),
            Some(point) => Some(point - end.xz()),
            None => None,
        }
    }
}
