//! Saves that are damaged, newer, or older than their file.

use crate::harness::*;

/// A knight that is halfway to `RAISED`, and its save.
fn saved() -> (Game, Entity, Save) {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).send("RAISE");
    game.step(100);
    let save = game.stage().save();
    game.events();
    (game, knight, save)
}

#[test]
fn a_damaged_or_newer_save_is_refused_and_the_game_goes_on() {
    let (mut game, knight, save) = saved();
    let json = String::from_utf8(save.to_json()).unwrap();
    game.step(50);
    let digest = game.stage().digest();
    let mut refusal = |text: &str| {
        assert_ne!(text, json);
        let restored =
            Save::from_json(text.as_bytes()).and_then(|save| game.stage().restore(&save));
        restored.unwrap_err()
    };
    let altered = json.replace("\"now\":100000000", "\"now\":100000001");
    for text in ["", "[]", &json[..json.len() / 2], &altered] {
        assert!(matches!(refusal(text), RestoreError::Damaged(_)), "{text}");
    }
    let version = format!("\"version\":{}", aga_core::stage::SAVE_VERSION);
    assert_eq!(refusal(&json.replace(&version, "\"version\":999")), RestoreError::Newer(999));
    assert_eq!(game.stage().digest(), digest);
    game.step(50);
    assert_eq!(game.heard("state"), ["200 state IDLE>RAISED"]);
    assert_degrees(game.angle(knight, "ARM"), 90.0);
}

#[test]
fn a_save_fits_an_edited_file_by_name() {
    let (_, _, save) = saved();
    let more = r#"<JOINT ID="TAIL"/><STATE ID="NEW"/><VAR ID="age" VALUE="1"/><VAR"#;
    let mut game = Game::new();
    let knight = game.actor(&KNIGHT.replace("<VAR", more), "KNIGHT");
    game.stage().restore(&save).unwrap();
    game.step(50);
    assert_degrees(game.angle(knight, "ARM"), 67.5);
    game.step(50);
    assert_eq!(game.heard("state marker"), ["200 state IDLE>RAISED"]);
}

#[test]
fn a_save_that_no_longer_fits_says_why() {
    let (_, _, save) = saved();
    let mut game = Game::new();
    let error = game.stage().restore(&save).unwrap_err().to_string();
    assert!(error.contains("`KNIGHT` has not been spawned"), "{error}");
    game.actor(&KNIGHT.replace("RAISED", "LIFTED"), "KNIGHT");
    let error = game.stage().restore(&save).unwrap_err().to_string();
    assert!(error.contains("the state `RAISED` no longer exists"), "{error}");
}

#[test]
fn a_restore_brings_back_what_a_scene_has_lost() {
    let mut game = Game::new();
    game.scene(&square());
    game.step(500);
    let (save, poses) = (game.stage().save(), game.poses());
    for name in ["A", "folk.1", "birds.2"] {
        let entity = game.find(name);
        game.world().despawn(entity);
    }
    game.step(500);
    game.stage().restore(&save).unwrap();
    game.step(0);
    assert_same_poses(&game.poses(), &poses);
}

#[test]
fn a_restored_instance_follows_its_parents_present_place() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    let cart = game.spawn(Transform::from_xyz(1.0, 0.0, 0.0));
    game.insert(knight, ChildOf(cart));
    game.step(10);
    let save = game.stage().save();
    game.put(cart, [7.0, 0.0, 0.0]);
    game.step(10);
    game.stage().restore(&save).unwrap();
    game.step(10);
    let id = game.get::<AgaInstance>(knight).id();
    assert_at(game.stage().instance(id).unwrap().world_root().translation, [7.0, 0.0, 0.0]);
}

#[test]
fn a_restore_wins_over_a_move_in_the_same_frame() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.put(knight, [1.0, 0.0, 0.0]);
    game.step(10);
    let save = game.stage().save();
    game.put(knight, [5.0, 0.0, 0.0]);
    game.step(10);
    game.stage().restore(&save).unwrap();
    game.put(knight, [5.1, 0.0, 0.0]);
    game.step(10);
    assert_at(game.at(knight), [1.0, 0.0, 0.0]);
}
