//! The rule of one attribute, and the short words in which the table writes it.

use super::value::{NameKind, Range, Type};
use super::version::Version;

/// All that the language says about one attribute of one element.
#[derive(Clone, Copy, Debug)]
pub struct AttributeRule {
    /// As the manual spells it. A file may use any letter case.
    pub key: &'static str,
    /// Its other spellings.
    pub aliases: &'static [&'static str],
    /// How its value is written.
    pub value: Type,
    /// The numbers that it takes, if its value is one number.
    pub range: Range,
    /// Whether it must be written.
    pub need: Need,
    /// What the names in its value may stand for. Expressions and free names list nothing.
    pub refers: &'static [NameKind],
    /// What its value gives a name to.
    pub declares: Option<NameKind>,
    /// By version. See [`Self::default_in`].
    defaults: [Option<&'static str>; Version::ALL.len()],
    /// What holds when it is not written, in words, if one fixed value does not say it all.
    pub default_note: Option<&'static str>,
    /// Whether an editor shows it even when it is not written.
    pub shown: bool,
    /// One line for an author.
    pub help: &'static str,
}

/// Whether an attribute must be written, and not be blank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// It may be left out.
    Optional,
    /// It must be there.
    Required,
    /// It must be there, unless the attribute with this key is.
    Unless(&'static str),
}

/// Attributes that several elements take.
#[derive(Debug)]
pub struct AttributeGroup {
    /// One word, which no other group has.
    pub name: &'static str,
    /// Its attributes.
    pub attributes: &'static [AttributeRule],
}

impl AttributeRule {
    /// The value that it has when it is not written, as a file would write it.
    ///
    /// With a [`Self::default_note`], this is only the usual value.
    pub fn default_in(&self, version: Version) -> Option<&'static str> {
        self.defaults[version as usize]
    }

    /// Its key, then its aliases.
    pub fn spellings(&self) -> impl Iterator<Item = &'static str> + use<> {
        std::iter::once(self.key).chain(self.aliases.iter().copied())
    }

    /// Whether `key` is one of its spellings, in any letter case.
    #[inline]
    pub fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
            || self.aliases.iter().any(|alias| alias.eq_ignore_ascii_case(key))
    }

    /// With this default in every version.
    pub(super) const fn default(self, text: &'static str) -> Self {
        self.default_from(Version::One, text)
    }

    /// With this default in `version` and in all later ones.
    pub const fn default_from(mut self, version: Version, text: &'static str) -> Self {
        let mut index = version as usize;
        while index < Version::ALL.len() {
            self.defaults[index] = Some(text);
            index += 1;
        }
        self
    }

    pub(super) const fn default_note(self, note: &'static str) -> Self {
        Self { default_note: Some(note), ..self }
    }

    pub(super) const fn range(self, range: Range) -> Self {
        Self { range, ..self }
    }

    pub(super) const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub(super) const fn refers(self, refers: &'static [NameKind]) -> Self {
        Self { refers, ..self }
    }

    pub(super) const fn declares(self, kind: NameKind) -> Self {
        Self { declares: Some(kind), ..self }
    }

    pub(super) const fn shown(self) -> Self {
        Self { shown: true, ..self }
    }

    pub(super) const fn required(self) -> Self {
        Self { need: Need::Required, shown: true, ..self }
    }

    pub(super) const fn required_unless(self, key: &'static str) -> Self {
        Self { need: Need::Unless(key), shown: true, ..self }
    }
}

/// An optional attribute with no default.
pub(super) const fn attribute(key: &'static str, value: Type, help: &'static str) -> AttributeRule {
    AttributeRule {
        key,
        aliases: &[],
        value,
        range: Range::Any,
        need: Need::Optional,
        refers: &[],
        declares: None,
        defaults: [None; Version::ALL.len()],
        default_note: None,
        shown: false,
        help,
    }
}

pub(super) const fn number(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Number, help)
}

/// A number from 0 up.
pub(super) const fn amount(key: &'static str, help: &'static str) -> AttributeRule {
    number(key, help).range(Range::AtLeast(0.0))
}

/// A number from 0 to 1.
pub(super) const fn fraction(key: &'static str, help: &'static str) -> AttributeRule {
    number(key, help).range(Range::Between(0.0, 1.0))
}

pub(super) const fn positive(key: &'static str, help: &'static str) -> AttributeRule {
    number(key, help).range(Range::Positive)
}

pub(super) const fn count(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Count, help).range(Range::AtLeast(0.0))
}

pub(super) const fn duration(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Duration, help).range(Range::AtLeast(0.0))
}

pub(super) const fn flag(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Flag, help)
}

pub(super) const fn point(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Point, help)
}

pub(super) const fn name(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Name, help)
}

pub(super) const fn names(key: &'static str, help: &'static str) -> AttributeRule {
    attribute(key, Type::Names, help)
}

/// The `ID` that an element must have.
pub(super) const fn id(kind: NameKind, help: &'static str) -> AttributeRule {
    name("ID", help).declares(kind).required()
}
