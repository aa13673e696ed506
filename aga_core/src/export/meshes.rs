//! Gives each instance the meshes of its actor's model and shapes.

use super::files::Read;
use super::glb::Glb;
use super::import::Import;
use super::shapes::{self, Shapes};
use crate::Name;
use crate::motion::Actor;
use crate::rig::{Geometry, Shape};
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

/// The meshes that are already in the file, so that instances share them.
#[derive(Default)]
pub(super) struct MeshCache {
    shapes: Shapes,
    /// The mesh of each shape that has been added, by the shape's address.
    meshes: HashMap<*const Shape, Option<usize>>,
    files: HashMap<Name, Import>,
    dart: Option<usize>,
}

impl MeshCache {
    /// Gives a node the mesh of a boid that has no actor.
    pub fn add_dart(&mut self, glb: &mut Glb, node: usize) {
        self.dart = self.dart.or_else(|| shapes::dart(glb));
        if let Some(mesh) = self.dart {
            glb.set(node, "mesh", mesh.into());
        }
    }

    /// Adds an actor's model and shapes to an instance. `joints` has the node of each joint.
    pub fn add_actor(
        &mut self,
        glb: &mut Glb,
        actor: &Actor,
        top: usize,
        joints: &[usize],
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        if let Some(model) = &actor.model {
            let pairs = actor.skeleton.joints.iter().zip(joints);
            let nodes: BTreeMap<usize, usize> =
                pairs.filter_map(|(joint, &node)| Some((joint.node?, node))).collect();
            let done =
                self.file(&model.path, read).and_then(|file| file.copy_meshes(glb, &nodes, read));
            done.map_err(|why| format!("cannot export the model `{}`: {why}", model.path))?;
        }
        for (index, shape) in actor.shapes.iter().enumerate() {
            let left_out = match &shape.geometry {
                _ if shape.part.is_some() => Some("parts"),
                _ if !shape.visible => Some("hidden shapes"),
                Geometry::Text { .. } => Some("texts"),
                Geometry::Sprite { .. } => Some("sprites"),
                _ => None,
            };
            if let Some(what) = left_out {
                glb.notes.insert(format!("the {what} of `{}` are left out", actor.name));
                continue;
            }
            // Some players find what to animate by name, so a shape must not have a joint's name.
            let name = if shape.name.is_empty() {
                format!("shape.{index}")
            } else {
                format!("{}.shape", shape.name)
            };
            let parent = shape.joint.and_then(|joint| joints.get(joint).copied()).unwrap_or(top);
            let node = glb.node(&name, &shape.place, Some(parent));
            if let Geometry::Gltf { path, scene, .. } = &shape.geometry {
                let done =
                    self.file(path, read).and_then(|file| file.copy_scene(glb, *scene, node, read));
                done.map_err(|why| format!("cannot export the mesh `{path}`: {why}"))?;
                continue;
            }
            let known = self.meshes.entry(std::ptr::from_ref(shape));
            if let Some(mesh) = *known
                .or_insert_with(|| self.shapes.mesh(glb, &shape.geometry, &shape.material, read))
            {
                glb.set(node, "mesh", mesh.into());
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &Name, read: &mut Read<'_>) -> Result<&mut Import, String> {
        Ok(match self.files.entry(path.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Import::open(path, read)?),
        })
    }
}
