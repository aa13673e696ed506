//! A copy of a model that Bevy's loader draws rightly, for a file that it would refuse or draw wrongly.
//!
//! The copy is one `.glb` with all its buffers and images inside. Its nodes, meshes, skins, materials and
//! scenes keep their indices. It has no animations, cameras or lights, and only the scene that is shown has nodes.

use super::data::Data;
use super::images::{self, Source};
use super::json::{self, Root};
use super::survey::{DEEPEST, Survey};
use super::tidy::{as_index, items};
use super::writer::Writer;
use serde_json::{Value, json};
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

/// The bytes of each of a model's [`files`], or why there are none.
pub type Files = BTreeMap<String, Result<Vec<u8>, String>>;

/// What [`mend`] gives.
#[derive(Clone, Debug)]
pub struct Mended {
    /// The copy.
    pub glb: Vec<u8>,
    /// Why each image that it lacks was left out.
    pub lost_images: Vec<String>,
}

/// The buffers and images that a model names, relative to it.
pub fn files(bytes: &[u8]) -> Vec<String> {
    [super::buffer_uris(bytes), super::image_uris(bytes)].concat()
}

/// Makes the copy. `decodes` says whether the host can read an image, given its bytes and its MIME type.
///
/// # Errors
/// The model is damaged, or one of its buffers is missing.
pub fn mend(
    bytes: &[u8],
    files: &Files,
    decodes: impl Fn(&[u8], &str) -> bool,
) -> Result<Mended, String> {
    let (root, binary) = json::parse(bytes)?;
    let data = Data::open(&root, binary, |path| file(files, path))?;
    let survey = Survey::of(bytes, &root, &data)?;
    let mut writer = Writer::new(&root, &data);
    let mut copy = json!({ "asset": { "version": "2.0" }, "scene": root.scene.unwrap_or(0) });
    let rigid_copies = copy_meshes(&survey, &mut writer, &mut copy)?;
    copy_nodes(&survey, &root, &rigid_copies, &mut copy);
    copy["skins"] = skins(&survey, &root, &mut writer)?.into();

    let mut image = |index: usize| -> Result<Value, String> {
        let (bytes, name) = match Source::of(&survey.json["images"][index], &data)? {
            Source::File(path) => (Cow::Borrowed(file(files, &path)?), format!("`{path}`")),
            Source::Inside(bytes) => (bytes, "it".to_owned()),
        };
        let kind = images::mime_type(&bytes).filter(|kind| decodes(&bytes, kind));
        let kind = kind.ok_or_else(|| format!("{name} is damaged, or is not PNG or JPEG"))?;
        data.spend(bytes.len() / 64)?;
        let view = writer.view(bytes.iter().copied());
        Ok(json!({ "bufferView": view, "mimeType": kind }))
    };
    let lost_images = copy_materials(&survey.json, &mut image, &mut copy);
    Ok(Mended { glb: writer.finish(copy)?, lost_images })
}

fn file<'a>(files: &'a Files, path: &str) -> Result<&'a [u8], String> {
    match files.get(path) {
        Some(Ok(bytes)) => Ok(bytes.as_slice()),
        Some(Err(why)) => Err(why.clone()),
        None => Err(format!("`{path}` has not been read")),
    }
}

/// An object with these fields of another, and its name and extras.
fn only(object: &Value, keys: &[&str]) -> Value {
    let fields = keys.iter().chain(&["name", "extras"]).filter_map(|&key| {
        Some((key.to_owned(), object.get(key).filter(|field| !field.is_null())?.clone()))
    });
    Value::Object(fields.collect())
}

/// Bevy can't draw one mesh both with a skin and without, so such a mesh is listed twice. Gives each second index by the first.
fn copy_meshes(
    survey: &Survey,
    writer: &mut Writer,
    copy: &mut Value,
) -> Result<BTreeMap<usize, usize>, String> {
    let mut meshes = Vec::new();
    for (index, source) in items(&survey.json["meshes"]).iter().enumerate() {
        let parts = survey.meshes.get(&index).map_or(&[][..], |mesh| mesh.primitives.as_slice());
        let targets = parts.iter().map(|part| part.targets.len()).max().unwrap_or(0);
        let parts: Result<Vec<Value>, String> =
            parts.iter().map(|part| writer.primitive(part, targets)).collect();
        let mut mesh = only(source, &[]);
        mesh["primitives"] = parts.map_err(|why| format!("mesh {index}: {why}"))?.into();
        if targets > 0 {
            mesh["weights"] = items(&source["weights"]).iter().take(targets).cloned().collect();
        }
        meshes.push(mesh);
    }
    let mut rigid_copies = BTreeMap::new();
    for (&index, mesh) in &survey.meshes {
        if mesh.usage.is_rigid && mesh.usage.joints.is_some() {
            rigid_copies.insert(index, meshes.len());
            meshes.push(meshes[index].clone());
        }
    }
    copy["meshes"] = meshes.into();
    Ok(rigid_copies)
}

