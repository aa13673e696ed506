//! Where an instance stands, and how cells move it.

use crate::math::{Trs, heading, short_way, turn};
use crate::motion::pose::tween::{Tween, TweenTrack};
use crate::motion::{Dialect, Ease, Op, Target};
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::Serialize;

/// How fast a thrown root gains downward speed, in units a second each second.
const GRAVITY: f64 = 9.81;

/// The placement of an instance, and the motion of the cell that last moved it.
///
/// The orientation is `yaw × spin × start.rotation × own`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Root {
    /// What absolute operations are measured from.
    pub start: Trs,
    /// At the start and at the end of the tween.
    pub position: [Vec3; 2],
    /// At the start and at the end of the tween.
    pub scale: [Vec3; 2],
    /// About the scene's axes, on top of the starting orientation.
    pub spin: TweenTrack,
    /// This cell's turn about the actor's own axes.
    pub own: TweenTrack,
    /// This cell's turn about the vertical, in degrees.
    pub yaw: f32,
    /// Whether this cell's move was given in the actor's own axes, and so turns with it.
    pub steered: bool,
    /// Whether this cell's move is a free fall, which takes no notice of the tween's curve.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub thrown: bool,
    pub tween: Tween,
}

/// Finds a target, in the coordinates of the root.
pub(crate) type Locate<'a> = dyn Fn(&Target) -> Result<Option<Vec3>, String> + 'a;

/// Where a walker of some radius ends up who sets out from one point for another, in those coordinates.
pub(crate) type Slide<'a> = dyn Fn(Vec3, Vec3, f32) -> Vec3 + 'a;

impl Root {
    pub fn new(start: Trs) -> Self {
        Self {
            start,
            position: [start.translation; 2],
            scale: [start.scale; 2],
            spin: TweenTrack::default(),
            own: TweenTrack::default(),
            yaw: 0.0,
            steered: false,
            thrown: false,
            tween: Tween::default(),
        }
    }

    fn turns(&self) -> bool {
        self.yaw != 0.0 || self.own.to != Vec3::ZERO
    }

    fn orientation(&self, u: f32) -> Quat {
        let still = self.spin.from == Vec3::ZERO && self.spin.to == Vec3::ZERO;
        let spun =
            if still { self.start.rotation } else { self.spin.rotation(u) * self.start.rotation };
        if self.turns() { turn(Vec3::Y, self.yaw * u) * spun * self.own.rotation(u) } else { spun }
    }

    pub fn position(&self, now: Nanos) -> Vec3 {
        if self.thrown {
            self.in_flight(self.flown(now))
        } else {
            between(self.position, self.tween.at(now))
        }
    }

    /// The part of the tween's time that has gone, from 0 to 1.
    fn flown(&self, now: Nanos) -> f32 {
        now.fraction(self.tween.start, self.tween.end)
    }

    /// How far a throw is above the straight line between its ends, halfway through.
    fn rise(&self) -> f32 {
        let seconds = (self.tween.end - self.tween.start).as_secs();
        (GRAVITY * seconds * seconds / 8.0) as f32
    }

    /// Where a thrown root is when this part of its time has gone.
    fn in_flight(&self, flown: f32) -> Vec3 {
        between(self.position, flown) + Vec3::Y * (4.0 * self.rise() * flown * (1.0 - flown))
    }

    pub fn at(&self, now: Nanos) -> Trs {
        let u = self.tween.at(now);
        Trs {
            translation: if self.thrown { self.position(now) } else { between(self.position, u) },
            rotation: self.orientation(u),
            scale: between(self.scale, u),
        }
    }

    /// All that its position follows from.
    #[inline]
    pub fn course(&self) -> ([Vec3; 2], Tween, bool) {
        (self.position, self.tween, self.thrown)
    }

    /// Whether it is at this point for all of the tween, and after.
    pub fn stays_at(&self, point: Vec3) -> bool {
        !self.thrown && self.position == [point; 2]
    }

    /// Whether anything changes during the tween.
    pub fn moves(&self) -> bool {
        self.turns()
            || self.thrown
            || self.position[0] != self.position[1]
            || self.scale[0] != self.scale[1]
            || self.spin.from != self.spin.to
    }

    /// The corners of a box that holds the position from `now` to `until`.
    pub fn sweep(&self, now: Nanos, until: Nanos) -> (Vec3, Vec3) {
        let (a, b) = (self.position(now), self.position(until));
        if self.thrown {
            // It is highest where it stops rising, or else at the nearer end of this time.
            let climb = self.position[1].y - self.position[0].y;
            let apex = 0.5 + climb / (8.0 * self.rise());
            let highest = self.in_flight(apex.max(self.flown(now)).min(self.flown(until)));
            return (a.min(b), a.max(b).max(highest));
        }
        let spare = match self.tween.ease {
            _ if now >= self.tween.end => 0.0,
            // These curves may overshoot, but never by more than this.
            Ease::Hermite(a, b) | Ease::Bezier(_, a, _, b) => 1.0 + a.abs() + b.abs(),
            Ease::Linear | Ease::Step | Ease::Sine => 0.0,
        };
        let spare = (self.position[1] - self.position[0]).abs() * spare;
        (a.min(b) - spare, a.max(b) + spare)
    }

