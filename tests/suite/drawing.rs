//! Models that Bevy's loader would refuse, and mirrored bodies.

use crate::harness::*;
use crate::materials::{PlainMaterial, add_gltf};
use aga_bevy::Loading;
use bevy::gltf::extensions::GltfExtensionHandlers;
use bevy::gltf::{GltfAssetLabel, GltfPlugin};
use tempfile::TempDir;

/// A triangle that faces +Z.
const MODEL: &str = r#"{
  "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"name": "MAST", "mesh": 0}],
  "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 4}]}],
  "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0]}],
  "bufferViews": [{"buffer": 0, "byteLength": 36}],
  "buffers": [{"uri": "flag.bin", "byteLength": 36}]
}"#;

/// A game with one instance of a model, and the instances that `AllLoaded` said had failed.
struct Flag {
    game: Game,
    instance: Entity,
    failed: Vec<Entity>,
    _files: TempDir,
}

impl Flag {
    fn new(model: &str) -> Self {
        let files = TempDir::new().unwrap();
        let corners = [0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
        std::fs::write(files.path().join("flag.bin"), corners.concat()).unwrap();
        std::fs::write(files.path().join("flag.gltf"), model).unwrap();
        let mut game = Game::build(AgaPlugin::default(), folder(files.path(), false), |app| {
            add_gltf(app, GltfPlugin::default());
            let material = PlainMaterial(GltfAssetLabel::DefaultMaterial, Color::WHITE);
            let handlers = app.world().resource::<GltfExtensionHandlers>();
            handlers.0.write_blocking().push(Box::new(material));
        });
        let actor = game.load("flag.gltf");
        let instance = game.spawn(AgaActor(actor));
        game.finish_loading();
        let failed = game.messages::<AllLoaded>().pop().unwrap().failed;
        Self { game, instance, failed, _files: files }
    }

    fn mesh(&self) -> Entity {
        self.game.get::<Children>(self.game.joint(self.instance, "MAST"))[0]
    }

    /// Whether the first triangle of a mesh entity runs anticlockwise about a direction, in the world.
    fn faces(&self, entity: Entity, direction: Vec3) -> bool {
        let meshes = self.game.app.world().resource::<Assets<Mesh>>();
        let mesh = meshes.get(&self.game.get::<Mesh3d>(entity).0).unwrap();
        let points = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap().as_float3().unwrap();
        let [a, b, c] = [0_usize, 1, 2].map(|corner| {
            let vertex = mesh.indices().map_or(corner, |all| all.iter().nth(corner).unwrap());
            self.game.get::<GlobalTransform>(entity).transform_point(points[vertex].into())
        });
        (b - a).cross(c - a).dot(direction) > 0.0
    }

    fn scale(&mut self, entity: Entity, scale: Vec3) {
        self.game.world().get_mut::<Transform>(entity).unwrap().scale = scale;
        self.game.step(10);
    }
}

#[test]
fn a_fan_and_a_model_that_lacks_an_image_have_their_meshes() {
    let image = r#""textures": [{"source": 0}], "images": [{"uri": "gone.png"}], "meshes""#;
    for model in
        [MODEL.replace(r#""mode": 4"#, r#""mode": 6"#), MODEL.replace(r#""meshes""#, image)]
    {
        let flag = Flag::new(&model);
        assert!(flag.failed.is_empty() && flag.faces(flag.mesh(), Vec3::Z));
        let material = &flag.game.get::<MeshMaterial3d<StandardMaterial>>(flag.mesh()).0;
        assert!(flag.game.app.world().resource::<Assets<StandardMaterial>>().contains(material));
    }
}

#[test]
fn an_instance_whose_model_bevy_refuses_has_failed() {
    let material =
        r#""materials": [{"extensions": {"KHR_materials_ior": {"ior": "high"}}}], "meshes""#;
    let mut flag = Flag::new(&MODEL.replace(r#""meshes""#, material));
    assert_eq!(flag.failed, [flag.instance]);
    let undrawn = |game: &Game| -> Vec<String> {
        game.app.world().resource::<Loading>().undrawn().map(|(_, why)| why.to_owned()).collect()
    };
    assert!(undrawn(&flag.game)[0].contains("`flag.gltf` can't be drawn"));
    flag.game.world().despawn(flag.instance);
    flag.game.step(10);
    assert!(undrawn(&flag.game).is_empty());
}

#[test]
fn a_mesh_faces_outward_in_the_frame_that_it_is_mirrored() {
    let mut flag = Flag::new(MODEL);
    let (instance, mesh) = (flag.instance, flag.mesh());
    let original = flag.game.get::<Mesh3d>(mesh).0.clone();
    let parent = flag.game.spawn(Transform::default());
    flag.game.insert(instance, (ChildOf(parent), Tint(Color::BLACK)));
    // The second mirror undoes the first.
    for (entity, is_mirrored) in [(instance, true), (parent, false)] {
        flag.scale(entity, Vec3::new(-1.0, 1.0, 1.0));
        assert!(flag.faces(mesh, Vec3::Z));
        assert_eq!(flag.game.get::<Mesh3d>(mesh).0 != original, is_mirrored);
    }
}

#[test]
fn mirrored_shapes_share_one_reversed_mesh() {
    let mut flag = Flag::new(MODEL);
    let actor = compile(r#"<ACTOR ID="CRATE"><BOX/></ACTOR>"#).actor("CRATE").unwrap();
    let actor = flag.game.add(actor);
    let [plain, first, second] = [1.0, -1.0, -2.0].map(|x| {
        let place = Transform::from_scale(Vec3::new(x, 1.0, 1.0));
        let instance = flag.game.spawn((AgaActor(actor.clone()), place));
        flag.game.step(10);
        flag.game.get::<Mesh3d>(flag.game.get::<Children>(instance)[0]).0.clone()
    });
    assert!(plain != first && first == second);
}
