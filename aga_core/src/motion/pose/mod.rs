//! Poses: the clips and hand-written values under way, a plan that lists them, and its evaluation.

mod bulk;
pub(crate) mod evaluate;
pub(crate) mod held;
pub(crate) mod inertia;
pub(crate) mod plan;
pub(crate) mod playhead;
pub(crate) mod reach;
pub(crate) mod sides;
pub(crate) mod skin;
pub(crate) mod tracks;
pub(crate) mod tween;
mod vectors;
