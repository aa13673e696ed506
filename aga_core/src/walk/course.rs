//! Where one walker is going, and the route that takes it there.

use super::floor::Field;
use super::footprint::{COMPASS, Disc};
use super::route::shortest;
use super::state::{Basis, Walk};
use crate::flock::motion::Random;
use crate::motion::Way;
use glam::{Vec2, Vec3, Vec3Swizzles};
use smallvec::SmallVec;

/// Ticks after which a route is planned again, if the obstacles have changed but do not block its next leg.
const STALE: u32 = 10;
/// A walker that has been held up for this many ticks plans a way round the characters that do not make way.
const DETOUR_AFTER: u32 = 20;
/// After this many such plans have failed, there is no way.
const TRIES: u32 = 5;
/// From this impatience on, a walker pushes.
const PUSHY: u32 = 6;
/// A walker that is on its way to a place in a ring keeps this share of the ring's radius from its middle.
const BERTH: f32 = 0.7;

/// A walker's next step, as if it were alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Course {
    pub step: Vec2,
    /// How far it has to go, that step included.
    pub left: f32,
}

impl Walk {
    /// The ground in which it has arrived, or for one that flees, the ground that it must leave.
    ///
    /// There is none before the first tick has chosen a spot.
    pub fn goal(&self, position: Vec3, target: Vec3, radius: f32) -> Option<Disc> {
        // Somebody may stand on the very spot, and then beside it will do.
        let near =
            (radius / 2.0).max(0.1) + if self.stalled >= DETOUR_AFTER { 3.0 * radius } else { 0.0 };
        Some(match self.errand.way {
            Way::To => {
                // `REACH` is a ball. A target that is higher than that is reached from below.
                let (reach, rise) = (self.errand.reach, target.y - position.y);
                let flat =
                    if rise.abs() < reach { (reach * reach - rise * rise).sqrt() } else { reach };
                Disc { center: target.xz(), radius: flat.max(1e-3) }
            }
            Way::Flee(distance) => Disc { center: target.xz(), radius: distance },
            Way::Wander(_) => Disc { center: self.spot?, radius: near },
            Way::Surround(distance) => {
                let place = target.xz() + self.spot? * distance;
                // If an obstacle covers the place, the route ends beside it.
                let end = self.route.first().filter(|_| self.basis.aim.distance(place) <= near);
                Disc { center: end.copied().unwrap_or(place), radius: near }
            }
        })
    }

    /// Whether a walker that stands here has done its errand.
    pub fn has_arrived(&self, position: Vec3, target: Vec3, radius: f32) -> bool {
        let flees = matches!(self.errand.way, Way::Flee(_));
        self.goal(position, target, radius).is_some_and(|goal| goal.holds(position.xz()) != flees)
    }

    /// Whether it has waited so long that it pushes past those who stand.
    pub fn pushes(&self) -> bool {
        self.impatience >= PUSHY
    }

    /// Whether it is time to look for a way round the characters near it.
    pub fn wants_detour(&self) -> bool {
        self.stalled > 0 && self.stalled.is_multiple_of(DETOUR_AFTER)
    }

    /// Notes how much of the step that it wished for it has got.
    pub fn note_step(&mut self, wish: Vec2, step: Vec2) {
        let is_held_up = step.dot(wish) < 0.35 * wish.length_squared();
        self.impatience = match is_held_up {
            true => self.impatience.saturating_add(1).min(3 * PUSHY),
            false => self.impatience.saturating_sub(1),
        };
        if !self.is_going() {
            self.stalled = if is_held_up { self.stalled.saturating_add(1) } else { 0 };
        }
    }

    /// Notes whether it is getting anywhere. One that circles a place that is taken makes steps, but gets no nearer.
    fn note_progress(&mut self, left: f32, target_moved: f32, stride: f32) {
        self.least_left = (self.least_left + target_moved).min(f32::MAX);
        if left < self.least_left - 0.35 * stride {
            (self.least_left, self.stalled, self.shut_out) = (left, 0, 0);
        } else if stride > 0.0 {
            self.stalled = self.stalled.saturating_add(1);
        }
    }

    /// Brings the route up to date, and gives a step of at most `stride` along it. `None` if there is no way.
    ///
    /// `rooted` lists the characters nearby that will not make way, if it [wants a detour](Self::wants_detour).
    pub fn set_course(
        &mut self,
        mut field: Field,
        position: Vec3,
        target: Vec3,
        stride: f32,
        rooted: &[Disc],
    ) -> Option<Course> {
        let here = position.xz();
        let target_moved =
            self.target_at.replace(target).map_or(0.0, |was| was.xz().distance(target.xz()));
        if let (Way::Wander(range), None) = (self.errand.way, self.spot) {
            self.spot = Some(self.draw_spot(&field, here, target.xz(), range)?);
        }
        if self.has_arrived(position, target, field.radius) {
            return Some(Course::default());
        }
        let goal = self.goal(position, target, field.radius)?;
        let mut aim = goal.center;
        if let (Way::Surround(distance), Some(direction)) = (self.errand.way, self.spot) {
            aim = target.xz() + direction * distance;
            let berth = (distance * BERTH).min(here.distance(target.xz())) - field.radius;
            field
                .discs
                .extend((berth > 0.0).then_some(Disc { center: target.xz(), radius: berth }));
        }
        let goal = Disc { center: aim, ..goal };
        if !rooted.is_empty() {
            self.try_detour(&field, here, goal, rooted)?;
        }
        if !self.keep_route(&field, here, aim) {
            self.detours.clear();
            self.route = self.plan(&field, here, goal)?;
            self.basis = Basis { aim, floor: field.version(), age: 0 };
        }
        let mut course = self.follow(here, stride);
        if self.errand.way == Way::To && self.route == [aim] {
            // It stops just within reach, or deeper if the target is on the move.
            let stop = (goal.radius * 0.99 - 2.0 * target_moved).max(0.0);
            course.left = (course.left - stop).max(0.0);
            course.step = course.step.clamp_length_max(course.left);
        }
        self.note_progress(course.left, target_moved, stride);
        Some(course)
    }

