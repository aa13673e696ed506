use super::*;
use crate::gltf::{buffer_uris, image_uris};
use crate::time::Nanos;
use base64::Engine;
use glam::Quat;
use indexmap::IndexSet;
use proptest::prelude::*;
use serde_json::{Value, json};

fn buffer() -> Vec<u8> {
    let floats: [f32; 9] = [0.5, 1.5, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 0.75];
    let mut bytes: Vec<u8> = floats.iter().flat_map(|number| number.to_le_bytes()).collect();
    // No turn, then a quarter turn about Z; then a sparse index.
    let shorts: [i16; 10] = [0, 0, 0, 32767, 0, 0, 23170, 23170, 3, 0];
    bytes.extend(shorts.iter().flat_map(|number| number.to_le_bytes()));
    bytes
}

fn file() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scene": 1,
        "scenes": [{"nodes": [3]}, {"nodes": [2]}],
        "nodes": [
            {"name": "Arm", "mesh": 0},
            {"name": "Arm"},
            {"children": [0, 1], "matrix": [2,0,0,0, 0,2,0,0, 0,0,2,0, 10,0,0,1]},
            {"name": "Elsewhere"}
        ],
        "skins": [{"joints": [1]}],
        "meshes": [{
            "primitives": [{"attributes": {"POSITION": 1}, "targets": [{}, {}]}],
            "weights": [0.25, 0],
            "extras": {"targetNames": ["Smile"]}
        }],
        "animations": [{
            "channels": [
                {"sampler": 0, "target": {"node": 1, "path": "rotation"}},
                {"sampler": 1, "target": {"node": 0, "path": "weights"}}
            ],
            "samplers": [{"input": 0, "output": 2}, {"input": 0, "output": 3}]
        }],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 2, "type": "SCALAR"},
            {"bufferView": 0, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 36, "componentType": 5122, "normalized": true,
                "count": 2, "type": "VEC4"},
            {"componentType": 5126, "count": 4, "type": "SCALAR", "sparse": {
                "count": 1,
                "indices": {"bufferView": 0, "byteOffset": 52, "componentType": 5123},
                "values": {"bufferView": 0, "byteOffset": 32}
            }}
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 56}],
        "buffers": [{"uri": "my%20data.bin", "byteLength": 56}],
        "images": [{"uri": "a%2Bb.png"}, {"uri": "data:image/png;base64,"}]
    })
}

fn read(file: &Value) -> Result<Model, String> {
    let data = buffer();
    Model::read(file.to_string().as_bytes(), |uri| match uri {
        "my data.bin" => Ok(data.as_slice()),
        _ => Err("no such file".to_owned()),
    })
}

fn read_alone(bytes: &[u8]) -> Result<Model, String> {
    Model::read(bytes, |_| Err("no such file".to_owned()))
}

fn glb() -> Vec<u8> {
    let mut file = file();
    file["buffers"] = json!([{"byteLength": 56}]);
    let (text, data) = (file.to_string().into_bytes(), buffer());
    let word = |number: usize| (number as u32).to_le_bytes().to_vec();
    let header = [b"glTF".to_vec(), word(2), word(28 + text.len() + data.len())].concat();
    let (text_length, data_length) = (word(text.len()), word(data.len()));
    [header, text_length, b"JSON".to_vec(), text, data_length, b"BIN\0".to_vec(), data].concat()
}

#[test]
fn the_default_scene_becomes_the_skeleton() {
    let model = read(&file()).unwrap();
    let joints: Vec<_> =
        model.skeleton.joints.iter().map(|j| (j.name.as_str(), j.parent)).collect();
    assert_eq!(joints, [("#2", None), ("#0", Some(0)), ("Arm", Some(0))]);
    let morphs: Vec<_> = model.skeleton.morphs.iter().map(|m| (m.name.as_str(), m.joint)).collect();
    assert_eq!(morphs, [("Smile", 1), ("1", 1)]);
    assert_eq!(model.skeleton.rest[3].translation.x, 0.25);
    assert_eq!(model.scene, 1);
    assert_eq!(model.bounds, Some((Vec3::new(10.0, 0.0, 0.0), Vec3::new(12.0, 4.0, 6.0))));
}

