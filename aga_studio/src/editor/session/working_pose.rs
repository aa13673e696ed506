//! The working pose: joints turned by hand, on top of what the engine shows.

use aga_core::Name;
use aga_core::math::Trs;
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
