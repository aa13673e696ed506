//! Task machines: choices, senses, messages and cutscenes.

use crate::support::{ARM, scene};

const CHOOSER: &str = r#"<ACTOR2 ID="T" START="S" ACTOR="ARM"><OUTPUT ID="W">_,100</OUTPUT>
  <STATE ID="S"><TO STATE="NEVER" PROB="0">W;</TO><TO STATE="PLAIN" PROB="5">W;W;</TO>
    <TO STATE="HEARD" EVENT="bell" PROB="0">W;</TO></STATE>
  <STATE ID="PLAIN"><TO STATE="HEARD" EVENT="bell">W;</TO></STATE>
  <STATE ID="NEVER"/><STATE ID="HEARD"/></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>"#;

const DICE: &str = r#"<ACTOR2 ID="DICE" START="S" ACTOR="ARM"><OUTPUT ID="W">_,1</OUTPUT>
  <STATE ID="S"/><STATE ID="B"/><STATE ID="C"/>
  <ANY><TO STATE="S" RESTART="true">W</TO><TO STATE="B" PROB="3" RESTART="true">W</TO>
    <TO STATE="C" PROB="6" RESTART="true">W</TO></ANY></ACTOR2>"#;

#[test]
fn events_come_first_and_weight_zero_loses() {
    let s = scene(&[ARM, CHOOSER]);
    s.steps("--until 1000", "A", "0+200 PLAIN");
    s.steps("--send 0:A:bell", "A", "0+100 HEARD");
    s.steps("--send 10:A:bell", "A", "0+200 PLAIN, 200+100 HEARD");
    s.steps("--send 333:A:bell", "A", "0+200 PLAIN, 333+100 HEARD");
}

#[test]
fn draws_fit_their_weights() {
    let s = scene(&[ARM, DICE, r#"<INSTANCE2 ID="A" ACTOR="DICE"/>"#]);
    let rows = s.run("query scene.aga --tasks --until 100000").ok().out;
    assert_eq!(rows.lines().count(), 100_000);
    let chi_square = [(" S", 1e4), (" B", 3e4), (" C", 6e4)].map(|(state, expected)| {
        (rows.lines().filter(|row| row.ends_with(state)).count() as f64 - expected).powi(2)
            / expected
    });
    // The 99.9th percentile for two degrees of freedom.
    assert!(chi_square.iter().sum::<f64>() < 13.82, "{chi_square:?}");
}

#[test]
fn the_seed_changes_the_draws_and_a_bystander_does_not() {
    let alone = scene(&[ARM, DICE, r#"<INSTANCE2 ID="A" ACTOR="DICE"/>"#]);
    let joined =
        scene(&[ARM, DICE, r#"<INSTANCE2 ID="B" ACTOR="DICE"/><INSTANCE2 ID="A" ACTOR="DICE"/>"#]);
    let ask = "query scene.aga --tasks --instance A --until 60";
    joined.run(ask).prints(&alone.run(ask).out);
    assert_ne!(alone.rows("--until 60"), alone.rows("--until 60 --seed 1"));
    joined.repeats("--seed 9", 60, &[31]);
}

#[test]
fn parameters_fill_cells_and_speed_divides_durations() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="S" ACTOR="ARM">
        <OUTPUT ID="GO">_,400,TURN 90; _,400,STEP 0 0 :FAR; _,400,FACE :GOAL; _,400,TOWARD :GOAL 1</OUTPUT>
        <STATE ID="S"><TO STATE="E">GO;</TO></STATE><STATE ID="E"/></ACTOR2>
        <INSTANCE2 ID="A" ACTOR="T">SPEED=2; FAR=3; GOAL=(3, 0, -5);</INSTANCE2>"#,
    ]);
    s.steps("", "A", "0+800 E");
    s.pose("--at 400").at("A", [3., 0., 0.]).faces("A", [1., 0., 0.]);
    s.pose("--at 800").at("A", [3., 0., -1.]).faces("A", [0., 0., -1.]);
}

#[test]
fn sight_is_a_cone_that_obstacles_block() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="S" ACTOR="ARM">
        <STATE ID="S"><TO STATE="E" EVENT="SEE prey"/></STATE><STATE ID="E"/></ACTOR2>
        <ACTOR2 ID="R" START="S" ACTOR="ARM">
        <STATE ID="S"><TO STATE="E" EVENT="REACH P and not SEE P"/></STATE><STATE ID="E"/></ACTOR2>
        <INSTANCE ID="P" ACTOR="ARM" TAGS="prey" Z="20.2">_,3000,MOV 0 0 -30</INSTANCE>
        <INSTANCE2 ID="PLAIN" ACTOR="T"/><INSTANCE2 ID="KEEN" ACTOR="T">SIGHT=15</INSTANCE2>
        <INSTANCE2 ID="BACK" ACTOR="T" ROTY="180"/><INSTANCE2 ID="NEAR" ACTOR="R"/>
        <INSTANCE2 ID="SIDE" ACTOR="T" X="-2" ROTY="90"/>
        <INSTANCE2 ID="WALLED" ACTOR="T" X="5" ROTY="-90"/>
        <Obstacle id="wall" min="(3, -1, -50)" max="(4, 1, 50)"/>"#,
    ]);
    // P is at z = 20.2 - ms / 100, and the machines look every 50 ms.
    s.steps("--until 3000", "PLAIN", "1050+0 E");
    s.steps("--until 3000", "KEEN", "550+0 E");
    s.steps("--until 3000", "BACK", "2050+0 E");
    s.steps("--until 3000", "NEAR", "2050+0 E");
    s.steps("--until 3000", "SIDE", "1700+0 E");
    s.steps("--until 3000", "WALLED", "");
    s.repeats("", 3000, &[1025]);
}

