//! Root motion.

use crate::play::{Play, assert_near};
use aga_core::glam::Vec3;
use aga_core::math::heading;
use std::f32::consts::PI;

/// Its clip goes 2 along Z and 1 up in a second, and turns by 90°.
fn climber(axes: &str) -> Play {
    Play::new(&format!(
        r#"<ACTOR ID="K" ROOTMOTION="HIPS" ROOTAXES="{axes}"><JOINT ID="HIPS" Y="1"/>
        <ACTION ID="climb"><KEYS JOINT="HIPS" DOF="MOV">0 0 0 0; 1000 0 1 2;</KEYS>
          <KEYS JOINT="HIPS" DOF="ROTY">0 0; 1000 90;</KEYS></ACTION>
        <STATE ID="S" CLIP="climb"/></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#
    ))
}

#[test]
fn the_axes_share_a_clip_between_the_root_and_the_joint() {
    for (axes, root, yaw) in [
        ("x z", [0.0, 0.0, 1.0], 0.0),
        ("y", [0.0, 0.5, 0.0], 0.0),
        ("x y z yaw", [0.0, 0.5, 1.0], 45.0),
        ("none", [0.0; 3], 0.0),
    ] {
        let mut play = climber(axes);
        let frame = play.at(500.0);
        assert_near(frame.root.translation, root, 1e-3);
        assert!((heading(frame.root.rotation * Vec3::Z) - yaw).abs() < 0.01, "{axes}");
        // However it is shared, the body is in the same place.
        let hips = frame.world[play.joint("HIPS")];
        assert_near(hips.translation, [0.0, 1.5, 1.0], 1e-3);
        assert!((heading(hips.rotation * Vec3::Z) - 45.0).abs() < 0.01, "{axes}");
    }
}

#[test]
fn a_clip_that_turns_goes_round_a_square_at_any_frame_rate() {
    for fps in [0.1, 7.0, 240.0] {
        let mut play = climber("x y z yaw");
        assert_near(play.run(2000.0, fps).root.translation, [2.0, 2.0, 2.0], 1e-3);
        assert_near(play.run(4000.0, fps).root.translation, [0.0, 4.0, 0.0], 1e-3);
    }
}

/// Its walk goes 1 along Z in a second, and its run 3.
const WALKER: &str = r#"<ACTOR ID="K" ROOTMOTION="HIPS"><JOINT ID="HIPS" Y="1"/><VAR ID="v" VALUE="1.0"/>
    <ACTION ID="walk"><KEYS JOINT="HIPS" DOF="Z">0 0; 1000 1;</KEYS></ACTION>
    <ACTION ID="run"><KEYS JOINT="HIPS" DOF="Z">0 0; 1000 3;</KEYS></ACTION>
    <STATE ID="S"><BLEND BY="v" SMOOTH="1000">walk 1; run 3;</BLEND></STATE></ACTOR>"#;

#[test]
fn the_root_follows_a_smoothed_blend() {
    let mut play = Play::new(&format!(r#"{WALKER}<INSTANCE ID="A" ACTOR="K"/>"#));
    play.set("v", 3.0);
    // The speed rises evenly from 1 to 3.
    assert_near(play.at(1000.0).root.translation, [0.0, 0.0, 2.0], 1e-3);
    assert_near(play.at(2000.0).root.translation, [0.0, 0.0, 5.0], 1e-3);
}

#[test]
fn a_measured_blend_travels_at_its_variables_speed() {
    let measured = WALKER.replace(r#" SMOOTH="1000">walk 1; run 3;"#, ">walk; run;");
    for speed in [0.4, 1.0, 2.2, 4.5] {
        let mut play = Play::new(&format!(r#"{measured}<INSTANCE ID="A" ACTOR="K"/>"#));
        play.set("v", speed);
        assert_near(play.at(10_000.0).root.translation, [0.0, 0.0, 10.0 * speed], 1e-2);
    }
}

#[test]
fn a_walk_through_a_half_turn_is_half_a_circle() {
    let mut play =
        Play::new(&format!(r#"{WALKER}<INSTANCE ID="A" ACTOR="K">_,2000,TURN 180;</INSTANCE>"#));
    assert_near(play.at(2000.0).root.translation, [4.0 / PI, 0.0, 0.0], 1e-3);
}

#[test]
fn a_clip_keeps_its_tasks_clearance_from_a_wall() {
    let text = format!(
        r#"{WALKER}<ACTOR2 ID="T" ACTOR="K"><PARAM ID="CLEARANCE" VALUE="0.5"/><OUTPUT ID="WAIT">_,700;</OUTPUT>
        <STATE ID="S"><TO STATE="S">WAIT;</TO></STATE></ACTOR2><INSTANCE2 ID="A" ACTOR="T"/>
        <World><Obstacle id="wall" min="-5 0 2" max="5 3 3"/></World>"#
    );
    let [slow, fast] = [3.0, 240.0].map(|fps| Play::new(&text).run(5000.0, fps).root.translation);
    assert_near(slow, [0.0, 0.0, 1.5], 0.01);
    assert_eq!(slow, fast);
}
