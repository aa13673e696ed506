//! The meshes, skins and morph targets of a glTF model, tied to the joints by node index.

use super::burst::Burst;
use super::fit::{NewMesh, leading_joint};
use super::model_file::Model;
use super::shape::{AwaitingMeshes, Untied, Visuals};
use super::skins::ModelSkin;
use crate::generated::Generated;
use crate::stage::InstanceTable;
use crate::{AgaInstance, Joints, Loading};
use aga_core::rig::Skeleton;
use bevy::ecs::system::SystemParam;
use bevy::gltf::{
    GltfExtras, GltfMaterialExtras, GltfMaterialName, GltfMesh, GltfMeshExtras, GltfMeshName,
    GltfNode, GltfPrimitive, GltfSkin,
};
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use std::sync::Arc;

/// The meshes of an instance's model have been spawned below it. It comes again after a reload.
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

/// The assets that a glTF file is loaded into.
#[derive(SystemParam)]
pub(super) struct ModelAssets<'w> {
    server: Res<'w, AssetServer>,
    files: Res<'w, Assets<Gltf>>,
    nodes: Res<'w, Assets<GltfNode>>,
    meshes: Res<'w, Assets<GltfMesh>>,
    vertices: Res<'w, Assets<Mesh>>,
    skins: Res<'w, Assets<GltfSkin>>,
    scenes: Option<Res<'w, Assets<WorldAsset>>>,
}

impl ModelAssets<'_> {
    /// The skin of a node, in terms of the actor's joints. `joint_of` gives each node's.
    fn skin(&self, node: &GltfNode, joint_of: &HashMap<usize, usize>) -> Option<ModelSkin> {
        let skin = self.skins.get(node.skin.as_ref()?)?;
        let joints =
            skin.joints.iter().map(|node| joint_of.get(&self.nodes.get(node)?.index).copied());
        let inverse_bindposes = skin.inverse_bind_matrices.clone();
        Some(ModelSkin { joints: joints.collect::<Option<_>>()?, inverse_bindposes })
    }

    fn material(&self, model: &Model, file: &Gltf, of: &GltfPrimitive) -> Handle<StandardMaterial> {
        let own = of.material.as_ref();
        let index =
            own.and_then(|material| file.materials.iter().position(|other| other == material));
        // A mirrored node has the plain material too, since its triangles are reversed.
        let label = index.map_or(GltfAssetLabel::DefaultMaterial, |index| {
            GltfAssetLabel::Material { index, is_scale_inverted: false }
        });
        self.server.load(model.path.clone().with_label(format!("{label}/std")))
    }
}

/// What the instances of one actor have in common.
struct Common<'a> {
    labels: HashMap<AssetId<Mesh>, EntityRef<'a>>,
    /// Each joint that stands for a node with a mesh or with extras.
    nodes: Vec<(usize, &'a GltfNode, Option<ModelSkin>)>,
    /// The meshes of those nodes that have skin weights.
    weighted: HashSet<AssetId<Mesh>>,
}

impl<'a> Common<'a> {
    fn of(assets: &'a ModelAssets, file: &Gltf, skeleton: &Skeleton) -> Self {
        let joints = skeleton.joints.iter().enumerate();
        let joints = joints.filter_map(|(index, joint)| Some((joint.node?, index)));
        let joint_of = joints.clone().collect();
        let nodes = joints.filter_map(|(node, joint)| {
            let node = assets.nodes.get(file.nodes.get(node)?)?;
            (node.mesh.is_some() || node.extras.is_some())
                .then(|| (joint, node, assets.skin(node, &joint_of)))
        });
        let labels = assets.scenes.as_deref().map(|scenes| bevys_meshes(file, scenes));
        let nodes: Vec<_> = nodes.collect();
        let meshes = nodes.iter().filter_map(|(_, node, _)| assets.meshes.get(node.mesh.as_ref()?));
        let meshes = meshes.flat_map(|mesh| &mesh.primitives).map(|primitive| primitive.mesh.id());
        let weighted = meshes
            .filter(|id| assets.vertices.get(*id).and_then(leading_joint).is_some())
            .collect();
        Self { labels: labels.unwrap_or_default(), nodes, weighted }
    }
}

/// The morph targets of a joint's mesh, at rest.
fn morphs_of(skeleton: &Skeleton, joint: usize) -> Option<MorphWeights> {
    let slots = skeleton.morphs.iter().zip(&skeleton.rest[skeleton.joints.len()..]);
    let weights =
        slots.filter(|(morph, _)| morph.joint == joint).map(|(_, slot)| slot.translation.x);
    MorphWeights::new(weights.collect(), None).ok().filter(|own| !own.weights().is_empty())
}