    /// Starts a new motion from the placement of this instant.
    pub fn restart(&mut self, tween: Tween) {
        let u = self.tween.at(tween.start);
        if self.turns() {
            self.spin.hold((self.orientation(u) * self.start.rotation.conjugate()).normalize());
            self.own = TweenTrack::default();
            self.yaw = 0.0;
        } else {
            self.spin.settle(u);
        }
        self.position = [self.position(tween.start); 2];
        self.scale = [between(self.scale, u); 2];
        self.tween = tween;
        self.steered = false;
        self.thrown = false;
    }

    /// Aims the motion that has just started. Turns come first, since moves use the axes that they leave.
    pub fn aim(&mut self, ops: &[Op], dialect: Dialect, locate: &Locate) -> Result<(), String> {
        let here = self.position[0];
        for op in ops {
            match (op, dialect) {
                (Op::Rotate(rotation), Dialect::Absolute) => self.spin.aim(*rotation),
                (Op::Rotate(rotation), Dialect::Relative) => self.own.aim(*rotation),
                (Op::Scale(factor), Dialect::Absolute) => {
                    self.scale[1] = self.start.scale * *factor
                }
                (Op::Scale(factor), Dialect::Relative) => {
                    self.scale[1] =
                        (self.scale[1] * *factor).clamp(Vec3::splat(-1e9), Vec3::splat(1e9))
                }
                (Op::Turn(degrees), _) => self.yaw += degrees,
                (Op::Face(target) | Op::Toward(target, _), _) => {
                    let way = locate(target)?.map(|there| (there - here).with_y(0.0));
                    let Some(way) = way.filter(|way| way.length_squared() > 1e-12) else {
                        continue;
                    };
                    let gap = heading(way) - heading(self.orientation(1.0) * Vec3::Z);
                    self.yaw += short_way(gap);
                    if let Op::Toward(_, distance) = op {
                        self.position[1] += way.normalize() * distance.min(way.length());
                    }
                }
                // Moves come next, and the rest leave the root alone.
                (
                    Op::Move(_)
                    | Op::Step(_)
                    | Op::Arc(_)
                    | Op::Walk(..)
                    | Op::Noise(..)
                    | Op::Ease(_)
                    | Op::Text(..)
                    | Op::Play(_)
                    | Op::Emit(_)
                    | Op::Do(..)
                    | Op::Show(..)
                    | Op::Attach(..)
                    | Op::Detach(_)
                    | Op::Replace(..)
                    | Op::Reach(..)
                    | Op::Join(_)
                    | Op::Cut(_)
                    | Op::Glide(_)
                    | Op::Flip(..)
                    | Op::Matrix(_)
                    | Op::Visible(_)
                    | Op::Order(_),
                    _,
                ) => {}
            }
        }
        for op in ops {
            if let (Op::Move(offset), Dialect::Absolute) = (op, dialect) {
                self.position[1] = self.start.translation + *offset;
            } else if let Op::Move(offset) | Op::Step(offset) = op {
                self.position[1] += self.orientation(1.0) * *offset;
                self.steered = true;
            }
        }
        // A throw lands on its target, whatever other moves the cell has.
        for op in ops {
            if let Op::Arc(target) = op
                && let Some(there) = locate(target)?
            {
                self.position[1] = there;
                self.steered = false;
                self.thrown = true;
            }
        }
        Ok(())
    }

    /// Keeps the motion that has just been aimed this far from obstacles. A throw leaps them.
    pub fn keep_clear(&mut self, clearance: f32, slide: &Slide) {
        let [from, to] = self.position;
        if clearance > 0.0 && from != to && !self.thrown {
            self.position[1] = slide(from, to, clearance);
        }
    }

    /// Moves the whole motion, and what later cells are measured from.
    pub fn shift(&mut self, by: Vec3) {
        self.start.translation += by;
        self.position = self.position.map(|position| position + by);
    }

    /// Puts the root here, and lets the rest of its motion go on from there.
    pub fn place(&mut self, now: Nanos, to: &Trs) {
        let was = self.at(now);
        self.shift(to.translation - was.translation);
        if !to.rotation.abs_diff_eq(was.rotation, 1e-7) {
            let u = self.tween.at(now);
            let outer = turn(Vec3::Y, self.yaw * u) * self.spin.rotation(u);
            self.start.rotation =
                (outer.conjugate() * to.rotation * self.own.rotation(u).conjugate()).normalize();
            if self.steered {
                let swing = to.rotation * was.rotation.conjugate();
                self.position = self
                    .position
                    .map(|position| to.translation + swing * (position - to.translation));
            }
        }
        if to.scale != was.scale {
            self.start.scale = to.scale;
            self.scale = [to.scale; 2];
        }
    }

    /// A root that slides from `from` to `mark`, and measures its cells from `mark`.
    pub fn arriving(from: &Trs, mark: Trs, tween: Tween) -> Self {
        let mut root = Self { tween, ..Self::new(Trs { scale: from.scale, ..mark }) };
        root.position[0] = from.translation;
        root.spin.hold(from.rotation * mark.rotation.conjugate());
        root.spin.to = Vec3::ZERO;
        root
    }
}

#[inline]
fn between([from, to]: [Vec3; 2], u: f32) -> Vec3 {
    if u == 1.0 { to } else { from + (to - from) * u }
}
