//! The accessors and the one buffer of a mended model, written anew in the forms that Bevy reads.

use super::data::Data;
use super::json::{Root, item};
use super::primitive::{
    Attributes, FLOAT, Mode, Primitive, UNSIGNED_INT, UNSIGNED_SHORT, WeightSet,
};
use glam::Vec3;
use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

pub(super) struct Writer<'a> {
    root: &'a Root,
    data: &'a Data<'a>,
    accessors: Vec<Value>,
    views: Vec<Value>,
    binary: Vec<u8>,
    /// The new index of each accessor that has been copied whole.
    copies: BTreeMap<usize, usize>,
    /// The one set that has been written for each list of sets, for all its vertices in order.
    skins: BTreeMap<Vec<WeightSet>, WeightSet>,
}

/// The elements of `numbers` in an order, or all of them for `None`.
fn gather<T: Copy>(numbers: Vec<T>, width: usize, order: Option<&[u32]>) -> Vec<T> {
    let Some(order) = order else { return numbers };
    order.iter().flat_map(|&vertex| &numbers[vertex as usize * width..][..width]).copied().collect()
}

impl<'a> Writer<'a> {
    pub fn new(root: &'a Root, data: &'a Data<'a>) -> Self {
        Self {
            root,
            data,
            accessors: Vec::new(),
            views: Vec::new(),
            binary: Vec::new(),
            copies: BTreeMap::new(),
            skins: BTreeMap::new(),
        }
    }

    /// Adds a buffer view, and gives its index.
    pub fn view(&mut self, bytes: impl IntoIterator<Item = u8>) -> usize {
        let start = self.binary.len();
        self.binary.extend(bytes);
        let length = self.binary.len() - start;
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.views.push(json!({ "buffer": 0, "byteOffset": start, "byteLength": length }));
        self.views.len() - 1
    }

    fn accessor(&mut self, view: usize, component: u32, kind: &str, count: usize) -> usize {
        self.accessors.push(
            json!({ "bufferView": view, "componentType": component, "type": kind, "count": count }),
        );
        self.accessors.len() - 1
    }

