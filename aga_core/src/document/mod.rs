//! One AGA2ML file, exactly as it was written.
//!
//! A [`Document`] owns its text, and its nodes are ranges of that text. An edit is a splice
//! followed by a new parse, so whatever was not edited is written back unchanged.

mod chars;
mod doctype;
mod edit;
mod escape;
mod flow;
mod format;
mod lines;
mod node;
mod parse;
mod start_tag;
mod tag;
#[cfg(test)]
mod tests;
mod tree;

pub use edit::{Edit, EditError};
pub(crate) use escape::{Piece, on_one_line, pieces};
pub use node::{Markup, MarkupAttribute, Node};
pub use tag::{Tag, decimal, quote};
pub(crate) use tree::{Entity, Fault};

use crate::Name;
use crate::encoding::{Encoding, decode};
use indexmap::IndexMap;
use lines::Lines;
use std::ops::Range;
use std::sync::OnceLock;
use tree::Tree;

/// The text of one file, and its tree. The file may be a fragment: several elements, or bare text.
#[derive(Clone, Debug)]
pub struct Document {
    text: String,
    encoding: Encoding,
    /// The bytes that were read, kept only if encoding the text would not give them back.
    undecodable: Option<Vec<u8>>,
    tree: Tree,
    lines: OnceLock<Lines>,
}

impl Document {
    /// Decodes and parses a file. A faulty one gives as much of its tree as can be made out.
    pub fn read(bytes: &[u8]) -> Self {
        Self::read_after(bytes, 0)
    }

    /// As [`Self::read`], for a scene whose other files have `earlier` elements.
    pub(crate) fn read_after(bytes: &[u8], earlier: usize) -> Self {
        let (text, encoding) = decode(bytes);
        let undecodable = (!encoding.restores(&text, bytes)).then(|| bytes.to_vec());
        let tree = parse::tree(&text, earlier);
        Self { text, encoding, undecodable, tree, lines: OnceLock::new() }
    }

    /// Parses text. It will be saved in the encoding that it declares, else in UTF-8.
    pub fn parse(text: impl Into<String>) -> Self {
        let mut text = text.into();
        let encoding = Encoding::declared_by(&text);
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self::new(text, encoding)
    }

    /// A new UTF-8 file with this root.
    pub(crate) fn from_tag(root: &Tag) -> Self {
        Self::parse(format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{root}\n"))
    }

    fn new(text: String, encoding: Encoding) -> Self {
        let tree = parse::tree(&text, 0);
        Self { text, encoding, undecodable: None, tree, lines: OnceLock::new() }
    }

    /// The decoded text, without its byte order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file in the encoding that it came in: the very same bytes, unless it was edited.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.undecodable.clone().unwrap_or_else(|| self.encoding.encode(&self.text))
    }

    /// Whether it parsed with no error.
    pub(crate) fn is_well_formed(&self) -> bool {
        self.tree.faults.is_empty()
    }

    /// The top-level nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.tree.nodes
    }

    /// The nodes within the entities that its `DOCTYPE` spells out, in the order of the text.
    #[doc(hidden)]
    pub fn entity_nodes(&self) -> Vec<&Node> {
        let mut nodes: Vec<&Node> =
            self.tree.entities.values().flat_map(|entity| &entity.nodes).collect();
        nodes.sort_by_key(|node| node.range().start);
        nodes
    }

    /// The first top-level element.
    pub fn root(&self) -> Option<&Markup> {
        self.nodes().iter().find_map(Node::as_element)
    }

    /// The innermost element that holds this byte of the text.
    pub fn element_at(&self, offset: usize) -> Option<&Markup> {
        let mut nodes = self.nodes();
        let mut found = None;
        while let Some(Node::Element(markup)) =
            nodes.get(nodes.partition_point(|node| node.range().end <= offset))
            && markup.range.contains(&offset)
        {
            nodes = markup.children.as_slice();
            found = Some(markup);
        }
        found
    }

    /// An element's own text, trimmed and without comments. Declared entities stay as written.
    pub fn text_of(&self, markup: &Markup) -> String {
        let mut text = String::new();
        let mut at = markup.content.as_ref().map_or(0, |content| content.start);
        for node in &markup.children {
            let range = node.range();
            text.push_str(self.slice(at..range.start));
            at = range.end;
            match node {
                Node::Text(_) => text.push_str(&escape::unescape(self.slice(range))),
                Node::CData(_) => text.push_str(self.slice(range.start + 9..range.end - 3)),
                _ => {}
            }
        }
        text.trim().to_owned()
    }

    /// The line and the column of a byte of the text, both from 1.
    pub(crate) fn line_and_column(&self, offset: usize) -> (u32, u32) {
        self.lines.get_or_init(|| Lines::new(&self.text)).locate(&self.text, offset)
    }

    /// A part of the text; nothing if the range is not of this text.
    pub(crate) fn slice(&self, range: Range<usize>) -> &str {
        self.text.get(range).unwrap_or_default()
    }

    pub(crate) fn element_count(&self) -> usize {
        self.tree.elements
    }

    pub(crate) fn faults(&self) -> &[Fault] {
        &self.tree.faults
    }

    pub(crate) fn entities(&self) -> &IndexMap<Name, Entity> {
        &self.tree.entities
    }

    /// The line end that the first line has.
    fn line_end(&self) -> &'static str {
        match self.text.find(['\r', '\n']).map(|at| &self.text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }
}
