//! Chains: their weights, cones and tips, under any scale, and that they never jump.

use crate::support::{Folder, case, distance, scene};

/// An arm along +Z with bones of 3 and 4, whose chain has these attributes too.
fn arm(attributes: &str) -> String {
    format!(
        r#"<ACTOR ID="K"><VAR ID="grip" VALUE="1.0"/>
        <JOINT ID="SHOULDER"><JOINT ID="ELBOW" Z="3"><JOINT ID="HAND" Z="4"/></JOINT></JOINT>
        <CHAIN ID="ARM" ROOT="SHOULDER" TIP="HAND" POLE="0 1 0" {attributes}/></ACTOR>
        <ACTOR ID="THING"><BOX/></ACTOR>"#
    )
}

/// A head at the origin that looks at a point, through three joints of a spine.
fn gaze(attributes: &str, point: &str) -> Folder {
    scene(&[&format!(
        r#"<ACTOR ID="K"><JOINT ID="CHEST" Y="-2"><JOINT ID="NECK" Y="1"><JOINT ID="HEAD" Y="1"/></JOINT></JOINT>
        <CHAIN ID="GAZE" ROOT="CHEST" TIP="HEAD" AIM="0 0 1" {attributes}/></ACTOR>
        <INSTANCE ID="A" ACTOR="K">_,100,IK GAZE {point};</INSTANCE>"#
    )])
}

/// Checks that a joint neither moves nor turns by more than a little from this millisecond to the next.
#[track_caller]
fn holds_steady(s: &Folder, joint: &str, from: u32) {
    let [before, after] = [from, from + 1].map(|at| s.pose(&format!("--at {at}")));
    let moved = distance(before.position(joint), after.position(joint));
    let turned = distance(before.facing(joint), after.facing(joint));
    assert!(moved < 0.05 && turned < 0.02, "{joint} moved {moved} and turned {turned} at {from}");
}

#[test]
fn a_stretched_rig_reaches_its_target() {
    case("ik-stretched-rig").pose("--at 1000").at("A/Hand", [1., 1., 0.3]);
}

