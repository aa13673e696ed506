//! The shortest way to a state, and travelling along it.

use crate::harness::*;
use proptest::collection::vec;
use proptest::{option, proptest};

/// For each state, where each of three symbols leads.
type Table = [Vec<Option<usize>>];

/// Tries every word, shortest first.
fn fewest_symbols(table: &Table, from: usize, to: usize) -> Option<usize> {
    (0..table.len()).find(|&length| {
        (0..3usize.pow(length as u32)).any(|word| {
            let mut symbols = (0..length as u32).map(|place| word / 3usize.pow(place) % 3);
            symbols.try_fold(from, |state, symbol| table[state][symbol]) == Some(to)
        })
    })
}

fn actor(table: &Table) -> String {
    let mut text = String::from(r#"<ACTOR ID="MAZE" START="S0">"#);
    for (state, row) in table.iter().enumerate() {
        text += &format!(r#"<STATE ID="S{state}">"#);
        for (symbol, to) in row.iter().enumerate().filter_map(|(symbol, to)| Some((symbol, (*to)?)))
        {
            text += &format!(r#"<TO STATE="S{to}" SYMBOL="X{symbol}"/>"#);
        }
        text += "</STATE>";
    }
    text + "</ACTOR>"
}

proptest! {
    #[test]
    fn a_route_is_as_short_as_brute_force_finds(table in vec(vec(option::of(0..6usize), 3), 6)) {
        let maze = compile(&actor(&table)).actor("MAZE").unwrap();
        let layer = &maze.actor().layers[0];
        let index = |state: usize| layer.state(&format!("S{state}")).unwrap();
        for (from, to) in (0..36).map(|pair| (pair / 6, pair % 6)) {
            let route = layer.route(index(from), index(to));
            assert_eq!(route.as_ref().map(Vec::len), fewest_symbols(&table, from, to));
            let Some(route) = route else { continue };
            let end = route.iter().try_fold(from, |state, step| {
                let symbol = layer.transitions[*step].symbol.as_ref()?;
                table[state][symbol.as_str()[1..].parse::<usize>().ok()?]
            });
            assert_eq!(end, Some(to));
        }
    }
}

#[test]
fn travel_plans_from_where_the_machine_will_be() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).send("RAISE");
    game.tape(knight).travel("LYING");
    game.step(1000);
    let expected = [
        "200 state IDLE>RAISED",
        "300 state RAISED>IDLE",
        "400 state IDLE>SITTING",
        "500 state SITTING>LYING",
    ];
    assert_eq!(game.heard("state"), expected);
}

#[test]
fn a_new_goal_replaces_the_old_plan() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).travel("LYING");
    game.step(50);
    game.tape(knight).travel("RAISED");
    game.step(1000);
    let expected = ["100 state IDLE>SITTING", "200 state SITTING>IDLE", "400 state IDLE>RAISED"];
    assert_eq!(game.heard("state"), expected);
}

#[test]
fn a_goal_behind_a_false_guard_is_reported() {
    let mut game = Game::new();
    let knight = game.actor(KNIGHT, "KNIGHT");
    game.tape(knight).set("grounded", false);
    game.tape(knight).travel("RAISED");
    game.step(1000);
    assert_eq!(game.heard("start unreachable"), ["0 unreachable IDLE>RAISED"]);
}
