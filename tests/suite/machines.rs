//! Large machines as a game sees them: parents, marker data and cameras.

use crate::harness::*;
use aga_bevy::events::{CameraChanged, Marker};

const FIGHT: &str = r#"
<ACTOR ID="BODY">
  <STATE ID="IDLE"><TO STATE="ATTACKS" SYMBOL="HIT" TIME="0"/></STATE>
  <STATE ID="ATTACKS" HISTORY="true"><TO STATE="IDLE" SYMBOL="REST" TIME="0"/>
    <STATE ID="FIRST"><TO STATE="SECOND" SYMBOL="HIT" TIME="0"/></STATE>
    <STATE ID="SECOND"><SPAN ID="blade" FROM="10" TO="500" DATA="damage = 12"/></STATE>
  </STATE>
</ACTOR>
<TASK ID="MIND" ACTOR="BODY">
  <STATE ID="CALM"><TO STATE="ANGRY" EVENT="self in ATTACKS"/></STATE>
  <STATE ID="ANGRY"><STATE ID="SHOUTING"/></STATE>
</TASK>"#;

#[derive(Component, Default)]
struct Attacking;

#[test]
fn a_parent_stands_for_its_states() {
    let mut game =
        Game::with(AgaPlugin::default(), |app| _ = app.mark_state::<Attacking>("ATTACKS"));
    let task = game.task(FIGHT, "MIND");
    let fighter = game.spawn(task);
    game.tape(fighter).travel("ATTACKS");
    game.step(10);
    assert_eq!(game.state(fighter), "FIRST");
    assert!(game.get::<ActorState>(fighter).is_in("ATTACKS") && game.has::<Attacking>(fighter));
    let task = game.get::<TaskState>(fighter);
    assert!(task.is_in("ANGRY") && task.current() == "SHOUTING");
    game.tape(fighter).send("REST");
    game.step(10);
    assert!(!game.has::<Attacking>(fighter));
}

#[test]
fn an_automaton_carries_history_and_a_restored_span_has_its_data() {
    let mut game = Game::new();
    let [first, second] = [(); 2].map(|()| game.actor(FIGHT, "BODY"));
    game.insert(first, Automaton::default());
    let send = |game: &mut Game, to: Entity, symbols: &[&str]| {
        for symbol in symbols {
            game.tape(to).send(*symbol);
            game.step(20);
        }
    };
    send(&mut game, first, &["HIT", "HIT"]);
    let swinging = game.get::<Automaton>(first).clone();
    send(&mut game, first, &["REST"]);
    let resting = game.get::<Automaton>(first).clone();

    game.insert(second, swinging);
    game.messages::<Marker>();
    game.step(20);
    let restored = game.messages::<Marker>();
    assert_eq!((restored[0].restored, restored[0].data.number("damage")), (true, Some(12.0)));

    let third = game.actor(FIGHT, "BODY");
    let stored = ron::to_string(&resting).unwrap();
    game.insert(third, ron::from_str::<Automaton>(&stored).unwrap());
    game.step(20);
    send(&mut game, third, &["HIT"]);
    assert_eq!(game.state(third), "SECOND");
}

#[test]
fn a_cutscene_borrows_the_games_camera_and_hands_it_back() {
    let mut game = Game::new();
    let home = Transform::from_xyz(0.0, 2.0, 8.0);
    let camera = game.spawn((AgaCamera::default(), Projection::default(), home));
    game.scene(
        r#"<CAMERA ID="side" X="4" Y="2" LOOKAT="0 2 0" FOV="20"/><TASK ID="DIRECTOR">
        <OUTPUT ID="FILM">_,1000,GLIDE side; _,1000;</OUTPUT><STATE ID="ROLL"><TO STATE="DONE">FILM;</TO></STATE><STATE ID="DONE"/></TASK>
        <INSTANCE ID="D" ACTOR="DIRECTOR"/>"#,
    );
    let fov = |game: &Game| match game.get::<Projection>(camera) {
        Projection::Perspective(lens) => lens.fov.to_degrees(),
        _ => unreachable!(),
    };
    game.step(250);
    assert_eq!(game.messages::<CameraChanged>()[0].duration, ms(1000));
    game.step(250);
    assert_at(game.at(camera), [2.0, 2.0, 4.0]);
    assert_degrees(fov(&game), 32.5);
    game.run(1000, &[100]);
    assert_at(game.at(camera), [4.0, 2.0, 0.0]);
    assert_at(*game.get::<Transform>(camera).forward(), [-1.0, 0.0, 0.0]);
    game.run(1000, &[100]);
    assert_eq!(*game.get::<Transform>(camera), home);
    assert_degrees(fov(&game), 45.0);
}
