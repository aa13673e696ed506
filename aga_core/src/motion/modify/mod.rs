//! Modifiers finish a pose, and may remember earlier frames.
//!
//! They change only the picture: no decision reads them, and no save holds them.

pub(crate) mod feet;
mod ground;
pub(crate) mod springs;

pub use ground::{Ground, GroundHit};

use crate::motion::Actor;
use crate::time::Nanos;
use feet::Stand;
use springs::Swing;

/// What the modifiers of one body remember from frame to frame.
///
/// Keep one for each body. Start a new one when the body leaps in time or gets another actor.
#[derive(Clone, Debug, Default)]
pub struct Modifiers {
    pub(crate) feet: Stand,
    pub(crate) springs: Swing,
}

impl Modifiers {
    /// The fixed step, on the instance's clock. Frames on its multiples give the modifiers their exact inputs.
    #[doc(hidden)]
    pub const STEP: Nanos = springs::STEP;

    /// Whether they would go on giving the same result for the same pose and placement.
    ///
    /// A body that is at rest then need not be posed.
    pub fn is_settled(&self) -> bool {
        self.feet.is_settled() && self.springs.is_settled()
    }

    /// What is kept when the body may have leapt in time. Feet notice for themselves whether it has.
    #[doc(hidden)]
    pub fn after_leap(mut self) -> Self {
        self.feet.stir();
        Self { feet: self.feet, ..Self::default() }
    }

    /// Says that a settled body has stayed as it was up to this time, though it was not posed.
    ///
    /// Without it, the next frame's motion would be spread over the whole rest.
    #[doc(hidden)]
    pub fn rest_until(&mut self, time: Nanos) {
        self.feet.rest_until(time);
        self.springs.rest_until(time);
    }
}

impl Actor {
    /// Whether its poses need [`Modifiers`] to be complete.
    #[doc(hidden)]
    pub fn has_modifiers(&self) -> bool {
        self.feet.is_some() || !self.springs.links.is_empty()
    }
}
