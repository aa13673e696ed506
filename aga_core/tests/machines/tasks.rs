//! Tasks that read their bodies, extend one another, take any body, and skip what it refuses.

use crate::play::{Play, compile};
use aga_core::minimize::minimize;
use aga_core::source::Sources;
use aga_core::verify::{Outcome, STATE_LIMIT, verify};

const BODY: &str = r#"<ACTOR ID="BODY"><VAR ID="hp" VALUE="3"/>
  <STATE ID="IDLE"><TO STATE="RUNNING" SYMBOL="RUN"/></STATE><STATE ID="RUNNING"/>
  <STATE ID="DEAD"><STATE ID="FALLEN"/></STATE>
  <ANY><TO STATE="DEAD" WHEN="hp le 0" TIME="0" INTERRUPT="true"/></ANY></ACTOR>"#;

fn file(version: u32, rest: &str) -> String {
    format!(r#"<AGA3D VERSION="{version}">{BODY}{rest}</AGA3D>"#)
}

#[test]
fn a_task_sees_its_body_change_at_once() {
    let task = r#"<TASK ID="T" ACTOR="BODY"><STATE ID="FINE"><TO STATE="WEAK" EVENT="self.hp lt 2"/></STATE>
      <STATE ID="WEAK"><TO STATE="OVER" EVENT="self in DEAD and self.state == FALLEN"/></STATE><STATE ID="OVER"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/>"#;
    assert_eq!(
        Play::new(&file(2, task)).given("110:hp=1 220:hp=0").until(500).task_moves(),
        "110:WEAK 220:OVER"
    );
}

#[test]
fn an_instance_named_self_keeps_its_name() {
    let task = r#"<TASK ID="T"><STATE ID="S"><TO STATE="E" GUARD="self.hp == 3"/></STATE><STATE ID="E"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/><INSTANCE ID="self" ACTOR="BODY"/>"#;
    assert_eq!(Play::new(&file(1, task)).until(100).task_moves(), "0:E");
}

#[test]
fn a_refused_cell_takes_its_time_and_in_version_two_nothing_else() {
    let task = r#"<TASK ID="T" ACTOR="BODY"><OUTPUT ID="DASH">RUN,500,STEP 0 0 1;</OUTPUT>
      <STATE ID="ON"><TO STATE="ON">DASH;</TO><TO STATE="STUCK" EVENT="refused"/></STATE><STATE ID="STUCK"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/>"#;
    let mut old = Play::new(&file(1, task)).given("1000:hp=0");
    assert_eq!(old.until(3000).view().root().translation.z, 6.0);
    let mut new = Play::new(&file(2, task)).given("1000:hp=0");
    assert_eq!(new.until(1200).save_and_load().until(3000).view().root().translation.z, 2.0);
    assert_eq!(new.task_moves(), "0:ON 500:ON 1000:ON 1500:STUCK");
}

const PATROL: &str = r#"<TASK ID="PATROL"><PARAM ID="FAR" VALUE="1"/><OUTPUT ID="GO">RUN,100,STEP 0 0 :FAR;</OUTPUT>
    <STATE ID="DUTY"><STATE ID="OUT"><TO STATE="BACK">GO;</TO></STATE><STATE ID="BACK"><TO STATE="NAP"/></STATE></STATE>
    <STATE ID="NAP"/></TASK>
  <TASK ID="KEEN" EXTENDS="PATROL" OMIT="NAP"><OUTPUT ID="GO">RUN,100,STEP :FAR 0 0;</OUTPUT>
    <STATE ID="BACK" MERGE="true"><TO STATE="OUT">GO;</TO></STATE></TASK>"#;

#[test]
fn a_task_extends_another_and_takes_the_body_that_its_instance_gives() {
    let mut play = Play::new(&file(
        2,
        &format!(r#"{PATROL}<INSTANCE ID="I" ACTOR="KEEN" BODY="BODY">FAR=2;</INSTANCE>"#),
    ));
    play.until(150).save_and_load().until(300);
    assert_eq!(play.task_moves(), "0:BACK 100:OUT 200:BACK 300:OUT");
    assert_eq!(
        (play.view().root().translation.x, play.view().state().unwrap().as_str()),
        (6.0, "RUNNING")
    );
}

#[test]
fn a_parents_event_comes_before_a_plain_transition_of_its_state() {
    let task = r#"<TASK ID="T"><OUTPUT ID="WAIT">_,100;</OUTPUT>
      <STATE ID="CALM"><TO STATE="ALERT" EVENT="noise"/><STATE ID="S"><TO STATE="S">WAIT;</TO></STATE></STATE><STATE ID="ALERT"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/>"#;
    assert_eq!(Play::new(task).given("150:noise").until(500).task_moves(), "0:S 100:S 200:ALERT");
}

#[test]
fn verify_follows_parents_and_their_history() {
    let outcome = |history: bool| {
        let text = format!(
            r#"<TASK ID="T"><VAR ID="digs" VALUE="0"/>
            <STATE ID="WORK" HISTORY="{history}"><TO STATE="REST" EVENT="bell"/>
              <STATE ID="DIG"><TO STATE="CARRY" SET="digs = digs + 1"/></STATE><STATE ID="CARRY" END="true"/></STATE>
            <STATE ID="REST"><TO STATE="WORK"/></STATE></TASK>
            <INSTANCE ID="I" ACTOR="T"/><NEVER ID="twice">I in WORK and I.digs == 2</NEVER>"#
        );
        verify(&compile(&text), STATE_LIMIT).outcome
    };
    assert_eq!(outcome(true), Outcome::Safe);
    assert_eq!(outcome(false), Outcome::Never("twice".into()));
}

#[test]
fn verify_takes_any_number_of_events_from_one_state() {
    let states: String = (0..60).map(|n| format!(r#"<STATE ID="S{n}"/>"#)).collect();
    let ways: String = (0..60).map(|n| format!(r#"<TO STATE="S{n}" EVENT="e{n}"/>"#)).collect();
    let report = verify(
        &compile(&format!(
            r#"<TASK ID="T">{states}<ANY>{ways}</ANY></TASK><INSTANCE ID="I" ACTOR="T"/>"#
        )),
        STATE_LIMIT,
    );
    assert_eq!((report.outcome, report.states), (Outcome::Safe, 60));
}

#[test]
fn minimize_keeps_apart_the_states_that_refuse_differently() {
    let text = r#"<AGA3D VERSION="2"><ACTOR ID="A"><STATE ID="S"><TO STATE="L" SYMBOL="LEFT"/><TO STATE="R" SYMBOL="RIGHT"/></STATE>
        <STATE ID="L" DESCRIPTION="d"/><STATE ID="R" DESCRIPTION="d"/></ACTOR>
      <TASK ID="T" ACTOR="A"><OUTPUT ID="O">LEFT,100; RIGHT,100,EMIT ran;</OUTPUT><STATE ID="X"><TO STATE="Y">O;</TO></STATE><STATE ID="Y"/></TASK>
      <INSTANCE ID="I" ACTOR="T"/></AGA3D>"#;
    let small =
        minimize(&Sources::from_text("scene.aga", text), &compile(text), Default::default());
    assert_eq!(Play::new(small.document.text()).until(500).markers(), "");
}
