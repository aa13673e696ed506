//! The parts of a glTF file, the numbers in its buffers, and what can be drawn of it.

pub(crate) mod data;
pub(crate) mod extensions;
mod fields;
mod findings;
pub(crate) mod foreign;
mod images;
pub(crate) mod json;
pub mod mend;
mod primitive;
mod survey;
#[cfg(test)]
mod tests;
mod tidy;
mod writer;

pub(crate) use extensions::Purpose;
pub(crate) use findings::Findings;
pub(crate) use survey::Survey;

use indexmap::IndexSet;

/// The files that hold a model's buffers, percent-decoded. A damaged model has none.
pub(crate) fn buffer_uris(bytes: &[u8]) -> Vec<String> {
    json::parse(bytes).map(|(root, _)| paths(&root.buffers)).unwrap_or_default()
}

/// The files that hold a model's images, percent-decoded. A damaged model has none.
pub(crate) fn image_uris(bytes: &[u8]) -> Vec<String> {
    json::parse(bytes).map(|(root, _)| paths(&root.images)).unwrap_or_default()
}

fn paths(resources: &[json::Resource]) -> Vec<String> {
    let paths: IndexSet<String> =
        resources.iter().filter_map(|resource| data::external(resource.uri.as_deref()?)).collect();
    paths.into_iter().collect()
}
