//! The rules of the rollback example: enemies come, an observer sends them hits, and they die. It draws nothing.

use aga_bevy::prelude::*;
use bevy::prelude::*;
use bevy_ggrs::prelude::*;
use bevy_ggrs::{LoadWorld, LoadWorldSystems, RollbackFrameCount};

/// An input is whether the attack key is down.
pub type Config = GgrsConfig<bool>;

/// How far the sword hits.
const RANGE: f32 = 1.7;

/// How many frames are played again on every frame.
#[derive(Resource)]
pub struct CheckDistance(pub usize);

#[derive(Resource, Default)]
pub struct Mismatches(pub usize);

#[derive(Resource, Clone, Copy, Default, Hash)]
pub struct Kills(pub u32);

#[derive(Component, Clone, Copy)]
pub struct Enemy;

#[derive(Resource)]
struct Cast {
    player: Entity,
    enemy: Handle<TaskAsset>,
}

/// Expects `AgaPlugin::new(GgrsSchedule)`.
pub fn plugin(app: &mut App) {
    app.add_plugins(GgrsPlugin::<Config>::default())
        // The machines.
        .rollback_resource_with_clone::<AgaStage>()
        .checksum_resource::<AgaStage>(|stage| stage.digest())
        .add_systems(LoadWorld, aga_bevy::follow_stage.after(LoadWorldSystems::Mapping))
        // By this, an enemy that is spawned again is known for the one that died.
        .rollback_component_with_clone::<AgaInstance>()
        // The game's own state.
        .rollback_component_with_copy::<Enemy>()
        .rollback_resource_with_copy::<Kills>()
        .checksum_resource_with_hash::<Kills>()
        .init_resource::<Kills>()
        .init_resource::<Mismatches>()
        .add_systems(Startup, spawn)
        .add_systems(GgrsSchedule, (attack, reinforce).chain().before(AgaSystems))
        .add_observer(start)
        .add_observer(strike)
        .add_observer(bury)
        .add_observer(|_: On<SyncTestMismatch>, mut count: ResMut<Mismatches>| count.0 += 1);
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    let player = commands
        .spawn((Name::new("player"), AgaActor(assets.load("examples/brawl.aga#FIGHTER"))))
        .id();
    let cast = Cast { player, enemy: assets.load("examples/brawl.aga#MOOK") };
    commands.spawn(enemy(&cast, 0));
    commands.insert_resource(cast);
}

fn enemy(cast: &Cast, number: i32) -> impl Bundle {
    let place = Quat::from_rotation_y((number % 5 - 2) as f32 * 0.6) * Vec3::Z * 4.0;
    (
        Enemy,
        Rollback,
        AgaTask::new(cast.enemy.clone()).with("FOE", cast.player),
        Transform::from_translation(place),
    )
}

/// A file that came in mid-session would start on another frame for each peer, so the session waits for them all.
fn start(
    _: On<AllLoaded>,
    mut commands: Commands,
    distance: Res<CheckDistance>,
    mut started: Local<bool>,
) -> Result {
    if !std::mem::replace(&mut *started, true) {
        let builder =
            SessionBuilder::<Config>::new().with_num_players(1)?.with_check_distance(distance.0);
        commands.insert_resource(Session::SyncTest(
            builder.add_player(PlayerType::Local, 0)?.start_synctest_session()?,
        ));
    }
    Ok(())
}

fn attack(
    inputs: Res<PlayerInputs<Config>>,
    player: Single<(&ActorState, &mut Tape), With<AgaActor>>,
) {
    let (state, mut tape) = player.into_inner();
    if inputs[0].0 && tape.waiting().next().is_none() && !state.is_in("SMASH") {
        tape.send("ATTACK");
    }
}

fn reinforce(
    mut commands: Commands,
    cast: Res<Cast>,
    frame: Res<RollbackFrameCount>,
    enemies: Query<(), With<Enemy>>,
) {
    if frame.0 % 60 == 0 && enemies.iter().len() < 6 {
        commands.spawn(enemy(&cast, frame.0 / 60));
    }
}

/// Each blow has a `SPAN`, and hits all that are near as it begins.
fn strike(
    marker: On<Marker>,
    places: Query<&Transform>,
    mut enemies: Query<(&Transform, &mut Tape), With<Enemy>>,
) {
    let Ok(fighter) = places.get(marker.entity) else { return };
    if marker.edge == Edge::Begin {
        for (_, mut tape) in enemies
            .iter_mut()
            .filter(|(enemy, _)| enemy.translation.distance(fighter.translation) < RANGE)
        {
            tape.raise("hit");
        }
    }
}

fn bury(change: On<TaskChanged>, mut commands: Commands, mut kills: ResMut<Kills>) {
    if change.to == "GONE" {
        kills.0 += 1;
        commands.entity(change.entity).despawn();
    }
}
