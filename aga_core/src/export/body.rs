//! The nodes of one instance's joints, and those that are added to hide things.
//!
//! glTF hides a thing only by scaling it to nothing. No joint is scaled for that, so that all stay in their places.

use super::animation::{Animation, Motion};
use super::files::Read;
use super::glb::Glb;
use super::import::Import;
use super::showing::{Showing, Showings};
use crate::math::Trs;
use crate::motion::{Actor, Mount};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};

/// An instance that has a node for each joint.
pub(super) struct BodyNodes<'a> {
    pub actor: &'a Actor,
    pub showings: &'a Showings,
    /// One for each joint.
    motions: &'a [Motion],
    top: usize,
    /// The node of each joint.
    joints: Vec<usize>,
}

/// Skinned meshes that come and go together.
struct SkinGroup<'a> {
    showing: &'a Showing,
    /// The joints that carry the meshes. There is at least one.
    carriers: Vec<usize>,
    /// The nodes of the model that bend them.
    bones: BTreeSet<usize>,
}

impl<'a> BodyNodes<'a> {
    /// Adds the joints and their motion, under `top`.
    pub fn add(
        glb: &mut Glb,
        animation: &mut Animation,
        actor: &'a Actor,
        motions: &'a [Motion],
        showings: &'a Showings,
        top: usize,
    ) -> Self {
        let mut body = Self { actor, showings, motions, top, joints: Vec::new() };
        for (index, (joint, motion)) in actor.skeleton.joints.iter().zip(motions).enumerate() {
            let parent = body.node(joint.parent.map_or(Mount::Root, Mount::Joint));
            let node = glb.node(&joint.name, &body.first_place(index), Some(parent));
            animation.add(glb, node, motion);
            body.joints.push(node);
        }
        body
    }

    pub fn node(&self, mount: Mount) -> usize {
        mount.joint().and_then(|joint| self.joints.get(joint).copied()).unwrap_or(self.top)
    }

    fn first_place(&self, joint: usize) -> Trs {
        let rest = self.actor.skeleton.rest.get(joint).copied();
        self.motions[joint].first().or(rest).unwrap_or_default()
    }

    /// Adds those of the model's meshes that ever show.
    pub fn add_model(
        &self,
        glb: &mut Glb,
        animation: &mut Animation,
        file: &mut Import,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        let joints = &self.actor.skeleton.joints;
        // The node that gets each joint's mesh.
        let mut holders = BTreeMap::new();
        let mut groups: Vec<SkinGroup<'_>> = Vec::new();
        for (index, (joint, showing)) in joints.iter().zip(&self.showings.meshes).enumerate() {
            let Some(own) = joint.node.filter(|&own| file.has_mesh(own) && !showing.is_never())
            else {
                continue;
            };
            if showing.is_always() {
                holders.insert(index, self.joints[index]);
            } else if let Some(bones) = file.bones(own) {
                match groups.iter_mut().find(|group| group.showing == showing) {
                    Some(group) => {
                        group.carriers.push(index);
                        group.bones.extend(bones);
                    }
                    None => groups.push(SkinGroup { showing, carriers: vec![index], bones }),
                }
            } else {
                let name = format!("{}.mesh", joint.name);
                let parent = self.joints[index];
                holders.insert(index, animation.gate(glb, &name, &Trs::IDENTITY, parent, showing));
            }
        }
        let nodes: BTreeMap<usize, usize> = self.joints.iter().copied().enumerate().collect();
        self.add_meshes(glb, animation, file, &holders, &nodes, read)?;
        for group in &groups {
            let copies = self.copy_joints(glb, animation, group);
            let holders: BTreeMap<usize, usize> = group
                .carriers
                .iter()
                .filter_map(|joint| Some((*joint, *copies.get(joint)?)))
                .collect();
            self.add_meshes(glb, animation, file, &holders, &copies, read)?;
            glb.notes.insert(format!(
                "glTF cannot hide a skinned mesh, so those of `{}` that come and go are bound to copies of its joints",
                self.actor.name
            ));
        }
        Ok(())
    }

    /// Puts each joint's mesh on its node in `holders`, and binds it to `nodes`. Both are by joint.
    fn add_meshes(
        &self,
        glb: &mut Glb,
        animation: &mut Animation,
        file: &mut Import,
        holders: &BTreeMap<usize, usize>,
        nodes: &BTreeMap<usize, usize>,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        for (&joint, &node) in holders {
            let motion = &self.motions[joint];
            if let Some(weights) = motion.first_weights() {
                glb.set(node, "weights", json!(weights));
            }
            animation.add_weights(glb, node, motion);
        }
        let joints = &self.actor.skeleton.joints;
        let by_model_node = |by_joint: &BTreeMap<usize, usize>| -> BTreeMap<usize, usize> {
            by_joint
                .iter()
                .filter_map(|(&joint, &node)| Some((joints[joint].node?, node)))
                .collect()
        };
        file.copy_meshes(glb, &by_model_node(holders), &by_model_node(nodes), read)
    }

    /// Copies the joints that a group needs, under a node that hides them, and gives the copy of each.
    ///
    /// A skinned mesh takes no scale from its own node, and shrinks to a point only if all its bones do.
    fn copy_joints(
        &self,
        glb: &mut Glb,
        animation: &mut Animation,
        group: &SkinGroup<'_>,
    ) -> BTreeMap<usize, usize> {
        let joints = &self.actor.skeleton.joints;
        let bones = (0..joints.len())
            .filter(|&joint| joints[joint].node.is_some_and(|own| group.bones.contains(&own)));
        let mut needed = BTreeSet::new();
        for joint in bones.chain(group.carriers.iter().copied()) {
            let mut next = Some(joint);
            while let Some(above) =
                next.filter(|&above| above < joints.len() && needed.insert(above))
            {
                next = joints[above].parent;
            }
        }
        let name = format!("{}.skin", joints[group.carriers[0]].name);
        let gate = animation.gate(glb, &name, &Trs::IDENTITY, self.top, group.showing);
        let mut copies: BTreeMap<usize, usize> = BTreeMap::new();
        for index in needed {
            let joint = &joints[index];
            let parent = joint.parent.and_then(|parent| copies.get(&parent).copied());
            // Some players find what to animate by name, so each copy has its own.
            let copy_name = format!("{}.{gate}", joint.name);
            let copy = glb.node(&copy_name, &self.first_place(index), parent.or(Some(gate)));
            animation.follow(copy, self.joints[index]);
            copies.insert(index, copy);
        }
        copies
    }
}
