//! The pose in which a model's skin was bound. The rest pose may be a frame of some clip instead.

use super::nodes::{Nodes, decompose};
use crate::gltf::data::Data;
use crate::gltf::json::{Root, item};
use crate::math::Trs;
use glam::{Mat4, Vec3};

/// One joint of a skin.
#[derive(Clone, Copy)]
pub(super) struct SkinJoint {
    pub joint: usize,
    /// From the mesh's frame to the joint's.
    pub inverse_bind: Mat4,
}

pub(super) fn skin_joints(
    root: &Root,
    data: &Data,
    nodes: &Nodes,
    index: usize,
) -> Result<Vec<SkinJoint>, String> {
    let skin = item(&root.skins, index, "skin")?;
    let mut joints = Vec::new();
    for &node in &skin.joints {
        let joint = item(&nodes.joints, node, "node")?
            .ok_or_else(|| format!("node {node} is not in the scene"))?;
        joints.push(SkinJoint { joint, inverse_bind: Mat4::IDENTITY });
    }
    if let Some(accessor) = skin.inverse_bind_matrices {
        let numbers = data.numbers(accessor, "MAT4")?;
        if numbers.len() / 16 < joints.len() {
            return Err("it has fewer inverse bind matrices than joints".into());
        }
        for (joint, inverse) in joints.iter_mut().zip(numbers.chunks_exact(16)) {
            joint.inverse_bind = Mat4::from_cols_slice(inverse);
        }
    }
    Ok(joints)
}

/// Notes on each joint of the largest skin where it was bound, unless the matrices are not those of this skeleton.
///
/// Each skin has a frame of its own, so only one can give the pose.
pub(super) fn note_bind_pose(root: &Root, data: &Data, nodes: &mut Nodes) {
    let largest = (0..root.skins.len()).rev().max_by_key(|&skin| root.skins[skin].joints.len());
    let skin =
        largest.and_then(|skin| skin_joints(root, data, nodes, skin).ok()).unwrap_or_default();
    let (rest, skeleton) = (nodes.matrices(), &mut nodes.skeleton);
    let Some(first) = skin.first() else { return };
    // A mesh may be in other units than its skeleton.
    let units = (rest[first.joint] * first.inverse_bind).x_axis.length();
    let mut bound: Vec<Option<Mat4>> = vec![None; rest.len()];
    for own in &skin {
        bound[own.joint] = Some(Mat4::from_scale(Vec3::splat(units)) * own.inverse_bind.inverse());
    }
    let (mut world, mut locals) = (Vec::<Mat4>::new(), Vec::new());
    let (mut bound_length, mut rest_length) = (0.0, 0.0);
    for (index, joint) in skeleton.joints.iter().enumerate() {
        let parent = joint.parent.map_or(Mat4::IDENTITY, |parent| world[parent]);
        world.push(bound[index].unwrap_or(parent * skeleton.rest[index].matrix()));
        locals.push(bound[index].map(|own| decompose(parent.inverse() * own)));
        if let Some(above) = joint.parent.filter(|&up| bound[up].and(bound[index]).is_some()) {
            bound_length += world[index].w_axis.distance(world[above].w_axis);
            rest_length += rest[index].w_axis.distance(rest[above].w_axis);
        }
    }
    let is_sound = (0.5 * rest_length..=2.0 * rest_length).contains(&bound_length)
        && locals.iter().flatten().all(|local| local.is_finite());
    if is_sound {
        for (joint, local) in skeleton.joints.iter_mut().zip(locals) {
            joint.art.bind =
                local.map(|local| Trs { rotation: local.rotation.normalize(), ..local });
        }
    }
}
