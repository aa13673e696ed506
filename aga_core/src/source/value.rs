//! Attributes, and the numbers, times, points and names that they hold.

use super::{Span, Text};
use crate::diagnostic::{Diagnostics, nearest};
use crate::grammar::{Range, Version};
use crate::time::Nanos;
use crate::{Name, limits};
use glam::Vec3;

/// An attribute with its references expanded. Each reader reports a faulty value and gives `None`.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    /// In upper case.
    pub(crate) key: Name,
    pub(crate) key_span: Span,
    pub(crate) value: Text,
}

impl Attribute {
    /// The value, trimmed.
    pub(crate) fn text(&self) -> &str {
        self.value.as_str().trim()
    }

    /// Where the value is.
    pub(crate) fn span(&self) -> Span {
        self.value.span()
    }

    /// The value as one name.
    pub(crate) fn name(&self) -> Name {
        Name::new(self.text())
    }

    /// Any number.
    pub(crate) fn number(&self, d: &mut Diagnostics) -> Option<f32> {
        self.checked(number(self.text()), d).map(|value| value as f32)
    }

    /// A number above 0.
    pub(crate) fn positive(&self, d: &mut Diagnostics) -> Option<f32> {
        let value = self.number(d)?;
        self.provided(value > 0.0, "more than 0", d).then_some(value)
    }

    /// A number in a range. One beyond an end that is included counts as that end.
    pub(crate) fn within(&self, range: Range, d: &mut Diagnostics) -> Option<f32> {
        let (least, most) = (range.least() as f32, range.most() as f32);
        match range {
            Range::Any => self.number(d),
            Range::Positive => self.positive(d),
            Range::PositiveBelow(_) => {
                let value = self.positive(d)?;
                self.provided(value < most, &format!("under {most}"), d).then_some(value)
            }
            Range::Clamped(..) => Some(self.number(d)?.clamp(least, most)),
            Range::AtLeast(_) | Range::Between(..) => {
                let value = self.number(d)?;
                if value < least {
                    d.error(self.span(), format!("`{}` can't be less than {least}", self.key));
                } else if value > most {
                    d.error(self.span(), format!("`{}` can't be more than {most}", self.key));
                }
                Some(value.clamp(least, most))
            }
        }
    }

    /// A version of the language that this release reads.
    pub(crate) fn version(&self, d: &mut Diagnostics) -> Option<Version> {
        let version = Version::of(self.number(d)?);
        if version.is_none() {
            let (text, latest) = (self.text(), Version::LATEST);
            d.error(
                self.span(),
                format!(
                    "version {text} of AGA2ML is newer than this release reads (up to {latest})"
                ),
            );
        }
        version
    }

    /// A whole number from 0 up.
    pub(crate) fn count(&self, d: &mut Diagnostics) -> Option<u32> {
        let value = self.checked(number(self.text()), d)?;
        let whole = value >= 0.0 && value.fract() == 0.0;
        self.provided(whole, "a whole number, 0 or more", d).then_some(value as u32)
    }

    /// True or false.
    pub(crate) fn flag(&self, d: &mut Diagnostics) -> Option<bool> {
        let value = flag(self.text());
        self.provided(value.is_some(), "`true` or `false`", d);
        value
    }

    /// A duration in milliseconds.
    pub(crate) fn time(&self, d: &mut Diagnostics) -> Option<Nanos> {
        self.checked(duration(self.text()), d)
    }

    /// Three numbers.
    pub(crate) fn point(&self, d: &mut Diagnostics) -> Option<Vec3> {
        let values = self.numbers(d)?;
        self.provided(values.len() == 3, "three numbers", d).then(|| Vec3::from_slice(&values))
    }

    /// Numbers between spaces or commas, in brackets or not.
    pub(crate) fn numbers(&self, d: &mut Diagnostics) -> Option<Vec<f32>> {
        self.checked(numbers(self.text()), d)
    }

    /// Names between spaces. Double quotes group, and inside them `""` is one quote.
    pub(crate) fn names(&self) -> Vec<(Name, Span)> {
        let text = self.value.as_str();
        let mut names = Vec::new();
        let mut chars = text.char_indices().peekable();
        while let Some(&(start, first)) = chars.peek() {
            if first.is_whitespace() {
                chars.next();
                continue;
            }
            let (mut name, mut quoted) = (String::new(), false);
            while let Some((_, c)) = chars.next_if(|&(_, c)| quoted || !c.is_whitespace()) {
                if c != '"' || (quoted && chars.next_if(|&(_, c)| c == '"').is_some()) {
                    name.push(c);
                } else {
                    quoted = !quoted;
                }
            }
            let end = chars.peek().map_or(text.len(), |&(end, _)| end);
            names.push((Name::new(name), self.value.span_of(start..end)));
        }
        names
    }

    /// One of a few words, in any letter case.
    pub(crate) fn choice(
        &self,
        words: &[&'static str],
        d: &mut Diagnostics,
    ) -> Option<&'static str> {
        let text = self.text();
        let found = words.iter().copied().find(|word| word.eq_ignore_ascii_case(text));
        if found.is_none() {
            d.error(self.span(), format!("`{}` cannot be `{text}`", self.key))
                .hint(suggestion(text, words));
        }
        found
    }

