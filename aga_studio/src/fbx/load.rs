//! Telling an FBX file, and reading it within bounds.

use crate::stamp::utf8;
use aga_core::import::Input;
use ufbx::{AllocatorOpts, ErrorType, LoadOpts, Scene, SceneRoot, WarningType};

/// How a file that is not text begins.
const BINARY: &str = "Kaydara FBX Binary";
/// Nodes inside one another.
const DEPTH: u32 = 512;
/// The memory for reading any file, and the more that each of its bytes allows. Real files take
/// about five times their size, and a damaged one may claim an array of any length.
const LEAST_MEMORY: usize = 64 << 20;
const MEMORY_PER_BYTE: usize = 100;
const MOST_MEMORY: usize = 2 << 30;

/// How much of a file to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Which objects there are.
    Outline,
    /// Those, and their clips.
    Motion,
    All,
}

/// The start of a file, as text.
fn head(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&utf8(&bytes[..bytes.len().min(4096)])).trim_start().to_owned()
}

fn has_header(head: &str) -> bool {
    let mut statements = head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    head.starts_with(BINARY)
        || head.starts_with("; FBX ")
        || statements
            .find(|line| !line.starts_with(';'))
            .is_some_and(|line| line.starts_with("FBXHeaderExtension:"))
}

/// Tells FBX by content. The ending of the name counts only if the content is of no known format,
/// so that the error comes from the reader that was meant.
pub(crate) fn is_fbx(input: &Input) -> bool {
    let head = head(input.bytes);
    let capitals = head.to_ascii_uppercase();
    let is_other = ["GLTF", "{", "<", "HIERARCHY"].iter().any(|start| capitals.starts_with(start));
    has_header(&head) || (!is_other && input.path.to_ascii_lowercase().ends_with(".fbx"))
}

pub(super) fn allocator(memory_limit: usize) -> AllocatorOpts {
    AllocatorOpts { memory_limit, ..AllocatorOpts::default() }
}

/// Reads a file in metres and Y up, with every node's transform as glTF understands one.
pub(super) fn load(input: &Input, content: Content) -> Result<SceneRoot, String> {
    let head = head(input.bytes);
    if head.is_empty() {
        return Err("the file is empty".into());
    } else if head.starts_with("version https://git-lfs") {
        return Err("this is a Git LFS pointer; run `git lfs pull` to get the FBX file".into());
    } else if !has_header(&head) {
        return Err("this is not an FBX file".into());
    }
    let mut bytes = utf8(input.bytes);
    // Only LF ends a comment for ufbx, so text whose lines end in CR alone would be one long comment.
    if !head.starts_with(BINARY) && !bytes.contains(&b'\n') {
        bytes.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    let memory = bytes.len().saturating_mul(MEMORY_PER_BYTE).min(MOST_MEMORY - LEAST_MEMORY);
    let options = LoadOpts {
        temp_allocator: allocator(LEAST_MEMORY + memory),
        result_allocator: allocator(LEAST_MEMORY + memory),
        node_depth_limit: DEPTH,
        file_format: ufbx::FileFormat::Fbx,
        ignore_geometry: content != Content::All,
        ignore_embedded: content != Content::All,
        ignore_animation: content == Content::Outline,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // Lengths are converted, so that no joint is left with a scale of 0.01.
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        handedness_conversion_axis: ufbx::MirrorAxis::X,
        geometry_transform_handling: ufbx::GeometryTransformHandling::HelperNodes,
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        generate_missing_normals: true,
        clean_skin_weights: true,
        use_blender_pbr_material: true,
        ..LoadOpts::default()
    };
    ufbx::load_memory(&bytes, options).map_err(|error| cause(&error))
}

pub(super) fn cause(error: &ufbx::Error) -> String {
    match error.type_ {
        ErrorType::TruncatedFile => "the FBX file is damaged: it ends too soon".into(),
        ErrorType::MemoryLimit | ErrorType::AllocationLimit | ErrorType::OutOfMemory => {
            "the FBX file is damaged or too large: it passes the limit on memory".into()
        }
        ErrorType::NodeDepthLimit => format!("its nodes pass the limit of {DEPTH} in depth"),
        ErrorType::UnsupportedVersion => "its version of FBX is not supported".into(),
        _ => format!("the FBX file is damaged ({})", error.description),
    }
}

/// A warning for each kind of damage that the reader made up for.
pub(super) fn repairs(scene: &Scene) -> Vec<String> {
    let matters = |warning: &&ufbx::Warning| {
        matches!(
            warning.type_,
            WarningType::TruncatedArray
                | WarningType::MissingGeometryData
                | WarningType::UnsupportedVersion
                | WarningType::IndexClamped
                | WarningType::BadBase64Content
        )
    };
    let warnings = scene.metadata.warnings.iter().filter(matters);
    warnings.map(|warning| format!("it may be damaged ({})", warning.description)).collect()
}
