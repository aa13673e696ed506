//! Skeletons and clips out of glTF files, with no renderer.

mod animation;
mod bounds;
mod nodes;
#[cfg(test)]
mod tests;

use crate::gltf::{data::Data, json};
use crate::motion::Clip;
use crate::rig::Skeleton;
use glam::Vec3;
use nodes::Nodes;

/// The extensions that Bevy's loader lets a file require. None of them changes a pose.
const EXTENSIONS: [&str; 6] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_texture_transform",
];

/// What a glTF file gives an actor.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// Every node of the scene, parents first, each with a name of its own.
    ///
    /// A skin's joint keeps a name that it shares. The others, and unnamed nodes, are `#index`.
    pub skeleton: Skeleton,
    /// The animations, in the file's order. An unnamed one is `#index`.
    pub clips: Vec<Clip>,
    /// The index of the scene: the file's default, or else 0.
    pub scene: usize,
    /// The least and greatest corners of the meshes at rest, skinned, in actor space.
    pub bounds: Option<(Vec3, Vec3)>,
}

impl Model {
    /// Reads a `.gltf` or `.glb` file. `buffer` gives the bytes of each of its [`buffer_uris`](crate::gltf::buffer_uris).
    ///
    /// # Errors
    /// Names the damaged part of the file, the buffer that cannot be read, or the required
    /// extension that is not supported.
    pub fn read<'a>(
        bytes: &[u8],
        buffer: impl Fn(&str) -> Result<&'a [u8], String>,
    ) -> Result<Model, String> {
        let (root, binary) = json::parse(bytes)?;
        let lacking: Vec<&str> = (root.extensions_required.iter().map(String::as_str))
            .filter(|name| !EXTENSIONS.contains(name))
            .collect();
        if !lacking.is_empty() {
            let names = lacking.join("` and `");
            return Err(format!("it requires the unsupported glTF extension `{names}`"));
        }
        if root.scenes.is_empty() {
            return Err("it has no scene".into());
        }
        let scene = root.scene.unwrap_or(0);
        let nodes = Nodes::read(&root, scene)?;
        let data = Data::open(&root, binary, buffer)?;
        let bounds = bounds::measure(&root, &data, &nodes)?;
        let clips = animation::clips(&root, &data, &nodes)?;
        Ok(Model { skeleton: nodes.skeleton, clips, scene, bounds })
    }
}
