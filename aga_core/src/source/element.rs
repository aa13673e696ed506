//! The expanded tree that the compiler reads.

use super::value::{self, suggestion};
use super::{Attribute, Span, Text};
use crate::Name;
use crate::diagnostic::Diagnostics;
use crate::grammar::{self, AttributeRule, Content, ElementRule, Need, Range, Type, Version};
use crate::time::Nanos;
use glam::Vec3;

/// An element with its entities and includes expanded.
///
/// Keys are asked for in upper case. A typed reader such as [`Self::number`] reports a faulty
/// value, and gives the grammar's default for one that is absent or faulty. A `written_` reader
/// gives `None` instead, for an attribute whose default depends on other things.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// In upper case.
    pub(crate) tag: Name,
    /// What the grammar says about it, where it stands.
    pub(crate) rule: &'static ElementRule,
    /// That of the file in which it is written.
    pub(crate) version: Version,
    /// The name in the start tag.
    pub(crate) span: Span,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) children: Vec<Element>,
    /// All its own character data, without comments.
    pub(crate) text: Text,
}

impl Element {
    /// An element with nothing written in it, so that every attribute has its default.
    pub(crate) fn empty(rule: &'static ElementRule, version: Version, span: Span) -> Self {
        Self {
            tag: Name::new(rule.tag.to_ascii_uppercase()),
            rule,
            version,
            span,
            attributes: Vec::new(),
            children: Vec::new(),
            text: Text::plain("", span),
        }
    }

    pub(crate) fn is_shape(&self) -> bool {
        grammar::SHAPES.contains(&self.rule)
    }
    /// Whether it is a `TASK`, by either of its tags.
    pub(crate) fn is_task(&self) -> bool {
        grammar::TASKS.contains(&self.rule)
    }

    pub(crate) fn has_child(&self, tag: &str) -> bool {
        self.children.iter().any(|child| child.tag == tag)
    }

    /// The attribute with this key.
    pub(crate) fn get(&self, key: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.key == key)
    }

    /// The attribute with this key, unless it is blank.
    pub(crate) fn given(&self, key: &str) -> Option<&Attribute> {
        self.get(key).filter(|attribute| !attribute.value.is_blank())
    }

    /// The value as one name, unless it is absent or blank.
    pub(crate) fn name(&self, key: &str) -> Option<Name> {
        self.given(key).map(Attribute::name)
    }

    /// Its `ID`, which it must have.
    pub(crate) fn id(&self, d: &mut Diagnostics) -> Option<Name> {
        self.require("ID", d);
        self.name("ID")
    }
}

// Checks against the grammar. Values are checked as they are read.
impl Element {
    /// Reports the attributes, text and children that it may not have, and the attributes that it lacks.
    pub(crate) fn check(&self, d: &mut Diagnostics) {
        self.check_attributes(d);
        if self.rule.text == Content::Nothing {
            self.no_text(d);
        } else if self.rule.holds.is_empty() {
            return self.no_children(d);
        }
        for child in self.children.iter().filter(|child| self.rule.child(&child.tag).is_none()) {
            let expected: Vec<&str> = self.rule.children().map(|rule| rule.tag).collect();
            child.unknown(&self.tag, &expected, d);
        }
    }

    /// Reports the attributes that it may not have, and those that it lacks.
    pub(crate) fn check_attributes(&self, d: &mut Diagnostics) {
        for Attribute { key, key_span, .. } in &self.attributes {
            if self.rule.attribute(key).is_none() && !d.is_full() {
                let expected: Vec<&str> = self.rule.attributes().map(|rule| rule.key).collect();
                d.error(*key_span, format!("unknown attribute `{key}` on `<{}>`", self.tag))
                    .hint(suggestion(key, &expected));
            }
        }
        for rule in self.rule.attributes() {
            let is_needed = match rule.need {
                Need::Optional => false,
                Need::Required => true,
                Need::Unless(other) => self.get(other).is_none(),
            };
            if is_needed {
                self.require(rule.key, d);
            }
        }
    }

    /// Checks an `AGA3D`, all but its children.
    pub(crate) fn check_root(&self, d: &mut Diagnostics) {
        self.check_attributes(d);
        self.no_text(d);
        if let Some(version) = self.get("VERSION") {
            version.version(d);
        }
    }

