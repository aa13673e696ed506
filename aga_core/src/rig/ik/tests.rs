use super::super::skeleton::{Dof, Joint, Skeleton};
use super::{Chain, ChainGoal, Orient};
use crate::Name;
use crate::math::{Trs, euler, euler_near, turn};
use glam::{Mat4, Quat, Vec3};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const ELBOW: [[f32; 2]; 3] = [[-140.0, 0.0], [0.0; 2], [0.0; 2]];

struct Rig {
    skeleton: Skeleton,
    chain: Chain,
}

impl Rig {
    /// Bones along +Y, under a joint at the origin that is not part of the chain.
    fn new(bones: &[f32]) -> Self {
        let mut skeleton = Skeleton::default();
        skeleton.push(Joint::new(Name::default(), None), Trs::IDENTITY);
        let mut joints = Vec::new();
        for (parent, &length) in [0.0].iter().chain(bones).enumerate() {
            let joint = Joint::new(Name::default(), Some(parent));
            joints.push(skeleton.push(joint, Trs::at(Vec3::Y * length)));
        }
        Self { skeleton, chain: Chain::new(Name::default(), joints) }
    }

    fn solve(&self, target: Vec3) -> Vec<Trs> {
        let mut pose = self.skeleton.rest.clone();
        self.chain.solve(&self.skeleton, &mut pose, target);
        pose
    }

    fn weighed(&self, pose: &[Trs], target: Vec3, weight: f32) -> Vec<Trs> {
        let mut pose = pose.to_vec();
        let goal = ChainGoal { weight, ..ChainGoal::at(target) };
        self.chain.solve_for(&self.skeleton, &mut pose, &goal);
        pose
    }

    fn at(&self, pose: &[Trs], joint: usize) -> Vec3 {
        drawn(&pose[..=joint]).w_axis.truncate()
    }

    fn tip(&self, pose: &[Trs]) -> Vec3 {
        self.at(pose, pose.len() - 1)
    }

    /// Checks `limits` against angles read back by `euler_near`, and `dofs` against `constrain`.
    fn assert_within_limits(&self, pose: &[Trs]) {
        for (index, joint) in self.skeleton.joints.iter().enumerate() {
            let mut held = pose[index];
            self.skeleton.constrain(index, &mut held);
            assert!(degrees_between(held.rotation, pose[index].rotation) < 0.1, "{joint:?}");
            let Some(limits) = joint.limits else { continue };
            let [low, high] = [0, 1].map(|end| Vec3::from(limits.map(|range| range[end])));
            let from_rest = self.skeleton.rest[index].rotation.conjugate() * pose[index].rotation;
            let r = joint.axes.conjugate() * from_rest * joint.axes;
            let Vec3 { x, y, z } = euler_near(r, (low + high) / 2.0);
            let other = euler_near(r, Vec3::new(x + 180.0, 180.0 - y, z + 180.0));
            let inside = |angles: Vec3| {
                let angles = angles + (((low + high) / 2.0 - angles) / 360.0).round() * 360.0;
                degrees_between(euler(angles.clamp(low, high)), r) < 0.05
            };
            // At gimbal lock the angles read back are arbitrary.
            let locked = (y.abs() - 90.0).abs() < 0.5;
            assert!(locked || inside(Vec3::new(x, y, z)) || inside(other), "{joint:?} {x} {y} {z}");
        }
    }
}

/// The matrix that a renderer has for the last of a line of joints.
fn drawn(line: &[Trs]) -> Mat4 {
    line.iter().fold(Mat4::IDENTITY, |above, local| above * local.matrix())
}

/// The most degrees that any joint turns from one pose to the next.
fn worst_step(poses: impl Iterator<Item = Vec<Trs>>) -> f32 {
    let poses: Vec<_> = poses.collect();
    let joints = poses.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]));
    joints.map(|(a, b)| degrees_between(a.rotation, b.rotation)).fold(0.0, f32::max)
}

/// A great circle through `start`, in steps of a quarter of a degree.
fn circle(random: &mut Pcg32, start: Vec3) -> impl Iterator<Item = Vec3> + use<> {
    let axis = within(random, 1.0).cross(start).normalize();
    (0..=1440).map(move |step| turn(axis, step as f32 * 0.25) * start)
}

