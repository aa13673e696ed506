//! A scene's nodes as a skeleton.

use crate::gltf::json::{Node, Root, item};
use crate::math::Trs;
use crate::rig::{Joint, Morph, Skeleton};
use crate::{Name, limits};
use glam::{Mat3, Mat4, Quat, Vec3, Vec4};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Morph targets in one model, counted once for each node that shows them.
const MOST_MORPHS: usize = 16_384;

/// A skeleton, and where each glTF node went.
pub(super) struct Nodes {
    pub skeleton: Skeleton,
    /// For each node, its joint, if it is in the scene.
    pub joints: Vec<Option<usize>>,
    /// For each joint, the pose slots of its morphs.
    pub morphs: Vec<Range<usize>>,
    /// Each joint that carries a mesh, and its node.
    pub meshes: Vec<(usize, usize)>,
}

/// Gives out each name once.
#[derive(Default)]
pub(super) struct Names<'a>(BTreeSet<&'a str>);

impl<'a> Names<'a> {
    /// The written name if it is free, or else `#index`.
    pub fn claim(&mut self, written: Option<&'a str>, index: usize) -> Name {
        let reserved =
            |name: &str| name.strip_prefix('#').is_some_and(|n| n.parse::<u64>().is_ok());
        match written.map(str::trim) {
            Some(name) if !name.is_empty() && !reserved(name) && self.0.insert(name) => name.into(),
            _ => format!("#{index}").into(),
        }
    }
}

impl Nodes {
    pub fn read(root: &Root, scene: usize) -> Result<Self, String> {
        check_tree(&root.nodes)?;
        let mut joints = vec![None; root.nodes.len()];
        let mut order: Vec<(usize, Option<usize>)> = Vec::new();
        let tops = &item(&root.scenes, scene, "scene")?.nodes;
        let mut stack: Vec<(usize, Option<usize>)> =
            tops.iter().rev().map(|&node| (node, None)).collect();
        while let Some((index, parent)) = stack.pop() {
            let node =
                item(&root.nodes, index, "node").map_err(|why| format!("scene {scene}: {why}"))?;
            let joint = order.len();
            if joints[index].replace(joint).is_some() {
                return Err(format!("node {index} is in scene {scene} twice"));
            }
            if joint == limits::JOINTS {
                return Err(format!("scene {scene} has more than {} nodes", limits::JOINTS));
            }
            order.push((index, parent));
            stack.extend(node.children.iter().rev().map(|&child| (child, Some(joint))));
        }

        let mut bones = BTreeSet::new();
        for (index, skin) in root.skins.iter().enumerate() {
            for &node in &skin.joints {
                item(&root.nodes, node, "node").map_err(|why| format!("skin {index}: {why}"))?;
                bones.insert(node);
            }
        }
        let mut claimants: Vec<usize> = order.iter().map(|&(node, _)| node).collect();
        claimants.sort_by_key(|node| (!bones.contains(node), *node));
        let mut free = Names::default();
        let mut names: BTreeMap<usize, Name> = claimants
            .into_iter()
            .map(|node| (node, free.claim(root.nodes[node].name.as_deref(), node)))
            .collect();

        let mut nodes =
            Self { skeleton: Skeleton::default(), joints, morphs: Vec::new(), meshes: Vec::new() };
        for &(index, parent) in &order {
            let rest = placement(&root.nodes[index])
                .ok_or_else(|| format!("node {index} has a transform that is not finite"))?;
            let mut joint = Joint::new(names.remove(&index).unwrap_or_default(), parent);
            joint.node = Some(index);
            nodes.skeleton.push(joint, rest);
        }
        for (joint, &(index, _)) in order.iter().enumerate() {
            let first = nodes.skeleton.rest.len();
            nodes.add_mesh(root, joint, index).map_err(|why| format!("node {index}: {why}"))?;
            nodes.morphs.push(first..nodes.skeleton.rest.len());
        }
        Ok(nodes)
    }

