//! Springs on bodies that the tests move by hand.

use super::Swing;
use crate::math::{Trs, turn};
use crate::motion::Actor;
use crate::source::Sources;
use crate::time::Nanos;
use glam::Vec3;
use std::sync::Arc;

/// Three bones of 0.3 that hang from (0, 1.8, -0.2), and a joint that marks their end.
const CAPE: &str = r#"<JOINT ID="BACK" Y="1.8"><JOINT ID="A" Z="-0.2">
  <JOINT ID="B" Y="-0.3"><JOINT ID="C" Y="-0.3"><JOINT ID="END" Y="-0.3"/></JOINT></JOINT>
</JOINT></JOINT>"#;
const HANGING: Vec3 = Vec3::new(0.0, 0.9, -0.2);

/// A body, and its joints in its own frame as last shown.
struct Body {
    actor: Arc<Actor>,
    swing: Swing,
    joints: Vec<Trs>,
}

impl Body {
    fn new(joints: &str, springs: &str) -> Self {
        let text = format!("<ACTOR ID='X'>{joints}{springs}</ACTOR>");
        let scene = crate::compile(&Sources::from_text("x.aga", &text)).scene.unwrap();
        Self { actor: scene.actors[0].clone(), swing: Swing::default(), joints: Vec::new() }
    }

    fn cape() -> Self {
        Self::new(CAPE, "<SPRING ROOT='A'/>")
    }

    fn show(&mut self, seconds: f64, placement: Trs) {
        let mut pose = self.actor.skeleton.rest.clone();
        self.swing.apply(&self.actor, Nanos::from_secs(seconds), &placement, &mut pose);
        self.joints = self.actor.skeleton.placed(&pose);
    }

    /// Plays from 0, and gives where `END` is in each frame.
    fn play(&mut self, seconds: u32, fps: u32, place: impl Fn(f32) -> Trs) -> Vec<Vec3> {
        let frames = (0..=seconds * fps).map(|frame| {
            let time = f64::from(frame) / f64::from(fps);
            self.show(time, place(time as f32));
            self.at("END")
        });
        frames.collect()
    }

    fn at(&self, joint: &str) -> Vec3 {
        self.joints[self.actor.skeleton.find(joint).unwrap()].translation
    }

    #[track_caller]
    fn assert_ends_at(&self, expected: Vec3) {
        let found = self.at("END");
        assert!(found.distance(expected) < 2e-3, "found {found}, expected {expected}");
    }
}

/// Bobs round a circle at this speed. It starts and stops dead, between the frames of either rate.
fn walk(speed: f32, seconds: f32) -> Trs {
    let walked = seconds.clamp(0.21, 2.52) - 0.21;
    let (angle, radius) = (1.5 * walked, speed / 1.5);
    let bob = 0.03 * (walked * 4.0 * std::f32::consts::PI).sin();
    let at = Vec3::new(radius * (1.0 - angle.cos()), bob, radius * angle.sin());
    Trs { rotation: turn(Vec3::Y, angle.to_degrees()), ..Trs::at(at) }
}

fn along_z(distance: f32) -> Trs {
    Trs::at(Vec3::Z * distance)
}

#[test]
fn thirty_and_240_frames_a_second_agree_within_a_centimetre() {
    let [slow, fast] = [30, 240].map(|fps| Body::cape().play(4, fps, |time| walk(1.5, time)));
    assert!(slow.iter().any(|end| end.distance(HANGING) > 0.1));
    for (slow, fast) in slow.iter().zip(fast.iter().step_by(8)) {
        assert!(slow.distance(*fast) < 0.01, "{slow} and {fast}");
    }
}

#[test]
fn a_limp_chain_settles_straight_down_and_a_stiff_one_holds_its_shape() {
    let level = CAPE.replace("Y=\"-0.3\"", "Z=\"-0.3\"");
    for (stiffness, end) in [(0, HANGING), (2, Vec3::new(0.0, 1.8, -1.1))] {
        let mut body = Body::new(&level, &format!("<SPRING ROOT='A' STIFFNESS='{stiffness}'/>"));
        body.play(12, 60, |_| Trs::IDENTITY);
        body.assert_ends_at(end);
        assert!(body.swing.is_settled());
    }
}

