//! One actor's text on models of other sizes, axes and joints.

use crate::support::{Folder, distance, repository, scene, shared};
use std::path::Path;

/// An actor 2 tall, with a point 0.1 above its right hand and another 0.5 ahead of that, all in a T-pose.
const FITTED: &str = r#"<ACTOR ID="A" MODEL="MODEL_FILE" HEIGHT="2">
    <CLIPS ACTOR="TEE"/>
    <JOINT ID="rightHand"><JOINT ID="GRIP" AXES="body" Y="0.1" ROTY="90"><JOINT ID="TIP" X="-0.5"/></JOINT></JOINT>
    <JOINT ID="head"><JOINT ID="EYE" AXES="body"><JOINT ID="SIGHT" Z="1"/></JOINT></JOINT>
    <JOINT ID="rightLowerArm"><JOINT ID="ELBOW" AXES="body"/></JOINT>
    <CHAIN ID="GAZE" ROOT="head" TIP="head" AIM="0 0 1" AXES="body"/>
    <STATE ID="S" CLIP="Tee"/></ACTOR>
    <ACTOR ID="TEE" MODEL="hero.glb"><ACTION ID="Tee">
      <KEYS JOINT="SHOULDER_R" DOF="ROTZ">0 -90; 100 -90;</KEYS><KEYS JOINT="SHOULDER_L" DOF="ROTZ">0 90; 100 90;</KEYS>
    </ACTION></ACTOR>
    <INSTANCE ID="I" ACTOR="A">_,100; _,100,IK GAZE 1000 1 1000; _,100;</INSTANCE>"#;

fn on_model(model: &Path) -> Folder {
    let name = model.file_name().unwrap().to_str().unwrap();
    let folder = scene(&[&FITTED.replace("MODEL_FILE", name)]);
    for file in [model, &model.with_extension("bin"), &repository().join("assets/models/hero.glb")]
    {
        if let Ok(bytes) = std::fs::read(file) {
            folder.write(file.file_name().unwrap().to_str().unwrap(), bytes);
        }
    }
    folder
}

#[track_caller]
fn assert_fits(model: &Path) {
    let folder = on_model(model);
    let way = |time: u32, from: &str, to: &str| -> [f64; 3] {
        let pose = folder.pose(&format!("--at {time}"));
        let [from, to] = [from, to].map(|joint| pose.position(&format!("I/{joint}")));
        std::array::from_fn(|axis| to[axis] - from[axis])
    };
    let (blade, arm, gaze) =
        (way(50, "GRIP", "TIP"), way(50, "ELBOW", "GRIP"), way(250, "EYE", "SIGHT"));
    assert!(distance(blade, [0.0, 0.0, 0.5]) < 0.02, "{model:?}: {blade:?}");
    assert!(
        arm[0] < -0.1 && distance([0.0, arm[1], arm[2]], [0.0, 0.1, 0.0]) < 0.03,
        "{model:?}: {arm:?}"
    );
    assert!(distance(gaze, [0.707, 0.0, 0.707]) < 0.02, "{model:?}: {gaze:?}");
}

#[test]
fn gear_and_gaze_suit_a_rig_whose_arms_hang_and_one_whose_arms_are_out() {
    assert_fits(&repository().join("assets/arena/champion.glb"));
    assert_fits(&repository().join("assets/arena/goblin.glb"));
}

/// The robot has no joint for its hands.
#[test]
#[ignore = "needs AGA_SHARED"]
fn they_suit_other_peoples_rigs() {
    for model in [
        "characters/Knight.glb",
        "characters/AnimationLibrary_Godot_Standard.gltf",
        "gltf/RobotExpressive.glb",
    ] {
        assert_fits(&shared().join("samples").join(model));
    }
}

#[test]
fn height_scales_a_model_and_needs_one() {
    // The goblin is built 1.35 tall, with his hips at 0.62.
    let folder = on_model(&repository().join("assets/arena/goblin.glb"));
    let text = r#"<ACTOR ID="A" MODEL="goblin.glb" HEIGHT="2.7" SCALE="0.5 2 1"/><INSTANCE ID="I" ACTOR="A"/>"#;
    folder.write("scene.aga", text);
    folder.pose("--at 0").at("I/pelvis", [0.0, 0.62 * 2.0 * 2.0, 0.0]);
    folder.write("scene.aga", r#"<ACTOR ID="A" HEIGHT="2"><BOX/></ACTOR>"#);
    folder.run("check scene.aga").exits(1).says(&["`HEIGHT` needs a `MODEL`", "scene.aga:1:"]);
}

/// The soldier has no knees or elbows, so his own feet show no stride to the side.
#[test]
#[ignore = "needs AGA_SHARED"]
fn the_arenas_fighter_suits_each_humanoid_of_the_samples() {
    let arena = repository().join("assets/arena");
    for model in [
        "characters/Knight.glb",
        "characters/AnimationLibrary_Godot_Standard.gltf",
        "gltf/RobotExpressive.glb",
        "gltf/Kenney_soldier.glb",
    ] {
        let model = shared().join("samples").join(model);
        let folder = on_model(&model);
        for file in ["fighter.aga", "champion.glb", "moves.glb"] {
            folder.write(file, std::fs::read(arena.join(file)).unwrap());
        }
        let name = model.file_name().unwrap().display();
        folder.write("scene.aga", format!(r#"<INCLUDE FILE="fighter.aga"/><ACTOR ID="GUEST" EXTENDS="FIGHTER" MODEL="{name}"/>
            <INSTANCE ID="I" ACTOR="GUEST">ATTACK,80; _,400; ATTACK,80; _,400; ATTACK,80; _,1000;</INSTANCE>"#));
        let events = folder.run("log scene.aga --format events").ok().out;
        assert_eq!(events.matches("strike").count(), 3, "{name}");
    }
}

#[test]
fn a_model_that_is_no_humanoid_is_measured_by_its_meshes_and_has_no_roles() {
    let folder = on_model(&repository().join("assets/arena/goblin.glb"));
    let actor = |more: &str| {
        format!(
            r#"<ACTOR ID="A" MODEL="goblin.glb" HEIGHT="2.7" {more}><HUMANOID>leftUpperLeg = none; rightUpperLeg = none; head = none;</HUMANOID>
            <JOINT ID="LABEL" Y="200"/></ACTOR><INSTANCE ID="I" ACTOR="A"/>"#
        )
    };
    folder.write("scene.aga", actor(""));
    folder.pose("--at 0").at("I/pelvis", [0.0, 0.62 * 2.0, 0.0]);
    folder.write("scene.aga", actor(r#"ROOTMOTION="leftUpperLeg""#));
    folder.run("check scene.aga").exits(1).says(&["that is a role, but `A` is no humanoid"]);
}
