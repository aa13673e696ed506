//! Trees to be written, and the spelling of the names and numbers in them.

use super::chars::is_space;
use super::escape::escape;
use super::flow::Flow;
use std::fmt;

/// An element to be written. Values, text and comments are escaped; names must be XML names.
///
/// It prints as XML, indented by two spaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tag {
    name: String,
    attributes: Vec<(String, String)>,
    items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Item {
    Child(Tag),
    Text(String),
}

/// The line ends, indentation and quotes to write with.
pub(super) struct Style<'a> {
    pub(super) line_end: &'a str,
    /// One level of indentation.
    pub(super) step: &'a str,
    pub(super) quote: char,
}

impl Tag {
    /// An element with nothing in it.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), attributes: Vec::new(), items: Vec::new() }
    }

    /// With this attribute.
    #[must_use]
    pub fn attr(mut self, key: &str, value: impl ToString) -> Self {
        self.set(key, value);
        self
    }

    /// With this child, after all that it holds.
    #[must_use]
    pub fn child(mut self, child: Tag) -> Self {
        self.push(child);
        self
    }

    /// With this text, trimmed, after all that it holds.
    #[must_use]
    pub fn text(mut self, text: impl Into<String>) -> Self {
        let text: String = text.into();
        let text = text.trim_matches(is_space);
        if !text.is_empty() {
            self.items.push(Item::Text(text.to_owned()));
        }
        self
    }

    /// Adds a child after all that it holds.
    pub fn push(&mut self, child: Tag) {
        self.items.push(Item::Child(child));
    }

    /// Adds an attribute, or changes its value.
    pub fn set(&mut self, key: &str, value: impl ToString) {
        match self.attributes.iter_mut().find(|(other, _)| other.eq_ignore_ascii_case(key)) {
            Some((_, old)) => *old = value.to_string(),
            None => self.attributes.push((key.to_owned(), value.to_string())),
        }
    }

    /// Writes it on a line that is already indented by `indent`.
    pub(super) fn write(&self, out: &mut String, style: &Style<'_>, indent: &str) {
        out.extend(["<", self.name.as_str()]);
        for (key, value) in &self.attributes {
            out.push_str(&attribute(key, value, style.quote));
        }
        match self.items.as_slice() {
            [] => return out.push_str("/>"),
            [Item::Text(text)] if !text.contains(['\r', '\n']) => {
                out.push('>');
                out.push_str(&escape(text, None));
            }
            items => {
                out.push('>');
                let inner = format!("{indent}{}", style.step);
                for item in items {
                    out.extend([style.line_end, inner.as_str()]);
                    match item {
                        Item::Child(child) => child.write(out, style, &inner),
                        Item::Text(text) => {
                            Flow::default().write(out, &escape(text, None), style.line_end, &inner);
                        }
                    }
                }
                out.extend([style.line_end, indent]);
            }
        }
        out.extend(["</", self.name.as_str(), ">"]);
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        self.write(&mut out, &Style { line_end: "\n", step: "  ", quote: '"' }, "");
        f.write_str(&out)
    }
}

/// An attribute, with the space before it.
pub(super) fn attribute(key: &str, value: &str, quote: char) -> String {
    format!(" {key}={quote}{}{quote}", escape(value, Some(quote)))
}

/// A name as a tape needs it: in double quotes, with its own quotes doubled, unless it is plain.
pub fn quote(name: &str) -> String {
    let special = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '=');
    if matches!(name, "" | "_") || name.starts_with(['@', ':']) || name.contains(special) {
        format!("\"{}\"", name.replace('"', "\"\""))
    } else {
        name.to_owned()
    }
}

/// The shortest decimal that reads back as `value`. Zero has no sign.
pub fn decimal(value: f32) -> String {
    if value == 0.0 { "0".to_owned() } else { value.to_string() }
}
