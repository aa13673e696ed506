//! The extensions that a file may require, and what to say of the others.

use super::json::Root;

/// What a file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// Its joints, its clips, and its meshes too.
    Drawing,
    /// Its joints and its clips alone.
    Clips,
}

/// The extensions that Bevy's loader lets a file require. None of them changes a pose.
pub(super) const DRAWN: [&str; 6] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_texture_transform",
];

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";

/// Whether an extension concerns only how a model looks. Its name starts with its vendor, and then its subject.
fn is_of_looks(name: &str) -> bool {
    let subject = name.split('_').nth(1);
    matches!(subject, Some("draco" | "lights" | "materials" | "mesh" | "texture"))
}

/// Why a file that needs an extension is refused, and what to do.
pub(super) fn refusal(name: &str) -> String {
    let compressed = |method: &str| {
        format!(
            "it is compressed with {method} (`{name}`), which is not supported: export it without \
             compression, or run `gltf-transform copy IN.glb OUT.glb`"
        )
    };
    match name {
        DRACO => compressed("Draco"),
        "EXT_meshopt_compression" | "KHR_meshopt_compression" => compressed("meshopt"),
        _ => format!("it requires the unsupported glTF extension `{name}`: export it without that"),
    }
}

/// Refuses a file that requires an extension which this use of it would need.
pub(crate) fn check(root: &Root, purpose: Purpose) -> Result<(), String> {
    let is_lacking = |name: &&str| {
        *name != "KHR_animation_pointer"
            && match purpose {
                Purpose::Drawing => !DRAWN.contains(name),
                Purpose::Clips => !is_of_looks(name),
            }
    };
    let lacking = root.extensions_required.iter().map(String::as_str).filter(is_lacking);
    // Compression brings other extensions with it, so it is the one to name.
    match lacking.min_by_key(|name| !name.ends_with("_compression")) {
        Some(name) => Err(refusal(name)),
        None => Ok(()),
    }
}
