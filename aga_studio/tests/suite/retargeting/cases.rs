//! Small rigs whose right poses follow from arithmetic, and what is said when joints or clips don't pair.

use super::measure::compiled;
use crate::support::{Folder, case, file, scene};
use serde_json::{Value, json};

#[test]
fn a_capture_that_rests_at_the_origin_stands_on_the_floor() {
    let s = case("retarget-bvh-zero-offset");
    s.run("import take.bvh -o take.aga").ok();
    s.pose("--at 0").at("A/FootL", [0.1, 0., 0.]);
    s.pose("--at 1000").at("A/FootL", [0.1, 0., 0.5]);
}

#[test]
fn height_goes_by_the_legs_and_the_hips_move_below_a_moving_root() {
    case("retarget-short-legs").pose("--at 1000").at("A/FootL", [0.1, 0., 0.]);
    let pose = case("retarget-root-and-hips").pose("--at 1000");
    let [hips, foot] = ["A/Hips", "A/FootL"].map(|joint| pose.position(joint)[1]);
    assert!((hips - 0.4).abs() < 1e-3 && foot.abs() < 1e-3, "{hips}, {foot}");
}

#[test]
fn a_kick_goes_to_the_bodys_own_front_whatever_its_names() {
    case("retarget-facing").pose("--at 1000").at("I/FootL", [-0.1, 1., -1.]);
    let s = case("retarget-silent");
    s.pose("--at 1000").at("I/foot.l", [0.1, 1., 1.]);
    s.run("check scene.aga --deny-warnings").ok();
}

