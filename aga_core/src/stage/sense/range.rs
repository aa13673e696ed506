//! How far a search goes.

use glam::Vec3;
use std::cell::Cell;

#[derive(Clone, Copy)]
pub(super) enum Range<'a> {
    Within(f32),
    /// The same, and only these directions matter.
    InView(f32, Cone),
    /// The distance of the nearest so far, which the searcher lowers as it goes.
    Shrinking(&'a Cell<f32>),
}

/// The directions in which a task sees.
#[derive(Clone, Copy)]
pub(super) struct Cone {
    pub ahead: Vec3,
    /// Of the angle from `ahead`.
    pub least_cosine: f32,
}

impl Cone {
    pub const ALL_ROUND: Self = Self { ahead: Vec3::ZERO, least_cosine: -1.0 };
}
