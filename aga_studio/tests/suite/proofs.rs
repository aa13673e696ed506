//! `aga verify`.

use crate::support::{ARM, scene};

const LEGS: &str = r#"<ACTOR2 ID="LEG" START="DOWN" ACTOR="ARM"><VAR ID="steps" VALUE="0"/>
  <OUTPUT ID="LIFT">LIFT,100;</OUTPUT><OUTPUT ID="PLACE">_,200; DROP,100;</OUTPUT>
  <STATE ID="DOWN"><TO STATE="AIR" RECEIVE=":IN?lift">LIFT;</TO></STATE>
  <STATE ID="AIR"><TO STATE="LANDED" SET="steps = (steps + 1) % 4">PLACE;</TO></STATE>
  <STATE ID="LANDED"><TO STATE="DOWN" SEND=":OUT!landed"/></STATE></ACTOR2>
  <INSTANCE2 ID="LEFT" ACTOR="LEG">IN=cl; OUT=ml;</INSTANCE2>
  <INSTANCE2 ID="RIGHT" ACTOR="LEG">IN=cr; OUT=mr;</INSTANCE2>
  <INSTANCE2 ID="MIND" ACTOR="CONTROL"/>
  <NEVER ID="both feet up">LEFT in AIR and RIGHT in AIR</NEVER>"#;

#[test]
fn a_controller_that_waits_never_has_both_feet_up() {
    let s = scene(&[
        ARM,
        LEGS,
        r#"<ACTOR2 ID="CONTROL" START="A">
        <STATE ID="A"><TO STATE="B" SEND="cl!lift"/></STATE><STATE ID="B"><TO STATE="C" RECEIVE="ml?landed"/></STATE>
        <STATE ID="C"><TO STATE="D" SEND="cr!lift"/></STATE><STATE ID="D"><TO STATE="A" RECEIVE="mr?landed"/></STATE></ACTOR2>"#,
    ]);
    s.run("verify scene.aga").ok().says(&["both feet up"]);
    s.run("verify scene.aga --max-states 5").exits(1).says(&["nknown"]);
    s.steps("--until 800", "RIGHT", "400+100 AIR, 500+300 LANDED");
    s.run("log scene.aga").ok().omits("NEVER");
    s.repeats("", 2000, &[400, 450, 800]);
}

#[test]
fn a_controller_that_does_not_wait_gets_a_trace() {
    let s = scene(&[
        ARM,
        LEGS,
        r#"<ACTOR2 ID="CONTROL" START="A">
        <STATE ID="A"><TO STATE="B" SEND="cl!lift"/></STATE><STATE ID="B"><TO STATE="C" SEND="cr!lift"/></STATE>
        <STATE ID="C"><TO STATE="D" RECEIVE="ml?landed"/></STATE><STATE ID="D"><TO STATE="A" RECEIVE="mr?landed"/></STATE></ACTOR2>"#,
    ]);
    s.run("verify scene.aga").exits(1).says(&["both feet up", "LEFT", "RIGHT", "timing"]);
    s.run("log scene.aga --until 100").says(&["both feet up"]);
}

#[test]
fn machines_that_wait_for_each_other_deadlock_while_a_third_runs_on() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="WAIT">
        <STATE ID="WAIT"><TO STATE="GO" RECEIVE=":IN?go"/></STATE><STATE ID="GO"><TO STATE="WAIT" SEND=":OUT!go"/></STATE></ACTOR2>
        <ACTOR2 ID="BUSY" ACTOR="ARM"><OUTPUT ID="W">_,10</OUTPUT><STATE ID="S"><TO STATE="S">W</TO></STATE></ACTOR2>
        <INSTANCE2 ID="A" ACTOR="T">IN=a; OUT=b</INSTANCE2><INSTANCE2 ID="B" ACTOR="T">IN=b; OUT=a</INSTANCE2>
        <INSTANCE2 ID="C" ACTOR="BUSY"/>"#,
    ]);
    s.run("verify scene.aga").exits(1).says(&["eadlock"]);
    s.write("scene.aga", s.read("scene.aga").replace("ID=\"WAIT\"", "ID='WAIT' END='true'"));
    s.run("verify scene.aga").ok();
}

#[test]
fn whatever_the_engine_can_reach_is_not_called_safe() {
    for ways in [
        r#"<TO STATE="BAD" EVENT="alarm"/>"#,
        r#"<TO STATE="BAD" EVENT="SEE P"/>"#,
        r#"<TO STATE="BAD" AFTER="5000"/><TO STATE="S">W</TO>"#,
        r#"<TO STATE="BAD" PROB="0"/><TO STATE="GOOD" EVENT="alarm"/>"#,
        r#"<TO STATE="BAD" PROB="0"/><TO STATE="GOOD" AFTER="100"/>"#,
        r#"<TO STATE="BAD"/><TO STATE="GOOD" EVENT="n == 0" FOR="100"/>"#,
        r#"<TO STATE="BAD" GUARD="P in UP"/>"#,
        r#"<TO STATE="BAD" GUARD="P.state == UP"/>"#,
        r#"<TO STATE="BAD" GUARD="n == 40"/><TO STATE="S" GUARD="n lt 40" SET="n = n + 1"/>"#,
        r#"<TO STATE="BAD" EVENT="alarm" INTERRUPT="true"/><TO STATE="S">W</TO>"#,
    ] {
        let s = scene(&[
            ARM,
            r#"<ACTOR2 ID="T" START="S" ACTOR="ARM"><VAR ID="n" VALUE="0"/>
            <OUTPUT ID="W">_,10</OUTPUT><STATE ID="BAD"/><STATE ID="GOOD"/><STATE ID="S" END="true">"#,
            ways,
            r#"</STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/><INSTANCE ID="P" ACTOR="ARM">LIFT,100</INSTANCE>
            <NEVER ID="bad">A in BAD</NEVER>"#,
        ]);
        s.run("verify scene.aga").exits(1).says(&["bad", "BAD"]);
    }
}

#[test]
fn in_holds_while_entering_and_state_only_on_arrival() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="S" ACTOR="ARM"><OUTPUT ID="W">_,100</OUTPUT>
        <STATE ID="S"><TO STATE="E">W</TO></STATE><STATE ID="E"/></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>
        <NEVER ID="between">A in E and A.state == S</NEVER>"#,
    ]);
    s.run("verify scene.aga").exits(1).says(&["between"]);
    s.run("log scene.aga").says(&["between", "at 0 ms"]);
}

#[test]
fn a_never_about_a_plain_instance_is_watched_too() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM">LIFT,100</INSTANCE><NEVER ID="raised">A.state == UP</NEVER>"#,
    ]);
    s.run("log scene.aga").says(&["raised", "at 100 ms"]);
    s.run("verify scene.aga").exits(1).says(&["raised"]);
}

#[test]
fn a_reader_that_has_left_does_not_turn_a_fault_into_a_proof() {
    let s = scene(&[
        r#"<ACTOR2 ID="T"><STATE ID="S"/></ACTOR2><INSTANCE2 ID="I" ACTOR="T"/><NEVER>I in S</NEVER>"#,
    ]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut aga = std::process::Command::new(env!("CARGO_BIN_EXE_aga"));
    let ran = aga.arg("verify").arg(s.path("scene.aga")).stdout(writer).output().unwrap();
    assert_eq!(ran.status.code(), Some(1));
}
