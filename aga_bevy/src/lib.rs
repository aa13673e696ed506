//! Characters for Bevy games, described as automata in text files.
//!
//! Add [`AgaPlugin`], spawn an [`AgaScene`], an [`AgaActor`] or an [`AgaTask`], drive it through its
//! [`Tape`], and react to [`events`].
//!
//! ```no_run
//! use aga_bevy::prelude::*;
//! use bevy::prelude::*;
//!
//! fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
//!     commands
//!         .spawn(AgaActor(assets.load("knight.aga#KNIGHT")))
//!         .observe(|change: On<StateChanged>| info!("now {}", change.to));
//! }
//!
//! fn attack(keys: Res<ButtonInput<KeyCode>>, mut tape: Single<&mut Tape>) {
//!     if keys.just_pressed(KeyCode::Space) {
//!         tape.send("ATTACK");
//!     }
//! }
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, AgaPlugin::default()))
//!     .add_systems(Startup, spawn)
//!     .add_systems(Update, attack.before(AgaSystems))
//!     .run();
//! ```

// From the bottom up: each uses only those before it. `.ci/layers` checks that.
mod asset;
mod generated;
mod id;
mod parallel;
mod place;
mod schedule;

pub mod events;
mod joints;
mod loader;

mod stage;

mod reuse;
mod rig;

mod motion;
mod ragdoll;

mod task;

mod flock;

#[cfg(feature = "audio")]
mod audio;
#[cfg(feature = "debug")]
mod debug;
#[cfg(feature = "inspector")]
pub mod inspector;
#[cfg(any(feature = "3d", feature = "2d"))]
mod render;
mod spawn;
mod update;

mod names;
mod plugin;

pub use aga_core as core;
pub use asset::{ActorAsset, AgaFile, LoadError, TaskAsset};
#[cfg(feature = "debug")]
pub use debug::{AgaDebug, AgaDebugPlugin};
pub use flock::{AgaBoid, AgaObstacle, Boid};
pub use id::Id;
pub use joints::{Joint, Jointless, Joints};
pub use motion::{
    ActorState, AgaActor, Automaton, ClipState, Facing, Goal, LayerState, Param, Tape,
};
pub use place::to_transform;
pub use plugin::AgaPlugin;
pub use ragdoll::Takeover;
#[cfg(feature = "avian")]
pub use ragdoll::{Ragdoll, RagdollBodies, RagdollBody};
#[cfg(any(feature = "3d", feature = "2d"))]
pub use render::{AgaCamera, FontError, SpeechFont, SpeechFonts, StageCamera, Staging, Tint};
#[cfg(feature = "3d")]
pub use render::{AutoPoseRate, ModelReady};
pub use rig::{
    AgaGroundExt, AttachTo, CrowdMode, JointKey, PoseBuffer, PoseDetail, PoseRate, RootDelta,
    RootMotion,
};
pub use schedule::AgaSystems;
pub use stage::{
    AgaAppExt, AgaInstance, AgaScene, AgaStage, Cast, DropInput, Loading, ScenePlayer, Sense,
};
pub use task::{AgaTask, Clearance, Guided, Noise, Sensed, TaskState};
pub use update::{AgaHistory, follow_stage};

/// What most games need.
pub mod prelude {
    pub use crate::AgaGroundExt;
    pub use crate::events::*;
    pub use crate::{
        ActorAsset, ActorState, AgaActor, AgaAppExt, AgaBoid, AgaFile, AgaHistory, AgaInstance,
        AgaObstacle, AgaPlugin, AgaScene, AgaStage, AgaSystems, AgaTask, AttachTo, Automaton, Boid,
        Cast, Clearance, CrowdMode, DropInput, Facing, Goal, Guided, Jointless, Joints, Noise,
        PoseBuffer, PoseDetail, PoseRate, RootDelta, RootMotion, ScenePlayer, Sense, Sensed,
        Takeover, Tape, TaskAsset, TaskState,
    };
    #[cfg(any(feature = "3d", feature = "2d"))]
    pub use crate::{AgaCamera, Staging, Tint};
    #[cfg(feature = "3d")]
    pub use crate::{AutoPoseRate, ModelReady};
    #[cfg(feature = "avian")]
    pub use crate::{Ragdoll, RagdollBodies};
    pub use aga_core::expr::Value;
    pub use aga_core::motion::GroundHit;
    pub use aga_core::motion::{Cell, Edge, IgnoreReason, Op, Waiting};
    pub use aga_core::stage::{RestoreError, Save};
}
