//! The meshes, skins and morph targets of a glTF model, tied to the joints by node index.

use super::fit::NewMesh;
use super::model_file::Model;
use super::shape::{AwaitingMeshes, Visuals};
use crate::generated::Generated;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joints, Loading};
use bevy::camera::visibility::DynamicSkinnedMeshBounds;
use bevy::gltf::{
    GltfExtras, GltfMaterialExtras, GltfMaterialName, GltfMesh, GltfMeshExtras, GltfMeshName,
    GltfNode, GltfSkin,
};
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// The meshes of an instance's model have been spawned below its joints. It comes again after a reload.
///
/// Each has the `Name`, `GltfMaterialName` and extras that Bevy's own scenes give it, so now is the time to swap a material.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct ModelReady {
    /// The instance.
    pub entity: Entity,
}

/// On an instance whose model has morph targets.
#[derive(Component)]
pub(super) struct Morphs;

/// The entity that Bevy's loader has made for each of a file's primitives, in the file's own scenes.
fn bevys_meshes<'a>(
    file: &Gltf,
    scenes: &'a Assets<WorldAsset>,
) -> HashMap<AssetId<Mesh>, EntityRef<'a>> {
    let entities = file
        .scenes
        .iter()
        .filter_map(|scene| scenes.get(scene))
        .flat_map(|scene| scene.world.iter_entities());
    entities.filter_map(|entity| Some((entity.get::<Mesh3d>()?.id(), entity))).collect()
}

/// Gives a mesh the names and extras of Bevy's own, and the turn that undoes any conversion of its coordinates.
fn copy_labels(from: EntityRef, to: &mut EntityCommands) {
    fn copy<C: Component + Clone>(from: EntityRef, to: &mut EntityCommands) {
        if let Some(component) = from.get::<C>() {
            to.insert(component.clone());
        }
    }
    copy::<Transform>(from, to);
    copy::<Name>(from, to);
    copy::<GltfMeshName>(from, to);
    copy::<GltfMaterialName>(from, to);
    copy::<GltfExtras>(from, to);
    copy::<GltfMeshExtras>(from, to);
    copy::<GltfMaterialExtras>(from, to);
}

/// Spawns the meshes of each instance whose shapes are new, once its model has come.
pub(super) fn spawn_meshes(
    mut commands: Commands,
    (assets, mut loading): (Res<AssetServer>, ResMut<Loading>),
    mut instances: Query<(Entity, &Joints, &mut Visuals, Option<&Model>), With<AwaitingMeshes>>,
    (files, nodes): (Res<Assets<Gltf>>, Res<Assets<GltfNode>>),
    (meshes, skins): (Res<Assets<GltfMesh>>, Res<Assets<GltfSkin>>),
    scenes: Option<Res<Assets<WorldAsset>>>,
) {
    let mut labelled = HashMap::new();
    for (entity, joints, mut visuals, model) in &mut instances {
        let actor = visuals.actor.clone();
        if actor.model.is_none() {
            commands.entity(entity).try_remove::<(AwaitingMeshes, Morphs)>();
            continue;
        }
        let Some(model) = model else { continue };
        let Some(file) = files.get(&model.file) else { continue };
        let labels: &HashMap<_, _> = labelled.entry(model.file.id()).or_insert_with(|| {
            scenes.as_deref().map(|scenes| bevys_meshes(file, scenes)).unwrap_or_default()
        });
        let skeleton = &actor.skeleton;
        let entities: HashMap<_, _> = skeleton
            .joints
            .iter()
            .zip(joints.entities())
            .filter_map(|(joint, entity)| Some((joint.node?, *entity)))
            .collect();
        visuals.meshes.drain(..).for_each(|(_, mesh)| commands.entity(mesh).try_despawn());
        for (index, joint) in skeleton.joints.iter().enumerate() {
            let Some((node, &parent)) = joint
                .node
                .and_then(|node| nodes.get(file.nodes.get(node)?).zip(entities.get(&node)))
            else {
                continue;
            };
            if let Some(extras) = &node.extras {
                commands.entity(parent).try_insert(extras.clone());
            }
            let Some(mesh) = node.mesh.as_ref().and_then(|mesh| meshes.get(mesh)) else { continue };
            let skin = node.skin.as_ref().and_then(|skin| skins.get(skin)).and_then(|skin| {
                let joints = skin
                    .joints
                    .iter()
                    .map(|node| entities.get(&nodes.get(node)?.index).copied())
                    .collect::<Option<_>>()?;
                Some(SkinnedMesh { inverse_bindposes: skin.inverse_bind_matrices.clone(), joints })
            });
            let targets =
                skeleton.morphs.iter().enumerate().filter(|(_, morph)| morph.joint == index);
            let weights: Vec<_> = targets
                .map(|(morph, _)| skeleton.rest[skeleton.joints.len() + morph].translation.x)
                .collect();
            let morphs = MorphWeights::new(weights, None)
                .ok()
                .filter(|weights| !weights.weights().is_empty());
            for primitive in &mesh.primitives {
                let of_file = primitive
                    .material
                    .as_ref()
                    .and_then(|material| file.materials.iter().position(|other| other == material));
                // A mirrored node has the plain material too, since its triangles are reversed.
                let label = of_file.map_or(GltfAssetLabel::DefaultMaterial, |index| {
                    GltfAssetLabel::Material { index, is_scale_inverted: false }
                });
                let material: Handle<StandardMaterial> = loading
                    .watch(assets.load(model.path.clone().with_label(format!("{label}/std"))));
                let mut spawned = commands.spawn((
                    Mesh3d(primitive.mesh.clone()),
                    MeshMaterial3d(material),
                    ChildOf(parent),
                    Generated::Other,
                    NewMesh::default(),
                ));
                if let Some(own) = labels.get(&primitive.mesh.id()) {
                    copy_labels(*own, &mut spawned);
                }
                if let Some(skin) = &skin {
                    spawned.insert((skin.clone(), DynamicSkinnedMeshBounds));
                }
                if morphs.is_some() {
                    spawned.insert(MeshMorphWeights::Reference(parent));
                }
                visuals.meshes.push((index, spawned.id()));
            }
            if let Some(morphs) = morphs {
                commands.entity(parent).try_insert(morphs);
                commands.entity(entity).try_insert(Morphs);
            }
        }
        visuals.look = None;
        commands.entity(entity).try_remove::<AwaitingMeshes>();
        commands.queue(move |world: &mut World| {
            if world.get_entity(entity).is_ok() {
                world.trigger(ModelReady { entity });
            }
        });
    }
}

/// Hands Bevy the morph weights that came with each body's latest pose.
pub(super) fn write_morph_weights(
    table: Res<InstanceTable>,
    instances: Query<(&AgaInstance, &Joints), With<Morphs>>,
    mut nodes: Query<&mut MorphWeights>,
    mut meshes: Query<&mut GlobalTransform, With<MeshMorphWeights>>,
) {
    // Bevy ties a mesh to its weights only when the mesh changes, and a frame after it comes into view.
    if !instances.is_empty() {
        meshes.iter_mut().for_each(|mut mesh| mesh.set_changed());
    }
    for (instance, joints) in &instances {
        let Some((entry, actor)) = table.get(instance.id()).zip(joints.actor()) else { continue };
        for (morph, &weight) in actor.skeleton.morphs.iter().zip(&entry.morph_weights) {
            if let Ok(mut node) = nodes.get_mut(joints.entities()[morph.joint])
                && node.weights().get(morph.index).is_some_and(|old| *old != weight)
            {
                node.weights_mut()[morph.index] = weight;
            }
        }
    }
}