    /// A place within `range` of `center` that it can get to.
    fn draw_spot(&self, field: &Field, here: Vec2, center: Vec2, range: f32) -> Option<Vec2> {
        let (mut random, start) = (Random(self.seed), field.nearest_free(here)?);
        let draws = (0..64).map(|_| random.cube().xz()).filter(|unit| unit.length_squared() <= 1.0);
        let free =
            draws.map(|unit| center + unit * range).filter(|spot| field.is_clear(*spot, *spot));
        free.take(4).find(|spot| shortest(field, start, &[*spot]).is_some())
    }

    /// Plans a route round some characters. `None` once that has failed too often.
    fn try_detour(&mut self, field: &Field, here: Vec2, goal: Disc, rooted: &[Disc]) -> Option<()> {
        let is_new = |disc: &&Disc| !self.detours.contains(disc);
        let discs: Vec<Disc> =
            self.detours.iter().chain(rooted.iter().filter(is_new)).copied().collect();
        let mut field = field.clone();
        field.discs.extend(discs.iter().copied());
        match self.plan(&field, here, goal) {
            Some(route) => {
                self.route = route;
                self.detours = discs;
                self.shut_out = 0;
                self.basis = Basis { aim: goal.center, floor: field.version(), age: 0 };
            }
            None => {
                // Some of those that it remembers may have gone since.
                self.detours.clear();
                self.shut_out = self.shut_out.saturating_add(1);
            }
        }
        (self.shut_out < TRIES).then_some(())
    }

    /// Drops the corners that it can now cut. Gives whether the route still serves.
    fn keep_route(&mut self, field: &Field, here: Vec2, aim: Vec2) -> bool {
        let mut field = field.clone();
        // A character that it touches must not hide the next corner.
        let slack = field.radius / 8.0;
        field
            .discs
            .extend(self.detours.iter().map(|disc| Disc { radius: disc.radius - slack, ..*disc }));
        self.basis.age = self.basis.age.saturating_add(1);
        let mut sees_next = false;
        while let [.., after, _] = self.route[..]
            && field.is_clear(here, after)
        {
            self.route.pop();
            sees_next = true;
        }
        let Some(&next) = self.route.last() else { return false };
        let moved = aim.distance(self.basis.aim);
        let has_strayed =
            moved > 0.0 && (self.route.len() == 1 || moved > 0.1 * self.follow(here, 0.0).left);
        // A long route is dear to plan, so it is kept for longer.
        let is_stale = self.basis.floor != field.version()
            && self.basis.age >= STALE.max(2 * self.route.len() as u32);
        !has_strayed && !is_stale && (sees_next || field.is_clear(here, next))
    }

    /// A route to the goal's middle, or else to what will do in its place.
    fn plan(&self, field: &Field, here: Vec2, goal: Disc) -> Option<Vec<Vec2>> {
        let start = field.nearest_free(here)?;
        let to_any = |ends: &mut dyn Iterator<Item = Vec2>| {
            let ends: SmallVec<[Vec2; 32]> =
                ends.filter(|end| field.is_clear(*end, *end)).collect();
            match ends[..] {
                [end] if field.is_clear(start, end) => Some(vec![end]),
                _ => shortest(field, start, &ends),
            }
        };
        let ring = |radius: f32| COMPASS.iter().map(move |way| goal.center + *way * radius);
        let beside = || field.nearest_free(goal.center).into_iter();
        let mut route = match self.errand.way {
            Way::Flee(distance) => {
                let away = (here - goal.center).normalize_or(Vec2::X);
                let far = distance * 1.02 + field.radius;
                to_any(&mut ring(far).chain([goal.center + away * far]))
            }
            Way::To | Way::Wander(_) => to_any(&mut [goal.center].into_iter()).or_else(|| {
                to_any(&mut ring(goal.radius * 0.98).chain(beside().filter(|end| goal.holds(*end))))
            }),
            Way::Surround(distance) => to_any(&mut beside()).or_else(|| {
                // The place is walled off, so any other in the ring will do.
                let target = goal.center - self.spot? * distance;
                to_any(&mut COMPASS.iter().map(|way| target + *way * distance))
            }),
        }?;
        route.extend((start != here).then_some(start));
        Some(route)
    }

    /// The step to the point that lies `stride` along the route.
    fn follow(&self, here: Vec2, stride: f32) -> Course {
        let (mut last, mut left, mut end) = (here, 0.0, here);
        for &corner in self.route.iter().rev() {
            if left < stride {
                end = last.move_towards(corner, stride - left);
            }
            left += last.distance(corner);
            last = corner;
        }
        Course { step: end - here, left }
    }
}
