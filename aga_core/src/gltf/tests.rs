use super::mend::{Files, mend};
use super::{Purpose, foreign};
use crate::model::Model;
use base64::Engine;
use proptest::prelude::*;
use serde_json::{Value, json};

/// A square of four vertices with eight weights each, and a clip that moves node 0.
fn file() -> Value {
    let corners = [0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];
    let weights = [[0.1_f32, 0.2, 0.2, 0.2].repeat(4), [0.3_f32, 0.0, 0.0, 0.0].repeat(4)].concat();
    let floats = [&corners[..], &[0.0, 1.0, 2.0, 3.0], &weights[..]].concat();
    let mut bytes: Vec<u8> = floats.into_iter().flat_map(f32::to_le_bytes).collect();
    bytes.extend([[0_u8, 1, 2, 3].repeat(4), [4_u8, 0, 0, 0].repeat(4)].concat());
    let text = base64::engine::general_purpose::STANDARD.encode(&bytes);
    let accessor = |offset: usize, component: u32, kind: &str, count: usize| json!({"bufferView": 0, "byteOffset": offset, "componentType": component, "type": kind, "count": count});
    let mut positions = accessor(0, 5126, "VEC3", 4);
    positions["min"] = json!([0, 0, 0]);
    positions["max"] = json!([1, 1, 0]);
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"name": "é", "mesh": 0, "children": [1, 2, 3, 4, 5]}, {}, {}, {}, {}, {}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 6, "material": 0}]}],
        "materials": [{}],
        "skins": [{"joints": [1, 2, 3, 4, 5]}],
        "animations": [{
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
            "samplers": [{"input": 1, "output": 0}]
        }],
        "accessors": [
            positions,
            accessor(48, 5126, "SCALAR", 4),
            accessor(64, 5126, "VEC4", 4),
            accessor(128, 5126, "VEC4", 4),
            accessor(192, 5121, "VEC4", 4),
            accessor(208, 5121, "VEC4", 4),
            accessor(192, 5121, "SCALAR", 3)
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 224}],
        "buffers": [{"uri": format!("data:application/octet-stream;base64,{text}"), "byteLength": 224}]
    })
}

fn with(change: impl FnOnce(&mut Value)) -> Vec<u8> {
    let mut file = file();
    change(&mut file);
    file.to_string().into_bytes()
}

fn primitive(file: &mut Value) -> &mut Value {
    &mut file["meshes"][0]["primitives"][0]
}

fn read(bytes: &[u8]) -> Result<Model, String> {
    Model::read(bytes, |_| Err("no such file".to_owned()))
}

/// The mended copy of a file that must need one, as the `gltf` crate reads and validates it.
#[track_caller]
fn mended(bytes: &[u8]) -> ::gltf::Gltf {
    assert!(read(bytes).unwrap().needs_mending);
    let glb = mend(bytes, &Files::new(), |_, _| true).unwrap().glb;
    assert!(!read(&glb).unwrap().needs_mending);
    ::gltf::Gltf::from_slice(&glb).unwrap()
}

fn first(file: &::gltf::Gltf) -> ::gltf::Primitive<'_> {
    file.meshes().next().unwrap().primitives().next().unwrap()
}

/// Where the clip has node 0 after two seconds.
fn played(model: &Model) -> [f32; 3] {
    let mut pose = model.skeleton.rest.clone();
    model.clips[0].sample(&model.skeleton, 2.0, &mut pose);
    pose[0].translation.to_array()
}

fn pointer(to: &str) -> Value {
    json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": to}}})
}

#[test]
fn a_plain_file_is_left_alone() {
    let model = read(&with(|_| {})).unwrap();
    assert!(!model.needs_mending && model.warnings.is_empty());
}

