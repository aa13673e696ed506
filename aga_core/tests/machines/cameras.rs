//! `CUT` and `GLIDE`.

use crate::play::Play;
use aga_core::glam::Vec3;
use aga_core::stage::{Alone, Viewpoint};
use aga_core::time::Nanos;

fn film(tape: &str) -> Play {
    Play::new(&format!(
        r#"<CAMERA Z="10"/><CAMERA ID="left" X="-4" FOV="20"/><CAMERA ID="back" Z="-4" FOV="60"/><CAMERA ID="chase" Y="5" TARGET="I.HEAD"/>
        <ACTOR ID="A"><CAMERA ID="own" Z="2"/><JOINT ID="HEAD" Y="1" ROTY="90"><CAMERA ID="eyes" LOOKAT="0 0 1"/></JOINT></ACTOR>
        <INSTANCE ID="I" ACTOR="A">{tape}</INSTANCE><INSTANCE ID="OTHER" ACTOR="A" X="7"/>"#
    ))
}

fn seen(play: &mut Play, ms: i64) -> Option<Viewpoint> {
    play.until(ms);
    play.stage.viewpoint(play.scene)
}

#[track_caller]
fn assert_view(view: Option<Viewpoint>, position: [f32; 3], ahead: [f32; 3]) {
    let view = view.expect("a shot");
    assert!(view.position.distance(position.into()) < 1e-4, "{view:?}");
    assert!(
        (view.rotation * Vec3::NEG_Z).distance(Vec3::from(ahead).normalize()) < 1e-4,
        "{view:?}"
    );
    assert!((view.rotation * Vec3::X).y.abs() < 1e-4, "the horizon is tilted: {view:?}");
}

#[test]
fn a_cut_is_at_once_and_a_glide_takes_its_cell() {
    let mut play = film("_,100; _,100,CUT left; _,1000,GLIDE back; _,100;");
    assert_eq!(seen(&mut play, 50), None);
    assert_view(seen(&mut play, 100), [-4.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    let halfway = seen(play.until(400).save_and_load(), 700);
    assert_view(halfway, [-2.0, 0.0, -2.0], [1.0, 0.0, 1.0]);
    assert_eq!(halfway.unwrap().fov, 40.0);
    play.stage.seek(play.scene, Nanos::ms(50), &Alone);
    assert_eq!(play.stage.viewpoint(play.scene), None);
}

#[test]
fn a_glide_from_or_to_the_hosts_camera_is_a_weight() {
    let mut play = film("_,1000,GLIDE left; _,1000,GLIDE OFF;");
    assert_eq!([250, 1250].map(|ms| seen(&mut play, ms).unwrap().weight), [0.25, 0.75]);
    assert_view(seen(&mut play, 1500), [-4.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    assert_eq!(seen(&mut play, 2000), None);
}

#[test]
fn a_camera_moves_with_its_actor_or_its_joint_and_follows_its_target() {
    let mut play =
        film("_,1000,MOV 2 0 0,CUT own; _,100,CUT eyes; _,100,CUT OTHER.own; _,100,CUT chase;");
    assert_view(seen(&mut play, 500), [1.0, 0.0, 2.0], [0.0, 0.0, -1.0]);
    assert_view(seen(&mut play, 1050), [2.0, 1.0, 0.0], [1.0, 0.0, 0.0]);
    assert_view(seen(&mut play, 1150), [7.0, 0.0, 2.0], [0.0, 0.0, -1.0]);
    assert_view(seen(&mut play, 1250), [0.0, 5.0, 0.0], [2.0, -4.0, 0.0]);
}
