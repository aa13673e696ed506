//! The boxes around a model's meshes at rest, and around the vertices of each joint.

use super::bind::{SkinJoint, skin_joints};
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
    /// Each joint in actor space.
    world: &'a [Mat4],
    flesh: Vec<Option<(Vec3, Vec3)>>,
}

/// The least and greatest corners, in actor space, if there is any vertex. Fills in each joint's `art`.
pub(super) fn measure(
    root: &Root,
    data: &Data,
    nodes: &mut Nodes,
) -> Result<Option<(Vec3, Vec3)>, String> {
    let world = nodes.matrices();
    let (min, max, flesh) = (Vec3::INFINITY, Vec3::NEG_INFINITY, vec![None; world.len()]);
    let mut measure =
        Measure { root, data, vertices_left: EXACT_VERTICES, min, max, world: &world, flesh };
    let mut skins: BTreeMap<usize, Vec<SkinJoint>> = BTreeMap::new();
    for &(joint, node) in &nodes.meshes {
        let node = &root.nodes[node];
        let Some(mesh) = node.mesh else { continue };
        nodes.skeleton.joints[joint].art.has_mesh = true;
        if let Some(skin) = node.skin
            && let Entry::Vacant(entry) = skins.entry(skin)
        {
            item(&root.skins, skin, "skin")?;
            let joints = skin_joints(root, data, nodes, skin);
            entry.insert(joints.map_err(|why| format!("skin {skin}: {why}"))?);
        }
        let skin = node.skin.and_then(|skin| skins.get(&skin)).map(Vec::as_slice);
        for primitive in &item(&root.meshes, mesh, "mesh")?.primitives {
            measure
                .primitive(&primitive.attributes, joint, skin)
                .map_err(|why| format!("mesh {mesh}: {why}"))?;
        }
    }
    for (joint, flesh) in nodes.skeleton.joints.iter_mut().zip(measure.flesh) {
        joint.art.flesh = flesh;
    }
    Ok(measure.min.is_finite().then_some((measure.min, measure.max)))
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

    /// Adds to a joint's flesh a point in its own frame.
    fn give(&mut self, joint: usize, point: Vec3) {
        if point.is_finite() {
            let (low, high) = self.flesh[joint].unwrap_or((point, point));
            self.flesh[joint] = Some((low.min(point), high.max(point)));
        }
    }

    fn primitive(
        &mut self,
        attributes: &Attributes,
        joint: usize,
        skin: Option<&[SkinJoint]>,
    ) -> Result<(), String> {
        let world = self.world[joint];
        let Some(position) = attributes.position else { return Ok(()) };
        self.data.spend(3)?;
        let accessor = item(&self.root.accessors, position, "accessor")?;
        let Some(left) = self.vertices_left.checked_sub(accessor.count) else {
            let matrix = (skin.and_then(<[_]>::first))
                .map_or(world, |first| self.world[first.joint] * first.inverse_bind);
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
                self.give(joint, point);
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
                    let own = item(skin, joint as usize, "its skin's joint")?;
                    let local = own.inverse_bind.transform_point3(point);
                    sum += self.world[own.joint].transform_point3(local) * weight;
                    if weights.iter().all(|&other| other <= weight) {
                        self.give(own.joint, local);
                    }
                    total += weight;
                }
            }
            self.include(sum / total);
        }
        Ok(())
    }
}
