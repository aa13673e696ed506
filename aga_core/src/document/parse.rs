//! Builds the tree, going on after a fault wherever it can.

use super::chars::{is_name_start, is_space, leading_name};
use super::escape::{Piece, pieces};
use super::tree::{Fault, Tree};
use super::{Markup, Node};
use crate::diagnostic::nearest;
use crate::limits;
use quick_xml::Reader;
use quick_xml::events::Event;
use std::ops::Range;

/// Parses a file of a scene whose other files have `earlier` elements.
pub(super) fn tree(text: &str, earlier: usize) -> Tree {
    let pass = |builds| {
        let mut parser = Parser { builds, elements: earlier, ..Parser::new(text, 0) };
        if text.len() > limits::TEXT_BYTES {
            let limit = limits::TEXT_BYTES >> 20;
            parser.refuse(0..0, format!("the file is larger than the limit of {limit} MiB"));
        }
        parser.run();
        Tree { elements: parser.elements - earlier, ..parser.tree }
    };
    // If there may be too many elements, count them first, so that a refused file builds no nodes.
    if earlier + text.matches('<').take(limits::ELEMENTS + 1).count() > limits::ELEMENTS {
        let counted = pass(false);
        if counted.faults.iter().any(|fault| fault.past_limit) {
            return counted;
        }
    }
    pass(true)
}

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    /// The next byte to read; always the start of a character.
    pub(super) at: usize,
    pub(super) tree: Tree,
    /// The elements whose end tags are yet to come, outermost first.
    pub(super) open: Vec<Markup>,
    pub(super) elements: usize,
    pub(super) instances: usize,
    /// Comments, declarations and the like, which have a limit of their own.
    pub(super) others: usize,
    /// Bytes that recovery has had to read twice.
    pub(super) reread: usize,
    pub(super) stopped: bool,
    pub(super) in_entity: bool,
    /// False when nodes are only counted.
    pub(super) builds: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, at: usize) -> Self {
        Self {
            text,
            at,
            tree: Tree::default(),
            open: Vec::new(),
            elements: 0,
            instances: 0,
            others: 0,
            reread: 0,
            stopped: false,
            in_entity: false,
            builds: true,
        }
    }

    pub(super) fn run(&mut self) {
        while !self.stopped && self.at < self.text.len() {
            self.character_data();
            match self.rest().as_bytes() {
                _ if self.stopped => {}
                [] => {}
                [_, b'/', ..] => self.end_tag(),
                [_, b'!', ..] if self.looks_at("<!DOCTYPE") => self.doctype(),
                [_, b'!' | b'?', ..] => {
                    if let Some(node) = self.delimited() {
                        self.push(node);
                    }
                }
                _ => self.start_tag(),
            }
        }
        if let Some(inner) = self.open.last().filter(|_| !self.stopped) {
            let (range, name) = (inner.name_range(), inner.name.clone());
            self.fault(range, format!("the file ends before `<{name}>` is closed"), None);
        }
        while !self.open.is_empty() {
            self.close(self.at..self.at);
        }
    }

    pub(super) fn rest(&self) -> &'a str {
        self.text.get(self.at..).unwrap_or_default()
    }

    /// Whether `word` comes next, in any letter case.
    pub(super) fn looks_at(&self, word: &str) -> bool {
        self.rest().get(..word.len()).is_some_and(|next| next.eq_ignore_ascii_case(word))
    }

    pub(super) fn skip_space(&mut self) {
        self.at = self.text.len() - self.rest().trim_start_matches(is_space).len();
    }

    pub(super) fn name(&mut self) -> &'a str {
        let name = leading_name(self.rest());
        self.at += name.len();
        name
    }

    pub(super) fn fault(
        &mut self,
        range: Range<usize>,
        message: String,
        hint: Option<&'static str>,
    ) {
        if !self.stopped {
            self.tree.faults.push(Fault { range, message, hint, past_limit: false });
            // One fault for each entity is enough, since there may be very many entities.
            self.stopped = self.in_entity || self.tree.faults.len() >= limits::DIAGNOSTICS;
        }
    }

    /// Reports a fault after which nothing more can be made out.
    pub(super) fn stop(&mut self, range: Range<usize>, message: String) {
        self.fault(range, message, None);
        self.stopped = true;
    }

    /// Reports that the file is past a limit, and stops.
    pub(super) fn refuse(&mut self, range: Range<usize>, message: String) {
        self.tree.faults.push(Fault { range, message, hint: None, past_limit: true });
        self.stopped = true;
    }

    pub(super) fn count_other(&mut self, range: Range<usize>) {
        self.others += 1;
        if self.others > limits::ELEMENTS {
            let limit = limits::ELEMENTS;
            self.refuse(range, format!("more than the limit of {limit} comments and declarations"));
        }
    }

    pub(super) fn push(&mut self, node: Node) {
        if self.builds {
            let parent = self.open.last_mut();
            parent.map_or(&mut self.tree.nodes, |parent| &mut parent.children).push(node);
        }
    }

    pub(super) fn check_references(&mut self, range: Range<usize>) {
        let text = self.text;
        for (range, piece) in pieces(&text[range.clone()], range.start) {
            if self.stopped {
                return;
            }
            if piece == Piece::Stray {
                let hint = "write `&amp;` for the sign itself; a reference ends with `;`";
                self.fault(range, "this `&` starts no valid reference".to_owned(), Some(hint));
            }
        }
    }

    /// Reads up to the next markup.
    fn character_data(&mut self) {
        self.skip_space();
        let start = self.at;
        while !self.stopped {
            self.at += self.rest().find('<').unwrap_or(self.rest().len());
            let Some(after) = self.rest().strip_prefix('<') else { break };
            if after.starts_with(|c: char| is_name_start(c) || matches!(c, '/' | '!' | '?')) {
                break;
            }
            let hint = "write `&lt;` for the sign itself";
            self.fault(self.at..self.at + 1, "this `<` starts no tag".to_owned(), Some(hint));
            self.at += 1;
        }
        let end = start + self.text[start..self.at].trim_end_matches(is_space).len();
        if start < end {
            self.check_references(start..end);
            self.push(Node::Text(start..end));
        }
    }

    /// Reads a comment, a CDATA section or a processing instruction.
    pub(super) fn delimited(&mut self) -> Option<Node> {
        let (start, rest) = (self.at, self.rest());
        let kinds = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        let Some((opener, closer)) = kinds.into_iter().find(|kind| rest.starts_with(kind.0)) else {
            let hint =
                "a comment starts with `<!--`, and `<!ENTITY` belongs in `<!DOCTYPE AGA3D [...]>`";
            self.fault(start..start + 2, "this `<!` starts nothing known".to_owned(), Some(hint));
            self.at += rest.find('>').map_or(rest.len(), |end| end + 1);
            return None;
        };
        let mut reader = Reader::from_str(rest);
        let event = reader.read_event();
        let range = start..start + reader.buffer_position() as usize;
        let node = match event {
            Ok(Event::Comment(_)) => Node::Comment(range),
            Ok(Event::CData(_)) => Node::CData(range),
            Ok(Event::Decl(_) | Event::PI(_)) => Node::Instruction(range),
            _ => {
                let message = format!("this `{opener}` is never closed by `{closer}`");
                self.stop(start..start + opener.len(), message);
                return None;
            }
        };
        self.at = node.range().end;
        self.count_other(node.range());
        Some(node)
    }

    fn end_tag(&mut self) {
        let start = self.at;
        self.at += 2;
        let name = self.name();
        let named = start..self.at;
        self.skip_space();
        if self.rest().is_empty() {
            return self.stop(named, "the file ends inside this end tag".to_owned());
        } else if self.looks_at(">") {
            self.at += 1;
        } else {
            self.fault(named.clone(), format!("expected `>` after `</{name}`"), None);
            let junk = self.rest().find(['<', '>', '\r', '\n']).unwrap_or(self.rest().len());
            self.at += junk;
            self.at += usize::from(self.looks_at(">"));
        }

        if let Some(depth) = self.open.iter().rposition(|open| open.is(name)) {
            while self.open.len() > depth + 1 {
                self.abandon(start);
            }
            return self.close(start..self.at);
        }
        match self.open.last().map(|inner| inner.name.clone()) {
            Some(inner) => {
                self.fault(named, format!("expected `</{inner}>`, found `</{name}>`"), None);
                if name.is_empty() || nearest(name, [inner.as_str()]).is_some() {
                    self.close(start..self.at);
                }
            }
            None => self.fault(named, format!("`</{name}>` has no start tag"), None),
        }
    }

    /// Ends the innermost open element with the end tag at `tag`.
    fn close(&mut self, tag: Range<usize>) {
        if let Some(mut markup) = self.open.pop() {
            markup.content = Some(markup.range.end..tag.start);
            markup.range.end = tag.end;
            markup.children.shrink_to_fit();
            self.push(Node::Element(markup));
        }
    }

    /// Ends the innermost open element, which has no end tag, at `latest` or before.
    ///
    /// Elements indented no further than it were meant as its siblings. Giving them back to its
    /// parent spares the author an error for each of them.
    fn abandon(&mut self, latest: usize) {
        let text = self.text;
        let indent = |at: usize| at - text[..at].trim_end_matches([' ', '\t']).len();
        let Some(inner) = self.open.last_mut() else { return };
        let own = indent(inner.range.start);
        let first = inner
            .children
            .iter()
            .position(|node| node.as_element().is_some() && indent(node.range().start) <= own);
        let siblings = first.map_or_else(Vec::new, |first| inner.children.split_off(first));
        let (range, message) = (inner.name_range(), format!("`<{}>` has no end tag", inner.name));
        self.fault(range, message, Some("add the end tag, or end this tag with `/>`"));
        let end = siblings.first().map_or(latest, |node| node.range().start);
        self.close(end..end);
        for node in siblings {
            self.push(node);
        }
    }
}
