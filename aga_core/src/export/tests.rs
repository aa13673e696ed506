use super::*;
use crate::model::Model;
use crate::motion::ModelFile;
use crate::rig::{Geometry, Joint, Material, Shape};
use base64::Engine;
use glam::{Quat, Vec3};
use serde_json::Value;

fn no_files(path: &str) -> Result<Vec<u8>, String> {
    Err(format!("no `{path}`"))
}

/// The file's JSON, once the `gltf` crate has found nothing wrong with it.
fn checked(file: &[u8]) -> Value {
    ::gltf::Gltf::from_slice(file).unwrap();
    crate::gltf::json::split::<Value>(file).unwrap().0
}

fn model(file: &[u8]) -> Model {
    Model::read(file, |_| Err("not embedded".to_owned())).unwrap()
}

/// Where a node is in the scene, as the exported animation plays.
fn position(file: &[u8], name: &str, seconds: f32) -> Trs {
    let model = model(file);
    let mut pose = model.skeleton.rest.clone();
    model.clips[0].sample(&model.skeleton, seconds, &mut pose);
    model.skeleton.world_of(&pose, model.skeleton.find(name).unwrap())
}

fn arm() -> Arc<Actor> {
    let mut actor = Actor { name: "ARM".into(), ..Actor::default() };
    actor.skeleton.push(Joint::new("ELBOW".into(), None), Trs::IDENTITY);
    actor.skeleton.push(Joint::new("HAND".into(), Some(0)), Trs::at(Vec3::X));
    let shape = |geometry, texture: Option<&str>| Shape {
        name: "HAND".into(),
        joint: Some(0),
        part: None,
        place: Trs::IDENTITY,
        geometry,
        frames: Vec::new(),
        font: None,
        material: Material {
            color: Some([0.5, 0.0, 1.0, 1.0]),
            texture: texture.map(Into::into),
            roughness: 0.5,
            metallic: 0.0,
            glow: 0.0,
        },
        visible: true,
        span: Default::default(),
    };
    actor.shapes = vec![
        shape(Geometry::Sphere(1.0), Some("skin.png")),
        shape(Geometry::Text { words: "hi".into(), size: 1.0 }, None),
    ];
    Arc::new(actor)
}

fn with_model(path: &str, file: &[u8]) -> Arc<Actor> {
    let Model { skeleton, scene, bounds, .. } = model(file);
    Arc::new(Actor {
        skeleton,
        model: Some(ModelFile { path: path.into(), scene, bounds }),
        ..Actor::default()
    })
}

#[test]
fn an_empty_scene_is_a_file() {
    let root = crate::gltf::json::split::<Value>(&Bake::new(25.0).finish(&mut no_files).unwrap())
        .unwrap()
        .0;
    assert!(root.get("buffers").is_none() && root.get("animations").is_none());
}

#[test]
fn joints_play_back_and_instances_share_meshes() {
    let (arm, mut bake) = (arm(), Bake::new(1.0));
    let (moving, still) = (bake.add("A", Some(&arm)), bake.add("B", Some(&arm)));
    for second in 0..4_u8 {
        let mut pose = arm.skeleton.rest.clone();
        pose[0].rotation = Quat::from_rotation_z((30.0 * f32::from(second)).to_radians());
        let time = Nanos::ms(1000 * i64::from(second));
        bake.sample(moving, time, &Trs::at(Vec3::Z * f32::from(second)), &pose);
        bake.sample(still, time, &Trs::IDENTITY, &[]);
    }
    let file = bake.finish(&mut no_files).unwrap();
    assert!(position(&file, "HAND", 3.0).translation.abs_diff_eq(Vec3::new(0.0, 1.0, 3.0), 1e-4));
    let root = checked(&file);
    assert_eq!(root["animations"][0]["channels"].as_array().unwrap().len(), 2);
    assert_eq!(root["meshes"].as_array().unwrap().len(), 1);
    let red = root["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"][0].as_f64().unwrap();
    assert!((red - 0.214).abs() < 1e-3);
    assert_eq!(
        bake.notes(),
        ["the image `skin.png` is left out: no `skin.png`", "the texts of `ARM` are left out"]
    );
}

