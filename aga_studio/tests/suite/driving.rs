//! Actors that a game drives, through `--send`, `route`, `--save` and `--resume`.

use crate::support::{ARM, scene};

const KNIGHT: &str = r#"<ACTOR ID="KNIGHT" START="IDLE"><JOINT ID="J"/><VAR ID="grounded" VALUE="true"/>
  <STATE ID="IDLE"><POSE>J MOV 0 0 0;</POSE>
    <TO STATE="SWING" SYMBOL="ATTACK" GUARD="grounded" TIME="100"/>
    <TO STATE="SWING" SYMBOL="LUNGE">J MOV 7 0 0;</TO>
    <TO STATE="FALL" WHEN="not grounded" TIME="50"/></STATE>
  <STATE ID="SWING"><POSE>J MOV 1 0 0;</POSE>
    <TO STATE="SPIN" SYMBOL="ATTACK" WINDOW="200 400" BUFFER="150" TIME="100"/>
    <TO STATE="DEAD" SYMBOL="QUIT" TIME="10"/>
    <TO STATE="IDLE" AFTER="500" TIME="300"/></STATE>
  <STATE ID="SPIN"><TO STATE="DEAD" SYMBOL="HIT" TIME="10"/></STATE>
  <STATE ID="FALL"><TO STATE="IDLE" WHEN="grounded" TIME="50"/></STATE>
  <STATE ID="HURT"><POSE>J MOV 0 2 0;</POSE></STATE><STATE ID="DEAD"/>
  <ANY EXCEPT="DEAD"><TO STATE="HURT" SYMBOL="HIT" TIME="80" INTERRUPT="true"/></ANY>
</ACTOR><INSTANCE ID="K" ACTOR="KNIGHT"/>"#;

