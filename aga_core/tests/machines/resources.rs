//! Resources: who gets one, and when it comes back.

use crate::play::{Play, compile, diagnostics};
use aga_core::stage::{EventKind, Input};
use aga_core::verify::{Outcome, STATE_LIMIT, verify};

/// Each takes 100 ms to begin a blow and 200 to end it, and wants to strike again at once.
fn raiders(count: usize, turns: usize) -> String {
    let instances: String =
        (0..count).map(|n| format!(r#"<INSTANCE ID="R{n}" ACTOR="RAIDER"/>"#)).collect();
    format!(
        r#"<RESOURCE ID="turn" COUNT="{turns}"/><TASK ID="RAIDER"><VAR ID="n" VALUE="1" RANGE="0 1"/>
        <OUTPUT ID="IN">_,100;</OUTPUT><OUTPUT ID="OUT">_,200;</OUTPUT>
        <STATE ID="WAIT"><TO STATE="STRIKE">IN;</TO></STATE>
        <STATE ID="FIGHT" HOLDS="turn"><STATE ID="STRIKE"><TO STATE="WAIT" GUARD="1 / n == 1">OUT;</TO></STATE></STATE></TASK>{instances}"#
    )
}

fn blows(play: &Play) -> String {
    let blows = play
        .events
        .iter()
        .filter(|event| matches!(&event.kind, EventKind::TaskStarted { to, .. } if to == "STRIKE"));
    let blows =
        blows.map(|event| format!("{}:{}", event.time.as_ms(), event.instance.unwrap().index()));
    blows.collect::<Vec<_>>().join(" ")
}

#[test]
fn turns_go_round_to_those_who_have_waited_longest() {
    let expected = "0:0 0:1 300:2 300:3 600:4 600:0 900:1 900:2";
    assert_eq!(blows(Play::new(&raiders(5, 2)).until(1000)), expected);
    // The same through a save at the very instant at which two turns come back.
    let mut play = Play::new(&raiders(5, 2));
    play.stage.advance(aga_core::time::Nanos::ms(300), &aga_core::stage::Alone);
    play.events.extend(play.stage.drain_events());
    assert_eq!(blows(play.save_and_load().until(1000)), expected);
}

#[test]
fn a_crowd_never_holds_more_than_there_is() {
    let mut play = Play::new(&raiders(200, 7));
    for ms in (0..3000).step_by(50) {
        let tasks = play.until(ms).stage.instances().filter_map(|view| view.task());
        assert_eq!(tasks.filter(|task| task.holds().eq(["turn"])).count(), 7);
    }
}

#[test]
fn a_resource_comes_back_from_one_that_despawns_is_disabled_or_stops() {
    let ways: [fn(&mut Play); 3] = [
        |play| play.stage.despawn(play.id),
        |play| play.stage.set_disabled(play.id, true),
        |play| play.stage.input(play.id, Input::Set("n".into(), 0.into())),
    ];
    for (way, expected) in ways.into_iter().zip(["0:0 30:1", "0:0 30:1", "0:0 100:1"]) {
        let mut play = Play::new(&raiders(2, 1));
        way(play.until(30));
        assert_eq!(blows(play.until(200)), expected);
    }
}

#[test]
fn one_that_is_enabled_again_keeps_its_place_only_if_that_is_free() {
    for (others, state) in [(1, "STRIKE"), (2, "WAIT")] {
        let mut play = Play::new(&raiders(others, 1));
        play.until(150);
        play.stage.set_disabled(play.id, true);
        play.until(200);
        play.stage.set_disabled(play.id, false);
        assert_eq!(play.until(210).task_state("R0"), state);
    }
}

#[test]
fn two_partners_do_not_both_take_the_last_one() {
    let text = |count| {
        format!(
            r#"<RESOURCE ID="seat" COUNT="{count}"/>
            <TASK ID="A"><STATE ID="UP"><TO STATE="DOWN" SEND="c!sit"/></STATE><STATE ID="DOWN" HOLDS="seat"/></TASK>
            <TASK ID="B"><STATE ID="UP"><TO STATE="DOWN" RECEIVE="c?sit"/></STATE><STATE ID="DOWN" HOLDS="seat"/></TASK>
            <INSTANCE ID="I" ACTOR="A"/><INSTANCE ID="J" ACTOR="B"/>"#
        )
    };
    assert_eq!(Play::new(&text(1)).until(200).task_moves(), "");
    assert_eq!(Play::new(&text(2)).until(200).task_moves(), "0:DOWN 0:DOWN");
}

#[test]
fn verify_proves_that_at_most_two_of_five_strike() {
    let text = include_str!("../../../assets/scenes/raiders.aga").replace(
        r#"<INCLUDE FILE="../actors/human.aga"/>"#,
        r#"<ACTOR ID="HUMAN"/><ACTOR ID="HUMAN_RED"/>"#,
    );
    assert_eq!(verify(&compile(&text), STATE_LIMIT).outcome, Outcome::Safe);
    let three = verify(&compile(&text.replace(r#"COUNT="2""#, r#"COUNT="3""#)), STATE_LIMIT);
    assert_eq!(
        (three.outcome, three.trace.len()),
        (Outcome::Never("three strike at once".into()), 9)
    );
}

#[test]
fn verify_finds_the_deadlock_of_two_resources_taken_in_opposite_orders() {
    let outcome = |first: &str| {
        let task = |id: &str, first: &str| {
            format!(
                r#"<TASK ID="{id}"><OUTPUT ID="W">_,100;</OUTPUT><STATE ID="NONE"><TO STATE="ONE">W;</TO></STATE>
                <STATE ID="ONE" HOLDS="{first}"><TO STATE="BOTH">W;</TO></STATE>
                <STATE ID="BOTH" HOLDS="fork knife"><TO STATE="NONE">W;</TO></STATE></TASK><INSTANCE ID="{id}1" ACTOR="{id}"/>"#
            )
        };
        let text = format!(
            r#"<RESOURCE ID="fork"/><RESOURCE ID="knife"/>{}{}"#,
            task("P", "fork"),
            task("Q", first)
        );
        (
            verify(&compile(&text), STATE_LIMIT).outcome,
            Play::new(&text).until(1000).task_moves().split(' ').count(),
        )
    };
    assert_eq!(outcome("knife"), (Outcome::Deadlock(vec!["P1".into(), "Q1".into()]), 2));
    assert_eq!(outcome("fork"), (Outcome::Safe, 11));
}

#[test]
fn a_misspelt_resource_and_a_first_state_that_holds_are_errors() {
    assert!(
        diagnostics(&raiders(1, 1).replace(r#"HOLDS="turn""#, r#"HOLDS="tunr""#))
            .contains("did you mean `turn`?")
    );
    assert!(
        diagnostics(&raiders(1, 1).replace(r#"ID="WAIT""#, r#"ID="WAIT" HOLDS="turn""#))
            .contains("can't start in `WAIT`")
    );
}

#[test]
fn a_load_into_a_file_with_a_lower_count_leaves_the_oldest_holding() {
    let text = |count: u32| {
        format!(
            r#"<RESOURCE ID="seat" COUNT="{count}"/><TASK ID="T"><STATE ID="UP"><TO STATE="SEATED"/></STATE>
            <STATE ID="SEATED" HOLDS="seat"/></TASK><INSTANCE ID="A" ACTOR="T"/><INSTANCE ID="B" ACTOR="T"/>"#
        )
    };
    let (save, mut play) = (Play::new(&text(2)).until(100).saved(), Play::new(&text(1)));
    play.stage.restore(&save).unwrap();
    play.until(200);
    assert_eq!(["A", "B"].map(|name| play.task_state(name)), ["SEATED", "UP"]);
}
