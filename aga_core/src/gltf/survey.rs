//! Looking through a model for all that Bevy's loader would refuse or draw wrongly.
//!
//! Each such thing is an error here, or is put right in the [mended](super::mend) copy.

use super::data::{Data, external};
use super::extensions::DRAWN;
use super::fields;
use super::findings::Findings;
use super::images::{self, Source};
use super::json::{self, Node, Root, item};
use super::primitive::{FLOAT, Primitive, Reader};
use super::tidy::{as_index, items, items_mut};
use glam::{Mat4, Quat, Vec3, Vec4};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// Morph targets of one mesh. Bevy's shaders hold no more.
const MOST_TARGETS: usize = 256;
/// Bevy's loader recurses for each level of nodes, and overflows its stack at well under 200.
pub(super) const DEEPEST: usize = 64;

/// A node of a scene.
pub(super) struct Placed {
    pub node: usize,
    pub depth: usize,
    /// Where it is in the scene, at rest.
    pub world: Mat4,
}

/// How the nodes of a scene use a mesh.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub is_rigid: bool,
    /// The joints of the smallest skin that it has, if it has any.
    pub joints: Option<usize>,
}

/// A mesh that is shown.
pub(super) struct Mesh {
    pub usage: Usage,
    pub primitives: Vec<Primitive>,
}

/// What can be drawn of a model.
pub(crate) struct Survey {
    pub findings: Findings,
    /// The file, less its faulty fields.
    pub(super) json: Value,
    /// The nodes of the scene that is shown.
    pub(super) nodes: Vec<Placed>,
    /// The meshes of those nodes, by index.
    pub(super) meshes: BTreeMap<usize, Mesh>,
}

impl Survey {
    /// `root` and `data` are those of the file `bytes`.
    pub fn of(bytes: &[u8], root: &Root, data: &Data) -> Result<Self, String> {
        let json::Opened { mut json, is_plain, .. } = json::open(bytes)?;
        check_objects(&json)?;
        let needs_mending = !is_plain || has_odd_parts(root, &json);
        let mut findings = Findings { needs_mending, ..Findings::default() };
        fields::drop_faulty(&mut json, &mut findings);
        look_at_images(&mut json, data, &mut findings);
        let nodes = place(root, &item(&root.scenes, root.scene.unwrap_or(0), "scene")?.nodes);
        let shown = usages(root, nodes.iter().map(|placed| &root.nodes[placed.node]));
        if shown.is_empty() && !root.meshes.is_empty() {
            findings.notes.insert("none of its meshes is in its scene, so none is drawn".into());
        }
        let everywhere = usages(root, root.nodes.iter());
        findings.needs_mending |=
            everywhere.values().any(|usage| usage.is_rigid && usage.joints.is_some());

        let mut reader = Reader::new(root, data);
        let mut meshes = BTreeMap::new();
        for (index, mesh) in items(&json["meshes"]).iter().enumerate() {
            if let Some(&usage) = shown.get(&index) {
                let mesh = read_mesh(mesh, usage, &mut reader, &mut findings);
                meshes.insert(index, mesh.map_err(|why| format!("mesh {index}: {why}"))?);
            } else {
                // Bevy reads these too, but the mended copy leaves them out.
                let mut own = Findings::default();
                let is_faulty = read_mesh(mesh, Usage::default(), &mut reader, &mut own).is_err();
                findings.needs_mending |= is_faulty || own.needs_mending;
            }
        }
        Ok(Self { findings, json, nodes, meshes })
    }
}

/// After this, fields can be written to the file and to the items of its arrays.
fn check_objects(json: &Value) -> Result<(), String> {
    if !json.is_object() {
        return Err("not valid glTF: it is not a JSON object".into());
    }
    for list in ["materials", "meshes", "nodes", "samplers", "scenes", "skins", "textures"] {
        if let Some(index) = items(&json[list]).iter().position(|item| !item.is_object()) {
            return Err(format!("not valid glTF: `{list}[{index}]` is not an object"));
        }
    }
    Ok(())
}

/// Whether Bevy's loader would stumble on anything outside the meshes and the materials.
fn has_odd_parts(root: &Root, json: &Value) -> bool {
    let mut channels = root.animations.iter().flat_map(|animation| &animation.channels);
    let mut strides = root.buffer_views.iter().filter_map(|view| view.byte_stride);
    let bind_matrices = root.skins.iter().filter_map(|skin| skin.inverse_bind_matrices);
    let mut bind_matrices = bind_matrices.map(|index| root.accessors.get(index));
    let buffer_types =
        ["data:application/octet-stream;base64,", "data:application/gltf-buffer;base64,"];
    let is_odd_buffer = |uri: &str| {
        !is_plain_uri(uri)
            || (uri.starts_with("data:") && !buffer_types.iter().any(|head| uri.starts_with(head)))
    };
    let children: BTreeSet<usize> =
        root.nodes.iter().flat_map(|node| &node.children).copied().collect();
    let tops: Vec<usize> = (0..root.nodes.len()).filter(|node| !children.contains(node)).collect();

    root.extensions_required.iter().any(|name| !DRAWN.contains(&name.as_str()))
        || channels.any(|channel| channel.target.node.is_none() || channel.target.path == "pointer")
        || root.accessors.iter().any(|own| own.buffer_view.is_none() && own.sparse.is_none())
        || strides.any(|stride| !(4..=252).contains(&stride))
        || bind_matrices.any(|own| own.is_none_or(|own| own.component_type != FLOAT))
        || root.buffers.iter().filter_map(|buffer| buffer.uri.as_deref()).any(is_odd_buffer)
        || root.images.iter().filter_map(|image| image.uri.as_deref()).any(|uri| !is_plain_uri(uri))
        || items(&json["scenes"]).iter().any(|scene| scene["nodes"].is_null())
        // It panics on a skin whose joints are in another scene.
        || (root.scenes.len() > 1 && !root.skins.is_empty())
        || place(root, &tops).iter().any(|placed| placed.depth > DEEPEST)
}

