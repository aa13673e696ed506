//! Other people's BVH and glTF files.

use crate::support::{distance, file, shared};

type Vector = [f64; 3];

#[derive(Default)]
struct Joint {
    name: String,
    parent: Option<usize>,
    offset: Vector,
    channels: Vec<String>,
}

/// A BVH reader that shares nothing with the importer: the joints, a frame's seconds, and the values.
fn read_bvh(text: &str) -> (Vec<Joint>, f64, Vec<f64>) {
    let mut words = text.split_whitespace();
    let (mut joints, mut open) = (Vec::<Joint>::new(), Vec::<usize>::new());
    loop {
        let mut next = || words.next().unwrap();
        match next() {
            kind @ ("ROOT" | "JOINT" | "End") => {
                let parent = open.last().copied();
                let name = match kind {
                    "End" => format!("{}_End", joints[parent.unwrap()].name),
                    _ => next().to_owned(),
                };
                open.push(joints.len());
                joints.push(Joint { name, parent, ..Joint::default() });
            }
            "}" => _ = open.pop(),
            "OFFSET" => {
                joints.last_mut().unwrap().offset = [(); 3].map(|()| next().parse().unwrap())
            }
            "CHANNELS" => {
                let count: usize = next().parse().unwrap();
                joints.last_mut().unwrap().channels =
                    (0..count).map(|_| next().to_owned()).collect();
            }
            "Time:" => break,
            _ => {}
        }
    }
    let mut numbers = words.map(|word| word.parse::<f64>().unwrap());
    (joints, numbers.next().unwrap(), numbers.collect())
}

/// Where each joint is, given a frame's values.
fn positions(joints: &[Joint], frame: &[f64]) -> Vec<Vector> {
    let mut values = frame.iter().copied();
    // An origin, and the images of X, Y and Z.
    let mut placed: Vec<(Vector, [Vector; 3])> = Vec::new();
    for joint in joints {
        let rest = ([0.0; 3], [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]]);
        let (origin, outer) = joint.parent.map_or(rest, |parent| placed[parent]);
        let (mut offset, mut axes) = (joint.offset, outer);
        for channel in &joint.channels {
            let (axis, value) = (usize::from(channel.as_bytes()[0] - b'X'), values.next().unwrap());
            if channel.ends_with("position") {
                offset[axis] = value;
                continue;
            }
            let (sin, cos) = value.to_radians().sin_cos();
            let (u, v) = (axes[(axis + 1) % 3], axes[(axis + 2) % 3]);
            axes[(axis + 1) % 3] = [0, 1, 2].map(|i| cos * u[i] + sin * v[i]);
            axes[(axis + 2) % 3] = [0, 1, 2].map(|i| cos * v[i] - sin * u[i]);
        }
        let moved = |i: usize| origin[i] + (0..3).map(|k| outer[k][i] * offset[k]).sum::<f64>();
        placed.push(([0, 1, 2].map(moved), axes));
    }
    placed.into_iter().map(|(origin, _)| origin).collect()
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn bvh_joints_are_where_an_independent_reader_puts_them() {
    for name in ["cmu_12_01_walk.bvh", "makehuman_benchmark.bvh"] {
        let text = std::fs::read_to_string(shared().join("samples/bvh").join(name)).unwrap();
        let s = file("");
        s.write("k.bvh", &text);
        s.run("import k.bvh -o scene.aga").ok();
        let (joints, seconds, values) = read_bvh(&text);
        let width: usize = joints.iter().map(|joint| joint.channels.len()).sum();
        let frames: Vec<&[f64]> = values.chunks(width).collect();
        let first = positions(&joints, frames[0]);
        let heights = || first.iter().map(|position| position[1]);
        let height = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
        for index in (0..=8).map(|part| part * (frames.len() - 1) / 8) {
            let pose = s.pose(&format!("--at {}", index as f64 * seconds * 1000.0));
            for (joint, expected) in joints.iter().zip(positions(&joints, frames[index])) {
                let error = distance(pose.position(&format!("k_1/{}", joint.name)), expected);
                assert!(error < height * 1e-4, "{name}, frame {index}, {}: {error}", joint.name);
            }
        }
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn an_imported_model_answers_to_its_clips_and_suggests_names() {
    let s = file("");
    s.write("Fox.glb", std::fs::read(shared().join("samples/gltf/Fox.glb")).unwrap());
    s.run("import Fox.glb -o scene.aga").ok();
    s.run("check scene.aga --deny-warnings").ok();
    s.pose("--at 0").state("Fox_1", "Survey");
    s.pose("--send 4000:Fox_1:Run --at 4200").state("Fox_1", "Run");
    s.write("scene.aga", r#"<AGA3D><ACTOR ID="F" MODEL="Fox.glb"><STATE ID="S" CLIP="Wlak"><POSE>b_Neck_4 ROTX 9</POSE></STATE></ACTOR></AGA3D>"#);
    s.run("check scene.aga").exits(1).says(&["`Walk`", "`b_Neck_04`"]);
}