fn degrees_between(a: Quat, b: Quat) -> f32 {
    (2.0 * (a.conjugate() * b).xyz().length().min(1.0).asin()).to_degrees()
}

fn within(random: &mut Pcg32, bound: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.random_range(-bound..bound)))
}

/// Hinges, saddles and balls, by limits or by oblique dofs, under a turned and scaled ancestor.
/// Also gives a point that the chain reaches, and its length.
fn random_rig(random: &mut Pcg32, bones: usize) -> (Rig, Vec3, f32) {
    let lengths: Vec<f32> = (0..bones).map(|_| random.random_range(0.3..1.0)).collect();
    let mut rig = Rig::new(&lengths);
    let skeleton = &mut rig.skeleton;
    let scale = [0.01, 1.0, 30.0][random.random_range(0..3usize)];
    skeleton.rest[0] = Trs {
        translation: within(random, 3.0) * scale,
        rotation: euler(within(random, 180.0)),
        scale: Vec3::splat(scale),
    };
    let mut pose = skeleton.rest.clone();
    for (joint, local) in pose.iter_mut().enumerate().take(bones + 1).skip(1) {
        skeleton.rest[joint].rotation = euler(within(random, 30.0));
        let (count, first) = (random.random_range(1..=3usize), random.random_range(0..3usize));
        let mut limits = [[0.0f32; 2]; 3];
        for axis in (first..first + count).map(|axis| axis % 3) {
            limits[axis] = if count == 1 {
                [random.random_range(-150.0..-60.0), 0.0]
            } else {
                [random.random_range(-100.0..-5.0), random.random_range(5.0..100.0)]
            };
        }
        let positions = within(random, 0.5) + 0.5;
        if random.random_range(0..4u32) == 0 {
            let dofs = (first..first + count).map(|axis| Dof {
                name: Name::default(),
                axis: (Vec3::AXES[axis % 3] + within(random, 0.2)).normalize(),
                pivot: within(random, 0.05),
                range: limits[axis % 3],
                rest: 0.5,
            });
            skeleton.set_dofs(joint, dofs.collect());
            *local = skeleton.with_dofs(joint, positions);
        } else {
            skeleton.joints[joint].limits = Some(limits);
            skeleton.joints[joint].axes = euler(within(random, 20.0));
            let [low, high] = [0, 1].map(|end| Vec3::from(limits.map(|range| range[end])));
            local.rotation = skeleton.turned(joint, euler(low + (high - low) * positions));
        }
    }
    let target = rig.tip(&pose);
    (rig, target, lengths.iter().sum::<f32>() * scale)
}

#[test]
fn reachable_targets_are_reached_within_limits() {
    let mut random = Pcg32::seed_from_u64(1);
    let mut missed = [0u32; 7];
    for trial in 0..10_000 {
        let (rig, target, length) = random_rig(&mut random, 1 + trial % 7);
        let pose = rig.solve(target);
        rig.assert_within_limits(&pose);
        if rig.tip(&pose).distance(target) > length * 1e-3 {
            missed[trial % 7] += 1;
        }
    }
    assert!(missed.iter().sum::<u32>() <= 100, "missed, by length of chain: {missed:?}");
}

#[test]
fn no_target_breaks_a_limit() {
    let mut random = Pcg32::seed_from_u64(2);
    for trial in 0..420usize {
        let (mut rig, target, length) = random_rig(&mut random, 1 + trial % 7);
        rig.chain.pole = trial.is_multiple_of(2).then_some(Vec3::Z);
        rig.chain.aim = trial.is_multiple_of(3).then_some(Vec3::Z);
        rig.assert_within_limits(&rig.solve(target + within(&mut random, length * 2.0)));
    }
}

#[test]
fn two_bones_put_the_elbow_toward_the_pole() {
    for limits in [None, Some(ELBOW)] {
        let mut rig = Rig::new(&[3.0, 4.0]);
        rig.skeleton.joints[2].limits = limits;
        for pole in [Vec3::Z, Vec3::NEG_Z, Vec3::NEG_Y] {
            rig.chain.pole = Some(pole + Vec3::X);
            let pose = rig.solve(Vec3::X * 5.0);
            // A 3-4-5 triangle has its corner 1.8 along the long side and 2.4 off it.
            assert!(rig.at(&pose, 2).abs_diff_eq(Vec3::X * 1.8 + pole * 2.4, 1e-4), "{pole}");
            assert!(rig.tip(&pose).abs_diff_eq(Vec3::X * 5.0, 1e-4));
            rig.assert_within_limits(&pose);
        }
    }
}

