//! How one boid moves from one cycle to the next.

use super::obstacle::Terrain;
use super::settings::Constraints;
use super::{FAR, in_range};
use crate::math;
use crate::time::Nanos;
use glam::{Quat, Vec2, Vec3};
use serde::{Deserialize, Serialize};

/// Seconds in which a turn closes most of its angle, where the turn rate allows.
const TURN_EASE: f32 = 0.1;

/// A boid's own stream of random numbers (SplitMix64).
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Random(pub u64);

impl Random {
    pub fn new(seed: u64, name: &str) -> Self {
        Self(math::digest(math::digest(0, &seed.to_le_bytes()), name.as_bytes()))
    }

    /// A point of the cube from -1 to 1.
    pub fn cube(&mut self) -> Vec3 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        Vec3::from(
            [0, 21, 42].map(|shift: u32| ((bits >> shift) & 0x1f_ffff) as f32 / 1_048_576.0 - 1.0),
        )
    }

    /// A unit vector along the free axes.
    pub fn direction(&mut self, free: Vec3) -> Vec3 {
        // The cube's corners would favour the diagonals.
        let inside = (0..16).map(|_| self.cube() * free).find(|v| v.length_squared() <= 1.0);
        inside.and_then(Vec3::try_normalize).unwrap_or_else(|| free.normalize())
    }
}

/// The straight line that a boid is on, and all else that a cycle changes.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Motion {
    /// Where it is at `since`.
    pub position: Vec3,
    /// Units a second.
    pub velocity: Vec3,
    pub since: Nanos,
    /// The line is known to be clear up to here, and the boid goes no farther.
    pub until: Nanos,
    /// Degrees about Y and then about its own X, at `since`.
    pub facing: Vec2,
    /// Degrees a second.
    pub turn: Vec2,
    /// The last cycle's change of velocity, in units a second each second.
    pub steering: Vec3,
    /// Where the random rule pulls.
    pub wander: Vec3,
    pub random: Random,
    /// How far along its path it is, once it has looked at it.
    pub progress: Option<f32>,
    pub laps: u32,
    /// Whether it has reached the end of a path that does not repeat.
    pub finished: bool,
    pub fleeing: bool,
    pub arrived: bool,
    /// Degrees about its own Z at `since`, and degrees a second. A flock's own serde form is released, so only saves hold it.
    #[serde(skip)]
    pub roll: Vec2,
}

/// `atan2` in degrees, to within 0.001, from arithmetic alone: portable, and quicker than `libm`.
#[inline]
fn angle(y: f32, x: f32) -> f32 {
    let (a, b) = (y.abs(), x.abs());
    let t = a.min(b) / a.max(b).max(f32::MIN_POSITIVE);
    let q = t * t;
    let series =
        0.999_866 + q * (-0.330_299_5 + q * (0.180_141 + q * (-0.085_133 + q * 0.020_835_1)));
    let octant = (t * series).to_degrees();
    let quadrant = if a > b { 90.0 - octant } else { octant };
    (if x < 0.0 { 180.0 - quadrant } else { quadrant }).copysign(y)
}

/// The facing that points +Z along a direction, with no roll.
#[inline]
pub(super) fn facing(direction: Vec3) -> Vec2 {
    let level = (direction.x * direction.x + direction.z * direction.z).sqrt();
    Vec2::new(angle(direction.x, direction.z), angle(-direction.y, level))
}

/// The same angle from -180 to 180, given one from -540 to 540.
#[inline]
fn wrap(degrees: f32) -> f32 {
    if degrees.abs() > 180.0 { degrees - 360f32.copysign(degrees) } else { degrees }
}

impl Motion {
    #[inline]
    fn elapsed(&self, now: Nanos) -> f32 {
        (now.min(self.until) - self.since).0.max(0) as f32 * 1e-9
    }

    #[inline]
    pub fn position_at(&self, now: Nanos) -> Vec3 {
        (self.position + self.velocity * self.elapsed(now))
            .clamp(Vec3::splat(-FAR), Vec3::splat(FAR))
    }

    #[inline]
    pub fn rotation_at(&self, now: Nanos) -> Quat {
        let facing = self.facing + self.turn * self.elapsed(now);
        let level = math::euler(Vec3::new(facing.y, facing.x, 0.0));
        if self.roll == Vec2::ZERO { level } else { level * math::turn(Vec3::Z, self.roll_at(now)) }
    }

