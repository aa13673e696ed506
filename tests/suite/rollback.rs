//! Rolling back with bevy_ggrs.

#[path = "../../examples/gallery/brawl.rs"]
mod brawl;

use crate::harness::*;
use bevy_ggrs::ggrs::{PlayerType, SessionBuilder};
use bevy_ggrs::{
    GgrsConfig, GgrsPlugin, GgrsSchedule, LocalInputs, PlayerInputs, ReadInputs, RollbackApp,
    RollbackFrameCount, Session, SyncTestMismatch,
};

type Config = GgrsConfig<u8>;

#[derive(Resource, Default)]
struct Counts {
    presses: u64,
    updates: usize,
    mismatches: usize,
}

fn press(mut commands: Commands, mut counts: ResMut<Counts>) {
    counts.presses += 1;
    let button = Dice(counts.presses.pow(3)).below(40) as u8;
    commands.insert_resource(LocalInputs::<Config>([(0, button)].into_iter().collect()));
}

fn drive(
    inputs: Res<PlayerInputs<Config>>,
    mut tape: Single<&mut Tape, With<AgaActor>>,
    mut counts: ResMut<Counts>,
) {
    counts.updates += 1;
    match inputs[0].0 {
        0 => tape.send("RAISE"),
        1 => tape.travel("LYING"),
        2 => tape.travel("IDLE"),
        3 => tape.append("_,90,STEP 0 0 1,TURN 25").unwrap(),
        4..10 => tape.hold("LOWER"),
        _ => {}
    }
}

fn play(check_distance: usize) -> Game {
    let mut game = Game::with(AgaPlugin::new(GgrsSchedule).with_seed(7), |app| {
        app.add_plugins(GgrsPlugin::<Config>::default())
            .init_resource::<Counts>()
            .rollback_resource_with_clone::<AgaStage>()
            .checksum_resource::<AgaStage>(|stage| stage.digest())
            .add_systems(ReadInputs, press)
            .add_systems(GgrsSchedule, drive.before(AgaSystems))
            .add_observer(|_: On<SyncTestMismatch>, mut counts: ResMut<Counts>| {
                counts.mismatches += 1;
            });
    });
    game.actor(KNIGHT, "KNIGHT");
    game.scene(&square());
    let session = SessionBuilder::<Config>::new()
        .with_num_players(1)
        .unwrap()
        .with_check_distance(check_distance)
        .add_player(PlayerType::Local, 0)
        .unwrap()
        .start_synctest_session()
        .unwrap();
    game.app.insert_resource(Session::SyncTest(session));
    for _ in 0..100 {
        game.frame(Duration::from_nanos(1_000_000_000 / 60) * 10);
    }
    game
}

#[test]
fn a_thousand_frames_with_rollbacks_of_seven_stay_in_sync() {
    let mut game = play(7);
    let counts = game.app.world().resource::<Counts>();
    assert_eq!(counts.mismatches, 0);
    assert!(counts.updates > 7000, "only {} updates", counts.updates);
    assert_eq!(game.app.world().resource::<RollbackFrameCount>().0, 1000);

    let mut straight = play(0);
    assert_eq!(game.stage().digest(), straight.stage().digest());
    assert_same_poses(&game.poses(), &straight.poses());
}

/// Plays the gallery's fight for 1,000 frames. Its session starts on `AllLoaded`.
fn fight(check_distance: usize, more: fn(&mut App)) -> Game {
    let mut game = Game::with(AgaPlugin::new(GgrsSchedule), |app| {
        let press = |mut commands: Commands, mut presses: Local<u64>| {
            *presses += 1;
            let is_down = Dice(presses.pow(3)).below(6) == 0;
            commands.insert_resource(LocalInputs::<brawl::Config>(
                [(0, is_down)].into_iter().collect(),
            ));
        };
        app.add_plugins(brawl::plugin)
            .insert_resource(brawl::CheckDistance(check_distance))
            .add_systems(ReadInputs, press);
        more(app);
    });
    wait(&mut game.app, |world| world.contains_resource::<Session<brawl::Config>>());
    for _ in 0..100 {
        game.frame(Duration::from_nanos(1_000_000_000 / 60) * 10);
    }
    assert_eq!(game.world().resource::<brawl::Mismatches>().0, 0);
    assert_eq!(game.world().resource::<RollbackFrameCount>().0, 1000);
    game
}

#[test]
fn so_do_a_thousand_with_spawns_deaths_and_observers_sends() {
    let (mut game, mut straight) = (fight(7, |_| {}), fight(0, |_| {}));
    let kills = game.world().resource::<brawl::Kills>().0;
    assert!(kills >= 8, "only {kills} died");
    assert_eq!(game.stage().digest(), straight.stage().digest());
    assert_same_poses(&game.poses(), &straight.poses());
    assert_eq!(game.all::<brawl::Enemy>(), game.all::<AgaTask>());
    assert_eq!(game.all::<aga_bevy::Joint>().len(), straight.all::<aga_bevy::Joint>().len());
}

#[test]
fn and_with_a_controller_whose_transforms_and_tapes_are_rolled_back_too() {
    fight(3, |app| {
        fn control(
            mut enemies: Query<(&RootDelta, &mut Transform, &mut Tape)>,
            frame: Res<RollbackFrameCount>,
        ) {
            for (delta, mut transform, mut tape) in &mut enemies {
                transform.translation += delta.translation * 0.9;
                transform.rotation = delta.rotation * transform.rotation;
                if frame.0 % 70 == 0 {
                    tape.raise("hit");
                }
            }
        }
        app.register_required_components_with::<brawl::Enemy, RootMotion>(|| RootMotion::Report)
            .rollback_component_with_clone::<Transform>()
            .rollback_component_with_clone::<Tape>()
            .add_systems(GgrsSchedule, control.after(AgaSystems));
    });
}