#[test]
fn two_bones_keep_their_plane_without_a_pole() {
    let mut rig = Rig::new(&[3.0, 4.0]);
    rig.skeleton.rest[2].rotation = turn(Vec3::Z, -20.0);
    assert!(rig.at(&rig.solve(Vec3::X * 5.0), 2).abs_diff_eq(Vec3::new(1.8, 2.4, 0.0), 1e-4));
}

#[test]
fn a_long_chain_bulges_toward_the_pole() {
    let mut rig = Rig::new(&[1.0; 4]);
    rig.chain.pole = Some(Vec3::NEG_Z);
    let pose = rig.solve(Vec3::X * 3.0);
    assert!(rig.tip(&pose).abs_diff_eq(Vec3::X * 3.0, 4e-3));
    assert!(rig.at(&pose, 3).z < -0.5);
}

#[test]
fn any_scale_reaches() {
    let mut random = Pcg32::seed_from_u64(3);
    let mut missed = 0;
    for trial in 0..400 {
        let bones = [2, 4][trial % 2];
        let mut rig = Rig::new(&vec![1.0; bones]);
        rig.chain.pole = (bones == 2).then_some(Vec3::Z);
        let rest = &mut rig.skeleton.rest;
        rest[0].rotation = euler(within(&mut random, 180.0));
        rest[0].scale = (within(&mut random, 1.0) + 1.5) * within(&mut random, 1.0).signum();
        for local in &mut rest[1..] {
            local.scale = within(&mut random, 0.3) + 1.05;
            local.scale.x *= within(&mut random, 1.0).x.signum();
        }
        rest[2].rotation = turn(Vec3::X, -20.0);
        let mut pose = rest.clone();
        pose[1].rotation = euler(within(&mut random, 180.0));
        pose[2].rotation = turn(Vec3::X, random.random_range(-120.0..-60.0));
        let target = rig.tip(&pose);
        let miss = rig.tip(&rig.solve(target)).distance(target);
        assert!(bones > 2 || miss < 4e-3, "trial {trial} missed by {miss}");
        missed += u32::from(miss > 0.02);
    }
    assert!(missed <= 10, "{missed} long chains missed");
}

#[test]
fn a_look_finds_its_target_and_is_level_under_any_scale() {
    let mut random = Pcg32::seed_from_u64(4);
    for trial in 0..200 {
        let mut rig = Rig::new(&vec![0.2; trial % 3]);
        rig.chain.aim = Some(Vec3::Z);
        rig.skeleton.rest[0].rotation = turn(Vec3::Y, random.random_range(-180.0..180.0));
        for local in &mut rig.skeleton.rest {
            local.scale = within(&mut random, 0.3) + 1.05;
            local.scale.x *= within(&mut random, 1.0).x.signum();
        }
        let angles = within(&mut random, 1.0) * Vec3::new(25.0, 180.0, 0.0);
        let target = euler(angles) * Vec3::Z * 5.0;
        let head = drawn(&rig.solve(target));
        let [ears, gaze, eye] = [head.x_axis, head.z_axis, head.w_axis].map(|axis| axis.truncate());
        assert!(gaze.normalize().distance((target - eye).normalize()) < 2e-3, "trial {trial}");
        assert!(ears.normalize().y.abs() < 0.01, "trial {trial}");
    }
}

#[test]
fn an_arm_follows_a_target_through_the_pole_and_over_the_sphere_without_a_jump() {
    let mut random = Pcg32::seed_from_u64(5);
    for trial in 0..24 {
        let mut rig = Rig::new(&[1.0, 1.0]);
        rig.skeleton.joints[2].limits = (trial >= 12).then_some(ELBOW);
        rig.chain.pole = Some(Vec3::Z);
        let start = [Vec3::Z, within(&mut random, 1.0).normalize()][trial % 2];
        let directions: Vec<_> = circle(&mut random, start).collect();
        // The arm rolls quickly within 25° of the direction opposite to its rest.
        for run in directions.split(|direction| direction.y < -0.9) {
            let worst = worst_step(run.iter().map(|&direction| {
                let pose = rig.solve(direction * 1.4);
                assert!(rig.tip(&pose).distance(direction * 1.4) < 1e-3);
                pose
            }));
            assert!(worst < 4.0, "trial {trial}: {worst}°");
        }
    }
}