#[test]
fn a_boid_shows_only_while_it_lives() {
    let mut bake = Bake::new(1.0);
    let (early, late) = (bake.add("early", None), bake.add("late", None));
    for second in 0..6 {
        bake.sample(early, Nanos::ms(1000 * second), &Trs::IDENTITY, &[]);
        if (2..4).contains(&second) {
            bake.sample(late, Nanos::ms(1000 * second), &Trs::IDENTITY, &[]);
        }
    }
    let file = bake.finish(&mut no_files).unwrap();
    checked(&file);
    for (seconds, size) in [(1.5, 0.0), (2.0, 1.0), (3.0, 1.0), (3.5, 0.0)] {
        assert!(
            position(&file, "late", seconds).scale.abs_diff_eq(Vec3::splat(size), 1e-3),
            "at {seconds} s"
        );
    }
}

#[test]
fn a_pose_that_is_not_finite_is_refused() {
    let mut bake = Bake::new(25.0);
    let boid = bake.add("b", None);
    bake.sample(boid, Nanos::ms(40), &Trs::at(Vec3::NAN), &[]);
    assert_eq!(
        bake.finish(&mut no_files),
        Err(ExportError("the pose of `b` at 40 ms is not finite".to_owned()))
    );
}

#[test]
fn each_instance_of_a_model_has_its_own_skin_and_morphs() {
    let numbers = [0.0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let data =
        base64::engine::general_purpose::STANDARD.encode(numbers.map(f32::to_le_bytes).concat());
    let source = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0, 1] }],
        "nodes": [{ "name": "skin", "mesh": 0, "skin": 0 }, { "name": "bone" }],
        "skins": [{ "joints": [1] }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "targets": [{ "POSITION": 0 }], "material": 0 }] }],
        "materials": [{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }],
        "textures": [{ "source": 0 }],
        "images": [{ "uri": "a%20b.png" }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0] }],
        "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
        "buffers": [{ "byteLength": 36, "uri": format!("data:application/octet-stream;base64,{data}") }],
    })
    .to_string();
    let actor = with_model("models/m.gltf", source.as_bytes());
    let mut bake = Bake::new(1.0);
    let smiling = bake.add("A", Some(&actor));
    bake.add("B", Some(&actor));
    bake.sample(smiling, Nanos::ZERO, &Trs::IDENTITY, &[]);
    bake.sample(
        smiling,
        Nanos::ms(1000),
        &Trs::IDENTITY,
        &[Trs::IDENTITY, Trs::IDENTITY, Trs::at(Vec3::X)],
    );
    let file = bake.finish(&mut |path| match path {
        "models/m.gltf" => Ok(source.clone().into_bytes()),
        "models/a b.png" => Ok(b"\x89PNG".to_vec()),
        other => no_files(other),
    });
    let root = checked(&file.unwrap());
    assert_eq!(root["skins"], json!([{ "joints": [2] }, { "joints": [5] }]));
    assert_eq!(root["meshes"].as_array().unwrap().len(), 1);
    assert_eq!(root["images"][0]["mimeType"], "image/png");
    assert_eq!(
        root["animations"][0]["channels"][0]["target"],
        json!({ "node": 1, "path": "weights" })
    );
}

#[test]
#[ignore = "needs AGA_SHARED"]
fn sample_models_keep_their_bounds() {
    let folder =
        std::path::PathBuf::from(std::env::var("AGA_SHARED").unwrap()).join("samples/gltf");
    let mut read = |path: &str| std::fs::read(folder.join(path)).map_err(|error| error.to_string());
    for name in ["Fox.glb", "RobotExpressive.glb", "Kenney_soldier.glb"] {
        let source = read(name).unwrap();
        let mut bake = Bake::new(25.0);
        bake.add("it", Some(&with_model(name, &source)));
        let file = bake.finish(&mut read).unwrap();
        checked(&file);
        let (before, after) = (model(&source).bounds.unwrap(), model(&file).bounds.unwrap());
        assert!(
            before.0.abs_diff_eq(after.0, 1e-2) && before.1.abs_diff_eq(after.1, 1e-2),
            "{name}"
        );
    }
}