#[test]
fn rare_forms_read_as_the_plain_file_does() {
    let text = file().to_string();
    let forms = [
        format!("\u{feff}{text}").into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        with(|file| file["scenes"] = json!([])),
        with(|file| _ = file.as_object_mut().unwrap().remove("scenes")),
        with(|file| file["accessors"][0]["count"] = json!(4.0)),
        with(|file| primitive(file)["material"] = json!(0.0)),
        with(|file| primitive(file)["attributes"]["POSITION"] = json!(0.0)),
        with(|file| {
            file["extensionsRequired"] = json!(["KHR_animation_pointer"]);
            file["animations"][0]["channels"][0]["target"] = pointer("/nodes/0/translation");
        }),
    ];
    for bytes in forms {
        let model = read(&bytes).unwrap();
        assert_eq!(model.skeleton.joints[0].name, "é");
        assert_eq!(played(&model), [1.0, 1.0, 0.0]);
        assert!(model.warnings.is_empty(), "{:?}", model.warnings);
        assert_eq!(first(&mended(&bytes)).material().index(), Some(0));
    }
}

#[test]
fn a_pointer_to_anything_else_is_passed_over_with_a_warning() {
    let target = pointer("/materials/0/emissiveFactor");
    let bytes = with(|file| file["animations"][0]["channels"][0]["target"] = target);
    let model = read(&bytes).unwrap();
    assert_eq!(played(&model), [0.0; 3]);
    assert!(model.warnings[0].contains("`/materials/0/emissiveFactor` is not played"));
    mended(&bytes);
}

