//! The tree of a document. Every range is in bytes of its text.

use crate::Name;
use std::ops::Range;

/// A part of a document. The white space between nodes belongs to none of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Node {
    /// An element.
    Element(Markup),
    /// Character data and references, without the white space around them.
    Text(Range<usize>),
    /// `<![CDATA[...]]>`.
    CData(Range<usize>),
    /// `<!--...-->`.
    Comment(Range<usize>),
    /// `<?...?>`: the XML declaration or a processing instruction.
    Instruction(Range<usize>),
    /// `<!DOCTYPE ...>`.
    Doctype(Range<usize>),
}

impl Node {
    /// Where it is, delimiters included.
    pub fn range(&self) -> Range<usize> {
        match self {
            Self::Element(Markup { range, .. })
            | Self::Text(range)
            | Self::CData(range)
            | Self::Comment(range)
            | Self::Instruction(range)
            | Self::Doctype(range) => range.clone(),
        }
    }

    /// The element, if it is one.
    pub fn as_element(&self) -> Option<&Markup> {
        match self {
            Self::Element(markup) => Some(markup),
            _ => None,
        }
    }

    pub(super) fn is_character_data(&self) -> bool {
        matches!(self, Self::Text(_) | Self::CData(_))
    }
}

/// An element as it was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Markup {
    /// Its name, in the letter case of the start tag.
    pub name: Name,
    /// From the `<` of the start tag to just after the `>` of the end tag.
    pub range: Range<usize>,
    /// What lies between the two tags; `None` for `<NAME/>`.
    pub content: Option<Range<usize>>,
    /// Its attributes, in order.
    pub attributes: Vec<MarkupAttribute>,
    /// What it holds, in order.
    pub children: Vec<Node>,
}

impl Markup {
    /// Whether it has this name, in any letter case.
    pub fn is(&self, tag: &str) -> bool {
        self.name.eq_ignore_ascii_case(tag)
    }

    pub(crate) fn is_instance(&self) -> bool {
        self.is("INSTANCE") || self.is("INSTANCE2")
    }

    /// The attribute with this key, in any letter case.
    pub fn attribute(&self, key: &str) -> Option<&MarkupAttribute> {
        self.attributes.iter().find(|attribute| attribute.key.eq_ignore_ascii_case(key))
    }

    /// The value of the attribute with this key, in any letter case.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.attribute(key).map(|attribute| attribute.value.as_str())
    }

    /// The elements that it holds directly.
    pub fn elements(&self) -> impl Iterator<Item = &Markup> {
        self.children.iter().filter_map(Node::as_element)
    }

    /// Where the name is in the start tag.
    pub fn name_range(&self) -> Range<usize> {
        self.range.start + 1..self.range.start + 1 + self.name.len()
    }
}

/// An attribute as it was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MarkupAttribute {
    /// Its key, in the letter case that it was written in.
    pub key: Name,
    /// Its value, unescaped. Declared entities stay as written.
    pub value: Name,
    /// From the key to just after the closing quote.
    pub range: Range<usize>,
    /// What lies between the quotes.
    pub value_range: Range<usize>,
}

impl MarkupAttribute {
    /// Where the key is.
    pub(crate) fn key_range(&self) -> Range<usize> {
        self.range.start..self.range.start + self.key.len()
    }
}