#[test]
fn a_guard_drops_its_patrol_on_sight_and_gives_up_later() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="PATROL" ACTOR="ARM"><OUTPUT ID="W">_,5000</OUTPUT>
        <STATE ID="PATROL"><TO STATE="PATROL">W</TO><TO STATE="CHASE" EVENT="SEE P" INTERRUPT="true"/></STATE>
        <STATE ID="CHASE"><TO STATE="REST" EVENT="not SEE P" FOR="500"/></STATE>
        <STATE ID="REST"><TO STATE="HOME" AFTER="130"/></STATE><STATE ID="HOME"/></ACTOR2>
        <INSTANCE2 ID="G" ACTOR="T"/>
        <INSTANCE ID="P" ACTOR="ARM" Z="20">_,1000; _,0,MOV 0 0 -15; _,1000; _,0,MOV 0 0 0</INSTANCE>"#,
    ]);
    s.steps("", "G", "0+1000 PATROL, 1000+0 CHASE, 2500+0 REST, 2630+0 HOME");
    s.repeats("", 3000, &[500, 2200, 2550]);
}

#[test]
fn a_message_is_a_rendezvous_and_assignment_is_simultaneous() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="TELL" START="S"><VAR ID="a" VALUE="1"/><VAR ID="b" VALUE="2"/>
        <STATE ID="S"><TO STATE="T" SET="a = b, b = a"/></STATE>
        <STATE ID="T"><TO STATE="U" SEND="c!b"/></STATE>
        <STATE ID="U"><TO STATE="V" SEND="d!state"/></STATE><STATE ID="V"/></ACTOR2>
        <ACTOR2 ID="HEAR" START="S" ACTOR="ARM"><VAR ID="n" VALUE="0"/><OUTPUT ID="W">_,130</OUTPUT>
        <STATE ID="S"><TO STATE="T">W</TO></STATE><STATE ID="T"><TO STATE="GOT" RECEIVE="c?n">W</TO></STATE>
        <STATE ID="GOT"><TO STATE="RIGHT" RECEIVE="d?U" GUARD="n == 1"/></STATE><STATE ID="RIGHT"/></ACTOR2>
        <INSTANCE2 ID="A" ACTOR="TELL"/><INSTANCE2 ID="B" ACTOR="HEAR"/>"#,
    ]);
    s.steps("", "A", "0+0 T, 130+0 U, 260+0 V");
    s.steps("", "B", "0+130 T, 130+130 GOT, 260+0 RIGHT");
    s.run("verify scene.aga").ok();
    s.repeats("", 400, &[130, 200]);
}

