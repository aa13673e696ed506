//! Rollback with `bevy_ggrs`. A sync test replays the last frames on every frame, and compares. `brawl.rs` has the game.

use crate::backdrop::{self, Readout};
use crate::brawl::{self, CheckDistance, Config, Kills, Mismatches};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy_ggrs::prelude::*;
use bevy_ggrs::{LocalInputs, LocalPlayers};

const HELP: &str = "Space: strike.   Every frame is rolled back 7 frames.";

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(5.0, 3.5, 6.0));
    app.add_plugins((AgaPlugin::new(GgrsSchedule), brawl::plugin))
        .insert_resource(CheckDistance(7))
        .add_systems(ReadInputs, read_keys)
        .add_systems(Update, show);
}

fn read_keys(mut commands: Commands, keys: Res<ButtonInput<KeyCode>>, players: Res<LocalPlayers>) {
    let inputs = players.0.iter().map(|player| (*player, keys.pressed(KeyCode::Space))).collect();
    commands.insert_resource(LocalInputs::<Config>(inputs));
}

fn show(
    kills: Res<Kills>,
    mismatches: Res<Mismatches>,
    mut readout: Single<&mut Text, With<Readout>>,
) {
    readout.0 = format!("{} down, {} mismatches", kills.0, mismatches.0);
}
