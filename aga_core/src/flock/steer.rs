//! The rules, and one boid's decision.
//!
//! Each rule gives a velocity as a share of the top speed. Their weighted sum is the boid's wish,
//! and its velocity moves toward that as fast as its acceleration allows.

use super::arrival::Arrival;
use super::grid::{Found, Grid, NEIGHBOURS, Point};
use super::motion::Motion;
use super::obstacle::Terrain;
use super::path::Path;
use super::plan::Plan;
use super::{BoidView, Flock, Neighbour, Rule, in_range};
use crate::time::Nanos;
use glam::{Vec3, Vec3A};
use smallvec::SmallVec;
use std::hint::select_unpredictable;
use std::sync::Arc;

/// How far beyond its sight a fleeing boid still fears a predator.
pub(super) const WARY: f32 = 1.1;

impl Plan {
    /// Toward a point at this offset, slowing so as to stop on it.
    #[inline]
    fn arrive(&self, offset: Vec3) -> Vec3 {
        offset / offset.length().max(4.0 * self.stride)
    }

    /// Inward, from a little before each wall.
    #[inline]
    fn contain(&self, position: Vec3) -> Vec3 {
        let margin = (2.0 * self.stride).min(self.boundary * 0.25).max(1e-4);
        let inner = Vec3::splat((self.boundary - margin).max(0.0));
        let offset = position - self.center;
        let push = (offset.clamp(-inner, inner) - offset) * (2.0 / margin);
        push.clamp(Vec3::splat(-16.0), Vec3::splat(16.0))
    }

    /// Moves the boid's mark, the point of the path that it has got to, and steers along the path
    /// and back onto it. `jostled` tells whether another boid is in this one's space.
    fn follow(&self, path: &Path, motion: &mut Motion, jostled: bool) -> Vec3 {
        let (position, free) = (motion.position, self.constraints.free);
        let (length, repeat) = (path.length(), self.repeat.unwrap_or(path.repeat));
        let circuit = repeat && path.is_closed();
        motion.finished &= !repeat;
        if motion.finished {
            return self.arrive((path.at(length).0 - position) * free);
        }
        let mut progress =
            motion.progress.unwrap_or_else(|| if circuit { path.nearest(position) } else { 0.0 });
        let (mark, tangent) = path.at(progress);
        let offset = (mark - position) * free;
        let distance = offset.length();
        // Boids that keep each other away cannot all reach the very start.
        let near = (2.0 * self.stride).max(if jostled { self.space } else { 0.0 });
        if !circuit && progress == 0.0 && distance > near {
            motion.progress = Some(0.0);
            return offset / distance;
        }
        let step = self.constraints.top_speed * self.seconds;
        // While the boid is near, the mark always advances a little, or both could stall at a hairpin.
        let least = if distance < 3.0 * self.stride { step * 0.25 } else { 0.0 };
        progress += (-offset.dot(tangent)).max(least).min(2.0 * step);
        if progress >= length {
            motion.laps = motion.laps.wrapping_add(1);
            motion.finished = !repeat;
            progress = if circuit { (progress - length).min(length) } else { 0.0 };
        }
        motion.progress = Some(progress);
        // The tangent is read ahead by as much as the velocity lags behind the wish.
        let ahead = progress + self.stride;
        let ahead = if circuit && ahead > length { ahead - length } else { ahead };
        // Those beside the path in a crowd must keep most of their speed along it.
        let most = 1.0 + distance / self.space.max(self.stride);
        let back = (offset / (2.0 * self.stride)).clamp_length_max(most);
        (path.at(ahead).1 * free + back).normalize_or_zero()
    }

    /// Turns the part of `wish` that leads into an obstacle along its surface.
    fn avoid(&self, terrain: &Terrain, motion: &Motion, wish: Vec3) -> Vec3 {
        let free = self.constraints.free;
        let range = self.sight.min(6.0 * self.stride);
        let (heading, urge) = (motion.velocity.normalize_or_zero(), wish.length());
        let mut push = Vec3::ZERO;
        for obstacle in terrain.near(motion.position, range) {
            let (distance, normal) = obstacle.surface(motion.position);
            let normal = normal * free;
            if distance >= range || range <= 0.0 || normal.length_squared() < 1e-6 {
                continue;
            }
            let (normal, closeness) = (normal.normalize(), 1.0 - distance.max(0.0) / range);
            let inward = (-wish.dot(normal)).max(0.0);
            let mut side = heading - normal * heading.dot(normal);
            if side.length_squared() < 1e-6 {
                // Head-on, either way round will do.
                let fixed = Vec3::ONE - free;
                side = if fixed == Vec3::ZERO {
                    normal.any_orthogonal_vector()
                } else {
                    normal.cross(fixed)
                };
            }
            push += (normal + side.normalize_or_zero() * 2.0) * (inward * closeness);
            push += normal * (0.5 * urge * closeness * closeness * closeness);
        }
        push
    }
}

