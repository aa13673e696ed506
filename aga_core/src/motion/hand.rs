//! Values written by hand, on their way from where they were to where they go.

use super::{Ease, JointValue, Rotation};
use crate::math::{Trs, euler, euler_near, four_eulers, slerp, turn};
use crate::rig::Skeleton;
use crate::time::Nanos;
use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};

/// The time and curve of a motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Glide {
    pub start: Nanos,
    pub end: Nanos,
    pub ease: Ease,
}

impl Glide {
    pub fn new(start: Nanos, length: Nanos, ease: Ease) -> Self {
        Self { start, end: start + length, ease }
    }

    /// How much of the way is done.
    #[inline]
    pub fn at(&self, now: Nanos) -> f32 {
        self.ease.apply(now.fraction(self.start, self.end))
    }
}

/// What the numbers of a [`Track`] mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Form {
    /// Three angles, each interpolated as a number.
    #[default]
    Angles,
    /// An axis times an angle, both ends along one axis.
    Axis,
    /// An axis times an angle, joined by the shortest arc.
    Arc,
    Offset,
    Scale,
    Dofs,
    Weight,
}

impl Form {
    /// Forms of one channel replace each other.
    fn channel(self) -> Self {
        if matches!(self, Self::Axis | Self::Arc) { Self::Angles } else { self }
    }
}

/// One channel of one joint, or the root's rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Track {
    pub from: Vec3,
    pub to: Vec3,
    /// The three angles that were last written.
    last: Vec3,
    /// How much it overrides what lies under it, at the start.
    weight: f32,
    pub slot: u16,
    pub form: Form,
    /// Whether that weight goes to 1 rather than 0.
    on: bool,
}

fn from_vector(vector: Vec3) -> Quat {
    let degrees = vector.length();
    if degrees < 1e-9 { Quat::IDENTITY } else { turn(vector / degrees, degrees) }
}

fn to_vector(rotation: Quat) -> Vec3 {
    let rotation = if rotation.w < 0.0 { -rotation } else { rotation };
    let sine = rotation.xyz().length();
    if sine < 1e-12 {
        return Vec3::ZERO;
    }
    rotation.xyz() / sine * (2.0 * libm::atan2(sine.into(), rotation.w.into())).to_degrees() as f32
}

/// The rotation as written, from rest.
pub(crate) fn rotation_of(written: Rotation) -> Quat {
    let mut track = Track::default();
    track.aim(written);
    track.rotation(1.0)
}

impl Track {
    #[inline]
    fn value(&self, u: f32) -> Vec3 {
        self.from * (1.0 - u) + self.to * u
    }

    #[inline]
    pub fn rotation(&self, u: f32) -> Quat {
        match self.form {
            Form::Angles => euler(self.value(u)),
            Form::Arc => slerp(from_vector(self.from), from_vector(self.to), u),
            _ => from_vector(self.value(u)),
        }
    }

    #[inline]
    fn weight(&self, u: f32) -> f32 {
        let target = f32::from(u8::from(self.on));
        if self.weight == target {
            target
        } else {
            (self.weight * (1.0 - u) + target * u).clamp(0.0, 1.0)
        }
    }

    /// Stops the track where it is.
    pub fn settle(&mut self, u: f32) {
        if self.form == Form::Arc {
            self.to = if u == 1.0 { self.to } else { to_vector(self.rotation(u)) };
            self.form = Form::Axis;
        } else if self.from != self.to {
            self.to = self.value(u);
        }
        self.from = self.to;
        self.weight = self.weight(u);
    }

    /// Stops the track at this rotation.
    pub fn hold(&mut self, rotation: Quat) {
        self.to = to_vector(rotation);
        (self.from, self.form) = (self.to, Form::Axis);
    }

    /// Sends a settled track toward a rotation.
    pub fn aim(&mut self, written: Rotation) {
        if let Rotation::Axis(axis, degrees) = written {
            let single = self.from.cmpne(Vec3::ZERO).bitmask().count_ones() <= 1;
            if self.form == Form::Angles && !single {
                self.from = to_vector(euler(self.from));
            }
            let along = self.from.cross(axis).length() <= 1e-4 * self.from.length().max(1.0);
            self.form = if along { Form::Axis } else { Form::Arc };
            self.to = axis * degrees;
            return;
        }
        if self.form != Form::Angles {
            // A turn about X, Y or Z alone is that angle, however many times it goes round.
            let angles = |vector: Vec3| match vector.cmpne(Vec3::ZERO).bitmask().count_ones() {
                0 | 1 if vector.length() > 180.0 => vector,
                _ => euler_near(from_vector(vector), self.last),
            };
            (self.from, self.to, self.form) = (angles(self.from), angles(self.to), Form::Angles);
        }
        match written {
            Rotation::One(axis, degrees) => self.to[axis.min(2)] = degrees,
            Rotation::Angles(angles) => self.to = angles,
            Rotation::Axis(..) => {}
        }
        self.last = self.to;
    }

