//! Text that remembers where each part of it was written.

use super::Span;
use smallvec::SmallVec;
use std::ops::Range;

/// Character data with its references expanded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    text: String,
    /// Where each part starts in `text`, in order, and where it was written.
    parts: SmallVec<[(u32, Span); 1]>,
}

impl Text {
    /// Text that was written at `span`.
    pub(crate) fn plain(text: &str, span: Span) -> Self {
        Self { text: text.to_owned(), parts: SmallVec::from_buf([(0, span)]) }
    }

    /// The text, untrimmed.
    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    /// Whether it holds only white space.
    pub(crate) fn is_blank(&self) -> bool {
        self.text.trim_start().is_empty()
    }

    /// Where it was written, less the white space around it.
    pub(crate) fn span(&self) -> Span {
        let end = self.text.trim_end().len();
        self.span_of(end - self.text[..end].trim_start().len()..end)
    }

    /// Where these bytes were written. If that is in several files, the part in the first.
    pub(crate) fn span_of(&self, range: Range<usize>) -> Span {
        let first = self.clipped(range.start, &range);
        let last = self.clipped(range.end.saturating_sub(1).max(range.start), &range);
        if last.file == first.file && last.end >= first.end {
            Span { end: last.end, ..first }
        } else {
            first
        }
    }

    /// Appends text that was written at `span`.
    pub(super) fn push(&mut self, text: &str, span: Span) {
        if text.is_empty() {
            return;
        }
        if self.text.is_empty() {
            self.parts.clear();
        }
        self.parts.push((self.text.len() as u32, span));
        self.text.push_str(text);
    }

    /// The span of as much of `range` as lies in the part that holds byte `offset`.
    fn clipped(&self, offset: usize, range: &Range<usize>) -> Span {
        let next = self.parts.partition_point(|&(start, _)| start as usize <= offset);
        let Some(&(start, span)) = self.parts.get(next.saturating_sub(1)) else {
            return Span::default();
        };
        let start = start as usize;
        let end = self.parts.get(next).map_or(self.text.len(), |&(end, _)| end as usize);
        // A reference has no byte that answers to each byte of what it stands for.
        if end - start != span.range().len() {
            return span;
        }
        let place = |offset: usize| span.start as usize + offset.clamp(start, end) - start;
        Span::new(span.file, place(range.start)..place(range.end.max(range.start)))
    }
}
