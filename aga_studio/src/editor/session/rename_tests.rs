//! Renaming and deleting reach every place where the grammar lets a name stand.

use super::{Session, id_of, span_of};
use aga_core::source::Span;

/// Each `ID` that is renamed starts with `old_`, and none is a part of another.
const SCENE: &str = r#"<AGA3D>
  <ACTOR ID="old_actor" START="old_state">
    <JOINT ID="old_root">
      <JOINT ID="old_joint" Y="1">
        <SPHERE ID="old_shape"/><TEXT ID="old_bubble"/>
        <JOINT ID="old_tip" Y="1"><DOF ID="old_dof" AXIS="1 0 0"/></JOINT>
      </JOINT>
    </JOINT>
    <PART ID="old_part"><BOX/></PART>
    <CHAIN ID="old_chain" ROOT="old_root" TIP="old_tip"/>
    <VAR ID="old_variable" VALUE="0.0"/>
    <ACTION ID="old_action">
      <KEYS JOINT="old_tip" DOF="old_dof">0 0; 100 1;</KEYS><MARKER ID="old_marker" AT="50"/>
    </ACTION>
    <STATE ID="old_state">
      <POSE>HIDE old_joint; SHOW old_shape; old_tip DOF old_dof 1;</POSE>
      <TO STATE="MIXING" SYMBOL="GO" GUARD="old_variable lt 1">
        SHOW old_joint; DETACH old_joint; REPLACE old_joint old_part; old_joint ROTX 5;
        ATTACH old_shape old_joint; TEXT old_bubble Hello; IK old_chain OFF;
      </TO>
    </STATE>
    <STATE ID="MIXING"><BLEND BY="old_variable">old_action 0; old_action 1;</BLEND></STATE>
    <LAYER ID="old_layer" MASK="old_joint" OFF="old_state" WEIGHT="old_variable">
      <STATE ID="NODDING" CLIP="old_action"/>
    </LAYER>
  </ACTOR>
  <ACTOR ID="HEIR" EXTENDS="old_actor" OMIT="old_layer old_marker"/>
  <TAPE ID="old_tape">_,100,HIDE old_joint,DETACH old_part;</TAPE>
  <ACTOR2 ID="old_subtask">
    <OUTPUT ID="VANISH">_,100,HIDE old_joint,HIDE old_shape;</OUTPUT>
    <STATE ID="BEGIN"><TO STATE="DONE">VANISH;</TO></STATE><STATE ID="DONE"/>
  </ACTOR2>
  <ACTOR2 ID="old_task" ACTOR="old_actor">
    <PARAM ID="old_parameter" VALUE="old_instance"/>
    <OUTPUT ID="old_output">_,100,REPLACE old_joint old_part,FACE :old_parameter;</OUTPUT>
    <STATE ID="BEGIN"><TO STATE="DONE" CALL="old_subtask">old_output;</TO></STATE>
    <STATE ID="DONE"/>
  </ACTOR2>
  <INSTANCE ID="old_instance" ACTOR="old_actor">
    @old_tape*2; GO,,SHOW old_joint; _,100,TEXT old_bubble "Hi, you",DETACH old_joint;
    _,100,REPLACE old_shape old_part,IK old_chain old_crowd.1.old_tip; _,100,JOIN old_group;
  </INSTANCE>
  <CROWD ID="old_crowd" ACTOR="old_task" COUNT="2">old_parameter=old_instance;</CROWD>
  <Group id="old_group" number="2" predatorId="old_boid, old_instance" pathId="old_path"/>
  <Boid id="old_boid"><Attribute leaderId="old_group.0"/></Boid>
  <Path id="old_path">
    <Attribute point="0 0 0"/><Attribute point="1 0 0"/>
    <Attribute point="2 0 1"/><Attribute point="3 0 0"/>
  </Path>
</AGA3D>"#;

