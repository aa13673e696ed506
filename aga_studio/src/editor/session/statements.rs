//! Splices in text that is a list of statements ending in `;`, as tapes and keys are.

use super::Session;
use crate::language::tree::text_ranges;
use crate::language::words::{escaped, in_tapes, split};
use aga_core::document::{Document, Edit, Markup};
use aga_core::source::{FileId, Span};
use std::ops::Range;

/// The text of one element, with blanks in the place of its comments and children.
///
/// All offsets are those of the document.
pub(crate) struct Statements<'a> {
    document: &'a Document,
    markup: &'a Markup,
    start: usize,
    bare: String,
}

impl<'a> Statements<'a> {
    /// The statements of this element.
    pub(crate) fn of(document: &'a Document, markup: &'a Markup) -> Self {
        let start = markup.content.as_ref().map_or(markup.range.end, |content| content.start);
        let mut bare = String::new();
        for range in text_ranges(markup) {
            bare.extend(std::iter::repeat_n(' ', range.start.saturating_sub(start + bare.len())));
            bare.push_str(document.text().get(range).unwrap_or_default());
        }
        Self { document, markup, start, bare }
    }

    fn rest(&self, from: usize) -> &str {
        self.bare.get(from.saturating_sub(self.start)..).unwrap_or_default()
    }

    /// A part of the text, less its comments.
    pub(crate) fn get(&self, range: Range<usize>) -> &str {
        self.rest(range.start).get(..range.len()).unwrap_or_default()
    }

    /// A part of the text, as it is in the file.
    pub(crate) fn written(&self, range: Range<usize>) -> &str {
        self.document.text().get(range).unwrap_or_default()
    }

    /// The next statement from this offset on, up to the first `;`, even one in quotes.
    pub(crate) fn next(&self, from: usize) -> Option<Range<usize>> {
        let rest = self.rest(from).trim_start_matches(|c: char| c.is_whitespace() || c == ';');
        let start = self.start + self.bare.len() - rest.len();
        let is_end = |&at: &usize| {
            !["&amp", "&lt", "&gt", "&quot", "&apos"]
                .iter()
                .any(|entity| rest[..at].ends_with(entity))
        };
        let end = rest.match_indices(';').map(|(at, _)| at).find(is_end).unwrap_or(rest.len());
        let length = rest[..end].trim_end().len();
        (length > 0).then_some(start..start + length)
    }

    /// Every statement, in order.
    pub(crate) fn all(&self) -> impl Iterator<Item = Range<usize>> {
        std::iter::successors(self.next(0), |last| self.next(last.end))
    }

    /// Gives a statement other words.
    pub(crate) fn replace(&self, statement: &Range<usize>, new: &str) -> Edit {
        Edit { range: statement.clone(), text: escape(new) }
    }

    /// Where a statement ends with its `;`, if it has one.
    fn closed_at(&self, statement: &Range<usize>) -> Option<usize> {
        let rest = self.rest(statement.end).trim_start().strip_prefix(';')?;
        Some(self.start + self.bare.len() - rest.len())
    }

    /// What goes between this statement and a new neighbour: a new line if it has a line to itself.
    fn separator(&self, statement: &Range<usize>) -> &str {
        let before = self.written(0..statement.start);
        let line = before.trim_end_matches([' ', '\t']);
        let end = self.closed_at(statement).unwrap_or(statement.end);
        match line.strip_suffix("\r\n").or(line.strip_suffix('\n')) {
            Some(above) if self.ends_line(end) => &before[above.len()..],
            _ => " ",
        }
    }

    fn spaces_after(&self, offset: usize) -> usize {
        let after = self.written(offset..self.document.text().len());
        after.len() - after.trim_start_matches([' ', '\t']).len()
    }

    fn ends_line(&self, offset: usize) -> bool {
        let after = self.written(offset + self.spaces_after(offset)..self.document.text().len());
        after.starts_with(['\r', '\n']) || after.starts_with("</")
    }

    /// Puts new statements before one.
    pub(crate) fn insert_before(&self, statement: &Range<usize>, new: &[String]) -> Edit {
        let separator = self.separator(statement);
        let text = new.iter().flat_map(|one| [one.as_str(), ";", separator]).collect();
        Edit { range: statement.start..statement.start, text }
    }

    /// Puts new statements, which are [escaped](escape), after one, or makes them the text of an element that has none.
    pub(crate) fn insert_after(&self, statement: Option<&Range<usize>>, new: &[String]) -> Edit {
        let Some(statement) = statement else {
            let text = new.join("; ").replace("&lt;", "<").replace("&amp;", "&");
            return self.document.set_text(self.markup, &format!("{text};"));
        };
        let (separator, closed) = (self.separator(statement), self.closed_at(statement));
        let mut text = String::from(if closed.is_some() { "" } else { ";" });
        text.extend(new.iter().flat_map(|one| [separator, one.as_str(), ";"]));
        let end = closed.unwrap_or(statement.end);
        Edit { range: end..end, text }
    }

    /// Removes a statement, its `;` and the space on one side of it.
    pub(crate) fn remove(&self, statement: &Range<usize>) -> Edit {
        let end = self.closed_at(statement).unwrap_or(statement.end);
        let range = if self.ends_line(end) {
            self.written(0..statement.start).trim_end().len()..end
        } else {
            statement.start..end + self.spaces_after(end)
        };
        Edit { range, text: String::new() }
    }
}

impl Session {
    /// Replaces the statements of an element's text for whose words `is_old` holds. An element that is left with nothing goes.
    pub(super) fn restate(
        &mut self,
        element: Span,
        is_old: impl Fn(&[String]) -> bool,
        new: Vec<String>,
    ) -> Option<()> {
        let (document, markup) = self.element(element)?;
        let text = Statements::of(document, markup);
        let words = |range: &Range<usize>| -> Vec<String> {
            split(document.text(), range.clone(), in_tapes)
                .into_iter()
                .map(|word| word.text)
                .collect()
        };
        let (mut old, kept): (Vec<_>, Vec<_>) = text.all().partition(|range| is_old(&words(range)));
        let own =
            if new.is_empty() {
                (kept.is_empty() && markup.children.len() <= 1).then(|| {
                    old.clear();
                    document.remove(markup)
                })
            } else if let Some(last) = old.pop() {
                Some(text.replace(&last, &new.join(&format!(";{}", text.separator(&last)))))
            } else if kept.is_empty() && new.len() > 3 {
                Some(document.set_text(markup, &(new.join(";\n") + ";")))
            } else {
                Some(text.insert_after(
                    kept.last(),
                    &new.iter().map(|one| escape(one)).collect::<Vec<_>>(),
                ))
            };
        let edits = old.iter().map(|range| text.remove(range)).chain(own).collect();
        self.edit("", in_file(element.file, edits));
        Some(())
    }
}

/// Edits of one file for the session. Where two removals claim the same space, the first has it.
pub(crate) fn in_file(file: FileId, mut edits: Vec<Edit>) -> Vec<(FileId, Edit)> {
    edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
    let mut reached = 0;
    for edit in &mut edits {
        edit.range = edit.range.start.max(reached)..edit.range.end.max(reached);
        reached = edit.range.end;
    }
    edits.into_iter().map(|edit| (file, edit)).collect()
}

/// A text as it is written within an element.
pub(crate) fn escape(text: &str) -> String {
    escaped(text, None)
}
