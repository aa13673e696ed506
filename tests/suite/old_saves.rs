//! A game that release 0.1.0 saved at 300 ms, which every later release must play on as that one did.

use crate::harness::*;
use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("aga_studio/tests/compat/v1").join(name)
}

fn text(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap()
}

/// A game with the scenes, actors and tasks that the save names.
fn spawn_all() -> Game {
    let (mut game, file) = (Game::new(), text("game.aga"));
    let hero = game.add(compile(&file).actor("HERO").unwrap());
    for name in ["walker", "reacher", "poser", "star"] {
        game.spawn((Name::new(name), AgaActor(hero.clone())));
    }
    // The second of these is `double#2` on the stage.
    for name in ["twin", "other twin"] {
        game.spawn((Name::new(name), Sensed::named("double"), AgaActor(hero.clone())));
    }
    game.spawn((
        Name::new("apple"),
        Sensed::default().tagged("food"),
        Transform::from_xyz(0.0, 1.0, 5.0),
    ));
    game.spawn((AgaObstacle::Box(Vec3::ONE), Transform::from_xyz(-20.0, 0.0, 0.0)));
    let errand = game.task(&file, "ERRAND").with("TARGET", Vec3::X);
    game.spawn((Name::new("porter"), errand));
    let dance = game.task(&file, "DANCE");
    game.spawn((Name::new("dancer"), dance));
    let meadow = AgaScene(game.add(compile(&text("meadow.aga"))));
    game.spawn((Name::new("meadow"), meadow));
    let (star, cutscene) = (game.find("star"), AgaScene(game.add(compile(&file))));
    game.put(star, [5.0, 0.0, 0.0]);
    game.step(0);
    let place = Transform::from_xyz(10.0, 0.0, 0.0);
    game.spawn((Name::new("cutscene"), cutscene, place, Cast::new("star", star)));
    game
}

/// Plays from 300 ms to 2,300, and writes down every event, and every pose each 250 ms.
fn play_on(game: &mut Game) -> Vec<String> {
    game.step(0);
    game.events();
    let (mut lines, mut last) = (Vec::new(), Poses::new());
    for frame in 0..8 {
        if frame == 1 {
            let porter = game.find("porter");
            game.tape(porter).end_job(1, true);
        }
        game.step(250);
        let heard = game.events().into_iter();
        lines.extend(heard.map(|event| format!("{:?} {} {}", event.time, event.who, event.what)));
        let mut poses = game.poses();
        // A joint that has not moved since it was last written down is left out.
        poses.retain(|name, place| last.insert(name.clone(), *place) != Some(*place));
        for (name, Transform { translation, rotation, scale }) in poses {
            lines.push(format!("{name} {translation:.3} {rotation:.3} {scale:.3}"));
        }
    }
    lines
}

/// The save as each of three serde formats stored it.
fn saves() -> [Save; 3] {
    let bytes = |name| std::fs::read(stored(name)).unwrap();
    [
        Save::from_json(&bytes("game.json")).unwrap(),
        ron::from_str(&text("game.ron")).unwrap(),
        postcard::from_bytes(&bytes("game.postcard")).unwrap(),
    ]
}

fn restored(save: &Save) -> Game {
    let mut game = spawn_all();
    game.stage().restore(save).unwrap();
    game.step(0);
    game
}

/// Whether a line is the place of a root that the release got wrong. It did not weigh travel through a fade, which
/// `walker` and `EXTRA` are in, and `poser` leapt as it joined the flock. The boids steer by who has joined them.
fn is_corrected(line: &str) -> bool {
    let name = line.split(' ').next().unwrap();
    ["walker", "EXTRA", "poser", "ann"].contains(&name) || name.starts_with("birds.")
}

#[track_caller]
fn assert_plays_as_released(save: &Save) {
    let (found, expected) = (play_on(&mut restored(save)), text("game.txt"));
    let found: Vec<&str> =
        found.iter().map(String::as_str).filter(|line| !is_corrected(line)).collect();
    assert_eq!(found, expected.lines().filter(|line| !is_corrected(line)).collect::<Vec<_>>());

    // It goes on from where the release had it, at 1 a second times a weight that rises from ½ to 1.
    let mut game = restored(save);
    let walker = game.find("walker");
    assert_at(game.at(walker), [0.0, 0.0, 0.3]);
    game.step(300);
    assert_at(game.at(walker), [0.0, 0.0, 0.525]);
}

