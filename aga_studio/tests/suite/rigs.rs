//! Actions, blends, layers, limits and reaching.

use crate::support::scene;

const ELBOW: &str = r#"<ACTOR ID="K"><JOINT ID="SHOULDER"><JOINT ID="ELBOW" Z="3"><JOINT ID="HAND" Z="4"/></JOINT></JOINT>
  <CHAIN ID="ARM" ROOT="SHOULDER" TIP="HAND" POLE="0 1 0"/></ACTOR>"#;

const SLIDER: &str = r#"<ACTOR ID="K" START="REST"><JOINT ID="J"/><JOINT ID="H"/><VAR ID="speed" VALUE="2.0"/>
  <ACTION ID="slow"><KEYS JOINT="J" DOF="X">0 0; 1000 1</KEYS></ACTION>
  <ACTION ID="fast"><KEYS JOINT="J" DOF="X">0 0; 1000 5</KEYS><KEYS JOINT="H" DOF="Y">0 2; 1000 2</KEYS></ACTION>
  <STATE ID="REST"/><STATE ID="SLOW" CLIP="slow"><TO STATE="SLOW" SYMBOL="PIN" TIME="0">J MOV 9 0 0</TO></STATE>
  <STATE ID="ONCE" CLIP="fast" LOOP="false" SPEED="2"><TO STATE="REST" AFTER="clip" TIME="10"/></STATE>
  <STATE ID="MIX"><BLEND BY="speed" SMOOTH="0">slow 1; fast 5</BLEND></STATE>
  <ANY><TO STATE="SLOW" SYMBOL="SLOW"/><TO STATE="ONCE" SYMBOL="ONCE" TIME="100"/><TO STATE="MIX" SYMBOL="MIX" TIME="0"/></ANY>
  <LAYER ID="HEAD" START="AHEAD" MASK="H" OFF="MIX" FADE="0"><STATE ID="AHEAD"><TO STATE="ASIDE" SYMBOL="LOOK" TIME="100"/></STATE>
  <STATE ID="ASIDE"><POSE>H ROTY 90</POSE></STATE></LAYER></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#;

#[test]
fn a_clip_starts_with_its_transition_fades_in_and_repeats() {
    let s = scene(&[SLIDER]);
    s.pose("--send 0:A:SLOW --at 100").at("A/J", [0.05, 0., 0.]);
    s.pose("--send 0:A:SLOW --at 2300").at("A/J", [0.3, 0., 0.]);
    s.cells("--send 0:A:ONCE", "A", "0+100 ONCE, 500+10 REST");
    s.repeats(
        "--send 0:A:SLOW --send 100:A:MIX --send 120:A:LOOK --send 300:A:ONCE",
        350,
        &[50, 110, 320],
    );
}

#[test]
fn a_fade_never_makes_a_symbol_wait_and_is_cut_without_a_pop() {
    let s = scene(&[SLIDER]);
    s.cells("--send 0:A:SLOW --send 100:A:ONCE --until 400", "A", "0+100 SLOW, 100+100 ONCE");
    s.pose("--send 0:A:SLOW --send 100:A:ONCE --at 100").at("A/J", [0.05, 0., 0.]);
}

#[test]
fn a_value_written_by_hand_holds_until_the_next_clip() {
    let s = scene(&[SLIDER]);
    s.pose("--send 0:A:SLOW --send 300:A:PIN --at 700").at("A/J", [9., 0., 0.]);
    s.pose("--send 0:A:SLOW --send 300:A:PIN --send 700:A:ONCE --at 900").at("A/J", [2., 0., 0.]);
}

#[test]
fn a_blend_weighs_its_clips_by_the_variable() {
    let s = scene(&[SLIDER]);
    s.pose("--send 0:A:MIX --at 500").at("A/J", [1., 0., 0.]).at("A/H", [0., 0.5, 0.]);
    s.pose("--send 0:A:MIX --send 9:A:speed=99 --at 500").at("A/J", [2.5, 0., 0.]);
}

#[test]
fn a_layer_plays_over_the_base_unless_it_is_off() {
    let s = scene(&[SLIDER]);
    s.pose("--send 0:A:SLOW --send 300:A:LOOK --at 500")
        .at("A/J", [0.5, 0., 0.])
        .faces("A/H", [1., 0., 0.]);
    s.pose("--send 0:A:LOOK --send 300:A:MIX --at 500").faces("A/H", [0., 0., 1.]);
}

