//! Walking the elements of a scene's files.

use aga_core::document::{Markup, Node};
use aga_core::grammar::Version;
use aga_core::source::{FileId, Sources};
use std::ops::Range;

/// The tags of what an instance can play: an actor or a task.
pub(crate) const ROLES: [&str; 3] = ["ACTOR", "TASK", "ACTOR2"];

/// Whether an element has one of these names.
pub(crate) fn is_any(markup: &Markup, tags: &[&str]) -> bool {
    tags.iter().any(|tag| markup.is(tag))
}

/// An element's `ID`.
pub(crate) fn id_of(markup: &Markup) -> Option<&str> {
    markup.get("ID").map(str::trim)
}

/// Every element of every file, in order, with its depth.
#[cfg(feature = "graphics")]
pub(crate) fn elements(sources: &Sources) -> Vec<(FileId, usize, &Markup)> {
    sources
        .documents()
        .flat_map(|(file, document)| within(file, document.nodes().iter().collect()))
        .collect()
}

/// The same for what the compiler reads: the files that are still included, and the entities in them.
pub(crate) fn compiled_elements(sources: &Sources) -> Vec<(FileId, usize, &Markup)> {
    sources
        .named_documents()
        .flat_map(|(file, document)| {
            within(file, document.entity_nodes().into_iter().chain(document.nodes()).collect())
        })
        .collect()
}

fn within(file: FileId, nodes: Vec<&Node>) -> Vec<(FileId, usize, &Markup)> {
    let (mut all, mut stack) =
        (Vec::new(), Vec::from_iter(nodes.into_iter().rev().map(|node| (0, node))));
    while let Some((depth, node)) = stack.pop() {
        let Some(markup) = node.as_element() else { continue };
        all.push((file, depth, markup));
        stack.extend(markup.children.iter().rev().map(|child| (depth + 1, child)));
    }
    all
}

/// The version whose defaults hold in a file: its own, and not that of one that includes it.
pub(crate) fn version_of(sources: &Sources, file: FileId) -> Version {
    let root = sources.document(file).and_then(|document| document.root());
    let written = root.filter(|root| root.is("AGA3D")).and_then(|root| root.get("VERSION"));
    match written.and_then(|written| written.trim().replace(',', ".").parse().ok()) {
        // A version that is too new is an error, which the latest comes nearest to.
        Some(written) => Version::of(written).unwrap_or(Version::LATEST),
        None => Version::One,
    }
}

/// Where an element's own text is, between its comments and children.
pub(crate) fn text_ranges(markup: &Markup) -> impl Iterator<Item = Range<usize>> {
    markup.children.iter().filter_map(|node| match node {
        Node::Text(range) => Some(range.clone()),
        Node::CData(range) => Some(range.start + "<![CDATA[".len()..range.end - "]]>".len()),
        _ => None,
    })
}
