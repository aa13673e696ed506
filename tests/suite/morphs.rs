//! Morph targets, as the `MorphWeights` of a model's node.

use crate::harness::*;
use crate::materials::{PlainMaterial, add_gltf};
use aga_bevy::Loading;
use bevy::gltf::extensions::GltfExtensionHandlers;
use bevy::gltf::{GltfAssetLabel, GltfPlugin};
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use std::fs;
use tempfile::TempDir;

/// `FACE` is a triangle with the morph targets `Smile` and `Frown`, whose weights at rest are 0 and 0.25.
///
/// The clip `Talk` lasts a second. It takes `Smile` from 0 to 1, `Frown` from 1 to 0, and `JAW` from y = 0 to 1.
const MODEL: &str = r#"{
  "asset": {"version": "2.0"},
  "scene": 0,
  "scenes": [{"nodes": [0]}],
  "nodes": [{"name": "HEAD", "children": [1, 2]}, {"name": "JAW"}, {"name": "FACE", "mesh": 0}],
  "meshes": [{
    "primitives": [{"attributes": {"POSITION": 0}, "targets": [{"POSITION": 0}, {"POSITION": 0}]}],
    "weights": [0, 0.25],
    "extras": {"targetNames": ["Smile", "Frown"]}
  }],
  "animations": [{
    "name": "Talk",
    "samplers": [{"input": 1, "output": 2}, {"input": 1, "output": 3}],
    "channels": [
      {"sampler": 0, "target": {"node": 2, "path": "weights"}},
      {"sampler": 1, "target": {"node": 1, "path": "translation"}}
    ]
  }],
  "accessors": [
    {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0]},
    {"bufferView": 0, "byteOffset": 36, "componentType": 5126, "type": "SCALAR", "count": 2, "min": [0], "max": [1]},
    {"bufferView": 0, "byteOffset": 44, "componentType": 5126, "type": "SCALAR", "count": 4},
    {"bufferView": 0, "byteOffset": 60, "componentType": 5126, "type": "VEC3", "count": 2}
  ],
  "bufferViews": [{"buffer": 0, "byteLength": 84}],
  "buffers": [{"uri": "head.bin", "byteLength": 84}]
}"#;

/// The numbers of the model's accessors: the triangle, the keys' times, their weights and the jaw's places.
const ACCESSORS: [&[f32]; 4] = [
    &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
    &[0.0, 1.0],
    &[0.0, 1.0, 1.0, 0.0],
    &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
];

const ACTORS: &str = r#"
<ACTOR ID="TALKER" MODEL="head.gltf"><STATE ID="TALKING" CLIP="Talk"/></ACTOR>
<ACTOR ID="SMILER" MODEL="head.gltf" START="CALM">
  <STATE ID="CALM"><TO STATE="GLAD" SYMBOL="SMILE" TIME="400">FACE MORPH Smile 0.8;</TO></STATE>
  <STATE ID="GLAD"><TO STATE="CALM" SYMBOL="SULK" TIME="200">FACE MORPH 1 0.75;</TO></STATE>
</ACTOR>
<ACTOR ID="EDITED_SMILER" EXTENDS="SMILER"><JOINT ID="HAT"/></ACTOR>"#;

/// A game that has compiled `ACTORS`, and has not yet asked Bevy for the model's meshes.
struct Studio {
    game: Game,
    file: AgaFile,
    _files: TempDir,
}

