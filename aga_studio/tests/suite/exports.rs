//! What an exported file draws, worked out as a glTF player would.

use crate::support::{Folder, case, repository, scene};
use bevy::math::{Mat4, Quat, Vec3};
use serde_json::Value;

fn hero(tape: &str) -> Folder {
    let instance = format!(r#"<INSTANCE ID="I" ACTOR="A">{tape}</INSTANCE>"#);
    let s = scene(&[r#"<ACTOR ID="A" MODEL="hero.glb"/>"#, &instance]);
    s.write("hero.glb", std::fs::read(repository().join("assets/models/hero.glb")).unwrap());
    s
}

fn index(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map(Vec::as_slice).unwrap_or_default()
}

struct Exported {
    root: Value,
    binary: Vec<u8>,
    notes: String,
}

impl Exported {
    /// Exports at one key a second, so that a change between keys must have its own.
    fn of(s: &Folder) -> Self {
        let notes = s.run("export scene.aga -o out.glb --fps 1").ok().err;
        let bytes = std::fs::read(s.path("out.glb")).unwrap();
        let end = 20 + u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        let root = serde_json::from_slice(&bytes[20..end]).unwrap();
        Self { root, binary: bytes.get(end + 8..).unwrap_or_default().to_vec(), notes }
    }

    fn bytes(&self, accessor: &Value) -> &[u8] {
        let accessor = &self.root["accessors"][index(accessor)];
        let view = &self.root["bufferViews"][index(&accessor["bufferView"])];
        &self.binary[index(&view["byteOffset"])..][..index(&view["byteLength"])]
    }

    fn floats(&self, accessor: &Value) -> Vec<f32> {
        self.bytes(accessor).as_chunks::<4>().0.iter().copied().map(f32::from_le_bytes).collect()
    }

    /// The latest key of a property, or with no time, the node's own value.
    fn property<const N: usize>(
        &self,
        node: usize,
        path: &str,
        at: Option<f32>,
    ) -> Option<[f32; N]> {
        let animation = &self.root["animations"][0];
        let channel = items(&animation["channels"]).iter().find(|channel| {
            index(&channel["target"]["node"]) == node && channel["target"]["path"] == path
        });
        let Some((channel, seconds)) = channel.zip(at) else {
            let own = self.root["nodes"][node].get(path)?;
            return Some(std::array::from_fn(|axis| own[axis].as_f64().unwrap() as f32));
        };
        let sampler = &animation["samplers"][index(&channel["sampler"])];
        assert!(path != "scale" || sampler["interpolation"] == "STEP");
        let key = self.floats(&sampler["input"]).iter().rposition(|time| *time <= seconds).unwrap();
        Some(self.floats(&sampler["output"]).as_chunks::<N>().0[key])
    }

    fn world(&self, node: usize, at: Option<f32>) -> Mat4 {
        let local = Mat4::from_scale_rotation_translation(
            self.property::<3>(node, "scale", at).map_or(Vec3::ONE, Vec3::from_array),
            self.property::<4>(node, "rotation", at).map_or(Quat::IDENTITY, Quat::from_array),
            self.property::<3>(node, "translation", at).map_or(Vec3::ZERO, Vec3::from_array),
        );
        let parent = items(&self.root["nodes"])
            .iter()
            .position(|parent| items(&parent["children"]).iter().any(|child| index(child) == node));
        parent.map_or(local, |parent| self.world(parent, at) * local)
    }

    fn named(&self, name: &str) -> usize {
        items(&self.root["nodes"]).iter().position(|node| node["name"] == name).expect(name)
    }

    /// The names of the nodes whose meshes are more than a point. A skinned one goes by its bones alone.
    fn drawn(&self, at: Option<f32>) -> Vec<&str> {
        let mut names = Vec::new();
        for (own, node) in items(&self.root["nodes"]).iter().enumerate() {
            let frames: Vec<Mat4> = match node.get("skin") {
                Some(skin) => items(&self.root["skins"][index(skin)]["joints"])
                    .iter()
                    .map(|bone| self.world(index(bone), at))
                    .collect(),
                None => vec![self.world(own, at)],
            };
            let is_point =
                frames.iter().all(|frame| frame.determinant() == 0.0 && *frame == frames[0]);
            if node.get("mesh").is_some() && !is_point {
                names.push(node["name"].as_str().unwrap());
            }
        }
        names.sort_unstable();
        names
    }

    /// The same, each without what follows its first dot.
    fn things(&self, seconds: f32) -> Vec<&str> {
        self.drawn(Some(seconds)).into_iter().map(|name| name.split('.').next().unwrap()).collect()
    }
}

#[test]
fn what_never_shows_is_left_out() {
    assert!(Exported::of(&case("export-hide")).root.get("meshes").is_none());
}

#[test]
fn a_concave_face_keeps_its_area() {
    let out = Exported::of(&case("concave-obj"));
    let primitive = &out.root["meshes"][0]["primitives"][0];
    let numbers = out.floats(&primitive["attributes"]["POSITION"]);
    let corners: Vec<Vec3> = (out.bytes(&primitive["indices"]).as_chunks::<2>().0.iter())
        .map(|corner| Vec3::from_slice(&numbers[3 * usize::from(u16::from_le_bytes(*corner))..]))
        .collect();
    let areas =
        corners.as_chunks::<3>().0.iter().map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0);
    assert_eq!(areas.sum::<f32>(), 3.0);
}

#[test]
fn shapes_and_parts_come_go_and_move_at_their_exact_times() {
    let out = Exported::of(&scene(&[
        r#"<ACTOR ID="A"><BOX ID="LAMP" VISIBLE="false"/>
        <JOINT ID="ARM" X="1"><JOINT ID="HAND" X="1"><BOX ID="GLOVE"/></JOINT></JOINT>
        <JOINT ID="BACK" Z="-1"/>
        <PART ID="SWORD"><BOX/></PART><PART ID="SPARE"><BOX/></PART></ACTOR>"#,
        r#"<INSTANCE ID="I" ACTOR="A">_,100; _,100,SHOW LAMP; _,100,ATTACH SWORD BACK;
        _,100,REPLACE GLOVE SWORD; _,100,HIDE ARM; _,100,SHOW ARM; _,100,VISIBLE N;
        _,100,VISIBLE Y; _,100,HIDE SWORD; _,100,DETACH LAMP;</INSTANCE>"#,
    ]));
    let expected = [
        "GLOVE.shape",
        "GLOVE.shape LAMP.shape",
        "GLOVE.shape LAMP.shape SWORD.shape.2.BACK",
        "LAMP.shape SWORD.shape.2.HAND",
        "LAMP.shape",
        "LAMP.shape SWORD.shape.2.HAND",
        "",
        "LAMP.shape SWORD.shape.2.HAND",
        "LAMP.shape",
        "",
    ];
    assert_eq!(out.drawn(None).join(" "), expected[0]);
    for (cell, names) in expected.into_iter().enumerate() {
        for offset in [0.001, 0.099] {
            let at = Some(cell as f32 / 10.0 + offset);
            assert_eq!(out.drawn(at).join(" "), names, "at {at:?} s");
            assert_eq!(out.world(out.named("HAND"), at), Mat4::from_translation(Vec3::X * 2.0));
        }
    }
    let sword = out.world(out.named("SWORD.shape.2.BACK"), Some(0.25));
    assert_eq!(sword, Mat4::from_translation(Vec3::NEG_Z));
    assert!(!out.root.to_string().contains("SPARE"));
    assert_eq!(out.notes, "");
}

#[test]
fn a_models_meshes_hide_and_its_joints_stay_in_place() {
    let tape = "_,100; _,100,HIDE NECK; _,100,SHOW NECK; _,100,HIDE BODY; _,100,SHOW BODY; \
        _,100,VISIBLE N; _,100,VISIBLE Y; _,100,DETACH MOUTH;";
    let (out, plain) = (Exported::of(&hero(tape)), Exported::of(&hero("_,800;")));
    let both = "BODY MOUTH";
    for (cell, names) in
        [both, "BODY", both, "MOUTH", both, "", both, "BODY"].into_iter().enumerate()
    {
        let seconds = cell as f32 / 10.0 + 0.05;
        assert_eq!(out.things(seconds).join(" "), names, "at {seconds} s");
        let head = |file: &Exported| file.world(file.named("HEAD"), Some(seconds));
        assert_eq!(head(&out), head(&plain));
    }
    assert!(out.notes.contains("skinned mesh") && plain.notes.is_empty());
}

#[test]
fn a_hidden_skins_bones_move_with_the_joints() {
    let s = hero("NOD,1000; _,250; _,250,HIDE BODY;");
    let nod = r#"MODEL="hero.glb" START="UP"><STATE ID="UP"><TO STATE="DOWN" SYMBOL="NOD">NECK ROTX 40;</TO></STATE>
        <STATE ID="DOWN"/></ACTOR>"#;
    s.write("scene.aga", s.read("scene.aga").replace(r#"MODEL="hero.glb"/>"#, nod));
    let out = Exported::of(&s);
    let copy = out.named(&format!("HEAD.{}", out.named("BODY.skin")));
    assert!(items(&out.root["skins"][0]["joints"]).iter().any(|bone| index(bone) == copy));
    assert_eq!(out.world(copy, Some(1.0)), out.world(out.named("HEAD"), Some(1.0)));
    assert_ne!(out.world(copy, Some(1.0)), out.world(copy, Some(0.0)));
}
