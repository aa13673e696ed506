//! Tasks that draw, talk, direct and call.

use crate::harness::*;
use aga_core::verify::reachable_states;
use proptest::collection::vec;
use proptest::prelude::ProptestConfig;
use proptest::proptest;

const GAMBLER: &str = r#"
<ACTOR2 ID="GAMBLER" START="S">
  <VAR ID="n0" VALUE="0"/><VAR ID="n1" VALUE="0"/><VAR ID="n2" VALUE="0"/>
  <VAR ID="n3" VALUE="0"/><VAR ID="n4" VALUE="0"/><VAR ID="told" VALUE="0"/>
  <STATE ID="S">
    <TO STATE="S" AFTER="1" PROB="0" SET="n0 = n0 + 1"/>
    <TO STATE="S" AFTER="1" PROB="0.5" SET="n1 = n1 + 1"/>
    <TO STATE="S" AFTER="1" SET="n2 = n2 + 1"/>
    <TO STATE="S" AFTER="1" PROB="1.5" SET="n3 = n3 + 1"/>
    <TO STATE="S" AFTER="1" PROB="2" SET="n4 = n4 + 1"/>
    <TO STATE="S" AFTER="1" PROB="0" EVENT="tip" SET="told = told + 1"/>
  </STATE>
</ACTOR2>"#;

/// A task that draws at 1 ms, 2 ms and so on.
fn gambler() -> (Game, Entity) {
    let mut game = Game::new();
    let task = game.task(GAMBLER, "GAMBLER");
    let gambler = game.spawn(task);
    (game, gambler)
}

fn counts(game: &Game, gambler: Entity) -> [f64; 6] {
    let tape = game.get::<Tape>(gambler);
    ["n0", "n1", "n2", "n3", "n4", "told"].map(|name| tape.get(name).unwrap().as_f64().unwrap())
}

#[test]
fn a_hundred_thousand_draws_fit_their_weights() {
    let (mut game, gambler) = gambler();
    game.run(100_001, &[5000]);
    let counts = counts(&game, gambler);
    assert_eq!((counts.iter().sum::<f64>(), counts[0]), (100_000.0, 0.0));
    let pairs = counts[1..5].iter().zip([10_000.0, 20_000.0, 30_000.0, 40_000.0]);
    let chi_square: f64 = pairs.map(|(found, due)| (found - due) * (found - due) / due).sum();
    // With three degrees of freedom, a fair draw passes this once in a thousand seeds.
    assert!(chi_square < 16.27, "{chi_square} from {counts:?}");
}

