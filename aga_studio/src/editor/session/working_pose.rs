//! The working pose: joints turned by hand, on top of what the engine shows.

use aga_core::Name;
use aga_core::math::Trs;
use aga_core::source::Span;
use std::collections::BTreeMap;

/// The pose of the selected actor in the viewport.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorkingPose {
    /// The actor that the rest is about.
    pub actor: Name,
    /// The engine's pose.
    pub played: Vec<Trs>,
    /// The joints that were turned by hand.
    pub turned: BTreeMap<Name, Trs>,
    /// The joint last picked in the viewport, and the element that was selected for it.
    pub(super) picked: Option<(Name, Span)>,
}

impl WorkingPose {
    /// Starts afresh if it was about another actor.
    pub fn follow(&mut self, actor: &Name) {
        if self.actor != *actor {
            self.actor = actor.clone();
            self.played.clear();
            self.turned.clear();
        }
    }
}
