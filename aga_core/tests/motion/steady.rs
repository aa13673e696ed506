//! The short cuts of posing give what the long way gives.

use crate::play::{Play, compile};
use aga_core::glam::{EulerRot, Quat, Vec3};
use aga_core::math::Trs;
use aga_core::motion::{HeldPose, Scratch};
use aga_core::stage::{Alone, Input, SteadyPose};
use aga_core::time::Nanos;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Clips that travel, loop, end and run backward, hand-written poses, and a limit.
fn dancer(mix: &str) -> String {
    let exit =
        |state| format!(r#"<TO STATE="S{state}" SYMBOL="X{state}" TIME="120" INTERRUPT="true"/>"#);
    format!(
        r#"<ACTOR ID="K" ROOTMOTION="HIPS" MIX="{mix}">
        <JOINT ID="HIPS" Y="1"><JOINT ID="ARM" Y="0.5" LIMITX="-50 50"><JOINT ID="HAND" Z="0.4"/></JOINT></JOINT>
        <ACTION ID="Go"><KEYS JOINT="ARM" DOF="ROTX">0 -80; 350 70; 700 -80;</KEYS>
          <KEYS JOINT="HIPS" DOF="MOV">0 0 0 0; 700 0 0 2;</KEYS></ACTION>
        <STATE ID="S0"><POSE>ARM ROTX 80;</POSE></STATE><STATE ID="S1"><POSE>ARM ROTY 30; HAND ROTZ 20;</POSE></STATE>
        <STATE ID="S2" CLIP="Go"/><STATE ID="S3" CLIP="Go" LOOP="false"/><STATE ID="S4" CLIP="Go" SPEED="-2"/>
        <ANY>{}</ANY></ACTOR><INSTANCE ID="A" ACTOR="K"/>"#,
        (0..5).map(exit).collect::<String>()
    )
}

fn input() -> impl Strategy<Value = Input> {
    prop_oneof![
        5 => (0..5).prop_map(|state: i32| Input::Send(format!("X{state}").into())),
        1 => (0.3..3.0).prop_map(Input::Speed),
        1 => prop::bool::weighted(0.3).prop_map(Input::Pause),
        1 => (0..400_i64).prop_map(|time| Input::PauseFor(Nanos::ms(time))),
    ]
}

/// Three angles, of which any may be 0.
fn angles() -> impl Strategy<Value = Vec3> {
    prop::array::uniform3(prop_oneof![Just(0), -170..170])
        .prop_map(|own| own.map(|angle| angle as f32).into())
}

fn rotation(degrees: Vec3) -> Quat {
    Quat::from_euler(
        EulerRot::ZYX,
        degrees.z.to_radians(),
        degrees.y.to_radians(),
        degrees.x.to_radians(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_steady_pose_is_the_pose_until_its_body_is_touched(
        is_inertial: bool,
        inputs in vec((50..3000, input()), 1..12),
    ) {
        let mut play = Play::of(&compile(&dancer(if is_inertial { "inertial" } else { "fade" })));
        inputs.into_iter().for_each(|(ms, input)| play.input_at(f64::from(ms), input));
        let (mut steady, mut used): (Option<SteadyPose>, _) = (None, 0);
        let (mut due, mut found, mut scratch) = ([Trs::IDENTITY; 3], [Trs::IDENTITY; 3], Scratch::default());
        for frame in 0..200 {
            let (now, mut touched) = (Nanos::ms(17 * frame), Vec::new());
            play.stage.advance(now, &Alone);
            play.stage.drain_touched(&mut touched);
            let view = play.stage.instance(play.id).unwrap();
            steady = steady.filter(|_| touched.is_empty()).or_else(|| view.steady_pose());
            if let Some(steady) = &steady {
                view.pose_before_ik(&mut due, &mut scratch);
                steady.pose(&play.actor, steady.time(now), &mut found, &mut scratch);
                prop_assert_eq!((steady.time(now), found), (view.time(), due));
                let mut held = HeldPose::at_rest(&play.actor);
                steady.hold(&play.actor, steady.time(now), &mut held, &mut Vec::new(), &mut scratch);
                let held = held.get(&play.actor, &mut Vec::new()).to_vec();
                prop_assert_eq!(held, due);
                used += 1;
            }
        }
        prop_assert!(used >= 3);
    }

    #[test]
    fn hand_written_angles_go_as_numbers_however_many_joints_turn(
        joints in vec((angles(), angles(), any::<bool>()), 1..24),
        rest in prop_oneof![Just(0), 1..90],
        ms in 0..=1000,
    ) {
        let ends: Vec<_> = joints.iter().map(|&(from, to, is_still)| [from, if is_still { from } else { to }]).collect();
        let pose = |end: usize| {
            let line = |(joint, ends): (usize, &[Vec3; 2])| format!("J{joint} ROT {} {} {};", ends[end].x, ends[end].y, ends[end].z);
            ends.iter().enumerate().map(line).collect::<String>()
        };
        let rig: String = (0..ends.len()).map(|joint| format!(r#"<JOINT ID="J{joint}" ROTY="{rest}"/>"#)).collect();
        let mut play = Play::new(&format!(
            r#"<ACTOR ID="K">{rig}<STATE ID="FROM"><POSE>{}</POSE><TO STATE="END" SYMBOL="GO" EASE="linear"/></STATE>
            <STATE ID="END"><POSE>{}</POSE></STATE></ACTOR><INSTANCE ID="A" ACTOR="K">GO,1000;</INSTANCE>"#,
            pose(0),
            pose(1)
        ));
        for (local, [from, to]) in play.at(f64::from(ms)).local.iter().zip(&ends) {
            let due = rotation(Vec3::Y * rest as f32) * rotation(from.lerp(*to, ms as f32 / 1000.0));
            prop_assert!(local.rotation.dot(due).abs() > 1.0 - 1e-6, "{} is not {due}", local.rotation);
        }
    }
}
