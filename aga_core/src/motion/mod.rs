//! AGA-J: actors, the tapes that they play, and the poses that result.

pub(crate) mod actor;
pub(crate) mod body;
pub mod clip;
mod ease;
pub(crate) mod modify;
pub(crate) mod pose;
pub mod ragdoll;
pub(crate) mod retarget;
pub(crate) mod stance;
pub(crate) mod tape;

pub use crate::event::{Edge, IgnoreReason, MarkerData};
pub use actor::definition::{
    Actor, After, JointValue, Layer, LayerWeight, ModelFile, Output, State, Transition, Window,
};
pub use actor::playback::{Blend, ClipMarker, Playback, Source};
#[doc(hidden)]
pub use actor::rehearsal::{ForeseenCell, Rehearsal};
pub use body::appearance::Look;
#[doc(hidden)]
pub use body::appearance::Mount;
pub use body::layer::Waiting;
pub use body::step::Job;
pub use clip::Clip;
pub use clip::frames::Frame;
pub use ease::Ease;
pub use modify::GroundHit;
pub use pose::evaluate::Scratch;
pub use tape::cell::{Cell, Dialect, Length, Op, Rotation, Target, Way};
pub use tape::cells::{Tapes, Word};
pub use tape::parse::TapeError;
#[doc(hidden)]
pub use {
    actor::camera::NamedCamera,
    actor::tables::Extent,
    modify::{Ground, Modifiers},
    pose::held::HeldPose,
    pose::reach::ReachGoals,
    pose::skin::{Skin, SkinJoint, Skinner},
};