    /// Each joint at rest, in actor space.
    pub fn matrices(&self) -> Vec<Mat4> {
        let mut world: Vec<Mat4> = Vec::new();
        for (joint, rest) in self.skeleton.joints.iter().zip(&self.skeleton.rest) {
            let placed = joint.parent.map_or(rest.matrix(), |parent| world[parent] * rest.matrix());
            world.push(placed);
        }
        world
    }

    fn add_mesh(&mut self, root: &Root, joint: usize, index: usize) -> Result<(), String> {
        let node = &root.nodes[index];
        let Some(mesh) = node.mesh else { return Ok(()) };
        let mesh = item(&root.meshes, mesh, "mesh")?;
        self.meshes.push((joint, index));
        let count = mesh.primitives.iter().map(|part| part.targets.len()).max().unwrap_or(0);
        if self.skeleton.morphs.len() + count > MOST_MORPHS {
            return Err(format!("the scene has more than {MOST_MORPHS} morph targets"));
        }
        let weights = node.weights.as_ref().unwrap_or(&mesh.weights);
        for index in 0..count {
            let written = mesh.extras.get("targetNames").and_then(|names| names.get(index));
            let name = match written.and_then(|name| name.as_str()) {
                Some(name) if !name.is_empty() => Name::from(name),
                _ => Name::from(index.to_string()),
            };
            let weight = weights.get(index).copied().unwrap_or(0.0);
            if !weight.is_finite() {
                return Err(format!("the weight of morph target {index} is not finite"));
            }
            self.skeleton.morphs.push(Morph { joint, index, name });
            self.skeleton.rest.push(Trs::at(Vec3::new(weight, 0.0, 0.0)));
        }
        Ok(())
    }
}

/// Checks that all the nodes, in the scene or not, form trees.
fn check_tree(nodes: &[Node]) -> Result<(), String> {
    let mut parents: Vec<Option<usize>> = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for &child in &node.children {
            let parent = parents
                .get_mut(child)
                .ok_or_else(|| format!("node {index}: its child, node {child}, does not exist"))?;
            if let Some(other) = parent.replace(index) {
                return Err(format!("node {child} is a child twice: of nodes {other} and {index}"));
            }
        }
    }
    // Each climb marks its way, and stops at the first mark.
    let mut marks: Vec<Option<usize>> = vec![None; nodes.len()];
    for start in 0..nodes.len() {
        let mut at = Some(start);
        while let Some(node) = at {
            match marks[node] {
                Some(mark) if mark == start => {
                    return Err(format!("node {node} is its own ancestor"));
                }
                Some(_) => break,
                None => marks[node] = Some(start),
            }
            at = parents[node];
        }
    }
    Ok(())
}

fn placement(node: &Node) -> Option<Trs> {
    let mut local = match &node.matrix {
        Some(matrix) => decompose(Some(Mat4::from_cols_array(matrix)).filter(|m| m.is_finite())?),
        None => Trs {
            translation: node.translation.map_or(Vec3::ZERO, Vec3::from_array),
            rotation: node.rotation.map_or(Quat::IDENTITY, Quat::from_array),
            scale: node.scale.map_or(Vec3::ONE, Vec3::from_array),
        },
    };
    if !local.is_finite() {
        return None;
    }
    local.rotation = Quat::from_vec4(Vec4::from(local.rotation).normalize_or(Vec4::W));
    Some(local)
}

/// Splits a matrix as Bevy does, with a mirror on X. A flattened one gets no rotation.
pub(super) fn decompose(matrix: Mat4) -> Trs {
    let m = Mat3::from_mat4(matrix);
    let mirror = if m.determinant() < 0.0 { -1.0 } else { 1.0 };
    let scale = Vec3::new(m.x_axis.length() * mirror, m.y_axis.length(), m.z_axis.length());
    let axes = Mat3::from_cols(m.x_axis / scale.x, m.y_axis / scale.y, m.z_axis / scale.z);
    let rotation = if axes.is_finite() { Quat::from_mat3(&axes) } else { Quat::IDENTITY };
    Trs { translation: matrix.w_axis.truncate(), rotation, scale }
}
