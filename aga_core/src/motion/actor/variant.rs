//! The other forms of a playback, which variables choose among: with swapped clips, and backward.

use crate::expr::Expression;
use crate::source::Span;
use crate::time::Nanos;
use serde::Serialize;

/// A `CLIPSET`.
#[derive(Clone, Debug)]
pub(crate) struct ClipSet {
    /// A digest of its `ID` or its condition, so that a save finds it again after an edit.
    pub key: u32,
    pub when: Expression,
    pub fade: Nanos,
    pub span: Span,
}

/// One form of a playback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Variant {
    /// The key of the set whose clips it plays.
    pub set: u32,
    /// Whether a `SPEED` of variables is below 0.
    pub is_reversed: bool,
}

impl Variant {
    /// The playback as it is written.
    pub const USUAL: Self = Self { set: 0, is_reversed: false };

    pub fn is_usual(&self) -> bool {
        *self == Self::USUAL
    }
}
