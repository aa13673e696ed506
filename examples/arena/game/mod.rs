//! The rules. They read [`Controls`], and need no window or renderer.
//!
//! All that must be saved is in the machines of `assets/arena`, so a save is the stage and no more.

pub mod fight;
pub mod hero;
pub mod level;
pub mod saves;
pub mod show;

use aga_bevy::prelude::*;
use avian3d::prelude::*;
use bevy::prelude::*;
use std::time::Duration;
use {fight::*, hero::*, level::*, show::*};

/// What the player asks for in this frame.
#[derive(Resource, Default)]
pub struct Controls {
    /// Level, and at most 1 long.
    pub heading: Vec3,
    pub attack: bool,
    pub dodge: bool,
    /// While it is held, he keeps his shield toward the nearest goblin, and strafes.
    pub block: bool,
    pub order: Option<saves::Order>,
}

pub fn plugin(app: &mut App) {
    app.add_plugins((AgaPlugin::default(), PhysicsPlugins::default()))
        .add_plugins((level::plugin, hero::plugin, fight::plugin, show::plugin, saves::plugin))
        .init_resource::<Controls>();
}
