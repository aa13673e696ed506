use super::*;
use crate::math::euler;
use crate::rig::Joint;
use glam::Quat;
use proptest::prelude::*;

fn skeleton(joints: usize) -> Skeleton {
    let mut skeleton = Skeleton::default();
    for index in 0..joints {
        skeleton.push(Joint::new(format!("J{index}").into(), None), Trs::at(Vec3::Y));
    }
    skeleton
}

fn clip(ms: i64, tracks: Vec<Track>, skeleton: &Skeleton) -> Clip {
    Clip::new("clip".into(), Nanos::ms(ms), tracks, skeleton)
}

fn slide(slot: usize, times: &[f32], xs: &[f32], interpolation: Interpolation) -> Track {
    let values = xs.iter().map(|&x| Vec3::X * x).collect();
    Track::Translation { slot, times: times.to_vec(), values, interpolation }
}

/// The first joint's x at each of `times`.
fn xs<const N: usize>(ms: i64, track: Track, times: [f32; N]) -> [f32; N] {
    let skeleton = skeleton(1);
    let clip = clip(ms, vec![track], &skeleton);
    times.map(|time| clip.sample_slot(&skeleton, time, 0).translation.x)
}

#[test]
fn curves_follow_the_formulas() {
    // From 10 to 20, at t = 1/4.
    let cases = [
        (Curve::Linear, 12.5),
        (Curve::Step, 10.0),
        (Curve::Sine, 11.464_466),
        (Curve::Hermite(8.0, 16.0), 11.9375),
        (Curve::Bezier(0.0, 64.0), 13.531_25),
    ];
    for (curve, expected) in cases {
        assert!((curve.value(10.0, 20.0, 0.25) - expected).abs() < 1e-4, "{curve}");
        assert_eq!([0.0, 1.0].map(|t| curve.value(10.0, 20.0, t)), [10.0, 20.0]);
        assert_eq!(curve.to_string().parse::<Curve>(), Ok(curve));
    }
}

#[test]
fn time_starts_at_zero_and_is_clamped() {
    let track = slide(0, &[1.0, 2.0, 4.0], &[2.0, 4.0, 8.0], Interpolation::Linear);
    assert_eq!(xs(3000, track, [f32::NAN, -1.0, 0.5, 1.5, 9.0]), [2.0, 2.0, 2.0, 3.0, 6.0]);
    assert_eq!(xs(0, slide(0, &[0.0], &[7.0], Interpolation::Linear), [0.0, 1.0]), [7.0; 2]);
}

#[test]
fn steps_and_repeated_times_jump_at_the_key() {
    let track = slide(0, &[0.0, 1.0, 2.0], &[1.0, 2.0, 3.0], Interpolation::Step);
    assert_eq!(xs(2000, track, [0.99, 1.0, 1.99, 2.0]), [1.0, 2.0, 2.0, 3.0]);
    let track = slide(0, &[0.0, 1.0, 1.0, 2.0], &[0.0, 2.0, 6.0, 8.0], Interpolation::Linear);
    assert_eq!(xs(2000, track, [0.5, 1.0, 1.5]), [1.0, 6.0, 7.0]);
}

#[test]
fn cubic_tangents_are_per_second() {
    // x = t³, from 0 to 2.
    let track = slide(0, &[0.0, 2.0], &[99.0, 0.0, 0.0, 12.0, 8.0, 99.0], Interpolation::Cubic);
    assert_eq!(xs(2000, track, [0.0, 0.5, 1.0, 2.0]), [0.0, 0.125, 1.0, 8.0]);
}

#[test]
fn each_freedom_has_its_own_keys() {
    let skeleton = skeleton(2);
    let keys = |freedom, start, end, value| {
        let key = |ms, value| Key { time: Nanos::ms(ms), value, curve: Curve::Linear };
        Track::Keys { slot: 1, freedom, keys: vec![key(start, 0.0), key(end, value)] }
    };
    let tracks = vec![
        keys(Freedom::Angle(0), 0, 1000, 720.0),
        keys(Freedom::Angle(2), 0, 100, 30.0),
        keys(Freedom::Offset(1), 500, 1000, 3.0),
    ];
    let untouched = Trs { scale: Vec3::splat(5.0), ..Trs::IDENTITY };
    let mut pose = [untouched; 2];
    clip(1000, tracks, &skeleton).sample(&skeleton, 0.125, &mut pose);
    assert!(pose[1].rotation.abs_diff_eq(euler(Vec3::new(90.0, 0.0, 30.0)), 1e-6));
    assert_eq!(
        (pose[0], pose[1].translation, pose[1].scale),
        (untouched, Vec3::Y, untouched.scale)
    );
}

