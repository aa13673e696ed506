//! Meshes, skins, materials and images, copied from another glTF file as they are needed.

use super::files::{Read, fetch};
use super::glb::{Glb, VERTICES};
use super::weights;
use crate::Name;
use crate::gltf::data::Data;
use crate::gltf::json::{self, Root};
use crate::math::Trs;
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A glTF file. None of its indices has been checked.
pub(super) struct Import {
    path: Name,
    root: Value,
    /// The same JSON, for reading its accessors.
    typed: Root,
    buffers: Vec<Vec<u8>>,
    /// The index in the export of each object that has been copied, by its array and its index here.
    copied: HashMap<(&'static str, usize), usize>,
}

pub(super) fn as_index(value: &Value) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map(Vec::as_slice).unwrap_or_default()
}

impl Import {
    pub fn open(path: &Name, read: &mut Read<'_>) -> Result<Self, String> {
        let file = read(path.as_str())?;
        let (root, binary) = json::split::<Value>(&file)?;
        let (typed, _) = json::parse(&file)?;
        let mut buffers = Vec::new();
        for (index, buffer) in items(&root["buffers"]).iter().enumerate() {
            buffers.push(match buffer["uri"].as_str() {
                Some(uri) => fetch(path, uri, read)?,
                None if index == 0 => binary.unwrap_or_default().to_vec(),
                None => Vec::new(),
            });
        }
        Ok(Self { path: path.clone(), root, typed, buffers, copied: HashMap::new() })
    }

    pub fn has_mesh(&self, node: usize) -> bool {
        !self.root["nodes"][node]["mesh"].is_null()
    }

    /// The nodes that bend a node's mesh, if it has a skin.
    pub fn bones(&self, node: usize) -> Option<BTreeSet<usize>> {
        let skin = as_index(&self.root["nodes"][node]["skin"])?;
        Some(items(&self.root["skins"][skin]["joints"]).iter().filter_map(as_index).collect())
    }

    /// Copies the meshes of the nodes in `holders`, with skins that are bound to `nodes`. Both map a
    /// node's index in this file to an index in the export.
    pub fn copy_meshes(
        &mut self,
        glb: &mut Glb,
        holders: &BTreeMap<usize, usize>,
        nodes: &BTreeMap<usize, usize>,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        let mut skins: HashMap<usize, usize> = HashMap::new();
        for (&own, &node) in holders {
            let mesh = self.root["nodes"][own]["mesh"].clone();
            let skin = as_index(&self.root["nodes"][own]["skin"]);
            if mesh.is_null() {
                continue;
            }
            let mesh = self.copy(glb, "meshes", &mesh, read)?;
            glb.set(node, "mesh", mesh);
            if let Some(skin) = skin {
                let copy = match skins.get(&skin) {
                    Some(&copy) => copy,
                    None => self.skin(glb, skin, nodes, read)?,
                };
                skins.insert(skin, copy);
                glb.set(node, "skin", copy.into());
            }
        }
        Ok(())
    }

    /// Copies a whole scene, at rest, under `parent`.
    pub fn copy_scene(
        &mut self,
        glb: &mut Glb,
        scene: usize,
        parent: usize,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        let mut nodes = BTreeMap::new();
        let mut stack: Vec<_> = items(&self.root["scenes"][scene]["nodes"])
            .iter()
            .rev()
            .map(|top| (top, parent))
            .collect();
        while let Some((index, parent)) = stack.pop() {
            let (own, source) = self.object("nodes", index)?;
            let name = source["name"].as_str().map_or_else(|| format!("#{own}"), str::to_owned);
            let node = glb.node(&name, &Trs::IDENTITY, Some(parent));
            if nodes.insert(own, node).is_some() {
                return Err(format!("node {own} is in scene {scene} twice"));
            }
            for key in ["matrix", "translation", "rotation", "scale", "weights"] {
                if let Some(value) = source.get(key) {
                    glb.set(node, key, value.clone());
                }
            }
            stack.extend(items(&source["children"]).iter().rev().map(|child| (child, node)));
        }
        self.copy_meshes(glb, &nodes, &nodes, read)
    }

    /// A skin names nodes, so each instance needs its own.
    fn skin(
        &mut self,
        glb: &mut Glb,
        index: usize,
        nodes: &BTreeMap<usize, usize>,
        read: &mut Read<'_>,
    ) -> Result<usize, String> {
        let source = self.object("skins", &index.into())?.1.clone();
        let joints: Option<Vec<usize>> = items(&source["joints"])
            .iter()
            .map(|joint| nodes.get(&as_index(joint)?).copied())
            .collect();
        let joints =
            joints.ok_or_else(|| format!("skin {index} has a joint that is not in the scene"))?;
        let mut skin = json!({ "joints": joints });
        if let Some(matrices) = source.get("inverseBindMatrices") {
            skin["inverseBindMatrices"] = self.copy(glb, "accessors", matrices, read)?;
        }
        Ok(glb.push("skins", skin))
    }

    fn object(&self, list: &str, index: &Value) -> Result<(usize, &Value), String> {
        let found = as_index(index)
            .map(|own| (own, &self.root[list][own]))
            .filter(|(_, object)| object.is_object());
        found.ok_or_else(|| format!("its {list} have no item {index}"))
    }

    fn view(&self, view: &Value) -> Result<&[u8], String> {
        let buffer = as_index(&view["buffer"]).and_then(|index| self.buffers.get(index));
        let rest = buffer.and_then(|bytes| bytes.get(as_index(&view["byteOffset"]).unwrap_or(0)..));
        let bytes = rest.and_then(|rest| rest.get(..as_index(&view["byteLength"])?));
        bytes.ok_or_else(|| "a buffer view runs past the end of its buffer".to_owned())
    }

