use crate::document::Document;
use crate::import::replay::{Folder, actor, all, assert_clean, run, run_in, sample, world};
use glam::DVec3;

/// An elbow that bends about Z through (1, 0, 0), under a quarter turn about Y and a lift of 2.
const SCENE: &str = r#"<?xml version="1.0"?>
<!DOCTYPE scene SYSTEM "absent.dtd">
<scene><node>
  <transform description="elbow"><matrix m00="0" m01="0" m02="-1" m03="0" m10="0" m11="1" m12="0"
    m13="0" m20="1" m21="0" m22="0" m23="0" m30="0" m31="2" m32="0" m33="1"/></transform>
  <node><joint description="elbow" type="uniaxial"><dof description="bend">
      <position x="1" y="0" z="0"/><axis x="0" y="0" z="1"/><range min="0" max="3.14159265"/>
    </dof></joint>
    <node><transform description="hand"><translation x="2" y="0" z="0"/></transform></node>
    <!--more-->
  </node>
</node></scene>"#;

fn action(attributes: &str, movements: &[(&str, &str, f64, f64, f64)]) -> String {
    let mut text = format!("<action action_name = \"bend\" {attributes}>");
    for (joint, curve, from, to, value) in movements {
        text += &format!(
            "\n<joint_movement joint_name='{joint}' duration='2'><interpolation type='{curve}'/>\
             <dof_movement dofID='FLEX' initialTime='{from}' finalTime='{to}' finalPosition='{value}'/>\
             </joint_movement>"
        );
    }
    text + "</action>"
}

fn assert_position(document: &Document, action: &str, ms: f64, expected: f64) {
    let found = sample(document, action, ms)["elbow"].dofs[0].unwrap();
    assert!((found - expected).abs() < 2e-4, "{found} at {ms} ms, not {expected}");
}

#[test]
fn a_joint_turns_about_its_pivot() {
    let bend = action("speed='2' cycle='false'", &[("elbow", "linear", 0.0, 1.0, 0.5)]);
    let made = run(&[("bend.xml", bend.as_str()), ("arm.xml", SCENE)]).unwrap();
    assert_eq!(made.warnings, []);
    assert_clean(&made.document);
    for (ms, expected) in [(0.0, DVec3::new(0.0, 2.0, -2.0)), (2000.0, DVec3::new(0.0, 3.0, -1.0))]
    {
        let hand = world(&made.document, &sample(&made.document, "bend", ms))["hand"].w_axis;
        assert!(hand.truncate().abs_diff_eq(expected, 1e-4), "{hand}");
    }
    assert!(made.document.text().contains("_,1000;"));
}

#[test]
fn a_movement_starts_from_where_the_last_left_off() {
    let movements =
        [("elbow", "linear", 0.5, 0.75, 0.1), ("elbow", "ease-in_ease-out", 0.0, 1.0, 1.0)];
    let bend = action("", &movements);
    let document = run(&[("arm.xml", SCENE), ("bend.xml", bend.as_str())]).unwrap().document;
    assert_clean(&document);
    for (ms, expected) in [(500.0, 0.146_447), (1000.0, 0.5), (1250.0, 0.3), (2000.0, 0.1)] {
        assert_position(&document, "bend", ms, expected);
    }
}

#[test]
fn later_cycles_start_from_the_end_of_the_first() {
    let movements = [("elbow", "range_sine", 0.0, 0.5, 1.0), ("elbow", "linear", 0.5, 1.0, 0.4)];
    let bend = action("cycle='true'", &movements);
    let inputs = [("arm.xml", SCENE), ("a.xml", bend.as_str()), ("b.xml", bend.as_str())];
    let document = run(&inputs).unwrap().document;
    assert_clean(&document);
    assert_position(&document, "bend", 500.0, 0.5);
    assert_position(&document, "bend_cycle", 500.0, 0.7);
    assert_position(&document, "bend_2", 0.0, 0.0);
}

