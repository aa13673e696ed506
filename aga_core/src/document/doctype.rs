//! Parses the DOCTYPE for its entities. Other declarations and any external DTD are passed over.

use super::Node;
use super::parse::Parser;
use super::tree::Entity;
use crate::Name;
use quick_xml::parser::{ElementParser, Parser as _};
use std::ops::Range;

impl Parser<'_> {
    pub(super) fn doctype(&mut self) {
        let opening = self.at..self.at + "<!DOCTYPE".len();
        if self.in_entity || !self.open.is_empty() {
            self.fault(opening.clone(), "a DOCTYPE belongs at the top of a file".to_owned(), None);
        }
        self.at = opening.end;
        while !self.stopped {
            self.at += self.rest().find(['"', '\'', '[', '>']).unwrap_or(self.rest().len());
            if self.looks_at(">") {
                self.at += 1;
                self.count_other(opening.clone());
                return self.push(Node::Doctype(opening.start..self.at));
            } else if self.looks_at("[") {
                self.at += 1;
                self.subset();
            } else if self.quoted().is_none() {
                self.stop(opening.clone(), "the file ends inside the DOCTYPE".to_owned());
            }
        }
    }

    /// Reads the declarations between the square brackets.
    fn subset(&mut self) {
        while !self.stopped {
            self.skip_space();
            let start = self.at;
            if self.rest().is_empty() || self.looks_at("]") {
                return;
            } else if self.looks_at("<!--") || self.looks_at("<?") {
                self.delimited();
            } else if self.looks_at("<!ENTITY") {
                if self.entity().is_none() {
                    let hint =
                        "write `<!ENTITY name SYSTEM \"file\">` or `<!ENTITY name \"text\">`";
                    let message = "this entity declaration cannot be read".to_owned();
                    self.fault(start..start + "<!ENTITY".len(), message, Some(hint));
                    self.skip_declaration();
                }
            } else if ["<!ELEMENT", "<!ATTLIST", "<!NOTATION"].iter().any(|w| self.looks_at(w)) {
                self.skip_declaration();
            } else if self.looks_at("%") {
                // A parameter entity stands for more of the DTD, which is never fetched.
                self.at += 1;
                self.name();
                self.at += usize::from(self.looks_at(";"));
            } else {
                self.stop(
                    start..start,
                    "expected a declaration, or `]>` to end the DOCTYPE".to_owned(),
                );
            }
        }
    }

    fn entity(&mut self) -> Option<()> {
        self.at += "<!ENTITY".len();
        self.skip_space();
        if self.looks_at("%") {
            self.skip_declaration();
            return Some(());
        }
        let start = self.at;
        let name = Some(self.name()).filter(|name| !name.is_empty())?;
        self.skip_space();
        let external = match self.name().to_ascii_uppercase().as_str() {
            "" => false,
            "SYSTEM" => true,
            "PUBLIC" => self.quoted().map(|_| true)?,
            _ => return None,
        };
        let value = self.quoted()?;
        self.skip_space();
        if !self.looks_at(">") && !self.looks_at("NDATA") {
            return None;
        }
        self.skip_declaration();
        self.count_other(start..start + name.len());

        let mut entity =
            Entity { external, value: value.clone(), nodes: Vec::new(), faults: Vec::new() };
        if !external {
            let mut inner = Parser::new(&self.text[..value.end], value.start);
            inner.in_entity = true;
            // The entity's nodes count toward the file's limits.
            inner.elements = self.elements;
            inner.others = self.others;
            inner.builds = self.builds;
            inner.run();
            self.elements = inner.elements;
            self.others = inner.others;
            entity.nodes = inner.tree.nodes;
            entity.faults = inner.tree.faults;
            entity.nodes.shrink_to_fit();
            entity.faults.shrink_to_fit();
        }
        // As in XML, the first declaration of a name holds.
        if self.builds {
            self.tree.entities.entry(Name::new(name)).or_insert(entity);
        }
        Some(())
    }

    /// Reads a quoted literal, and gives what lies between the quotes.
    fn quoted(&mut self) -> Option<Range<usize>> {
        self.skip_space();
        let quote = self.rest().chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let start = self.at + 1;
        let end = start + self.text[start..].find(quote)?;
        self.at = end + 1;
        Some(start..end)
    }

    fn skip_declaration(&mut self) {
        let rest = self.rest();
        self.at += ElementParser::Outside.feed(rest.as_bytes()).map_or(rest.len(), |end| end + 1);
    }
}
