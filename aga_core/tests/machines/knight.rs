//! A real melee character, written with no parents and with them, and driven alike.

use crate::play::{Dice, Play};
use aga_core::expr::Value;
use aga_core::scene::Scene;
use aga_core::source::Sources;
use aga_core::stage::{EventKind, Input};
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

const FLAT: &str = include_str!("knight/flat.aga");
const NESTED: &str = include_str!("knight/nested.aga");

/// The symbols on which the flat knight's layer gives up its slash.
const CANCELS: [&str; 6] = ["DODGE_F", "DODGE_B", "DODGE_L", "DODGE_R", "HIT", "SMASHED"];
const OTHERS: [&str; 11] = [
    "JUMP", "TURN", "KICK", "CHEER", "INTERACT", "PICKUP", "DRINK", "THROW", "CAST", "SIT", "SWAP",
];

fn load(folder: &Path, path: &str, text: &str) -> Arc<Scene> {
    let mut sources = Sources::from_text(path, text);
    sources
        .fetch(|request| std::fs::read(folder.join(&*request.path)).map_err(|why| why.to_string()));
    let compiled = aga_core::compile(&sources);
    assert!(
        compiled.diagnostics.is_empty(),
        "{}",
        compiled.diagnostics.render(&sources, "", false)
    );
    compiled.scene.unwrap()
}

fn random_input(dice: &mut Dice) -> Input {
    let set = |name: &str, value: &str| Input::Set(name.into(), Value::parse(value).unwrap());
    match dice.below(40) {
        0..=13 => Input::Send("ATTACK".into()),
        14 | 15 => Input::Send("HIT".into()),
        16..=18 => Input::Send(dice.pick(&CANCELS).into()),
        19..=26 => Input::Send(dice.pick(&OTHERS).into()),
        27 => Input::Send("SIT".into()),
        28..=30 => set("speed", dice.pick(&["0.0", "0.5", "1.5", "4.0"])),
        31 => set(dice.pick(&["vx", "vz"]), dice.pick(&["-3.0", "-0.7", "0.0", "0.7", "4.0"])),
        32 | 33 => set(dice.pick(&["locked", "great"]), dice.pick(&["true", "false"])),
        34 | 35 => set("blocking", dice.pick(&["true", "false", "false", "false"])),
        36 | 37 => set("grounded", dice.pick(&["true", "true", "true", "true", "false"])),
        _ => set("hp", if dice.one_in(12) { "0" } else { "100" }),
    }
}

/// Whether the flat knight's copied cancels would go wrong on an input, which is where the two knights are meant to differ.
///
/// Its layer gives up a slash for a dodge or a hit that the base does not take, and starts one while it is hidden.
/// A symbol that has to wait in the layer may come to either.
fn trips_the_workaround(flat: &Play, input: &Input) -> bool {
    let Input::Send(symbol) = input else { return false };
    let layers: Vec<_> = flat.view().layers().collect();
    let (base, upper) = (layers[0], layers[1]);
    if symbol == "ATTACK" {
        let is_running = flat
            .view()
            .variables()
            .any(|(name, value)| name == "speed" && value.as_f64() >= Some(2.0));
        let is_hidden =
            [base.state(), base.target()].iter().any(|state| upper.def.off.contains(state));
        let would_wait =
            upper.progress().is_some() && upper.def.states[upper.target()].name == "FREE";
        return (is_running && is_hidden) || would_wait;
    }
    let is_taken =
        base.def.exits(base.target()).any(|(_, exit)| exit.symbol.as_ref() == Some(symbol));
    let is_busy = upper.def.states[upper.target()].name == "SLASH" || upper.progress().is_some();
    CANCELS.contains(&symbol.as_str())
        && ((is_busy && !is_taken) || upper.waiting().next().is_some())
}