#[test]
fn it_plays_on_to_the_events_and_poses_that_the_release_gave() {
    saves().iter().for_each(assert_plays_as_released);
}

#[test]
fn it_does_so_too_when_it_is_saved_again_in_each_format() {
    let save = restored(&saves()[0]).stage().save();
    let mut room = vec![0; 1 << 17];
    assert_plays_as_released(&Save::from_json(&save.to_json()).unwrap());
    assert_plays_as_released(&ron::from_str(&ron::to_string(&save).unwrap()).unwrap());
    assert_plays_as_released(
        &postcard::from_bytes(postcard::to_slice(&save, &mut room).unwrap()).unwrap(),
    );
}

#[test]
fn it_does_so_too_as_version_2_first_stored_it() {
    assert_plays_as_released(&Save::from_json(text("../v2/game.json").as_bytes()).unwrap());
}

#[test]
fn an_old_save_that_was_altered_is_still_refused() {
    let altered = text("game.json").replacen(r#""jobs":1"#, r#""jobs":2"#, 1);
    let refusal = spawn_all().stage().restore(&Save::from_json(altered.as_bytes()).unwrap());
    assert_eq!(
        refusal,
        Err(RestoreError::Damaged("its checksum does not match its contents".into()))
    );
}

#[test]
fn it_keeps_a_glide_a_fade_a_reach_and_a_job() {
    let mut game = restored(&saves()[0]);
    let [star, walker, reacher, porter] =
        ["star", "walker", "reacher", "porter"].map(|name| game.find(name));
    // Halfway through the glide from x = 5 to 9, and through the fade from 20° to 80°.
    assert_at(game.at(star), [7.0, 0.0, 0.0]);
    assert_degrees(game.angle(walker, "TAIL"), 50.0);
    let porter_id = game.get::<AgaInstance>(porter).id();
    assert_eq!(game.stage().instance(porter_id).unwrap().job(), Some(1));
    game.tape(porter).end_job(1, true);
    game.step(300);
    assert_at(game.at(game.joint(reacher, "HAND")), [0.0, 1.0, 5.0]);
    assert_at(game.at(porter), [0.0, 0.0, 3.0]);
    assert_eq!(game.stage().later_inputs().count(), 16);
}

#[test]
fn an_old_save_may_hold_numbers_that_json_lacks() {
    let mut game = Game::new();
    let blind = game.task(&text("game.aga"), "DANCE");
    game.spawn(blind);
    let old: Save = ron::from_str(&text("infinite.ron")).unwrap();
    for save in [Save::from_json(&old.to_json()).unwrap(), old] {
        game.stage().restore(&save).unwrap();
        let stage = game.stage();
        let task = stage.instances().find_map(|view| view.task()).unwrap();
        assert_eq!(task.params()["SIGHT"], Value::Float(f64::INFINITY));
        let (.., input) = stage.later_inputs().next().unwrap();
        assert!(matches!(input, aga_core::stage::Input::Speed(speed) if speed.is_nan()));
    }
}

#[test]
fn its_job_is_announced_again_with_the_name_and_arguments_that_it_did_not_store() {
    let mut game = restored(&saves()[0]);
    let porter = game.find("porter");
    let job = game.messages::<JobStarted>().into_iter().rfind(|job| job.entity == porter).unwrap();
    assert_eq!(
        (job.job, job.name.as_str(), job.arguments, job.restored),
        (1, "fetch", vec![Value::Point(Vec3::X), Value::Int(2)], true)
    );
}

#[test]
fn a_binary_save_of_version_2_keeps_a_hit_stop() {
    let bytes = std::fs::read(stored("../v2/paused.postcard")).unwrap();
    let mut game = restored(&postcard::from_bytes(&bytes).unwrap());
    let walker = game.find("walker");
    game.step(200);
    assert_at(game.at(walker), [0.0, 0.0, 0.3]);
    game.step(300);
    assert_at(game.at(walker), [0.0, 0.0, 0.525]);
}
