//! Symbols that lead nowhere, and names as a game's own enum.

use crate::harness::*;
use bevy::log::tracing;
use bevy::log::tracing_subscriber::fmt;
use std::sync::{Arc, Mutex};

fn ignored(game: &mut Game) -> Vec<String> {
    let line = |e: SymbolIgnored| {
        format!("{} {:?} {} {:?}", e.symbol, e.layer.as_deref(), e.state, e.reason)
    };
    game.messages::<SymbolIgnored>().into_iter().map(line).collect()
}

#[test]
fn an_ignored_symbol_says_why() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).set("speed", 10.0);
    let mut found = Vec::new();
    for symbol in ["RISE", "ATTACK", "DODGE", "RISE"] {
        game.tape(fighter).send(symbol);
        game.step(10);
        found.extend(ignored(&mut game));
    }
    assert_eq!(
        found,
        ["RISE None MOVE NoTransition", "ATTACK None MOVE Guard", "RISE None DODGE Window"]
    );
}

#[test]
fn it_comes_only_if_no_layer_takes_it_as_a_symbol_or_as_a_cell() {
    for (speed, expected) in [(0.0, 0), (3.0, 0), (10.0, 1)] {
        for as_cell in [false, true] {
            let mut game = Game::new();
            let fighter = game.actor(FIGHTER, "FIGHTER");
            game.tape(fighter).set("speed", speed);
            // The base decides 100 ms after the layer, and a save comes between the two.
            game.tape(fighter).append("_,100").unwrap();
            match as_cell {
                true => game.tape(fighter).append("ATTACK,10").unwrap(),
                false => game.tape(fighter).send("ATTACK"),
            }
            game.step(50);
            let save = Save::from_json(&game.stage().save().to_json()).unwrap();
            game.stage().restore(&save).unwrap();
            game.step(100);
            assert_eq!(
                game.heard("ignored"),
                ["100 ignored ATTACK in MOVE"][..expected],
                "at {speed}, {as_cell}"
            );
        }
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn a_real_knights_attacks_are_not_ignored_standing_or_running() {
    let (mut game, knight) = Game::with_real_knight();
    for (speed, state) in [(0.0, "ATK1"), (4.0, "SLASH")] {
        game.tape(knight).set("speed", speed);
        game.tape(knight).send("ATTACK");
        game.step(100);
        assert!(game.get::<ActorState>(knight).is_in(state));
        game.step(3000);
    }
    assert_eq!(game.heard("ignored"), NOTHING);
}

#[derive(Clone, Default)]
struct Written(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Written {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_symbol_that_the_actor_has_nowhere_is_warned_of_once() {
    let log = Written::default();
    let writer = log.clone();
    let subscriber = fmt()
        .with_writer(move || writer.clone())
        .without_time()
        .with_ansi(false)
        .with_target(false)
        .finish();
    tracing::subscriber::with_default(subscriber, || {
        let mut game = Game::new();
        let knights = [(); 2].map(|()| game.actor(KNIGHT, "KNIGHT"));
        for knight in knights.repeat(3) {
            game.tape(knight).send("RAIZE");
            game.tape(knight).send("LIE");
            game.tape(knight).hold("LOWR");
            game.step(10);
        }
    });
    let text = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    let expected = [
        "WARN `KNIGHT`: unknown symbol `RAIZE`; did you mean `RAISE`?",
        "WARN `KNIGHT`: unknown symbol `LOWR`; did you mean `LOWER`?",
    ];
    assert_eq!(
        text.lines().map(str::trim).filter(|line| line.contains("symbol")).collect::<Vec<_>>(),
        expected
    );
}

aga_bevy::names! {
    enum Word { Dodge = "DODGE", Speed = "speed", Safe = "safe", Upper = "UPPER", Hand = "HAND" }
}

#[test]
fn a_games_enum_goes_wherever_a_name_does() {
    let mut game = Game::new();
    let fighter = game.actor(FIGHTER, "FIGHTER");
    game.tape(fighter).set(Word::Speed, 1.0);
    game.tape(fighter).send(Word::Dodge);
    game.step(100);
    let state = game.get::<ActorState>(fighter);
    assert!(*state == Word::Dodge && state.is_in(Word::Dodge) && state.in_span(Word::Safe));
    assert_eq!(state.layer(&Word::Upper), Some("FREE"));
    assert_eq!(game.get::<Tape>(fighter).get(&Word::Speed), Some(&1.0.into()));
    assert!(game.get::<Joints>(fighter).get(&Word::Hand).is_some());
    let begin = game.messages::<Marker>().pop().unwrap();
    assert!(begin.name == Word::Safe && Word::named(&begin.name) == Some(Word::Safe));
}
