//! Reading the models, buffers and images that a scene refers to.

use crate::gltf::data::{embedded, external};
use crate::source::resolve;

/// Gives the bytes of a file, by its path from the asset root.
pub(super) type Read<'a> = dyn FnMut(&str) -> Result<Vec<u8>, String> + 'a;

/// The bytes that a URI in the file `from` stands for.
pub(super) fn fetch(from: &str, uri: &str, read: &mut Read<'_>) -> Result<Vec<u8>, String> {
    let Some(reference) = external(uri) else { return embedded(uri) };
    let path = resolve(from, &reference).map_err(|why| why.to_string())?;
    read(&path).map_err(|why| format!("cannot read `{path}`: {why}"))
}
