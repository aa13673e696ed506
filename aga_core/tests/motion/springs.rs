//! `SPRING` on whole characters, with their feet and their blend.

use crate::cast::{Character, on_each_character};
use crate::play::{Play, assert_near};
use aga_core::stage::Input;

fn springs_agree_at_30_and_240_frames_a_second(character: &Character) {
    let inside = format!(
        r#"<JOINT ID="{}"><JOINT ID="TAIL" Z="-0.2"><JOINT ID="T1" Z="-0.2"><JOINT ID="T2" Z="-0.2"><JOINT ID="T3" Z="-0.2"/></JOINT></JOINT></JOINT></JOINT>
        <SPRING ROOT="TAIL"/><FEET/><STATE ID="S" CLIP="{}"/>"#,
        character.hips, character.clips[1]
    );
    let scene = character.scene("", &inside, "");
    let [mut slow, mut fast] = [(); 2].map(|()| Play::of(&scene));
    for play in [&mut slow, &mut fast] {
        play.input(Input::Append("_,2000,MOV 0 0 2; _,1000,TURN 90,MOV 0 0 1; _,1000;".into()));
    }
    let (tip, mut apart, mut swing) = (slow.joint("T3"), 0.0f32, 0.0f32);
    for frame in 1..=120 {
        let ms = f64::from(frame) * 1e3 / 30.0;
        let [a, b] = [slow.at(ms), fast.run(ms, 240.0)];
        apart = apart.max(a.world[tip].translation.distance(b.world[tip].translation));
        swing = swing.max(a.local[slow.joint("T1")].rotation.to_axis_angle().1.to_degrees());
    }
    println!(
        "{}: a tail's tip is within {:.1} mm, and bends by {swing:.0}°",
        character.name,
        apart * 1e3
    );
    assert!(apart < 0.01 && swing > 3.0);
}

on_each_character!(springs_agree_at_30_and_240_frames_a_second);

#[test]
fn a_cape_that_starts_inside_the_trunk_hangs_as_it_was_modelled() {
    let mut play = Play::new(
        r#"<ACTOR ID="K"><JOINT ID="NECK" Y="1.5"><JOINT ID="CAPE"><JOINT ID="HEM" Y="-1" Z="-0.4"/></JOINT></JOINT>
        <SPRING ROOT="CAPE"/><COLLIDER JOINT="NECK" OFFSET="0 -0.2 0" END="0 -1 0" RADIUS="0.25"/></ACTOR>
        <INSTANCE ID="A" ACTOR="K">_,1000; _,2000,MOV 0 0 -8;</INSTANCE>"#,
    );
    let hem = play.joint("HEM");
    assert_near(play.run(1000.0, 60.0).world[hem].translation, [0.0, 0.5, -0.4], 0.01);
    // Going backward presses it toward the body.
    let frame = play.run(2500.0, 60.0);
    assert!((frame.world[hem].translation - frame.root.translation).with_y(0.0).length() > 0.25);
}