    fn floats(&mut self, numbers: &[f32], kind: &str, count: usize) -> usize {
        let view = self.view(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let index = self.accessor(view, FLOAT, kind, count);
        if kind == "VEC3" {
            let points = numbers.chunks_exact(3).map(Vec3::from_slice);
            let (min, max) = (points.clone().reduce(Vec3::min), points.reduce(Vec3::max));
            self.accessors[index]["min"] = json!(min.unwrap_or_default().to_array());
            self.accessors[index]["max"] = json!(max.unwrap_or_default().to_array());
        }
        index
    }

    /// Copies an accessor as floats: the elements in `order`, each of which it must have, or else all.
    pub fn copy(&mut self, index: usize, order: Option<&[u32]>) -> Result<usize, String> {
        if let (Some(&copy), None) = (self.copies.get(&index), order) {
            return Ok(copy);
        }
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let numbers = self.data.mended_numbers(index, &accessor.kind)?;
        let width = numbers.len() / accessor.count.max(1);
        self.data.spend(order.map_or(0, |order| order.len().saturating_mul(width)))?;
        let count = order.map_or(accessor.count, <[u32]>::len);
        let copy = self.floats(&gather(numbers, width, order), &accessor.kind, count);
        if order.is_none() {
            self.copies.insert(index, copy);
        }
        Ok(copy)
    }

    /// One set with the four greatest weights of each vertex, scaled to sum to 1.
    fn four_weights(
        &mut self,
        sets: Vec<WeightSet>,
        vertices: usize,
        order: Option<&[u32]>,
    ) -> Result<WeightSet, String> {
        if let (Some(&written), None) = (self.skins.get(&sets), order) {
            return Ok(written);
        }
        let (mut joints, mut weights) = (vec![[0_u16; 4]; vertices], vec![[0.0_f32; 4]; vertices]);
        for set in &sets {
            let more = self.data.integers(set.joints, "VEC4")?;
            let more = more.into_iter().zip(self.data.mended_numbers(set.weights, "VEC4")?);
            for (at, (joint, weight)) in more.enumerate() {
                let kept = &mut weights[at / 4];
                let least = (0..4_usize).min_by(|&a, &b| kept[a].total_cmp(&kept[b])).unwrap_or(0);
                if weight > kept[least] {
                    kept[least] = weight;
                    joints[at / 4][least] = joint as u16;
                }
            }
        }
        for kept in &mut weights {
            let sum: f32 = kept.iter().sum();
            *kept = if sum.is_normal() { kept.map(|own| own / sum) } else { [1.0, 0.0, 0.0, 0.0] };
        }
        let (joints, weights) = (gather(joints, 1, order), gather(weights, 1, order));
        let view = self.view(joints.as_flattened().iter().flat_map(|joint| joint.to_le_bytes()));
        let written = WeightSet {
            joints: self.accessor(view, UNSIGNED_SHORT, "VEC4", joints.len()),
            weights: self.floats(weights.as_flattened(), "VEC4", weights.len()),
        };
        if order.is_none() {
            self.skins.insert(sets, written);
        }
        Ok(written)
    }

    fn attributes(
        &mut self,
        attributes: &Attributes,
        order: Option<&[u32]>,
    ) -> Result<Map<String, Value>, String> {
        let mut copies = Map::new();
        for (name, &index) in attributes {
            if !name.starts_with("JOINTS_") && !name.starts_with("WEIGHTS_") {
                copies.insert(name.clone(), self.copy(index, order)?.into());
            }
        }
        Ok(copies)
    }

    /// Writes a primitive, and gives its JSON. It gets so many morph targets, some of which may do nothing.
    pub fn primitive(&mut self, part: &Primitive, targets: usize) -> Result<Value, String> {
        self.data.spend(if part.indices.is_some() { 0 } else { part.vertices })?;
        let corners = match part.indices {
            Some(indices) => self.data.integers(indices, "SCALAR")?,
            None => (0..part.vertices as u32).collect(),
        };
        let (mode, corners) = part.mode.plain(&corners);
        // Bevy makes normals for triangles that lack them, and then needs a morph for each corner.
        let is_flat = mode == Mode::Triangles && !part.attributes.contains_key("NORMAL");
        let order = (is_flat && targets > 0).then_some(corners.as_slice());

        let mut attributes = self.attributes(&part.attributes, order)?;
        let sets = part.weight_sets();
        if !sets.is_empty() {
            let set = self.four_weights(sets, part.vertices, order)?;
            attributes.insert("JOINTS_0".into(), set.joints.into());
            attributes.insert("WEIGHTS_0".into(), set.weights.into());
        }
        let mut json = json!({ "attributes": attributes, "mode": (mode as u8) });
        if order.is_none() {
            let view = self.view(corners.iter().flat_map(|corner| corner.to_le_bytes()));
            json["indices"] = self.accessor(view, UNSIGNED_INT, "SCALAR", corners.len()).into();
        }
        let vertices = order.map_or(part.vertices, <[u32]>::len);
        let mut written = Vec::new();
        for index in 0..targets {
            written.push(match part.targets.get(index).filter(|target| !target.is_empty()) {
                Some(target) => Value::Object(self.attributes(target, order)?),
                None => {
                    self.data.spend(vertices.saturating_mul(3))?;
                    let still = self.floats(&vec![0.0; vertices * 3], "VEC3", vertices);
                    json!({ "POSITION": still })
                }
            });
        }
        if !written.is_empty() {
            json["targets"] = written.into();
        }
        if let Some(material) = part.material {
            json["material"] = material.into();
        }
        if !part.extras.is_null() {
            json["extras"] = part.extras.clone();
        }
        Ok(json)
    }

    /// A `.glb` of the object `json` and all that has been written.
    pub fn finish(self, mut json: Value) -> Result<Vec<u8>, String> {
        let binary = self.binary;
        json["accessors"] = self.accessors.into();
        json["bufferViews"] = self.views.into();
        if !binary.is_empty() {
            json["buffers"] = json!([{ "byteLength": binary.len() }]);
        }
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| {
            u32::try_from(number).map(u32::to_le_bytes).map_err(|_| "it is larger than 4 GiB")
        };
        let whole = word(28 + text.len() + binary.len())?;
        let (version, text_length, length) = (word(2)?, word(text.len())?, word(binary.len())?);
        let parts: [&[u8]; 9] =
            [b"glTF", &version, &whole, &text_length, b"JSON", &text, &length, b"BIN\0", &binary];
        Ok(parts.concat())
    }
}
