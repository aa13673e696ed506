//! Tweens: values that a file writes by hand, on their way from the old value to the new.

use crate::math::{Trs, euler, euler_near, slerp, turn};
use crate::motion::{Ease, JointValue, Rotation};
use crate::rig::Skeleton;
use crate::time::Nanos;
use glam::{Quat, UVec3, Vec3};
use serde::Serialize;

/// The time and curve of a motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Tween {
    pub start: Nanos,
    pub end: Nanos,
    pub ease: Ease,
}

impl Tween {
    pub fn new(start: Nanos, length: Nanos, ease: Ease) -> Self {
        Self { start, end: start + length, ease }
    }

    /// The progress at an instant: 0 at the start and 1 at the end. The tracks call it `u`.
    #[inline]
    pub fn at(&self, now: Nanos) -> f32 {
        self.ease.apply(now.fraction(self.start, self.end))
    }
}

/// What the numbers of a [`TweenTrack`] mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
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
    /// The three forms of a rotation count as one, so that a joint has one track for them all.
    fn family(self) -> Self {
        if matches!(self, Self::Axis | Self::Arc) { Self::Angles } else { self }
    }
}

/// One property of one joint, or the root's rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct TweenTrack {
    pub from: Vec3,
    pub to: Vec3,
    /// The three angles that were last written. A later turn is read as near to them as it can be.
    pub last_angles: Vec3,
    /// How much it overrides the clip or the layer below, at the start of the tween.
    pub weight: f32,
    pub slot: u16,
    pub form: Form,
    /// Whether that weight goes to 1 rather than 0.
    pub on: bool,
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
    let mut track = TweenTrack::default();
    track.aim(written);
    track.rotation(1.0)
}

impl TweenTrack {
    #[inline]
    fn value(&self, u: f32) -> Vec3 {
        self.from * (1.0 - u) + self.to * u
    }

    #[inline]
    pub fn rotation(&self, u: f32) -> Quat {
        match self.form {
            Form::Angles => euler(self.value(u)),
            Form::Arc => slerp(from_vector(self.from), from_vector(self.to), u),
            // Only a rotation is asked for one.
            Form::Axis | Form::Offset | Form::Scale | Form::Dofs | Form::Weight => {
                from_vector(self.value(u))
            }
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

    /// Whether it takes over from what is below, or gives way to it.
    pub(super) fn changes_weight(&self) -> bool {
        self.weight != f32::from(u8::from(self.on))
    }

    /// Whether it sets a joint's rotation.
    pub(super) fn turns(&self) -> bool {
        matches!(self.form.family(), Form::Angles | Form::Dofs)
    }

    /// Whether it differs from another in no bit, so that either can stand for both, even in a digest.
    #[inline]
    pub(super) fn is(&self, other: &Self) -> bool {
        let Self { from, to, last_angles, weight, slot, form, on } = *self;
        let bits = |vector: Vec3| UVec3::from(vector.to_array().map(f32::to_bits));
        let apart = (bits(from) ^ bits(other.from))
            | (bits(to) ^ bits(other.to))
            | (bits(last_angles) ^ bits(other.last_angles));
        apart == UVec3::ZERO
            && (weight.to_bits(), slot, form, on)
                == (other.weight.to_bits(), other.slot, other.form, other.on)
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
        self.from = self.to;
        self.form = Form::Axis;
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
                _ => euler_near(from_vector(vector), self.last_angles),
            };
            self.from = angles(self.from);
            self.to = angles(self.to);
            self.form = Form::Angles;
        }
        match written {
            Rotation::One(axis, degrees) => self.to[axis.min(2)] = degrees,
            Rotation::Angles(angles) => self.to = angles,
            Rotation::Axis(..) => {}
        }
        self.last_angles = self.to;
    }

    pub(super) fn apply(
        &self,
        skeleton: &Skeleton,
        u: f32,
        blend: &mut impl Blender,
        local: &mut Trs,
    ) {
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
        let is_held = self.on && self.weight == 1.0;
        *local = if is_held { own } else { blend(slot, local, &own, weight) };
    }
}

/// Gives the placement of a slot that is some way from one to another.
pub(super) trait Blender: FnMut(usize, &Trs, &Trs, f32) -> Trs {}

impl<F: FnMut(usize, &Trs, &Trs, f32) -> Trs> Blender for F {}

/// Sends joints toward these values. With `covers`, a clip or a lower layer shows below, and a new value fades in over it.
pub(super) fn write(
    tracks: &mut Vec<TweenTrack>,
    skeleton: &Skeleton,
    values: &[(usize, JointValue)],
    covers: bool,
) {
    for &(slot, value) in values {
        let first = tracks.partition_point(|track| usize::from(track.slot) < slot);
        let mut own =
            tracks[first..].iter_mut().take_while(|track| usize::from(track.slot) == slot);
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
        let known = own.position(|track| track.form.family() == form);
        if known.is_none() {
            let weight = if covers { 0.0 } else { 1.0 };
            let track = TweenTrack {
                from: rest,
                to: rest,
                last_angles: Vec3::ZERO,
                weight,
                slot: slot as u16,
                form,
                on: true,
            };
            tracks.insert(first, track);
        }
        let track = &mut tracks[first + known.unwrap_or(0)];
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
