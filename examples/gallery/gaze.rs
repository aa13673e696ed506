//! Heads track the player. A chain that aims at an entity follows it by itself.

use crate::backdrop;
use crate::player::{self, Player};
use aga_bevy::prelude::*;
use bevy::prelude::*;
use std::time::Duration;

const HELP: &str = "Arrows: run. Those who are near watch you go by.";

const NOTICE_WITHIN: f32 = 4.0;

#[derive(Component, Default)]
struct Onlooker {
    watching: bool,
}

pub fn plugin(app: &mut App) {
    backdrop::add(app, HELP, Vec3::new(0.0, 2.6, 7.0));
    app.add_plugins((AgaPlugin::default(), player::plugin))
        .add_systems(Startup, spawn)
        .add_systems(Update, notice.before(AgaSystems));
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((
        Player,
        AgaActor(assets.load("actors/human.aga#HUMAN_GREEN")),
        Transform::from_xyz(1.0, 0.0, 1.5),
    ));
    for x in [-2.5, 0.0, 2.5] {
        commands.spawn((
            Onlooker::default(),
            AgaActor(assets.load("actors/human.aga#HUMAN")),
            Transform::from_xyz(x, 0.0, -1.0),
        ));
    }
}

fn notice(
    player: Single<(Entity, &Transform), With<Player>>,
    mut onlookers: Query<(&mut Onlooker, &mut Tape, &Transform)>,
) {
    let (player, place) = *player;
    for (mut onlooker, mut tape, transform) in &mut onlookers {
        let near = transform.translation.distance(place.translation) < NOTICE_WITHIN;
        match (std::mem::replace(&mut onlooker.watching, near), near) {
            (false, true) => {
                tape.reach("GAZE", Goal::joint(player, "HEAD"), Duration::from_millis(300))
            }
            (true, false) => tape.release("GAZE", Duration::from_millis(600)),
            _ => {}
        }
    }
}
