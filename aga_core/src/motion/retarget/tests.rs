use super::*;
use crate::math::{Trs, euler};
use crate::motion::clip::{Curve, Freedom, Key, Track};
use crate::rig::{Dof, Joint};
use crate::time::Nanos;
use glam::Vec3;

/// Joints given by name, parent, and position and angles in actor space.
fn build(joints: &[(&str, Option<usize>, [f32; 3], [f32; 3])]) -> Skeleton {
    let mut skeleton = Skeleton::default();
    for &(name, parent, position, angles) in joints {
        let world = Trs { rotation: euler(angles.into()), ..Trs::at(position.into()) };
        let frame = parent.map_or(Trs::IDENTITY, |up| skeleton.world_of(&skeleton.rest, up));
        skeleton.push(Joint::new(name.into(), parent), frame.local(&world));
    }
    skeleton
}

/// Its arm hangs down.
fn small() -> Skeleton {
    build(&[
        ("HIPS", None, [0.0, 1.0, 0.0], [0.0; 3]),
        ("LEG", Some(0), [0.0, 0.0, 0.0], [0.0; 3]),
        ("LEFT_ARM", Some(0), [0.0, 2.0, 0.0], [0.0; 3]),
        ("HAND", Some(2), [0.0, 1.0, 0.0], [0.0; 3]),
    ])
}

/// Twice the size, with its arm out, other axes, and two joints more.
fn large() -> Skeleton {
    build(&[
        ("Armature", None, [0.0; 3], [90.0, 0.0, 0.0]),
        ("mixamorig:Hips", Some(0), [0.0, 2.0, 0.0], [10.0, 20.0, 30.0]),
        ("mixamorig:Leg", Some(1), [0.0; 3], [180.0, 0.0, 0.0]),
        ("mixamorig:Spine", Some(1), [0.0, 3.0, 0.0], [0.0, 70.0, 0.0]),
        ("mixamorig1LeftArm", Some(3), [0.0, 4.0, 0.0], [0.0, 40.0, -90.0]),
        ("paw", Some(4), [2.0, 4.0, 0.0], [5.0, 0.0, 0.0]),
    ])
}

/// In one second the hips go 1 along Z, and the arm swings from down to forward.
fn reach(skeleton: &Skeleton) -> Clip {
    let keys = |slot, freedom, value| {
        let key = |ms, value| Key { time: Nanos::ms(ms), value, curve: Curve::Linear };
        Track::Keys { slot, freedom, keys: vec![key(0, 0.0), key(1000, value)] }
    };
    let tracks = vec![
        keys(0, Freedom::Offset(2), 1.0),
        keys(2, Freedom::Angle(0), -90.0),
        keys(3, Freedom::Offset(0), 5.0),
    ];
    Clip::new("reach".into(), Nanos::ms(1000), tracks, skeleton)
}

fn between(source: &Skeleton, target: &Skeleton, written: &[(usize, usize)]) -> Retarget {
    let [source, target] = [source, target].map(|skeleton| Rig { skeleton, clips: &[] });
    Retarget::new(source, target, written)
}

#[track_caller]
fn assert_at(skeleton: &Skeleton, pose: &[Trs], joint: usize, expected: [f32; 3]) {
    let found = skeleton.world_of(pose, joint).translation;
    assert!(found.abs_diff_eq(expected.into(), 1e-3), "{found} is not {expected:?}");
}

#[test]
fn joints_pair_by_map_then_by_name() {
    let retarget = between(&small(), &large(), &[(3, 5), (99, 0)]);
    let pairs: Vec<_> = retarget.pairs().iter().map(|pair| (pair.from, pair.to)).collect();
    assert_eq!(pairs, [(0, 1), (1, 2), (2, 4), (3, 5)]);
}

#[test]
fn a_clip_plays_on_other_axes_sizes_and_rests() {
    let (source, target) = (small(), large());
    let clip = between(&source, &target, &[(3, 5)]).clip(&reach(&source));
    assert_at(&target, &clip.pose(&target, 0.0), 5, [0.0, 2.0, 0.0]);
    assert_at(&target, &clip.pose(&target, 1.0), 1, [0.0, 2.0, 2.0]);
    assert_at(&target, &clip.pose(&target, 1.0), 5, [0.0, 4.0, 4.0]);
    assert_eq!(clip.slots(), [1, 4, 5]);
}

#[test]
fn an_identical_skeleton_keeps_the_clip_exactly() {
    let skeleton = large();
    let original = reach(&skeleton);
    let clip = between(&skeleton, &skeleton, &[]).clip(&original);
    assert_eq!(clip.pose(&skeleton, 0.37), original.pose(&skeleton, 0.37));
}

#[test]
fn hand_written_values_move_an_adopted_skeleton_alike() {
    let (mut source, mut target) = (small(), large());
    let range = [-90.0, 90.0];
    let dof = Dof { name: "swing".into(), axis: Vec3::X, pivot: Vec3::ZERO, range, rest: 0.5 };
    source.set_dofs(2, vec![dof]);
    between(&source, &target, &[(3, 5)]).adopt(&mut target);
    let mut pose = target.rest.clone();
    assert_at(&target, &pose, 5, [0.0, 2.0, 0.0]);
    pose[1].translation = target.moved(1, Vec3::Z);
    pose[4].rotation = target.turned(4, euler(Vec3::new(-90.0, 0.0, 0.0)));
    assert_at(&target, &pose, 5, [0.0, 4.0, 4.0]);
    pose[4] = target.with_dofs(4, Vec3::ONE);
    assert_at(&target, &pose, 5, [0.0, 4.0, 0.0]);
}
