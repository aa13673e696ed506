//! The tracks from which a clip is made.

use super::keys::{Freedom, Key};
use glam::{Quat, Vec3};

/// How a sampled track goes from key to key, as in glTF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// Each value holds until the next key.
    Step,
    /// A straight line, or the shortest arc.
    Linear,
    /// A Hermite spline. Each key has three values: in-tangent, value and out-tangent.
    Cubic,
}

/// The motion of one part of one pose slot. It holds its first value before its first key,
/// and its last value after its last.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Track {
    /// Hand-written keys of one degree of freedom, relative to the rest pose.
    Keys {
        /// The joint or morph.
        slot: usize,
        /// What the values mean.
        freedom: Freedom,
        /// The keys.
        keys: Vec<Key>,
    },
    /// Rotations relative to the parent.
    Rotation {
        /// The joint.
        slot: usize,
        /// Seconds, in order.
        times: Vec<f32>,
        /// One for each time, or three if cubic.
        values: Vec<Quat>,
        /// The way between keys.
        interpolation: Interpolation,
    },
    /// Positions relative to the parent, or a morph's weights in x.
    Translation {
        /// The joint or morph.
        slot: usize,
        /// Seconds, in order.
        times: Vec<f32>,
        /// One for each time, or three if cubic.
        values: Vec<Vec3>,
        /// The way between keys.
        interpolation: Interpolation,
    },
    /// Scales relative to the parent.
    Scale {
        /// The joint.
        slot: usize,
        /// Seconds, in order.
        times: Vec<f32>,
        /// One for each time, or three if cubic.
        values: Vec<Vec3>,
        /// The way between keys.
        interpolation: Interpolation,
    },
}