/// The first element with this tag and `ID`. An empty tag stands for any.
fn find(session: &Session, tag: &str, id: &str) -> Span {
    let mut elements = session.elements().into_iter();
    let found = elements
        .find(|(_, _, markup)| id_of(markup) == Some(id) && (tag.is_empty() || markup.is(tag)));
    let (file, _, markup) = found.unwrap();
    span_of(file, markup)
}

/// The text after a change, which must compile before it and after it.
#[track_caller]
fn changed(text: &str, change: impl FnOnce(&mut Session)) -> String {
    let mut session = Session::of_text(text);
    assert!(session.is_current(), "{:?}", session.diagnostics());
    change(&mut session);
    assert!(session.is_current(), "{:?}\n{}", session.diagnostics(), session.text());
    session.text().to_owned()
}

#[track_caller]
fn renamed(text: &str, tag: &str, id: &str, new: &str) -> String {
    changed(text, |session| session.rename(find(session, tag, id), new))
}

#[test]
fn a_rename_of_any_kind_leaves_no_old_name() {
    let session = Session::of_text(SCENE);
    let ids = session.elements().into_iter().filter_map(|(_, _, markup)| id_of(markup));
    let ids: Vec<_> = ids.filter(|id| id.starts_with("old_")).collect();
    assert!(ids.len() > 20);
    for id in ids {
        assert_eq!(renamed(SCENE, "", id, "fresh"), SCENE.replace(id, "fresh"), "{id}");
    }
}

#[test]
fn deleting_a_joint_removes_the_operations_that_name_it() {
    let text = r#"<ACTOR ID="A"><JOINT ID="ARM"/><BOX ID="B"/><PART ID="P"><BOX/></PART>
      <STATE ID="S"><POSE>HIDE ARM; HIDE B;</POSE></STATE></ACTOR>
      <INSTANCE ID="I" ACTOR="A">_,5,SHOW ARM,SHOW B; _,,REPLACE ARM P,DETACH B;</INSTANCE>"#;
    let left = changed(text, |session| session.delete(find(session, "JOINT", "ARM")));
    assert!(!left.contains("ARM") && left.contains("HIDE B;"), "{left}");
    assert!(left.contains(">_,5,SHOW B; _,,DETACH B;<"), "{left}");
}

#[test]
fn a_name_that_a_joint_and_a_shape_share_follows_the_shape_where_it_could_mean_either() {
    let text = r#"<ACTOR ID="A"><JOINT ID="HEAD"><BOX ID="HEAD"/></JOINT>
      <STATE ID="S"><POSE>HIDE HEAD; HEAD ROTX 5;</POSE></STATE></ACTOR>"#;
    assert!(renamed(text, "JOINT", "HEAD", "NECK").contains("HIDE HEAD; NECK ROTX 5;"));
    assert!(renamed(text, "BOX", "HEAD", "SKULL").contains("HIDE SKULL; HEAD ROTX 5;"));
}

#[test]
fn words_for_people_and_the_word_of_an_operation_are_not_names() {
    let text = r#"<ACTOR ID="A"><JOINT ID="SHOW"><TEXT ID="V"/></JOINT>
      <STATE ID="S"><POSE>SHOW V; SHOW ROTX 5;</POSE></STATE></ACTOR>
      <INSTANCE ID="I" ACTOR="A">_,5,TEXT V Quick,HIDE SHOW;</INSTANCE>"#;
    let expected = text.replace("\"SHOW\"", "\"ARM\"").replace("SHOW ROTX", "ARM ROTX");
    assert_eq!(renamed(text, "JOINT", "SHOW", "ARM"), expected);
}

#[test]
fn a_marker_is_renamed_alone_and_may_take_any_name() {
    let text = r#"<ACTOR ID="A"><STATE ID="S">
      <MARKER ID="step" AT="1"/><MARKER ID="step" AT="2"/><MARKER ID="left foot" AT="3"/>
      </STATE></ACTOR>"#;
    assert_eq!(renamed(text, "MARKER", "step", "left foot"), text.replacen("step", "left foot", 1));
}
