//! The meshes, skins and morph targets of a glTF model, tied to the joints by node index.

use super::media::has_settled;
use super::shape::{AwaitingMeshes, Visuals};
use crate::generated::Generated;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joints, Loading};
use bevy::camera::visibility::DynamicSkinnedMeshBounds;
use bevy::ecs::entity_disabling::Disabled;
use bevy::gltf::{
    GltfExtras, GltfMaterialExtras, GltfMaterialName, GltfMesh, GltfMeshExtras, GltfMeshName,
    GltfNode, GltfSkin,
};
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// An instance's glTF file. Holding it keeps the meshes loaded.
#[derive(Component)]
pub(super) struct Model(#[expect(dead_code, reason = "it is only held")] Handle<Gltf>);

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

/// Loads the model of each instance that began disabled, so that it shows as soon as it is enabled.
pub(super) fn load_ahead(
    mut commands: Commands,
    table: Res<InstanceTable>,
    (assets, mut loading): (Res<AssetServer>, ResMut<Loading>),
    instances: Query<(Entity, &AgaInstance, &Joints), (With<Disabled>, Changed<Joints>)>,
    files: Option<Res<Assets<Gltf>>>,
) {
    for (entity, instance, joints) in instances.iter().filter(|_| files.is_some()) {
        if let Some((model, entry)) =
            joints.actor().and_then(|actor| actor.model.as_ref()).zip(table.get(instance.id()))
        {
            commands.entity(entity).try_insert(Model(loading.load(
                &assets,
                &entry.about.origin,
                &model.path,
            )));
        }
    }
}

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

/// Loads the model of each instance whose shapes are new, and spawns its meshes once that has come.
pub(super) fn spawn_meshes(
    mut commands: Commands,
    table: Res<InstanceTable>,
    (assets, mut loading): (Res<AssetServer>, ResMut<Loading>),
    mut vertices: ResMut<Assets<Mesh>>,
    mut instances: Query<(Entity, &AgaInstance, &Joints, &mut Visuals), With<AwaitingMeshes>>,
    gltf: Option<(
        Res<Assets<Gltf>>,
        Res<Assets<GltfNode>>,
        Res<Assets<GltfMesh>>,
        Res<Assets<GltfSkin>>,
    )>,
    scenes: Option<Res<Assets<WorldAsset>>>,
) {
    let Some((files, nodes, meshes, skins)) = gltf else { return };
    let mut normalized = bevy::platform::collections::HashSet::new();
    let mut labelled = HashMap::new();
    for (entity, instance, joints, mut visuals) in &mut instances {
        let actor = visuals.actor.clone();
        let Some((model, entry)) = actor.model.as_ref().zip(table.get(instance.id())) else {
            commands.entity(entity).try_remove::<(Model, AwaitingMeshes, Morphs)>();
            continue;
        };
        let path = entry.about.origin.path(&model.path);
        // Asking again for a file that has failed would read it again in every frame.
        let handle = match assets.get_handle(&path).filter(|_| !visuals.is_changed()) {
            Some(handle) => handle,
            None => loading.watch(assets.load(&path)),
        };
        commands.entity(entity).try_insert(Model(handle.clone()));
        let Some(file) = files.get(&handle).filter(|_| has_settled(&assets, handle.id().untyped()))
        else {
            continue;
        };
        let labels: &HashMap<_, _> = labelled.entry(handle.id()).or_insert_with(|| {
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
            let mirrored = skeleton.world_of(&skeleton.rest, index).scale.element_product() < 0.0;
            for primitive in &mesh.primitives {
                let of_file = primitive
                    .material
                    .as_ref()
                    .and_then(|material| file.materials.iter().position(|other| other == material));
                let label = of_file.map_or(GltfAssetLabel::DefaultMaterial, |index| {
                    GltfAssetLabel::Material { index, is_scale_inverted: mirrored }
                });
                let material: Handle<StandardMaterial> =
                    loading.watch(assets.load(path.clone().with_label(format!("{label}/std"))));
                let mut spawned = commands.spawn((
                    Mesh3d(primitive.mesh.clone()),
                    MeshMaterial3d(material),
                    ChildOf(parent),
                    Generated::Other,
                ));
                if let Some(own) = labels.get(&primitive.mesh.id()) {
                    copy_labels(*own, &mut spawned);
                }
                if let Some(skin) = &skin {
                    spawned.insert((skin.clone(), DynamicSkinnedMeshBounds));
                    if normalized.insert(primitive.mesh.id()) {
                        normalize_weights(&mut vertices, &primitive.mesh);
                    }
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

/// Some exporters leave a vertex's weights summing to more than 1, which would tear the skin.
fn normalize_weights(meshes: &mut Assets<Mesh>, handle: &Handle<Mesh>) {
    let weights =
        meshes.get(handle).and_then(|mesh| mesh.try_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT).ok());
    let off = |weights: &[f32; 4]| (weights.iter().sum::<f32>() - 1.0).abs() > 1e-3;
    if matches!(weights, Some(bevy::mesh::VertexAttributeValues::Float32x4(all)) if all.iter().any(off))
        && let Some(mut mesh) = meshes.get_mut(handle)
    {
        mesh.normalize_joint_weights();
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
