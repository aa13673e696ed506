//! A glTF file as an actor, and `play`.

use crate::harness::*;
use std::path::Path;

#[test]
fn a_gltf_file_plays_with_no_aga_file() {
    let mut game = Game::new();
    let actor = game.load("models/hero.glb");
    let hero = game.world().spawn(AgaActor(actor)).id();
    game.tape(hero).play("Run");
    game.finish_loading();
    // It was asked before the hero had begun, so nothing else ever shows.
    assert_eq!(
        (game.state(hero), game.get::<ActorState>(hero).layers()[0].clips().len()),
        ("Run", 1)
    );

    let actor = game.load("actors/hero.aga");
    let written = game.spawn(AgaActor(actor));
    game.tape(written).set("speed", 3.4);
    game.finish_loading();
    game.step(3000);
    let runs = |game: &Game, hero| game.get::<ActorState>(hero).clip().unwrap().clone();
    assert_eq!((runs(&game, hero).name, runs(&game, written).name), ("Run".into(), "Run".into()));
    let [own, other] =
        [hero, written].map(|hero| game.get::<Transform>(game.joint(hero, "THIGH_L")).rotation);
    assert!(degrees_between(own, other) < 0.1 && degrees_between(own, Quat::IDENTITY) > 1.0);
}

#[test]
fn a_file_with_no_label_must_have_one_actor() {
    let root = files();
    std::fs::write(root.path().join("two.aga"), format!("{KNIGHT}{FIGHTER}")).unwrap();
    std::fs::write(root.path().join("page.GLB"), "<html>").unwrap();
    let mut game = Game::in_folder(root.path());
    for (path, why) in [("two.aga", "name one, as in `two.aga#KNIGHT`"), ("page.GLB", "page.GLB: ")]
    {
        let actor: Handle<ActorAsset> = game.load(path);
        wait(&mut game.app, |world| world.resource::<AssetServer>().load_state(&actor).is_failed());
        let state = format!("{:?}", game.world().resource::<AssetServer>().load_state(&actor));
        assert!(state.contains(why), "{state}");
    }
}

#[test]
fn play_fades_to_any_state_and_does_not_restart_it() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).append("SIT,1000; LIE,1000").unwrap();
    game.step(500);
    for _ in 0..4 {
        game.tape(knight).play("RAISED");
        game.step(25);
    }
    // Halfway from 10° to 90°.
    assert_degrees(game.angle(knight, "ARM"), 50.0);
    game.step(2000);
    assert_eq!(game.heard("cut state"), ["500 cut IDLE>SITTING", "700 state IDLE>RAISED"]);
    game.tape(knight).play("RAISD");
    game.step(1);
    assert_eq!(
        game.heard("fault"),
        ["2600 fault `KNIGHT`: unknown state `RAISD`; did you mean `RAISED`?"]
    );
}

#[test]
fn play_from_opens_the_spans_of_that_moment_and_skips_earlier_markers() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).play_from("Roll", ms(120));
    game.step(200);
    assert_degrees(game.angle(fighter, "ARM"), 32.0);
    game.step(500);
    let expected = [
        "0 marker safe Begin",
        "180 marker safe End",
        "200 state MOVE>DODGE",
        "230 marker land Moment",
        "380 state DODGE>MOVE",
    ];
    assert_eq!(game.heard("marker state"), expected);

    // Its windows count from when it would have begun, and a layer's state is reached as well.
    game.tape(fighter).play_from("DODGE", ms(310));
    game.tape(fighter).send("RISE");
    game.tape(fighter).play("SLASH");
    game.step(20);
    assert_eq!(
        game.heard("start ignored"),
        ["700 start MOVE>DODGE", "700 start FREE>SLASH", "700 start DODGE>MOVE"]
    );
}

#[test]
fn play_from_far_into_a_loop_is_quick_and_right() {
    let mut game = Game::new();
    let fighter = game.actor(
        &FIGHTER.replace(r#" LOOP="false""#, "").replace(r#"AFTER="clip""#, r#"SYMBOL="X""#),
        "FIGHTER",
    );
    game.tape(fighter).play_from("DODGE", ms(400 * 50_000_000 + 100));
    game.step(250);
    assert_eq!(
        game.heard("marker"),
        ["0 marker safe Begin", "200 marker safe End", "250 marker land Moment"]
    );
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn every_clip_of_the_sample_characters_plays_by_name() {
    for (path, clips) in [("Knight.glb", 76), ("AnimationLibrary_Godot_Standard.gltf", 46)] {
        let mut game = Game::in_folder(&shared().join(Path::new("samples/characters")));
        let actor = game.load(path);
        let body = game.spawn(AgaActor(actor));
        game.finish_loading();
        let actor = game.get::<Joints>(body).actor().unwrap().clone();
        assert_eq!(actor.clips.len(), clips);
        for clip in &actor.clips {
            game.tape(body).play(clip.name.clone());
            game.step(200);
            assert_eq!(game.get::<ActorState>(body).clip().unwrap().name, clip.name);
        }
        assert_eq!(game.heard("fault"), NOTHING);
    }
}
