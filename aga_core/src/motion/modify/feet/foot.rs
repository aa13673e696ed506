//! One foot from frame to frame: held while it is down, and steered to its next place while it is in the air.

use super::foothold::Foothold;
use super::frame::{Frame, ease_between, follow};
use super::terrain::Spot;
use crate::math::smoothstep;
use crate::motion::actor::feet::{Feet, Leg};
use crate::motion::body::footing::{Cue, FAR};
use glam::{Quat, Vec3, Vec4};

// Shares of the body's size.
/// How high a foot in the air clears the ground at least.
const CLEARANCE: f32 = 0.058;
/// A sole is held below the first of these heights, and free above the second.
const HELD: [f32; 2] = [0.028, 0.056];
/// A sole that the pose has between these heights leaves the ground, whatever its clip's contacts say.
const RAISED: [f32; 2] = [0.08, 0.16];
/// The most that the hips sink so that a leg can reach farther.
const DEEPEST_SINK: f32 = 0.15;
/// A foot that trails leaves the ground early, rather than pull the hips down by more than this.
const EASY_SINK: f32 = 0.08;
/// The ball of a foot stays put once it is within this of the lowest point of the sole.
const FLAT: f32 = 0.012;

// Shares of the leg's length.
/// A standing foot that is this far out of place takes a step, and any foot is dragged beyond the second.
const STRAY: f32 = 0.15;
const FARTHEST: f32 = 0.8;
/// No foot lands farther than this from the hips, unless its clip does so.
const LONGEST_STEP: f32 = 0.5;
/// No leg is stretched beyond this unless its clip has it stand so. Nearer to straight, the knee would snap.
const STRAIGHTEST: f32 = 0.98;
/// A knee that stands out this far shows for certain which way it bends.
const BENT: f32 = 0.15;
/// The farthest that a foot of a body at rest is steered in a second.
const QUICKEST: f32 = 6.0;

/// The same two limits for its twist, in radians.
const STRAY_TWIST: f32 = 0.45;
const MOST_TWIST: f32 = 0.9;

// Seconds.
/// How long a foot takes to leave the ground, or to come down on it.
const RISE: f32 = 0.08;
/// It stops over its place this long before it touches the ground.
const LEAD: f32 = 0.05;
/// How long a step of its own takes.
const OWN_STEP: f32 = 0.3;
/// How quickly it follows the ground.
const GROUND_LAG: f32 = 0.025;
/// How long before a landing the hips begin to sink for it.
const FORESIGHT: f32 = 0.25;
/// How quickly they follow a change.
pub(super) const HIPS_LAG: f32 = 0.07;

/// Where a foot is to be in this frame.
pub(super) struct Target {
    pub ankle: Vec3,
    /// From the rotation that the clips give it.
    pub turn: Quat,
    /// The longest that its leg may be, from hip to ankle.
    pub reach: f32,
    /// The way that its knee was last seen to bend, in the frame of the hip.
    pub knee_way: Option<Vec3>,
    /// The most that the hips can be raised, if the leg is to get there.
    pub highest_lift: f32,
    /// The same once it has landed.
    pub highest_lift_soon: f32,
    /// How much it bears the body now, and how much it is about to.
    pub bears: f32,
    pub bears_soon: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    /// From where the clips put it, on the level.
    shift: Vec3,
    /// About the vertical, in radians.
    twist: f32,
    /// From 0 on the ground to 1 well clear of it.
    air: f32,
    /// The ground that it is on, or passes over.
    ground: Spot,
    /// The line from where it left the ground to where it will land, at the point that it has got to.
    course: f32,
    /// On uneven ground, where it will land.
    foothold: Option<Foothold>,
    /// From its due place to there.
    nudge: Vec3,
    /// The seconds that are left of a step of its own.
    own_step: f32,
    /// Whether it has left the ground before its clips lift it, since the leg could reach no farther.
    has_left_early: bool,
    /// Where the ankle was in the last frame.
    passed: Vec3,
    /// Where the points of its sole were then, and how fast the ankle then moved from its clips' place.
    pivots: [Vec3; 3],
    drift: f32,
    /// See [`Target::knee_way`].
    knee_way: Option<Vec3>,
}

impl Foot {
    pub fn new(ground: f32) -> Self {
        Self {
            shift: Vec3::ZERO,
            twist: 0.0,
            air: 0.0,
            ground: Spot::level(ground),
            course: ground,
            foothold: None,
            nudge: Vec3::ZERO,
            own_step: 0.0,
            has_left_early: false,
            passed: Vec3::ZERO,
            pivots: [Vec3::ZERO; 3],
            drift: 0.0,
            knee_way: None,
        }
    }