#[test]
fn a_polling_machine_waits_for_the_next_tick() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="T" START="S"><STATE ID="S">
        <TO STATE="E" GUARD="A.state == UP"/><TO STATE="S" GUARD="A.state != UP"/></STATE><STATE ID="E"/></ACTOR2>
        <ACTOR2 ID="U" START="DOWN" ACTOR="ARM"><OUTPUT ID="W">LIFT,120</OUTPUT>
        <STATE ID="DOWN"><TO STATE="UP">W</TO></STATE><STATE ID="UP"/></ACTOR2>
        <INSTANCE2 ID="D" ACTOR="T"/><INSTANCE2 ID="A" ACTOR="U"/>"#,
    ]);
    s.steps("", "D", "0+0 S, 50+0 S, 100+0 S, 150+0 E");
}

#[test]
fn a_director_drives_bodies_at_once_and_calls_a_task() {
    let s = scene(&[
        ARM,
        r#"<ACTOR2 ID="SUB" START="S"><OUTPUT ID="D" BODY="A">DROP,50</OUTPUT>
        <STATE ID="S"><TO STATE="E">D</TO></STATE><STATE ID="E"/></ACTOR2>
        <ACTOR2 ID="T" START="S"><OUTPUT ID="ONE" BODY="A">LIFT,100</OUTPUT><OUTPUT ID="TWO" BODY=":WHO">LIFT,300</OUTPUT>
        <STATE ID="S"><TO STATE="M" CALL="SUB">ONE; TWO</TO></STATE>
        <STATE ID="M"><TO STATE="E">ONE</TO></STATE><STATE ID="E"/></ACTOR2>
        <INSTANCE ID="A" ACTOR="ARM"/><INSTANCE ID="B" ACTOR="ARM"/><INSTANCE2 ID="D" ACTOR="T">WHO=B</INSTANCE2>"#,
    ]);
    s.cells("", "A", "0+100 UP, 300+50 DOWN, 350+100 UP");
    s.cells("", "B", "0+300 UP");
    s.repeats("", 600, &[200, 320]);
}

#[test]
fn a_crowd_names_and_repeats_its_members() {
    let s = scene(&[ARM, DICE, r#"<CROWD ID="C" ACTOR="DICE" COUNT="3" AREA="5 5" PHASE="20"/>"#]);
    s.run("pose scene.aga --at 0").ok().says(&["C.0", "C.2"]).omits("C.3");
    s.repeats("", 50, &[10]);
}

#[test]
fn faults_in_arithmetic_and_endless_instants_stop_the_run() {
    for (set, cause) in
        [("n = n + 1", "no time"), ("n = n * 1000", "overflow"), ("n = 1 / (n - 1)", "zero")]
    {
        let s = scene(&[r#"<ACTOR2 ID="T" START="S"><VAR ID="n" VALUE="1"/>
            <STATE ID="S"><TO STATE="S" SET="?"/></STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>"#]);
        s.write("scene.aga", s.read("scene.aga").replace('?', set));
        s.run("log scene.aga").exits(1).says(&[cause, "scene.aga:3"]);
    }
}

#[test]
fn a_cast_member_plays_its_tape_once_it_is_on_its_mark() {
    let s = scene(&[
        ARM,
        r#"<INSTANCE ID="A" ACTOR="ARM" CAST="hero" X="-0.5" ALIGN="300">LIFT,100,MOV 1 0 0</INSTANCE>"#,
    ]);
    s.cells("", "A", "300+100 UP");
    s.pose("").at("A", [0.5, 0., 0.]);
}