/// Everything at the instant of a cycle. Every boid decides from this alone.
pub(super) struct Snapshot<'a> {
    pub flock: &'a Flock,
    pub now: Nanos,
    pub terrain: &'a Terrain,
    pub rules: &'a [Arc<dyn Rule>],
    /// One for each group.
    pub grids: &'a [Grid],
    /// The group with the most boids, whose own grid serves separation too.
    pub largest: usize,
    /// The boids of all other groups.
    pub others: &'a Grid,
    pub predators: &'a [Point],
    pub predator_groups: &'a [u32],
    pub leaders: &'a [u32],
}

/// Room for the searches of each grid that every boid looks in. Predators and the game's rules use the last too.
pub(super) struct Searches {
    own: Found,
    largest: Found,
    others: Found,
}

impl Searches {
    pub fn new() -> Self {
        Self { own: Found::new(), largest: Found::new(), others: Found::new() }
    }
}

/// Sums over the boids that are inside one's space.
#[derive(Default)]
struct Crowding {
    push: Vec3,
    /// Whether another is on the very same point, which gives no direction to leave in.
    overlaps: bool,
}

impl Crowding {
    #[inline]
    fn add(&mut self, away: Vec3, per_space: f32) {
        let distance = away.length();
        self.overlaps |= distance < 1e-6;
        self.push += away * (1.0 / distance.max(1e-6) - per_space).max(0.0);
    }
}

