//! Putting right the mesh entities of a glTF file, whether they are an actor's or those of a `MESH`'s scene.

use super::burst::Burst;
use super::mirror::Winding;
use super::shape::Shape;
use super::skins::JointlessSkin;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, NoFrustumCulling};
use bevy::ecs::entity_disabling::Disabled;
use bevy::mesh::VertexAttributeValues;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::pbr::skins_use_uniform_buffers;
use bevy::prelude::*;
use bevy::render::batching::NoAutomaticBatching;
use bevy::render::render_resource::Face;
use bevy::render::renderer::RenderDevice;
use bevy::world_serialization::WorldInstanceReady;

/// On a mesh of a glTF file, until [`fit_meshes`] has seen it.
#[derive(Component, Default)]
#[require(Winding)]
#[component(storage = "SparseSet")]
pub(super) struct NewMesh {
    /// Whether it has the material that Bevy gives a mirrored node, which shows the back of each triangle.
    shows_backs: bool,
}

/// Marks the meshes that Bevy has spawned for a `MESH`.
pub(super) fn mark_scene(
    ready: On<WorldInstanceReady>,
    mut commands: Commands,
    shapes: Query<(), (With<Shape>, Allow<Disabled>)>,
    children: Query<&Children, Allow<Disabled>>,
    meshes: Query<Option<&MeshMaterial3d<StandardMaterial>>, (With<Mesh3d>, Allow<Disabled>)>,
    materials: Res<Assets<StandardMaterial>>,
) {
    if !shapes.contains(ready.entity) {
        return;
    }
    for entity in children.iter_descendants(ready.entity) {
        let Ok(material) = meshes.get(entity) else { continue };
        let material = material.and_then(|material| materials.get(&material.0));
        let shows_backs = material.is_some_and(|material| material.cull_mode == Some(Face::Front));
        commands.entity(entity).try_insert(NewMesh { shows_backs });
    }
}

/// The index in its skin of the joint that does most to move a mesh's first vertex. `None` if it has no skin weights.
pub(super) fn leading_joint(mesh: &Mesh) -> Option<usize> {
    use VertexAttributeValues::{Float32x4, Uint16x4};
    let joints = mesh.try_attribute_option(Mesh::ATTRIBUTE_JOINT_INDEX);
    match (joints, mesh.try_attribute_option(Mesh::ATTRIBUTE_JOINT_WEIGHT)) {
        (Ok(Some(Uint16x4(joints))), Ok(Some(Float32x4(weights)))) => {
            let pairs = joints.first()?.iter().zip(weights.first()?);
            pairs.max_by(|a, b| a.1.total_cmp(b.1)).map(|(joint, _)| usize::from(*joint))
        }
        // A game may keep its vertices in the renderer alone.
        (Err(_), _) => Some(0),
        _ => None,
    }
}

/// Some exporters leave a vertex's weights summing to more than 1, which would tear the skin.
fn normalize_weights(meshes: &mut Assets<Mesh>, id: AssetId<Mesh>) {
    let weights =
        meshes.get(id).and_then(|mesh| mesh.try_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT).ok());
    let off = |weights: &[f32; 4]| (weights.iter().sum::<f32>() - 1.0).abs() > 1e-3;
    if matches!(weights, Some(VertexAttributeValues::Float32x4(all)) if all.iter().any(off))
        && let Some(mut mesh) = meshes.get_mut(id)
    {
        mesh.normalize_joint_weights();
    }
}

/// Makes each new mesh's skin and morphs agree with its vertices, as the renderer demands, and has it follow mirrors.
pub(super) fn fit_meshes(
    mut burst: Burst,
    new: Query<
        (Entity, &NewMesh, &Mesh3d, Option<&SkinnedMesh>, Option<&JointlessSkin>),
        Allow<Disabled>,
    >,
    mut meshes: ResMut<Assets<Mesh>>,
    bind_poses: Option<Res<Assets<SkinnedMeshInverseBindposes>>>,
    device: Option<Res<RenderDevice>>,
) {
    let binds_each =
        !new.is_empty() && device.is_some_and(|own| skins_use_uniform_buffers(&own.limits()));
    let mut commands = burst.commands();
    let mut normalized = bevy::platform::collections::HashSet::new();
    for (entity, new, handle, skin, jointless) in &new {
        let mut entity = commands.entity(entity);
        entity.try_remove::<NewMesh>();
        let Some(mesh) = meshes.get(&handle.0) else { continue };
        // In WebGL 2 a batch has one skin. Bevy would mark these a frame too late, once it has batched them for good.
        if binds_each && (skin.is_some() || mesh.try_has_morph_targets().unwrap_or(true)) {
            entity.try_insert(NoAutomaticBatching);
        }
        match mesh.try_has_morph_targets() {
            // Weights have no limit, so no box is sure to hold it.
            Ok(true) => _ = entity.try_insert(NoFrustumCulling),
            Ok(false) => _ = entity.try_remove::<MeshMorphWeights>(),
            Err(_) => {}
        }
        let winding = match skin.zip(skin.and_then(|_| leading_joint(mesh))) {
            Some((skin, index)) => {
                let poses =
                    jointless.map_or(&skin.inverse_bindposes, |own| &own.skin.inverse_bindposes);
                let poses = bind_poses.as_ref().and_then(|all| all.get(poses));
                let pose = poses.and_then(|poses| poses.get(index));
                let is_mirrored = pose.is_some_and(|pose| pose.determinant() < 0.0);
                if normalized.insert(handle.0.id()) {
                    normalize_weights(&mut meshes, handle.0.id());
                }
                Winding::new(Some(index), new.shows_backs != is_mirrored)
            }
            None => {
                // One with no weights stays on its node, even if that has a skin.
                entity.try_remove::<(SkinnedMesh, DynamicSkinnedMeshBounds)>();
                Winding::new(None, new.shows_backs)
            }
        };
        entity.try_insert(winding);
    }
}
