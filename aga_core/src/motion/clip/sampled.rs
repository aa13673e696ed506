//! One sampled property of one slot, in a form common to rotations and vectors.

use super::timeline::{KeyPair, Timeline};
use super::track::Interpolation;
use crate::math::{Trs, slerp};
use glam::{Quat, Vec4};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Property {
    Rotation,
    Translation,
    Scale,
}

impl Property {
    #[inline]
    pub fn write(self, value: Vec4, local: &mut Trs) {
        match self {
            Self::Rotation => local.rotation = Quat::from_vec4(value),
            Self::Translation => local.translation = value.truncate(),
            Self::Scale => local.scale = value.truncate(),
        }
    }

    /// Makes a rotation a unit quaternion, and leaves a vector alone.
    #[inline]
    fn normalized(self, value: Vec4) -> Vec4 {
        if self == Self::Rotation { value.normalize_or(Vec4::W) } else { value }
    }
}

/// A rotation, translation or scale track. It must pass [`Self::checked`] before it is baked.
pub(super) struct SampledTrack {
    pub slot: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    pub times: Vec<f32>,
    pub values: Vec<Vec4>,
}

impl SampledTrack {
    /// `None` if the keys are missing, unsorted, not finite, or do not match the values.
    pub fn checked(mut self) -> Option<Self> {
        let cubic = self.interpolation == Interpolation::Cubic;
        let sound = !self.times.is_empty()
            && self.values.len() == self.times.len() * if cubic { 3 } else { 1 }
            && self.times.is_sorted()
            && self.times.iter().all(|time| time.is_finite())
            && self.values.iter().all(|value| value.is_finite());
        if !cubic {
            for value in &mut self.values {
                *value = self.property.normalized(*value);
            }
        }
        sound.then_some(self)
    }

    /// The median of the seconds between its keys.
    pub fn usual_gap(&self) -> Option<f32> {
        let mut gaps: Vec<f32> = self.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f32::total_cmp);
        gaps.get(gaps.len() / 2).copied()
    }

    /// The value, if it never changes by more than rounding.
    pub fn constant(&self) -> Option<Vec4> {
        let cubic = self.interpolation == Interpolation::Cubic;
        let first = *self.values.get(usize::from(cubic))?;
        let rotation = self.property == Property::Rotation;
        let tolerance = 1e-6 * first.abs().max_element();
        let same = |value: Vec4| value.abs_diff_eq(first, tolerance);
        let still = if cubic {
            let flat = |key: &[Vec4]| key[0] == Vec4::ZERO && same(key[1]) && key[2] == Vec4::ZERO;
            self.times.len() == 1 || self.values.chunks_exact(3).all(flat)
        } else {
            self.values.iter().all(|&value| same(value) || (rotation && same(-value)))
        };
        still.then(|| self.property.normalized(first))
    }

    /// The value `t` of the way from one key to another, at constant speed.
    pub fn between(&self, KeyPair { from, to, t }: KeyPair) -> Vec4 {
        let (from, to) = (self.values[from], self.values[to]);
        if t == 0.0 {
            from
        } else if self.property == Property::Rotation {
            slerp(Quat::from_vec4(from), Quat::from_vec4(to), t).into()
        } else {
            from + (to - from) * t
        }
    }

    /// Gives a linear track keys at `times`, which must include its own.
    pub fn rekey(&mut self, times: &[f32]) {
        let timeline = Timeline::new(&self.times);
        self.values = times.iter().map(|&time| self.between(timeline.locate(time))).collect();
        self.times = times.to_vec();
    }
}

/// A glTF cubic spline, evaluated exactly.
#[derive(Clone, Debug)]
pub(super) struct Spline {
    pub slot: usize,
    pub timeline: Timeline,
    property: Property,
    /// In-tangent, value and out-tangent for each key. Tangents are per second.
    values: Arc<[Vec4]>,
}

impl Spline {
    pub fn new(track: SampledTrack) -> Self {
        Self {
            slot: track.slot,
            timeline: Timeline::new(&track.times),
            property: track.property,
            values: track.values.into(),
        }
    }

    pub fn sample(&self, seconds: f32, local: &mut Trs) {
        let KeyPair { from, to, t } = self.timeline.locate(seconds);
        let span = self.timeline.times[to] - self.timeline.times[from];
        let (p0, v0) = (self.values[3 * from + 1], self.values[3 * from + 2]);
        let (v1, p1) = (self.values[3 * to], self.values[3 * to + 1]);
        let s = 1.0 - t;
        let value = p0 + (p1 - p0) * (t * t * (3.0 - 2.0 * t)) + (v0 * s - v1 * t) * (span * t * s);
        self.property.write(self.property.normalized(value), local);
    }
}
