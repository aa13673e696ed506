//! Editing files under a running game.

use crate::camera::Set;
use crate::harness::*;
use std::fs;
use tempfile::TempDir;

const MAIN: &str = r#"<AGA3D><INCLUDE FILE="parts/knight.aga"/>
<INSTANCE ID="A" ACTOR="KNIGHT">RAISE,200;</INSTANCE></AGA3D>"#;

fn write_knight(root: &TempDir, text: &str) {
    fs::write(root.path().join("parts/knight.aga"), text).unwrap();
}

/// A game 100 ms into `MAIN`, and its instance.
fn start(watch: bool) -> (Game, TempDir, Entity) {
    let root = TempDir::new().unwrap();
    fs::create_dir(root.path().join("parts")).unwrap();
    fs::write(root.path().join("main.aga"), MAIN).unwrap();
    write_knight(&root, KNIGHT);
    let assets = folder(&root.path().canonicalize().unwrap(), watch);
    let mut game = Game::build(AgaPlugin::default(), assets, |_| {});
    let file = game.world().resource::<AssetServer>().load("main.aga");
    let scene = game.spawn(AgaScene(file));
    wait(&mut game.app, |world| world.get::<ScenePlayer>(scene).unwrap().id().is_some());
    game.step(100);
    let knight = game.find("A");
    (game, root, knight)
}

