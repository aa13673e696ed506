//! `import` of FBX files.

use crate::support::{Folder, Pose, distance, file, shared};
use serde_json::{Value, json};

pub const ARM: &str = include_str!("../fbx/arm.fbx");
const SWING: &str = include_str!("../fbx/swing.fbx");

/// A folder with `arm.fbx`, which has a body, and `swing.fbx`, which has only a clip.
fn folder() -> Folder {
    let s = file("");
    s.write("arm.fbx", ARM);
    s.write("swing.fbx", SWING);
    s
}

/// The pose of an instance `I` of `hero.glb`, at a time in a clip, or at rest if that is empty.
fn pose(s: &Folder, clip: &str, ms: f64) -> Pose {
    let clip = if clip.is_empty() { String::new() } else { format!(r#"CLIP="{clip}""#) };
    let actor = format!(r#"<ACTOR ID="A" MODEL="hero.glb"><STATE ID="S" {clip}/></ACTOR>"#);
    s.write("scene.aga", format!(r#"<AGA3D>{actor}<INSTANCE ID="I" ACTOR="A"/></AGA3D>"#));
    s.pose(&format!("--at {ms}"))
}

/// What `hero.glb` holds.
struct Model {
    root: Value,
    binary: Vec<u8>,
}

impl Model {
    fn of(s: &Folder) -> Self {
        let bytes = std::fs::read(s.path("hero.glb")).unwrap();
        let end = 20 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        let root = serde_json::from_slice(&bytes[20..end]).unwrap();
        Self { root, binary: bytes[end + 8..].to_vec() }
    }

    fn item(&self, list: &str, index: &Value) -> &Value {
        &self.root[list][index.as_u64().unwrap() as usize]
    }

    /// The bytes of an accessor or an image.
    fn bytes(&self, object: &Value) -> &[u8] {
        let view = self.item("bufferViews", &object["bufferView"]);
        let [start, length] = ["byteOffset", "byteLength"].map(|key| view[key].as_u64().unwrap());
        &self.binary[start as usize..(start + length) as usize]
    }

    /// An accessor's numbers, in hundredths.
    fn hundredths(&self, accessor: &Value) -> Vec<i32> {
        let numbers = self.bytes(self.item("accessors", accessor)).chunks(4);
        let numbers = numbers.map(|bytes| f32::from_le_bytes(bytes.try_into().unwrap()));
        numbers.map(|number| (100.0 * number).round() as i32).collect()
    }

    fn clips(&self) -> Vec<&str> {
        let clips = self.root["animations"].as_array().unwrap();
        clips.iter().map(|clip| clip["name"].as_str().unwrap()).collect()
    }
}

#[test]
fn a_body_comes_in_metres_with_its_clip_from_time_0() {
    let s = folder();
    s.run("import arm.fbx -o hero.aga --name KNIGHT").ok().omits("warning");
    s.run("check hero.aga --deny-warnings").ok();
    assert!(s.read("hero.aga").contains(r#"ID="KNIGHT""#));
    assert_eq!(Model::of(&s).clips(), ["arm"]);
    pose(&s, "", 0.).at("I/mixamorig:Hand", [0., 1.5, 0.3]);
    // 45 degrees about X take +Z toward -Y.
    pose(&s, "arm", 500.).at("I/mixamorig:Hand", [0., 1.288, 0.212]);
}

#[test]
fn a_skin_is_normalised_and_its_bind_poses_are_in_the_scenes_frame() {
    let s = folder();
    s.run("import arm.fbx -o hero.aga").ok();
    let model = Model::of(&s);
    let attributes = &model.root["meshes"][0]["primitives"][0]["attributes"];
    let positions = model.hundredths(&attributes["POSITION"]);
    let weights = model.hundredths(&attributes["WEIGHTS_0"]);
    let joints = model.bytes(model.item("accessors", &attributes["JOINTS_0"]));
    let skin = &model.root["skins"][0];
    let heaviest = |position: [i32; 3]| {
        let vertex = positions.chunks(3).position(|own| own == position).unwrap();
        let node = model.item("nodes", &skin["joints"][usize::from(joints[4 * vertex])]);
        (node["name"].as_str().unwrap(), weights[4 * vertex])
    };
    assert_eq!(heaviest([0, 100, 0]), ("mixamorig:Hips", 100));
    assert_eq!(heaviest([20, 100, 0]), ("mixamorig:Arm", 75));
    assert_eq!(heaviest([0, 150, 0]), ("Sleeve", 100));
    // The hips, the mesh and the arm.
    let matrices = model.hundredths(&skin["inverseBindMatrices"]);
    let heights: Vec<i32> = matrices.chunks(16).map(|matrix| -matrix[13]).collect();
    assert_eq!(heights, [100, 100, 150]);
}

#[test]
fn a_blend_shape_is_a_morph_that_the_clip_moves() {
    let s = folder();
    s.run("import arm.fbx -o hero.aga").ok();
    let model = Model::of(&s);
    let mesh = &model.root["meshes"][0];
    assert_eq!(mesh["extras"]["targetNames"], json!(["Bulge"]));
    let offsets = model.hundredths(&mesh["primitives"][0]["targets"][0]["POSITION"]);
    assert_eq!(offsets.iter().sum::<i32>(), 10);
    let clip = &model.root["animations"][0];
    let channels = clip["channels"].as_array().unwrap();
    let channel = channels.iter().position(|own| own["target"]["path"] == "weights").unwrap();
    assert_eq!(model.hundredths(&clip["samplers"][channel]["output"]), [0, 100]);
}

#[test]
fn a_texture_is_embedded_or_found_beside_the_file_or_named() {
    let s = folder();
    s.run("import arm.fbx -o hero.aga").ok();
    let model = Model::of(&s);
    let png = model.bytes(&model.root["images"][0]);
    assert!(png.starts_with(b"\x89PNG"));
    let material = &model.root["materials"][0];
    assert_eq!(material["pbrMetallicRoughness"]["baseColorFactor"], json!([1., 1., 1., 1.]));
    assert_eq!(material["pbrMetallicRoughness"]["metallicFactor"], json!(0.));
    assert!(material["alphaMode"].is_null());

    s.write("arm.fbx", ARM.replace("Content:", "Other:"));
    s.run("import arm.fbx -o hero.aga").ok().says(&["warning: arm.fbx", "red.png"]);
    let surface = &Model::of(&s).root["materials"][0]["pbrMetallicRoughness"];
    assert_eq!(surface["baseColorFactor"], json!([0.5, 0.25, 0., 1.]));
    s.write("Red.PNG", "BM");
    s.run("import arm.fbx -o hero.aga").ok().says(&["red.png", "PNG and JPEG"]);
    s.write("Red.PNG", png);
    s.run("import arm.fbx -o hero.aga").ok().omits("warning");
    s.run("import arm.fbx -o Red.PNG --force").exits(2).says(&["would replace the input"]);
}

#[test]
fn a_file_with_no_mesh_imports_alone_and_stands_up() {
    let s = folder();
    s.run("import swing.fbx -o hero.aga").ok().omits("warning");
    pose(&s, "", 0.).at("I/mixamorig1:Hand", [0., 1.5, 0.3]);
    pose(&s, "swing", 500.).at("I/mixamorig1:Hand", [0.212, 1.5, 0.212]);
}

#[test]
fn a_clip_in_other_units_and_axes_goes_onto_the_body() {
    let s = folder();
    s.run("import swing.fbx arm.fbx -o hero.aga")
        .ok()
        .says(&["warning: swing.fbx", "`mixamorig1:Tail`"])
        .omits("<CLIPS");
    assert_eq!(Model::of(&s).clips(), ["swing", "arm"]);
    pose(&s, "swing", 500.)
        .at("I/mixamorig:Hand", [0.212, 1.5, 0.212])
        .faces("I/mixamorig:Hips", [0., 0., 1.])
        .faces("I/mixamorig:Arm", [0.707, 0., 0.707]);
}

#[test]
fn a_clip_under_a_scaled_armature_goes_onto_a_body_without_one_and_back() {
    let armature = r#"Objects: { Model: 5, "Model::Armature", "Null" { Properties70: {
        P: "Lcl Scaling", "Lcl Scaling", "", "A",0.01,0.01,0.01 } }"#;
    let unit = r#""UnitScaleFactor", "double", "", "",1"#;
    let wrapped = ARM.replace(unit, &format!("{unit}00")).replace("Objects: {", armature);
    let s = folder();
    s.write("wrapped.fbx", wrapped.replace(r#""OO",1,0"#, "\"OO\",1,5\nC: \"OO\",5,0"));
    for files in ["arm.fbx wrapped.fbx", "wrapped.fbx arm.fbx"] {
        s.run(&format!("import {files} -o hero.aga")).ok().omits("warning");
        for clip in ["arm", "wrapped"] {
            pose(&s, clip, 500.).at("I/mixamorig:Hand", [0., 1.288, 0.212]);
        }
    }
}

#[test]
fn other_proportions_get_a_warning() {
    let s = folder();
    s.write("swing.fbx", SWING.replace("0,0,0.5", "0,0,0.8"));
    s.run("import arm.fbx swing.fbx -o hero.aga").ok().says(&["proportions", "<CLIPS FILE"]);
}

#[test]
fn a_skin_keeps_four_weights_and_at_most_256_joints() {
    // Each joint moves one of four vertices, so only sixteen of them keep a weight.
    let mut objects = String::from("Objects: {\n");
    let mut connections = String::from("Connections: {\n");
    for joint in 1000..1300 {
        let cluster = joint + 1000;
        let identity = "*16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 }";
        objects += &format!(
            "Model: {joint}, \"Model::J{joint}\", \"LimbNode\" {{ }}
            Deformer: {cluster}, \"SubDeformer::\", \"Cluster\" {{ Indexes: *1 {{ a: {} }}
            Weights: *1 {{ a: {joint} }} Transform: {identity} TransformLink: {identity} }}\n",
            joint % 4
        );
        connections +=
            &format!("C: \"OO\",{joint},1\nC: \"OO\",{cluster},11\nC: \"OO\",{joint},{cluster}\n");
    }
    let s = folder();
    s.write("arm.fbx", ARM.replace("Objects: {", &objects).replace("Connections: {", &connections));
    s.run("import arm.fbx -o hero.aga").ok().says(&["`Sleeve`", "more than four"]);
    assert_eq!(Model::of(&s).root["skins"][0]["joints"].as_array().unwrap().len(), 16);
}

#[test]
fn the_name_and_the_encoding_of_a_file_do_not_matter() {
    let s = folder();
    s.run("import arm.fbx -o hero.aga").ok();
    let clean = std::fs::read(s.path("hero.glb")).unwrap();
    let marked = format!("\u{feff}{}", ARM.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), wide, ARM.replace('\n', "\r").into_bytes()] {
        s.write("arm.txt", bytes);
        s.run("import arm.txt -o hero.aga").ok();
        assert!(std::fs::read(s.path("hero.glb")).unwrap() == clean);
    }
}

#[test]
fn a_bad_file_is_named_and_nothing_is_written() {
    let s = folder();
    s.write("cut.fbx", &ARM[..ARM.find("PolygonVertexIndex").unwrap()]);
    s.write("binary.fbx", b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0\xff\xff\xff");
    s.write("empty.fbx", "");
    s.write("note.fbx", "hello");
    s.write("leg.txt", "hip 0 1 0");
    for (name, cause) in [
        ("cut.fbx", "damaged"),
        ("binary.fbx", "damaged"),
        ("empty.fbx", "is empty"),
        ("note.fbx", "not an FBX file"),
        ("leg.txt", "only FBX files"),
    ] {
        s.run(&format!("import arm.fbx {name} -o hero.aga")).exits(1).says(&[name, cause]);
        assert!(!s.path("hero.aga").exists() && !s.path("hero.glb").exists());
    }
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn the_samples_joints_are_where_blender_puts_them() {
    // Blender 3.4's positions of the head, the left foot and the right index finger's last joint.
    let rest = [[0., 1.6496, -0.0322], [0.0965, 0.1195, -0.051], [-0.8316, 1.32, 0.0238]];
    let at_7 = [[0.0355, 1.6079, 0.3058], [0.0659, 0.1456, -0.0855], [-0.2741, 0.8389, 0.2593]];
    let at_29 = [[0.0026, 1.5925, 1.094], [0.0533, 0.1363, 1.3339], [-0.2634, 0.8985, 1.3062]];
    let s = file("");
    for name in ["arnaud.fbx", "walk.fbx"] {
        s.write(name, std::fs::read(shared().join("samples/fbx").join(name)).unwrap());
    }
    let agrees = |clip: &str, frame: f64, expected: [[f64; 3]; 3]| {
        let found = pose(&s, clip, frame * 1000.0 / 30.0);
        for (joint, expected) in ["Head", "LeftFoot", "RightHandIndex3"].iter().zip(expected) {
            let error = distance(found.position(&format!("I/{joint}")), expected);
            assert!(error < 0.001 * 1.65, "{joint}, frame {frame} of `{clip}`: {error}");
        }
    };
    for files in ["walk.fbx", "walk.fbx arnaud.fbx"] {
        s.run(&format!("import {files} -o hero.aga")).ok().omits("proportions");
        assert_eq!(Model::of(&s).clips(), ["walk"]);
        agrees("walk", 7., at_7);
        agrees("walk", 29., at_29);
    }
    agrees("", 0., rest);
}
