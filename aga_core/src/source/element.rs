//! The expanded tree that the compiler reads.

use super::value::suggestion;
use super::{Attribute, Span, Text};
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::time::Nanos;
use glam::Vec3;

/// An element with its entities and includes expanded.
///
/// Keys are asked for in upper case. A typed reader gives `None` for an absent or faulty value.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// In upper case.
    pub(crate) tag: Name,
    /// The name in the start tag.
    pub(crate) span: Span,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) children: Vec<Element>,
    /// All its own character data, without comments.
    pub(crate) text: Text,
}

impl Element {
    /// Checks the attributes and the version of an `AGA3D`.
    pub(crate) fn check_root(&self, d: &mut Diagnostics) {
        let own = ["VERSION", "WIDTH", "HEIGHT", "FRAMERATE", "LOOP", "MOTION"];
        self.allow(&[&own, &["XMLNS:XSI", "XSI:NONAMESPACESCHEMALOCATION"]], d);
        self.no_text(d);
        if let Some(version) = self
            .get("VERSION")
            .filter(|version| version.number(d).is_some_and(|number| number >= 2.0))
        {
            d.error(
                version.span(),
                format!(
                    "version {} of AGA2ML is newer than this release reads (1.0)",
                    version.text()
                ),
            );
        }
    }

    /// The attribute with this key.
    pub(crate) fn get(&self, key: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.key == key)
    }

    /// Reports every attribute that is in none of the lists.
    pub(crate) fn allow(&self, keys: &[&[&str]], d: &mut Diagnostics) {
        for Attribute { key, key_span, .. } in &self.attributes {
            let mut allowed = keys.iter().copied().flatten();
            if !allowed.any(|other| other.eq_ignore_ascii_case(key)) && !d.is_full() {
                d.error(*key_span, format!("unknown attribute `{key}` on `<{}>`", self.tag))
                    .hint(suggestion(key, &keys.concat()));
            }
        }
    }

    /// The attribute with this key; an error if it is absent or blank.
    pub(crate) fn require(&self, key: &str, d: &mut Diagnostics) -> Option<&Attribute> {
        let Some(attribute) = self.get(key) else {
            d.error(self.span, format!("`<{}>` needs the attribute `{key}`", self.tag));
            return None;
        };
        if attribute.value.is_blank() {
            d.error(attribute.key_span, format!("`{key}` of `<{}>` cannot be empty", self.tag));
            return None;
        }
        Some(attribute)
    }

    /// Its `ID`, which it must have.
    pub(crate) fn id(&self, d: &mut Diagnostics) -> Option<Name> {
        self.require("ID", d).map(Attribute::name)
    }

    /// Reports its text, if it has any.
    pub(crate) fn no_text(&self, d: &mut Diagnostics) {
        if !self.text.is_blank() {
            d.error(self.text.span(), format!("`<{}>` cannot hold text", self.tag));
        }
    }

    /// Reports each of its children.
    pub(crate) fn no_children(&self, d: &mut Diagnostics) {
        for child in &self.children {
            d.error(child.span, format!("`<{}>` cannot hold `<{}>`", self.tag, child.tag))
                .hint(format!("`<{}>` holds no elements: close it before this one", self.tag));
        }
    }

    /// Reports this element as unknown inside `parent`.
    pub(crate) fn unknown(&self, parent: &str, expected: &[&str], d: &mut Diagnostics) {
        if !d.is_full() {
            d.error(self.span, format!("unknown element `<{}>` in `<{parent}>`", self.tag))
                .hint(suggestion(&self.tag, expected));
        }
    }

    /// See [`Attribute::number`].
    pub(crate) fn number(&self, key: &str, d: &mut Diagnostics) -> Option<f32> {
        self.get(key)?.number(d)
    }

    /// See [`Attribute::positive`].
    pub(crate) fn positive(&self, key: &str, d: &mut Diagnostics) -> Option<f32> {
        self.get(key)?.positive(d)
    }

    /// See [`Attribute::flag`].
    pub(crate) fn flag(&self, key: &str, d: &mut Diagnostics) -> Option<bool> {
        self.get(key)?.flag(d)
    }

    /// See [`Attribute::count`].
    pub(crate) fn count(&self, key: &str, d: &mut Diagnostics) -> Option<u32> {
        self.get(key)?.count(d)
    }

    /// See [`Attribute::time`].
    pub(crate) fn time(&self, key: &str, d: &mut Diagnostics) -> Option<Nanos> {
        self.get(key)?.time(d)
    }

    /// See [`Attribute::point`].
    pub(crate) fn point(&self, key: &str, d: &mut Diagnostics) -> Option<Vec3> {
        self.get(key)?.point(d)
    }

    /// The value as one name, unless it is absent or blank.
    pub(crate) fn name(&self, key: &str) -> Option<Name> {
        self.get(key).map(Attribute::name).filter(|name| !name.is_empty())
    }
}
