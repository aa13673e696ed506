//! What parsing a file gives: its nodes, its declared entities and its faults.

use super::Node;
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::span::{FileId, Span};
use indexmap::IndexMap;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
    pub(super) entities: IndexMap<Name, Entity>,
    pub(super) faults: Vec<Fault>,
    /// How many elements were read.
    pub(super) elements: usize,
}

/// A declared entity.
#[derive(Clone, Debug)]
pub(crate) struct Entity {
    /// Whether `value` is the path of a file.
    pub(crate) external: bool,
    /// What lies between the quotes.
    pub(crate) value: Range<usize>,
    /// An internal entity's value, read as content.
    pub(crate) nodes: Vec<Node>,
    /// What is wrong with it as content. That matters only if it is used as content.
    pub(crate) faults: Vec<Fault>,
}

/// A way in which a file is not well formed.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(super) range: Range<usize>,
    pub(super) message: String,
    pub(super) hint: Option<&'static str>,
    /// The file was too large to parse, so its tree is not worth checking.
    pub(crate) past_limit: bool,
}

impl Fault {
    pub(crate) fn report(&self, file: FileId, d: &mut Diagnostics) {
        let error = d.error(Span::new(file, self.range.clone()), self.message.as_str());
        if let Some(hint) = self.hint {
            error.hint(hint);
        }
    }
}
