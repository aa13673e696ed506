//! `CLIP`: ranges, speeds, markers, mirrors, references and timed frames.

use crate::support::{Folder, case, scene};
use aga_core::motion::Frame;
use aga_core::source::Sources;
use aga_core::stage::{Alone, Stage};
use aga_core::time::Nanos;
use std::sync::Arc;

/// `L` goes 10 along Y in a second, and `J` as far along X.
fn slider(rest: &str) -> Folder {
    let actor = r#"<ACTOR ID="K"><VAR ID="v" VALUE="0.0"/><JOINT ID="J"/><JOINT ID="arm.L" X="1"/><JOINT ID="arm.R" X="-1"/>
      <ACTION ID="go"><KEYS JOINT="J" DOF="X">0 0; 1000 10</KEYS><KEYS JOINT="arm.L" DOF="Y">0 0; 1000 10</KEYS>
        <MARKER ID="step_left" AT="300"/><MARKER ID="late" AT="900"/><SPAN ID="blade" FROM="100" TO="400"/></ACTION>"#;
    scene(&[actor, rest, r#"</ACTOR><INSTANCE ID="A" ACTOR="K"/>"#])
}

/// The markers up to a time, each written `ms name edge`.
fn markers(folder: &Folder, until: u32) -> String {
    let events = folder.run(&format!("log scene.aga --format events --until {until}")).rows();
    let markers = events.iter().filter(|event| event["event"] == "Marker").map(|event| {
        let [name, edge] = ["name", "edge"].map(|key| event[key].as_str().unwrap().to_lowercase());
        format!("{} {name} {edge}", event["time_ms"].as_f64().unwrap())
    });
    markers.collect::<Vec<_>>().join(", ")
}

#[test]
fn a_range_and_a_speed_make_a_shorter_clip_and_the_markers_stay_with_the_motion() {
    let s = slider(
        r#"<CLIP ID="cut" SOURCE="go" RANGE="200 800" SPEED="2" LOOP="false"><MARKER ID="own" AT="600"/></CLIP><STATE ID="S" CLIP="cut"/>"#,
    );
    s.pose("--at 100").at("A/J", [4., 0., 0.]);
    s.pose("--at 900").at("A/J", [8., 0., 0.]);
    assert_eq!(
        markers(&s, 900),
        "0 blade begin, 50 step_left moment, 100 blade end, 200 own moment"
    );
}

#[test]
fn a_backward_clip_begins_its_spans_where_they_ended() {
    let s = slider(
        r#"<CLIP ID="part" SOURCE="back" RANGE="500 1000"/><CLIP ID="back" SOURCE="go" SPEED="-1"/><STATE ID="S" CLIP="part"/>"#,
    );
    s.pose("--at 600").at("A/J", [4., 0., 0.]);
    assert_eq!(markers(&s, 450), "100 blade begin, 200 step_left moment, 400 blade end");
}

#[test]
fn markers_that_are_added_to_a_clip_fire_in_a_blend() {
    let s = slider(
        r#"<CLIP ID="go"><MARKER ID="more" AT="50"/></CLIP><STATE ID="S"><BLEND BY="v">go 0;</BLEND></STATE>"#,
    );
    assert_eq!(markers(&s, 150), "50 more moment, 100 blade begin");
}

#[test]
fn a_mirror_swaps_travel_joints_and_markers() {
    let s = slider(
        r#"<CLIP ID="m" SOURCE="go" MIRROR="true" RANGE="250 1000"/><STATE ID="S" CLIP="m"/>"#,
    );
    s.pose("--at 250")
        .at("A/J", [-5., 0., 0.])
        .at("A/arm.R", [-1., 5., 0.])
        .at("A/arm.L", [1., 0., 0.]);
    assert!(markers(&s, 100).contains("50 step_right moment"));
}

#[test]
fn joints_whose_names_give_no_side_are_twins_by_their_places() {
    let s = scene(&[
        r#"<ACTOR ID="K"><JOINT ID="BODY"><JOINT ID="FL" X="1"><JOINT ID="A" Y="-1"/></JOINT><JOINT ID="FR" X="-1"><JOINT ID="B" Y="-1"/></JOINT></JOINT>
      <ACTION ID="paw"><KEYS JOINT="A" DOF="Z">0 2</KEYS></ACTION><CLIP ID="paw" MIRROR="true"/><STATE ID="S" CLIP="paw"/></ACTOR><INSTANCE ID="I" ACTOR="K"/>"#,
    ]);
    s.pose("--at 0").at("I/A", [1., -1., 0.]).at("I/B", [-1., -1., 2.]);
}

#[test]
fn an_additive_layer_subtracts_the_reference() {
    let s = case("additive-reference");
    s.write(
        "scene.aga",
        s.read("scene.aga").replace("<LAYER", r#"<CLIP ID="Add" REFERENCE="Idle"/><LAYER"#),
    );
    for (time, degrees) in [(0, -70.0_f64), (1000, -65.0)] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        s.pose(&format!("--at {time}")).at("A/Hand", [cos, 1.5 + sin, 0.]);
    }
}

#[test]
fn a_faulty_clip_is_named() {
    for (clip, says) in [
        (r#"<CLIP ID="a" SOURCE="b"/><CLIP ID="b" SOURCE="a"/>"#, "made from itself"),
        (r#"<CLIP ID="goo"/>"#, "did you mean `go`?"),
        (r#"<CLIP ID="go" REFERENCE="gone"/>"#, "unknown clip `gone`"),
        (r#"<CLIP ID="go" RANGE="0 2000"/>"#, "runs from 0 to 1000 ms"),
        (r#"<CLIP ID="go" SPEED="0"/>"#, "plays nothing"),
        (r#"<CLIP ID="go" SPEED="1e-9"/>"#, "over a year"),
        (r#"<CLIP ID="go" TIMES="5"/>"#, "`TIMES` needs `FRAMES`"),
        (r#"<SPRITE COLUMNS="4"/><CLIP ID="f" FRAMES="0-2" TIMES="5 5"/>"#, "each of the 3 frames"),
    ] {
        slider(clip).run("check scene.aga").exits(1).says(&[says]);
    }
}

fn compiled(text: &str) -> Arc<aga_core::scene::Scene> {
    let mut sources = Sources::from_text("a.aga", text);
    let hero = crate::support::repository().join("assets/models/hero.glb");
    sources.fetch(|_| Ok(std::fs::read(&hero).unwrap()));
    aga_core::compile(&sources).scene.unwrap()
}

/// What a sprite shows at each of these times. A mirrored frame is below 0.
fn frames(rest: &str, times: &[i64]) -> Vec<i64> {
    let text = format!(
        r#"<ACTOR ID="K"><SPRITE COLUMNS="16"/><VAR ID="x" VALUE="0.9"/><VAR ID="y" VALUE="-0.8"/>{rest}</ACTOR><INSTANCE ID="A" ACTOR="K"/>"#
    );
    let shown = times.iter().map(|&time| {
        let mut stage = Stage::new(0);
        stage.spawn_scene(compiled(&text), Default::default());
        stage.advance(Nanos::ms(time), &Alone);
        let view = stage.instances().next().unwrap();
        let Some(Frame::Index(index)) = view.sprite() else { panic!("no frame at {time}") };
        i64::from(*index) * if view.is_sprite_mirrored() { -1 } else { 1 }
    });
    shown.collect()
}

#[test]
fn each_frame_has_its_own_time_forward_and_backward() {
    let clip = r#"<CLIP ID="f" FRAMES="1-3" TIMES="100 300 50"/>"#;
    let play = |rest: &str, times| frames(&format!("{clip}{rest}"), times);
    assert_eq!(
        play(r#"<STATE ID="S" CLIP="f"/>"#, &[0, 99, 100, 399, 400, 450]),
        [1, 1, 2, 2, 3, 1]
    );
    assert_eq!(
        play(r#"<STATE ID="S" CLIP="f" SPEED="-1" LOOP="false"/>"#, &[0, 49, 50, 350, 999]),
        [3, 3, 2, 1, 1]
    );
    assert_eq!(play(r#"<STATE ID="S" CLIP="f" RANGE="0 400" LOOP="false"/>"#, &[999]), [2]);
    let derived = r#"<CLIP ID="g" SOURCE="f" MIRROR="true" SPEED="-2"/><STATE ID="S" CLIP="g"/>"#;
    assert_eq!(play(derived, &[0, 25, 174, 175]), [-3, -2, -2, -1]);
    assert_eq!(
        frames(r#"<STATE ID="S" FRAMES="1-3" FPS="10" SPEED="-1"/>"#, &[0, 100, 250, 300]),
        [3, 2, 1, 3]
    );
}

#[test]
fn a_blend_shows_the_nearest_run_of_frames() {
    let blend = r#"<STATE ID="S" FPS="10"><BLEND BY="x y">0-1 0 1; 2-3 1 0; 4-5 0.7 -0.7; 6-7 0 -1;</BLEND></STATE>"#;
    assert_eq!(frames(blend, &[0, 120, 220]), [4, 5, 4]);
}

#[test]
fn actors_that_share_a_model_share_its_clips_and_those_that_they_borrow() {
    let scene = compiled(
        r#"<ACTOR ID="S"><JOINT ID="HEAD"/><ACTION ID="nod"><KEYS JOINT="HEAD" DOF="ROTX">0 0; 9 9</KEYS></ACTION></ACTOR>
        <ACTOR ID="A" MODEL="hero.glb"><CLIPS ACTOR="S"/></ACTOR><ACTOR ID="B" EXTENDS="A"/>"#,
    );
    let [a, b] = ["A", "B"].map(|name| &scene.actor(name).unwrap().clips);
    assert!(a.len() == 8 && a.iter().zip(b).all(|(a, b)| Arc::ptr_eq(a, b)));
}
