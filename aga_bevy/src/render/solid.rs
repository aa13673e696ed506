//! Meshes and materials for shapes, shared by all the instances of an actor.

use super::color::{color, hue};
use super::mirror::Winding;
use super::shape::Shape;
use crate::Loading;
use aga_core::motion::Actor;
use aga_core::rig::{Geometry, TriangleMesh};
use bevy::asset::RenderAssetUsages;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use std::sync::{Arc, Weak};

#[derive(Resource, Default)]
pub(super) struct MeshCache {
    /// By the actor's address.
    actors: HashMap<usize, ActorMeshes>,
    textured: Vec<AwaitedTexture>,
}

struct ActorMeshes {
    /// Keeps the actor's address from being reused while this is in the cache.
    actor: Weak<Actor>,
    /// For each shape that has been drawn.
    shapes: Vec<Option<Handles>>,
}

#[derive(Clone)]
struct Handles {
    mesh: Handle<Mesh>,
    material: Handle<StandardMaterial>,
}

/// A material whose texture has not come yet.
struct AwaitedTexture {
    image: Handle<Image>,
    material: AssetId<StandardMaterial>,
}

pub(super) fn mesh(triangles: &TriangleMesh) -> Mesh {
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, triangles.positions.clone())
        .with_inserted_indices(Indices::U32(triangles.indices.clone()));
    if !triangles.uvs.is_empty() {
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, triangles.uvs.clone());
    }
    if triangles.normals.is_empty() {
        return mesh.with_duplicated_vertices().with_computed_flat_normals();
    }
    mesh.with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, triangles.normals.clone())
}

/// A colour for shapes that give none: one hue for each actor, with round shapes lighter.
fn usual_color(shape: &Shape) -> Color {
    Color::oklch(
        if matches!(shape.def().geometry, Geometry::Sphere(_)) { 0.8 } else { 0.66 },
        0.11,
        hue(&shape.actor.name),
    )
}

/// Gives each new shape its mesh and its material.
pub(super) fn spawn_meshes(
    mut commands: Commands,
    shapes: Query<(Entity, &Shape), Added<Shape>>,
    mut cache: ResMut<MeshCache>,
    (mut meshes, mut materials): (ResMut<Assets<Mesh>>, ResMut<Assets<StandardMaterial>>),
    (assets, mut loading): (Res<AssetServer>, ResMut<Loading>),
) {
    let MeshCache { actors, textured } = &mut *cache;
    actors.retain(|_, cached| cached.actor.strong_count() > 0);
    for (entity, shape) in &shapes {
        let def = shape.def();
        let ActorMeshes { shapes: known, .. } =
            actors.entry(Arc::as_ptr(&shape.actor).addr()).or_insert_with(|| ActorMeshes {
                actor: Arc::downgrade(&shape.actor),
                shapes: vec![None; shape.actor.shapes.len()],
            });
        if known[shape.index].is_none() {
            let Some(triangles) = def.geometry.triangles() else { continue };
            let shared_with = |same: &dyn Fn(&aga_core::rig::Shape) -> bool| {
                shape
                    .actor
                    .shapes
                    .iter()
                    .zip(known.iter())
                    .take(256)
                    .find_map(|(other, handles)| handles.clone().filter(|_| same(other)))
            };
            let own_mesh = shared_with(&|other| other.geometry == def.geometry)
                .map_or_else(|| meshes.add(mesh(&triangles)), |shared| shared.mesh);
            let material = shared_with(&|other| {
                other.material == def.material && def.material.color.is_some()
            })
            .map(|shared| shared.material)
            .unwrap_or_else(|| {
                let texture = def
                    .material
                    .texture
                    .as_ref()
                    .map(|path| loading.load(&assets, &shape.origin, path));
                let base_color = def.material.color.map_or_else(
                    || if texture.is_some() { Color::WHITE } else { usual_color(shape) },
                    color,
                );
                let material = materials.add(StandardMaterial {
                    base_color,
                    base_color_texture: texture.clone(),
                    perceptual_roughness: def.material.roughness,
                    metallic: def.material.metallic,
                    emissive: (base_color.to_linear() * def.material.glow * 4.0).with_alpha(0.0),
                    alpha_mode: if base_color.alpha() < 1.0 {
                        AlphaMode::Blend
                    } else {
                        AlphaMode::Opaque
                    },
                    ..default()
                });
                textured
                    .extend(texture.map(|image| AwaitedTexture { image, material: material.id() }));
                material
            });
            known[shape.index] = Some(Handles { mesh: own_mesh, material });
        }
        if let Some(Handles { mesh, material }) = known[shape.index].clone() {
            commands.entity(entity).try_insert((
                Mesh3d(mesh),
                MeshMaterial3d(material),
                Winding::default(),
            ));
        }
    }
}

/// Bevy draws nothing with a material whose texture is missing, so such a material goes without.
pub(super) fn drop_failed_textures(
    mut cache: ResMut<MeshCache>,
    assets: Res<AssetServer>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    cache.textured.retain(|AwaitedTexture { image, material }| {
        let state = assets.load_state(image);
        if state.is_failed()
            && let Some(mut material) = materials.get_mut(*material)
        {
            material.base_color_texture = None;
        }
        !(state.is_failed() || state.is_loaded())
    });
}