    pub fn level(&self) -> f32 {
        self.course
    }

    pub fn is_lifted(&self) -> bool {
        self.air > 0.0 || self.own_step > 0.0
    }

    pub fn is_moving(&self, feet: &Feet) -> bool {
        self.own_step > 0.0 || self.drift > 1e-3 * feet.size
    }

    /// Above 1, it should take a step of its own: it is out of place, and no clip is about to lift it.
    pub fn strain(&self, leg: &Leg, cue: &Cue) -> f32 {
        if self.is_lifted() || cue.aloft > -0.99 * FAR || cue.stance > 0.0 {
            return 0.0;
        }
        let stray = (self.shift - self.nudge).length();
        (stray / (STRAY * leg.length)).max(self.twist.abs() / STRAY_TWIST)
    }

    pub fn step(&mut self) {
        self.own_step = OWN_STEP;
    }

    pub fn update(&mut self, leg: &Leg, cue: Cue, frame: &Frame) -> Target {
        let (size, world, was) = (frame.feet.size, frame.world, *self);
        let ankle = world[leg.foot].point(leg.ankle);
        let mut heights = [f32::MAX; 3];
        let mut points = [ankle; 3];
        for (index, point) in leg.sole.iter().enumerate() {
            heights[index] = world[point.joint].point(point.touches).y - frame.feet.floor;
            points[index] = world[point.joint].point(point.pivot);
        }
        let lowest = heights.into_iter().fold(f32::MAX, f32::min);
        let hip = world[leg.hip].translation;
        let reach = if leg.knee.is_some() {
            let locked = (hip.distance(ankle) - STRAIGHTEST * leg.length).max(0.0);
            STRAIGHTEST * leg.length
                + locked * (1.0 - smoothstep(2.0 * frame.velocity.length() / size))
        } else {
            leg.length
        };
        if let Some(knee) = leg.knee {
            let out = (world[knee].translation - hip).reject_from(ankle - hip);
            if out.length_squared() > (BENT * leg.length).powi(2) {
                self.knee_way = Some(world[leg.hip].rotation.conjugate() * out);
            }
        }
        let cue = self.take_cue(cue, ankle, frame);
        let cue = self.leave_in_time(cue, ankle - Vec3::Y * lowest - hip, reach, frame);
        let air = smoothstep(cue.aloft / RISE).max(ease_between(RAISED, lowest / size));
        let most = if frame.is_first { 1.0 } else { 1.6 * frame.seconds / RISE };
        self.air = air.clamp(self.air - most, self.air + most);
        let height = lowest.max(CLEARANCE * size) * self.air;
        let hold = (1.0 - ease_between(HELD, height / size)) * frame.grip;

        let landing_lift = self.steer(leg, &cue, ankle, 1.0 - hold, frame);
        let heading = frame.carry.matrix3.z_axis;
        self.twist =
            (self.twist + hold * heading.x / heading.z.max(0.5)).clamp(-MOST_TWIST, MOST_TWIST);
        let twist = Quat::from_vec4(Vec4::new(0.0, self.twist / 2.0, 0.0, 1.0).normalize());
        let sole = [Vec3::ZERO, twist * leg.toes].map(|along| ankle + self.shift + along);
        self.follow_ground(ankle + self.shift, sole, &cue, hold, frame);

        // The clip's floor is laid on the ground, under the ankle.
        let normal = self.ground.normal;
        let turn = Quat::from_xyzw(normal.z, 0.0, -normal.x, 1.0 + normal.y).normalize() * twist;
        let under = ankle.with_y(frame.feet.floor + lowest);
        let laid = |point: Vec3| under.with_y(frame.feet.floor + height) + turn * (point - under);
        let (points, ankle_laid) = (points.map(laid), laid(ankle));
        if frame.seconds > 0.0 {
            self.shift -=
                self.slip(leg, &points, heights.map(|height| (height - lowest) / size), frame)
                    * hold;
        }
        self.shift = self.shift.clamp_length_max(FARTHEST * leg.length);

        let headroom = self.keep_in_reach(hip - ankle_laid, reach, hold, size);
        self.pivots = points.map(|point| point + self.shift);
        if frame.seconds > 0.0 {
            let moved = self.shift.distance(was.shift)
                + (self.ground.height - was.ground.height).abs()
                + (self.air - was.air).abs() * size;
            self.drift = moved / frame.seconds;
        }
        let grip = smoothstep(frame.grip);
        Target {
            ankle: ankle.lerp(ankle_laid + self.shift.with_y(self.ground.height), grip),
            turn: if grip < 1.0 { Quat::IDENTITY.lerp(turn, grip) } else { turn },
            reach,
            knee_way: self.knee_way,
            highest_lift: self.ground.height + headroom,
            highest_lift_soon: landing_lift + (self.ground.height + headroom - landing_lift) * hold,
            bears: hold,
            bears_soon: hold
                .max(smoothstep(1.0 - (cue.until_landing - LEAD - HIPS_LAG) / FORESIGHT)),
        }
    }