#[test]
fn a_look_that_is_held_back_follows_a_target_over_the_whole_sphere_without_a_jump() {
    let mut random = Pcg32::seed_from_u64(6);
    let free = [f32::NEG_INFINITY, f32::INFINITY];
    for (bones, limits, cone, weight) in [
        (0, Some([[-40.0, 40.0], [-70.0, 70.0], [0.0; 2]]), None, 1.0),
        (0, Some([free, [-70.0, 70.0], free]), None, 1.0),
        (2, Some([[-20.0, 20.0], [-30.0, 30.0], [-10.0, 10.0]]), None, 1.0),
        (2, Some([[-60.0, 60.0]; 3]), None, 1.0),
        (2, None, Some(80.0), 1.0),
        (2, None, None, 0.5),
    ] {
        let mut rig = Rig::new(&vec![0.2; bones]);
        rig.chain = Chain { aim: Some(Vec3::Z), cone, weight, ..rig.chain };
        rig.skeleton.joints.iter_mut().skip(1).for_each(|joint| joint.limits = limits);
        let (rest, eye) = (&rig.skeleton.rest, rig.tip(&rig.skeleton.rest));
        for start in [Vec3::NEG_Z, Vec3::Y, within(&mut random, 1.0).normalize()] {
            let targets = circle(&mut random, start).map(|direction| eye + direction * 3.0);
            let worst = worst_step(targets.map(|target| rig.weighed(rest, target, weight)));
            assert!(worst < 6.0, "{bones} {limits:?} {cone:?} from {start}: {worst}°");
        }
    }
}

#[test]
fn a_free_spine_follows_a_target_all_the_way_round_without_a_jump() {
    let mut rig = Rig::new(&[0.2, 0.2]);
    rig.chain.aim = Some(Vec3::Z);
    let targets = (0..=720).map(|step| turn(Vec3::Y, step as f32 * 0.5) * Vec3::new(0.0, 1.0, 3.0));
    assert!(worst_step(targets.map(|target| rig.solve(target))) < 4.0);
}

#[test]
fn a_weighed_arm_does_not_flip_as_its_target_passes_opposite_to_the_clip() {
    let mut rig = Rig::new(&[1.0, 1.0]);
    rig.chain.pole = Some(Vec3::Z);
    rig.skeleton.rest[2].rotation = turn(Vec3::X, -30.0);
    let rest = &rig.skeleton.rest;
    let targets = (0..=1440).map(|step| turn(Vec3::X, step as f32 * 0.25) * Vec3::Y * 1.5);
    assert!(worst_step(targets.map(|target| rig.weighed(rest, target, 0.5))) < 3.0);
    let weights = (0..=1000).map(|step| step as f32 / 1000.0);
    assert!(worst_step(weights.map(|weight| rig.weighed(rest, Vec3::NEG_Y * 1.5, weight))) < 3.0);
}

#[test]
fn a_tip_takes_its_orientation_under_a_mirror_too() {
    let mut rig = Rig::new(&[3.0, 4.0]);
    rig.chain.orient = Orient::Target;
    rig.skeleton.rest[0].scale = Vec3::new(-1.0, 1.5, 1.0);
    let mut pose = rig.skeleton.rest.clone();
    let goal = ChainGoal { rotation: Some(turn(Vec3::Y, 90.0)), ..ChainGoal::at(Vec3::splat(3.0)) };
    rig.chain.solve_for(&rig.skeleton, &mut pose, &goal);
    assert!(drawn(&pose).z_axis.truncate().normalize().abs_diff_eq(Vec3::X, 1e-4));
}