/// A tree that is too deep is laid flat. An actor's joints are its own, and a `MESH` stays at rest.
fn copy_nodes(
    survey: &Survey,
    root: &Root,
    rigid_copies: &BTreeMap<usize, usize>,
    copy: &mut Value,
) {
    let sources = items(&survey.json["nodes"]);
    let is_flat = survey.nodes.iter().any(|placed| placed.depth > DEEPEST);
    let mut nodes: Vec<Value> = sources.iter().map(|node| only(node, &[])).collect();
    for placed in &survey.nodes {
        let (Some(source), Some(node)) = (sources.get(placed.node), nodes.get_mut(placed.node))
        else {
            continue;
        };
        if is_flat {
            *node = only(source, &["mesh", "skin"]);
            if placed.world.is_finite() {
                node["matrix"] = json!(placed.world.to_cols_array());
            }
        } else {
            let keys = ["mesh", "skin", "children", "matrix", "translation", "rotation", "scale"];
            *node = only(source, &keys);
        }
        let rigid = as_index(&source["mesh"]).and_then(|mesh| rigid_copies.get(&mesh));
        if let Some(&mesh) = rigid.filter(|_| source["skin"].is_null()) {
            node["mesh"] = mesh.into();
        }
    }
    let scenes = items(&survey.json["scenes"]).iter().zip(&root.scenes).enumerate();
    let scenes = scenes.map(|(index, (source, typed))| {
        let tops: Vec<usize> = if index != root.scene.unwrap_or(0) {
            Vec::new()
        } else if is_flat {
            survey.nodes.iter().map(|placed| placed.node).collect()
        } else {
            typed.nodes.clone()
        };
        let mut scene = only(source, &[]);
        scene["nodes"] = tops.into();
        scene
    });
    copy["scenes"] = scenes.collect();
    copy["nodes"] = nodes.into();
}

fn skins(survey: &Survey, root: &Root, writer: &mut Writer) -> Result<Vec<Value>, String> {
    let nodes = survey.nodes.iter().map(|placed| &root.nodes[placed.node]);
    let used: BTreeSet<usize> = nodes.filter_map(|node| node.mesh.and(node.skin)).collect();
    let mut skins = Vec::new();
    for (index, (source, typed)) in items(&survey.json["skins"]).iter().zip(&root.skins).enumerate()
    {
        let mut skin = only(source, &["joints"]);
        if let Some(matrices) = typed.inverse_bind_matrices.filter(|_| used.contains(&index)) {
            let matrices =
                writer.copy(matrices, None).map_err(|why| format!("skin {index}: {why}"));
            skin["inverseBindMatrices"] = matrices?.into();
        }
        skins.push(skin);
    }
    Ok(skins)
}

/// Copies the materials, with those textures whose images `image` can write. Gives the reasons for the others.
fn copy_materials(
    source: &Value,
    image: &mut dyn FnMut(usize) -> Result<Value, String>,
    copy: &mut Value,
) -> Vec<String> {
    let (mut images, mut textures, mut lost) = (Vec::new(), Vec::new(), Vec::new());
    let mut new_images: BTreeMap<usize, Option<usize>> = BTreeMap::new();
    let mut new_textures: Vec<Option<usize>> = Vec::new();
    for texture in items(&source["textures"]) {
        let new_image = as_index(&texture["source"]).and_then(|index| {
            *new_images.entry(index).or_insert_with(|| match image(index) {
                Ok(written) => {
                    images.push(written);
                    Some(images.len() - 1)
                }
                Err(why) => {
                    lost.push(format!("image {index} is left out: {why}"));
                    None
                }
            })
        });
        new_textures.push(new_image.map(|_| textures.len()));
        if let Some(new_image) = new_image {
            let mut written = json!({ "source": new_image });
            if let Some(sampler) = as_index(&texture["sampler"]) {
                written["sampler"] = sampler.into();
            }
            textures.push(written);
        }
    }
    let mut materials = items(&source["materials"]).to_vec();
    for material in &mut materials {
        images::renumber_textures(material, &mut |texture| *new_textures.get(texture?)?);
    }
    copy["materials"] = materials.into();
    copy["samplers"] = items(&source["samplers"]).to_vec().into();
    copy["textures"] = textures.into();
    copy["images"] = images.into();
    lost
}