    /// What the clips ask, or what a step of its own does.
    fn take_cue(&mut self, cue: Cue, ankle: Vec3, frame: &Frame) -> Cue {
        if self.own_step == 0.0 {
            return cue;
        }
        // A clip that lifts the foot takes the step over.
        self.own_step =
            if cue.aloft > 0.0 { 0.0 } else { (self.own_step - frame.seconds).max(0.0) };
        Cue {
            aloft: self.own_step.min(OWN_STEP - self.own_step).max(cue.aloft),
            until_landing: self
                .own_step
                .max(cue.until_landing * f32::from(u8::from(cue.aloft > 0.0))),
            stance: OWN_STEP,
            cycle_stance: OWN_STEP,
            sweep: Vec3::ZERO,
            lands_at: ankle - frame.world[frame.feet.pelvis].translation,
        }
    }

    /// Lifts a foot that the body is about to leave out of reach, as it does in a mix of a walk and a run.
    fn leave_in_time(&mut self, cue: Cue, from_hip: Vec3, reach: f32, frame: &Frame) -> Cue {
        let (way, size) = (frame.velocity.with_y(0.0), frame.feet.size);
        let ahead = (way * (RISE / 2.0)).clamp_length_max(STRAY * reach);
        // One that had to step short stays a little longer, or the other might still be in the air.
        let soon = from_hip + self.shift - self.nudge / 2.0 - ahead + Vec3::Y * (EASY_SINK * size);
        let trails = soon.dot(way) < 0.0 && self.shift.dot(way) < 0.0 && soon.length() > reach;
        let clips_lift_it = cue.aloft > 0.0 && cue.aloft >= 0.99 * cue.until_landing.min(RISE);
        self.has_left_early = (self.has_left_early || trails) && cue.stance > 0.0 && !clips_lift_it;
        if self.has_left_early {
            Cue { aloft: RISE, until_landing: cue.until_landing.max(cue.stance), ..cue }
        } else {
            cue
        }
    }

    /// Moves a foot that is `free` toward the shift with which it should land. Gives how high the hips can be raised then.
    fn steer(&mut self, leg: &Leg, cue: &Cue, ankle: Vec3, free: f32, frame: &Frame) -> f32 {
        let foothold = self.foothold.take();
        if free == 0.0 {
            return self.ground.height;
        }
        // Half of what the body will gain on the clip while the foot is down, so that the stride is even about the hips.
        let gain = (frame.velocity.with_y(0.0) * cue.cycle_stance + cue.sweep) * (frame.grip / 2.0);
        let farthest = cue.lands_at.length().max(LONGEST_STEP * leg.length);
        let gain = (cue.lands_at + gain).clamp_length_max(farthest) - cue.lands_at;
        let until_held = (cue.until_landing - LEAD).max(0.0);
        let mut level = frame.base;
        self.nudge = Vec3::ZERO;
        if !frame.terrain.is_flat() {
            let ahead = frame.velocity * until_held;
            let planned = frame.world[frame.feet.pelvis].translation + cue.lands_at;
            let due = ankle.lerp(planned, (until_held / RISE).min(1.0)) + ahead + gain;
            let kept = foothold.and_then(|old| old.kept(due, until_held < FORESIGHT, frame));
            let foothold = kept.unwrap_or_else(|| Foothold::near(due, leg.toes, ahead.y, frame));
            self.nudge = (foothold.place - due).with_y(0.0);
            self.foothold = Some(foothold);
            level = foothold.place.y - ahead.y;
        }
        let share = free * (2.0 * frame.seconds / until_held.max(LEAD)).min(1.0);
        // The landing can come all at once, as when a clip turns round. The foot then falls short.
        let most = (QUICKEST * leg.length + 4.0 * frame.velocity.length()) * frame.seconds;
        self.shift += ((gain + self.nudge - self.shift) * share).clamp_length_max(most);
        self.twist -= self.twist * share;
        // A foot that swings past its place before it comes down would kick the next step.
        if let Some(foothold) = self.foothold.filter(|foothold| foothold.is_below_step) {
            let way = leg.toes.normalize_or_zero();
            self.shift -= way * ((ankle + self.shift - foothold.place).dot(way).max(0.0) * free);
        }
        // The clip's own leg just reaches, so the hips must sink by what a longer step takes from its height.
        let height = |step: Vec3| {
            (leg.length.powi(2) - step.length_squared().min((FARTHEST * leg.length).powi(2))).sqrt()
        };
        level + height(cue.lands_at + gain + self.nudge) - height(cue.lands_at)
    }