#[test]
fn a_target_out_of_reach_is_followed_smoothly() {
    for (bones, limited) in [(2, false), (2, true), (4, false), (4, true), (7, true)] {
        let mut rig = Rig::new(&vec![1.0 / bones as f32; bones]);
        for joint in rig.skeleton.joints.iter_mut().skip(1).filter(|_| limited) {
            joint.limits = Some([[-12.0, 12.0]; 3]);
        }
        for radius in [1.1, 3.0, 500.0] {
            let mut previous = rig.skeleton.rest.clone();
            for step in 0..1000 {
                let direction = turn(Vec3::new(0.6, 0.0, 0.8), step as f32 * 0.1) * Vec3::Y;
                let pose = rig.solve(direction * radius);
                for (now, before) in pose.iter().zip(&previous) {
                    let moved = degrees_between(now.rotation, before.rotation);
                    assert!(moved < 4.0, "{bones} bones, {radius} away, step {step}: {moved}°");
                }
                assert!(limited || rig.tip(&pose).distance(direction) < 0.01);
                previous = pose;
            }
        }
    }
}

#[test]
fn a_hinge_stops_at_the_nearest_end() {
    let mut rig = Rig::new(&[1.0]);
    rig.skeleton.joints[1].limits = Some([[0.0; 2], [0.0; 2], [-30.0, 30.0]]);
    assert!(degrees_between(rig.solve(Vec3::X)[1].rotation, turn(Vec3::Z, -30.0)) < 0.01);
}

#[test]
fn a_look_is_shared_within_limits() {
    let mut rig = Rig::new(&[1.0, 1.0]);
    rig.chain.aim = Some(Vec3::Z);
    let target = Vec3::new(5.0, 2.0, 0.0);
    let assert_yaws = |pose: Vec<Trs>, yaws: [f32; 3]| {
        for (local, yaw) in pose[1..].iter().zip(yaws) {
            assert!(degrees_between(local.rotation, turn(Vec3::Y, yaw)) < 0.1, "{yaws:?}");
        }
    };
    assert_yaws(rig.solve(target), [30.0; 3]);
    rig.skeleton.joints[1].limits = Some([[-10.0, 10.0]; 3]);
    assert_yaws(rig.solve(target), [10.0, 40.0, 40.0]);
}

#[test]
fn a_look_finds_any_target() {
    for bones in [0, 2] {
        let mut rig = Rig::new(&vec![0.2; bones]);
        rig.skeleton.rest[0].scale = Vec3::splat(2.0);
        rig.chain.aim = Some(Vec3::Z);
        for target in [Vec3::new(1.0, 3.0, 2.0), Vec3::NEG_Z * 4.0, Vec3::new(-2.0, -1.0, 0.5)] {
            let eye = rig.skeleton.world_of(&rig.solve(target), bones + 1);
            let wanted = (target - eye.translation).normalize();
            assert!((eye.rotation * Vec3::Z).distance(wanted) < 1e-3, "{bones} {target}");
        }
    }
}

#[test]
fn degenerate_input_leaves_a_finite_pose() {
    let shapes: [&[f32]; 7] =
        [&[], &[0.0], &[0.0, 0.0], &[1.0, 0.0], &[0.0, 1.0], &[1.0, 1.0], &[1.0, 0.0, 1.0]];
    let targets = [Vec3::ZERO, Vec3::Y, Vec3::NEG_Y * 2.0, Vec3::NAN, Vec3::INFINITY, Vec3::MAX];
    for (bones, variant) in shapes.into_iter().flat_map(|bones| (0..16).map(move |v| (bones, v))) {
        let mut rig = Rig::new(bones);
        rig.chain.pole = (variant & 1 != 0).then_some(Vec3::Y);
        rig.chain.aim = (variant & 2 != 0).then_some(Vec3::Y);
        for joint in &mut rig.skeleton.joints {
            joint.limits = (variant & 4 != 0).then_some(ELBOW);
        }
        rig.skeleton.rest[0].scale = if variant & 8 != 0 { Vec3::ZERO } else { Vec3::ONE };
        for target in targets {
            let sound = |local: &Trs| local.is_finite() && local.rotation.is_normalized();
            for weight in [1.0, 0.5, 0.1, f32::NAN] {
                let pose = rig.weighed(&rig.skeleton.rest, target, weight);
                assert!(pose.iter().all(sound), "{bones:?} {variant} {target} {weight}");
            }
        }
    }
}

#[test]
fn a_chain_that_does_not_fit_changes_nothing() {
    let mut rig = Rig::new(&[1.0, 1.0]);
    for joints in [vec![], vec![9], vec![1, 3], vec![2, 3, 4]] {
        rig.chain.joints = joints;
        assert_eq!(rig.solve(Vec3::X), rig.skeleton.rest);
    }
}
