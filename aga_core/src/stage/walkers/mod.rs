//! The walkers of one tick: what each wants, and what it makes of the step that it gets.

mod ring;

use crate::id::InstanceId;
use crate::motion::Way;
use crate::time::Nanos;
use crate::walk::{Character, Course, Disc, Floor, Progress, Throng, Walk, Will};
use glam::{Vec2, Vec3, Vec3Swizzles};
use ring::{Claim, share_out};

/// After this many ticks of trying, one that was pushed aside stays where it is.
const HOMESICK: u32 = 40;

/// The working memory of ticks. Nothing in it decides anything that the stage's state does not.
#[derive(Debug, Default)]
pub(super) struct Walkers {
    pub floor: Floor,
    pub throng: Throng,
    pub walkers: Vec<Walker>,
    pub claims: Vec<Claim>,
}

/// An instance with a walk, during a tick.
#[derive(Debug)]
pub(super) struct Walker {
    pub id: InstanceId,
    /// An index into the throng.
    pub character: usize,
    /// Its own, which is taken out of its body while threads work on it.
    pub walk: Option<Box<Walk>>,
    pub target: Option<Vec3>,
    pub is_guided: bool,
    /// The way that it faces, of length 1.
    pub ahead: Vec2,
    /// `None` if it has no way, or stands.
    pub course: Option<Course>,
}

/// Gives a place to each walker that has come to a ring.
pub(super) fn share_rings(
    walkers: &mut [Walker],
    characters: &[Character],
    claims: &mut Vec<Claim>,
) {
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
    pub fn set_course(&mut self, floor: &Floor, throng: &Throng) {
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
    pub fn make_wish(&self, character: &mut Character) {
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
    pub fn note_leg(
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
            if walk.home.is_none() {
                walk.stalled = 0;
            }
            // Something else than a push has moved it, so it is at home where it is.
            walk.home.take_if(|home| !walk.is_displaced && !home.holds(character.position.xz()));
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
