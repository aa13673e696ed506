//! Meshes and materials for an actor's own shapes.

use super::files::Read;
use super::glb::{Glb, VERTICES};
use crate::Name;
use crate::rig::{Color, Geometry, Material, TriangleMesh};
use glam::Vec3;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::Arc;

const LIGHT_GREY: Color = [0.8, 0.8, 0.8, 1.0];
const STRENGTH: &str = "KHR_materials_emissive_strength";

/// What is already in the file. Equal shapes, materials and images are written once.
#[derive(Debug, Default)]
pub(super) struct Shapes {
    /// Primitives without a material.
    primitives: HashMap<String, Option<Value>>,
    materials: HashMap<String, usize>,
    textures: HashMap<Name, Option<usize>>,
    /// By the key of the primitive and the index of the material.
    meshes: HashMap<(String, usize), usize>,
}

impl Shapes {
    /// The mesh of a shape, if it has any triangles.
    pub fn mesh(
        &mut self,
        glb: &mut Glb,
        geometry: &Geometry,
        material: &Material,
        read: &mut Read<'_>,
    ) -> Option<usize> {
        let key = match geometry {
            Geometry::Mesh(mesh) => format!("{:p}", Arc::as_ptr(mesh)),
            other => format!("{other:?}"),
        };
        let known = self
            .primitives
            .entry(key.clone())
            .or_insert_with(|| primitive(glb, &geometry.triangles()?));
        let mut primitive = known.clone()?;
        let mapped = primitive["attributes"].get("TEXCOORD_0").is_some();
        let texture =
            material.texture.as_ref().and_then(|path| self.texture(glb, path, mapped, read));
        let surface = surface(glb, material, texture);
        let material = *self
            .materials
            .entry(surface.to_string())
            .or_insert_with(|| glb.push("materials", surface));
        primitive["material"] = material.into();
        Some(
            *self
                .meshes
                .entry((key, material))
                .or_insert_with(|| glb.push("meshes", json!({ "primitives": [primitive] }))),
        )
    }

    fn texture(
        &mut self,
        glb: &mut Glb,
        path: &Name,
        mapped: bool,
        read: &mut Read<'_>,
    ) -> Option<usize> {
        if !mapped {
            glb.notes
                .insert(format!("`{path}` is left off a mesh that has no texture coordinates"));
            return None;
        }
        *self.textures.entry(path.clone()).or_insert_with(|| {
            match read(path.as_str()).and_then(|bytes| glb.image(&bytes)) {
                Ok(image) => {
                    let source = glb.push("images", image);
                    Some(glb.push("textures", json!({ "source": source })))
                }
                Err(why) => {
                    glb.notes.insert(format!("the image `{path}` is left out: {why}"));
                    None
                }
            }
        })
    }
}

/// The mesh of a boid that has no actor: a dart that points along +Z.
pub(super) fn dart(glb: &mut Glb) -> Option<usize> {
    let mesh = TriangleMesh {
        positions: vec![[0.0, 0.0, 1.0], [0.5, -0.1, -0.6], [0.0, 0.3, -0.6], [-0.5, -0.1, -0.6]],
        indices: vec![0, 1, 2, 0, 2, 3, 0, 3, 1, 1, 3, 2],
        ..TriangleMesh::default()
    };
    let mut primitive = primitive(glb, &mesh)?;
    let plain = surface(
        glb,
        &Material { color: None, texture: None, roughness: 0.8, metallic: 0.0, glow: 0.0 },
        None,
    );
    primitive["material"] = glb.push("materials", plain).into();
    Some(glb.push("meshes", json!({ "name": "boid", "primitives": [primitive] })))
}

fn primitive(glb: &mut Glb, mesh: &TriangleMesh) -> Option<Value> {
    if mesh.indices.is_empty() {
        return None;
    }
    let mut attributes = json!({});
    attributes["POSITION"] =
        glb.floats(mesh.positions.as_flattened(), 3, Some(VERTICES), true).into();
    // An OBJ file's normals may have any length. Without normals, a viewer shades each face flat.
    let normals: Option<Vec<[f32; 3]>> = mesh
        .normals
        .iter()
        .map(|&normal| Some(Vec3::from(normal).try_normalize()?.to_array()))
        .collect();
    if let Some(normals) = normals.filter(|normals| !normals.is_empty()) {
        attributes["NORMAL"] = glb.floats(normals.as_flattened(), 3, Some(VERTICES), false).into();
    }
    let uvs = mesh.uvs.as_flattened();
    if !uvs.is_empty() && uvs.iter().all(|number| number.is_finite()) {
        attributes["TEXCOORD_0"] = glb.floats(uvs, 2, Some(VERTICES), false).into();
    }
    let indices = glb.indices(&mesh.indices);
    Some(json!({ "attributes": attributes, "indices": indices }))
}

fn surface(glb: &mut Glb, material: &Material, texture: Option<usize>) -> Value {
    let fraction = |number: f32| number.clamp(0.0, 1.0);
    // The colour multiplies the texture, so only white leaves the texture unchanged.
    let plain = if texture.is_some() { [1.0; 4] } else { LIGHT_GREY };
    let [red, green, blue, alpha] = material.color.unwrap_or(plain).map(fraction);
    let color = [red, green, blue].map(|channel| fraction(linear(channel)));
    let mut surface = json!({ "pbrMetallicRoughness": {
        "baseColorFactor": [color[0], color[1], color[2], alpha],
        "metallicFactor": fraction(material.metallic),
        "roughnessFactor": fraction(material.roughness),
    } });
    if let Some(index) = texture {
        surface["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": index });
        surface["alphaMode"] = "MASK".into();
    }
    if alpha < 1.0 {
        surface["alphaMode"] = "BLEND".into();
    }
    if material.glow > 0.0 {
        surface["emissiveFactor"] = json!(color.map(|channel| channel * fraction(material.glow)));
    }
    if material.glow > 1.0 {
        surface["extensions"][STRENGTH] = json!({ "emissiveStrength": material.glow });
        glb.extensions.insert(STRENGTH.into());
    }
    surface
}

/// Converts one channel of a colour from sRGB to linear.
fn linear(channel: f32) -> f32 {
    if channel <= 0.04045 { channel / 12.92 } else { libm::powf((channel + 0.055) / 1.055, 2.4) }
}