#[test]
fn so_does_one_with_a_mirrored_root_and_uneven_joints() {
    let s = scene(&[
        &arm("").replace(r#"ID="SHOULDER""#, r#"ID="SHOULDER" SCALE="-1 1.2 0.9""#),
        r#"<INSTANCE ID="A" ACTOR="K" ROTY="30" SCALE="-1 2 1">_,100,IK ARM 2 3 4;</INSTANCE>"#,
    ]);
    s.pose("--at 100").at("A/HAND", [2., 3., 4.]);
}

#[test]
fn a_look_keeps_the_ears_level() {
    // The target is 5 from the head, 70° aside and 35° up.
    let pose = case("look-at-roll").pose("--at 1000");
    pose.faces("A/Head", [0.7698, 0.5736, 0.2802]);
    let rotation = &pose.0["A"]["joints"]["Head"]["rotation"];
    let [x, y, z, w] = [0, 1, 2, 3].map(|index: usize| rotation[index].as_f64().unwrap());
    let height_of_x_axis = 2.0 * (x * y + w * z);
    assert!(height_of_x_axis.abs() < 0.002, "{height_of_x_axis}");
}

#[test]
fn a_head_comes_back_to_the_front_as_its_target_passes_behind() {
    let s = case("look-behind");
    // At first the head is at its limit of 70°.
    s.pose("--at 500").faces("I/HEAD", [0.9397, 0., 0.342]);
    s.pose("--at 1500").faces("I/HEAD", [0., 0., 1.]);
    for from in [1100, 1499, 1500] {
        holds_steady(&s, "I/HEAD", from);
    }
}

#[test]
fn an_elbow_stays_down_as_the_target_crosses_the_pole() {
    let s = case("pole-flips");
    // Two bones of 0.3 that span 0.4 have their corner √0.05 off the line.
    s.pose("--at 1500").at("I/HA", [0.2, 1.4, 0.4]).at("I/EL", [0.2, 1.1764, 0.2]);
    for from in [1499, 1500] {
        holds_steady(&s, "I/EL", from);
    }
}

#[test]
fn a_look_is_shared_along_the_spine() {
    let pose = gaze("", "5 0 0").pose("--at 100");
    pose.faces("A/CHEST", [0.5, 0., 0.866]).faces("A/NECK", [0.866, 0., 0.5]);
    pose.faces("A/HEAD", [1., 0., 0.]);
}

#[test]
fn a_look_lets_go_past_its_cone() {
    // A cone of 45° lets go over the next 30°, so half is left of a look 60° aside, and none of one 90° aside.
    gaze(r#"CONE="90""#, "5 0 0").pose("--at 100").faces("A/HEAD", [1., 0., 0.]);
    gaze(r#"CONE="45""#, "5 0 2.8868").pose("--at 100").faces("A/HEAD", [0.5, 0., 0.866]);
    gaze(r#"CONE="45""#, "5 0 0").pose("--at 100").faces("A/HEAD", [0., 0., 1.]);
}

#[test]
fn a_weight_takes_a_chain_part_of_the_way() {
    let instance = r#"<INSTANCE ID="A" ACTOR="K">_,100,IK ARM 4 0 3;</INSTANCE>"#;
    scene(&[&arm(r#"WEIGHT="0.5""#), instance]).pose("--at 100").at("A/HAND", [2., 0., 5.]);
    gaze(r#"WEIGHT="0.5""#, "5 0 2.8868").pose("--at 100").faces("A/HEAD", [0.5, 0., 0.866]);
}

#[test]
fn a_weight_follows_its_variable_over_the_fade() {
    let instance = r#"<INSTANCE ID="A" ACTOR="K">_,100,IK ARM 4 0 3; _,900;</INSTANCE>"#;
    let s = scene(&[&arm(r#"WEIGHT="grip" FADE="400""#), instance]);
    let at = |time: u32| s.pose(&format!("--send 200:A:grip=0.0 --at {time}"));
    at(200).at("A/HAND", [4., 0., 3.]);
    at(400).at("A/HAND", [2., 0., 5.]);
    at(600).at("A/HAND", [0., 0., 7.]);
    s.repeats("--send 200:A:grip=0.0", 450, &[50, 300]);
}

#[test]
fn a_tip_keeps_the_clips_orientation_with_its_own_turn_on_top() {
    let instance = r#"<INSTANCE ID="A" ACTOR="K">_,100,IK ARM 4 0 3;</INSTANCE>"#;
    let pose = |attributes: &str| scene(&[&arm(attributes), instance]).pose("--at 100");
    pose(r#"ORIENT="clip""#).at("A/HAND", [4., 0., 3.]).faces("A/HAND", [0., 0., 1.]);
    pose(r#"ORIENT="clip" TIPROT="90 0 0""#).faces("A/HAND", [0., -1., 0.]);
}

#[test]
fn a_tip_turns_with_its_target_and_lets_go_from_there() {
    let s = scene(&[
        &arm(r#"ORIENT="target""#),
        r#"<INSTANCE ID="A" ACTOR="K" ROTY="20">_,100,IK ARM KNOB; _,300; _,1000,IK ARM OFF;</INSTANCE>
        <INSTANCE ID="KNOB" ACTOR="THING" X="4" Z="3">_,100; _,200,TURN 90;</INSTANCE>"#,
    ]);
    s.pose("--at 100").at("A/HAND", [4., 0., 3.]).faces("A/HAND", [0., 0., 1.]);
    s.pose("--at 400").at("A/HAND", [4., 0., 3.]).faces("A/HAND", [1., 0., 0.]);
    for from in [399, 400] {
        holds_steady(&s, "A/HAND", from);
    }
    s.repeats("", 700, &[200, 500]);
}

#[test]
fn what_only_the_other_kind_of_chain_reads_gets_a_warning() {
    let s = scene(&[&arm(r#"CONE="60""#)]);
    s.run("check scene.aga").ok().says(&["warning", "`CONE` does nothing"]);
    scene(&[&arm(r#"WEIGHT="grap""#)]).run("check scene.aga").exits(1).says(&["`grip`"]);
}

#[test]
fn a_hand_goes_smoothly_from_one_member_of_a_tag_to_a_nearer_one() {
    // `FAR` comes from 5.1 to 3 away. At 1,100 ms it is as near as `NEAR`, and the hand sets out.
    let s = scene(&[
        &arm(""),
        r#"<INSTANCE ID="A" ACTOR="K">_,100,IK ARM fruit; _,11000;</INSTANCE>
        <INSTANCE ID="NEAR" ACTOR="THING" TAGS="fruit" X="5"/>
        <INSTANCE ID="FAR" ACTOR="THING" TAGS="fruit" Z="5.1">_,600; _,10500,MOV 0 0 -2.1;</INSTANCE>"#,
    ]);
    s.pose("--at 1000").at("A/HAND", [5., 0., 0.]);
    for from in [1099, 1100, 3300] {
        holds_steady(&s, "A/HAND", from);
    }
    s.pose("--at 11100").at("A/HAND", [0., 0., 3.]);
    s.repeats("", 3300, &[2000]);
}

#[test]
fn an_instance_that_joins_a_flock_glides_to_its_plane() {
    let s = scene(&[r#"<ACTOR ID="THING"><BOX/></ACTOR>
        <Group id="herd"><Attribute number="1" dim="2" coord2D="1" velocity="0.4"/></Group>
        <INSTANCE ID="A" ACTOR="THING" Y="5">_,100; _,3000,JOIN herd;</INSTANCE>"#]);
    // Four units at half the top speed of 4 take two seconds.
    for (time, height) in [(100, 5.0), (1100, 3.0), (2200, 1.0)] {
        let found = s.pose(&format!("--at {time}")).position("A")[1];
        assert!((found - height).abs() < 0.004, "at {time} the height is {found}");
    }
    s.repeats("", 1500, &[700]);
}