#[test]
fn fans_strips_and_loops_become_what_bevy_draws() {
    let modes: [(u32, &[u32]); 3] =
        [(6, &[0, 1, 2, 0, 2, 3]), (5, &[0, 1, 2, 1, 3, 2]), (2, &[0, 1, 2, 3, 0])];
    for (mode, expected) in modes {
        let part = json!({"attributes": {"POSITION": 0}, "mode": mode});
        let copy = mended(&with(|file| *primitive(file) = part));
        let part = first(&copy);
        let reader = part.reader(|_| copy.blob.as_deref());
        assert_eq!(reader.read_indices().unwrap().into_u32().collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_four_greatest_weights_are_kept() {
    let bytes = with(|file| {
        file["nodes"][0]["skin"] = json!(0);
        primitive(file)["attributes"] =
            json!({"POSITION": 0, "WEIGHTS_0": 2, "WEIGHTS_1": 3, "JOINTS_0": 4, "JOINTS_1": 5});
    });
    assert!(read(&bytes).unwrap().warnings[0].contains("more than four skin weights"));
    let copy = mended(&bytes);
    let part = first(&copy);
    let reader = part.reader(|_| copy.blob.as_deref());
    assert_eq!(reader.read_joints(0).unwrap().into_u16().next(), Some([4, 1, 2, 3]));
    let weights = reader.read_weights(0).unwrap().into_f32().next().unwrap();
    assert!(glam::Vec4::from(weights).abs_diff_eq(glam::vec4(3.0, 2.0, 2.0, 2.0) / 9.0, 1e-6));
}

#[test]
fn what_bevy_stumbles_on_is_mended() {
    let changes: [fn(&mut Value); 8] = [
        |file| file["accessors"][0]["min"] = Value::Null,
        |file| file["materials"][0]["alphaMode"] = json!("blend"),
        |file| file["materials"][0]["normalTexture"] = json!({"index": 3}),
        |file| file["textures"] = json!([{}]),
        |file| primitive(file)["material"] = json!(7),
        |file| primitive(file)["attributes"]["TEXCOORD"] = json!(0),
        |file| primitive(file)["targets"] = json!([{"POSITION": 0}, {}]),
        |file| {
            file["nodes"][1] = json!({"mesh": 0, "skin": 0});
        },
    ];
    for change in changes {
        mended(&with(change));
    }
}

#[test]
fn a_deep_tree_is_laid_flat() {
    let link = |node: usize| json!({"children": [node + 1], "translation": [0, 1, 0]});
    let nodes: Value = (0..500).map(link).chain([json!({"mesh": 0})]).collect();
    let copy = mended(&with(|file| file["nodes"] = nodes));
    assert!(copy.nodes().all(|node| node.children().len() == 0));
    assert_eq!(copy.nodes().nth(500).unwrap().transform().decomposed().0, [0.0, 500.0, 0.0]);
}

#[test]
fn only_the_images_that_can_be_read_are_kept() {
    let bytes = with(|file| {
        file["images"] = json!([{"uri": "gone.png"}, {"uri": "misnamed.png"}]);
        file["textures"] = json!([{"source": 0}, {"source": 1}]);
        file["materials"][0] =
            json!({"normalTexture": {"index": 0}, "emissiveTexture": {"index": 1}});
    });
    let files = Files::from([("misnamed.png".to_owned(), Ok(vec![0xFF, 0xD8, 0xFF]))]);
    let copy = mend(&bytes, &files, |_, kind| kind == "image/jpeg").unwrap();
    assert!(copy.lost_images.len() == 1 && copy.lost_images[0].contains("gone.png"));
    let copy = ::gltf::Gltf::from_slice(&copy.glb).unwrap();
    let material = first(&copy).material();
    assert!(material.normal_texture().is_none() && material.emissive_texture().is_some());
}

#[test]
fn a_file_that_lends_clips_is_not_refused_for_its_meshes() {
    let faults = [
        (with(|file| file["extensionsRequired"] = json!(["KHR_draco_mesh_compression"])), "Draco"),
        (with(|file| primitive(file)["mode"] = json!(9)), "unknown mode 9"),
        (with(|file| primitive(file)["targets"] = vec![json!({}); 257].into()), "limit of 256"),
        (with(|file| file["accessors"][6]["byteOffset"] = json!(208)), "uses vertex 4"),
    ];
    for (bytes, expected) in faults {
        let error = read(&bytes).unwrap_err();
        assert!(error.contains(expected), "{error}");
        let lender = Model::read_for(Purpose::Clips, &bytes, |_| Err(String::new())).unwrap();
        assert_eq!(played(&lender), [1.0, 1.0, 0.0]);
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let lfs: &[u8] = b"version https://git-lfs.github.com/spec/v1\n";
    let meshopt = json!(["KHR_mesh_quantization", "EXT_meshopt_compression"]);
    let meshopt = with(|file| file["extensionsRequired"] = meshopt);
    let files: [(&[u8], &str); 6] = [
        (br#"{"asset":{"version":"1.0"},"nodes":{"a":{}}}"#, "glTF 1.0"),
        (br#"{"nodes":{"a":{}}}"#, "glTF 1.0"),
        (b"glTF\x01\0\0\0", "glTF 1.0"),
        (lfs, "a Git LFS pointer"),
        (b"\xEF\xBB\xBF\n<!DOCTYPE HTML>", "a web page"),
        (&meshopt, "with meshopt"),
    ];
    for (bytes, expected) in files {
        let error = read(bytes).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    let beside = with(|file| file["buffers"][0]["uri"] = json!("a.bin"));
    let error = Model::read(&beside, |_| Ok(lfs)).unwrap_err();
    assert!(error.contains("`a.bin`: it is a Git LFS pointer"), "{error}");

    let others: [(&[u8], &str); 5] = [
        (b"Kaydara FBX Binary  \0", "run `aga import x.y -o x.aga`"),
        (b"; FBX 7.4.0 project file", "an FBX file"),
        (b"HIERARCHY\r\nROOT", "a BVH file"),
        (b"BLENDER-v300", "a Blender file"),
        (b"PK\x03\x04", "a zip archive"),
    ];
    for (bytes, expected) in others {
        assert!(foreign::not_a_model("x.y", bytes).unwrap().contains(expected));
    }
}

#[test]
fn sources_can_let_go_of_their_models() {
    let mut sources =
        crate::source::Sources::from_text("a.aga", r#"<ACTOR ID="A" MODEL="a.gltf"/>"#);
    sources.fetch(|_| Ok(with(|_| {})));
    assert!(sources.bytes("a.gltf").is_ok());
    let sources = sources.without_binaries();
    assert!(sources.bytes("a.gltf").is_err() && sources.bytes("a.aga").is_ok());
}

proptest! {
    #[test]
    fn mending_damage_never_panics(at in any::<prop::sample::Index>(), byte in prop_oneof![48u8..58, any::<u8>()]) {
        let mut bytes = with(|file| primitive(file)["targets"] = json!([{"POSITION": 0}]));
        let at = at.index(bytes.len());
        bytes[at] = byte;
        _ = mend(&bytes, &Files::new(), |_, _| true);
    }
}
