//! `Automaton`: an instance's whole state, in another app, in bytes and through reflection.

use crate::harness::*;
use aga_bevy::Id;
use bevy::reflect::GetPath;
use proptest::prelude::*;

fn bytes(automaton: &Automaton) -> Vec<u8> {
    postcard::to_extend(automaton, Vec::new()).unwrap()
}

/// Plays an instance on, and gives each event with its time from now, and its poses on the way.
fn future(game: &mut Game, entity: Entity) -> (Vec<(Duration, String)>, Vec<Transform>) {
    game.step(0);
    game.events();
    let (start, mut poses) = (game.stage().elapsed(), Vec::new());
    for _ in 0..12 {
        game.step(130);
        let joints = game.get::<Joints>(entity).entities();
        poses.extend([entity].iter().chain(joints).map(|entity| *game.get::<Transform>(*entity)));
    }
    (game.events().into_iter().map(|event| (event.time - start, event.what)).collect(), poses)
}

/// Copies an instance into other apps, as it is and through two formats, and checks that each plays on as it does.
#[track_caller]
fn assert_copies_play_on(root: &std::path::Path, game: &mut Game, entity: Entity) {
    let own = game.get::<Automaton>(entity).clone();
    let copies = [
        postcard::from_bytes(&bytes(&own)).unwrap(),
        ron::from_str(&ron::to_string(&own).unwrap()).unwrap(),
        own,
    ];
    let expected = future(game, entity);
    for copy in copies {
        let mut other = Game::in_folder(root);
        other.step(777);
        let twin = other.world().spawn::<Automaton>(copy).id();
        wait(&mut other.app, |world| world.get::<AgaInstance>(twin).is_some());
        assert_eq!(future(&mut other, twin), expected);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(16), ..default() })]

    #[test]
    fn a_copy_in_another_app_plays_on_to_the_same_events_and_poses(
        kind in 0..3usize,
        steps in prop::collection::vec((0..9usize, 1..300u64), 1..7),
    ) {
        let root = files();
        let mut game = Game::in_folder(root.path());
        let entity = game.world().spawn(Transform::from_xyz(1.0, 0.0, 2.0)).id();
        match ["cast.aga#FIGHTER", "cast.aga#PORTER", "square.aga#WANDER"][kind] {
            path if kind == 0 => { let actor = AgaActor(game.load(path)); game.insert(entity, actor) }
            path => { let task = AgaTask::new(game.load(path)); game.insert(entity, task) }
        }
        game.finish_loading();
        for (action, time) in steps {
            let later = game.stage().elapsed() + ms(450);
            let mut tape = game.tape(entity);
            match action {
                0 => tape.send("DODGE"),
                1 => tape.send("ATTACK"),
                2 if kind < 2 => tape.set("speed", 3.0),
                3 => tape.append("_,170,TURN 30,STEP 0 0 1; _,90,STEP 1 0 0").unwrap(),
                4 => tape.set_speed(0.75),
                5 => tape.send_at(later, "DIE"),
                6 => tape.travel("DEAD"),
                7 if kind < 2 => tape.play_from("DODGE", ms(60)),
                _ => {}
            }
            game.step(time);
        }
        assert_copies_play_on(root.path(), &mut game, entity);
    }

    #[test]
    fn altered_bytes_are_refused_or_play_but_never_panic(changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 40)) {
        let mut game = Game::new();
        let task = game.task(FIGHTER, "PORTER");
        let porter = game.spawn(task);
        game.step(100);
        let good = bytes(game.get(porter));
        for (at, byte) in changes {
            let mut bad = good.clone();
            bad[at.index(good.len())] = byte;
            if let Ok(automaton) = postcard::from_bytes::<Automaton>(&bad) {
                game.insert(porter, automaton);
                game.step(400);
            }
        }
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn a_real_knight_takes_under_400_bytes_and_plays_on() {
    let (mut game, knight) = Game::with_real_knight();
    // A minute in, after a fight, at frames and a pace that are no round numbers.
    game.tape(knight).send("ATTACK");
    game.frame(Duration::from_nanos(61_234_567_891));
    game.tape(knight).set("hp", 73);
    for frame in 0..50 {
        game.tape(knight).set("speed", 4.1 + 0.003 * frame as f32);
        game.world().get_mut::<Transform>(knight).unwrap().rotate_y(0.013);
        game.put(knight, [0.37 * frame as f32, 0.0, 1.13]);
        game.frame(Duration::from_nanos(16_666_667));
    }
    let running = bytes(game.get(knight)).len();
    game.tape(knight).send("DODGE_F");
    game.tape(knight).send("SWAP");
    game.frame(Duration::from_nanos(16_666_667));
    println!("running: {running} bytes; in two fades: {}", bytes(game.get(knight)).len());
    assert!(running < 400, "{running} bytes");
    assert_copies_play_on(&shared(), &mut game, knight);
}

#[test]
fn inserting_one_takes_an_instance_back_and_its_spans_pair_up() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).append("DODGE,400,STEP 0 0 4").unwrap();
    game.run(100, &[60, 40]);
    let then = game.get::<Automaton>(fighter).clone();
    game.step(900);
    game.events();
    game.insert(fighter, then);
    game.step(250);
    assert_eq!(
        game.heard("marker"),
        ["1000 marker safe Begin restored", "1200 marker safe End", "1250 marker land Moment"]
    );
    assert_at(game.at(fighter), [0.0, 0.0, 3.5]);
}

