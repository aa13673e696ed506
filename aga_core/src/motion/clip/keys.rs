//! Hand-written keys: each degree of freedom with its own times and curves.

use super::timeline::{KeyPair, Timeline};
use crate::diagnostic::ParseError;
use crate::math::{Trs, euler};
use crate::motion::ease::{bezier, hermite, sine, words};
use crate::rig::Skeleton;
use crate::time::Nanos;
use glam::Vec3;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// How a value goes from one key to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Curve {
    /// At constant speed (formula 2.1 of the ActionBuilder paper).
    #[default]
    Linear,
    /// It holds until the next key.
    Step,
    /// Slowly out and slowly in (formula 2.2).
    Sine,
    /// With the tangents v0 and v1, in the value's units for the whole span (formula 2.3).
    Hermite(f32, f32),
    /// With the control values p1 and p2 (formula 2.4).
    Bezier(f32, f32),
}

impl Curve {
    /// The value at `t`: exactly `from` up to 0, and exactly `to` from 1 on.
    #[inline]
    pub fn value(self, from: f32, to: f32, t: f32) -> f32 {
        if t >= 1.0 {
            return to;
        }
        if t <= 0.0 || t.is_nan() {
            return from;
        }
        match self {
            Self::Linear => from + (to - from) * t,
            Self::Step => from,
            Self::Sine => from + (to - from) * sine(t),
            Self::Hermite(v0, v1) => hermite(from, v0, v1, to, t),
            Self::Bezier(p1, p2) => bezier(from, p1, p2, to, t),
        }
    }
}

impl FromStr for Curve {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::read(text).map_err(ParseError)
    }
}

impl Curve {
    pub(crate) fn read(text: &str) -> Result<Self, String> {
        let (name, numbers) = words(text)?;
        match (name.as_str(), numbers.as_slice()) {
            ("linear", []) => Ok(Self::Linear),
            ("step", []) => Ok(Self::Step),
            ("sine", []) => Ok(Self::Sine),
            ("hermite", &[v0, v1]) => Ok(Self::Hermite(v0, v1)),
            ("hermite", _) => Err("`hermite` takes two tangents, as in `hermite 0 0`".into()),
            ("bezier", &[p1, p2]) => Ok(Self::Bezier(p1, p2)),
            ("bezier", _) => Err("between keys, `bezier` takes two control values: p1 p2".into()),
            _ => Err(format!("`{name}` takes no numbers")),
        }
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Linear => f.write_str("linear"),
            Self::Step => f.write_str("step"),
            Self::Sine => f.write_str("sine"),
            Self::Hermite(v0, v1) => write!(f, "hermite {v0} {v1}"),
            Self::Bezier(p1, p2) => write!(f, "bezier {p1} {p2}"),
        }
    }
}

/// The value of one degree of freedom at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Key {
    /// From the start of the clip.
    pub time: Nanos,
    /// In the units of its [`Freedom`].
    pub value: f32,
    /// The way to the next key.
    pub curve: Curve,
}

/// What a list of keys moves. An axis is 0, 1 or 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Freedom {
    /// Degrees from rest about an axis.
    Angle(usize),
    /// Distance from rest along an axis.
    Offset(usize),
    /// A factor of the rest scale along an axis.
    Scale(usize),
    /// One of the joint's own degrees of freedom, from 0 to 1 of its range.
    Dof(usize),
    /// The weight of a morph.
    Weight,
}

/// The keys of one degree of freedom, in order of time.
#[derive(Clone, Debug)]
struct FreedomKeys {
    freedom: Freedom,
    timeline: Timeline,
    keys: Arc<[Key]>,
}

/// All the hand-written keys of one slot.
#[derive(Clone, Debug)]
pub(super) struct Keyed {
    pub slot: usize,
    tracks: Vec<FreedomKeys>,
}

impl Keyed {
    pub fn new(slot: usize) -> Self {
        Self { slot, tracks: Vec::new() }
    }

    /// `keys` must not be empty.
    pub fn set(&mut self, freedom: Freedom, mut keys: Vec<Key>) {
        keys.sort_by_key(|key| key.time);
        let times: Vec<f32> = keys.iter().map(|key| key.time.as_secs() as f32).collect();
        self.tracks.retain(|track| track.freedom != freedom);
        self.tracks.push(FreedomKeys {
            freedom,
            timeline: Timeline::new(&times),
            keys: keys.into(),
        });
    }

    pub fn timelines(&self) -> impl Iterator<Item = &Timeline> {
        self.tracks.iter().map(|track| &track.timeline)
    }

    /// Writes the parts of `local` that have keys. Axes without keys are at rest.
    pub fn sample(&self, skeleton: &Skeleton, seconds: f32, local: &mut Trs) {
        let slot = self.slot;
        let (mut angles, mut offset, mut scale, mut dofs) = (None, None, None, None);
        for track in &self.tracks {
            let KeyPair { from, to, t } = track.timeline.locate(seconds);
            let (from, to) = (&track.keys[from], &track.keys[to]);
            let value = from.curve.value(from.value, to.value, t);
            let set = |part: &mut Option<[f32; 3]>, axis: usize, unset: f32| {
                if let Some(number) = part.get_or_insert([unset; 3]).get_mut(axis) {
                    *number = value;
                }
            };
            match track.freedom {
                Freedom::Angle(axis) => set(&mut angles, axis, 0.0),
                Freedom::Offset(axis) => set(&mut offset, axis, 0.0),
                Freedom::Scale(axis) => set(&mut scale, axis, 1.0),
                Freedom::Dof(index) => set(&mut dofs, index, f32::NAN),
                Freedom::Weight => local.translation.x = value,
            }
        }
        let (Some(joint), Some(rest)) = (skeleton.joints.get(slot), skeleton.rest.get(slot)) else {
            return;
        };
        if let Some(angles) = angles {
            local.rotation = skeleton.turned(slot, euler(Vec3::from_array(angles)));
        }
        if let Some(offset) = offset {
            local.translation = skeleton.moved(slot, Vec3::from_array(offset));
        }
        if let Some(scale) = scale {
            local.scale = rest.scale * Vec3::from_array(scale);
        }
        if let Some(mut positions) = dofs {
            for (index, position) in positions.iter_mut().enumerate() {
                if position.is_nan() {
                    *position = joint.dofs.get(index).map_or(0.0, |dof| dof.rest);
                }
            }
            let mut placed = skeleton.with_dofs(slot, Vec3::from_array(positions));
            if angles.is_some() {
                placed.rotation *= rest.rotation.conjugate() * local.rotation;
            }
            if offset.is_some() {
                placed.translation += local.translation - rest.translation;
            }
            local.rotation = placed.rotation;
            local.translation = placed.translation;
        }
    }
}
