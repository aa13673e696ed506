//! The plugin in fixed ticks and in a rollback library's, under a faster or a slower display.

use crate::harness::*;
use bevy_ggrs::ggrs::{PlayerType, SessionBuilder};
use bevy_ggrs::{
    GgrsConfig, GgrsPlugin, GgrsSchedule, LocalInputs, ReadInputs, RollbackApp, Session,
};

const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 144);

pub fn fixed(plugin: AgaPlugin) -> Game {
    Game::with(plugin, |app| _ = app.insert_resource(Time::<Fixed>::from_hz(60.0)))
}

pub fn rolling_back() -> Game {
    type Config = GgrsConfig<u8>;
    let mut game = Game::with(AgaPlugin::new(GgrsSchedule), |app| {
        let press = |mut commands: Commands| {
            commands.insert_resource(LocalInputs::<Config>([(0, 0)].into_iter().collect()))
        };
        app.add_plugins(GgrsPlugin::<Config>::default())
            .rollback_resource_with_clone::<AgaStage>()
            .add_systems(ReadInputs, press);
    });
    let builder =
        SessionBuilder::<Config>::new().with_num_players(1).unwrap().with_check_distance(3);
    let session =
        builder.add_player(PlayerType::Local, 0).unwrap().start_synctest_session().unwrap();
    game.app.insert_resource(Session::SyncTest(session));
    game
}

/// A knight that walks 1 unit and raises its arm 22.5° in each second. Gives how far each goes in each of 144 frames.
fn steps(mut game: Game, options: impl Bundle) -> Vec<(f32, f32)> {
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(knight, options);
    game.tape(knight).append("RAISE,4000,STEP 0 0 4").unwrap();
    let mut next = || {
        game.frame(FRAME);
        let arm = game
            .get::<Joints>(knight)
            .get("ARM")
            .map(|arm| *game.get::<GlobalTransform>(arm))
            .unwrap_or_default();
        (arm.translation().z, arm.up().z.atan2(arm.up().y).to_degrees())
    };
    let shown: Vec<_> = (0..217).map(|_| next()).skip(72).collect();
    shown.windows(2).map(|pair| (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1)).collect()
}

#[track_caller]
fn assert_even(steps: Vec<(f32, f32)>) {
    for (frame, (walked, raised)) in steps.into_iter().enumerate() {
        assert!(
            (walked * 144.0 - 1.0).abs() < 0.02 && (raised * 144.0 / 22.5 - 1.0).abs() < 0.02,
            "frame {frame}: {walked}, {raised}°"
        );
    }
}

#[test]
fn every_frame_shows_an_even_step() {
    assert_even(steps(fixed(AgaPlugin::new(FixedUpdate)), ()));
    assert_even(steps(fixed(AgaPlugin::new(FixedUpdate)), CrowdMode));
    assert_even(steps(fixed(AgaPlugin::new(FixedUpdate)), PoseBuffer::default()));
    assert_even(steps(rolling_back(), ()));
}

#[test]
fn so_does_a_root_that_a_controller_moves_in_the_ticks() {
    let mut game = fixed(AgaPlugin::new(FixedUpdate));
    let control = |mut roots: Query<(&RootDelta, &mut Transform)>| {
        roots
            .iter_mut()
            .for_each(|(delta, mut transform)| transform.translation += delta.translation);
    };
    game.app.add_systems(FixedUpdate, control.after(AgaSystems));
    assert_even(steps(game, RootMotion::Report));
}

#[test]
fn without_smoothing_only_the_ticks_do() {
    let steps = steps(fixed(AgaPlugin::new(FixedUpdate).with_smoothing(false)), ());
    assert_eq!(steps.iter().filter(|(walked, _)| *walked > 0.0).count(), 60);
}

#[test]
fn the_games_logic_finds_true_places_and_a_body_comes_to_rest_exactly() {
    let mut game = fixed(AgaPlugin::new(FixedUpdate));
    game.app.add_systems(
        Update,
        |stage: Res<AgaStage>, roots: Query<(&AgaInstance, &Transform)>| {
            for (instance, transform) in
                roots.iter().filter(|(_, transform)| transform.translation.x == 0.0)
            {
                assert_eq!(
                    transform.translation,
                    stage.instance(instance.id()).unwrap().root().translation
                );
            }
        },
    );
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).append("RAISE,500,STEP 0 0 4").unwrap();
    (0..90).for_each(|_| game.frame(FRAME));
    assert_at(game.at(game.joint(knight, "HAND")), [0.0, 1.0, 5.0]);
    // A jump from outside the ticks is not drawn on its way.
    game.put(knight, [9.0, 0.0, 0.0]);
    for _ in 0..6 {
        game.frame(FRAME);
        assert_at(game.at(knight), [9.0, 0.0, 0.0]);
    }
}

#[test]
fn a_hold_from_update_lasts_through_all_of_a_frames_ticks() {
    #[derive(Resource)]
    struct Holding;
    const STEPPER: &str =
        r#"<ACTOR ID="A"><STATE ID="S"><TO STATE="S" SYMBOL="STEP" TIME="10"/></STATE></ACTOR>"#;
    let mut game = Game::with(AgaPlugin::new(FixedUpdate), |app| {
        let hold =
            |mut tapes: Query<&mut Tape>| tapes.iter_mut().for_each(|mut tape| tape.hold("STEP"));
        app.insert_resource(Time::<Fixed>::from_duration(ms(10)))
            .add_systems(Update, hold.run_if(resource_exists::<Holding>));
    });
    game.actor(STEPPER, "A");
    game.app.insert_resource(Holding);
    game.run(200, &[50]);
    game.world().remove_resource::<Holding>();
    game.run(200, &[50]);
    // Four frames held it, and each has five ticks.
    assert_eq!(game.heard("start").len(), 20);
}

#[test]
fn all_loaded_comes_before_any_tick_and_everything_has_begun_in_the_order_of_spawning() {
    let root = files();
    let mut game = Game::build(AgaPlugin::new(GgrsSchedule), folder(root.path(), false), |_| {});
    let late = AgaActor(game.load("cast.aga#FIGHTER"));
    let ready = AgaActor(game.add(compile(KNIGHT).actor("KNIGHT").unwrap()));
    let actors = [late, ready].map(|actor| game.world().spawn(actor).id());
    game.finish_loading();
    assert_eq!(game.messages::<AllLoaded>().len(), 1);
    assert_eq!(actors.map(|actor| game.get::<AgaInstance>(actor).id().order()), [0, 1]);
    assert_eq!(game.stage().elapsed(), ms(0));
}
