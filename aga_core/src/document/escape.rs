//! References such as `&lt;`: reading them and writing them.

use super::chars::leading_name;
use std::borrow::Cow;
use std::ops::Range;

/// A part of character data, or of an attribute's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Piece<'a> {
    Literal(&'a str),
    /// A numeric reference, or one of XML's own five entities.
    Character(char),
    /// A reference to a declared entity.
    Entity(&'a str),
    /// An `&` that starts no valid reference.
    Stray,
}

/// The pieces of `text`, each with its range counted from `offset`.
pub(crate) fn pieces(text: &str, offset: usize) -> impl Iterator<Item = (Range<usize>, Piece<'_>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = text.get(at..).filter(|rest| !rest.is_empty())?;
        let (length, piece) = match rest.strip_prefix('&') {
            Some(after) => reference(after).unwrap_or((1, Piece::Stray)),
            None => {
                let length = rest.find('&').unwrap_or(rest.len());
                (length, Piece::Literal(&rest[..length]))
            }
        };
        at += length;
        Some((offset + at - length..offset + at, piece))
    })
}

/// The reference that follows an `&`, and its length with the `&` and the `;`.
fn reference(text: &str) -> Option<(usize, Piece<'_>)> {
    if let Some(number) = text.strip_prefix('#') {
        let length = number.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let (digits, rest) = number.split_at(length);
        let code = match digits.strip_prefix(['x', 'X']) {
            Some(hex) => u32::from_str_radix(hex, 16),
            None => digits.parse(),
        };
        let c = char::from_u32(code.ok()?).filter(|&c| c != '\0' && rest.starts_with(';'))?;
        return Some((length + 3, Piece::Character(c)));
    }
    let name = leading_name(text);
    let piece = match name {
        "" => return None,
        "lt" => Piece::Character('<'),
        "gt" => Piece::Character('>'),
        "amp" => Piece::Character('&'),
        "quot" => Piece::Character('"'),
        "apos" => Piece::Character('\''),
        _ => Piece::Entity(name),
    };
    text[name.len()..].starts_with(';').then_some((name.len() + 2, piece))
}

/// Turns tabs and line ends into spaces, as XML does in an attribute.
pub(crate) fn on_one_line(text: &str) -> Cow<'_, str> {
    if text.contains(['\t', '\r', '\n']) {
        Cow::Owned(text.replace("\r\n", " ").replace(['\t', '\r', '\n'], " "))
    } else {
        Cow::Borrowed(text)
    }
}

/// Expands character references, and leaves declared entities as written.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len());
    for (range, piece) in pieces(text, 0) {
        match piece {
            Piece::Character(c) => out.push(c),
            _ => out.push_str(&text[range]),
        }
    }
    Cow::Owned(out)
}

/// Escapes character data, or the value of an attribute that stands between two of `quote`.
pub(super) fn escape(text: &str, quote: Option<char>) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' if quote.is_none() => out.push_str("&gt;"),
            '"' if quote == Some(c) => out.push_str("&quot;"),
            '\'' if quote == Some(c) => out.push_str("&apos;"),
            '\t' | '\r' | '\n' if quote.is_none() => out.push(c),
            // XML has no way to write this one.
            '\0' => out.push(char::REPLACEMENT_CHARACTER),
            _ if c.is_control() => out.push_str(&format!("&#{};", u32::from(c))),
            _ => out.push(c),
        }
    }
    out
}
