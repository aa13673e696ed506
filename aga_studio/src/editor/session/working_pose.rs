//! The working pose: joints turned by hand, on top of what the engine shows.

use aga_core::Name;
use aga_core::glam::Vec3;
use aga_core::math::Trs;
use std::collections::BTreeMap;

/// What was done to one joint.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ByHand {
    pub local: Trs,
    /// From its place at rest, if it was moved and not only turned.
    pub offset: Option<Vec3>,
}

/// The pose of the selected actor in the viewport.
#[derive(Clone, Debug, Default)]
pub(crate) struct WorkingPose {
    /// The actor that the rest is about.
    pub actor: Name,
    /// The engine's pose.
    pub played: Vec<Trs>,
    /// The joints that were turned or moved by hand.
    pub turned: BTreeMap<Name, ByHand>,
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