/// Whether Bevy takes a URI to mean what we do.
fn is_plain_uri(uri: &str) -> bool {
    match external(uri) {
        Some(path) => path.trim() == path && !path.contains(['\\', '#', '\u{fffd}']),
        None => uri.split_once(";base64,").is_some_and(|(_, text)| text.len().is_multiple_of(4)),
    }
}

/// The nodes from `tops` down, parents first and each once.
fn place(root: &Root, tops: &[usize]) -> Vec<Placed> {
    let mut placed = Vec::new();
    let mut seen = BTreeSet::new();
    let mut stack: Vec<Placed> =
        tops.iter().map(|&node| Placed { node, depth: 1, world: Mat4::IDENTITY }).collect();
    while let Some(mut own) = stack.pop() {
        let Some(node) = root.nodes.get(own.node).filter(|_| seen.insert(own.node)) else {
            continue;
        };
        own.world *= match &node.matrix {
            Some(matrix) => Mat4::from_cols_array(matrix),
            None => Mat4::from_scale_rotation_translation(
                node.scale.map_or(Vec3::ONE, Vec3::from_array),
                Quat::from_vec4(node.rotation.map_or(Vec4::W, Vec4::from).normalize_or(Vec4::W)),
                node.translation.map_or(Vec3::ZERO, Vec3::from_array),
            ),
        };
        let child = |&node: &usize| Placed { node, depth: own.depth + 1, world: own.world };
        stack.extend(node.children.iter().map(child));
        placed.push(own);
    }
    placed
}

/// By the index of each mesh that these nodes have.
fn usages<'a>(root: &Root, nodes: impl Iterator<Item = &'a Node>) -> BTreeMap<usize, Usage> {
    let mut usages: BTreeMap<usize, Usage> = BTreeMap::new();
    for node in nodes {
        let Some(mesh) = node.mesh else { continue };
        let usage = usages.entry(mesh).or_default();
        match node.skin.and_then(|skin| root.skins.get(skin)).map(|skin| skin.joints.len()) {
            Some(joints) => usage.joints = Some(usage.joints.map_or(joints, |old| old.min(joints))),
            None => usage.is_rigid = true,
        }
    }
    usages
}

fn read_mesh(
    json: &Value,
    usage: Usage,
    reader: &mut Reader,
    findings: &mut Findings,
) -> Result<Mesh, String> {
    let mut primitives = Vec::new();
    for (index, part) in items(&json["primitives"]).iter().enumerate() {
        let within = |why: String| format!("primitive {index}: {why}");
        let targets = items(&part["targets"]).len();
        if targets > MOST_TARGETS {
            return Err(format!(
                "it has {targets} morph targets, past the limit of {MOST_TARGETS} that Bevy can \
                 draw: export it with fewer"
            ));
        }
        let Some(part) = reader.read(part, findings).map_err(within)? else { continue };
        if let Some(joints) = usage.joints
            && reader.has_more_weights(&part, joints).map_err(within)?
        {
            findings.leave_out(
                "some vertices have more than four skin weights, and only the four greatest are \
                 drawn: export it with at most four influences"
                    .into(),
            );
        }
        primitives.push(part);
    }
    findings.needs_mending |= json["primitives"].is_null()
        || items(&json["weights"]).len() > MOST_TARGETS
        || primitives.windows(2).any(|pair| pair[0].targets.len() != pair[1].targets.len());
    Ok(Mesh { usage, primitives })
}

/// An image in a file of its own is judged when it is loaded.
fn look_at_images(json: &mut Value, data: &Data, findings: &mut Findings) {
    let textures = items(&json["textures"]).len();
    for (index, material) in items_mut(json, "materials").iter_mut().enumerate() {
        images::renumber_textures(material, &mut |texture| {
            let texture = texture.filter(|texture| *texture < textures);
            if texture.is_none() {
                findings.leave_out(format!("material {index} names a texture that does not exist"));
            }
            texture
        });
    }
    let mut used = BTreeSet::new();
    for (index, texture) in items(&json["textures"]).iter().enumerate() {
        match as_index(&texture["source"]) {
            Some(image) => _ = used.insert(image),
            None => findings
                .leave_out(format!("texture {index} has no PNG or JPEG image, and is left out")),
        }
    }
    for index in used {
        let image = &json["images"][index];
        match Source::of(image, data) {
            Ok(Source::File(_)) => {}
            Ok(Source::Inside(bytes)) => {
                let in_uri = || image["uri"].as_str()?.strip_prefix("data:")?.split(';').next();
                let found = images::mime_type(&bytes);
                findings.needs_mending |= image["mimeType"].as_str().or_else(in_uri) != found;
                if !matches!(found, Some("image/png" | "image/jpeg")) {
                    findings.leave_out(format!(
                        "image {index} is not PNG or JPEG, and is left out unless the game can read it"
                    ));
                }
            }
            Err(why) => findings.leave_out(format!("image {index} is left out: {why}")),
        }
    }
}
