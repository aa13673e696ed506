//! The shapes of a V-ART scene: OBJ meshes, spheres and cylinders.

use super::xml::Xml;
use crate::document::{Tag, decimal};
use crate::import::input::Files;
use crate::import::problem::{Problem, Warnings};
use std::collections::{HashMap, HashSet};

/// `reference`, written in the file `from`, relative to whatever `from` is relative to.
pub(super) fn relative(from: &str, reference: &str) -> String {
    let folder = from.rfind(['/', '\\']).map_or("", |slash| &from[..=slash]);
    format!("{folder}{reference}").replace('\\', "/")
}

/// An OBJ file that the output refers to.
struct Linked {
    link: String,
    objects: HashSet<String>,
}

/// Finds the OBJ files of one scene, each once.
pub(super) struct Meshes<'a> {
    files: &'a mut dyn Files,
    /// The input that led to the scene.
    beside: &'a str,
    /// The scene's path relative to that input; empty if it is the input.
    scene: &'a str,
    known: HashMap<String, Option<Linked>>,
}

impl<'a> Meshes<'a> {
    pub(super) fn new(files: &'a mut dyn Files, beside: &'a str, scene: &'a str) -> Self {
        Self { files, beside, scene, known: HashMap::new() }
    }

    fn link(&mut self, path: &str) -> Result<Linked, String> {
        let objects = crate::rig::obj_objects(&self.files.read(self.beside, path)?)?;
        let link = self.files.link(self.beside, Some(path))?;
        Ok(Linked { link, objects })
    }

    /// The shape for a `meshobject`, or `None` with a warning.
    pub(super) fn mesh(
        &mut self,
        element: &Xml,
        warnings: &mut Warnings,
    ) -> Result<Option<Tag>, Problem> {
        let path = relative(self.scene, element.require("filename")?);
        if !self.known.contains_key(&path) {
            let linked = self.link(&path);
            if let Err(why) = &linked {
                warnings
                    .push(element.problem(format!("the meshes of `{path}` are left out: {why}")));
            }
            self.known.insert(path.clone(), linked.ok());
        }
        let Some(Some(file)) = self.known.get(&path) else { return Ok(None) };
        let mesh = Tag::new("MESH").attr("FILE", &file.link);
        Ok(match element.get("description") {
            Some(object) if file.objects.contains(object) => Some(mesh.attr("OBJECT", object)),
            Some(object) if file.objects.len() > 1 => {
                warnings.push(element.problem(format!("`{path}` has no object `{object}`")));
                None
            }
            _ => Some(mesh),
        })
    }
}

/// The shape for a `sphere` or a `cylinder`.
pub(super) fn solid(element: &Xml) -> Result<Tag, Problem> {
    let length = |name: &str| -> Result<f32, Problem> {
        let child = element.require_child(name)?;
        let value = child.number("value")? as f32;
        if value > 0.0 {
            Ok(value)
        } else {
            Err(child.problem(format!("the {name} must be above 0")))
        }
    };
    let mut shape = if element.tag == "sphere" {
        Tag::new("SPHERE")
    } else {
        // V-ART's cylinder starts at the origin and runs along +Z.
        let height = length("height")?;
        let cylinder = Tag::new("CYLINDER").attr("Z", decimal(height / 2.0)).attr("ROTX", "90");
        cylinder.attr("HEIGHT", decimal(height))
    };
    shape.set("RADIUS", decimal(length("radius")?));
    if let Some(material) = element.child("material") {
        let part = |key: &str| material.number_or(key, 255.0).map(|value| value as u8);
        shape.set("COLOR", format!("#{:02x}{:02x}{:02x}", part("r")?, part("g")?, part("b")?));
    }
    Ok(shape)
}