#[test]
fn the_air_holds_it_back_as_far_at_any_scale() {
    // A drag of 3 at 2 m/s, against a stiffness and a gravity of 3 × 9.81 together.
    let way = Vec3::new(0.0, -3.0 * 9.81, -3.0 * 2.0).normalize();
    for scale in [Vec3::ONE, Vec3::splat(100.0), Vec3::new(-0.01, 0.01, 0.01)] {
        let mut body = Body::cape();
        body.play(6, 60, |time| Trs { scale, ..along_z(2.0 * time * scale.z) });
        body.assert_ends_at(Vec3::new(0.0, 1.8, -0.2) + way * 0.9);
    }
}

#[test]
fn a_last_joint_swings_what_it_draws() {
    let cape = r#"<JOINT ID="END" Y="1.8"><BOX Y="-0.5" SX="0.3" SY="0.5" SZ="0.01"/></JOINT>"#;
    let mut body = Body::new(cape, "<SPRING ROOT='END'/>");
    body.play(6, 60, |time| along_z(2.0 * time));
    let expected = Vec3::new(0.0, -3.0 * 9.81, -3.0 * 2.0).normalize();
    assert!((body.joints[0].rotation * Vec3::NEG_Y).distance(expected) < 2e-3);
}

#[test]
fn bones_keep_their_lengths_and_stay_out_of_a_collider() {
    let more =
        "<SPRING ROOT='A' RADIUS='0.02'/><COLLIDER JOINT='BACK' END='0 -1.2 0' RADIUS='0.15'/>";
    let mut body = Body::new(CAPE, more);
    let mut nearest = f32::INFINITY;
    for frame in 0..400 {
        let time = f64::from(frame) / 100.0;
        body.show(time, walk(4.0, time as f32));
        for [head, tip] in [["A", "B"], ["B", "C"], ["C", "END"]] {
            let (head, tip) = (body.at(head), body.at(tip));
            assert!((head.distance(tip) - 0.3).abs() < 1e-4);
            for point in [head.midpoint(tip), tip] {
                nearest = nearest.min(point.distance(Vec3::Y * point.y.clamp(0.6, 1.8)));
            }
        }
    }
    // It touches as the body stops.
    assert!((nearest - 0.17).abs() < 1e-3, "{nearest}");
}

#[test]
fn a_teleport_or_an_earlier_time_starts_from_the_pose() {
    for (time, distance) in [(1.016, 100.0), (0.5, 1.0)] {
        let mut body = Body::cape();
        body.play(1, 60, |time| along_z(2.0 * time));
        assert!(body.at("END").distance(HANGING) > 0.1 && !body.swing.is_settled());
        body.show(time, along_z(distance));
        body.assert_ends_at(HANGING);
    }
}

#[test]
fn a_frame_of_a_century_takes_a_few_steps() {
    let mut body = Body::cape();
    body.show(0.0, Trs::IDENTITY);
    body.show(3e9, along_z(1.0));
    body.assert_ends_at(HANGING);
}

#[test]
fn a_body_that_rested_unposed_starts_as_one_that_was_posed() {
    let [mut posed, mut unposed] = [Body::cape(), Body::cape()];
    posed.play(5, 60, |_| Trs::IDENTITY);
    unposed.play(1, 60, |_| Trs::IDENTITY);
    unposed.swing.rest_until(Nanos::ms(5000));
    posed.show(5.05, along_z(0.1));
    unposed.show(5.05, along_z(0.1));
    assert!(posed.at("END").distance(HANGING) > 0.03);
    unposed.assert_ends_at(posed.at("END"));
}

#[test]
fn a_broken_placement_leaves_the_pose_whole() {
    let flat = Trs { scale: Vec3::ZERO, ..Trs::IDENTITY };
    for broken in [along_z(f32::NAN), along_z(f32::MAX), flat] {
        let mut body = Body::cape();
        let ends = body.play(5, 10, |time| if time < 0.5 { broken } else { Trs::IDENTITY });
        assert!(ends.iter().all(|end| end.is_finite()));
        body.assert_ends_at(HANGING);
    }
}
