//! Blends and layers.

use crate::play::{Play, assert_near, turn_between};
use aga_core::glam::Vec3;
use proptest::prelude::{Just, Strategy};
use proptest::{array, proptest};

proptest! {
    #[test]
    fn the_order_of_a_blends_entries_changes_nothing(
        angles in array::uniform4(array::uniform3(-180..180i32)),
        order in Just(vec![0usize, 1, 2, 3]).prop_shuffle(),
        [x, y] in array::uniform2(-1.0..1.0f32),
    ) {
        let [first, second] = [vec![0, 1, 2, 3], order].map(|order| {
            let actions = angles.iter().enumerate().map(|(clip, [a, b, c])| {
                format!(r#"<ACTION ID="c{clip}"><KEYS JOINT="J" DOF="ROT">0 {a} {b} {c}; 900 {b} {c} {a};</KEYS></ACTION>"#)
            });
            let entries = order.iter().map(|&clip| format!("c{clip} {};", ["1 0", "0 1", "-1 0", "0 -1"][clip]));
            let mut play = Play::new(&format!(
                r#"<ACTOR ID="K"><JOINT ID="J"/><VAR ID="x" VALUE="{x:.3}"/><VAR ID="y" VALUE="{y:.3}"/>{}
                <STATE ID="S"><BLEND BY="x y">{}</BLEND></STATE></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#,
                actions.collect::<String>(),
                entries.collect::<String>(),
            ));
            play.at(400.0).local[play.joint("J")].rotation
        });
        assert!(turn_between(first, second).length() < 0.05);
    }
}

/// Where the chest faces, when the hips are turned by 90° to the left and a layer bows it by 30°.
fn chest(layer: &str) -> Vec3 {
    let mut play = Play::new(&format!(
        r#"<ACTOR ID="K"><JOINT ID="HIPS"><JOINT ID="CHEST" Y="1"/></JOINT>
        <ACTION ID="strafe"><KEYS JOINT="HIPS" DOF="ROTY">0 90; 1000 90;</KEYS></ACTION>
        <ACTION ID="aim"><KEYS JOINT="CHEST" DOF="ROTX">0 30; 1000 30;</KEYS></ACTION>
        <STATE ID="S" CLIP="strafe"/><LAYER ID="TOP" MASK="CHEST" {layer}><STATE ID="AIM" CLIP="aim"/></LAYER></ACTOR>
        <INSTANCE ID="A" ACTOR="K"/>"#
    ));
    play.at(500.0).world[play.joint("CHEST")].rotation * Vec3::Z
}

#[test]
fn a_layer_in_model_space_aims_ahead_whatever_the_hips_do() {
    assert_near(chest(""), [0.866, -0.5, 0.0], 1e-3);
    assert_near(chest(r#"SPACE="model""#), [0.0, -0.5, 0.866], 1e-3);
}

#[test]
fn what_it_adds_turns_about_the_actors_axes() {
    assert_near(chest(r#"MODE="add""#), [0.866, -0.5, 0.0], 1e-3);
    // The chest faces along the very axis that it is turned about.
    assert_near(chest(r#"MODE="add" SPACE="model""#), [1.0, 0.0, 0.0], 1e-3);
}
