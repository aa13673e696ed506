//! A model's meshes beside those of Bevy's own scene of it.

use crate::harness::*;
use crate::materials::{PlainMaterial, add_gltf};
use bevy::gltf::convert_coordinates::GltfConvertCoordinates;
use bevy::gltf::extensions::GltfExtensionHandlers;
use bevy::gltf::{GltfExtras, GltfMaterialExtras, GltfMaterialName, GltfMeshName, GltfPlugin};
use bevy::mesh::VertexAttributeValues;
use tempfile::TempDir;

/// A triangle whose second corner is at (1, 0, 0).
const MODEL: &str = r#"{
  "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
  "nodes": [{"name": "MAST", "mesh": 0, "extras": {"tall": true}}],
  "meshes": [{"name": "Flag", "primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
  "materials": [{"name": "Cloth", "extras": {"burns": true}}],
  "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 3, "min": [0, 0, 0], "max": [1, 1, 0]}],
  "bufferViews": [{"buffer": 0, "byteLength": 36}],
  "buffers": [{"uri": "flag.bin", "byteLength": 36}]
}"#;

fn game(rotate_meshes: bool) -> (Game, TempDir) {
    let root = TempDir::new().unwrap();
    let corners = [0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    std::fs::write(root.path().join("flag.bin"), corners.map(f32::to_le_bytes).concat()).unwrap();
    std::fs::write(root.path().join("flag.gltf"), MODEL).unwrap();
    let game = Game::build(AgaPlugin::default(), folder(root.path(), false), |app| {
        let convert_coordinates =
            GltfConvertCoordinates { rotate_meshes, rotate_scene_entity: rotate_meshes };
        add_gltf(app, GltfPlugin { convert_coordinates, ..default() });
        app.world().resource::<GltfExtensionHandlers>().0.write_blocking().push(Box::new(
            PlainMaterial(
                GltfAssetLabel::Material { index: 0, is_scale_inverted: false },
                Color::linear_rgb(0.5, 0.5, 0.5),
            ),
        ));
    });
    (game, root)
}

/// Spawns the model as an actor, and gives it and its mesh.
fn flag(game: &mut Game) -> (Entity, Entity) {
    let actor = game.load("flag.gltf");
    let flag = game.spawn(AgaActor(actor));
    game.finish_loading();
    (flag, game.get::<Children>(game.joint(flag, "MAST"))[0])
}

#[test]
fn a_mesh_has_its_names_and_extras_when_the_game_is_told_of_it() {
    #[derive(Resource)]
    struct Found(String);
    let (mut game, _root) = game(false);
    game.app.add_observer(
        |ready: On<ModelReady>,
         children: Query<&Children>,
         names: Query<&GltfMaterialName>,
         mut commands: Commands| {
            commands.insert_resource(Found(
                names
                    .iter_many(children.iter_descendants(ready.entity))
                    .map(|name| name.0.as_str())
                    .collect(),
            ));
        },
    );
    let (flag, mesh) = flag(&mut game);
    assert_eq!(game.world().resource::<Found>().0, "Cloth");
    assert_eq!(
        (game.get::<Name>(mesh).as_str(), game.get::<GltfMeshName>(mesh).0.as_str()),
        ("Flag.Cloth", "Flag")
    );
    assert!(game.get::<GltfMaterialExtras>(mesh).value.contains("burns"));
    assert!(game.get::<GltfExtras>(game.joint(flag, "MAST")).value.contains("tall"));
}

#[test]
fn converting_coordinates_leaves_a_mesh_where_the_file_has_it() {
    for converts in [false, true] {
        let (mut game, _root) = game(converts);
        let (_, mesh) = flag(&mut game);
        let vertices =
            game.app.world().resource::<Assets<Mesh>>().get(&game.get::<Mesh3d>(mesh).0).unwrap();
        let corners = vertices
            .attribute(Mesh::ATTRIBUTE_POSITION)
            .and_then(VertexAttributeValues::as_float3)
            .unwrap();
        assert_at(game.get::<GlobalTransform>(mesh).transform_point(corners[1].into()), Vec3::X);
    }
}

#[test]
fn the_games_own_loads_of_the_file_go_on_as_ever() {
    let (mut game, _root) = game(false);
    let before: Handle<Gltf> = game.load("flag.gltf");
    flag(&mut game);
    let scene: Handle<WorldAsset> = game.load("flag.gltf#Scene0");
    let untyped = game.world().resource::<AssetServer>().load_builder().load_untyped("flag.gltf");
    wait(&mut game.app, |world| {
        let assets = world.resource::<AssetServer>();
        assets.is_loaded(&before) && assets.is_loaded(&scene) && assets.is_loaded(&untyped)
    });
    let loaded = game
        .app
        .world()
        .resource::<Assets<bevy::asset::LoadedUntypedAsset>>()
        .get(&untyped)
        .unwrap();
    assert_eq!(loaded.handle.id(), before.id().untyped());
}

#[test]
fn a_tint_colours_one_instance_and_comes_off_again() {
    let (mut game, _root) = game(false);
    let [(own, mesh), (_, other)] = [(); 2].map(|()| flag(&mut game));
    let color = |game: &Game, mesh| {
        let material = &game.get::<MeshMaterial3d<StandardMaterial>>(mesh).0;
        game.app
            .world()
            .resource::<Assets<StandardMaterial>>()
            .get(material)
            .unwrap()
            .base_color
            .to_linear()
            .to_f32_array_no_alpha()
    };
    for green in [0.0, 0.5] {
        game.insert(own, Tint(Color::linear_rgb(1.0, green, 0.0)));
        game.step(10);
        assert_eq!([color(&game, mesh), color(&game, other)], [[0.5, green / 2.0, 0.0], [0.5; 3]]);
    }
    // Disabling and enabling keeps the meshes that the game may have changed.
    game.set_disabled(own, true);
    game.step(10);
    game.world().entity_mut(own).remove::<Tint>();
    game.run(30, &[10]);
    game.set_disabled(own, false);
    game.step(10);
    assert_eq!(color(&game, mesh), [0.5; 3]);
}
