//! The words of tapes, lists and expressions, each with its place in a document's raw text.

use std::ops::Range;

/// A name, a number or a sign.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Word {
    /// Without its quotes.
    pub text: String,
    pub range: Range<usize>,
    pub is_quoted: bool,
}

impl Word {
    /// Whether a place is in it or at either end.
    pub fn touches(&self, offset: usize) -> bool {
        (self.range.start..=self.range.end).contains(&offset)
    }

    pub fn is(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }

    /// Some bytes of a word. A quoted or escaped one has no parts, as its bytes are not its text's.
    pub fn part(&self, part: Range<usize>) -> Option<Self> {
        let text = self.text.get(part.clone()).filter(|_| self.text.len() == self.range.len())?;
        let range = self.range.start + part.start..self.range.start + part.end;
        Some(Self { text: text.to_owned(), range, is_quoted: false })
    }
}

const ENTITIES: [(&str, &str); 5] =
    [("&quot;", "\""), ("&apos;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];

/// A text as XML needs it, in an element or between two of `quote`.
pub(crate) fn escaped(text: &str, quote: Option<char>) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    match quote {
        Some('"') => text.replace('"', "&quot;"),
        Some(_) => text.replace('\'', "&apos;"),
        None => text,
    }
}

fn entity_at(text: &str) -> Option<usize> {
    ENTITIES.iter().find(|(entity, _)| text.starts_with(entity)).map(|(entity, _)| entity.len())
}

/// The length of the double quote that `text` starts with, escaped or not.
fn quote_at(text: &str) -> Option<usize> {
    ["\"", "&quot;"].into_iter().find(|quote| text.starts_with(quote)).map(str::len)
}

/// The length of a quoted word, and what is inside it.
fn quoted(text: &str) -> Option<(usize, &str)> {
    let open = quote_at(text)?;
    let mut at = open;
    while let Some(next) = text[at..].chars().next() {
        match quote_at(&text[at..]).map(|close| (close, quote_at(&text[at + close..]))) {
            Some((close, None)) => return Some((at + close, &text[open..at])),
            Some((close, Some(second))) => at += close + second,
            None => at += next.len_utf8(),
        }
    }
    Some((at, &text[open..]))
}

/// Splits some bytes of `text`. Each character for which `is_sign` holds is a word by itself.
pub(crate) fn split(text: &str, range: Range<usize>, is_sign: fn(char) -> bool) -> Vec<Word> {
    let Some(text) = text.get(..range.end) else { return Vec::new() };
    let unescaped =
        |raw: &str| ENTITIES.iter().fold(raw.to_owned(), |raw, (from, to)| raw.replace(from, to));
    let (mut at, mut words) = (range.start, Vec::new());
    while let Some(first) = text.get(at..).and_then(|rest| rest.chars().next()) {
        let rest = &text[at..];
        let (length, word) = if first.is_whitespace() {
            at += first.len_utf8();
            continue;
        } else if let Some((length, inside)) = quoted(rest) {
            (length, unescaped(inside).replace("\"\"", "\""))
        } else if is_sign(first) {
            let length = entity_at(rest).unwrap_or(first.len_utf8());
            (length, unescaped(&rest[..length]))
        } else {
            let mut length = 0;
            while let Some(next) = rest[length..].chars().next()
                && !next.is_whitespace()
                && !is_sign(next)
            {
                length += entity_at(&rest[length..]).unwrap_or(next.len_utf8());
            }
            (length, unescaped(&rest[..length]))
        };
        let is_quoted = quote_at(rest).is_some();
        words.push(Word { text: word, range: at..at + length, is_quoted });
        at += length;
    }
    words
}

/// The signs of tapes, poses and lists.
pub(crate) fn in_tapes(c: char) -> bool {
    matches!(c, ',' | ';' | '=')
}

/// The signs of expressions.
pub(crate) fn in_expressions(c: char) -> bool {
    !c.is_alphanumeric() && c != '_'
}
