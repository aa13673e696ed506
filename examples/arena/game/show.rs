//! The crowd, and the jobs that the referee of `show.aga` asks for: the opening, and each wave of goblins.

use super::fight::Goblin;
use super::hero::Hero;
use super::level::{DAIS, HALF, body};
use aga_bevy::prelude::*;
use bevy::prelude::*;

const RAIDER: &str = "arena/goblin.aga#RAIDER";

#[derive(Component)]
pub struct Referee;

/// On the referee while the player is in control.
#[derive(Component, Default)]
pub struct Fighting;

/// Keeps the goblins loaded, so that a wave does not wait for the disk.
#[derive(Resource)]
struct Raider(Handle<TaskAsset>);

pub fn plugin(app: &mut App) {
    app.mark_state::<Fighting>("FIGHTING")
        .add_systems(Startup, spawn)
        .add_systems(Update, end_job.after(AgaSystems))
        .add_observer(start_job)
        .add_observer(enlist)
        .add_observer(clear_away)
        .add_observer(|end: On<SceneFinished>, mut commands: Commands| {
            commands.entity(end.entity).despawn()
        });
}

/// Where each spectator stands: in three rows, behind three of the walls.
fn seats() -> impl Iterator<Item = Transform> {
    let sides = [(Vec3::NEG_Z, HALF.y, 9), (Vec3::NEG_X, HALF.x, 7), (Vec3::X, HALF.x, 7)];
    sides.into_iter().flat_map(|(out, wall, half)| {
        (0..3).flat_map(move |row| (-half..=half).map(move |seat| (row as f32, seat as f32))).map(
            move |(row, seat)| {
                let along = out.cross(Vec3::Y) * (1.1 * seat + 0.4 * (row - 1.0));
                let place = out * (wall + 0.9 + 1.1 * row) + along + Vec3::Y * (1.0 + 0.7 * row);
                Transform::from_translation(place).looking_to(out, Vec3::Y)
            },
        )
    })
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut stage: ResMut<AgaStage>) {
    // Every game is then the same, however long the disk takes.
    stage.wait_for_files();
    commands.insert_resource(Raider(assets.load(RAIDER)));
    let referee = AgaTask::new(assets.load("arena/show.aga#REFEREE")).with("HERO", "hero");
    commands.spawn((Referee, Name::new("referee"), referee));
    let spectator = assets.load("arena/show.aga#SPECTATOR");
    for (index, seat) in seats().enumerate() {
        let task = AgaTask::new(spectator.clone()).with("SPEED", 0.8 + (index % 7) as f32 / 16.0);
        commands.spawn((Name::new(format!("fan {index}")), task, Jointless, seat));
    }
}

fn start_job(
    job: On<JobStarted>,
    mut commands: Commands,
    assets: Res<AssetServer>,
    raider: Res<Raider>,
    hero: Single<Entity, With<Hero>>,
) {
    match (job.name.as_str(), job.arguments.as_slice()) {
        // A load brings back by itself what the job had spawned.
        _ if job.restored => {}
        ("wave", &[Value::Int(count)]) => {
            for index in 0..count {
                let side = if index % 2 == 0 { 1.0 } else { -1.0 };
                let gate =
                    Transform::from_xyz(side * (5.2 + 0.4 * index as f32), 0.0, 1.0 - HALF.y);
                let name = Name::new(format!("goblin {}-{index}", job.job));
                commands.spawn((
                    name,
                    AgaTask::new(raider.0.clone()).with("HERO", "hero"),
                    gate,
                    Goblin,
                    body(),
                ));
            }
        }
        _ => {
            let scene = AgaScene(assets.load("arena/opening.aga"));
            let cast = (Cast::new("hero", *hero), DropInput);
            commands.spawn((Name::new("opening"), scene, cast, Transform::from_translation(DAIS)));
        }
    }
}

/// A job is done once its scene has finished, or its goblins are dead.
fn end_job(
    referee: Single<(&TaskState, &mut Tape), With<Referee>>,
    at_work: Query<(), Or<(With<AgaScene>, (With<Goblin>, Without<Ragdoll>))>>,
) {
    let (state, mut tape) = referee.into_inner();
    if let Some(job) = state.job().filter(|_| at_work.is_empty()) {
        tape.end_job(job.number, true);
    }
}

/// A goblin whom a load brings back has none of the game's components.
fn enlist(back: On<Respawned>, mut commands: Commands) {
    if back.id == "RAIDER" {
        commands.entity(back.entity).insert((Goblin, body()));
    }
}

fn clear_away(marker: On<Marker>, mut commands: Commands) {
    if marker.name == "gone" {
        commands.entity(marker.entity).despawn();
    }
}
