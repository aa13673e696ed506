//! What `verify` must not call proved, and what it still must.

use crate::play::{Play, compile, diagnostics};
use aga_core::stage::EventKind;
use aga_core::verify::{Outcome, STATE_LIMIT, verify};

/// The kind of the answer, and its reason if it has one.
#[track_caller]
fn assert_says(text: &str, expected: &str) {
    let outcome = format!("{:?}", verify(&compile(text), STATE_LIMIT).outcome);
    assert!(expected.split('…').all(|part| outcome.contains(part)), "{outcome}\n{text}");
}

fn stops_in_play(text: &str) -> bool {
    Play::new(text)
        .until(5000)
        .events
        .iter()
        .any(|event| matches!(event.kind, EventKind::Fault { .. }))
}

#[test]
fn a_loop_of_messages_needs_time_in_it() {
    let text = |sender: &str, receiver: &str| {
        format!(
            r#"<TASK ID="A"><OUTPUT ID="W">_,10;</OUTPUT><STATE ID="S"><TO STATE="S" SEND="c!go" {sender}</TO></STATE></TASK>
            <TASK ID="B"><OUTPUT ID="Z">_,0;</OUTPUT><STATE ID="S"><TO STATE="S" RECEIVE="c?go" {receiver}</TO></STATE></TASK>
            <INSTANCE ID="I" ACTOR="A"/><INSTANCE ID="J" ACTOR="B"/>"#
        )
    };
    for (sender, receiver, stops) in
        [(">", ">", true), (">W;", ">", false), (r#"AFTER="5">"#, ">", false), (">", ">Z;", false)]
    {
        assert_eq!(stops_in_play(&text(sender, receiver)), stops);
        assert_says(&text(sender, receiver), if stops { "Fault…takes no time" } else { "Safe" });
    }
}

#[test]
fn other_ways_to_let_no_time_pass_are_not_proved() {
    for text in [
        r#"<TASK ID="T"><VAR ID="n" VALUE="0"/><STATE ID="S" END="true"><TO STATE="S" GUARD="n lt 20000" SET="n = n + 1"/></STATE></TASK>"#,
        r#"<ACTOR ID="A"><STATE ID="X"><TO STATE="Y" WHEN="true" TIME="0"/></STATE><STATE ID="Y"><TO STATE="X" AFTER="0" TIME="0"/></STATE></ACTOR>
           <TASK ID="T" ACTOR="A"><STATE ID="S"/></TASK>"#,
        r#"<ACTOR ID="A"><STATE ID="X"/><STATE ID="Y"><TO STATE="X" SYMBOL="NO"/></STATE></ACTOR><TASK ID="T" ACTOR="A" REFUSED="skip"><OUTPUT ID="O">NO,0;</OUTPUT>
           <STATE ID="S"><TO STATE="S">O;</TO></STATE></TASK><TASK ID="U" ACTOR="A"/>"#,
        r#"<TAPE ID="Z">_,0;</TAPE><ACTOR ID="A"/><TASK ID="T" ACTOR="A"><OUTPUT ID="O">@Z*400000;</OUTPUT><STATE ID="S"><TO STATE="E">O;</TO></STATE><STATE ID="E"/></TASK>"#,
    ] {
        let text = format!(r#"{text}<INSTANCE ID="I" ACTOR="T"/>"#);
        assert!(
            !stops_in_play(&text) || verify(&compile(&text), STATE_LIMIT).outcome != Outcome::Safe,
            "{text}"
        );
    }
    let looping = r#"<AGA3D LOOP="0"><TASK ID="T"><STATE ID="S"><TO STATE="E"/></STATE><STATE ID="E"/></TASK><INSTANCE ID="I" ACTOR="T"/></AGA3D>"#;
    assert!(stops_in_play(looping));
    assert_says(looping, "Unknown…a lap may take no time");
}

fn gun(guard: &str, shots: &str) -> String {
    format!(
        r#"<ACTOR ID="GUN"><VAR ID="ammo" VALUE="2"/><VAR ID="share" VALUE="0"/>
        <STATE ID="S"><TO STATE="S" SYMBOL="FIRE" GUARD="{guard}" SET="share = 10 / ammo, ammo = ammo - 1"/></STATE></ACTOR>
        <TASK ID="T" ACTOR="GUN"><VAR ID="n" VALUE="0"/><OUTPUT ID="O">FIRE,100;</OUTPUT>
        <STATE ID="S" END="true"><TO STATE="S" GUARD="n lt {shots}" SET="n = n + 1">O;</TO></STATE></TASK><INSTANCE ID="I" ACTOR="T"/>"#
    )
}

#[test]
fn a_body_fails_only_if_its_task_or_its_tape_can_make_it() {
    for (guard, shots, stops) in
        [("true", "3", true), ("true", "2", false), ("ammo gt 0", "9", false)]
    {
        assert_eq!(stops_in_play(&gun(guard, shots)), stops);
        assert_says(
            &gun(guard, shots),
            if stops { "Fault…the body of `I`…division by zero" } else { "Safe" },
        );
    }
    assert_eq!(verify(&compile(&gun("true", "3")), STATE_LIMIT).trace.len(), 2);
    let taped = |tape: &str| {
        gun("true", "0") + &format!(r#"<INSTANCE ID="P" ACTOR="GUN">{tape}</INSTANCE>"#)
    };
    assert_says(&taped("FIRE,1; FIRE,1;"), "Safe");
    assert_says(&taped("FIRE,1; FIRE,1; FIRE,1;"), "Fault…`P`");
    // With no tape it is there for the game to drive.
    assert_says(&taped(""), "Fault…`P`");
}

#[test]
fn a_counter_in_a_body_is_harmless_and_a_doubling_is_not() {
    let text = |set: &str| {
        format!(
            r#"<ACTOR ID="A"><VAR ID="n" VALUE="1"/><STATE ID="S"><TO STATE="S" SYMBOL="GO" SET="{set}"/></STATE></ACTOR><INSTANCE ID="I" ACTOR="A"/>"#
        )
    };
    assert_says(&text("n = n + 1"), "Safe");
    assert_says(&text("n = n * 2"), "Fault…overflow");
}

#[test]
fn a_body_that_is_never_free_keeps_its_task_waiting() {
    let text = |back: &str| {
        format!(
            r#"<ACTOR ID="A"><VAR ID="speed" VALUE="0.0"/><STATE ID="X"><TO STATE="Y" WHEN="abs(speed) le 0.1" TIME="100"/></STATE><STATE ID="Y"><TO STATE="X" {back} TIME="100"/></STATE></ACTOR>
            <TASK ID="T" ACTOR="A"><STATE ID="S"><TO STATE="E"/></STATE><STATE ID="E"/></TASK><INSTANCE ID="I" ACTOR="T"/>"#
        )
    };
    for (back, starves) in
        [(r#"AFTER="0""#, true), (r#"AFTER="10""#, false), (r#"WHEN="abs(speed) gt 0.1""#, false)]
    {
        assert_eq!(Play::new(&text(back)).until(2000).task_moves().is_empty(), starves);
        assert_says(&text(back), if starves { "Deadlock" } else { "Safe" });
    }
    let hog = r#"<ACTOR ID="A"/><TASK ID="D"><OUTPUT ID="O" BODY="I">_,100;</OUTPUT><STATE ID="S"><TO STATE="S">O;</TO></STATE></TASK><INSTANCE ID="BOSS" ACTOR="D"/>
      <TASK ID="T" ACTOR="A"><STATE ID="S"><TO STATE="E"/></STATE><STATE ID="E"/></TASK><INSTANCE ID="I" ACTOR="T"/>"#;
    assert_eq!(Play::new(hog).until(2000).task_state("I"), "S");
    assert_says(hog, "Unknown…busy for good");
}

#[test]
fn the_tasks_of_boids_and_what_a_flock_writes_are_in_the_proof() {
    let text = |exit: &str| {
        format!(
            r#"<TASK ID="T"><VAR ID="n" VALUE="0"/><VAR ID="speed" VALUE="0.0"/><STATE ID="S" END="true"><TO STATE="E" {exit}/></STATE><STATE ID="E"/></TASK>
            <Group id="g" number="500" property="( actor : T )"/>"#
        )
    };
    assert_says(&text(r#"GUARD="speed gt 1" SET="n = 1 / n""#), "Fault…division by zero");
    assert_says(&text(r#"GUARD="speed lt 0" SET="n = 1 / n""#), "Safe");
    assert_says(
        &text(r#"GUARD="speed * speed == 2" SET="n = 1 / n""#),
        "Unknown…`speed`…arithmetic",
    );
}

#[test]
fn a_variable_with_a_range_is_free_and_one_that_nothing_sets_is_a_doubt() {
    let text = |variable: &str, guard: &str| {
        format!(
            r#"<ACTOR ID="A"><VAR ID="hp" VALUE="9" RANGE="0 1000"/></ACTOR><TASK ID="T" ACTOR="A"><VAR ID="x" {variable}/>
            <STATE ID="S" END="true"><TO STATE="BAD" GUARD="{guard}"/></STATE><STATE ID="BAD"/></TASK><INSTANCE ID="I" ACTOR="T"/><NEVER ID="bad">I in BAD</NEVER>"#
        )
    };
    for (variable, guard, answer) in [
        (r#"VALUE="5" RANGE="1 100000""#, "x == 777", "Never"),
        (r#"VALUE="5" RANGE="1 100000""#, "x lt 1", "Safe"),
        (r#"VALUE="5" RANGE="1 20""#, "x * x == 49", "Never"),
        (r#"VALUE="5" RANGE="1 20""#, "x * x == 50", "Safe"),
        (r#"VALUE="0.5" RANGE="0 1""#, "x gt 0.25 and x lt 0.26", "Never"),
        (r#"VALUE="red" RANGE="red green""#, "x == green", "Never"),
        (r#"VALUE="false""#, "x", "Never"),
        (r#"VALUE="5""#, "x == 777", "Unknown…never sets `x`"),
        (r#"VALUE="5""#, "self.hp gt 1000", "Safe"),
        (r#"VALUE="5""#, "self.hp == 0", "Never"),
    ] {
        assert_says(&text(variable, guard), answer);
    }
}

#[test]
fn a_range_holds_whoever_writes() {
    let text = r#"<TASK ID="T"><VAR ID="n" VALUE="5" RANGE="0 9"/><VAR ID="hue" VALUE="red" RANGE="red green"/>
      <STATE ID="S"><TO STATE="S" EVENT="up" SET="n = n + 70"/></STATE></TASK><INSTANCE ID="I" ACTOR="T"/>"#;
    let values = |inputs| {
        Play::new(text)
            .given(inputs)
            .until(10)
            .view()
            .task()
            .unwrap()
            .variables()
            .map(|(_, value)| value.to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(values("0:up 0:hue=green"), ["9", "green"]);
    assert_eq!(values("0:n=-3 0:hue=blue"), ["0", "red"]);
    for (range, cause) in [
        ("6 9", "must lie in"),
        ("9 0", "least and its greatest"),
        ("0 x", "in `RANGE`"),
        ("0.5 9", "a whole number"),
    ] {
        assert!(diagnostics(&text.replace("0 9", range)).contains(cause), "{range}");
    }
}

#[test]
fn an_alarm_that_is_passed_on_in_no_time_is_not_proved() {
    let text = |length: u32| {
        format!(
            r#"<TASK ID="T"><OUTPUT ID="CALL">_,{length},NOISE shout 50;</OUTPUT>
            <STATE ID="CALM"><TO STATE="ALARMED" EVENT="shout"/></STATE><STATE ID="ALARMED"><TO STATE="CALM">CALL;</TO></STATE></TASK>
            <TASK ID="FIRST" EXTENDS="T" START="ALARMED"/><INSTANCE ID="A" ACTOR="FIRST"/>
            <INSTANCE ID="B" ACTOR="T"/><INSTANCE ID="C" ACTOR="T"/><INSTANCE ID="D" ACTOR="T"/>"#
        )
    };
    assert!(stops_in_play(&text(0)) && !stops_in_play(&text(10)));
    assert_says(&text(0), "Unknown…no time");
    assert_says(&text(10), "Safe");
}

#[test]
fn what_walks_flocks_and_memories_can_stop_is_not_proved() {
    for (text, answer) in [
        (
            r#"<TASK ID="T"><OUTPUT ID="GO">_,0,GOTO 5 0 0 1; _,100;</OUTPUT><STATE ID="A"><TO STATE="B">GO;</TO></STATE>
            <STATE ID="B"><TO STATE="B" EVENT="failed" INTERRUPT="true">GO;</TO></STATE></TASK><INSTANCE ID="P" ACTOR="T"/>"#,
            "Unknown…no time",
        ),
        (
            r#"<ACTOR ID="X"><VAR ID="speed" VALUE="0"/></ACTOR><Group id="g" number="3"/>
            <INSTANCE ID="P" ACTOR="X">_,100,JOIN g; _,2000;</INSTANCE>"#,
            "Fault…its flock sets `speed`",
        ),
        (
            r#"<ACTOR ID="X"><VAR ID="arrived" VALUE="false" RANGE="false"/></ACTOR>
            <Group id="g" number="1" position="(1,0,0)" spread="0" targetPos="(0,0,0)" property="( actor : X )"/>"#,
            "Fault…its flock sets `arrived`",
        ),
        (
            r#"<ACTOR ID="X"/><TASK ID="T"><REMEMBER EVENT="REACH Q" WHERE="SEEN"/><OUTPUT ID="W" BODY=":SEEN">_,100;</OUTPUT>
            <STATE ID="A"><TO STATE="A" AFTER="100">W;</TO></STATE></TASK><INSTANCE ID="P" ACTOR="T"/><INSTANCE ID="Q" ACTOR="X"/>"#,
            "Unknown…`:SEEN`",
        ),
    ] {
        assert!(stops_in_play(text), "{text}");
        assert_says(text, answer);
    }
}

#[test]
fn two_directors_can_fill_each_others_pauses() {
    let text = |more: &str| {
        format!(
            r#"<ACTOR ID="X"/><TASK ID="V" ACTOR="X"><OUTPUT ID="W">_,100;</OUTPUT><STATE ID="A"><TO STATE="A">W;</TO></STATE></TASK>
            <TASK ID="D"><OUTPUT ID="W" BODY="P">_,500;</OUTPUT><STATE ID="A"><TO STATE="A" AFTER="10">W;</TO></STATE></TASK>
            <INSTANCE ID="P" ACTOR="V"/><INSTANCE ID="D1" ACTOR="D"/>{more}"#
        )
    };
    assert_says(&text(""), "Safe");
    assert_says(&text(r#"<INSTANCE ID="D2" ACTOR="D"/>"#), "Unknown…busy for good");
}

#[test]
fn a_range_on_the_bodys_variable_lets_the_game_set_the_tasks_too() {
    assert_says(
        r#"<ACTOR ID="X"><VAR ID="hp" VALUE="3" RANGE="0 3"/></ACTOR>
        <TASK ID="T" ACTOR="X"><VAR ID="hp" VALUE="3"/><OUTPUT ID="W">_,100;</OUTPUT><STATE ID="A"><TO STATE="A" SET="hp = 3">W;</TO></STATE></TASK>
        <INSTANCE ID="P" ACTOR="T"/><NEVER>P.hp == 0</NEVER>"#,
        "Unknown…several variables named `hp`",
    );
}

#[test]
fn a_proof_does_not_plan_without_end() {
    assert_says(
        r#"<TASK ID="T"><VAR ID="coins" VALUE="0"/><GOAL ID="eat" UNTIL="coins lt 0"/><OUTPUT ID="W">_,1000;</OUTPUT>
        <STATE ID="A"><TO STATE="A" SET="coins = coins + 1">W;</TO></STATE></TASK><INSTANCE ID="P" ACTOR="T"/>"#,
        "Unknown…plans",
    );
}

#[test]
fn a_guard_shields_the_event_of_an_interrupt_that_has_fired() {
    let text = r#"<TASK ID="T"><VAR ID="ammo" VALUE="1"/><OUTPUT ID="W">_,100;</OUTPUT><STATE ID="S" END="true">
        <TO STATE="S" INTERRUPT="true" GUARD="ammo gt 0" EVENT="10 / ammo gt 1" SET="ammo = ammo - 1">W;</TO>
        </STATE></TASK><INSTANCE ID="I" ACTOR="T"/>"#;
    assert!(!stops_in_play(text));
    assert_says(text, "Safe");
}

#[test]
fn a_director_that_asks_about_its_body_fails() {
    let text = r#"<TASK ID="C"><STATE ID="S"><TO STATE="E" EVENT="self in UP"/></STATE><STATE ID="E"/></TASK>
        <TASK ID="T"><STATE ID="S"><TO STATE="E" CALL="C"/></STATE><STATE ID="E"/></TASK><INSTANCE ID="P" ACTOR="T"/>"#;
    assert!(stops_in_play(text));
    assert_says(text, "Fault…has no body");
}