/// Spawns the meshes of each instance whose shapes are new, once its model has come, and ties them to its joints.
///
/// Those of one that has gained or lost [`Jointless`](crate::Jointless) stay, and are only tied again.
pub(super) fn spawn_meshes(
    mut burst: Burst,
    (assets, mut loading): (ModelAssets, ResMut<Loading>),
    mut table: ResMut<InstanceTable>,
    mut instances: Query<
        (Entity, &AgaInstance, &mut Visuals, Option<&Model>, Has<AwaitingMeshes>),
        Or<(With<AwaitingMeshes>, With<Untied>)>,
    >,
) {
    let mut commands = burst.commands();
    let mut known = HashMap::new();
    for (root, instance, mut visuals, model, is_new) in &mut instances {
        let actor = visuals.actor.clone();
        if actor.model.is_none() {
            commands.entity(root).try_remove::<(AwaitingMeshes, Untied, Morphs)>();
            continue;
        }
        let Some((model, entry)) = model.zip(table.get_mut(instance.id())) else { continue };
        let Some(file) = assets.files.get(&model.file) else { continue };
        let (skeleton, joints) = (&actor.skeleton, &mut entry.joints);
        let Common { labels, nodes, weighted } = known
            .entry((model.file.id(), Arc::as_ptr(&actor)))
            .or_insert_with(|| Common::of(&assets, file, skeleton));
        let mut old = std::mem::take(&mut visuals.meshes).into_iter().map(|(_, mesh)| mesh);
        for &(index, node, ref skin) in &*nodes {
            let mesh = node.mesh.as_ref().and_then(|mesh| assets.meshes.get(mesh));
            let morphs = mesh.and_then(|_| morphs_of(skeleton, index));
            for primitive in mesh.into_iter().flat_map(|mesh| &mesh.primitives) {
                // One with no weights stays on its node, even if that has a skin.
                let skin = skin.as_ref().filter(|_| weighted.contains(&primitive.mesh.id()));
                let needs_joint = skin.is_none() || morphs.is_some();
                let joint = match needs_joint {
                    true => joints.ask(&mut commands, root, index),
                    false => joints.list().at(index).filter(|_| !joints.list().is_jointless()),
                };
                let entity = if is_new { None } else { old.next() }.unwrap_or_else(|| {
                    let material = loading.watch(assets.material(model, file, primitive));
                    let mut spawned = commands.spawn((
                        Mesh3d(primitive.mesh.clone()),
                        MeshMaterial3d(material),
                        if needs_joint { Generated::Other } else { Generated::Skin },
                        NewMesh::default(),
                    ));
                    if let Some(own) = labels.get(&primitive.mesh.id()) {
                        copy_labels(*own, &mut spawned);
                    }
                    spawned.id()
                });
                visuals.meshes.push((index, entity));
                let Ok(mut own) = commands.get_entity(entity) else { continue };
                own.try_insert(ChildOf(joint.unwrap_or(root)));
                if let Some(skin) = skin {
                    skin.tie(&mut own, root, joints.list());
                }
                if let Some(joint) = joint.filter(|_| is_new && morphs.is_some()) {
                    own.try_insert(MeshMorphWeights::Reference(joint));
                }
            }
            let Some(mut joint) =
                joints.list().at(index).and_then(|own| commands.get_entity(own).ok())
            else {
                continue;
            };
            if let Some(extras) = &node.extras {
                joint.try_insert(extras.clone());
            }
            if let Some(morphs) = morphs.filter(|_| is_new) {
                joint.try_insert(morphs);
                commands.entity(root).try_insert(Morphs);
            }
        }
        old.for_each(|mesh| commands.entity(mesh).try_despawn());
        visuals.look = None;
        commands.entity(root).try_remove::<(AwaitingMeshes, Untied)>();
        if is_new {
            commands.queue(move |world: &mut World| {
                if world.get_entity(root).is_ok() {
                    world.trigger(ModelReady { entity: root });
                }
            });
        }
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
        for (morph, &weight) in actor.skeleton.morphs.iter().zip(&entry.about.morph_weights) {
            if let Some(mut node) = joints.at(morph.joint).and_then(|own| nodes.get_mut(own).ok())
                && node.weights().get(morph.index).is_some_and(|old| *old != weight)
            {
                node.weights_mut()[morph.index] = weight;
            }
        }
    }
}
