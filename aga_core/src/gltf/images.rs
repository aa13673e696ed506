//! A model's images, and the materials that use them.

use super::data::{Data, embedded, external};
use super::tidy::as_index;
use serde_json::Value;
use std::borrow::Cow;

/// Where the bytes of an image are.
pub(super) enum Source<'a> {
    /// In the file at this path, which is percent-decoded.
    File(String),
    Inside(Cow<'a, [u8]>),
}

impl<'a> Source<'a> {
    pub fn of(image: &Value, data: &'a Data<'_>) -> Result<Self, String> {
        if let Some(view) = as_index(&image["bufferView"]) {
            return Ok(Self::Inside(Cow::Borrowed(data.view(view)?)));
        }
        let uri = image["uri"].as_str().ok_or("it has neither a URI nor a buffer view")?;
        Ok(match external(uri) {
            Some(path) => Self::File(path),
            None => Self::Inside(Cow::Owned(embedded(uri)?)),
        })
    }
}

/// The MIME type of an image, by its first bytes. What a file says of it is often wrong.
pub(super) fn mime_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xFF, 0xD8, 0xFF, ..] => Some("image/jpeg"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        [0xAB, b'K', b'T', b'X', ..] => Some("image/ktx2"),
        _ => None,
    }
}

/// Gives each `…Texture` of a material and its extensions a new index, and takes out those that get none.
///
/// `renumber` is given `None` for one that has no index. The JSON parser bounds the depth.
pub(super) fn renumber_textures(
    material: &mut Value,
    renumber: &mut dyn FnMut(Option<usize>) -> Option<usize>,
) {
    let Some(fields) = material.as_object_mut() else { return };
    fields.retain(|key, field| {
        if key.ends_with("Texture") {
            let new = renumber(as_index(&field["index"]));
            return new.zip(field.get_mut("index")).map(|(new, old)| *old = new.into()).is_some();
        }
        if key.as_str() != "extras" {
            renumber_textures(field, renumber);
        }
        true
    });
}
