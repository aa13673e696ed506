//! `WARP`.

use crate::cast::{Character, on_each_character};
use crate::play::{Play, assert_near};
use aga_core::glam::Vec3;
use aga_core::math::heading;

/// It goes along −X at 1 m/s, and passes (2, 0, 3) at 600 ms.
const FOE: &str = r#"<ACTOR ID="THING"><BOX/></ACTOR><INSTANCE ID="FOE" ACTOR="THING" X="2.6" Z="3">_,3000,MOV -3 0 0;</INSTANCE>"#;

fn a_warp_ends_at_its_moving_target(character: &Character) {
    let inside = format!(
        r#"<VAR ID="foe" VALUE="FOE"/><FEET/>
        <STATE ID="WALK" CLIP="{}"><TO STATE="LUNGE" SYMBOL="HIT" TIME="150"/></STATE>
        <STATE ID="LUNGE" CLIP="{}" LOOP="false"><WARP FROM="100" TO="400" TARGET="foe" DISTANCE="1.2"/></STATE>"#,
        character.clips[1], character.attack
    );
    let scene = character.scene(&format!(r#"ROOTMOTION="{}""#, character.hips), &inside, FOE);
    let ends = [15.0, 60.0, 240.0].map(|fps| {
        let mut play = Play::of(&scene);
        play.send_at(200.0, "HIT");
        play.run(455.0, fps);
        if fps == 60.0 {
            play.save_and_load();
        }
        play.run(600.0, fps).root
    });
    let way = Vec3::new(2.0, 0.0, 3.0) - ends[0].translation;
    let (off, askew) = (way.length() - 1.2, heading(way) - heading(ends[0].rotation * Vec3::Z));
    println!(
        "{}: a warp ends {:.3} mm and {:.4}° off",
        character.name,
        off.abs() * 1e3,
        askew.abs()
    );
    assert!(off.abs() < 0.001 && askew.abs() < 0.1);
    assert_eq!(ends, [ends[0]; 3]);
}

on_each_character!(a_warp_ends_at_its_moving_target);

/// A body whose clip goes 1 along Z in a second.
fn lunger(axes: &str, warp: &str) -> Play {
    Play::new(&format!(
        r#"<ACTOR ID="K" ROOTMOTION="HIPS"><JOINT ID="HIPS" Y="1"/><VAR ID="foe" VALUE="nobody"/>
        <ACTION ID="lunge"><KEYS JOINT="HIPS" DOF="Z">0 0; 1000 1;</KEYS></ACTION>
        <STATE ID="S" CLIP="lunge" LOOP="false" ROOTAXES="{axes}"><WARP FROM="200" TO="800" {warp}/></STATE></ACTOR>
        <INSTANCE ID="A" ACTOR="K"/>"#
    ))
}

#[test]
fn the_clip_plays_as_it_is_before_and_after() {
    let mut play = lunger("x z", r#"TARGET="0 0 5" DISTANCE="1""#);
    for (ms, z) in [(200.0, 0.2), (800.0, 4.0), (1000.0, 4.2)] {
        assert_near(play.at(ms).root.translation, [0.0, 0.0, z], 1e-3);
    }
}

#[test]
fn most_bounds_the_added_travel() {
    let end = lunger("x z", r#"TARGET="0 0 5" MOST="2""#).at(1000.0).root;
    assert_near(end.translation, [0.0, 0.0, 3.0], 1e-3);
}

#[test]
fn a_vault_climbs_only_if_height_goes_to_the_root() {
    for (axes, y) in [("x z", 0.0), ("x y z", 1.5)] {
        let end = lunger(axes, r#"TARGET="0 1.5 2""#).at(800.0).root;
        assert_near(end.translation, [0.0, y, 2.0], 1e-3);
    }
}

#[test]
fn with_nobody_to_home_on_nothing_is_added() {
    assert_near(
        lunger("x z", r#"TARGET="foe""#).at(1000.0).root.translation,
        [0.0, 0.0, 1.0],
        1e-4,
    );
}