impl Studio {
    fn new() -> Self {
        let files = TempDir::new().unwrap();
        let bytes: Vec<u8> = ACCESSORS.concat().into_iter().flat_map(f32::to_le_bytes).collect();
        fs::write(files.path().join("head.bin"), bytes).unwrap();
        fs::write(files.path().join("head.gltf"), MODEL).unwrap();
        fs::write(files.path().join("heads.aga"), ACTORS).unwrap();
        let mut game = Game::build(AgaPlugin::default(), folder(files.path(), false), |app| {
            add_gltf(app, GltfPlugin::default());
            let handlers = app.world().resource::<GltfExtensionHandlers>();
            handlers
                .0
                .write_blocking()
                .push(Box::new(PlainMaterial(GltfAssetLabel::DefaultMaterial, Color::WHITE)));
        });
        let handle: Handle<AgaFile> = game.world().resource::<AssetServer>().load("heads.aga");
        wait(&mut game.app, |world| {
            let failures = &world.resource::<LoadFailures>().0;
            assert!(failures.is_empty(), "{failures:?}");
            world.resource::<Assets<AgaFile>>().contains(&handle)
        });
        let file = game.world().resource::<Assets<AgaFile>>().get(&handle).unwrap().clone();
        Self { game, file, _files: files }
    }

    /// Spawns an instance, and runs no update.
    fn spawn(&mut self, id: &str, crowd_mode: bool) -> Entity {
        let actor = self.game.add(self.file.actor(id).unwrap());
        let head = self.game.world().spawn(AgaActor(actor)).id();
        if crowd_mode {
            self.game.insert(head, CrowdMode);
        }
        head
    }

    /// Spawns an instance, and waits for its meshes. No time passes.
    fn spawn_loaded(&mut self, id: &str, crowd_mode: bool) -> Entity {
        let head = self.spawn(id, crowd_mode);
        wait(&mut self.game.app, |world| {
            world.resource::<Loading>().is_done() && has_mesh(world, head)
        });
        head
    }

    /// The weights of `Smile` and `Frown`.
    fn weights(&self, head: Entity) -> [f32; 2] {
        let weights = self.game.get::<MorphWeights>(self.game.joint(head, "FACE")).weights();
        weights.try_into().unwrap()
    }

    #[track_caller]
    fn assert_weights(&self, head: Entity, expected: [f32; 2]) {
        let found = self.weights(head);
        let near = Vec2::from_array(found).abs_diff_eq(Vec2::from_array(expected), 1e-4);
        assert!(near, "found the weights {found:?}, expected {expected:?}");
    }

    fn jaw_height(&self, head: Entity) -> f32 {
        self.game.get::<Transform>(self.game.joint(head, "JAW")).translation.y
    }
}

/// Whether a mesh hangs from the instance's `FACE`, and takes its weights from there.
fn has_mesh(world: &World, head: Entity) -> bool {
    let Some(face) = world.get::<Joints>(head).and_then(|joints| joints.get("FACE")) else {
        return false;
    };
    let children = world.get::<Children>(face).map(|children| children.to_vec());
    children.unwrap_or_default().into_iter().any(|child| {
        let weights = world.get::<MeshMorphWeights>(child);
        matches!(weights, Some(MeshMorphWeights::Reference(node)) if *node == face)
    })
}

#[test]
fn weights_follow_a_clip() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn_loaded("TALKER", crowd_mode);
        studio.assert_weights(head, [0.0, 1.0]);
        // The last of these is in the clip's second pass.
        for smile in [0.3, 0.6, 0.9, 0.2] {
            studio.game.step(300);
            studio.assert_weights(head, [smile, 1.0 - smile]);
        }
    }
}

#[test]
fn weights_follow_a_written_morph_by_name_or_by_index() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn_loaded("SMILER", crowd_mode);
        studio.assert_weights(head, [0.0, 0.25]);
        studio.game.tape(head).append("SMILE; SULK;").unwrap();
        for (length, expected) in
            [(100, [0.2, 0.25]), (300, [0.8, 0.25]), (100, [0.8, 0.5]), (500, [0.8, 0.75])]
        {
            studio.game.step(length);
            studio.assert_weights(head, expected);
        }
    }
}