    fn apply(&self, skeleton: &Skeleton, u: f32, local: &mut Trs) {
        let (slot, weight) = (usize::from(self.slot), self.weight(u));

        let mut own = *local;
        match self.form {
            Form::Angles | Form::Axis | Form::Arc => {
                own.rotation = skeleton.turned(slot, self.rotation(u))
            }
            Form::Offset => own.translation = skeleton.moved(slot, self.value(u)),
            Form::Scale => own.scale = skeleton.rest[slot].scale * self.value(u),
            Form::Dofs => own = Trs { scale: own.scale, ..skeleton.with_dofs(slot, self.value(u)) },
            Form::Weight => own.translation.x = self.value(u).x,
        }
        *local = if weight == 1.0 { own } else { local.blend(&own, weight) };
    }
}

/// All the hand-written values of one layer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Hand {
    /// Sorted by slot.
    pub tracks: Vec<Track>,
    pub glide: Glide,
}

impl Hand {
    /// Starts a new motion from the values of this instant.
    pub fn restart(&mut self, glide: Glide) {
        let u = self.glide.at(glide.start);
        self.tracks.retain_mut(|track| {
            track.settle(u);
            track.on || track.weight > 0.0
        });
        self.glide = glide;
    }

    /// Gives every joint back to what lies under it.
    pub fn release(&mut self) {
        self.tracks.iter_mut().for_each(|track| track.on = false);
    }

    /// Whether anything changes during the glide.
    pub fn moves(&self) -> bool {
        self.tracks
            .iter()
            .any(|track| track.from != track.to || track.weight != f32::from(u8::from(track.on)))
    }

    /// Sends joints toward these values. Over a clip or a lower layer, a new value fades in.
    pub fn write(&mut self, skeleton: &Skeleton, values: &[(usize, JointValue)], covers: bool) {
        for &(slot, value) in values {
            let first = self.tracks.partition_point(|track| usize::from(track.slot) < slot);
            let mut own =
                self.tracks[first..].iter_mut().take_while(|track| usize::from(track.slot) == slot);
            let (form, rest) = match value {
                JointValue::Turn(_) => (Form::Angles, Vec3::ZERO),
                JointValue::Move(_) => (Form::Offset, Vec3::ZERO),
                JointValue::Scale(_) => (Form::Scale, Vec3::ONE),
                JointValue::Weight(_) => (Form::Weight, skeleton.rest[slot].translation),
                JointValue::Dof(..) => {
                    let rest = |index: usize| {
                        skeleton.joints[slot].dofs.get(index).map_or(0.0, |dof| dof.rest)
                    };
                    (Form::Dofs, Vec3::new(rest(0), rest(1), rest(2)))
                }
                JointValue::Free => {
                    own.for_each(|track| track.on = false);
                    continue;
                }
            };
            let known = own.position(|track| track.form.channel() == form);
            if known.is_none() {
                let weight = if covers { 0.0 } else { 1.0 };
                let track = Track {
                    from: rest,
                    to: rest,
                    last: Vec3::ZERO,
                    weight,
                    slot: slot as u16,
                    form,
                    on: true,
                };
                self.tracks.insert(first, track);
            }
            let track = &mut self.tracks[first + known.unwrap_or(0)];
            match value {
                JointValue::Turn(rotation) => track.aim(rotation),
                JointValue::Move(to) | JointValue::Scale(to) => track.to = to,
                JointValue::Dof(index, position) => track.to[index.min(2)] = position,
                JointValue::Weight(weight) => track.to.x = weight,
                JointValue::Free => {}
            }
            track.on = true;
            if track.weight == 0.0 {
                track.from = track.to;
            }
        }
    }

    #[inline]
    pub fn apply(&self, skeleton: &Skeleton, now: Nanos, pose: &mut [Trs]) {
        if self.tracks.is_empty() {
            return;
        }
        let u = self.glide.at(now);
        let one_by_one = |tracks: &[Track], pose: &mut [Trs]| {
            tracks
                .iter()
                .for_each(|track| track.apply(skeleton, u, &mut pose[usize::from(track.slot)]));
        };
        let (fours, rest) = self.tracks.as_chunks::<4>();
        for four in fours {
            if !four
                .iter()
                .all(|track| track.form == Form::Angles && track.on && track.weight == 1.0)
            {
                one_by_one(four, pose);
                continue;
            }
            for (track, rotation) in
                four.iter().zip(four_eulers(four.each_ref().map(|track| track.value(u))))
            {
                let slot = usize::from(track.slot);
                pose[slot].rotation = skeleton.turned(slot, rotation);
            }
        }
        one_by_one(rest, pose);
    }
}
