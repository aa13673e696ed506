//! Between our bytes and paths, and the protocol's lines, UTF-16 columns and URIs.

use lsp_types::{Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A text, and where its lines start.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    /// Whether the editor's copy has a byte order mark before it, which takes a column.
    has_mark: bool,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, has_mark: bool) -> Self {
        let ends = text.match_indices(['\r', '\n']).map(|(at, _)| at);
        let later = ends.filter(|&at| !text[at..].starts_with("\r\n")).map(|at| at + 1);
        Self { text, starts: std::iter::once(0).chain(later).collect(), has_mark }
    }

    /// A column past the end of its line means that end, and a line past the last means the end of the text.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.starts.get(line as usize) else { return self.text.len() };
        let mut column = usize::from(self.has_mark && line == 0);
        let letters = self.text[start..].chars().take_while(|letter| {
            column += letter.len_utf16();
            column <= character as usize && !matches!(letter, '\r' | '\n')
        });
        start + letters.map(char::len_utf8).sum::<usize>()
    }

    fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        let column = self.text[self.starts[line]..offset].encode_utf16().count();
        Position::new(line as u32, column as u32 + u32::from(self.has_mark && line == 0))
    }

    pub fn range(&self, range: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }
}

/// The file that a URI names. A buffer that was never saved has none.
pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    let path = uri.as_str().strip_prefix("file://")?;
    let path =
        percent_decode_str(path.strip_prefix("localhost").unwrap_or(path)).decode_utf8().ok()?;
    // On Windows the path of `file:///c:/a` is `c:/a`.
    Some(if cfg!(windows) { path.trim_start_matches('/') } else { &path }.into())
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    let path = path.to_str()?.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}
