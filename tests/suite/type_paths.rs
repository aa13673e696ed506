//! Bevy's scene files and inspectors name types by these paths, so each stays what it was when it was released.

use aga_bevy::prelude::*;
use aga_bevy::{AgaDebug, Joint, StageCamera};
use bevy::reflect::TypePath;

macro_rules! assert_paths {
    ($($module:literal: $($kind:ident)*;)*) => {
        $($(assert_eq!($kind::type_path(), concat!($module, "::", stringify!($kind)));)*)*
    };
}

#[test]
fn reflected_types_keep_their_paths() {
    assert_paths! {
        "aga_bevy::asset": AgaFile ActorAsset TaskAsset;
        "aga_bevy::debug": AgaDebug;
        "aga_bevy::flock": AgaBoid Boid;
        "aga_bevy::flock::obstacle": AgaObstacle;
        "aga_bevy::instance": AgaActor AgaInstance;
        "aga_bevy::looks::lod": AutoPoseRate;
        "aga_bevy::looks::staging": Staging StageCamera;
        "aga_bevy::motion::state": ActorState;
        "aga_bevy::motion::tape": Tape;
        "aga_bevy::rig": Joints Joint AttachTo;
        "aga_bevy::rig::crowd": CrowdMode;
        "aga_bevy::rig::pose": PoseRate;
        "aga_bevy::rig::root": RootMotion RootDelta;
        "aga_bevy::scene": AgaScene Cast ScenePlayer;
        "aga_bevy::task": AgaTask Sensed TaskState;
        "aga_bevy": PoseBuffer Automaton DropInput Tint Ragdoll Clearance Guided;
    }
}
