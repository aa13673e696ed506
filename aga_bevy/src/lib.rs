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

mod asset;
#[cfg(feature = "audio")]
mod audio;
mod binding;
#[cfg(feature = "debug")]
mod debug;
pub mod events;
mod flock;
mod host;
#[cfg(feature = "inspector")]
pub mod inspector;
mod instance;
mod loading;
#[cfg(any(feature = "3d", feature = "2d"))]
mod looks;
mod mirror;
mod motion;
mod plugin;
mod report;
mod rig;
mod scene;
mod stage;
mod task;

pub use aga_core as core;
pub use asset::{ActorAsset, AgaFile, LoadError, TaskAsset};
#[cfg(feature = "debug")]
pub use debug::{AgaDebug, AgaDebugPlugin};
pub use flock::{AgaBoid, AgaObstacle, Boid};
pub use host::{AgaAppExt, Sense};
pub use instance::{AgaActor, AgaInstance};
pub use loading::Loading;
#[cfg(feature = "3d")]
pub use looks::lod::AutoPoseRate;
#[cfg(any(feature = "3d", feature = "2d"))]
pub use looks::staging::{StageCamera, Staging};
pub use motion::{ActorState, Facing, Goal, Param, Tape};
pub use plugin::{AgaPlugin, AgaSystems};
pub use report::AgaHistory;
pub use rig::root::{RootDelta, RootMotion};
pub use rig::{AttachTo, CrowdMode, Joint, Joints, PoseRate};
pub use scene::{AgaScene, Cast, ScenePlayer};
use stage::to_trs;
pub use stage::{AgaStage, to_transform};
pub use task::{AgaTask, Sensed, TaskState};

/// A name from a file: a state, a symbol, a joint. It compares with `&str`, and is cheap to clone.
pub type Id = aga_core::Name;

/// What most games need.
pub mod prelude {
    #[cfg(feature = "3d")]
    pub use crate::AutoPoseRate;
    #[cfg(any(feature = "3d", feature = "2d"))]
    pub use crate::Staging;
    pub use crate::events::*;
    pub use crate::{
        ActorAsset, ActorState, AgaActor, AgaAppExt, AgaBoid, AgaFile, AgaHistory, AgaInstance,
        AgaObstacle, AgaPlugin, AgaScene, AgaStage, AgaSystems, AgaTask, AttachTo, Boid, Cast,
        CrowdMode, Facing, Goal, Joints, PoseRate, RootDelta, RootMotion, ScenePlayer, Sense,
        Sensed, Tape, TaskAsset, TaskState,
    };
    pub use aga_core::expr::Value;
    pub use aga_core::motion::{Cell, Edge, Op, Waiting};
    pub use aga_core::stage::{RestoreError, Save};
}
