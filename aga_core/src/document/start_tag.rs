//! Parses start tags and their attributes.

use super::escape::{on_one_line, unescape};
use super::parse::Parser;
use super::{Markup, MarkupAttribute, Node};
use crate::{Name, limits};
use quick_xml::parser::{ElementParser, Parser as _};
use std::ops::Range;

/// Attributes on one element. It bounds the search for repeats.
const ATTRIBUTES: usize = 256;

impl Parser<'_> {
    pub(super) fn start_tag(&mut self) {
        let start = self.at;
        self.at += 1;
        let name = self.name();
        let mut markup = Markup {
            name: Name::new(name),
            range: start..start,
            content: None,
            attributes: Vec::new(),
            children: Vec::new(),
        };
        self.elements += 1;
        if self.elements > limits::ELEMENTS {
            let message =
                format!("the scene has more than the limit of {} elements", limits::ELEMENTS);
            return self.refuse(markup.name_range(), message);
        }
        self.instances += usize::from(markup.is_instance());
        if self.instances > limits::INSTANCES {
            return self.refuse(markup.name_range(), limits::too_many_instances());
        }
        if self.open.len() >= limits::NESTING {
            let message = format!("elements nest deeper than the limit of {}", limits::NESTING);
            return self.refuse(markup.name_range(), message);
        }

        // With a quote missing, the tokeniser runs on past the tag's real end.
        let rest = self.rest();
        let reach = self.at + ElementParser::Outside.feed(rest.as_bytes()).unwrap_or(rest.len());
        let Some(is_empty) = self.attributes(&mut markup) else { return };
        self.reread += reach.saturating_sub(self.at);
        self.stopped |= !self.tree.faults.is_empty() && self.reread > 8 * self.text.len() + 65_536;

        markup.range.end = self.at;
        markup.attributes.shrink_to_fit();
        if is_empty {
            self.push(Node::Element(markup));
        } else {
            self.open.push(markup);
        }
    }

    /// Reads to the end of the tag, and says whether that is `/>`. `None` if parsing stops first.
    fn attributes(&mut self, markup: &mut Markup) -> Option<bool> {
        let opening = markup.range.start..self.at;
        while !self.stopped {
            self.skip_gap();
            match self.rest().as_bytes() {
                [b'>', ..] => {
                    self.at += 1;
                    return Some(false);
                }
                [b'/', b'>', ..] => {
                    self.at += 2;
                    return Some(true);
                }
                [] | [b'/'] => {
                    self.stop(opening.clone(), "the file ends inside this tag".to_owned())
                }
                [b'<', ..] | [b'/', b'<' | b'\r' | b'\n', ..] => {
                    let is_empty = self.looks_at("/");
                    self.at += usize::from(is_empty);
                    self.fault(opening, format!("`<{}` has no closing `>`", markup.name), None);
                    return Some(is_empty);
                }
                _ => self.attribute(markup),
            }
        }
        None
    }

    fn attribute(&mut self, markup: &mut Markup) {
        let start = self.at;
        let key = self.name();
        let key_range = start..self.at;
        if key.is_empty() {
            self.at += self.rest().chars().next().map_or(0, char::len_utf8);
            self.bare_word();
            let message = format!("expected an attribute, found `{}`", &self.text[start..self.at]);
            return self.fault(start..self.at, message, None);
        }
        self.skip_gap();
        if !self.looks_at("=") {
            if !self.rest().is_empty() {
                let hint = "an attribute is written `NAME=\"value\"`";
                self.fault(key_range, format!("`{key}` has no value"), Some(hint));
            }
            return;
        }
        self.at += 1;
        self.skip_gap();
        let Some(value_range) = self.value(key) else { return };

        if markup.attribute(key).is_some() {
            self.fault(key_range, format!("the attribute `{key}` is given twice"), None);
        } else if markup.attributes.len() >= ATTRIBUTES {
            self.refuse(key_range, format!("more than the limit of {ATTRIBUTES} attributes"));
        } else {
            self.check_references(value_range.clone());
            let value = Name::new(unescape(&on_one_line(&self.text[value_range.clone()])));
            let range = start..self.at;
            markup.attributes.push(MarkupAttribute {
                key: Name::new(key),
                value,
                range,
                value_range,
            });
        }
    }

    fn value(&mut self, key: &str) -> Option<Range<usize>> {
        let (start, rest) = (self.at, self.rest());
        let quote = rest.chars().next()?;
        if quote != '"' && quote != '\'' {
            self.bare_word();
            let hint = "“”‘’".contains(quote).then_some("these are typographic quotes; write `\"`");
            self.fault(start..self.at, format!("the value of `{key}` needs quotes"), hint);
            return Some(start..self.at);
        }
        let inner = &rest[1..];
        let found = inner.find(quote);
        if let Some(length) = found {
            let after = &inner[length + 1..];
            // What looks like the closing quote may be the opening one of the next value.
            let opens_next = inner[..length].ends_with('=')
                && !after.is_empty()
                && !after.starts_with(|c: char| c.is_whitespace() || matches!(c, '/' | '>'));
            if !opens_next {
                self.at += length + 2;
                return Some(start + 1..start + 1 + length);
            }
        }
        let message = format!("the value of `{key}` has no closing quote");
        if found.is_none() && !inner.contains('>') {
            self.stop(start..start + 1, format!("the file ends inside the value of `{key}`"));
            return None;
        }
        self.fault(start..start + 1, message, None);
        self.at += 1;
        self.bare_word();
        Some(start + 1..self.at)
    }

    /// Inside a tag, a no-break space can only be meant as a space.
    fn skip_gap(&mut self) {
        self.at = self.text.len() - self.rest().trim_start().len();
    }

    /// Skips to the next space or the end of the tag.
    fn bare_word(&mut self) {
        let rest = self.rest();
        let length =
            rest.find(|c: char| c.is_whitespace() || matches!(c, '<' | '>')).unwrap_or(rest.len());
        let slash = rest[..length].ends_with('/') && rest[length..].starts_with('>');
        self.at += length - usize::from(slash);
    }
}
