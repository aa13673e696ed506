//! The box around a model's meshes at rest.

use super::nodes::Nodes;
use crate::gltf::data::Data;
use crate::gltf::json::{Accessor, Attributes, Root, item};
use glam::{BVec3, Mat4, Vec3};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// Vertices that are measured one by one. Past this, a mesh's declared box stands for it.
const EXACT_VERTICES: usize = 2_000_000;

struct Measure<'a> {
    root: &'a Root,
    data: &'a Data<'a>,
    vertices_left: usize,
    min: Vec3,
    max: Vec3,
}

/// The least and greatest corners, in actor space, if there is any vertex.
pub(super) fn measure(
    root: &Root,
    data: &Data,
    nodes: &Nodes,
) -> Result<Option<(Vec3, Vec3)>, String> {
    let mut world: Vec<Mat4> = Vec::new();
    for (joint, rest) in nodes.skeleton.joints.iter().zip(&nodes.skeleton.rest) {
        let local =
            Mat4::from_scale_rotation_translation(rest.scale, rest.rotation, rest.translation);
        let placed = joint.parent.map_or(local, |parent| world[parent] * local);
        world.push(placed);
    }
    let (min, max) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
    let mut measure = Measure { root, data, vertices_left: EXACT_VERTICES, min, max };
    let mut skins: BTreeMap<usize, Vec<Mat4>> = BTreeMap::new();
    for &(joint, node) in &nodes.meshes {
        let node = &root.nodes[node];
        let Some(mesh) = node.mesh else { continue };
        if let Some(skin) = node.skin
            && let Entry::Vacant(entry) = skins.entry(skin)
        {
            item(&root.skins, skin, "skin")?;
            let matrices = skin_matrices(root, data, nodes, &world, skin);
            entry.insert(matrices.map_err(|why| format!("skin {skin}: {why}"))?);
        }
        let skin = node.skin.and_then(|skin| skins.get(&skin)).map(Vec::as_slice);
        for primitive in &item(&root.meshes, mesh, "mesh")?.primitives {
            measure
                .primitive(&primitive.attributes, world[joint], skin)
                .map_err(|why| format!("mesh {mesh}: {why}"))?;
        }
    }
    Ok(measure.min.is_finite().then_some((measure.min, measure.max)))
}

/// For each joint of a skin, the matrix from the mesh to actor space.
fn skin_matrices(
    root: &Root,
    data: &Data,
    nodes: &Nodes,
    world: &[Mat4],
    index: usize,
) -> Result<Vec<Mat4>, String> {
    let skin = item(&root.skins, index, "skin")?;
    let mut matrices = Vec::new();
    for &node in &skin.joints {
        let joint = *item(&nodes.joints, node, "node")?;
        matrices.push(world[joint.ok_or_else(|| format!("node {node} is not in the scene"))?]);
    }
    if let Some(accessor) = skin.inverse_bind_matrices {
        let numbers = data.numbers(accessor, "MAT4")?;
        if numbers.len() / 16 < matrices.len() {
            return Err("it has fewer inverse bind matrices than joints".into());
        }
        for (matrix, inverse) in matrices.iter_mut().zip(numbers.chunks_exact(16)) {
            *matrix *= Mat4::from_cols_slice(inverse);
        }
    }
    Ok(matrices)
}

fn declared_box(accessor: &Accessor) -> Option<(Vec3, Vec3)> {
    let min = Vec3::from_slice(accessor.min.as_deref()?.get(..3)?);
    Some((min, Vec3::from_slice(accessor.max.as_deref()?.get(..3)?)))
}

impl Measure<'_> {
    fn include(&mut self, point: Vec3) {
        if point.is_finite() {
            self.min = self.min.min(point);
            self.max = self.max.max(point);
        }
    }

    fn primitive(
        &mut self,
        attributes: &Attributes,
        world: Mat4,
        skin: Option<&[Mat4]>,
    ) -> Result<(), String> {
        let Some(position) = attributes.position else { return Ok(()) };
        self.data.spend(3)?;
        let accessor = item(&self.root.accessors, position, "accessor")?;
        let Some(left) = self.vertices_left.checked_sub(accessor.count) else {
            let matrix = skin.and_then(|skin| skin.first().copied()).unwrap_or(world);
            if let Some((min, max)) = declared_box(accessor) {
                for corner in 0..8 {
                    let high = BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
                    self.include(matrix.transform_point3(Vec3::select(high, max, min)));
                }
            }
            return Ok(());
        };
        self.vertices_left = left;
        let positions = self.data.numbers(position, "VEC3")?;
        let points = positions.chunks_exact(3).map(Vec3::from_slice);
        let (Some(skin), Some(joints), Some(weights)) =
            (skin, attributes.joints, attributes.weights)
        else {
            for point in points {
                self.include(world.transform_point3(point));
            }
            return Ok(());
        };
        let joints = self.data.numbers(joints, "VEC4")?;
        let weights = self.data.numbers(weights, "VEC4")?;
        if joints.len() / 4 != accessor.count || weights.len() != joints.len() {
            return Err("its positions, joints and weights differ in number".into());
        }
        for (point, (joints, weights)) in
            points.zip(joints.chunks_exact(4).zip(weights.chunks_exact(4)))
        {
            let (mut sum, mut total) = (Vec3::ZERO, 0.0_f32);
            for (&joint, &weight) in joints.iter().zip(weights) {
                if weight > 0.0 {
                    let matrix = item(skin, joint as usize, "its skin's joint")?;
                    sum += matrix.transform_point3(point) * weight;
                    total += weight;
                }
            }
            self.include(sum / total);
        }
        Ok(())
    }
}
