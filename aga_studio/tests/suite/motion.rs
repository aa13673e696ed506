//! The cases of root motion and mixing. `aga_core/tests/motion` measures these features frame by frame.

use crate::support::{case, distance, scene};
use std::f64::consts::PI;

#[test]
fn the_root_follows_the_weights_of_a_fade() {
    // The run covers 4 a second, so each fade of a second covers 2.
    let (s, sent) = (case("root-crossfade"), "--send 1000:A:STOP --send 3000:A:GO");
    for (time, z) in [(1000, 4.), (2000, 6.), (3000, 6.), (4000, 8.)] {
        s.pose(&format!("{sent} --at {time}")).at("A", [0., 0., z]);
    }
    s.repeats(sent, 3700, &[1333, 3500]);
}

#[test]
fn a_marker_does_not_change_the_way_along_a_turn() {
    for file in ["scene.aga", "marked.aga"] {
        let pose = case("root-while-turning").run(&format!("pose {file} --at 2000")).pose();
        pose.at("A", [4.0 / PI, 0., 0.]);
    }
}

#[test]
fn a_blend_of_poses_follows_its_variable() {
    let pose = case("blend-of-poses").pose("--send 100:A:pitch=1.0 --at 1000");
    let w = pose.0["A"]["joints"]["Arm"]["rotation"][3].as_f64().unwrap();
    assert!((2.0 * w.abs().acos().to_degrees() - 60.0).abs() < 0.1, "{w}");
}

#[test]
fn a_long_idle_does_not_slow_the_walk_that_it_is_mixed_with() {
    case("blend-long-idle").pose("--at 10000").at("A", [0., 0., 6.5]);
}

#[test]
fn a_fade_keeps_to_its_side_past_half_a_turn() {
    let s = case("fade-flips");
    let [before, after] = [216, 217].map(|at| s.pose(&format!("--at {at}")).position("I/HAND"));
    assert!(distance(before, after) < 0.02, "{before:?} {after:?}");
    s.repeats("", 300, &[150, 230]);
}

#[test]
fn a_cut_transition_leaves_its_own_clip() {
    // The idle is at 20° half a second into each second, and it starts at the cut.
    let pose = |at: u32| case("cut-clip").pose(&format!("--send 200:I:alarm --at {at}"));
    pose(8700).faces("I/J", [0.342, 0., 0.9397]);
    pose(9200).faces("I/J", [0., 0., 1.]);
}

/// Its clip goes nowhere, so all its travel is the warp's.
const LUNGER: &str = r#"<ACTOR ID="K"><JOINT ID="J"/><VAR ID="enemy" VALUE="nobody"/>
    <ACTION ID="stab"><KEYS JOINT="J" DOF="ROTX">0 0; 500 40;</KEYS></ACTION>
    <STATE ID="S" CLIP="stab" LOOP="false"><WARP TARGET="(0, 0, 5)"/></STATE></ACTOR>"#;

#[test]
fn an_heirs_warps_replace_those_that_it_inherits() {
    let heir = r#"<ACTOR ID="H" EXTENDS="K"><STATE ID="S" MERGE="true"><WARP TARGET="(0, 0, 5)" DISTANCE="2"/></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="H"/>"#;
    scene(&[LUNGER, heir]).pose("--at 500").at("A", [0., 0., 3.]);
}

#[test]
fn a_warp_whose_target_is_nearly_a_variable_gets_a_warning() {
    let s = scene(&[&LUNGER.replace("(0, 0, 5)", "enemey")]);
    s.run("check scene.aga").ok().says(&["warning", "the variable `enemy`"]);
}
