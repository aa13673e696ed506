//! Gives each instance the meshes of its actor's model and shapes.

use super::animation::Animation;
use super::body::BodyNodes;
use super::files::Read;
use super::glb::Glb;
use super::import::Import;
use super::shapes::{self, Shapes};
use crate::Name;
use crate::motion::Actor;
use crate::rig::{Geometry, Shape};
use std::collections::HashMap;
use std::collections::hash_map::Entry;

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

    /// Adds what an instance ever shows of its actor's model and shapes.
    pub fn add_actor(
        &mut self,
        glb: &mut Glb,
        animation: &mut Animation,
        body: &BodyNodes<'_>,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        let actor = body.actor;
        if let Some(model) = &actor.model {
            let done = self
                .file(&model.path, read)
                .and_then(|file| body.add_model(glb, animation, file, read));
            done.map_err(|why| format!("cannot export the model `{}`: {why}", model.path))?;
        }
        for (index, (shape, places)) in actor.shapes.iter().zip(&body.showings.shapes).enumerate() {
            let left_out = match &shape.geometry {
                Geometry::Text { .. } => Some("texts"),
                Geometry::Sprite { .. } => Some("sprites"),
                Geometry::Box(_)
                | Geometry::Sphere(_)
                | Geometry::Cylinder { .. }
                | Geometry::Cone { .. }
                | Geometry::Capsule { .. }
                | Geometry::Mesh(_)
                | Geometry::Gltf { .. } => None,
            };
            // A node cannot change its parent, so each place where the shape shows has its own.
            let places: Vec<_> = places.iter().filter(|(_, showing)| !showing.is_never()).collect();
            for &(&mount, showing) in &places {
                if let Some(what) = left_out {
                    glb.notes.insert(format!("the {what} of `{}` are left out", actor.name));
                    continue;
                }
                let mut name = shape_name(actor, index);
                let joint = mount.joint().and_then(|joint| actor.skeleton.joints.get(joint));
                if let Some(joint) = joint.filter(|_| places.len() > 1) {
                    name = format!("{name}.{}", joint.name);
                }
                let node = animation.gate(glb, &name, &shape.place, body.node(mount), showing);
                self.add_shape(glb, shape, node, read)?;
            }
        }
        Ok(())
    }

    fn add_shape(
        &mut self,
        glb: &mut Glb,
        shape: &Shape,
        node: usize,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        if let Geometry::Gltf { path, scene, .. } = &shape.geometry {
            let done =
                self.file(path, read).and_then(|file| file.copy_scene(glb, *scene, node, read));
            return done.map_err(|why| format!("cannot export the mesh `{path}`: {why}"));
        }
        let known = self.meshes.entry(std::ptr::from_ref(shape));
        if let Some(mesh) =
            *known.or_insert_with(|| self.shapes.mesh(glb, &shape.geometry, &shape.material, read))
        {
            glb.set(node, "mesh", mesh.into());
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

/// Some players find what to animate by name, so a shape must not have a joint's name.
fn shape_name(actor: &Actor, index: usize) -> String {
    let shape = &actor.shapes[index];
    if !shape.name.is_empty() {
        return format!("{}.shape", shape.name);
    }
    match shape.part.and_then(|part| actor.parts.get(part)) {
        Some(part) => format!("{}.shape.{index}", part.name),
        None => format!("shape.{index}"),
    }
}