#[test]
fn unsound_tracks_are_left_out_and_slots_shift() {
    let (skeleton, linear) = (skeleton(3), Interpolation::Linear);
    let tracks = vec![
        slide(0, &[0.0], &[1.0], linear),
        slide(1, &[1.0, 0.0], &[0.0, 1.0], linear),
        slide(1, &[0.0, 1.0], &[0.0], linear),
        slide(1, &[], &[], linear),
        slide(2, &[0.0, 1.0], &[0.0, 4.0], linear),
        slide(3, &[0.0], &[1.0], linear),
    ];
    let shifted = clip(1000, tracks, &skeleton).shifted(1, 2);
    assert_eq!(shifted.slots(), [0, 4]);
    let mut pose = [Trs::IDENTITY; 5];
    shifted.sample(&skeleton, 0.5, &mut pose);
    assert_eq!(pose.map(|local| local.translation.x), [1.0, 0.0, 0.0, 0.0, 2.0]);
}

#[test]
fn unrelated_times_keep_memory_linear() {
    let skeleton = skeleton(100);
    let values: Vec<f32> = (0..1000).map(|key| (key % 7) as f32).collect();
    let track = |slot: usize| {
        let times: Vec<f32> = (0..1000).map(|key| key as f32 + slot as f32 / 128.0).collect();
        slide(slot, &times, &values, Interpolation::Linear)
    };
    let clip = clip(1_000_000, (0..100).map(track).collect(), &skeleton);
    assert_eq!(clip.tables.iter().map(Table::bytes).sum::<usize>(), 100 * 1000 * 16);
}

proptest! {
    #[test]
    fn rotations_follow_the_arc(
        tracks in prop::collection::vec(
            prop::collection::vec((0.05f32..0.5, prop::array::uniform3(-180f32..180.0)), 2..6),
            1..10,
        ),
        time in 0f32..3.0,
    ) {
        let skeleton = skeleton(tracks.len());
        let mut made = Vec::new();
        let mut expected: Vec<glam::DQuat> = Vec::new();
        for (slot, keys) in tracks.iter().enumerate() {
            let times: Vec<f32> =
                (1..=keys.len()).map(|n| keys[..n].iter().map(|key| key.0).sum::<f32>()).collect();
            let values: Vec<Quat> = keys.iter().map(|key| euler(key.1.into())).collect();
            // Half a turn has two shortest arcs.
            prop_assume!(values.windows(2).all(|pair| pair[0].dot(pair[1]).abs() > 1e-4));
            let to = times.iter().filter(|&&key| key <= time).count().clamp(1, times.len() - 1);
            let t = ((time - times[to - 1]) / (times[to] - times[to - 1])).clamp(0.0, 1.0);
            let exact = |key: usize| values[key].as_dquat().normalize();
            expected.push(exact(to - 1).slerp(exact(to), f64::from(t)));
            made.push(Track::Rotation { slot, times, values, interpolation: Interpolation::Linear });
        }
        let clip = clip(3000, made, &skeleton);
        let mut pose = skeleton.rest.clone();
        clip.sample(&skeleton, time, &mut pose);
        for (slot, (local, expected)) in pose.iter().zip(&expected).enumerate() {
            let miss = (expected.conjugate() * local.rotation.as_dquat()).xyz().length();
            prop_assert!((2.0 * miss).to_degrees() < 0.02);
            prop_assert!((local.rotation.length() - 1.0).abs() < 2e-6);
            prop_assert_eq!(*local, clip.sample_slot(&skeleton, time, slot));
        }
    }
}

#[test]
fn a_frame_is_the_gap_between_the_given_keys_however_fast_they_turn() {
    let (times, skeleton) = (vec![0.0, 0.125, 0.25, 0.375], skeleton(1));
    let values = times.iter().map(|time| euler(Vec3::X * 800.0 * *time)).collect();
    let track = Track::Rotation { slot: 0, times, values, interpolation: Interpolation::Linear };
    assert_eq!(clip(375, vec![track], &skeleton).frame_time(), Some(Nanos::ms(125)));
}
