//! The parts of a glTF file that posing needs, as written. No index here has been checked.

use super::{foreign, tidy};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::borrow::Cow;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct Root {
    pub asset: Asset,
    pub extensions_required: Vec<String>,
    pub scene: Option<usize>,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub skins: Vec<Skin>,
    pub animations: Vec<Animation>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<View>,
    pub buffers: Vec<Resource>,
    pub images: Vec<Resource>,
}

#[derive(Default, Deserialize)]
pub(crate) struct Asset {
    pub version: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Scene {
    pub nodes: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Node {
    pub name: Option<String>,
    pub children: Vec<usize>,
    pub matrix: Option<[f32; 16]>,
    pub translation: Option<[f32; 3]>,
    pub rotation: Option<[f32; 4]>,
    pub scale: Option<[f32; 3]>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Option<Vec<f32>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Mesh {
    pub primitives: Vec<Primitive>,
    pub weights: Vec<f32>,
    pub extras: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Primitive {
    pub attributes: Attributes,
    pub targets: Vec<serde::de::IgnoredAny>,
}

#[derive(Default, Deserialize)]
pub(crate) struct Attributes {
    #[serde(rename = "POSITION")]
    pub position: Option<usize>,
    #[serde(rename = "JOINTS_0")]
    pub joints: Option<usize>,
    #[serde(rename = "WEIGHTS_0")]
    pub weights: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Skin {
    pub joints: Vec<usize>,
    pub inverse_bind_matrices: Option<usize>,
}

#[derive(Deserialize)]
pub(crate) struct Animation {
    pub name: Option<String>,
    pub channels: Vec<Channel>,
    pub samplers: Vec<Sampler>,
}

#[derive(Deserialize)]
pub(crate) struct Channel {
    pub sampler: usize,
    pub target: Target,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub node: Option<usize>,
    pub path: String,
    pub extensions: Option<Value>,
}

impl Target {
    /// What it points at, if it uses `KHR_animation_pointer` for something that no joint has.
    pub fn pointer(&self) -> Option<&str> {
        let pointer = || self.extensions.as_ref()?["KHR_animation_pointer"]["pointer"].as_str();
        (self.path == "pointer").then(|| pointer().unwrap_or_default())
    }
}

#[derive(Deserialize)]
pub(crate) struct Sampler {
    pub input: usize,
    pub output: usize,
    pub interpolation: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Accessor {
    pub buffer_view: Option<usize>,
    #[serde(default)]
    pub byte_offset: usize,
    pub component_type: u32,
    #[serde(default)]
    pub normalized: bool,
    pub count: usize,
    #[serde(rename = "type")]
    pub kind: String,
    pub min: Option<Vec<f32>>,
    pub max: Option<Vec<f32>>,
    pub sparse: Option<Sparse>,
}

#[derive(Deserialize)]
pub(crate) struct Sparse {
    pub count: usize,
    pub indices: SparsePart,
    pub values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SparsePart {
    pub buffer_view: usize,
    #[serde(default)]
    pub byte_offset: usize,
    #[serde(default)]
    pub component_type: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct View {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: Option<usize>,
}

/// A buffer or an image.
#[derive(Deserialize)]
pub(crate) struct Resource {
    pub uri: Option<String>,
}

/// Looks up an index that the file gave.
pub(crate) fn item<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T, String> {
    list.get(index).ok_or_else(|| format!("{what} {index} does not exist"))
}

const VERSION_ONE: &str = "it is glTF 1.0, and only 2.0 can be read: export it again, or convert it \
    with `gltf-pipeline -i OLD -o NEW.glb`";

/// The JSON of a file as UTF-8, which is borrowed if it is stored so, and the binary chunk of a `.glb`.
struct Parts<'a> {
    text: Cow<'a, [u8]>,
    binary: Option<&'a [u8]>,
}

fn parts(bytes: &[u8]) -> Result<Parts<'_>, String> {
    let (text, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    if foreign::head(text).chars().next().is_some_and(|first| first != '{') {
        return Err(foreign::not_importable(text).unwrap_or_else(|| {
            "not valid glTF: it is neither JSON nor GLB; export the model as glTF 2.0".into()
        }));
    }
    let is_plain = std::str::from_utf8(text)
        .is_ok_and(|text| !text.starts_with('\u{feff}') && !text.contains('\0'));
    let text = match is_plain {
        true => Cow::Borrowed(text),
        false => Cow::Owned(crate::encoding::decode(text).0.into_bytes()),
    };
    Ok(Parts { text, binary })
}

/// A file in the usual forms: see [`tidy`].
pub(super) struct Opened<'a> {
    pub json: Value,
    pub binary: Option<&'a [u8]>,
    /// Whether it was written so, in plain UTF-8.
    pub is_plain: bool,
}

fn invalid(error: serde_json::Error) -> String {
    format!("not valid glTF: {error}")
}

pub(super) fn open(bytes: &[u8]) -> Result<Opened<'_>, String> {
    let Parts { text, binary } = parts(bytes)?;
    let mut json: Value = serde_json::from_slice(&text).map_err(invalid)?;
    let version = &json["asset"]["version"];
    // Version 1 keeps its nodes by name, and need not say what it is.
    if version.as_str().is_some_and(|version| version.starts_with('1'))
        || version.as_f64().is_some_and(|version| version < 2.0)
        || (version.is_null() && json["nodes"].is_object())
    {
        return Err(VERSION_ONE.into());
    }
    let is_plain = !tidy::tidy(&mut json) && matches!(text, Cow::Borrowed(_));
    Ok(Opened { json, binary, is_plain })
}

/// The JSON of a `.gltf` or a `.glb` in the usual forms, and the binary chunk of the latter.
pub(crate) fn split<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, Option<&[u8]>), String> {
    let Opened { json, binary, is_plain } = open(bytes)?;
    let root = match is_plain {
        // Then an error has a line and a column.
        true => serde_json::from_slice(&parts(bytes)?.text),
        false => serde_json::from_value(json),
    };
    Ok((root.map_err(invalid)?, binary))
}

/// As [`split`], for a file of the version that we read.
pub(crate) fn parse(bytes: &[u8]) -> Result<(Root, Option<&[u8]>), String> {
    let Parts { text, binary } = parts(bytes)?;
    // Most files need no tidying, and are read several times faster without it.
    let root = match serde_json::from_slice::<Root>(&text) {
        Ok(root) if is_usual(&root) => root,
        _ => split::<Root>(bytes)?.0,
    };
    match root.asset.version.as_str() {
        "" => Err("not valid glTF: it has no `asset.version`".into()),
        version if version.starts_with('2') => Ok((root, binary)),
        version => Err(format!("glTF version {version} is not supported: export it as 2.0")),
    }
}

fn is_usual(root: &Root) -> bool {
    let mut channels = root.animations.iter().flat_map(|animation| &animation.channels);
    root.asset.version.starts_with('2')
        && !root.scenes.is_empty()
        && channels.all(|channel| channel.target.pointer().is_none())
}

fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), String> {
    let cut = || format!("the GLB file is cut short after {} bytes", bytes.len());
    match word(bytes, 4).ok_or_else(cut)? {
        1 => return Err(VERSION_ONE.into()),
        2 => {}
        other => {
            return Err(format!("GLB version {other} is not supported: export it as glTF 2.0"));
        }
    }
    let body = word(bytes, 8).and_then(|length| bytes.get(12..length)).ok_or_else(cut)?;
    let (text, rest) = chunk(body, b"JSON").ok_or("the GLB file's JSON chunk is damaged")?;
    Ok((text, chunk(rest, b"BIN\0").map(|(binary, _)| binary)))
}

/// The contents of the chunk that starts `bytes`, and what follows it.
fn chunk<'a>(bytes: &'a [u8], kind: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    bytes.get(4..)?.strip_prefix(kind)?.split_at_checked(word(bytes, 0)?)
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk::<4>()?) as usize)
}
