//! Drawing a mirrored mesh right side out.
//!
//! A mirror reverses the order of each triangle's corners, so a mirrored mesh is given a copy with that order
//! reversed again. Unlike a change of culling, that needs nothing of the material, and lights both sides rightly.

use super::skins::{Bodies, JointlessSkin};
use bevy::asset::RenderAssetUsages;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// On each mesh of an instance.
#[derive(Component, Default)]
pub(super) struct Winding {
    /// The place in its skin of the joint whose transform places it, if it is skinned. Otherwise its own does.
    joint: Option<usize>,
    /// Whether it is inside out where that transform is no mirror.
    is_reversed: bool,
    swap: Option<Swap>,
}

/// A mesh, and the reversed copy that stands in for it.
struct Swap {
    original: Handle<Mesh>,
    copy: AssetId<Mesh>,
}

impl Winding {
    pub fn new(joint: Option<usize>, is_reversed: bool) -> Self {
        Self { joint, is_reversed, swap: None }
    }
}

/// The reversed copy of each mesh that has been mirrored. It lasts as long as that mesh does.
#[derive(Resource, Default)]
pub(super) struct ReversedMeshes(HashMap<AssetId<Mesh>, Handle<Mesh>>);

/// `None` for points and lines, which have no sides, and for vertices that only the renderer has.
fn reversed(mesh: &Mesh) -> Option<Mesh> {
    let is_indexed = mesh.try_indices_option().ok()?.is_some();
    if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
        return None;
    }
    let mut copy = mesh.clone();
    // The renderer is told of the copy twice, so its vertices must stay in the main world.
    copy.asset_usage = RenderAssetUsages::all();
    if !is_indexed {
        copy.insert_indices(Indices::U32((0..mesh.count_vertices() as u32).collect()));
    }
    copy.invert_winding().ok()?;
    Some(copy)
}

/// Makes the copies follow their meshes when those are reloaded, edited or dropped.
pub(super) fn update_copies(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut copies: ResMut<ReversedMeshes>,
    mut meshes: ResMut<Assets<Mesh>>,
) {
    for event in events.read() {
        if let AssetEvent::Removed { id } = event {
            copies.0.remove(id);
        } else if let AssetEvent::Modified { id } = event
            && let Some(copy) = copies.0.get(id)
            && let Some(mesh) = meshes.get(*id).and_then(reversed)
        {
            _ = meshes.insert(copy.id(), mesh);
        }
    }
}

/// Swaps each mesh that has become mirrored for its reversed copy, and back.
pub(super) fn follow_mirrors(
    mut parts: Query<(
        &mut Winding,
        &mut Mesh3d,
        &GlobalTransform,
        Option<&SkinnedMesh>,
        Option<&JointlessSkin>,
    )>,
    bodies: Bodies,
    joints: Query<&GlobalTransform>,
    mut copies: ResMut<ReversedMeshes>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut events: MessageWriter<AssetEvent<Mesh>>,
) {
    for (mut winding, mut mesh, own, skin, jointless) in &mut parts {
        let joint = winding.joint.filter(|_| jointless.is_none());
        let joint = joint.and_then(|joint| joints.get(*skin?.joints.get(joint)?).ok());
        // A jointless mesh hangs from its root.
        let in_body =
            winding.joint.zip(jointless).is_some_and(|(slot, skin)| skin.mirrors(slot, &bodies));
        let is_mirrored = (joint.unwrap_or(own).affine().matrix3.determinant() < 0.0) != in_body;
        let is_inside_out = is_mirrored != winding.is_reversed;
        // If the game has given it another mesh since, that one is what gets reversed.
        let is_swapped = winding.swap.as_ref().is_some_and(|swap| swap.copy == mesh.0.id());
        if is_inside_out == is_swapped {
            continue;
        }
        if let Some(swap) = winding.swap.take().filter(|_| is_swapped) {
            mesh.0 = swap.original;
            continue;
        }
        let id = mesh.0.id();
        let known = copies.0.get(&id).cloned();
        let copy = known.or_else(|| {
            let copy = meshes.get(id).and_then(reversed)?;
            let copy = meshes.add(copy);
            // Bevy has sent this frame's asset events, so the renderer would lack the copy until the next.
            events.write(AssetEvent::Added { id: copy.id() });
            Some(copy)
        });
        let Some(copy) = copy else { continue };
        copies.0.insert(id, copy.clone());
        winding.swap =
            Some(Swap { copy: copy.id(), original: std::mem::replace(&mut mesh.0, copy) });
    }
}
