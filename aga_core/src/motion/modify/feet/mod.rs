//! `FEET`: a foot that is down stays where it is and rests on the ground, and the hips follow.
//!
//! Each foot is moved from where the clips put it. While it is down, that shift takes up whatever the body does. In
//! the air it goes over to the shift that the next step needs, which fits the stride and its direction to the real
//! velocity. All is worked out in the rig space of this frame, to which what was remembered is first carried.

mod foot;
mod foothold;
mod frame;
mod leg;
mod terrain;

use crate::math::{Trs, smoothstep};
use crate::motion::Actor;
use crate::motion::actor::feet::Feet;
use crate::motion::body::Body;
use crate::motion::body::footing::Cue;
use crate::time::Nanos;
use foot::{Foot, HIPS_LAG, Target};
use frame::{Frame, follow};
use glam::{Affine3A, Vec3};
use smallvec::{SmallVec, smallvec};
use terrain::Terrain;

pub(crate) use terrain::Footing;

/// After a longer frame than this many seconds, a body starts afresh.
const LONGEST_FRAME: f32 = 0.3;
// Shares of the body's size.
/// So it does after a move that is this much, and this much a second, more than its velocity explains.
const TELEPORT: f32 = 0.6;
const DASH: f32 = 12.0;
/// A root is on the ground within the first of these heights, and in the air above the second.
const TOUCHING: f32 = 0.03;
const HIGH: f32 = 0.3;
/// The seconds in which the measured velocity follows a change.
const VELOCITY_LAG: f32 = 0.05;
const CLIMB_LAG: f32 = 0.4;
/// The fastest that the hips are raised or lowered, in sizes of the body a second. A foot waits for them.
const HIPS_SPEED: f32 = 1.5;
/// The seconds in which the feet let go of the ground, and take hold of it again.
const LET_GO: f32 = 0.1;
const TAKE_HOLD: f32 = 0.2;

/// What the feet of one body remember.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stand {
    /// The last frame's time, and its map from rig space to the world.
    last: Option<(Nanos, Affine3A)>,
    /// Of the root, a second.
    velocity: Vec3,
    /// Its rise a second over the last few steps, which a root that leaps up each stair also has.
    climb: f32,
    /// How far the hips are raised.
    lift: f32,
    /// From 0 while the body flies or lies, to 1 while it is on its feet.
    grip: f32,
    feet: SmallVec<[Foot; 2]>,
    is_moving: bool,
}

impl Stand {
    pub fn is_settled(&self) -> bool {
        !self.is_moving
    }

    pub fn stir(&mut self) {
        self.is_moving = true;
    }

    pub fn rest_until(&mut self, time: Nanos) {
        if let Some((last, _)) = self.last.as_mut().filter(|_| !self.is_moving) {
            *last = time;
        }
    }

    pub fn apply(
        &mut self,
        (body, actor): (&Body, &Actor),
        now: Nanos,
        placement: &Trs,
        footing: Footing,
        pose: &mut [Trs],
    ) {
        let Some(feet) = actor.feet.as_ref().filter(|_| pose.len() == actor.skeleton.rest.len())
        else {
            return;
        };
        // A rollback plays again what has been shown. The memory waits until it has caught up.
        if self
            .last
            .is_some_and(|(last, _)| now < last && (last - now).as_secs() as f32 <= LONGEST_FRAME)
        {
            self.stir();
            return Self::default().apply((body, actor), now, placement, footing, pose);
        }
        let to_world = placement.affine() * feet.to_actor;
        let terrain = Terrain::new(footing, to_world);
        let world = leg::place(feet, pose);
        if !terrain.from_world.is_finite() {
            return *self = Self::default();
        }
        let mut cues: SmallVec<[Cue; 8]> = smallvec![Cue::default(); feet.legs.len()];
        body.footing(actor, now, &mut cues);
        let (seconds, carry) = self.advance(feet, now, &terrain);
        let is_first = self.feet.is_empty();
        let before = (self.lift, self.grip);

        let pelvis = world[feet.pelvis].translation;
        let is_on_ground = || terrain.near(Vec3::ZERO, TOUCHING * feet.size).is_some();
        // A root that climbs a step at once leaves the hips behind, and they follow. One that jumps takes them along.
        let leap = carry.translation.y + self.climb * seconds;
        if leap.abs() > 1e-4 * feet.size && is_on_ground() {
            self.lift += leap * self.grip;
        }
        let found = terrain.under_body(pelvis, self.lift, feet.size);
        let is_steep = (self.velocity.y - self.climb).abs()
            > 0.3 * self.velocity.with_y(0.0).length() + 0.7 * feet.size;
        let is_high = found.is_some_and(|ground| ground < -HIGH * feet.size);
        let flies = (is_steep || is_high) && !is_on_ground();
        let base = found.or(terrain.unknown_ground());
        let stands = base.is_some() && !flies && pelvis.y - feet.floor > 0.35 * feet.height;
        let wanted = f32::from(u8::from(stands));
        self.grip = if is_first {
            wanted
        } else {
            wanted.clamp(self.grip - seconds / LET_GO, self.grip + seconds / TAKE_HOLD)
        };
        let base = base.unwrap_or(0.0);
        // A fall is no slope.
        self.climb *= wanted;
        if is_first {
            self.lift = base;
            self.feet.resize(feet.legs.len(), Foot::new(base));
        }
        let frame = Frame {
            feet,
            world: &world,
            terrain: &terrain,
            seconds,
            is_first,
            carry,
            velocity: self.velocity.with_y(self.climb),

            base,
            grip: self.grip,
        };
        self.start_a_step(&frame, &cues);
        let mut targets: SmallVec<[Target; 2]> = SmallVec::new();
        for ((foot, leg), cue) in self.feet.iter_mut().zip(&feet.legs).zip(&cues) {
            targets.push(foot.update(leg, *cue, &frame));
        }
        self.carry_hips(&frame, &targets);

        let lift = self.lift * smoothstep(self.grip);
        if !(lift.is_finite()
            && targets.iter().all(|target| target.ankle.is_finite() && target.turn.is_finite()))
        {
            return *self = Self::default();
        }
        leg::pose_legs(feet, &world, lift, &targets, pose);
        self.is_moving = is_first
            || seconds == 0.0 && self.is_moving
            || (before.0 - self.lift).abs() + self.velocity.length() * seconds
                > 1e-3 * feet.size * seconds
            || before.1 != self.grip
            || self.feet.iter().any(|foot| foot.is_moving(feet));
    }

