//! What kind of place a cursor is in. The text before it decides, since what follows may be half typed.

use std::ops::Range;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place<'a> {
    /// In the name of a start tag.
    Tag,
    /// In the name of an end tag.
    EndTag,
    /// Between the attributes of the innermost element, or in a key. That element's tag starts at this byte.
    Key(usize),
    /// In a value that starts at this byte, after its quote.
    Value { key: &'a str, start: usize, quote: char },
    /// In the text of the innermost element.
    Text,
    /// In a comment or a declaration.
    Elsewhere,
}

/// A place, and the tags that lead down to it.
#[derive(Clone, Debug)]
pub(crate) struct Cursor<'a> {
    pub place: Place<'a>,
    pub path: Vec<&'a str>,
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | ':' | '-' | '.')
}

/// The tag or the key that touches a byte of the text. It may be empty.
pub(crate) fn name_around(text: &str, offset: usize) -> Range<usize> {
    let start = text[..offset].trim_end_matches(is_in_name).len();
    start..text.len() - text[offset..].trim_start_matches(is_in_name).len()
}

impl<'a> Cursor<'a> {
    /// `offset` is at the start of a character.
    pub fn at(text: &'a str, offset: usize) -> Self {
        let (before, mut path, mut at) = (&text[..offset], Vec::new(), 0);
        let place = loop {
            let Some(start) = before[at..].find('<').map(|found| at + found) else {
                break Place::Text;
            };
            let rest = &before[start..];
            let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")];
            if let Some((opener, closer)) =
                skipped.into_iter().find(|(opener, _)| rest.starts_with(opener))
            {
                match rest[opener.len()..].find(closer) {
                    Some(length) => at = start + opener.len() + length + closer.len(),
                    None if closer == "]]>" => break Place::Text,
                    None => break Place::Elsewhere,
                }
                continue;
            }
            let is_end = rest.starts_with("</");
            let name = name_around(before, start + 1 + usize::from(is_end));
            if name.end == offset {
                break if is_end { Place::EndTag } else { Place::Tag };
            }
            at = name.end;
            let name = &before[name];
            if is_end {
                let open = path.iter().rposition(|open: &&str| open.eq_ignore_ascii_case(name));
                path.truncate(open.unwrap_or(path.len()));
            } else if !name.is_empty() {
                path.push(name);
                match read_tag(before, start, &mut at) {
                    Ok(true) => {}
                    Ok(false) => _ = path.pop(),
                    Err(place) => break place,
                }
            }
        };
        Self { place, path }
    }
}

/// Reads the rest of the start tag that begins at `start`, and says whether it opens an element. `Err` if the text ends in it.
fn read_tag<'a>(text: &'a str, start: usize, at: &mut usize) -> Result<bool, Place<'a>> {
    loop {
        let found = *at + text[*at..].find(['<', '>', '"', '\'']).ok_or(Place::Key(start))?;
        let quote = match text.as_bytes()[found] {
            // Another tag begins, so this one was left unfinished.
            b'<' => return Ok(false),
            b'>' => {
                *at = found + 1;
                return Ok(!text[..found].ends_with('/'));
            }
            quote => char::from(quote),
        };
        let value = found + 1;
        match text[value..].find([quote, '<']).map(|length| value + length) {
            Some(end) if text[end..].starts_with(quote) => *at = end + 1,
            // The compiler takes a `<` within a line as part of a condition.
            Some(end) if text[value..end].contains(['\n', '>']) => return Ok(false),
            Some(_) if let Some(length) = text[value..].find(quote) => *at = value + length + 1,
            _ => {
                let key = text[..found].trim_end().trim_end_matches('=').trim_end();
                return Err(Place::Value {
                    key: &text[name_around(key, key.len())],
                    start: value,
                    quote,
                });
            }
        }
    }
}

/// Where the value around a byte ends, if its closing quote has been typed.
pub(crate) fn end_of_value(text: &str, offset: usize, quote: char) -> Option<usize> {
    let end = offset + text[offset..].find([quote, '\n', '\r'])?;
    // A quote after `=` opens the next value.
    (text[end..].starts_with(quote) && !text[offset..end].ends_with('=')).then_some(end)
}

/// The keys that a start tag has from a byte on, and whether it has its `>`.
pub(crate) fn rest_of_tag(text: &str, mut at: usize) -> (Vec<&str>, bool) {
    let mut keys = Vec::new();
    while let Some(found) = text[at..].find(['<', '>', '=', '"', '\'']).map(|length| at + length) {
        at = found + 1;
        match text.as_bytes()[found] {
            b'<' => break,
            b'>' => return (keys, true),
            b'=' => keys.push(&text[name_around(text, text[..found].trim_end().len())]),
            quote => at = end_of_value(text, at, quote.into()).map_or(at, |end| end + 1),
        }
    }
    (keys, false)
}
