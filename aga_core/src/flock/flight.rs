//! What makes a boid fly as a bird does: a least speed, a course that follows its beak, banking, circling and landing.

use super::arrival::Arrival;
use super::motion::Motion;
use super::plan::Plan;
use crate::math::turn;
use glam::{Vec2, Vec3};

/// Units a second each second. A turn that pulls this hard banks by 45°.
const GRAVITY: f32 = 9.81;
/// Seconds in which a boid's roll closes most of the way to what its turn asks for.
const ROLL_EASE: f32 = 0.25;
/// Degrees between one perch and the next. They then fill a disc evenly, and in no rows.
const GOLDEN_ANGLE: f64 = 137.507_764;

/// A number from 0 to 1 that is a boid's own, and far from those of the boids before and after it.
fn spread(rank: u32) -> f32 {
    (f64::from(rank) * 0.754_877_666).fract() as f32
}

impl Plan {
    /// The radius of the tightest circle that it can fly at its top speed.
    fn turning_radius(&self) -> f32 {
        let speed = self.constraints.top_speed;
        (speed / self.turn_rate.to_radians().max(1e-3))
            .max(speed * speed * self.seconds / self.acceleration.max(1e-6))
    }

    /// The wish of a boid that circles the point at `offset`, and whether it is on its circle. `rank` tells it from its mates.
    pub(super) fn circle(&self, offset: Vec3, rank: u32, was_there: bool) -> (Vec3, bool) {
        let fixed = Vec3::ONE - self.constraints.free;
        let axis = if fixed == Vec3::ZERO { Vec3::Y } else { fixed };
        let tightest = (1.5 * self.turning_radius()).max(2.0 * self.stride);
        let radius =
            tightest.max(self.space) + spread(rank) * self.space * (self.mates as f32).sqrt() * 0.5;
        let (inward, distance) = offset.reject_from_normalized(axis).normalize_and_length();
        let inward = if distance > 1e-6 { inward } else { axis.any_orthonormal_vector() };
        let astray = inward * (distance - radius) + offset.project_onto_normalized(axis) * 0.5;
        let wish = inward.cross(axis) + astray / tightest;
        (wish.normalize_or_zero(), offset.length() <= radius * if was_there { 4.0 } else { 2.0 })
    }

    /// Where a boid lands: at a place of its own round the target, and at the target's height.
    pub(super) fn perch(&self, target: Vec3, rank: u32) -> Vec3 {
        let degrees = (f64::from(rank) * GOLDEN_ANGLE % 360.0) as f32;
        let radius = self.space * 0.5 * (rank as f32 * (0.7 + 0.6 * spread(rank))).sqrt();
        self.constraints.pin(target + turn(Vec3::Y, degrees) * Vec3::Z * radius)
    }

    /// How far from its perch a boid begins to brake, and heeds its mates less.
    pub(super) fn approach(&self) -> f32 {
        (4.0 * self.stride).max(if self.goes_forward { 3.0 * self.turning_radius() } else { 0.0 })
    }

    /// The velocity that a boid takes, given the one that its wish alone would give it.
    ///
    /// `least` is its least speed now. One that goes only forward turns toward `wish` and keeps its speed meanwhile.
    pub(super) fn fly(&self, motion: &Motion, wish: Vec3, free: Vec3, least: f32) -> Vec3 {
        let ahead = (motion.forward() * self.constraints.free).normalize_or_zero();
        if !self.goes_forward || ahead == Vec3::ZERO {
            let speed = free.length().max(least);
            return free.try_normalize().unwrap_or(ahead) * speed;
        }
        let (old, top) = (motion.velocity.length(), self.constraints.top_speed);
        let change = ((wish.length() * top - old) * self.eagerness)
            .max(-self.acceleration)
            .min(self.acceleration);
        let wanted = wish.try_normalize().unwrap_or(ahead);
        let angle = libm::atan2f(ahead.cross(wanted).length(), ahead.dot(wanted)).to_degrees();
        // With its goal straight behind it, it turns on the level or in its plane.
        let fixed = Vec3::ONE - self.constraints.free;
        let axis = ahead.cross(wanted).try_normalize().or(fixed.try_normalize());
        let axis =
            axis.or(Vec3::Y.reject_from_normalized(ahead).try_normalize()).unwrap_or(Vec3::X);
        turn(axis, (angle * 2.0 * self.eagerness).min(self.turn_rate * self.seconds))
            * ahead
            * (old + change).max(least)
    }

    /// Turns a boid toward its course over the next cycle, and rolls it into its turn.
    #[inline]
    pub(super) fn turn_body(&self, motion: &mut Motion) {
        let top_speed = self.constraints.top_speed;
        if self.arrival == Arrival::Land && motion.arrived {
            motion.level_off(self.seconds);
        } else if self.goes_forward {
            motion.face_exactly(self.seconds);
        } else {
            motion.face(self.seconds, self.turn_rate, self.dead_zone, top_speed);
        }
        if self.bank > 0.0 || motion.roll != Vec2::ZERO {
            let level_speed = motion.velocity.with_y(0.0).length();
            let pull = motion.turn.x.to_radians() * level_speed;
            let wanted = -libm::atan2f(pull, GRAVITY).to_degrees().clamp(-self.bank, self.bank);
            motion.roll.y = (wanted - motion.roll.x) / self.seconds.max(ROLL_EASE);
            if self.bank == 0.0 && motion.roll.x.abs() < 0.01 {
                motion.roll = Vec2::ZERO;
            }
        }
    }
}