    /// Goes on to this frame. Gives the seconds since the last, and the map from that frame's rig space to this one's.
    fn advance(&mut self, feet: &Feet, now: Nanos, terrain: &Terrain) -> (f32, Affine3A) {
        let (to_world, from_world) = (terrain.to_world, terrain.from_world.matrix3);
        let (time, was) = self.last.replace((now, to_world)).unwrap_or((now, to_world));
        let seconds = (now - time).as_secs() as f32;
        // Subtracting first keeps the precision far from the world's origin.
        let translation = from_world * (was.translation - to_world.translation);
        if !(0.0..=LONGEST_FRAME).contains(&seconds)
            || (Vec3::from(translation) + self.velocity * seconds).length()
                > (TELEPORT + DASH * seconds) * feet.size
            || self.feet.len() != feet.legs.len()
        {
            *self = Self { last: self.last, ..Self::default() };
            return (0.0, Affine3A::IDENTITY);
        }
        if seconds == 0.0 {
            // A paused body takes its feet along.
            return (0.0, Affine3A::IDENTITY);
        }
        self.velocity +=
            (Vec3::from(-translation) / seconds - self.velocity) * follow(seconds, VELOCITY_LAG);
        self.climb += (-translation.y / seconds - self.climb) * follow(seconds, CLIMB_LAG);
        (seconds, Affine3A { matrix3: from_world * was.matrix3, translation })
    }

    /// Lets the standing foot that is most out of place take a step of its own, if the others bear the body.
    fn start_a_step(&mut self, frame: &Frame, cues: &[Cue]) {
        if 2 * self.feet.iter().filter(|foot| foot.is_lifted()).count() >= self.feet.len() {
            return;
        }
        let standing = self.feet.iter_mut().zip(&frame.feet.legs).zip(cues);
        let strains = standing.map(|((foot, leg), cue)| (foot.strain(leg, cue), foot));
        if let Some((_, foot)) =
            strains.filter(|(strain, _)| *strain > 1.0).max_by(|a, b| a.0.total_cmp(&b.0))
        {
            foot.step();
        }
    }

    /// Moves the hips toward the mean height of the feet's ground, but no higher than lets each leg reach.
    fn carry_hips(&mut self, frame: &Frame, targets: &[Target]) {
        let mean = self.feet.iter().map(Foot::level).sum::<f32>() / self.feet.len().max(1) as f32;
        let soon = targets
            .iter()
            .map(|target| mean + (target.highest_lift_soon - mean) * target.bears_soon);
        let wanted = soon.fold(mean, f32::min);
        let share = if frame.is_first { 1.0 } else { follow(frame.seconds, HIPS_LAG) };
        let free = self.lift + (wanted - self.lift) * share;
        let now = targets.iter().map(|target| free + (target.highest_lift - free) * target.bears);
        let most =
            if frame.is_first { f32::MAX } else { HIPS_SPEED * frame.feet.size * frame.seconds };
        self.lift += (now.fold(free, f32::min) - self.lift).max(-most).min(most);
    }
}
