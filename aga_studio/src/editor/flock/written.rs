//! Finds the elements of a world, and their attributes, in the text.

use crate::editor::session::{Session, number};
use aga_core::document::{Document, Edit, Markup, MarkupAttribute};
use aga_core::glam::Vec3;
use aga_core::source::FileId;

/// A `Group`, a `Boid`, a `Path` or an `Obstacle`.
#[derive(Clone, Copy)]
pub(super) struct Written<'a> {
    pub file: FileId,
    pub id: &'a str,
    pub markup: &'a Markup,
    document: &'a Document,
}

/// Every element with this tag, in all the files.
pub(super) fn all<'a>(session: &'a Session, tag: &str) -> Vec<Written<'a>> {
    let mut found = Vec::new();
    for (file, document) in session.sources().documents() {
        let top = document.nodes().iter().rev().filter_map(|node| node.as_element());
        let mut pending: Vec<&Markup> = top.collect();
        while let Some(markup) = pending.pop() {
            if markup.is("AGA3D") || markup.is("World") {
                pending.extend(markup.children.iter().rev().filter_map(|node| node.as_element()));
            } else if let Some(id) = markup.get("id").filter(|_| markup.is(tag)) {
                found.push(Written { file, id: id.trim(), markup, document });
            }
        }
    }
    found
}

impl<'a> Written<'a> {
    /// Its attributes, then those of its `Attribute` children, that have one of these spellings.
    pub(super) fn attributes(&self, spellings: &[&str]) -> Vec<&'a MarkupAttribute> {
        let holders = std::iter::once(self.markup).chain(self.markup.elements());
        holders
            .flat_map(|holder| &holder.attributes)
            .filter(|own| spellings.iter().any(|key| key.eq_ignore_ascii_case(&own.key)))
            .collect()
    }

    /// The value that counts, which is the last.
    pub(super) fn number(&self, spellings: &[&str]) -> Option<f32> {
        number(&self.attributes(spellings).last()?.value)
    }

    /// The point that counts, which is the last.
    pub(super) fn point(&self, key: &str) -> Option<Vec3> {
        point(&self.attributes(&[key]).last()?.value)
    }

    /// Changes the value where it is written, or adds it to the start tag.
    pub(super) fn set(&self, spellings: &[&str], value: String) -> Option<(FileId, Edit)> {
        let edit = match self.attributes(spellings).last() {
            Some(old) => Edit { range: old.value_range.clone(), text: value },
            None => self.document.set_attribute(self.markup, spellings.first()?, value),
        };
        Some((self.file, edit))
    }
}

/// Reads `(x, y, z)` or `x y z`.
pub(super) fn point(text: &str) -> Option<Vec3> {
    let inner = text.trim().trim_start_matches('(').trim_end_matches(')');
    let three = |words: Vec<&str>| {
        let words = words.into_iter().map(|word| word.trim_matches(','));
        let numbers = words.filter(|word| !word.is_empty()).map(number);
        <[f32; 3]>::try_from(numbers.collect::<Option<Vec<f32>>>()?).ok()
    };
    // Spaces are tried first, which leaves a decimal comma inside its number.
    three(inner.split_whitespace().collect())
        .or_else(|| three(inner.split(|c: char| c == ',' || c.is_whitespace()).collect()))
        .map(Vec3::from_array)
}
