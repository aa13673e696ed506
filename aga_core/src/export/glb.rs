//! A glTF file under construction, and its binary container.

use crate::math::Trs;
use glam::{Quat, Vec3, Vec4};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// The buffer view target of vertex attributes.
pub const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;
const FLOAT: u32 = 5126;
const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;

/// A `.glb` file that is being put together.
#[derive(Debug, Default)]
pub struct Glb {
    /// The top-level arrays. None is empty, which glTF forbids.
    lists: BTreeMap<&'static str, Vec<Value>>,
    binary: Vec<u8>,
    /// What the file says that it was made by, if that is more than `aga`.
    pub generator: Option<String>,
    /// The extensions in use.
    pub extensions: BTreeSet<String>,
    /// What was left out, and why.
    pub notes: BTreeSet<String>,
}

/// A rotation at the length of 1 that glTF demands.
pub(super) fn unit(rotation: Quat) -> Quat {
    Quat::from_vec4(Vec4::from(rotation).normalize_or(Vec4::W))
}

impl Glb {
    /// Adds an object to a top-level array, and gives its index.
    pub fn push(&mut self, list: &'static str, object: Value) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(object);
        list.len() - 1
    }

    /// Adds a node, and gives its index.
    pub fn node(&mut self, name: &str, place: &Trs, parent: Option<usize>) -> usize {
        let mut node = json!({ "name": name });
        if place.translation != Vec3::ZERO {
            node["translation"] = json!(place.translation.to_array());
        }
        if place.rotation != Quat::IDENTITY {
            node["rotation"] = json!(unit(place.rotation).to_array());
        }
        if place.scale != Vec3::ONE {
            node["scale"] = json!(place.scale.to_array());
        }
        let index = self.push("nodes", node);
        if let Some(parent) = parent.and_then(|parent| self.node_mut(parent)) {
            match &mut parent["children"] {
                Value::Array(children) => children.push(index.into()),
                none => *none = json!([index]),
            }
        }
        index
    }

    /// Sets a property of a node.
    pub fn set(&mut self, node: usize, key: &str, value: Value) {
        if let Some(node) = self.node_mut(node) {
            node[key] = value;
        }
    }

    fn node_mut(&mut self, index: usize) -> Option<&mut Value> {
        self.lists.get_mut("nodes")?.get_mut(index)
    }

    /// Stores bytes, and gives a buffer view of them that has yet to be pushed.
    pub fn store(&mut self, bytes: &[u8]) -> Value {
        let view =
            json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        self.binary.extend_from_slice(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        view
    }

    /// The bytes stored so far.
    pub fn size(&self) -> usize {
        self.binary.len()
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = self.store(bytes);
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.push("bufferViews", view)
    }

    /// An accessor of one or more elements, each of `width` numbers. Positions and times are `bounded`.
    pub fn floats(
        &mut self,
        numbers: &[f32],
        width: usize,
        target: Option<u32>,
        bounded: bool,
    ) -> usize {
        let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        let view = self.view(&bytes, target);
        let kind = match width {
            1 => "SCALAR".to_owned(),
            16 => "MAT4".to_owned(),
            _ => format!("VEC{width}"),
        };
        let mut accessor = json!({ "bufferView": view, "componentType": FLOAT, "count": numbers.len() / width, "type": kind });
        if bounded {
            let column = |axis: usize| numbers.iter().copied().skip(axis).step_by(width);
            accessor["min"] =
                (0..width).map(|axis| column(axis).fold(f32::MAX, f32::min)).collect();
            accessor["max"] =
                (0..width).map(|axis| column(axis).fold(f32::MIN, f32::max)).collect();
        }
        self.push("accessors", accessor)
    }

    /// An accessor of each vertex's four joints.
    pub fn joints(&mut self, joints: &[[u8; 4]]) -> usize {
        let view = self.view(joints.as_flattened(), Some(VERTICES));
        self.push("accessors", json!({ "bufferView": view, "componentType": UNSIGNED_BYTE, "count": joints.len(), "type": "VEC4" }))
    }

    /// An accessor of a primitive's indices.
    pub fn indices(&mut self, indices: &[u32]) -> usize {
        // The greatest value of a type is reserved.
        let short = indices.iter().all(|&index| index < u32::from(u16::MAX));
        let (size, component) = if short { (2, UNSIGNED_SHORT) } else { (4, UNSIGNED_INT) };
        let bytes: Vec<u8> =
            indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size)).collect();
        let view = self.view(&bytes, Some(INDICES));
        self.push("accessors", json!({ "bufferView": view, "componentType": component, "count": indices.len(), "type": "SCALAR" }))
    }

    /// Embeds an image, and gives its object, which has yet to be pushed.
    pub fn image(&mut self, bytes: &[u8]) -> Result<Value, String> {
        let kind = match bytes {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, 0xff, ..] => "image/jpeg",
            _ => return Err("glTF holds only PNG and JPEG images".into()),
        };
        let view = self.view(bytes, None);
        Ok(json!({ "bufferView": view, "mimeType": kind }))
    }

    /// The whole file.
    pub fn into_bytes(self) -> Result<Vec<u8>, String> {
        let generator = self.generator.as_deref().unwrap_or("aga");
        let mut root = json!({ "asset": { "version": "2.0", "generator": generator }, "scene": 0 });
        for (key, list) in self.lists {
            root[key] = Value::Array(list);
        }
        if !self.extensions.is_empty() {
            root["extensionsUsed"] = self.extensions.into_iter().collect();
        }
        if !self.binary.is_empty() {
            root["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        }
        let mut text = root.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks = [(b"JSON", text), (b"BIN\0", self.binary)];
        let chunks = chunks.iter().filter(|(_, bytes)| !bytes.is_empty());
        let size = 12 + chunks.clone().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>();
        let length = u32::try_from(size)
            .map_err(|_| "the export passes 4 GB, the most that a .glb file holds")?;
        let mut out = [*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].concat();
        for (kind, bytes) in chunks {
            out.extend((bytes.len() as u32).to_le_bytes());
            out.extend_from_slice(kind.as_slice());
            out.extend_from_slice(bytes);
        }
        Ok(out)
    }
}