fn with_tail() -> String {
    KNIGHT.replace("<VAR", r#"<JOINT ID="TAIL"/><VAR"#).replace("ARM ROTX 0", "ARM ROTX -30")
}

fn wait_for_tail(game: &mut Game, knight: Entity) {
    wait(&mut game.app, |world| world.get::<Joints>(knight).unwrap().get("TAIL").is_some());
}

#[test]
fn an_edit_of_an_included_file_keeps_the_state_and_the_pose() {
    let (mut game, root, knight) = start(true);
    let arm = game.joint(knight, "ARM");
    write_knight(&root, &with_tail());
    wait_for_tail(&mut game, knight);
    assert_eq!(game.joint(knight, "ARM"), arm);
    assert_degrees(game.angle(knight, "ARM"), 45.0);
    game.tape(knight).send("LOWER");
    game.step(200);
    assert_degrees(game.angle(knight, "ARM"), -30.0);
    let expected = ["100 marker half Moment", "200 state IDLE>RAISED", "300 state RAISED>IDLE"];
    assert_eq!(game.heard("state marker"), expected);
}

#[test]
fn a_faulty_edit_leaves_the_last_good_version_running() {
    let (mut game, root, knight) = start(false);
    write_knight(&root, &KNIGHT.replace("ARM ROTX 90", "ARN ROTX 90"));
    game.world().resource::<AssetServer>().reload("main.aga");
    wait(&mut game.app, |world| !world.resource::<LoadFailures>().0.is_empty());
    let error = &game.app.world().resource::<LoadFailures>().0[0];
    assert!(error.contains("parts/knight.aga:8:") && error.contains("`ARM`"), "{error}");
    game.step(100);
    assert_eq!(game.state(knight), "RAISED");

    write_knight(&root, &with_tail());
    game.world().resource::<AssetServer>().reload("main.aga");
    wait_for_tail(&mut game, knight);
    assert_degrees(game.angle(knight, "ARM"), 90.0);
}

/// A game that watches a folder, and an actor of it that nothing else has loaded.
fn watch_actor(root: &TempDir, path: &str) -> (Game, Entity) {
    let assets = folder(&root.path().canonicalize().unwrap(), true);
    let mut game = Game::build(AgaPlugin::default(), assets, |_| {});
    let actor = game.load(path);
    let entity = game.spawn(AgaActor(actor));
    wait(&mut game.app, |world| world.get::<AgaInstance>(entity).is_some());
    // Bevy drops unused handles a frame or two later.
    game.run(5, &[1]);
    (game, entity)
}

#[test]
fn an_actor_that_was_loaded_by_its_label_follows_an_included_file() {
    let root = TempDir::new().unwrap();
    fs::create_dir(root.path().join("parts")).unwrap();
    fs::write(root.path().join("main.aga"), MAIN).unwrap();
    write_knight(&root, KNIGHT);
    let (mut game, knight) = watch_actor(&root, "main.aga#KNIGHT");
    game.tape(knight).send("SIT");
    game.step(100);
    write_knight(&root, &with_tail());
    wait_for_tail(&mut game, knight);
    assert_eq!(game.state(knight), "SITTING");
    write_knight(&root, KNIGHT);
    wait(&mut game.app, |world| world.get::<Joints>(knight).unwrap().get("TAIL").is_none());
}

#[test]
fn an_actor_follows_its_model_with_or_without_an_aga_file() {
    let model = |node: &str| {
        format!(
            r#"{{"asset":{{"version":"2.0"}},"scenes":[{{"nodes":[0]}}],"nodes":[{{"name":"{node}"}}]}}"#
        )
    };
    for path in ["cat.aga#CAT", "cat.gltf"] {
        let root = TempDir::new().unwrap();
        fs::write(
            root.path().join("cat.aga"),
            r#"<ACTOR ID="CAT" MODEL="cat.gltf"><STATE ID="S"/></ACTOR>"#,
        )
        .unwrap();
        fs::write(root.path().join("cat.gltf"), model("STUMP")).unwrap();
        let (mut game, cat) = watch_actor(&root, path);
        fs::write(root.path().join("cat.gltf"), model("TAIL")).unwrap();
        wait_for_tail(&mut game, cat);
    }
}

#[test]
fn an_attachment_follows_its_joint_through_reloads() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    let sword = game.spawn((AttachTo::new(knight, "HAND"), Transform::from_xyz(0.0, 0.5, 0.0)));
    game.tape(knight).send("RAISE");
    game.step(200);
    assert_at(game.at(sword), [0.0, 1.0, 1.5]);

    let handle = game.get::<AgaActor>(knight).0.clone();
    let mut sword_after = |text: &str| {
        let actor = compile(text).actor("KNIGHT").unwrap();
        game.world().resource_mut::<Assets<ActorAsset>>().insert(&handle, actor).unwrap();
        game.step(10);
        game.at(sword)
    };
    assert_at(sword_after(&KNIGHT.replace(r#""HAND" Y="1""#, r#""HAND" Y="2""#)), [0.0, 1.0, 2.5]);
    assert_at(sword_after(&KNIGHT.replace("HAND", "HOOK")), [0.0, 0.5, 0.0]);
    assert_at(sword_after(KNIGHT), [0.0, 1.0, 1.5]);
}

/// Puts another text under a running scene.
fn edit(game: &mut Game, scene: Entity, text: &str) {
    let handle = game.get::<AgaScene>(scene).0.clone();
    game.world().resource_mut::<Assets<AgaFile>>().insert(&handle, compile(text)).unwrap();
    game.step(0);
}

#[test]
fn a_parameter_follows_its_edited_default_unless_it_was_given() {
    let text = |sight: u8| {
        format!(
            r#"<ACTOR2 ID="T"><PARAM ID="SIGHT" VALUE="{sight}"/><STATE ID="S"><TO STATE="S" EVENT="go"/></STATE></ACTOR2>
            <INSTANCE2 ID="PLAIN" ACTOR="T"/><INSTANCE2 ID="SAME" ACTOR="T">SIGHT=3</INSTANCE2>
            <INSTANCE2 ID="TOLD" ACTOR="T"/>"#
        )
    };
    let mut game = Game::new();
    let scene = game.scene(&text(3));
    let tasks = ["PLAIN", "SAME", "TOLD"].map(|name| game.find(name));
    game.tape(tasks[2]).set_param("SIGHT", 7);
    game.step(10);
    edit(&mut game, scene, &text(5));
    assert_eq!(tasks.map(|task| game.get::<TaskState>(task).sight()), [5.0, 3.0, 7.0]);
    assert_eq!(game.get::<TaskState>(tasks[2]).param("SIGHT"), Some(&Value::Int(7)));
    assert_eq!(game.get::<TaskState>(tasks[2]).fov(), 120.0);
}

#[test]
fn tasks_follow_their_edited_channels() {
    let text = |first: &str, second: &str| {
        format!(
            r#"<ACTOR2 ID="EAR"><STATE ID="DEAF"><TO STATE="HEARD" RECEIVE=":IN?go"/></STATE><STATE ID="HEARD"/></ACTOR2>
            <ACTOR2 ID="MOUTH"><STATE ID="A"><TO STATE="B" SEND="left!go" AFTER="100"/></STATE>
              <STATE ID="B"><TO STATE="A" SEND="right!go" EVENT="later"/></STATE></ACTOR2>
            <INSTANCE2 ID="ANN" ACTOR="EAR">IN={first}</INSTANCE2><INSTANCE2 ID="BOB" ACTOR="EAR">IN={second}</INSTANCE2>
            <INSTANCE2 ID="HOST" ACTOR="MOUTH"/>"#
        )
    };
    let mut game = Game::new();
    let scene = game.scene(&text("left", "right"));
    game.step(10);
    edit(&mut game, scene, &text("right", "left"));
    game.step(200);
    let ears = ["ANN", "BOB"].map(|name| game.find(name));
    assert_eq!(ears.map(|ear| game.get::<TaskState>(ear).current()), ["DEAF", "HEARD"]);
    assert_eq!(game.heard("fault"), NOTHING);
}

#[test]
fn a_flock_that_an_edit_brings_knows_the_games_obstacles() {
    let mut game = Game::new();
    game.spawn(AgaObstacle::Sphere(2.0));
    let scene = game.scene(KNIGHT);
    edit(&mut game, scene, r#"<World><Boid id="b" position="(0.5, 0, 0)"/></World>"#);
    game.step(50);
    let boid = game.find("b");
    assert!(game.at(boid).length() >= 2.0, "it is still inside, at {}", game.at(boid));
}

#[test]
fn an_instance_of_the_core_keeps_the_tape_that_it_was_spawned_with() {
    use aga_core::stage::{Alone, Stage};
    let file = compile(r#"<ACTOR ID="A"/><INSTANCE ID="I" ACTOR="A">_,100,MOV 2 0 0;</INSTANCE>"#);
    let mut stage = Stage::new(0);
    let id = stage.spawn(file.scene().instances[0].clone());
    stage.reload([]);
    stage.advance(ms(50).into(), &Alone);
    assert_at(stage.instance(id).unwrap().root().translation, [1.0, 0.0, 0.0]);
}

#[test]
fn a_model_is_drawn_in_every_frame_of_a_reload_and_shows_what_is_no_longer_hidden() {
    let version = |pose: &str| {
        let text = format!(
            r#"<AGA3D><ACTOR ID="A" MODEL="models/hero.glb"><POSE>{pose}</POSE><JOINT ID="HEAD"><SPHERE RADIUS="0.4"/></JOINT>
            <MESH FILE="models/hero.glb" X="1"/><BOX X="-1" TEXTURE="sprites/slime.png"/><TEXT TEXT="Hello" Y="2"/></ACTOR>
            <INSTANCE ID="I" ACTOR="A"/></AGA3D>"#
        );
        let mut sources = aga_core::source::Sources::from_text("a.aga", &text);
        sources.fetch(|request| {
            fs::read(format!("assets/{}", request.path)).map_err(|why| why.to_string())
        });
        AgaFile::new(aga_core::compile(&sources).scene.unwrap(), sources)
    };
    let mut set = Set::new("assets".as_ref());
    let file = set.game.add(version(""));
    let scene = set.game.spawn(AgaScene(file.clone()));
    set.finish_loading();
    let whole = set.shoot(0);
    // Each picture is of the very frame in which the file changes.
    let mut reload = |pose: &str| {
        set.game.world().resource_mut::<Assets<AgaFile>>().insert(&file, version(pose)).unwrap();
        set.game.world().get_mut::<ScenePlayer>(scene).unwrap().seek(ms(0));
        whole.differences(&set.shoot(0))
    };
    assert_eq!(reload(""), 0);
    assert!(reload("HIDE HEAD;") > 100);
    assert_eq!(reload(""), 0);
}
