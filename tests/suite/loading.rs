//! Waiting for files.

use crate::harness::*;
use aga_bevy::Loading;
use std::fs;
use tempfile::TempDir;

/// Every `AllLoaded` so far, with the time on the stage's clock.
#[derive(Resource, Default)]
struct Signals(Vec<(Duration, Vec<Entity>)>);

fn game_with_files() -> (Game, TempDir) {
    let root = TempDir::new().unwrap();
    fs::write(root.path().join("square.aga"), square()).unwrap();
    fs::write(root.path().join("broken.aga"), "<ACTOR").unwrap();
    let game = Game::build(AgaPlugin::default(), folder(root.path(), false), |app| {
        app.init_resource::<Signals>().add_observer(
            |loaded: On<AllLoaded>, stage: Res<AgaStage>, mut signals: ResMut<Signals>| {
                signals.0.push((stage.elapsed(), loaded.failed.clone()));
            },
        );
    });
    (game, root)
}

fn load<A: Asset>(game: &mut Game, path: &'static str) -> Handle<A> {
    game.world().resource::<AssetServer>().load(path)
}

fn is_done(world: &World) -> bool {
    world.resource::<Loading>().is_done()
}

#[test]
fn the_clock_waits_until_everything_has_begun() {
    let (mut game, _root) = game_with_files();
    let (scene, task) = (load(&mut game, "square.aga"), load(&mut game, "square.aga#WANDER"));
    let scene = game.world().spawn(AgaScene(scene)).id();
    let task = game.world().spawn(AgaTask::new(task)).id();
    game.stage().wait_for_files();
    assert!(!is_done(game.world()));
    for _ in 0..10_000 {
        game.step(10);
        if is_done(game.world()) {
            break;
        }
        std::thread::sleep(ms(3));
    }
    assert!(game.player(scene).id().is_some());
    assert_eq!(game.get::<TaskState>(task).current(), "HERE");
    game.run(50, &[10]);
    assert_eq!(game.stage().elapsed(), ms(50));
    assert_eq!(game.world().resource::<Signals>().0, [(ms(0), vec![])]);
}

#[test]
fn files_that_fail_are_listed_and_not_waited_for() {
    let (mut game, _root) = game_with_files();
    let scene = load(&mut game, "absent.aga");
    let actors = ["broken.aga#KNIGHT", "square.aga#NOBODY", "square.aga#KNIGHT"]
        .map(|path| AgaActor(load(&mut game, path)));
    let scene = game.world().spawn(AgaScene(scene)).id();
    let [broken, nobody, knight] = actors.map(|actor| game.world().spawn(actor).id());
    wait(&mut game.app, is_done);
    assert_eq!(game.world().resource::<Signals>().0, [(ms(0), vec![scene, broken, nobody])]);
    assert_eq!(game.state(knight), "IDLE");
}

#[test]
fn with_nothing_to_wait_for_the_clock_runs() {
    let mut game = Game::new();
    game.stage().wait_for_files();
    game.step(30);
    game.actor(KNIGHT, "KNIGHT");
    assert_eq!((game.stage().elapsed(), game.messages::<AllLoaded>().len()), (ms(30), 1));
}

#[test]
fn asking_for_another_label_of_a_file_reloads_no_instance() {
    let (mut game, _root) = game_with_files();
    let actor = load(&mut game, "square.aga#KNIGHT");
    let knight = game.spawn(AgaActor(actor));
    game.finish_loading();
    game.run(5, &[1]);
    let before = game.get::<Joints>(knight).actor().unwrap().clone();
    let task = load(&mut game, "square.aga#WANDER");
    game.spawn(AgaTask::new(task));
    game.finish_loading();
    assert!(std::sync::Arc::ptr_eq(&before, game.get::<Joints>(knight).actor().unwrap()));
}

#[test]
fn files_that_name_one_model_share_its_clips() {
    let (mut game, root) = game_with_files();
    fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/assets/models/hero.glb"),
        root.path().join("hero.glb"),
    )
    .unwrap();
    fs::write(root.path().join("a.aga"), r#"<ACTOR ID="A" MODEL="hero.glb"/>"#).unwrap();
    let handles = ["a.aga#A", "hero.glb"].map(|path| load::<ActorAsset>(&mut game, path));
    let clip = |world: &World, handle: &Handle<ActorAsset>| {
        Some(world.resource::<Assets<ActorAsset>>().get(handle)?.actor().clips[0].clone())
    };
    wait(&mut game.app, |world| handles.iter().all(|handle| clip(world, handle).is_some()));
    let [a, b] = handles.map(|handle| clip(game.world(), &handle).unwrap());
    assert!(std::sync::Arc::ptr_eq(&a, &b));
}