#[test]
fn it_fits_an_edited_file_by_name_or_says_why_not() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).set("speed", 1.5);
    game.tape(fighter).send("DODGE");
    game.step(100);
    let stored: Automaton = postcard::from_bytes(&bytes(game.get(fighter))).unwrap();
    let edited = game.actor(
        &FIGHTER.replacen("<VAR", r#"<VAR ID="age" VALUE="7"/><STATE ID="NEW"/><VAR"#, 1),
        "FIGHTER",
    );
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.insert(edited, stored.clone());
    game.insert(knight, stored);
    game.step(100);
    assert_degrees(game.angle(edited, "ARM"), 20.0);
    assert_eq!(
        ["speed", "age"].map(|name| game.get::<Tape>(edited).get(name).cloned()),
        [Some(1.5.into()), Some(7.into())]
    );
    assert_eq!(game.state(knight), "IDLE");
    assert!(game.heard("fault").concat().contains("the state `DODGE` no longer exists"));
}

#[test]
fn edits_through_reflection_take_effect() {
    let mut game = Game::new();
    let task = game.task(FIGHTER, "PORTER");
    let [fighter, porter] = [game.actor(FIGHTER, "FIGHTER"), game.spawn(task)];
    game.step(500);
    let mut own = game.world().get_mut::<Automaton>(fighter).unwrap();
    *own.path_mut::<Id>("settings.state").unwrap() = "DODGE".into();
    *own.path_mut::<Id>("settings.layers[0].state").unwrap() = "SLASH".into();
    *own.path_mut::<f64>("settings.variables[0].value.0").unwrap() = 2.5;
    *own.path_mut::<f64>("settings.speed").unwrap() = 2.0;
    // An edit that has not been taken yet is stored too.
    let stored: Automaton = postcard::from_bytes(&bytes(&own)).unwrap();
    let twin = game.world().spawn(stored).id();
    let mut own = game.world().get_mut::<Automaton>(porter).unwrap();
    *own.path_mut::<Id>("settings.task_state").unwrap() = "HOME".into();
    game.step(50);
    for entity in [fighter, twin] {
        assert_eq!(
            (game.state(entity), game.get::<ActorState>(entity).layer("UPPER")),
            ("DODGE", Some("SLASH"))
        );
        assert_eq!(game.get::<Tape>(entity).get("speed"), Some(&2.5.into()));
        assert_degrees(game.angle(entity, "ARM"), 10.0);
    }
    assert_eq!(game.heard("cancelled"), ["500 cancelled 1"]);
}

#[test]
fn it_counts_as_changed_only_when_the_instance_does_something() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.step(10);
    let changed = |game: &mut Game| {
        game.world().entity(fighter).get_ref::<Automaton>().unwrap().last_changed()
    };
    let before = changed(&mut game);
    game.run(500, &[50]);
    assert_eq!(changed(&mut game), before);
    game.tape(fighter).set("speed", 1.0);
    game.step(10);
    assert_ne!(changed(&mut game), before);
}

#[test]
fn one_that_version_1_stored_plays_on() {
    let root = files();
    let mut game = Game::in_folder(root.path());
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("aga_studio/tests/compat/v2/automaton.ron");
    // A porter, 100 ms into a dodge that fades in over 450 ms.
    let stored: Automaton = ron::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let porter = game.spawn(stored);
    wait(&mut game.app, |world| world.get::<AgaInstance>(porter).is_some());
    assert_degrees(game.angle(porter, "ARM"), 10.0 * 100.0 / 450.0);
    game.step(360);
    assert_eq!(game.get::<TaskState>(porter).job().unwrap().name, "goto");
}