impl Snapshot<'_> {
    /// Brings the boid in `slot` up to the cycle, and gives what [`Self::flocking`] does.
    #[inline]
    pub fn look_around(
        &self,
        slot: u32,
        plan: &Plan,
        motion: &mut Motion,
        found: &mut Searches,
    ) -> (Vec3, bool) {
        motion.settle(self.now);
        motion.confine(&plan.constraints, self.terrain);
        if self.leaders.binary_search(&slot).is_err() {
            return self.flocking(slot, plan, motion, found, |other| other == slot);
        }
        // Its followers crowd round a leader and lag behind it, and would drive it off its way.
        let follows = |other| self.flock.leader_of(self.flock.layers(other)) == Some(slot);
        self.flocking(slot, plan, motion, found, |other| other == slot || follows(other))
    }

    /// Adds the other rules to that, and gives the boid its new velocity.
    #[inline]
    pub fn steer(
        &self,
        slot: u32,
        plan: &Plan,
        motion: &mut Motion,
        (mut wish, jostled): (Vec3, bool),
        found: &mut Searches,
    ) {
        let (constraints, weights, found) = (&plan.constraints, &plan.weights, &mut found.others);
        let (position, velocity) = (motion.position, motion.velocity);
        let perch = plan.target.filter(|_| plan.arrival == Arrival::Land && weights.target > 0.0);
        let perch = perch.map(|target| plan.perch(target, slot.saturating_sub(plan.first_mate)));
        // From 1 at the start of its approach to 0 on its perch.
        let aloft =
            perch.map_or(1.0, |perch| (perch.distance(position) / plan.approach()).min(1.0));
        wish *= aloft * aloft;
        wish += self.goals(slot, plan, motion, jostled, perch);
        wish += self.flee(slot, plan, motion, found) * weights.predators;
        if let Some(perch) = perch {
            motion.arrived = !motion.fleeing && perch.distance(position) <= plan.stride * 0.25;
            if motion.arrived {
                // It glides the last of the way, and then stays.
                let glide = (perch - position) * (plan.eagerness / plan.seconds);
                let glide = if glide.length() < plan.stride * 0.01 { Vec3::ZERO } else { glide };
                motion.launch(glide, self.now + plan.cycle, constraints, self.terrain);
                motion.steering = (motion.velocity - velocity) / plan.seconds;
                return;
            }
        }
        if plan.boundary > 0.0 {
            wish += plan.contain(position) * weights.boundary;
        }
        if weights.random > 0.0 {
            let drift = motion.random.cube() * (3.0 * plan.seconds.sqrt());
            motion.wander = ((motion.wander + drift) * constraints.free).normalize_or_zero();
            wish += motion.wander * (weights.random * aloft);
        }
        if !self.rules.is_empty() {
            wish += self.custom(slot, plan, motion, found);
        }
        wish *= constraints.free;
        if constraints.solid && !self.terrain.is_empty() {
            wish += plan.avoid(self.terrain, motion, wish) * weights.obstacles;
        }
        let wish = if wish.is_finite() { wish.clamp_length_max(1.0) } else { Vec3::ZERO };
        let change = (wish * constraints.top_speed - velocity) * plan.eagerness;
        let change = change.clamp_length_max(plan.acceleration);
        let mut new = velocity + change;
        if plan.goes_forward || plan.least_speed > 0.0 {
            let least = if aloft < 1.0 && !motion.fleeing { 0.0 } else { plan.least_speed };
            new = plan.fly(motion, wish, new, least.min(velocity.length() + plan.acceleration));
        }
        motion.launch(new, self.now + plan.cycle, constraints, self.terrain);
        motion.steering = (motion.velocity - velocity) / plan.seconds;
    }

    /// Cohesion, alignment and separation, and whether any boid is in this one's space.
    #[inline]
    fn flocking(
        &self,
        slot: u32,
        plan: &Plan,
        motion: &mut Motion,
        found: &mut Searches,
        is_ignored: impl Fn(u32) -> bool,
    ) -> (Vec3, bool) {
        let (position, weights, group) = (motion.position, &plan.weights, plan.group as usize);
        let social = group != Flock::LOOSE && weights.cohesion + weights.alignment > 0.0;
        let sight = if social { plan.sight } else { 0.0 };
        let space = if weights.separation > 0.0 { plan.space } else { 0.0 };
        let (shared, per_space) = (group == self.largest, 1.0 / space.max(1e-9));
        let mut crowding = Crowding::default();
        let (mut offsets, mut velocities, mut mates) = (Vec3A::ZERO, Vec3A::ZERO, 0u32);
        let range = if shared { sight.max(space) } else { sight };
        let too_near = if shared { space * space } else { -1.0 };
        // Adding nothing for those that do not count is quicker than a branch, which could not be foreseen.
        // The square of one that is ignored, as the boid itself is, is made not a number, so that it counts in neither.
        for other in self.grids[group].nearest_or_own(position, range, slot, &mut found.own) {
            let away = Vec3A::from(position) - Vec3A::from(other.position);
            let square = Vec3::from(away * away).element_sum().to_bits();
            let square =
                f32::from_bits(select_unpredictable(is_ignored(other.slot), u32::MAX, square));
            let is_mate = Vec3A::splat(square).cmplt(Vec3A::splat(sight * sight));
            offsets -= Vec3A::select(is_mate, away, Vec3A::ZERO);
            velocities += Vec3A::select(is_mate, other.velocity.into(), Vec3A::ZERO);
            mates += is_mate.bitmask() & 1;
            if square <= too_near {
                crowding.add(away.into(), per_space);
            }
        }
        let (offsets, velocities) = (Vec3::from(offsets), Vec3::from(velocities));
        if !shared {
            for other in self.grids[self.largest]
                .nearest(position, space, slot, &mut found.largest)
                .filter(|other| !is_ignored(other.slot))
            {
                crowding.add(position - other.position, per_space);
            }
        }
        for other in self
            .others
            .nearest(position, space, slot, &mut found.others)
            .filter(|other| !is_ignored(other.slot))
        {
            crowding.add(position - other.position, per_space);
        }
        if crowding.overlaps && space > 0.0 {
            crowding.push += motion.random.direction(plan.constraints.free);
        }
        let mut wish = (crowding.push * 2.0).clamp_length_max(3.0) * weights.separation;
        if mates > 0 {
            let each = 1.0 / mates as f32;
            wish += offsets * (each * weights.cohesion / sight);
            let gap = velocities * each - motion.velocity;
            wish += gap * (weights.alignment / plan.constraints.top_speed.max(1e-6));
        }
        (wish, crowding.push != Vec3::ZERO)
    }

    /// The target, the leader and the path. A boid that has none keeps going.
    #[inline]
    fn goals(
        &self,
        slot: u32,
        plan: &Plan,
        motion: &mut Motion,
        jostled: bool,
        perch: Option<Vec3>,
    ) -> Vec3 {
        let (position, free, weights) = (motion.position, plan.constraints.free, &plan.weights);
        let (mut wish, mut purpose, mut arrived) = (Vec3::ZERO, 0.0f32, false);
        if let Some(target) = plan.target.filter(|_| weights.target > 0.0) {
            let offset = (perch.unwrap_or(target) - position) * free;
            let near = plan.space.max(plan.stride) * if motion.arrived { 2.0 } else { 1.0 };
            let pull;
            (pull, arrived) = match plan.arrival {
                Arrival::Stop => (plan.arrive(offset), offset.length() <= near),
                Arrival::Circle => {
                    plan.circle(offset, slot.saturating_sub(plan.first_mate), motion.arrived)
                }
                Arrival::Land => (offset / offset.length().max(plan.approach()), false),
            };
            wish += pull * weights.target;
            purpose += weights.target;
        }
        if let Some(leader) = plan.leader.filter(|leader| leader.slot != slot) {
            let offset = (leader.position - position) * free;
            let gap = offset - offset.clamp_length_max(plan.space);
            let pace =
                (leader.velocity / plan.constraints.top_speed.max(1e-6)).clamp_length_max(1.0);
            wish += (pace + gap / (4.0 * plan.stride)).clamp_length_max(1.5) * weights.leader;
            purpose += weights.leader;
        }
        if weights.path > 0.0
            && let Some(path) = plan.path.as_ref().and_then(|name| self.flock.paths.get(name))
        {
            wish += plan.follow(path, motion, jostled) * weights.path;
            purpose += weights.path;
            arrived |= motion.finished;
        }
        motion.arrived = arrived;
        if purpose < 1.0 {
            let ahead = motion.velocity.try_normalize();
            wish += ahead.unwrap_or_else(|| motion.random.direction(free)) * (1.0 - purpose);
        }
        wish
    }

    #[inline]
    fn flee(&self, slot: u32, plan: &Plan, motion: &mut Motion, found: &mut Found) -> Vec3 {
        let range = if motion.fleeing { plan.sight * WARY } else { plan.sight };
        motion.fleeing = false;
        if plan.weights.predators <= 0.0 {
            return Vec3::ZERO;
        }
        let position = motion.position;
        let mut push = Vec3::ZERO;
        let mut fear = |predator: &Point| {
            let away = position - predator.position;
            let distance = away.length();
            if predator.slot != slot && distance < range {
                let way = (away * plan.constraints.free).try_normalize();
                let way = way.unwrap_or_else(|| motion.random.direction(plan.constraints.free));
                push += way * (4.0 * (1.0 - distance / (plan.sight * WARY)));
                motion.fleeing = true;
            }
        };
        self.predators[plan.predators.clone()].iter().for_each(&mut fear);
        for &group in &self.predator_groups[plan.predator_groups.clone()] {
            self.grids[group as usize].nearest(position, range, slot, found).for_each(&mut fear);
        }
        push.clamp_length_max(4.0)
    }

    /// The game's own rules.
    fn custom(&self, slot: u32, plan: &Plan, motion: &Motion, found: &mut Found) -> Vec3 {
        let (flock, position, group) = (self.flock, motion.position, plan.group as usize);
        let id = flock.id(slot);
        let Some(name) = flock.name(id) else { return Vec3::ZERO };
        let neighbour = |other: &Point| Neighbour {
            id: flock.id(other.slot),
            position: other.position,
            velocity: other.velocity,
            same_group: other.group == plan.group && group != Flock::LOOSE,
        };
        let mut neighbours = SmallVec::<[Neighbour; 3 * NEIGHBOURS]>::new();
        let own = self.grids[group].nearest(position, plan.sight.max(plan.space), slot, found);
        neighbours.extend(own.map(neighbour));
        for grid in [&self.grids[self.largest], self.others] {
            let near = grid.nearest(position, plan.space, slot, found);
            neighbours.extend(near.filter(|other| other.group != plan.group).map(neighbour));
        }
        let velocity = motion.velocity;
        let view = BoidView { id, name, group: flock.group(id), position, velocity, flock };
        let pulls = self.rules.iter().map(|rule| rule.steer(&view, &neighbours));
        pulls.filter(|&pull| in_range(pull)).sum()
    }
}