    /// Reports an attribute that is absent or blank.
    fn require(&self, key: &str, d: &mut Diagnostics) {
        match self.get(key) {
            None => {
                d.error(self.span, format!("`<{}>` needs the attribute `{key}`", self.tag));
            }
            Some(blank) if blank.value.is_blank() => {
                d.error(blank.key_span, format!("`{key}` of `<{}>` cannot be empty", self.tag));
            }
            Some(_) => {}
        }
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
}

// Values, with the grammar's ranges and defaults. The grammar's tests see to it that each default can be read.
impl Element {
    fn attribute_rule(&self, key: &str) -> Option<&'static AttributeRule> {
        let rule = self.rule.attribute(key);
        debug_assert!(rule.is_some(), "the grammar gives {:?} no `{key}`", self.rule);
        rule
    }

    /// The numbers that the grammar lets an attribute take.
    pub(crate) fn range(&self, key: &str) -> Range {
        self.attribute_rule(key).map_or(Range::Any, |rule| rule.range)
    }

    /// The grammar's default in this element's version, as a file would write it. Empty if there is none.
    pub(crate) fn default_text(&self, key: &str) -> &'static str {
        self.attribute_rule(key).and_then(|rule| rule.default_in(self.version)).unwrap_or_default()
    }

    pub(crate) fn default_number(&self, key: &str) -> f64 {
        value::number(self.default_text(key)).unwrap_or_default()
    }

    /// A default that is exactly `N` numbers.
    pub(crate) fn default_numbers<const N: usize>(&self, key: &str) -> [f32; N] {
        let numbers = value::numbers(self.default_text(key)).unwrap_or_default();
        <[f32; N]>::try_from(numbers).unwrap_or([0.0; N])
    }

    pub(crate) fn default_time(&self, key: &str) -> Nanos {
        value::duration(self.default_text(key)).unwrap_or_default()
    }

    pub(crate) fn default_flag(&self, key: &str) -> bool {
        value::flag(self.default_text(key)).unwrap_or_default()
    }

    pub(crate) fn number(&self, key: &str, d: &mut Diagnostics) -> f32 {
        self.written_number(key, d).unwrap_or_else(|| self.default_number(key) as f32)
    }

    pub(crate) fn written_number(&self, key: &str, d: &mut Diagnostics) -> Option<f32> {
        self.get(key)?.within(self.range(key), d)
    }

    /// As [`Self::written_number`], with all the digits of an `f64`.
    pub(crate) fn written_f64(&self, key: &str, d: &mut Diagnostics) -> Option<f64> {
        self.written_number(key, d)?;
        value::number(self.get(key)?.text()).ok()
    }

    pub(crate) fn count(&self, key: &str, d: &mut Diagnostics) -> u32 {
        self.written_count(key, d).unwrap_or_else(|| self.default_number(key) as u32)
    }

    pub(crate) fn written_count(&self, key: &str, d: &mut Diagnostics) -> Option<u32> {
        let written = self.get(key)?;
        let (count, range) = (written.count(d)?, self.range(key));
        if range.contains(f64::from(count)) {
            return Some(count);
        }
        written.within(range, d).map(|nearest| nearest as u32)
    }

    pub(crate) fn time(&self, key: &str, d: &mut Diagnostics) -> Nanos {
        self.written_time(key, d).unwrap_or_else(|| self.default_time(key))
    }

    pub(crate) fn written_time(&self, key: &str, d: &mut Diagnostics) -> Option<Nanos> {
        self.get(key)?.time(d)
    }

    pub(crate) fn flag(&self, key: &str, d: &mut Diagnostics) -> bool {
        self.written_flag(key, d).unwrap_or_else(|| self.default_flag(key))
    }

    pub(crate) fn written_flag(&self, key: &str, d: &mut Diagnostics) -> Option<bool> {
        self.get(key)?.flag(d)
    }

    pub(crate) fn point(&self, key: &str, d: &mut Diagnostics) -> Vec3 {
        let written = self.get(key).and_then(|written| written.point(d));
        written.unwrap_or_else(|| Vec3::from_array(self.default_numbers(key)))
    }

    /// One of the grammar's words for it, as the grammar spells it. `None` if there is no default either.
    pub(crate) fn choice(&self, key: &str, d: &mut Diagnostics) -> Option<&'static str> {
        let rule = self.attribute_rule(key)?;
        let Type::Choice(words) = rule.value else { return None };
        self.get(key).and_then(|written| written.choice(words, d)).or(rule.default_in(self.version))
    }
}
