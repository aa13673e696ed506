//! An actor as compiled, and what can be worked out about it without playing it.

mod by_hand;
pub(crate) mod camera;
pub(crate) mod definition;
pub(crate) mod feet;
pub(crate) mod names;
pub(crate) mod playback;
pub(crate) mod rehearsal;
mod route;
pub(crate) mod tables;
mod tape;
pub(crate) mod travel;
pub(crate) mod variant;
