//! FBX's materials, which are mostly Phong's or Lambert's, as glTF's.

use super::texture::{Textures, file_of};
use aga_core::export::Glb;
use aga_core::glam::Vec3;
use serde_json::{Value, json};
use std::collections::HashMap;
use ufbx::{Material, MaterialMap};

/// The roughness of a material that gives none, and of a mesh that has no material.
const MATTE: f32 = 0.8;
/// Phong's highlights say little about a surface, and taken at their word make skin look wet.
const LEAST_PHONG_ROUGHNESS: f32 = 0.5;

pub(super) struct Materials<'a> {
    textures: Textures<'a>,
    /// The index in the model, by the material's `typed_id`.
    written: HashMap<Option<u32>, usize>,
}

/// A number from 0 to 1.
fn share(number: f64) -> f32 {
    if number.is_nan() { 0.0 } else { number.clamp(0.0, 1.0) as f32 }
}

fn number(map: &MaterialMap) -> Option<f32> {
    map.has_value.then(|| share(map.value_vec4.x))
}

fn colour(map: &MaterialMap) -> Option<Vec3> {
    let value = map.value_vec4;
    map.has_value.then(|| Vec3::new(share(value.x), share(value.y), share(value.z)))
}

fn opacity(material: &Material) -> f32 {
    let stated = ufbx::find_prop(&material.element.props, "Opacity");
    let fbx = &material.fbx;
    let clear = number(&fbx.transparency_factor).unwrap_or(0.0)
        * colour(&fbx.transparency_color).map_or(1.0, |colour| colour.element_sum() / 3.0);
    let opacity = number(&material.pbr.opacity)
        .or(stated.map(|stated| share(stated.value_vec4.x)))
        .unwrap_or(1.0 - clear);
    // Exporters disagree on which end is clear, and nobody means a wholly invisible material.
    if opacity > 0.0 { opacity } else { 1.0 }
}

impl<'a> Materials<'a> {
    pub fn new(textures: Textures<'a>) -> Self {
        Self { textures, written: HashMap::new() }
    }

    /// Writes a material once. Faces with none get a plain one, since glTF's default is a metal.
    pub fn index(&mut self, glb: &mut Glb, material: Option<&Material>) -> usize {
        let key = material.map(|material| material.element.typed_id);
        if let Some(&index) = self.written.get(&key) {
            return index;
        }
        let object = match material {
            Some(material) => self.convert(glb, material),
            None => json!({ "pbrMetallicRoughness": {
                "baseColorFactor": [0.8, 0.8, 0.8, 1.0], "metallicFactor": 0.0, "roughnessFactor": MATTE
            } }),
        };
        let index = glb.push("materials", object);
        self.written.insert(key, index);
        index
    }

    fn convert(&mut self, glb: &mut Glb, material: &Material) -> Value {
        let name: &str = &material.element.name;
        let pbr = &material.pbr;
        let mut object = json!({ "name": name });
        let mut surface = json!({});

        // In FBX a texture stands in for its colour, where glTF multiplies the two.
        let mut base = colour(&pbr.base_color).unwrap_or(Vec3::splat(0.8))
            * number(&pbr.base_factor).unwrap_or(1.0);
        if let Some(texture) = self.textures.of(glb, &pbr.base_color) {
            surface["baseColorTexture"] = texture;
            base = Vec3::ONE;
        }
        let mut glow = colour(&pbr.emission_color).unwrap_or(Vec3::ZERO);
        if let Some(texture) = self.textures.of(glb, &pbr.emission_color) {
            object["emissiveTexture"] = texture;
            glow = Vec3::ONE;
        }
        glow *= number(&pbr.emission_factor).unwrap_or(1.0);
        if glow != Vec3::ZERO {
            object["emissiveFactor"] = json!(glow.to_array());
        }
        if let Some(texture) = self.textures.of(glb, &pbr.normal_map) {
            object["normalTexture"] = texture;
        }

        let mut alpha = opacity(material);
        let fbx = &material.fbx;
        let cutouts = [&pbr.opacity, &fbx.transparency_color, &fbx.transparency_factor];
        if let Some(cutout) = cutouts.into_iter().find_map(file_of) {
            // Blending would draw a body's own faces in the wrong order, for the sake of its lashes.
            object["alphaMode"] = json!("MASK");
            object["doubleSided"] = json!(true);
            alpha = 1.0;
            if file_of(&pbr.base_color).is_none_or(|base| base.file_index != cutout.file_index) {
                glb.notes.insert(format!(
                    "the material `{name}` loses its opacity map; put it in the base colour's alpha"
                ));
            }
        } else if alpha < 0.999 {
            object["alphaMode"] = json!("BLEND");
        }
        if material.features.double_sided.enabled {
            object["doubleSided"] = json!(true);
        }

        let plain = |map: &MaterialMap| number(map).filter(|_| file_of(map).is_none());
        let is_phong = !material.features.pbr.enabled;
        if !is_phong && [&pbr.metalness, &pbr.roughness].into_iter().find_map(file_of).is_some() {
            glb.notes.insert(format!("the material `{name}` loses its metal and roughness maps"));
        }
        let least = if is_phong { LEAST_PHONG_ROUGHNESS } else { 0.0 };
        let roughness = plain(&pbr.roughness).unwrap_or(MATTE).max(least);
        surface["baseColorFactor"] = json!(base.extend(alpha).to_array());
        surface["metallicFactor"] = json!(plain(&pbr.metalness).unwrap_or(0.0));
        surface["roughnessFactor"] = json!(roughness);
        object["pbrMetallicRoughness"] = surface;
        object
    }
}