#[test]
fn keys_follow_the_formulas_of_their_curves() {
    let s = scene(&[r#"<ACTOR ID="K"><JOINT ID="J"/><JOINT ID="LATE"/><ACTION ID="a">
        <KEYS JOINT="J" DOF="X">0 0 sine; 1000 1</KEYS><KEYS JOINT="J" DOF="Y">0 0 hermite 2 0; 1000 1</KEYS>
        <KEYS JOINT="J" DOF="Z">0 0 bezier 1 1; 1000 1</KEYS><KEYS JOINT="LATE" DOF="X">200 0; 300 1</KEYS></ACTION>
        <STATE ID="S" CLIP="a"/></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#]);
    s.pose("--at 250").at("A/J", [0.1464, 0.4375, 0.5781]).at("A/LATE", [0.5, 0., 0.]);
}

#[test]
fn root_motion_adds_up_across_loops() {
    let s = scene(&[r#"<ACTOR ID="K" ROOTMOTION="HIPS"><JOINT ID="HIPS" Y="1"/>
        <ACTION ID="walk"><KEYS JOINT="HIPS" DOF="Z">0 0; 400 1</KEYS></ACTION>
        <STATE ID="S" CLIP="walk"/></ACTOR><INSTANCE ID="A" ACTOR="K" ROTY="90"/>"#]);
    s.pose("--at 4100").at("A", [10.25, 0., 0.]).at("A/HIPS", [10.25, 1., 0.]);
    s.repeats("", 1000, &[450]);
}

#[test]
fn limits_hold_and_a_degree_of_freedom_turns_about_its_pivot() {
    let s = scene(&[r#"<ACTOR ID="K" START="S"><JOINT ID="J" LIMITY="-30 30"/>
        <JOINT ID="DOOR"><DOF ID="swing" AXIS="0 1 0" PIVOT="1 0 0" RANGE="0 180"/></JOINT>
        <STATE ID="S"><TO STATE="S" SYMBOL="GO">J ROTY 90; DOOR DOF swing 0.5</TO></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="K">GO,100</INSTANCE>"#]);
    s.run("check scene.aga").ok().says(&["warning", "limit"]);
    s.pose("").faces("A/J", [0.5, 0., 0.866]).at("A/DOOR", [1., 0., 1.]);
}

#[test]
fn a_chain_reaches_holds_and_lets_go() {
    let s = scene(&[
        ELBOW,
        r#"<INSTANCE ID="A" ACTOR="K" X="1">
        _,100,IK ARM 1 0 5; _,100,MOV 0 0 1; _,100,IK ARM 99 0 1; _,100,IK ARM OFF</INSTANCE>
        <INSTANCE ID="B" ACTOR="K" X="3" Z="2">_,100,IK ARM C.ELBOW</INSTANCE>
        <INSTANCE ID="C" ACTOR="K" Y="1"/>"#,
    ]);
    s.pose("--at 100")
        .at("A/HAND", [1., 0., 5.])
        .at("A/ELBOW", [1., 2.4, 1.8])
        .at("B/HAND", [0., 1., 3.]);
    s.pose("--at 200").at("A/HAND", [1., 0., 5.]);
    s.pose("--at 300").at("A/HAND", [8., 0., 1.]);
    s.pose("--at 400").at("A/HAND", [1., 0., 8.]);
    s.repeats("", 350, &[50, 250]);
}

#[test]
fn roty_turns_a_body_that_faces_another_way_and_its_travel_too() {
    // It faces and walks along -X. A quarter turn takes -X to +Z.
    let actor = r#"<ACTOR ID="K" ROTY="90" SCALE="2" ROOTMOTION="HIPS"><JOINT ID="HIPS"><JOINT ID="NOSE" X="-1"/></JOINT>
      <ACTION ID="walk"><KEYS JOINT="HIPS" DOF="X">0 0; 1000 -3</KEYS></ACTION><STATE ID="S" CLIP="walk"/></ACTOR>"#;
    let s = scene(&[actor, r#"<INSTANCE ID="A" ACTOR="K"/>"#]);
    s.pose("--at 500").at("A", [0., 0., 3.]).faces("A", [0., 0., 1.]).at("A/NOSE", [0., 0., 5.]);
}

#[test]
fn roty_belongs_to_a_rig_and_goes_when_another_model_replaces_that() {
    let s = scene(&[
        r#"<ACTOR ID="OLD" ROTY="90"><JOINT ID="NOSE" X="-1"/></ACTOR><ACTOR ID="SAME" EXTENDS="OLD"/>"#,
        r#"<ACTOR ID="NEW" EXTENDS="OLD" MODEL="new.gltf"/>"#,
        r#"<INSTANCE ID="A" ACTOR="SAME"/><INSTANCE ID="B" ACTOR="NEW"/>"#,
    ]);
    s.write("new.gltf", r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"name":"NOSE","translation":[0,0,2]}]}"#);
    s.pose("--at 0").at("A/NOSE", [0., 0., 1.]).at("B/NOSE", [0., 0., 2.]);
}