    fn checked<T>(&self, result: Result<T, String>, d: &mut Diagnostics) -> Option<T> {
        if let Err(message) = &result {
            d.error(self.span(), message.as_str());
        }
        result.ok()
    }

    fn provided(&self, valid: bool, wanted: &str, d: &mut Diagnostics) -> bool {
        if !valid {
            d.error(self.span(), format!("`{}` must be {wanted}, not `{}`", self.key, self.text()));
        }
        valid
    }
}

/// A hint for a word that is none of `expected`: the nearest of them, else all.
pub(super) fn suggestion(word: &str, expected: &[&str]) -> String {
    match nearest(word, expected.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if expected.is_empty() => "remove it".to_owned(),
        None => format!("expected one of: {}", expected.join(", ")),
    }
}

/// Reads a number, with a decimal point or a decimal comma.
pub(crate) fn number(text: &str) -> Result<f64, String> {
    let value = finite(text)?;
    if value.abs() > limits::NUMBER {
        return Err(format!("`{}` is too large: the limit is {}", text.trim(), limits::NUMBER));
    }
    Ok(value)
}

/// Reads `true` or `false`, in any of their spellings.
pub(super) fn flag(text: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let value = is_one_of(["true", "yes", "1"]);
    (value || is_one_of(["false", "no", "0"])).then_some(value)
}

/// Reads a duration in milliseconds.
pub(crate) fn duration(text: &str) -> Result<Nanos, String> {
    let (value, text) = (finite(text)?, text.trim());
    if value < 0.0 {
        Err(format!("a duration cannot be negative, but this is `{text}`"))
    } else if value > limits::DURATION_MS {
        Err(format!("`{text}` is too long a duration: the limit is {} ms", limits::DURATION_MS))
    } else if value.fract() == 0.0 {
        Ok(Nanos::ms(value as i64))
    } else {
        Ok(Nanos::from_ms(value))
    }
}

/// Reads a number that a program wrote, where a comma never groups thousands.
pub(crate) fn measure(text: &str) -> Result<f64, String> {
    number(text).or_else(|why| number(&text.replace(',', ".")).map_err(|_| why))
}

fn finite(text: &str) -> Result<f64, String> {
    let text = text.trim();
    // A word processor's minus sign.
    if text.starts_with('\u{2212}') {
        return finite(&text.replace('\u{2212}', "-"));
    }
    if let Some((whole, group)) = text.split_once(',') {
        let digits = whole.trim_start_matches(['+', '-']);
        let plain = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        if (1..=3).contains(&digits.len())
            && !digits.starts_with('0')
            && group.len() == 3
            && plain(digits)
            && plain(group)
        {
            return Err(format!(
                "the comma in `{text}` could mean {whole}{group} or {whole}.{group}: write one of those"
            ));
        }
    }
    let parsed = text.parse::<f64>().or_else(|error| match text.split_once(',') {
        Some((whole, fraction)) if !fraction.is_empty() => format!("{whole}.{fraction}").parse(),
        _ => Err(error),
    });
    match parsed {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(format!("`{text}` is not a finite number")),
        Err(_) if text.is_empty() => Err("a number is missing".to_owned()),
        Err(_) => Err(format!("`{text}` is not a number")),
    }
}

pub(super) fn numbers(text: &str) -> Result<Vec<f32>, String> {
    let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let inner = bracketed.unwrap_or(text).trim();
    let is_one_list = bracketed.is_some() && !inner.contains(char::is_whitespace);
    let mut values = Vec::new();
    for word in inner.split_whitespace().map(|word| word.trim_matches(',')) {
        // A comma is decimal only where it can mean nothing else.
        let separates = is_one_list
            || word.contains('.')
            || word.contains(",-")
            || word.matches(',').count() > 1;
        if separates {
            for part in word.split(',') {
                values.push(number(part)? as f32);
            }
        } else if !word.is_empty() {
            values.push(number(word)? as f32);
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_as_people_write_them() {
        for text in ["+0.5", ".5", "5e-1", "0,5", " 0.50 "] {
            assert_eq!(number(text), Ok(0.5));
        }
        for text in ["NaN", "inf", "1e999", "2e9", "", "1,2,3", "1,", "0x10"] {
            assert!(number(text).is_err(), "{text}");
        }
        assert_eq!(duration("0.25"), Ok(Nanos(250_000)));
        assert!(duration("-1").is_err() && duration("1e11").is_err());
    }

    #[test]
    fn reads_lists_in_every_form() {
        for text in ["0.5 1 2", "(0.5, 1, 2)", "0,5 1 2", "0.5,1,2", "( 0,5 , 1 , 2 )"] {
            assert_eq!(numbers(text), Ok(vec![0.5, 1.0, 2.0]), "{text}");
        }
        assert_eq!(numbers("(1,2)"), Ok(vec![1.0, 2.0]));
    }

    #[test]
    fn quotes_group_names() {
        let text = r#"a  "b ""c""" d"#;
        let span = Span { end: text.len() as u32, ..Span::default() };
        let attribute =
            Attribute { key: "K".into(), key_span: span, value: Text::plain(text, span) };
        let names = attribute.names();
        let found: Vec<_> = names.iter().map(|(name, at)| (name.as_str(), at.range())).collect();
        assert_eq!(found, [("a", 0..1), ("b \"c\"", 3..12), ("d", 13..14)]);
    }
}