#[test]
fn each_of_many_instances_has_its_own_weights() {
    let mut studio = Studio::new();
    // So many are posed on several threads.
    let heads: Vec<_> = (0..100).map(|index| studio.spawn("SMILER", index % 2 == 0)).collect();
    wait(&mut studio.game.app, |world| heads.iter().all(|head| has_mesh(world, *head)));
    for (head, delay) in heads.iter().zip(0u8..) {
        studio.game.tape(*head).append(&format!("_,{delay}; SMILE;")).unwrap();
    }
    studio.game.run(200, &[50]);
    for (head, delay) in heads.iter().zip(0u8..) {
        studio.assert_weights(*head, [0.8 * (200.0 - f32::from(delay)) / 400.0, 0.25]);
    }
}

#[test]
fn meshes_that_load_after_the_body_has_come_to_rest_get_its_weights() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn("SMILER", crowd_mode);
        studio.game.tape(head).send("SMILE");
        studio.game.step(1000);
        assert_eq!(studio.game.state(head), "GLAD");
        assert!(!has_mesh(studio.game.app.world(), head));
        wait(&mut studio.game.app, |world| has_mesh(world, head));
        studio.assert_weights(head, [0.8, 0.25]);
    }
}

#[test]
fn a_resting_body_keeps_its_weights_through_a_reload() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn_loaded("SMILER", crowd_mode);
        studio.game.tape(head).send("SMILE");
        studio.game.run(1000, &[100]);

        // One more joint moves the weights to other places in the pose.
        let edited = studio.file.actor("EDITED_SMILER").unwrap();
        let handle = studio.game.get::<AgaActor>(head).0.clone();
        studio.game.world().resource_mut::<Assets<ActorAsset>>().insert(&handle, edited).unwrap();
        wait(&mut studio.game.app, |world| {
            world.get::<Joints>(head).unwrap().get("HAT").is_some() && has_mesh(world, head)
        });
        studio.assert_weights(head, [0.8, 0.25]);

        studio.game.tape(head).send("SULK");
        studio.game.step(100);
        studio.assert_weights(head, [0.8, 0.5]);
    }
}

#[test]
fn a_body_that_is_never_posed_keeps_its_weights() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn_loaded("TALKER", crowd_mode);
        studio.game.step(200);
        studio.game.insert(head, PoseRate::Never);
        studio.game.run(500, &[50]);
        studio.assert_weights(head, [0.2, 0.8]);
        studio.game.insert(head, PoseRate::Full);
        studio.game.step(0);
        studio.assert_weights(head, [0.7, 0.3]);
    }
}

#[test]
fn a_slow_rate_changes_the_weights_only_with_the_joints() {
    for crowd_mode in [false, true] {
        let mut studio = Studio::new();
        let head = studio.spawn_loaded("TALKER", crowd_mode);
        studio.game.insert(head, PoseRate::Every(ms(100)));
        studio.game.run(200, &[10]);
        let mut changes = 0;
        for frame in 0..50 {
            let (height_before, weights_before) = (studio.jaw_height(head), studio.weights(head));
            studio.game.step(10);
            let height = studio.jaw_height(head);
            let posed = height != height_before;
            assert_eq!(studio.weights(head) != weights_before, posed, "in frame {frame}");
            // In the clip, `Smile` always equals the jaw's height.
            studio.assert_weights(head, [height, 1.0 - height]);
            changes += u32::from(posed);
        }
        assert_eq!(changes, 5);
    }
}

#[test]
fn a_modifier_reads_and_sets_weights() {
    fn frown_less(mut pose: Single<&mut PoseBuffer>) {
        let frown = pose.morph("Frown").unwrap();
        pose.set_morph("Frown", frown / 2.0);
        pose.set_morph("Wink", 1.0);
    }
    let mut studio = Studio::new();
    let head = studio.spawn_loaded("TALKER", false);
    studio.game.app.add_systems(Update, frown_less.in_set(AgaSystems::Modify));
    studio.game.insert(head, PoseBuffer::default());
    studio.game.step(200);
    studio.assert_weights(head, [0.2, 0.4]);
}
