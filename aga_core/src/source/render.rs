//! Diagnostics as text for people and as JSON for tools.

use super::{Sources, Span};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::limits;
use annotate_snippets::{Level, Renderer, Snippet};
use serde_json::{Value, json};
use std::ops::Range;

/// Characters shown on each side of a span, and of the span itself.
const CONTEXT: usize = 80;
/// Stands for a place until the snippet is laid out. The library would count the column from the
/// start of the excerpt, not of the line. No other control character reaches it.
const PLACE_MARK: &str = "\u{1}";

impl Diagnostics {
    /// Every diagnostic in the style of rustc. `prefix` goes before each path.
    pub fn render(&self, sources: &Sources, prefix: &str, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let renderer = renderer.term_width(20 * CONTEXT);
        let mut out = String::new();
        for diagnostic in self.iter() {
            out.push_str(&render(diagnostic, sources, prefix, &renderer));
            out.push_str("\n\n");
        }
        if self.overflowed {
            out.push_str(&format!("note: only {} problems are shown\n", limits::DIAGNOSTICS));
        }
        out
    }

    /// One object for each diagnostic: `severity`, `message`, `file`, `line`, `column`, `source`
    /// (the line, or a part of a long one) and `hint`.
    pub fn to_json(&self, sources: &Sources, prefix: &str) -> Vec<Value> {
        self.iter()
            .map(|diagnostic| {
                let place = sources.place(diagnostic.span);
                let severity = match diagnostic.severity {
                    Severity::Error => "error",
                    Severity::Warning => "warning",
                };
                let file = format!("{prefix}{}", place.path);
                let (source, _) = excerpt(sources, diagnostic.span);
                json!({
                    "severity": severity,
                    "message": diagnostic.message,
                    "file": file,
                    "line": place.line,
                    "column": place.column,
                    "source": source.trim_end(),
                    "hint": diagnostic.hint,
                })
            })
            .collect()
    }
}

fn render(diagnostic: &Diagnostic, sources: &Sources, prefix: &str, renderer: &Renderer) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::Error,
        Severity::Warning => Level::Warning,
    };
    let related = diagnostic.related.iter().map(|(span, label)| (*span, Some(printable(label))));
    let parts: Vec<_> = std::iter::once((diagnostic.span, None))
        .chain(related)
        .map(|(span, label)| (sources.place(span), excerpt(sources, span), label))
        .collect();
    let title = printable(&diagnostic.message);
    let hint = diagnostic.hint.as_deref().map(printable);

    let mut message = level.title(&title);
    for (place, (line, marked), label) in &parts {
        let mut snippet = Snippet::source(line).line_start(place.line as usize).origin(PLACE_MARK);
        if !line.is_empty() {
            snippet = snippet.annotation(match label {
                Some(label) => Level::Note.span(marked.clone()).label(label),
                None => level.span(marked.clone()),
            });
        }
        message = message.snippet(snippet);
    }
    if let Some(hint) = &hint {
        message = message.footer(Level::Help.title(hint));
    }

    let laid_out = renderer.render(message).to_string();
    let mut pieces = laid_out.split(PLACE_MARK);
    let mut out = pieces.next().unwrap_or_default().to_owned();
    for (piece, (place, ..)) in pieces.zip(&parts) {
        out.push_str(&printable(&format!("{prefix}{place}")));
        out.push_str(piece.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit()));
    }
    out
}

/// A window on the line where `span` starts, and the span's bytes in it. Empty if it is blank.
fn excerpt(sources: &Sources, span: Span) -> (String, Range<usize>) {
    let Some(document) = sources.document(span.file) else {
        return (String::new(), 0..0);
    };
    let in_line = |c: &char| !matches!(c, '\n' | '\r');
    let text = document.text();
    let (before, rest) = text.split_at(text.floor_char_boundary(span.start as usize));
    let (inside, _) =
        rest.split_at(rest.floor_char_boundary(span.end.saturating_sub(span.start) as usize));

    let lead: Vec<char> = before.chars().rev().take_while(in_line).take(CONTEXT + 1).collect();
    let mut line = String::from(if lead.len() > CONTEXT { "..." } else { "" });
    line.extend(lead.into_iter().take(CONTEXT).rev().map(visible));

    let start = line.len();
    let marked = inside.chars().take_while(in_line).take(CONTEXT).count();
    let mut tail = rest.chars().take_while(in_line).map(visible);
    line.extend(tail.by_ref().take(marked));
    let end = line.len();
    let tail: Vec<char> = tail.take(CONTEXT + 1).collect();
    line.extend(tail.iter().take(CONTEXT));
    if tail.len() > CONTEXT {
        line.push_str("...");
    } else if line.len() == start {
        // A mark at the end of a line needs a character to stand under.
        line.push(' ');
    }
    if line.trim().is_empty() { (String::new(), 0..0) } else { (line, start..end) }
}

/// Keeps a file's control characters from acting on the terminal.
fn visible(c: char) -> char {
    if c.is_whitespace() {
        ' '
    } else if c.is_control() {
        char::REPLACEMENT_CHARACTER
    } else {
        c
    }
}

fn printable(text: &str) -> String {
    text.chars().map(|c| if c == '\n' { c } else { visible(c) }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn shows_the_line_the_place_and_the_hint() {
        let sources = Sources::from_text("a.aga", "<A>\r<B ID=\"DUMY\"/></A>");
        let mut d = Diagnostics::default();
        d.unknown(Span { start: 11, end: 15, ..Span::default() }, "actor", "DUMY", ["DUMMY"]);
        let text = d.render(&sources, "assets/", false);
        for part in ["error: unknown actor `DUMY`", "--> assets/a.aga:2:8\n", " ^^^^", "`DUMMY`?"] {
            assert!(text.contains(part), "{text}");
        }
        assert_eq!(d.to_json(&sources, "")[0]["source"], "<B ID=\"DUMY\"/></A>");
    }

    #[test]
    fn a_long_line_is_cut_but_keeps_its_column() {
        let sources = Sources::from_text("a.aga", &"é".repeat(500_000));
        let mut d = Diagnostics::default();
        d.error(Span { start: 600_000, end: 900_000, ..Span::default() }, "here");
        for colour in [false, true] {
            let text = d.render(&sources, "", colour);
            assert!(text.contains("a.aga:1:300001") && text.len() < 2000, "{text}");
        }
    }

    #[test]
    fn an_unread_file_still_has_a_place() {
        let mut d = Diagnostics::default();
        d.error(Span::default(), "gone");
        assert!(d.render(&Sources::new("a.aga"), "", false).contains("a.aga:1:1"));
    }

    proptest! {
        #[test]
        fn any_span_renders(text in "[ aé漢\t\r\n\\x01]{0,60}", start in 0..99u32, end in 0..99u32) {
            let sources = Sources::from_text("a.aga", &text);
            let mut d = Diagnostics::default();
            d.error(Span { start, end, ..Span::default() }, "x").related(Span::default(), "y");
            prop_assert_eq!(d.render(&sources, "", false).matches("a.aga:").count(), 2);
        }
    }
}
