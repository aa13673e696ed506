//! The nodes of a file that become joints.

use super::numbers::placement;
use aga_core::export::Glb;
use aga_core::limits;
use aga_core::math::Trs;
use serde_json::json;
use std::collections::HashMap;
use ufbx::{BlendChannel, ElementType, Node, Scene};

pub(super) struct Joint<'a> {
    pub node: &'a Node,
    pub name: String,
    pub parent: Option<usize>,
    /// In its parent's frame.
    pub rest: Trs,
    /// At rest, in the scene's frame.
    pub world: Trs,
}

/// A file's joints, parents first. The body's have the same indices as the model's nodes.
pub(super) struct Tree<'a> {
    pub scene: &'a Scene,
    pub joints: Vec<Joint<'a>>,
    /// The joint of each node, by the node's `typed_id`.
    indices: HashMap<u32, usize>,
}

impl<'a> Joint<'a> {
    /// The blend shapes of its mesh, in the order of their morph targets.
    pub fn morphs(&self) -> Vec<&'a BlendChannel> {
        let node: &'a Node = self.node;
        let Some(mesh) = node.mesh.as_deref() else { return Vec::new() };
        (&mesh.blend_deformers).into_iter().flat_map(|deformer| &deformer.channels).collect()
    }
}

/// Whether a node is only a camera, a light, or the point that one of those looks at.
fn is_equipment(node: &Node) -> bool {
    let is_device = matches!(
        node.attrib_type,
        ElementType::Camera
            | ElementType::CameraSwitcher
            | ElementType::StereoCamera
            | ElementType::Light
    );
    let is_aim = node.element.connections_src.iter().any(|link| {
        &*link.dst_prop == "LookAtProperty"
            && ufbx::as_node(&link.dst).is_some_and(|by| by.camera.is_some() || by.light.is_some())
    });
    node.children.is_empty() && node.mesh.is_none() && node.bone.is_none() && (is_device || is_aim)
}

impl<'a> Tree<'a> {
    pub fn read(scene: &'a Scene) -> Result<Self, String> {
        let mut tree = Self { scene, joints: Vec::new(), indices: HashMap::new() };
        // ufbx lists parents before their children.
        for node in &scene.nodes {
            if node.is_root || is_equipment(node) {
                continue;
            }
            if tree.joints.len() == limits::JOINTS {
                return Err(format!("it passes the limit of {} nodes", limits::JOINTS));
            }
            let parent = node.parent.as_deref().and_then(|parent| tree.index(parent));
            let above = parent.map(|parent| &tree.joints[parent]);
            // ufbx adds nameless nodes for the transforms that some children do not inherit.
            let name = match above {
                Some(above) if node.is_geometry_transform_helper => format!("{}_mesh", above.name),
                Some(above) if node.is_scale_helper => format!("{}_scale", above.name),
                _ => node.element.name.to_string(),
            };
            let rest = placement(&node.local_transform);
            if !rest.is_finite() {
                return Err(format!("the node `{name}` has a transform that is not finite"));
            }
            let world = above.map_or(rest, |above| above.world.then(&rest));
            tree.indices.insert(node.element.typed_id, tree.joints.len());
            tree.joints.push(Joint { node, name, parent, rest, world });
        }
        if tree.joints.is_empty() {
            return Err("it has no mesh and no skeleton".into());
        }
        Ok(tree)
    }

    pub fn index(&self, node: &Node) -> Option<usize> {
        self.indices.get(&node.element.typed_id).copied()
    }

    /// The joints above one, from its parent up.
    pub fn ancestors(&self, joint: usize) -> Vec<usize> {
        std::iter::successors(self.joints[joint].parent, |&above| self.joints[above].parent)
            .collect()
    }

    /// Writes the nodes and the scene of a model that has none yet.
    pub fn write(&self, glb: &mut Glb) {
        let mut tops = Vec::new();
        for joint in &self.joints {
            let node = glb.node(&joint.name, &joint.rest, joint.parent);
            if joint.parent.is_none() {
                tops.push(node);
            }
        }
        glb.push("scenes", json!({ "nodes": tops }));
    }
}
