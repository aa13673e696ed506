//! The jobs that the referee of `show.aga` asks for: the opening, and each wave of goblins.

use super::*;

#[derive(Component)]
pub struct Referee;

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn)
        .add_systems(Update, end_job.after(AgaSystems))
        .add_observer(start_job)
        .add_observer(enlist)
        .add_observer(clear_away)
        .add_observer(|end: On<SceneFinished>, mut all: Commands| all.entity(end.entity).despawn());
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut stage: ResMut<AgaStage>) {
    // Every game is then the same, however long the disk takes.
    stage.wait_for_files();

    let referee = AgaTask::new(assets.load("arena/show.aga#REFEREE")).with("HERO", "hero");
    commands.spawn((Referee, Name::new("referee"), referee));
}

fn start_job(
    job: On<JobStarted>,
    mut commands: Commands,
    assets: Res<AssetServer>,

    hero: Single<Entity, With<Hero>>,
    mut stage: ResMut<AgaStage>,
) {
    stage.wait_for_files();
    match (job.name.as_str(), job.arguments.as_slice()) {
        // A load brings back by itself what the job had spawned.
        _ if job.restored => {}
        ("wave", &[Value::Int(count)]) => {
            for index in 0..count {
                let side = if index % 2 == 0 { 1.0 } else { -1.0 };
                let gate = GATE.with_x(side * (GATE.x + 0.8 * (index / 2 - 1) as f32));
                let name = Name::new(format!("goblin {}-{index}", job.job));
                let task =
                    AgaTask::new(assets.load("arena/goblin.aga#RAIDER")).with("HERO", "hero");
                commands.spawn((Goblin, name, task, body(), Transform::from_translation(gate)));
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
