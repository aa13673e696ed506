//! The digest by which an import knows a file that it wrote, and that nobody has changed since.

use aga_core::document::Document;
use std::borrow::Cow;

/// What a file holds where its stamp is to go. The digest takes the place of the zeros.
pub(crate) const BLANK: &str = "aga import 0000000000000000";
const DIGITS: usize = 16;
/// Bytes at the start of a file that may hold its stamp.
const HEAD: usize = 1024;

/// FNV-1a, in hexadecimal. Carriage returns are passed over, since Git adds and drops them.
pub(crate) fn digest<'a>(bytes: impl IntoIterator<Item = &'a u8>) -> String {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for &byte in bytes.into_iter().filter(|byte| **byte != b'\r') {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    }
    format!("{hash:016x}")
}

/// Text that has a byte order mark or is UTF-16, as plain UTF-8. Other bytes stay as they are.
pub(crate) fn utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    match bytes {
        [0xef, 0xbb, 0xbf, text @ ..] => Cow::Borrowed(text),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=0xff, 0, ..] | [0, 1..=0xff, ..] => {
            Cow::Owned(Document::read(bytes).text().as_bytes().to_vec())
        }
        _ => Cow::Borrowed(bytes),
    }
}

struct Stamp {
    /// Where its digits start.
    at: usize,
    /// What they should be: the digest of all the rest.
    digits: String,
}

fn find(bytes: &[u8]) -> Option<Stamp> {
    let label = &BLANK.as_bytes()[..BLANK.len() - DIGITS];
    let start = bytes.windows(BLANK.len()).take(HEAD).position(|text| text.starts_with(label))?;
    let at = start + label.len();
    Some(Stamp { at, digits: digest(bytes[..at].iter().chain(&bytes[at + DIGITS..])) })
}

/// Fills in the [`BLANK`] near the start of a file.
pub(crate) fn seal(bytes: &mut [u8]) {
    if let Some(Stamp { at, digits }) = find(bytes) {
        bytes[at..at + DIGITS].copy_from_slice(digits.as_bytes());
    }
}

/// Whether a file is as it was sealed, but for its line ends and its encoding.
pub(crate) fn is_untouched(bytes: &[u8]) -> bool {
    let bytes = utf8(bytes);
    find(&bytes).is_some_and(|stamp| bytes[stamp.at..].starts_with(stamp.digits.as_bytes()))
}
