//! AGA-J: actors, the tapes that they play, and the poses that result.

mod actor;
pub(crate) mod body;
mod cell;
pub mod clip;
mod ease;
pub(crate) mod hand;
pub(crate) mod id;
pub(crate) mod layer;
mod look;
mod marker;
pub(crate) mod operation;
mod pieces;
pub(crate) mod play;
mod playback;
mod pose;
pub(crate) mod retarget;
pub(crate) mod root;
mod route;
mod start;
pub(crate) mod syntax;
mod transition;
mod word;

pub use actor::{
    Actor, After, JointValue, Layer, LayerWeight, ModelFile, Output, State, Transition, Window,
};
pub use cell::{Cell, Dialect, Length, Op, Rotation, Target};
pub use clip::Clip;
pub use ease::Ease;
pub use layer::Waiting;
pub use look::Look;
pub(crate) use pieces::Pieces;
pub use playback::{Blend, ClipMarker, Edge, Frame, Playback, Source};
pub use pose::Scratch;
pub use syntax::TapeError;
pub use word::{Tapes, Word};

/// The `TIME` of a transition that has none.
pub(crate) const USUAL_TIME: crate::time::Nanos = crate::time::Nanos::ms(200);
