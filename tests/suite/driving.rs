//! What a game does through a `Tape`.

use crate::harness::*;

fn knight() -> (Game, Entity) {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    (game, knight)
}

#[test]
fn a_symbol_sent_in_update_moves_the_joints_in_that_frame() {
    let (mut game, knight) = knight();
    let press = |mut tape: Single<&mut Tape>| tape.send("RAISE");
    game.app.add_systems(Update, press.before(AgaSystems));
    game.step(20);
    assert_degrees(game.angle(knight, "ARM"), 9.0);
    let (sin, cos) = 9f32.to_radians().sin_cos();
    assert_at(game.at(game.joint(knight, "HAND")), [0.0, 1.0 + cos, sin]);
}

#[test]
fn symbols_wait_their_turn_with_no_gap() {
    let (mut game, knight) = knight();
    for symbol in ["RAISE", "LIE", "LOWER"] {
        game.tape(knight).send(symbol);
    }
    game.step(10);
    let waiting: Vec<_> = game.tape(knight).waiting().collect();
    assert_eq!(waiting, ["LIE", "LOWER"].map(|symbol| Waiting::Symbol(symbol.into())));
    game.step(240);
    assert_degrees(game.angle(knight, "ARM"), 45.0);
    game.step(50);
    let expected = ["200 state IDLE>RAISED", "200 ignored LIE in RAISED", "300 state RAISED>IDLE"];
    assert_eq!(game.heard("state ignored"), expected);
    assert!(game.tape(knight).is_idle());
}

#[test]
fn a_symbol_sent_before_the_asset_has_come_is_kept() {
    let mut game = Game::new();
    let handle = game.world().resource::<Assets<ActorAsset>>().reserve_handle();
    let knight = game.spawn(AgaActor(handle.clone()));
    game.tape(knight).send("RAISE");
    game.run(500, &[100]);
    let actor = compile(KNIGHT).actor("KNIGHT").unwrap();
    game.world().resource_mut::<Assets<ActorAsset>>().insert(&handle, actor).unwrap();
    game.step(300);
    assert_eq!(game.heard("state"), ["700 state IDLE>RAISED"]);
    assert_eq!(game.messages::<InstanceReady>().len(), 1);
}

#[test]
fn an_interrupt_starts_from_the_pose_of_its_instant_and_drops_the_rest() {
    let (mut game, knight) = knight();
    game.tape(knight).send("RAISE");
    game.tape(knight).send("LOWER");
    game.tape(knight).send_at(ms(60), "DIE");
    game.step(110);
    // Halfway from 27° to -45°.
    assert_degrees(game.angle(knight, "ARM"), -9.0);
    game.step(500);
    let expected = ["60 cut IDLE>RAISED", "160 state IDLE>DEAD"];
    assert_eq!(game.heard("cut state marker ignored"), expected);
}

#[test]
fn a_held_symbol_never_queues_and_is_never_reported() {
    let (mut game, knight) = knight();
    game.tape(knight).send("RAISE");
    game.tape(knight).hold("LOWER");
    game.run(300, &[50]);
    assert_eq!(game.heard("state ignored"), ["200 state IDLE>RAISED"]);
    for _ in 0..10 {
        game.tape(knight).hold("LOWER");
        game.tape(knight).hold("SIT");
        game.step(70);
    }
    assert_eq!(game.heard("state ignored"), ["400 state RAISED>IDLE", "500 state IDLE>SITTING"]);
}

#[test]
fn a_guard_reads_what_the_game_has_set() {
    let (mut game, knight) = knight();
    game.tape(knight).set("grounded", false);
    game.tape(knight).send("RAISE");
    game.step(300);
    assert_eq!(game.heard("state ignored"), ["0 ignored RAISE in IDLE"]);
    assert_eq!(game.tape(knight).get("grounded"), Some(&Value::Bool(false)));
    game.tape(knight).set("groundd", true);
    game.step(10);
    let faults = game.heard("fault");
    assert!(faults.len() == 1 && faults[0].contains("`grounded`"), "{faults:?}");
}

#[test]
fn each_instance_has_its_own_speed_and_pause() {
    let (mut game, fast) = knight();
    let paused = game.actor(KNIGHT, "KNIGHT");
    game.tape(fast).set_speed(4.0);
    game.tape(fast).send("RAISE");
    game.tape(paused).send("SIT");
    game.step(40);
    game.tape(paused).set_paused(true);
    game.step(1000);
    assert_degrees(game.angle(paused, "ARM"), 8.0);
    game.tape(paused).set_paused(false);
    game.step(100);
    assert_eq!(game.heard("state"), ["50 state IDLE>RAISED", "1100 state IDLE>SITTING"]);
}

#[test]
fn cells_and_words_have_their_own_times_and_can_be_cleared() {
    let (mut game, knight) = knight();
    game.tape(knight).send_cell(Cell::new("RAISE", ms(400)).with(Op::Step(Vec3::Z * 2.0)));
    game.tape(knight).append("LOWER,50; SIT,1000; LIE,10;").unwrap();
    assert_eq!(game.tape(knight).append("SIT,-5").unwrap_err().byte, 4);
    game.step(100);
    assert_at(game.at(knight), [0.0, 0.0, 0.5]);
    game.step(400);
    game.tape(knight).clear();
    game.step(2000);
    let expected = ["400 state IDLE>RAISED", "450 state RAISED>IDLE", "1450 state IDLE>SITTING"];
    assert_eq!(game.heard("state"), expected);
}

#[test]
fn an_actor_built_in_rust_plays_and_gets_a_files_errors() {
    use aga_core::builder::{ActorBuilder, JointBuilder, StateBuilder, ToBuilder};
    let door = |target: &str| {
        let push = ToBuilder::new(target).symbol("PUSH").time(400.0);
        ActorBuilder::new("DOOR")
            .start("SHUT")
            .joint(JointBuilder::new("HINGE"))
            .state(StateBuilder::new("SHUT").to(push))
            .state(StateBuilder::new("OPEN").pose("HINGE ROTX 80;"))
            .build()
    };
    let error = door("OPEM").unwrap_err().to_string();
    assert!(error.contains("`OPEM`") && error.contains("`OPEN`"), "{error}");

    let mut game = Game::new();
    let handle = game.add(ActorAsset::from(door("OPEN").unwrap()));
    let door = game.spawn(AgaActor(handle));
    game.tape(door).send("PUSH");
    game.step(100);
    assert_degrees(game.angle(door, "HINGE"), 20.0);
}
