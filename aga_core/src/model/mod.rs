//! Skeletons and clips out of glTF files, with no renderer.

mod animation;
mod bind;
mod bounds;
mod nodes;
#[cfg(test)]
mod tests;

use crate::gltf::{Findings, Purpose, Survey, data::Data, extensions, json};
use crate::motion::Clip;
use crate::rig::{Skeleton, humanoid::find_roles};
use glam::Vec3;
use nodes::Nodes;
use std::sync::Arc;

/// What a glTF file gives an actor.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    /// Every node of the scene, parents first, each with a name of its own.
    ///
    /// A skin's joint keeps a name that it shares. The others, and unnamed nodes, are `#index`.
    pub skeleton: Skeleton,
    /// The animations, in the file's order. An unnamed one is `#index`.
    pub clips: Vec<Arc<Clip>>,
    /// The index of the scene: the file's default, or else 0.
    pub scene: usize,
    /// The least and greatest corners of the meshes at rest, skinned, in actor space.
    pub bounds: Option<(Vec3, Vec3)>,
    /// Whether it must be drawn from a [mended](crate::gltf::mend) copy.
    pub needs_mending: bool,
    /// What of it is not played or not drawn.
    pub warnings: Vec<String>,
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
        Self::read_for(Purpose::Drawing, bytes, buffer)
    }

    /// As [`Self::read`]. The meshes of a file that is read for its clips may be of any kind.
    pub fn read_for<'a>(
        purpose: Purpose,
        bytes: &[u8],
        buffer: impl Fn(&str) -> Result<&'a [u8], String>,
    ) -> Result<Model, String> {
        let (root, binary) = json::parse(bytes)?;
        extensions::check(&root, purpose)?;
        if root.scenes.is_empty() {
            return Err("it has no scene and no nodes".into());
        }
        let scene = root.scene.unwrap_or(0);
        let mut nodes = Nodes::read(&root, scene)?;
        let data = Data::open(&root, binary, buffer)?;
        let (Findings { needs_mending, notes }, bounds) = match purpose {
            Purpose::Drawing => (
                Survey::of(bytes, &root, &data)?.findings,
                bounds::measure(&root, &data, &mut nodes)?,
            ),
            // Its meshes only tell how thick the body is, and clips can do without that.
            Purpose::Clips => {
                (Findings::default(), bounds::measure(&root, &data, &mut nodes).ok().flatten())
            }
        };
        bind::note_bind_pose(&root, &data, &mut nodes);
        nodes.skeleton.roles = find_roles(&nodes.skeleton, &[]);
        let warnings = animation::passed_over(&root).into_iter().chain(notes).collect();
        let clips = animation::clips(&root, &data, &nodes)?.into_iter().map(Arc::new).collect();
        Ok(Model { skeleton: nodes.skeleton, clips, scene, bounds, needs_mending, warnings })
    }
}