#[test]
fn clips_come_from_every_kind_of_buffer() {
    let mut embedded = file();
    let text = base64::engine::general_purpose::STANDARD.encode(buffer());
    embedded["buffers"][0]["uri"] = json!(format!("data:application/octet-stream;base64,{text}"));
    for model in [read(&file()), read(&embedded), read_alone(&glb())] {
        let Model { skeleton, clips, .. } = model.unwrap();
        assert_eq!((clips[0].name.as_str(), clips[0].duration), ("#0", Nanos::ms(1500)));
        let mut pose = skeleton.rest.clone();
        clips[0].sample(&skeleton, 1.0, &mut pose);
        assert!(pose[2].rotation.abs_diff_eq(Quat::from_rotation_z(45f32.to_radians()), 1e-4));
        assert_eq!((pose[3].translation.x, pose[4].translation.x), (0.0, 0.375));
    }
}

#[test]
fn external_files_are_listed() {
    let text = file().to_string();
    assert_eq!(buffer_uris(text.as_bytes()), ["my data.bin"]);
    assert_eq!(image_uris(text.as_bytes()), ["a+b.png"]);
}

#[test]
fn faults_are_named() {
    let cases = [
        ("/scene", json!(5), "scene 5 does not exist"),
        ("/scenes/1/nodes", json!([2, 1]), "node 1 is in scene 1 twice"),
        ("/nodes/2/children", json!([0, 0]), "node 0 is a child twice"),
        ("/nodes/2/children", json!([2]), "node 2 is its own ancestor"),
        ("/nodes/2/children", json!([9]), "node 9, does not exist"),
        ("/buffers/0/uri", json!("gone.bin"), "`gone.bin`: no such file"),
        ("/bufferViews/0/byteLength", json!(57), "past the end of buffer 0"),
        ("/accessors/1/count", json!(u32::MAX), "accessor 1"),
        ("/accessors/3/count", json!(u32::MAX), "far more numbers"),
        ("/accessors/3/count", json!(3), "sparse index 3"),
        ("/accessors/0/count", json!(3), "out of order at key 2"),
        ("/accessors/2/count", json!(1), "its 2 keys need 2"),
        ("/accessors/2/type", json!("VEC3"), "VEC4 is needed"),
        ("/asset/version", json!("1.0"), "glTF 1.0"),
    ];
    for (place, value, expected) in cases {
        let mut file = file();
        *file.pointer_mut(place).unwrap() = value;
        let error = read(&file).unwrap_err();
        assert!(error.contains(expected), "{place}: {error}");
    }
    let mut file = file();
    file["extensionsRequired"] = json!(["KHR_texture_transform", "KHR_draco_mesh_compression"]);
    assert!(read(&file).unwrap_err().contains("Draco (`KHR_draco_mesh_compression`)"));
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let bytes = glb();
    assert!((0..bytes.len()).all(|length| read_alone(&bytes[..length]).is_err()));
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_samples_are_read() {
    let folder =
        std::path::PathBuf::from(std::env::var("AGA_SHARED").unwrap()).join("samples/gltf");
    let load = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let data = load("InterpolationTest_data.bin");
    for name in [
        "Fox.glb",
        "RobotExpressive.glb",
        "Kenney_soldier.glb",
        "RiggedSimple.gltf",
        "InterpolationTest.gltf",
    ] {
        let model = Model::read(&load(name), |_| Ok(data.as_slice())).unwrap();
        let names: IndexSet<&str> = model.skeleton.joints.iter().map(|j| j.name.as_str()).collect();
        assert_eq!(names.len(), model.skeleton.joints.len(), "{name}");
        assert!(model.bounds.is_some() && !model.clips.is_empty(), "{name}");
        for clip in &model.clips {
            let mut pose = model.skeleton.rest.clone();
            clip.sample(&model.skeleton, 0.3, &mut pose);
            assert!(pose.iter().all(|local| local.is_finite()), "{name}");
        }
    }
}

proptest! {
    #[test]
    fn damage_never_panics(at in any::<prop::sample::Index>(), byte in prop_oneof![48u8..58, any::<u8>()]) {
        let mut bytes = glb();
        let at = at.index(bytes.len());
        bytes[at] = byte;
        if let Ok(Model { skeleton, clips, .. }) = read_alone(&bytes) {
            for clip in clips {
                clip.sample(&skeleton, 1.0, &mut skeleton.rest.clone());
            }
        }
    }
}
