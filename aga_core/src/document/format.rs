//! The layout that `aga fmt` gives a file.

use super::flow::Flow;
use super::{Document, Markup, Node};
use std::ops::Range;

const INDENT: &str = "  ";

impl Document {
    /// This document with one element on each line, indented by two spaces.
    ///
    /// Only white space changes, and none that has meaning. `None` if it is not well formed.
    pub fn formatted(&self) -> Option<Document> {
        if !self.is_well_formed() {
            return None;
        }
        let out = String::with_capacity(self.text.len());
        let mut formatter = Formatter { document: self, line_end: self.line_end(), out };
        let flow = formatter.nodes(self.nodes(), "");
        // A fragment that stops in mid-cell is spliced into other text, white space and all.
        if flow.in_cell {
            return Some(self.clone());
        }
        if !formatter.out.is_empty() {
            formatter.new_line("");
        }
        if formatter.out == self.text {
            return Some(self.clone());
        }
        Some(Self::new(formatter.out, self.encoding))
    }
}

struct Formatter<'a> {
    document: &'a Document,
    line_end: &'static str,
    out: String,
}

impl Formatter<'_> {
    fn new_line(&mut self, indent: &str) {
        self.out.push_str(self.line_end);
        self.out.push_str(indent);
    }

    fn copy(&mut self, range: Range<usize>) {
        self.out.push_str(self.document.slice(range));
    }

    /// Writes nodes and the space between them, but none before the first or after the last.
    fn nodes(&mut self, nodes: &[Node], indent: &str) -> Flow {
        let document = self.document;
        let takes_a_line =
            |node: &Node| !node.is_character_data() && !matches!(node, Node::Comment(_));
        let mut flow = Flow::default();
        let mut previous: Option<&Node> = None;
        for node in nodes {
            let range = node.range();
            if let Some(previous) = previous.replace(node) {
                let space = document.slice(previous.range().end..range.start);
                let breaks =
                    takes_a_line(node) || (takes_a_line(previous) && node.is_character_data());
                if breaks && !flow.in_cell && !space.contains(['\r', '\n']) {
                    self.new_line(indent);
                } else {
                    flow.write_space(&mut self.out, space, self.line_end, indent);
                }
            }
            match node {
                Node::Element(markup) => self.element(markup, indent),
                Node::Text(_) => {
                    flow.write(&mut self.out, document.slice(range), self.line_end, indent)
                }
                Node::CData(_) => {
                    flow.read_plain(document.slice(range.start + 9..range.end - 3));
                    self.copy(range);
                }
                _ => self.copy(range),
            }
        }
        flow
    }

    fn element(&mut self, markup: &Markup, indent: &str) {
        let document = self.document;
        let has_lines = |range: Range<usize>| document.slice(range).contains(['\r', '\n']);
        let inner = format!("{indent}{INDENT}");

        let mut at = markup.name_range().end;
        self.copy(markup.range.start..at);
        for attribute in &markup.attributes {
            if has_lines(at..attribute.range.start) {
                self.new_line(&inner);
                self.out.push_str(INDENT);
            } else {
                self.out.push(' ');
            }
            at = attribute.range.end;
            self.out.push_str(&attribute.key);
            self.out.push('=');
            self.copy(attribute.value_range.start - 1..at);
        }
        let Some(content) = markup.content.clone() else {
            return self.out.push_str("/>");
        };

        self.out.push('>');
        if let Some(last) = markup.children.last() {
            if markup.elements().next().is_some() || has_lines(content.clone()) {
                self.new_line(&inner);
                if self.nodes(&markup.children, &inner).quoted {
                    self.copy(last.range().end..content.end);
                } else {
                    self.new_line(indent);
                }
            } else {
                self.copy(content);
            }
        }
        self.out.extend(["</", markup.name.as_str(), ">"]);
    }
}
