//! What the compiler can know, it says.

use crate::play::{RIG, diagnostics};

const BODY: &str = r#"<ACTOR ID="B" TAGS="folk"><VAR ID="hp" VALUE="3"/><JOINT ID="HAND"/>
  <STATE ID="ALIVE"><STATE ID="IDLE"/></STATE></ACTOR><INSTANCE ID="BOB" ACTOR="B"/>"#;

#[track_caller]
fn says(text: &str, phrases: &[&str]) {
    let said = diagnostics(text);
    assert!(phrases.iter().all(|phrase| said.contains(phrase)), "{said}");
    assert!(!phrases.is_empty() || said.is_empty(), "{said}");
}

fn actor(inside: &str) -> String {
    format!(r#"<ACTOR ID="A">{RIG}<VAR ID="light" VALUE="red"/>{inside}</ACTOR>"#)
}

fn guarded(guard: &str, set: &str) -> String {
    actor(&format!(
        r#"<STATE ID="P"><STATE ID="IDLE"><TO STATE="P" SYMBOL="GO" GUARD="{guard}" SET="{set}"/></STATE></STATE>"#
    ))
}

fn task(guard: &str, output: &str) -> String {
    format!(
        r#"{BODY}<TASK ID="T" ACTOR="B">{output}<STATE ID="S"><TO STATE="S" GUARD="{guard}"/></STATE></TASK><INSTANCE ID="I" ACTOR="T"/>"#
    )
}

#[test]
fn a_comparison_that_can_never_hold_gets_a_warning() {
    says(&guarded("state == IDEL", ""), &["warning", "did you mean `IDLE`?"]);
    says(&guarded("IDEL != base.state", ""), &["warning", "did you mean `IDLE`?"]);
    says(&guarded("state == P", ""), &["warning", "`in P`"]);
    says(&guarded("light == Green", "light = green"), &["warning", "did you mean `green`?"]);
    says(&guarded("light == blue", "light = green"), &["never sets `light` to `blue`"]);
    says(&task("BOB.state == ALIVE", ""), &["warning", "`in ALIVE`"]);
    says(&task("self.state == IDEL", ""), &["did you mean `IDLE`?"]);
    let never = r#"<INSTANCE ID="I" ACTOR="A"/><NEVER>I.light == Green</NEVER>"#;
    says(&(guarded("true", "light = green") + never), &["did you mean `green`?"]);
    let talk = r#"<TASK ID="A"><STATE ID="S"><TO STATE="S" SEND="c!ready"/></STATE></TASK><INSTANCE ID="X" ACTOR="A"/>
      <TASK ID="B"><STATE ID="S"><TO STATE="S" RECEIVE="c?raedy"/></STATE></TASK><INSTANCE ID="Y" ACTOR="B"/>"#;
    says(talk, &["`raedy` is never sent", "did you mean `ready`?"]);
}

#[test]
fn a_comparison_that_may_hold_gets_none() {
    says(&guarded("state == IDLE and state in P and base in P", ""), &[]);
    // The file never sets it, so the game does.
    says(&guarded("light == blue", ""), &[]);
    says(&guarded("light == blue", "light = state"), &[]);
    says(&task("self.hp gt 0 and self in ALIVE and BOB in ALIVE and SEE folk", ""), &[]);
}

#[test]
fn a_name_that_would_stop_the_instance_is_reported() {
    says(&task("STRANGER.hp gt 0", ""), &["warning", "reading `STRANGER.hp` stops the instance"]);
    says(&task("self.hpp gt 0", ""), &["error", "did you mean `hp`?"]);
    says(&task("self.hp", ""), &["type error"]);
    says(&task("self in ALIV", ""), &["error", "did you mean `ALIVE`?"]);
    says(&guarded("base in IDEL", ""), &["error", "did you mean `IDLE`?"]);
    says(&format!(r#"{BODY}<CAMERA Z="1" TARGET="BOB.HADN"/>"#), &["did you mean `HAND`?"]);
    says(&task("true", r#"<OUTPUT ID="O">_,9,FACE BOB.HADN;</OUTPUT>"#), &["did you mean `HAND`?"]);
}

#[test]
fn a_tag_is_no_instance() {
    for guard in ["folk.hp gt 0", "folk in IDLE", "folk.state == IDLE"] {
        says(&task(guard, ""), &["warning", "`folk` is a tag"]);
    }
    says(&task("true", r#"<OUTPUT ID="O" BODY="folk">_,9;</OUTPUT>"#), &["`folk` is a tag"]);
    says(&task("true", r#"<OUTPUT ID="O">_,9,FACE folk.HAND;</OUTPUT>"#), &["`folk` is a tag"]);
    says(&format!("{BODY}<NEVER>folk in IDLE</NEVER>"), &["error", "`folk` is a tag"]);
}

#[test]
fn a_fragment_is_called_one() {
    for (text, holder) in [
        (r#"<STATE ID="A"/><ANY/>"#, "`<ACTOR>`"),
        (r#"<AGA3D VERSION="2"><STATE ID="A"/></AGA3D>"#, "`<ACTOR>`"),
        (r#"<OUTPUT ID="O"/>"#, "`<TASK>`"),
    ] {
        says(text, &["only a fragment", holder, "INCLUDE"]);
        assert!(!diagnostics(text).contains("unknown element"));
    }
}

#[test]
fn commas_between_numbers_get_the_right_spelling() {
    for (written, right) in [
        ("MOV 0,0,1", "MOV 0 0 1"),
        ("STEP 0, -1.5, 1", "STEP 0 -1.5 1"),
        ("FACE (1,2,3)", "FACE 1 2 3"),
        ("TRANSLATE 1, 2", "TRANSLATE 1 2"),
        ("TOWARD 0,0,1 2", "TOWARD 0 0 1 2"),
    ] {
        says(
            &format!(r#"<ACTOR ID="A"/><INSTANCE ID="I" ACTOR="A">_,100,{written};</INSTANCE>"#),
            &[&format!("write `{right}`")],
        );
    }
    says(&actor("<POSE>J MOV 0,0,1;</POSE>"), &["spaces, not commas"]);
}

#[test]
fn faults_in_the_syntax_of_large_machines_name_their_cause() {
    for (inside, phrase) in [
        (r#"<STATE ID="P"><STATE ID="P"/></STATE>"#, "defined twice"),
        (r#"<STATE ID="P" START="Q"><STATE ID="S"/></STATE><STATE ID="Q"/>"#, "does not hold"),
        (r#"<STATE ID="S" HISTORY="true"/>"#, "holds no others"),
        (r#"<STATE ID="S"/><STATE ID="LOST"><STATE ID="T"/></STATE>"#, "`LOST` is unreachable"),
        (
            r#"<STATE ID="P"><STATE ID="S"/></STATE><ANY ONLY="S"><TO STATE="P" SYMBOL="GO"/></ANY>"#,
            "RESTART",
        ),
        (r#"<STATE ID="P"><STATE ID="S"/></STATE><ANY ONLY="S" EXCEPT="P"/>"#, "applies nowhere"),
        (r#"<STATE ID="IDLE"/><ANY ONLY="IDEL"/>"#, "did you mean `IDLE`?"),
        (r#"<STATE ID="P"><TO STATE="P" AFTER="50%"/><STATE ID="S"/></STATE>"#, "plays none"),
        (r#"<STATE ID="S" CLIP="One"><TO STATE="S" AFTER="-5%"/></STATE>"#, "from 0%"),
        (
            r#"<STATE ID="S" CLIP="One"><TO STATE="S" SYMBOL="GO" WINDOW="combo"/></STATE>"#,
            "unknown span `combo`",
        ),
        (r#"<STATE ID="S" CLIP="One" SPEED="haste"/>"#, "unknown variable `haste`"),
        (r#"<STATE ID="S" CLIP="One" SPEED="light"/>"#, "type error"),
        (
            r#"<STATE ID="S"><TO STATE="S" SYMBOL="JUMP"/></STATE><SYMBOL ID="JUPM" BUFFER="9"/>"#,
            "did you mean `JUMP`?",
        ),
        (r#"<CLIPSET WHEN="true">One = Tow;</CLIPSET>"#, "did you mean `Two`?"),
        (r#"<CLIP ID="One"><MARKER ID="m" AT="5">J ROTX 5;</MARKER></CLIP>"#, "moves no joint"),
        (r#"<CAMERA Z="1"/>"#, "needs the attribute `ID`"),
        (r#"<CAMERA ID="close" Z="1"/><POSE>CUT clsoe;</POSE>"#, "did you mean `close`?"),
    ] {
        says(&actor(inside), &[phrase]);
    }
    says(r#"<TASK ID="A" EXTENDS="B"/><TASK ID="B" EXTENDS="A"/>"#, &["cycle"]);
    says(
        &format!(r#"{BODY}<INSTANCE ID="I" ACTOR="B" BODY="B"/>"#),
        &["`BODY` is for an instance of a task"],
    );
    says(
        r#"<TASK ID="T"><OUTPUT ID="O">GO,9;</OUTPUT></TASK><INSTANCE ID="I" ACTOR="T"/>"#,
        &["error", "has no body"],
    );
}

#[test]
fn an_old_task_that_names_self_still_loads() {
    let old = task("self in ALIV and self.hpp gt 0", "").replace("TASK", "ACTOR2");
    says(&old, &["warning", "did you mean `ALIVE`?", "did you mean `hp`?"]);
    assert!(!diagnostics(&old).contains("error"));
}

#[test]
fn a_parents_marker_needs_only_one_clip_that_reaches_it() {
    let parent = |at: u32| {
        actor(&format!(
            r#"<STATE ID="P"><MARKER ID="m" AT="{at}"/><STATE ID="A" CLIP="One"><TO STATE="B" SYMBOL="GO"/></STATE><STATE ID="B" CLIP="Two"/></STATE>"#
        ))
    };
    says(&parent(1500), &[]);
    says(&parent(2500), &["`m` never fires: the clip ends at 2000 ms"]);
}

#[test]
fn a_set_of_clips_may_name_the_states_of_any_layer() {
    let named = |state: &str| {
        actor(&format!(
            r#"<CLIPSET WHEN="state in {state}">One = Two;</CLIPSET><STATE ID="LEGS" CLIP="One"/><LAYER ID="L"><STATE ID="ARMS" CLIP="One"/></LAYER>"#
        ))
    };
    says(&named("LEGS"), &[]);
    says(&named("ARMS"), &[]);
    says(&named("LEG"), &["did you mean `LEGS`?"]);
}