#[test]
fn sent_symbols_queue_and_an_ignored_one_takes_no_time() {
    let s = scene(&[ARM, r#"<INSTANCE ID="A" ACTOR="ARM">_,100</INSTANCE>"#]);
    s.cells(
        "--send 0:A:DROP --send 0:A:LIFT --send 0:A:DROP",
        "A",
        "0+100 DOWN, 100+200 UP, 300+200 DOWN",
    );
}

#[test]
fn a_transitions_own_text_wins_over_the_pose() {
    let s = scene(&[KNIGHT]);
    s.pose("--send 0:K:ATTACK --at 100").at("K/J", [1., 0., 0.]);
    s.pose("--send 0:K:LUNGE --at 200").at("K/J", [7., 0., 0.]);
}

#[test]
fn after_counts_from_arrival_and_a_window_from_the_start() {
    let s = scene(&[KNIGHT]);
    s.cells("--send 0:K:ATTACK", "K", "0+100 SWING, 600+300 IDLE");
    s.cells("--send 0:K:ATTACK --send 49:K:ATTACK", "K", "0+100 SWING, 600+300 IDLE");
    s.cells("--send 0:K:ATTACK --send 50:K:ATTACK", "K", "0+100 SWING, 200+100 SPIN");
    s.cells("--send 0:K:ATTACK --send 399:K:ATTACK", "K", "0+100 SWING, 399+100 SPIN");
    s.cells("--send 0:K:ATTACK --send 401:K:ATTACK", "K", "0+100 SWING, 600+300 IDLE");
    s.cells(
        "--send 0:K:ATTACK --send 120:K:ATTACK --send 130:K:QUIT",
        "K",
        "0+100 SWING, 130+10 DEAD",
    );
    s.cells(
        "--send 0:K:ATTACK --send 60:K:ATTACK --send 70:K:QUIT",
        "K",
        "0+100 SWING, 100+10 DEAD",
    );
}

#[test]
fn an_interrupt_cuts_from_the_pose_of_that_instant_and_drops_what_waits() {
    let s = scene(&[KNIGHT]);
    let sent = "--send 0:K:ATTACK --send 10:K:QUIT --send 50:K:HIT";
    s.cells(sent, "K", "0+50 SWING, 50+80 HURT");
    s.pose("--send 0:K:ATTACK --send 50:K:HIT --at 90")
        .at("K/J", [0.25, 1., 0.])
        .state("K", "IDLE");
    s.repeats(sent, 1000, &[5, 50, 70]);
}

#[test]
fn any_skips_its_target_its_exceptions_and_states_with_their_own_way() {
    let s = scene(&[KNIGHT]);
    s.cells("--send 0:K:HIT --send 500:K:HIT", "K", "0+80 HURT");
    s.cells(
        "--send 0:K:ATTACK --send 200:K:ATTACK --send 250:K:HIT --send 900:K:HIT",
        "K",
        "0+100 SWING, 200+100 SPIN, 300+10 DEAD",
    );
    s.write("scene.aga", s.read("scene.aga").replace("INTERRUPT", "RESTART='true' INTERRUPT"));
    s.cells("--send 0:K:HIT --send 500:K:HIT", "K", "0+80 HURT, 500+80 HURT");
}

#[test]
fn when_follows_the_variables_that_the_game_sets() {
    let s = scene(&[KNIGHT]);
    s.cells(
        "--send 30:K:grounded=false --send 40:K:ATTACK --send 500:K:grounded=true",
        "K",
        "30+50 FALL, 500+50 IDLE",
    );
    s.run("log scene.aga --send 0:K:grunded=true").says(&["grounded"]);
    s.run("log scene.aga --send 0:K:grounded=3").says(&["grounded"]);
    s.run("log scene.aga --send 0:Q:HIT").exits(1).says(&["`Q`"]);
    s.run("log scene.aga --send HIT").exits(2);
}

#[test]
fn extends_adds_replaces_and_omits() {
    let s = scene(&[
        ARM,
        r#"<ACTOR ID="LONG" EXTENDS="ARM"><JOINT ID="TIP" Z="3"/></ACTOR>
        <ACTOR ID="STUMP" EXTENDS="ARM" OMIT="TIP"><STATE ID="UP" DESCRIPTION="Raised"/></ACTOR>
        <INSTANCE ID="L" ACTOR="LONG">LIFT,40</INSTANCE><INSTANCE ID="S" ACTOR="STUMP">LIFT,40</INSTANCE>"#,
    ]);
    s.pose("").at("L/TIP", [0., 3., 0.]).faces("S/BASE", [0., 1., 0.]);
    s.run("log scene.aga").prints("0 1 0.0 0.04 L UP\n0 1 0.0 0.04 S Raised\n");
}

#[test]
fn route_gives_the_fewest_symbols_or_says_there_is_no_way() {
    let s = scene(&[KNIGHT]);
    s.run("route scene.aga KNIGHT SWING DEAD").prints("QUIT\n");
    s.run("route scene.aga KNIGHT IDLE HURT").prints("HIT\n");
    s.run("route scene.aga KNIGHT IDLE IDLE").prints("\n");
    s.run("route scene.aga KNIGHT DEAD IDLE").exits(1);
    s.run("route scene.aga KNIGHT IDEL DEAD").exits(1).says(&["IDLE"]);
}

#[test]
fn a_save_restores_by_name_or_says_what_no_longer_fits() {
    let s = scene(&[ARM, r#"<INSTANCE ID="A" ACTOR="ARM">LIFT,900,MOV 9 0 0; _,100</INSTANCE>"#]);
    s.run("log scene.aga --until 300 --save save.json").ok();
    s.write(
        "scene.aga",
        s.read("scene.aga").replace("<STATE ID=\"DOWN\"", "<STATE ID='NEW'/><STATE ID=\"DOWN\""),
    );
    s.pose("--resume save.json --at 600").at("A", [6., 0., 0.]).at("A/TIP", [6., 0.866, 0.5]);
    s.write("scene.aga", s.read("scene.aga").replace("\"UP\"", "'HIGH'"));
    s.run("log scene.aga --resume save.json").exits(1).says(&["UP"]);
}

#[test]
fn a_damaged_or_newer_save_is_refused() {
    let s = scene(&[KNIGHT]);
    s.run("log scene.aga --until 300 --save save.json").ok();
    let version = format!("\"version\":{}", aga_core::stage::SAVE_VERSION);
    s.write("newer.json", s.read("save.json").replace(&version, "\"version\":999"));
    s.run("log scene.aga --resume newer.json").exits(1).says(&["999"]);
    s.write("damaged.json", s.read("save.json").replace("]", ""));
    s.run("log scene.aga --resume damaged.json").exits(1).says(&["damaged.json"]);
}