    /// Copies an object, once, with all that it refers to, and gives its new index.
    ///
    /// No kind of object leads back to its own kind, so the recursion is shallow.
    fn copy(
        &mut self,
        glb: &mut Glb,
        list: &'static str,
        index: &Value,
        read: &mut Read<'_>,
    ) -> Result<Value, String> {
        let (own, source) = self.object(list, index)?;
        if let Some(&copy) = self.copied.get(&(list, own)) {
            return Ok(copy.into());
        }
        let mut object = source.clone();
        if list != "materials" {
            drop_extensions(&mut object);
        }
        match list {
            "meshes" => self.mesh(glb, &mut object, read)?,
            "materials" => {
                if let Value::Object(material) = &mut object {
                    self.material(glb, material, read);
                }
            }
            "textures" => {
                object["source"] = self.copy(glb, "images", &object["source"], read)?;
                self.follow(glb, "samplers", object.get_mut("sampler"), read)?;
            }
            "images" => {
                object = match object["uri"].as_str() {
                    Some(uri) => glb.image(&fetch(&self.path, uri, read)?)?,
                    None => {
                        glb.image(self.view(self.object("bufferViews", &object["bufferView"])?.1)?)?
                    }
                };
            }
            "accessors" => {
                for pointer in
                    ["/bufferView", "/sparse/indices/bufferView", "/sparse/values/bufferView"]
                {
                    self.follow(glb, "bufferViews", object.pointer_mut(pointer), read)?;
                }
            }
            "bufferViews" => {
                let stored = glb.store(self.view(&object)?);
                for key in ["buffer", "byteOffset"] {
                    object[key] = stored[key].clone();
                }
            }
            _ => {}
        }
        let copy = glb.push(list, object);
        self.copied.insert((list, own), copy);
        Ok(copy.into())
    }

    /// Copies what an index refers to, if there is one, and updates it.
    fn follow(
        &mut self,
        glb: &mut Glb,
        list: &'static str,
        index: Option<&mut Value>,
        read: &mut Read<'_>,
    ) -> Result<(), String> {
        if let Some(index) = index {
            *index = self.copy(glb, list, index, read)?;
        }
        Ok(())
    }

    fn mesh(&mut self, glb: &mut Glb, mesh: &mut Value, read: &mut Read<'_>) -> Result<(), String> {
        let primitives =
            mesh.get_mut("primitives").and_then(Value::as_array_mut).into_iter().flatten();
        for primitive in primitives.filter(|primitive| primitive.is_object()) {
            drop_extensions(primitive);
            self.follow(glb, "accessors", primitive.get_mut("indices"), read)?;
            self.follow(glb, "materials", primitive.get_mut("material"), read)?;
            let mended = self.mend_weights(glb, &mut primitive["attributes"]);
            for (key, value) in primitive.as_object_mut().into_iter().flatten() {
                let sets = match (key.as_str(), value) {
                    ("targets", Value::Array(targets)) => targets.as_mut_slice(),
                    ("attributes", attributes) => std::slice::from_mut(attributes),
                    _ => continue,
                };
                for accessor in
                    sets.iter_mut().filter_map(Value::as_object_mut).flat_map(Map::values_mut)
                {
                    self.follow(glb, "accessors", Some(accessor), read)?;
                }
            }
            if let Some(attributes) = primitive["attributes"].as_object_mut() {
                attributes.extend(mended);
            }
        }
        Ok(())
    }

    /// If a primitive's skin weights do not sum to 1, takes them out of its attributes and gives new ones that do.
    fn mend_weights(&self, glb: &mut Glb, attributes: &mut Value) -> Vec<(String, Value)> {
        let names = (0..).map(|set| format!("WEIGHTS_{set}"));
        let names: Vec<_> = names.take_while(|name| attributes.get(name).is_some()).collect();
        let data = Data::over(&self.typed, &self.buffers);
        let read = |name: &String| {
            let numbers = data.numbers(as_index(&attributes[name])?, "VEC4").ok()?;
            Some(numbers.as_chunks::<4>().0.to_vec())
        };
        let sets = names.iter().map(read).collect::<Option<_>>().and_then(weights::mended);
        let stored = names.into_iter().zip(sets.unwrap_or_default()).map(|(name, set)| {
            attributes.as_object_mut().map(|attributes| attributes.remove(&name));
            (name, glb.floats(set.as_flattened(), 4, Some(VERTICES), false).into())
        });
        stored.collect()
    }

    /// Follows every `…Texture` of a material and its extensions. The JSON parser bounds the depth.
    fn material(&mut self, glb: &mut Glb, object: &mut Map<String, Value>, read: &mut Read<'_>) {
        object.retain(|key, value| {
            let Some(inner) = value.as_object_mut().filter(|_| key != "extras") else {
                return true;
            };
            if key.ends_with("Texture")
                && let Err(why) = self.follow(glb, "textures", inner.get_mut("index"), read)
            {
                glb.notes.insert(format!("an image of `{}` is left out: {why}", self.path));
                return false;
            }
            if key == "extensions" {
                glb.extensions.extend(inner.keys().cloned());
            }
            self.material(glb, inner, read);
            true
        });
    }
}

/// An extension may hold indices that we cannot follow. One that a file does not require is safe to drop.
fn drop_extensions(object: &mut Value) {
    if let Value::Object(object) = object {
        object.remove("extensions");
    }
}
