//! The cases of large machines, through the command.

use crate::support::*;
use serde_json::Value;

/// `ms:name` and the first letter of the edge, for each marker of a run.
fn markers(folder: &Folder, options: &str) -> String {
    let events = folder.run(&format!("log scene.aga --format events {options}")).ok().rows();
    let told =
        |event: &Value| format!("{}:{}", event["time_ms"], &event["edge"].as_str().unwrap()[..1]);
    events.iter().filter(|event| event["event"] == "Marker").map(told).collect::<Vec<_>>().join(" ")
}

/// Makes the scene of a case one of version 2.
fn in_version_two(name: &str) -> Folder {
    let folder = case(name);
    folder
        .write("scene.aga", format!(r#"<AGA3D VERSION="2">{}</AGA3D>"#, folder.read("scene.aga")));
    folder
}

#[test]
fn a_span_played_backward_is_open_over_its_own_part_of_the_clip() {
    assert_eq!(markers(&case("span-backward"), "--until 2000"), "600:B 800:E 1600:B 1800:E");
}

#[test]
fn a_dead_gunner_fires_no_more() {
    assert_eq!(markers(&case("marker-silent-layer"), "--until 4000 --send 1000:A:DIE"), "500:M");
}

#[test]
fn a_second_attack_plays_and_the_log_has_no_overlap() {
    let folder = in_version_two("attack-twice");
    folder.pose("--at 2000").state("I", "IDLE");
    folder.pose("--at 3500").state("I", "ATTACK");
    let rows = folder.run("log scene.aga --format json").ok().rows();
    let told = rows.iter().map(|row| {
        format!("{}+{}:{}", row["start_ms"], row["duration_ms"], row["to"].as_str().unwrap())
    });
    assert_eq!(
        told.collect::<Vec<_>>().join(" "),
        "0+200:ATTACK 200+800:ATTACK 1000+2200:IDLE 3200+200:ATTACK 3400+800:ATTACK 4200+700:IDLE"
    );
    case("attack-twice").pose("--at 2000").state("I", "ATTACK");
}

#[test]
fn a_corpse_stays_where_it_fell() {
    in_version_two("corpse").pose("--at 3000").at("I", [0.0, 0.0, 2.0]);
    case("corpse").pose("--at 3000").at("I", [0.0, 0.0, 6.0]);
}

#[test]
fn a_misspelt_state_or_label_gets_a_suggestion() {
    case("state-typo").run("check scene.aga").ok().says(&["warning", "did you mean `IDLE`?"]);
    case("verify-label").run("verify scene.aga").says(&["warning", "did you mean `green`?"]);
}

#[test]
fn a_symbol_sent_at_the_instant_of_a_save_is_taken_once() {
    let folder = case("resume-send");
    for first in ["pose scene.aga --at 1000", "log scene.aga --until 1000"] {
        folder.run(&format!("{first} --send 1000:L:FLIP --save half.json")).ok();
        for flag in ["--send 1000:L:FLIP", ""] {
            folder.pose(format!("--at 2000 --resume half.json {flag}").trim()).state("L", "ON");
        }
    }
}

#[test]
fn a_save_goes_on_at_the_same_cell_of_an_edited_tape() {
    let folder = case("tape-edit");
    folder.run("pose old.aga --at 150 --save half.json").ok();
    folder.run("pose new.aga --resume half.json").ok().pose().at("I", [1.0, 1.0, 1.0]);
}

#[test]
fn a_parent_stands_for_its_states_in_commands() {
    let folder = scene(&[
        r#"<ACTOR ID="A"><STATE ID="IDLE"><TO STATE="SECOND" SYMBOL="HIT"/></STATE>
        <STATE ID="ATTACKS"><TO STATE="IDLE" SYMBOL="REST"/><STATE ID="SECOND"><MARKER ID="m" AT="9" DATA="power = 3"/></STATE></STATE></ACTOR>
        <INSTANCE ID="I" ACTOR="A">HIT,100; REST,100;</INSTANCE>"#,
    ]);
    folder.run("route scene.aga A IDLE ATTACKS").ok().prints("HIT\n");
    folder.run("route scene.aga A ATTACKS IDLE").ok().prints("REST\n");
    folder.run("query scene.aga --state ATTACKS").ok().says(&["SECOND"]).omits("IDLE");
    folder.run("names scene.aga").ok().says(&["ATTACKS"]);
    folder.run("log scene.aga --format events").ok().says(&[r#""data":{"power":3}"#]);
}

#[test]
fn the_duel_is_the_same_at_any_frame_length_and_after_a_save() {
    let folder = scene(&[r#"<INCLUDE FILE="scenes/duel.aga"/>"#]);
    for file in ["scenes/duel.aga", "actors/duelist.aga", "models/hero.glb"] {
        folder.write(file, std::fs::read(repository().join("assets").join(file)).unwrap());
    }
    folder.repeats("", 6000, &[700, 1900, 2400, 3100]);
}
