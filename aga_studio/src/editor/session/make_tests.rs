//! Making, copying and pasting elements.

use super::*;
use crate::editor::harness::hero_session;
use aga_core::grammar::{self, ElementRule};

/// One of each element that holds others, and something for each kind of name to stand for.
const SCENE: &str = r#"<AGA3D VERSION="2">
  <HEAD/>
  <ACTOR ID="BASE" MODEL="models/hero.glb"><STATE ID="LIES" CLIP="Idle"/></ACTOR>
  <ACTOR ID="A" EXTENDS="BASE" MODEL="models/hero.glb">
    <VAR ID="v" VALUE="0.0"/>
    <JOINT ID="HAT"/>
    <PART ID="P"/>
    <CHAIN ID="LEG" ROOT="THIGH_L" TIP="FOOT_L"/>
    <ACTION ID="nod" TIME="500"/>
    <GAIT ID="hop">LEG 0;</GAIT>
    <CLIP ID="Run"/>
    <STATE ID="EMPTY"/>
    <STATE ID="S" CLIP="Walk"><TO STATE="S" SYMBOL="AGAIN"/></STATE>
    <ANY/>
    <LAYER ID="L"><STATE ID="UP"/></LAYER>
  </ACTOR>
  <ACTOR ID="FLAT"><SPRITE/></ACTOR>
  <TASK ID="T" ACTOR="A"><STATE ID="WAITS"/><ANY/></TASK>
  <ACTOR2 ID="U"><STATE ID="WAITS"/></ACTOR2>
  <INSTANCE ID="I" ACTOR="A"/>
  <World><Boid id="a"/><Boid id="b"/><Group id="g"/><Obstacle id="o" center="9 9 9" radius="1"/>
    <Path id="p"><Attribute point="0 0 0"/><Attribute point="1 0 0"/><Attribute point="2 0 0"/><Attribute point="3 0 0"/></Path></World>
</AGA3D>"#;

fn at(session: &Session, part: &str) -> Span {
    let start = session.text().find(part).unwrap() + 1;
    span_of(FileId(0), session.element(Span::new(FileId(0), start..start)).unwrap().1)
}

#[test]
fn every_element_of_the_grammar_can_be_made_and_compiles_at_once() {
    let mut session = hero_session(SCENE);
    let holders: Vec<Span> =
        session.elements().into_iter().map(|(file, _, markup)| span_of(file, markup)).collect();
    let mut failures = Vec::new();
    // A second `HEAD` is not offered, and what an `INCLUDE` brings is up to its file.
    for &rule in
        grammar::elements().iter().filter(|rule| !["AGA3D", "HEAD", "INCLUDE"].contains(&rule.tag))
    {
        let holds = |own: &ElementRule| own.children().any(|child| child == rule);
        let places: Vec<Span> =
            holders.iter().copied().filter(|span| holds(session.rule(*span))).collect();
        let mut errors = String::from("nothing holds it");
        let works = places.into_iter().any(|place| {
            let made = session.make(Some(place), rule).unwrap();
            assert_eq!(session.rule(made), rule);
            errors = session.diagnostics().render(session.sources(), "", false);
            let works = session.is_current();
            session.undo();
            works
        });
        assert_eq!(session.text(), SCENE, "{rule:?} is one step");
        failures.extend((!works).then(|| format!("{rule:?}: {errors}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

const DOG: &str = "<AGA3D>\r\n  <ACTOR ID='DOG'>\r\n    <STATE ID='MOOD' START='CALM'>\r\n      <!-- at ease -->\r\n      \
<STATE ID='CALM'><TO STATE='CALM' SYMBOL='PAT'/><TO STATE='OFF' SYMBOL='NAP'/></STATE>\r\n    </STATE>\r\n    <STATE ID='OFF'/>\r\n  \
</ACTOR>\r\n  <ACTOR ID='CAT'><STATE ID='OFF'/></ACTOR>\r\n</AGA3D>";

#[test]
fn a_duplicate_has_names_of_its_own_and_keeps_its_ways_out() {
    let mut session = Session::of_text(DOG);
    session.duplicate(at(&session, "<STATE ID='MOOD'"));
    let copy = "\r\n    <STATE ID='MOOD2' START='CALM2'>\r\n      <!-- at ease -->\r\n      \
<STATE ID='CALM2'><TO STATE='CALM2' SYMBOL='PAT'/><TO STATE='OFF' SYMBOL='NAP'/></STATE>\r\n    </STATE>\r\n  </ACTOR>";
    assert_eq!(session.text(), DOG.replacen("\r\n  </ACTOR>", copy, 1));
    assert_eq!(session.selection.state.as_deref(), Some("MOOD2"));
    session.undo();
    // The states of another actor clash with nothing.
    session.duplicate(at(&session, "<ACTOR ID='DOG'"));
    assert!(
        session.text().contains("<ACTOR ID='DOG2'>\r\n    <STATE ID='MOOD' START='CALM'>")
            && session.is_current()
    );
}

#[test]
fn a_paste_goes_to_the_nearest_element_that_can_hold_it() {
    let mut session = Session::of_text(DOG);
    let text = session.copy(at(&session, "<STATE ID='MOOD'")).unwrap();
    session.paste(Some(at(&session, "<STATE ID='OFF'/></ACTOR>")), &text);
    assert!(
        session.is_current()
            && session.scene().unwrap().actor("CAT").unwrap().find_state("CALM").is_some()
    );
    let pasted = session.text().to_owned();
    for (text, said) in [
        ("<KEYS/>", "can hold a <KEYS>"),
        ("<STATE ID='X'>", "no whole element"),
        ("words", "no whole element"),
    ] {
        session.paste(None, text);
        assert!(
            session.text() == pasted && session.status().contains(said),
            "{}",
            session.status()
        );
    }
}