#[test]
fn an_event_outranks_every_weight_and_lasts_for_one_choice() {
    let (mut game, gambler) = gambler();
    game.tape(gambler).raise("tip");
    game.step(2);
    assert_eq!(counts(&game, gambler), [0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    game.step(100);
    assert_eq!(counts(&game, gambler)[5], 1.0);
}

#[test]
fn a_bystander_changes_no_draw_but_the_seed_does() {
    let life = |seed, others: &str| {
        let mut game = Game::with(AgaPlugin::default().with_seed(seed), |_| {});
        game.scene(&format!(r#"{KNIGHT}{WANDER}{others}<INSTANCE2 ID="A" ACTOR="WANDER"/>"#));
        game.step(10_000);
        game.events().into_iter().filter(|event| event.who == "A").collect::<Vec<_>>()
    };
    let alone = life(1, "");
    assert!(alone.len() > 100);
    assert_eq!(life(1, r#"<INSTANCE2 ID="B" ACTOR="WANDER" X="500"/>"#), alone);
    assert_ne!(life(2, ""), alone);
}

#[test]
fn a_director_drives_two_bodies_at_once_and_returns_from_a_call() {
    let mut game = Game::new();
    game.scene(&format!(
        r#"{KNIGHT}
        <ACTOR2 ID="SHOW" START="OPENING">
          <OUTPUT ID="UP" BODY="A">RAISE,300;</OUTPUT><OUTPUT ID="DOWN" BODY="B">SIT,100;</OUTPUT>
          <STATE ID="OPENING"><TO STATE="MIDDLE">UP; DOWN;</TO></STATE>
          <STATE ID="MIDDLE"><TO STATE="OVER" CALL="BOW"/></STATE>
          <STATE ID="OVER"/>
        </ACTOR2>
        <ACTOR2 ID="BOW" START="TALL">
          <OUTPUT ID="DIP" BODY="A">LOWER,250;</OUTPUT>
          <STATE ID="TALL"><TO STATE="LOW">DIP;</TO></STATE><STATE ID="LOW"/>
        </ACTOR2>
        <INSTANCE ID="A" ACTOR="KNIGHT"/><INSTANCE ID="B" ACTOR="KNIGHT"/>
        <INSTANCE2 ID="D" ACTOR="SHOW"/>"#
    ));
    game.step(1000);
    let expected = [
        "100 state IDLE>SITTING",
        "300 state IDLE>RAISED",
        "300 task OPENING>MIDDLE",
        "550 state RAISED>IDLE",
        "550 task TALL>LOW",
        "550 task MIDDLE>OVER",
        "550 scene finished",
    ];
    assert_eq!(game.heard("state task scene"), expected);
    let director = game.find("D");
    assert!(game.get::<TaskState>(director).is_finished());
}

#[test]
fn a_missing_parameter_stops_only_its_own_instance() {
    let mut game = Game::new();
    let text = format!(
        r#"{KNIGHT}<ACTOR2 ID="TURNER" START="S" ACTOR="KNIGHT"><OUTPUT ID="O">_,100,FACE :GOAL;</OUTPUT>
        <STATE ID="S"><TO STATE="T">O;</TO></STATE><STATE ID="T"/></ACTOR2>"#
    );
    let task = game.task(&text, "TURNER");
    game.spawn(task.clone());
    let faults = game.heard("fault");
    assert!(faults.len() == 1 && faults[0].contains("missing parameter `GOAL`"), "{faults:?}");
    let sound = game.spawn(task.with("GOAL", Vec3::X));
    game.step(100);
    assert_eq!(game.heard("task"), ["100 task S>T"]);
    assert_at(game.get::<Transform>(sound).rotation * Vec3::Z, Vec3::X);
}

#[test]
fn a_never_over_plain_instances_is_reported() {
    let mut game = Game::new();
    game.scene(&format!(
        r#"{KNIGHT}<INSTANCE ID="A" ACTOR="KNIGHT">_,100; SIT,100;</INSTANCE>
        <NEVER ID="seated">A in SITTING</NEVER>"#
    ));
    game.step(1000);
    assert_eq!(game.heard("never"), ["100 never seated"]);
}

/// A task of four states. Each exit is its ends, its kind and its length. The first uses the channel.
fn machine(id: &str, channel: &str, exits: &[(usize, usize, usize, u64)]) -> String {
    let mut text =
        format!(r#"<ACTOR2 ID="{id}" START="S0" ACTOR="KNIGHT"><VAR ID="n" VALUE="0"/>"#);
    for (index, (.., length)) in exits.iter().enumerate() {
        text += &format!(r#"<OUTPUT ID="O{index}">_,{length};</OUTPUT>"#);
    }
    for state in 0..4 {
        text += &format!(r#"<STATE ID="S{state}">"#);
        for (index, (_, to, kind, _)) in
            exits.iter().enumerate().filter(|(_, exit)| exit.0 == state)
        {
            let kinds = [
                channel,
                channel,
                "",
                r#"SET="n = (n + 1) % 3""#,
                r#"GUARD="n == 2""#,
                r#"EVENT="poke""#,
                r#"EVENT="poke" INTERRUPT="true""#,
            ];
            let how = kinds[if index == 0 { 0 } else { *kind }];
            text += &format!(r#"<TO STATE="S{to}" {how}>O{index};</TO>"#);
        }
        text += "</STATE>";
    }
    text + &format!(r#"</ACTOR2><INSTANCE2 ID="{id}1" ACTOR="{id}"/>"#)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, max_shrink_iters: 200, ..default() })]

    #[test]
    fn a_run_reaches_no_state_that_verify_rules_out(
        exits in vec(vec((0..4usize, 0..4usize, 0..7usize, 10..90u64), 5..10), 2),
        seed in 0..1000u64,
    ) {
        let sender = machine("P", r#"SEND="c!go""#, &exits[0]);
        let receiver = machine("Q", r#"RECEIVE="c?go""#, &exits[1]);
        let text = format!("{KNIGHT}{sender}{receiver}");
        let reachable = reachable_states(compile(&text).scene(), 100_000).unwrap();

        let mut game = Game::with(AgaPlugin::default().with_seed(seed), |_| {});
        game.scene(&text);
        let (tasks, mut dice) = (["P1", "Q1"].map(|name| game.find(name)), Dice(seed));
        for _ in 0..50 {
            if let Some(task) = tasks.get(dice.below(6)) {
                game.tape(*task).raise("poke");
            }
            game.step(1 + dice.below(60) as u64);
            let states = tasks.map(|task| aga_bevy::Id::new(game.get::<TaskState>(task).current()));
            assert!(reachable.contains(&states[..]), "{states:?} in {text}");
        }
    }
}