    #[inline]
    fn roll_at(&self, now: Nanos) -> f32 {
        (self.roll.x + self.roll.y * self.elapsed(now)).clamp(-90.0, 90.0)
    }

    /// The way that it faces at `since`.
    pub fn forward(&self) -> Vec3 {
        math::euler(Vec3::new(self.facing.y, self.facing.x, 0.0)) * Vec3::Z
    }

    /// Makes `now` the start of its line, without moving it.
    #[inline]
    pub fn settle(&mut self, now: Nanos) {
        let facing = self.facing + self.turn * self.elapsed(now);
        self.position = self.position_at(now);
        self.roll.x = self.roll_at(now);
        self.facing = Vec2::new(wrap(facing.x).clamp(-180.0, 180.0), facing.y.clamp(-90.0, 90.0));
        self.since = now;
    }

    /// Puts it on its plane and outside every obstacle.
    #[inline]
    pub(super) fn confine(&mut self, constraints: &Constraints, terrain: &Terrain) {
        self.position = constraints.pin(self.position);
        self.velocity *= constraints.free;
        if constraints.solid && !terrain.is_empty() {
            self.position = terrain.outside(self.position, constraints);
        }
    }

    /// Starts a line that lasts to `until`, as near to `velocity` as its limits allow.
    #[inline]
    pub(super) fn launch(
        &mut self,
        velocity: Vec3,
        until: Nanos,
        constraints: &Constraints,
        terrain: &Terrain,
    ) {
        self.until = until;
        let seconds = self.elapsed(until);
        let mut velocity = (velocity * constraints.free).clamp_length_max(constraints.top_speed);
        if constraints.solid && seconds > 0.0 && !terrain.is_empty() {
            velocity = terrain.slide(self.position, velocity, seconds, constraints);
        }
        self.velocity = if in_range(velocity) { velocity } else { Vec3::ZERO };
    }

    /// Chooses how it turns toward its velocity over the next `seconds`.
    #[inline]
    pub fn face(&mut self, seconds: f32, rate: f32, dead_zone: f32, top_speed: f32) {
        let turning = self.turn != Vec2::ZERO;
        self.turn = Vec2::ZERO;
        // A boid that is all but still would spin with each nudge.
        if self.velocity.length_squared() <= top_speed * top_speed * 4e-4 {
            return;
        }
        let mut gap = facing(self.velocity) - self.facing;
        let upright = self.velocity.x == 0.0 && self.velocity.z == 0.0;
        gap.x = if upright { 0.0 } else { wrap(gap.x) };
        // A turn that has begun goes on well into the dead zone, or it would stutter at the edge.
        let size = gap.length();
        if size > (if turning { dead_zone * 0.1 } else { dead_zone }).max(0.01) {
            self.turn = gap * (1.0 / seconds.max(TURN_EASE)).min(rate / size);
        }
    }

    /// Has it face its velocity after `seconds`.
    pub fn face_exactly(&mut self, seconds: f32) {
        let gap = if self.velocity == Vec3::ZERO {
            Vec2::ZERO
        } else {
            facing(self.velocity) - self.facing
        };
        self.turn = gap.with_x(wrap(gap.x)) / seconds;
    }

    /// Has it turn toward the level over the next `seconds`.
    pub fn level_off(&mut self, seconds: f32) {
        self.turn = Vec2::new(0.0, -self.facing.y / seconds.max(TURN_EASE));
    }

    /// Forgets how far along a path it was.
    pub fn leave_path(&mut self) {
        (self.progress, self.laps, self.finished) = (None, 0, false);
    }

    pub fn is_valid(&self) -> bool {
        let angles = [self.facing.extend(0.0), self.turn.extend(0.0), self.roll.extend(0.0)];
        [self.position, self.velocity, self.wander].into_iter().chain(angles).all(in_range)
            && self.steering.is_finite()
            && self.progress.is_none_or(|progress| progress.is_finite() && progress >= 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_facing_turns_z_onto_its_direction() {
        let mut random = Random::new(0, "any");
        for _ in 0..500 {
            let direction = random.direction(Vec3::ONE);
            let motion = Motion { facing: facing(direction), ..Motion::default() };
            assert!((motion.rotation_at(Nanos::ZERO) * Vec3::Z).abs_diff_eq(direction, 1e-4));
        }
    }
}