/// A body on four straight legs, each of two bones, with a tail. The attributes go on its root.
fn beast(id: &str, attributes: &str, bone: f32, rest: &str) -> String {
    let legs = [("FL", "l", 0.5), ("FR", "r", 0.5), ("BL", "l", -0.5), ("BR", "r", -0.5)].map(|(name, side, z)| {
        let x = if side == "l" { 0.2 } else { -0.2 };
        format!(r#"<JOINT ID="{name}1.{side}" X="{x}" Z="{z}"><JOINT ID="{name}2.{side}" Y="-{bone}"><JOINT ID="{name}3.{side}" Y="-{bone}"/></JOINT></JOINT>"#)
    });
    let (legs, height) = (legs.concat(), 2.0 * bone);
    format!(
        r#"<ACTOR ID="{id}"><JOINT ID="ROOT" {attributes}><JOINT ID="BODY" Y="{height}">{legs}<JOINT ID="TAIL" Z="-1"/></JOINT></JOINT>{rest}</ACTOR>"#
    )
}

#[test]
fn a_beast_keeps_its_front_its_floor_and_its_bodys_motion() {
    // Each leg folds to half its height, while the root goes one leg's length ahead.
    let folds = ["FL#.l", "FR#.r", "BL#.l", "BR#.r"].map(|leg| {
        let [upper, lower] = ["1", "2"].map(|bone| leg.replace('#', bone));
        format!(r#"<KEYS JOINT="{upper}" DOF="ROTX">0 0; 1000 -60</KEYS><KEYS JOINT="{lower}" DOF="ROTX">0 0; 1000 120</KEYS>"#)
    });
    let action = format!(
        r#"<ACTION ID="creep">{}<KEYS JOINT="ROOT" DOF="Z">0 0; 1000 1</KEYS><KEYS JOINT="BODY" DOF="Y">0 0; 1000 -0.5</KEYS></ACTION>"#,
        folds.concat()
    );
    let borrows = r#"<CLIPS ACTOR="TALL"/><STATE ID="S" CLIP="creep" LOOP="false"/>"#;
    let s = scene(&[
        &beast("TALL", "", 0.5, &action),
        &beast("LOW", r#"ROTY="90""#, 0.3, borrows),
        r#"<INSTANCE ID="A" ACTOR="LOW"/>"#,
    ]);
    s.run("info scene.aga").ok().says(&["LOW: not a humanoid"]);
    s.pose("--at 1000").at("A/BODY", [0.6, 0.3, 0.]).at("A/FL3.l", [1.1, 0., -0.2]);
}

const WAGS: &str = r#"<ACTOR ID="S"><JOINT ID="BODY"><JOINT ID="TAIL" Z="-1"><JOINT ID="TUFT" Z="-1"/></JOINT><JOINT ID="EAR" Y="1"/></JOINT>
  <ACTION ID="wag"><KEYS JOINT="TUFT" DOF="ROTY">0 0; 100 30</KEYS></ACTION></ACTOR>"#;

#[test]
fn a_warning_names_the_moving_joints_that_have_no_pair() {
    let borrower = |clips: &str| {
        scene(&[
            WAGS,
            &format!(r#"<ACTOR ID="T"><JOINT ID="body"><JOINT ID="STUB"/></JOINT>{clips}</ACTOR>"#),
        ])
    };
    let s = borrower(r#"<CLIPS ACTOR="S"/>"#);
    s.run("check scene.aga").ok().says(&["warning", "have no pair here: `TUFT`"]).omits("`EAR`");
    let info: Value = serde_json::from_str(&s.run("info scene.aga --json").ok().out).unwrap();
    let borrowing = &info["actors"][1]["borrowed"][0];
    assert_eq!(borrowing["pairs"], json!([{ "theirs": "BODY", "ours": "body", "by": "name" }]));
    assert_eq!(
        (&borrowing["unpaired"], &borrowing["lost"]),
        (&json!(["TAIL", "TUFT", "EAR"]), &json!(["TUFT"]))
    );
    for mended in
        [r#"<CLIPS ACTOR="S" IGNORE="TAIL"/>"#, r#"<CLIPS ACTOR="S">TUFT = STUB;</CLIPS>"#]
    {
        borrower(mended).run("check scene.aga --deny-warnings").ok();
    }
}

#[test]
fn what_an_exporter_puts_before_a_name_is_hinted_and_no_clip_is_replaced_in_silence() {
    let s = case("clip-names");
    s.run("check t.aga").exits(1).says(&["did you mean `Armature|Idle`?"]);
    s.run("check map.aga").exits(1).says(&["did you mean `mixamorig:Hips`?"]);
    s.run("check two.aga").ok().says(&["warning", "replace", "`mixamo.com`", "<CLIP ID="]);
    s.write("named.aga", r##"<ACTOR ID="T" MODEL="walk.gltf"><CLIP ID="Walk" SOURCE="#0"/><CLIP ID="Run" FILE="run.gltf"/></ACTOR>"##);
    s.run("check named.aga --deny-warnings").ok();
    s.run("info named.aga").ok().says(&["Walk", "Run", "borrowed from run.gltf"]);
}

const STICK: &str = r#"<JOINT ID="a" Y="1"><JOINT ID="b" Y="0.5"/>
  <JOINT ID="c" X="0.1"><JOINT ID="d" Y="-1"/></JOINT><JOINT ID="e" X="-0.1"><JOINT ID="f" Y="-1"/></JOINT></JOINT>"#;

#[test]
fn written_roles_make_a_humanoid_and_stand_for_their_joints() {
    let s = scene(&[
        &format!(
            r#"<ACTOR ID="K">{STICK}<HUMANOID>leftUpperLeg = c; rightUpperLeg = e; leftFoot = d; rightFoot = f; head = b;</HUMANOID>"#
        ),
        r#"<STATE ID="S"><POSE>leftUpperLeg ROTX -90;</POSE></STATE><PART ID="SHOE"><BOX/></PART></ACTOR>
        <ACTOR ID="ARM"><JOINT ID="TOP"><JOINT ID="TIP" Y="2"/></JOINT><CHAIN ID="C" ROOT="TOP" TIP="TIP"/></ACTOR>
        <INSTANCE ID="A" ACTOR="K">_,10,ATTACH SHOE leftFoot,HIDE head;</INSTANCE>
        <INSTANCE ID="B" ACTOR="ARM" X="0.1" Y="1" Z="3">_,10,IK C A.leftFoot;</INSTANCE>"#,
    ]);
    s.run("check scene.aga --deny-warnings").ok();
    s.pose("--at 10").at("A/d", [0.1, 1., 1.]).at("B/TIP", [0.1, 1., 1.]);
    s.run("info scene.aga").ok().says(&["K: a humanoid", "hips"]);
    let wrong = scene(&[&format!(
        r#"<ACTOR ID="K">{STICK}<HUMANOID>Hips = a; head = z;</HUMANOID></ACTOR>"#
    )]);
    wrong.run("check scene.aga").exits(1).says(&[
        "unknown role `Hips`",
        "`hips`",
        "unknown joint `z`",
        "still no humanoid",
    ]);
}

/// The body of `retarget-bvh-zero-offset` with a take of two equal frames, which start with these values.
fn captured(values: &str) -> Folder {
    let s = case("retarget-bvh-zero-offset");
    let take = s.read("take.bvh");
    let row = format!("{values}{}\n", " 0".repeat(51 - values.split(' ').count()));
    s.write(
        "take.bvh",
        format!("{}Frame Time: 1\n{row}{row}", take.split_once("Frame Time").unwrap().0),
    );
    s.run("import take.bvh -o take.aga").ok();
    s
}

#[test]
fn a_capture_that_never_stands_on_its_floor_still_has_it_at_0() {
    // On its back, 12 cm up; and on a platform of 80 cm. The source is in centimetres.
    captured("0 12 0 0 -90")
        .pose("--at 0")
        .at("A/Hips", [0., 0.12, 0.])
        .at("A/FootL", [0.1, 0.12, 1.]);
    captured("0 180 0").pose("--at 0").at("A/FootL", [0.1, 0.8, 0.]);
}

#[test]
fn a_borrowed_clip_in_a_layer_moves_only_what_it_animates() {
    let s = case("retarget-silent");
    let nod = r#"<ACTION ID="nod"><KEYS JOINT="Head" DOF="ROTY">0 90; 1000 90</KEYS></ACTION><ACTION ID="m">"#;
    let layer = r#"<LAYER ID="L"><STATE ID="NOD" CLIP="nod"/></LAYER><STATE ID="GO""#;
    // The source rests with its legs apart, and the target does not.
    let text = s
        .read("scene.aga")
        .replace(r#"ID="FootR""#, r#"ID="FootR" X="-0.75""#)
        .replace(r#"ID="FootL""#, r#"ID="FootL" X="0.75""#);
    s.write(
        "scene.aga",
        text.replace(r#"<ACTION ID="m">"#, nod).replace(r#"<STATE ID="GO""#, layer),
    );
    s.pose("--at 1000")
        .at("I/foot.l", [0.7, 0.8, 0.8])
        .at("I/foot.r", [-0.7, 0., 0.])
        .faces("I/head", [1., 0., 0.]);
}

/// The roles of a tree of joints, each written `name x y z` in its parent, and closed by a `)`.
fn roles(joints: &str) -> String {
    let words: Vec<&str> = joints.split_whitespace().collect();
    let (mut text, mut rest) = (String::new(), &words[..]);
    while let [first, others @ ..] = rest {
        rest = match (*first, others) {
            (")", _) => {
                text += "</JOINT>";
                others
            }
            (name, [x, y, z, others @ ..]) => {
                text += &format!(r#"<JOINT ID="{name}" X="{x}" Y="{y}" Z="{z}">"#);
                others
            }
            _ => panic!("{first} has no place"),
        };
    }
    let scene = compiled(&file(""), &format!(r#"<ACTOR ID="A">{text}</ACTOR>"#));
    let skeleton = &scene.actors[0].skeleton;
    let roles = skeleton
        .joints
        .iter()
        .enumerate()
        .filter_map(|(index, joint)| Some(format!("{}={}", skeleton.role(index)?, joint.name)));
    roles.filter(|role| !role.starts_with("right")).collect::<Vec<_>>().join(" ")
}

/// A left limb and its mirror image. `%` stands for the side, and `+` for the sign of X.
fn both(limb: &str) -> String {
    limb.replace('%', "L").replace('+', "") + " " + &limb.replace('%', "R").replace('+', "-")
}

#[test]
fn bones_in_several_parts_and_a_spine_that_ends_in_the_head_have_their_roles() {
    let arms = both(
        "Shoulder_% +0.2 0.1 0 ShoulderPart1_% +0.15 0 0 Elbow_% +0.15 0 0 ElbowPart1_% +0.14 0 0 Wrist_% +0.14 0 0 ) ) ) ) )",
    );
    let legs =
        both("Hip_% +0.1 0 0 HipPart1_% 0 -0.25 0 Knee_% 0 -0.25 0 Ankle_% 0 -0.45 0 ) ) ) )");
    let trunk =
        "spine 0 1 0 spine.001 0 0.15 0 spine.002 0 0.15 0 spine.003 0 0.2 0 spine.004 0 0.1 0 ) )";
    assert_eq!(
        roles(&format!("{trunk} {arms} ) ) {legs} )")),
        "hips=spine spine=spine.001 chest=spine.002 neck=spine.003 head=spine.004 leftUpperArm=Shoulder_L leftLowerArm=Elbow_L \
         leftHand=Wrist_L leftUpperLeg=Hip_L leftLowerLeg=Knee_L leftFoot=Ankle_L"
    );
}

#[test]
fn a_beast_with_a_long_neck_is_no_humanoid() {
    let legs = |end: &str| {
        both(&format!(
            "{end}UpperLeg.% +0.2 0 0 {end}LowerLeg.% 0 -0.5 0 {end}Foot.% 0 -0.5 0 ) ) )"
        ))
    };
    let (front, back) = (legs("Front"), legs("Back"));
    assert_eq!(
        roles(&format!(
            "Hips 0 1 0 Chest 0 0 1 Neck 0 0.3 0 Head 0 0.9 0.1 ) ) {front} ) {back} )"
        )),
        ""
    );
}
