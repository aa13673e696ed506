//! A task patrols, sees the player, chases and gives up. The inspector shows why.

use crate::backdrop::{self, Props, Readout};
use crate::player::{self, Player};
use aga_bevy::AgaDebugPlugin;
use aga_bevy::inspector::{AgaInspector, AgaInspectorPlugin};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Arrows: run into the guard's sight, then hide behind the wall   F12: inspector";

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 13.0, 15.0));
    app.add_plugins((AgaPlugin::default(), AgaInspectorPlugin, AgaDebugPlugin, player::plugin))
        .add_systems(Startup, spawn);
}

fn spawn(
    mut commands: Commands,
    assets: Res<AssetServer>,
    mut props: Props,
    mut inspector: ResMut<AgaInspector>,
) {
    let player = commands
        .spawn((
            Player,
            AgaActor(assets.load("actors/human.aga#HUMAN_GREEN")),
            Transform::from_xyz(0.0, 0.0, 6.5),
        ))
        .id();
    let patrol = AgaTask::new(assets.load("scenes/guard.aga#PATROL"))
        .with("TARGET", player)
        .with("A", Vec3::new(-5.0, 0.0, 1.0))
        .with("B", Vec3::new(5.0, 0.0, 1.0));
    let guard = commands.spawn((patrol, Transform::from_xyz(0.0, 0.0, 1.0))).observe(show).id();
    inspector.selected = Some(guard);

    let half = Vec3::new(2.5, 1.2, 0.2);
    commands.spawn((
        AgaObstacle::Box(half),
        props.solid(Cuboid::from_size(half * 2.0), Color::srgb(0.6, 0.45, 0.4)),
        // Sight runs from root to root, so the wall must reach below the feet.
        Transform::from_xyz(0.0, 1.0, 5.0),
    ));
}

fn show(change: On<TaskChanged>, mut readout: Single<&mut Text, With<Readout>>) {
    readout.0 = format!("{} -> {}", change.from, change.to);
}
