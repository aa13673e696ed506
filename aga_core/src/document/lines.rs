//! From byte offsets to lines and columns.

use std::ops::Range;

/// Bytes between marks: the most that one look-up reads, however long the line.
const STRIDE: usize = 256;

/// The line and column at every [`STRIDE`] bytes of a text.
#[derive(Clone, Debug)]
pub(super) struct Lines(Vec<(u32, u32)>);

impl Lines {
    pub(super) fn new(text: &str) -> Self {
        let mut place = (1, 1);
        let mut marks = vec![place];
        for block in 0..text.len() / STRIDE {
            place = advance(place, text.as_bytes(), block * STRIDE..(block + 1) * STRIDE);
            marks.push(place);
        }
        Self(marks)
    }

    pub(super) fn locate(&self, text: &str, offset: usize) -> (u32, u32) {
        let offset = offset.min(text.len());
        let mark = self.0.get(offset / STRIDE).copied().unwrap_or((1, 1));
        advance(mark, text.as_bytes(), offset - offset % STRIDE..offset)
    }
}

fn advance(from: (u32, u32), bytes: &[u8], range: Range<usize>) -> (u32, u32) {
    range.fold(from, |(line, column), at| match bytes[at] {
        b'\r' if bytes.get(at + 1) == Some(&b'\n') => (line, column),
        b'\r' | b'\n' => (line + 1, 1),
        // The later bytes of a character.
        0x80..=0xBF => (line, column),
        _ => (line, column + 1),
    })
}
