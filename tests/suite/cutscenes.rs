//! Scenes that borrow the game's characters.

use crate::harness::*;

const CUTSCENE: &str =
    r#"<INSTANCE ID="A" CAST="hero" X="-1" ALIGN="200">RAISE,300; _,500,MOV 0 0 2;</INSTANCE>"#;

/// A hero at x = 5, and a cutscene that starts in the next frame and has its mark at x = 9.
fn cast() -> (Game, Entity, Entity) {
    let mut game = Game::new();
    let hero = game.actor(KNIGHT, "KNIGHT");
    game.put(hero, [5.0, 0.0, 0.0]);
    game.step(0);
    let scene = AgaScene(game.add(compile(CUTSCENE)));
    let place = Transform::from_xyz(10.0, 0.0, 0.0);
    let scene = game.world().spawn((scene, place, Cast::new("hero", hero))).id();
    (game, hero, scene)
}

#[test]
fn a_character_glides_to_its_mark_plays_its_part_and_is_handed_back() {
    let (mut game, hero, _) = cast();
    game.step(100);
    assert_at(game.at(hero), [7.0, 0.0, 0.0]);
    game.tape(hero).send("LOWER");
    game.run(1400, &[130]);
    assert_at(game.at(hero), [9.0, 0.0, 2.0]);
    let expected = ["500 state IDLE>RAISED", "1000 scene finished", "1100 state RAISED>IDLE"];
    assert_eq!(game.heard("state scene"), expected);
}

#[test]
fn a_skipped_or_despawned_scene_releases_it_where_it_stands() {
    for skips in [true, false] {
        let (mut game, hero, scene) = cast();
        game.step(750);
        game.events();
        if skips {
            game.player(scene).skip();
        } else {
            game.world().despawn(scene);
        }
        game.tape(hero).send("LOWER");
        game.step(1000);
        assert_at(game.at(hero), [9.0, 0.0, 1.0]);
        assert_eq!(game.heard("cut state"), ["750 cut RAISED>RAISED", "850 state RAISED>IDLE"]);
    }
}

#[test]
fn a_character_that_was_walking_still_reaches_its_mark() {
    let (mut game, hero, _) = cast();
    game.put(hero, [5.5, 0.0, 0.0]);
    game.step(200);
    assert_at(game.at(hero), [9.0, 0.0, 0.0]);
}

#[test]
fn the_scene_ends_if_its_character_is_despawned() {
    let (mut game, hero, _) = cast();
    game.step(300);
    game.world().despawn(hero);
    game.step(100);
    assert_eq!(game.heard("scene"), ["300 scene finished"]);
}

#[test]
fn a_borrowed_characters_task_waits_for_the_end() {
    let mut game = Game::new();
    let task = game.task(&format!("{KNIGHT}{WANDER}"), "WANDER");
    let hero = game.spawn(task);
    let scene = AgaScene(game.add(compile(CUTSCENE)));
    game.spawn((scene, Cast::new("hero", hero)));
    game.step(1000);
    assert_eq!(game.heard("task scene"), ["1000 scene finished"]);
    game.step(200);
    assert_eq!(game.get::<TaskState>(hero).current(), "THERE");
}

#[test]
fn a_character_settles_into_its_first_state_on_the_way_to_its_mark() {
    let mut game = Game::new();
    let hero = game.actor(KNIGHT, "KNIGHT");
    game.tape(hero).travel("LYING");
    game.step(1000);
    game.events();
    let part =
        r#"<INSTANCE ID="A" CAST="hero" X="4" ALIGN="400" SETTLE="true">RAISE,300;</INSTANCE>"#;
    let scene = AgaScene(game.add(compile(part)));
    game.spawn((scene, Cast::new("hero", hero)));
    game.step(200);
    assert_at(game.at(hero), [2.0, 0.0, 0.0]);
    game.step(1000);
    let expected = [
        "1100 state LYING>SITTING",
        "1200 state SITTING>IDLE",
        "1700 state IDLE>RAISED",
        "1700 scene finished",
    ];
    assert_eq!(game.heard("state scene ignored"), expected);
}

#[test]
fn a_game_can_drop_what_is_pressed_meanwhile() {
    for by_clearing in [false, true] {
        let (mut game, hero, scene) = cast();
        if !by_clearing {
            game.insert(scene, DropInput);
        }
        game.step(100);
        game.tape(hero).send("LOWER");
        game.step(100);
        if by_clearing {
            game.tape(hero).clear();
        }
        game.step(1300);
        assert_eq!(game.heard("state"), ["500 state IDLE>RAISED"]);
    }
}