/// What a game hears. The greatsword's states go by the sword's names, and the nested knight's `combo` span is left out.
fn heard(play: &mut Play) -> Vec<String> {
    let lines = play.events.drain(..).filter_map(|event| {
        let what = match &event.kind {
            // The symbol is left out, since the layer's cancel has none in the nested knight.
            EventKind::Started { from, to, length, .. } => {
                format!("{from} to {to} over {length:?}")
            }
            EventKind::StateChanged { from, to, .. }
                if from.replace("GREAT", "ATK") != to.replace("GREAT", "ATK") =>
            {
                format!("{from} became {to}")
            }
            EventKind::Marker { name, edge, .. } if name != "combo" => format!("{name} {edge:?}"),
            EventKind::SymbolIgnored { symbol, .. } => format!("{symbol} ignored"),
            EventKind::Fault { message, .. } | EventKind::Refused { message, .. } => {
                panic!("{message}")
            }
            _ => return None,
        };
        Some(format!("{:?} {:?} {what}", event.time, event.layer).replace("GREAT", "ATK"))
    });
    let mut lines: Vec<String> = lines.collect();
    lines.sort();
    lines
}

#[test]
fn the_nested_knight_is_under_half_as_long_and_has_no_entity() {
    assert!(2 * NESTED.lines().count() <= FLAT.lines().count());
    assert!(!NESTED.contains('&'));
}

#[test]
#[ignore = "needs the Knight, from the folder in AGA_SHARED"]
fn both_knights_answer_random_input_alike() {
    let shared = std::env::var("AGA_SHARED").unwrap();
    let scenes =
        [FLAT, NESTED].map(|text| load(Path::new(&shared), "cases/knight/knight.aga", text));
    let (mut visited, mut given, mut withheld) = (BTreeSet::new(), 0, 0);
    for seed in 0..60 {
        let (mut dice, mut now) = (Dice(seed), 0);
        let mut knights = scenes.each_ref().map(Play::of);
        for _ in 0..500 {
            let input = random_input(&mut dice);
            if trips_the_workaround(&knights[0], &input) {
                withheld += 1;
                continue;
            }
            given += 1;
            now += 1 + dice.below(400) as i64;
            for knight in &mut knights {
                knight.stage.input(knight.id, input.clone());
                knight.until(now);
            }
            let [flat, nested] = knights.each_mut().map(heard);
            assert_eq!(flat, nested, "seed {seed}, after {input:?}");
            let [flat, nested] = knights.each_ref().map(|knight| {
                let view = knight.view();
                let mut pose = view.role().actor().unwrap().skeleton.rest.clone();
                view.pose(&mut pose, &mut Default::default());
                pose.push(view.root());
                let hidden = view.look().unwrap().shown.iter().filter(|(_, shown)| !**shown);
                (pose, hidden.map(|(name, _)| name.clone()).collect::<Vec<_>>())
            });
            assert_eq!(flat.1, nested.1, "seed {seed} at {now}");
            for (a, b) in flat.0.iter().zip(&nested.0) {
                let is_alike = a.translation.distance(b.translation) < 1e-3
                    && a.rotation.dot(b.rotation).abs() > 1.0 - 1e-5;
                assert!(is_alike, "seed {seed} at {now}: {a:?} and {b:?}");
            }
            visited.extend(
                knights[0]
                    .view()
                    .layers()
                    .map(|layer| layer.def.states[layer.target()].name.clone()),
            );
        }
    }
    println!("{given} inputs given and {withheld} withheld");
    let all = scenes[0].actor("KNIGHT").unwrap().layers.iter().flat_map(|layer| &layer.states);
    assert_eq!(visited, all.map(|state| state.name.clone()).collect());
}

fn duelist(inputs: &str) -> Play {
    let assets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../assets");
    let text = r#"<INCLUDE FILE="actors/duelist.aga"/><INSTANCE ID="I" ACTOR="DUELIST"/>"#;
    Play::of(&load(&assets, "scene.aga", text)).given(inputs)
}

#[test]
fn the_duelist_chains_early_presses_at_the_pace_of_his_haste() {
    let presses = "0:ATTACK 150:ATTACK 500:ATTACK";
    assert_eq!(duelist(presses).until(3000).moves(), "0:FIRST 380:SECOND 720:THIRD 1620:MOVING");
    let hasty = "0:haste=2.0 0:ATTACK 100:ATTACK 300:ATTACK";
    assert_eq!(duelist(hasty).until(3000).moves(), "0:FIRST 190:SECOND 360:THIRD 810:MOVING");
}

#[test]
fn the_duelists_blade_stops_cutting_as_he_dies() {
    let mut play = duelist("0:speed=4.0 100:ATTACK 400:hp=0");
    assert_eq!(play.until(2000).markers(), "320:+blade 400:-blade");
}
