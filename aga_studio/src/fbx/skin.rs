//! A mesh's skin: its joints, their bind poses, and four weights for each vertex.

use super::numbers::matrix;
use super::tree::Tree;
use aga_core::export::Glb;
use aga_core::glam::Mat4;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use ufbx::{Mesh, SkinDeformer};

/// The most that Bevy draws in one skin.
const JOINTS: usize = 256;

/// The joints that move a vertex, as places in the skin's list. The weights add up to 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Influence {
    pub joints: [u8; 4],
    pub weights: [f32; 4],
}

pub(super) struct Skin {
    /// Its index in the model.
    pub index: usize,
    /// From the mesh's frame to the scene's, as the mesh was bound. The vertices are written so
    /// placed, and then the inverse of an inverse bind matrix is its joint's bind pose in the scene.
    pub to_scene: Mat4,
    /// For each of the mesh's vertices.
    pub influences: Vec<Influence>,
}

#[derive(Clone, Copy)]
struct Weight {
    joint: usize,
    weight: f64,
}

/// A vertex's weights, heaviest first. `bones` has the joint of each cluster.
fn weights_of(deformer: &SkinDeformer, bones: &[Option<usize>], vertex: usize) -> Vec<Weight> {
    let Some(vertex) = deformer.vertices.get(vertex) else { return Vec::new() };
    let all = deformer.weights.get(vertex.weight_begin as usize..).unwrap_or_default();
    let mut sums: BTreeMap<usize, f64> = BTreeMap::new();
    for own in all.iter().take(vertex.num_weights as usize) {
        if let Some(&Some(joint)) = bones.get(own.cluster_index as usize)
            && own.weight > 0.0
        {
            *sums.entry(joint).or_default() += own.weight.min(aga_core::limits::NUMBER);
        }
    }
    let mut weights: Vec<_> =
        sums.into_iter().map(|(joint, weight)| Weight { joint, weight }).collect();
    weights.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    weights
}

/// Writes the skin of the mesh that the joint `owner` carries, if it has one.
pub(super) fn write(
    glb: &mut Glb,
    tree: &Tree,
    owner: usize,
    mesh: &Mesh,
) -> Result<Option<Skin>, String> {
    let Some(deformer) = mesh.skin_deformers.first() else { return Ok(None) };
    let Some(first) = deformer.clusters.first() else { return Ok(None) };
    let name = &tree.joints[owner].name;
    if mesh.skin_deformers.len() > 1 {
        glb.notes.insert(format!("the mesh `{name}` has several skins; only the first is kept"));
    }
    let bound = matrix(&first.bind_to_world) * matrix(&first.geometry_to_bone);
    let to_scene = if bound.inverse().is_finite() { bound } else { Mat4::IDENTITY };
    let to_mesh = to_scene.inverse();

    let mut bones = Vec::new();
    let mut inverse_binds: BTreeMap<usize, Mat4> = BTreeMap::new();
    for cluster in &deformer.clusters {
        let bone = cluster.bone_node.as_deref().and_then(|node| tree.index(node));
        inverse_binds.extend(bone.map(|bone| (bone, matrix(&cluster.geometry_to_bone) * to_mesh)));
        bones.push(bone);
    }

    let mut vertices = Vec::new();
    let mut crowded = 0_usize;
    for vertex in 0..mesh.num_vertices {
        let mut weights = weights_of(deformer, &bones, vertex);
        crowded += usize::from(weights.len() > 4);
        weights.truncate(4);
        if weights.is_empty() {
            // In FBX such a vertex follows its mesh. In glTF it would fall to the origin.
            inverse_binds.entry(owner).or_insert(to_mesh);
            weights.push(Weight { joint: owner, weight: 1.0 });
        }
        vertices.push(weights);
    }
    if crowded > 0 {
        glb.notes.insert(format!(
            "the mesh `{name}` has more than four skin weights on {crowded} of its vertices; \
             the four heaviest are kept"
        ));
    }

    // Joints that move no vertex stay while there is room, for the sake of their bind poses.
    if inverse_binds.len() > JOINTS {
        let used: BTreeSet<usize> = vertices.iter().flatten().map(|own| own.joint).collect();
        inverse_binds.retain(|joint, _| used.contains(joint));
    }
    if inverse_binds.len() > JOINTS {
        return Err(format!(
            "it is skinned to {} joints, and Bevy draws at most {JOINTS}; split the mesh",
            inverse_binds.len()
        ));
    }
    let joints: Vec<usize> = inverse_binds.keys().copied().collect();
    let mut numbers: Vec<f32> = Vec::new();
    for inverse_bind in inverse_binds.values() {
        if !inverse_bind.is_finite() {
            return Err("its skin has a bind pose that is not finite".into());
        }
        // Rounding must leave the last row as glTF demands it.
        let mut inverse_bind = *inverse_bind;
        inverse_bind.w_axis.w = 1.0;
        numbers.extend(inverse_bind.to_cols_array());
    }
    let matrices = glb.floats(&numbers, 16, None, false);
    let index = glb.push("skins", json!({ "joints": joints, "inverseBindMatrices": matrices }));
    let influences = vertices.iter().map(|weights| influence(weights, &joints)).collect();
    Ok(Some(Skin { index, to_scene, influences }))
}

/// Normalises at most four weights. `joints` is the skin's list, which is in order.
fn influence(weights: &[Weight], joints: &[usize]) -> Influence {
    let total: f64 = weights.iter().map(|own| own.weight).sum();
    let mut influence = Influence::default();
    for (slot, own) in weights.iter().enumerate() {
        influence.joints[slot] = joints.binary_search(&own.joint).unwrap_or(0) as u8;
        influence.weights[slot] = (own.weight / total) as f32;
    }
    influence
}
