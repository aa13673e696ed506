//! The parts of a glTF file that posing needs, as written. No index here has been checked.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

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

/// The JSON of a `.gltf` or a `.glb`, and the binary chunk of the latter.
pub(crate) fn split<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, Option<&[u8]>), String> {
    let (text, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    // The specification forbids these, and Bevy's loader would refuse the meshes.
    if matches!(
        text,
        [0xEF, 0xBB, 0xBF, ..]
            | [0xFF, 0xFE, ..]
            | [0xFE, 0xFF, ..]
            | [b'{', 0, ..]
            | [0, b'{', ..]
    ) {
        return Err("glTF must be UTF-8 with no byte order mark: save it again as that".into());
    }
    let root = serde_json::from_slice(text).map_err(|error| format!("not valid glTF: {error}"))?;
    Ok((root, binary))
}

/// As [`split`], for a file of the version that we read.
pub(crate) fn parse(bytes: &[u8]) -> Result<(Root, Option<&[u8]>), String> {
    let (root, binary) = split::<Root>(bytes)?;
    match root.asset.version.as_str() {
        "" => Err("not valid glTF: it has no `asset.version`".into()),
        version if version.starts_with('2') => Ok((root, binary)),
        version => Err(format!("glTF version {version} is not supported: export it as 2.0")),
    }
}

fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), String> {
    let cut = || format!("the GLB file is cut short after {} bytes", bytes.len());
    let version = word(bytes, 4).ok_or_else(cut)?;
    if version != 2 {
        return Err(format!("GLB version {version} is not supported: export it as glTF 2.0"));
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
