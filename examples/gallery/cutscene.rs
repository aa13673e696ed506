//! A scene borrows two live characters, glides them to their marks, and hands them back.

use crate::backdrop;
use crate::player::{self, Player};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const HELP: &str = "Arrows: run   Space: shake hands   Space again: skip";

#[derive(Component)]
struct Friend;

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.2, 5.5));
    app.add_plugins((AgaPlugin::default(), player::plugin))
        .add_systems(Startup, spawn)
        .add_systems(Update, play_or_skip.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    let human = |id: &str| AgaActor(assets.load(format!("actors/human.aga#{id}")));
    commands.spawn((Player, human("HUMAN_GREEN"), Transform::from_xyz(-1.5, 0.0, 0.5)));
    commands.spawn((Friend, human("HUMAN_RED"), Transform::from_xyz(1.5, 0.0, 0.0)));
}

fn play_or_skip(
    mut commands: Commands,
    keys: Res<ButtonInput<KeyCode>>,
    assets: Res<AssetServer>,
    hero: Single<(Entity, &Transform), With<Player>>,
    friend: Single<(Entity, &Transform), With<Friend>>,
    playing: Option<Single<&mut ScenePlayer>>,
) {
    if !keys.just_pressed(KeyCode::Space) {
        return;
    }
    if let Some(mut scene) = playing {
        scene.skip();
        return;
    }
    commands
        .spawn((
            AgaScene(assets.load("scenes/handshake.aga")),
            Cast::new("hero", hero.0).and("friend", friend.0),
            // The marks are in the scene's coordinates, so it can play wherever the two meet.
            Transform::from_translation(hero.1.translation.midpoint(friend.1.translation)),
        ))
        .observe(|end: On<SceneFinished>, mut commands: Commands| {
            commands.entity(end.entity).despawn();
        });
}