#[test]
fn frames_name_joints_by_position() {
    let frame = |(time, value): (f64, f64)| {
        format!(
            "<frame time='{time}'><joint><dof dofID='0' position='{value}'/>\
             <dof dofID='1' position='0'/><dof dofID='2' position='0'/></joint></frame>"
        )
    };
    let frames = [(0.0, 0.0), (1.0, 0.8), (2.0, 0.4)].map(frame).concat();
    // Hermite at the middle: (0 + 0.8) / 2 + (0.8 - 0.2) / 8.
    for (curve, middle) in [("", 0.4), ("<interpolation type='hermite'/>", 0.475)] {
        let text = format!(
            "<action numframes='3' action_name='f' speed='1' cycle='true'>{curve}{frames}</action>"
        );
        let made = run(&[("arm.xml", SCENE), ("f.xml", text.as_str())]).unwrap();
        assert_eq!(made.warnings, []);
        assert_clean(&made.document);
        assert_position(&made.document, "f", 500.0, middle);
        assert_clean(&run(&[("f.xml", text.as_str())]).unwrap().document);
    }
}

#[test]
fn an_action_alone_follows_its_model_and_that_model_s_meshes() {
    let meshes = "<node><meshobject filename='arm.obj' description='fore'/></node>\
                  <node><meshobject filename='lost.obj' description='x'/></node>";
    let scene = SCENE.replace("<!--more-->", meshes);
    let obj = "o upper\no fore\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    let mut folder =
        Folder::with(&[("m/arm.xml", scene.as_bytes()), ("m/arm.obj", obj.as_bytes())]);
    let bend = action("model='m/arm.xml'", &[("elbow", "linear", 0.0, 1.0, 1.0)]);
    let made = run_in(&[("bend.xml", bend.as_str())], &mut folder).unwrap();
    let meshes = all(actor(&made.document), "MESH");
    assert_eq!(meshes.len(), 1);
    assert_eq!((meshes[0].get("FILE"), meshes[0].get("OBJECT")), (Some("m/arm.obj"), Some("fore")));
    assert!(made.warnings[0].to_string().starts_with("m/arm.xml:10: the meshes of `m/lost.obj`"));

    let made = run(&[("bend.xml", bend.as_str())]).unwrap();
    assert!(made.warnings[0].message.contains("`m/arm.xml` cannot be read"));
    assert_position(&made.document, "bend", 1000.0, 0.75);
    assert_clean(&made.document);
}

#[test]
fn faults_name_their_place() {
    let bend =
        action("", &[("elbow", "linear", 0.0, 1.0, 1.0), ("elbov", "linear", 0.0, 1.0, 1.0)]);
    let made = run(&[("arm.xml", SCENE), ("b.xml", bend.as_str())]).unwrap();
    let expected = "b.xml:3: the scene has no joint `elbov`; did you mean `elbow`?";
    assert_eq!(made.warnings[0].to_string(), expected);
    let line = |text: &str| run(&[("a.xml", text)]).unwrap_err().line;
    assert_eq!(line(&action("", &[("elbow", "wobble", 0.0, 1.0, 1.0)])), Some(2));
    assert_eq!(line(&SCENE.replace("3.14159265", "pi")), Some(7));
    assert_eq!(line("<scene>\n<node>\n</scene>"), Some(3));
    assert_clean(&run(&[("arm.xml", SCENE)]).unwrap().document);
}

#[test]
fn a_slip_is_read_through_or_named() {
    let bend = action("", &[("elbow", "linear", 0.25, 1.0, 0.5)]);
    let import = |bend: &str, scene: &str| run(&[("bend.xml", bend), ("arm.xml", scene)]);
    let clean = import(&bend, SCENE).unwrap().document;
    let copied = SCENE.replace(" y=", "\u{a0}y=").replace("</dof>", "</DOF>");
    assert_eq!(import(&bend, &copied).unwrap().document.text(), clean.text());

    let warnings = import(&bend.replace("initialTime", "initial_time"), SCENE).unwrap().warnings;
    assert!(warnings[0].message.contains("did you mean `initialTime`"), "{warnings:?}");
    let joined = import(&bend, &format!("{SCENE}\n{bend}")).unwrap_err().to_string();
    assert!(joined.starts_with("arm.xml:13: a second top element"), "{joined}");
}