    /// Keeps a held foot on its ground, and takes a free one to its landing, over whatever lies between.
    fn follow_ground(&mut self, ankle: Vec3, sole: [Vec3; 2], cue: &Cue, hold: f32, frame: &Frame) {
        let risen = frame.carry.translation.y;
        self.course += risen;
        self.ground.height += risen;
        // Only an edge needs smoothing: along a slope the foot keeps up at once.
        self.ground = self.ground.moved(ankle - frame.carry.transform_point3(self.passed));
        self.passed = ankle;
        let mut wanted = Spot::level(frame.base);
        if frame.terrain.is_flat() {
            self.course = frame.base;
        } else {
            // The toes feel ahead, so that they rise before they meet a step.
            let feels = (cue.until_landing - LEAD).clamp(0.0, 2.0 * RISE) * self.air;
            let (way, speed) = frame.velocity.with_y(0.0).normalize_and_length();
            // They need not clear what lies beyond the landing.
            let to_go = self.foothold.map_or(0.0, |foothold| (foothold.place - ankle).dot(way));
            let short = 0.35 * sole[0].distance(sole[1]);
            let feeler = sole[1] + way * (speed * feels).min((to_go - short) * (1.0 - hold));
            let [heel, toes] = frame.ground_of_sole(ankle, [sole[0], feeler], 0.0);
            let higher = heel.higher(toes);
            let gap = |spot: &Spot| (spot.height - self.course).abs();
            let nearer = if frame.is_first {
                higher
            } else if gap(&heel) < gap(&toes) {
                heel
            } else {
                toes
            };
            let share = (frame.seconds / (cue.until_landing - LEAD).max(frame.seconds).max(1e-6))
                * (1.0 - hold);
            self.course += (self.foothold.map_or(self.course, |foothold| foothold.place.y)
                - self.course)
                * share;
            let passing = self.course.max(higher.height);
            wanted =
                Spot { height: passing + (nearer.height - passing) * hold, normal: nearer.normal };
        }
        let share = if frame.is_first {
            1.0
        } else {
            follow(frame.seconds, GROUND_LAG * (1.0 - 0.3 * hold))
        };
        self.ground.height += (wanted.height - self.ground.height) * share;
        let normal = frame.carry.transform_vector3(self.ground.normal);
        self.ground.normal = normal
            .lerp(wanted.normal, if frame.is_first { 1.0 } else { share / 2.0 })
            .normalize_or(Vec3::Y);
        if hold == 1.0 || frame.is_first {
            self.course = self.ground.height;
        }
    }

    /// How far the part of the sole that touches would move over the ground in this frame.
    fn slip(&self, leg: &Leg, points: &[Vec3; 3], above_lowest: [f32; 3], frame: &Frame) -> Vec3 {
        // The ball of the foot comes first: the heel peels off, and the toes bend.
        let order = if leg.sole.len() == 3 { [1, 0, 2] } else { [0, 1, 2] };
        let touches = |index: &usize| above_lowest[*index] <= FLAT;
        let pivot = order.into_iter().find(touches).unwrap_or(0);
        (points[pivot] + self.shift - frame.carry.transform_point3(self.pivots[pivot])).with_y(0.0)
    }

    /// Drags a held foot that the leg could not reach even with the hips sunk. Gives how far the hips may rise.
    fn keep_in_reach(&mut self, to_hip: Vec3, reach: f32, hold: f32, size: f32) -> f32 {
        let sunk = (to_hip.y - DEEPEST_SINK * size).min(reach).max(0.0);
        let (away, widest) =
            (self.shift - to_hip.with_y(0.0), (reach * reach - sunk * sunk).sqrt());
        let within = away.clamp_length_max(widest);
        self.shift += (within - away) * hold;
        (reach * reach - within.length_squared()).max(0.0).sqrt() - to_hip.y
    }
}
