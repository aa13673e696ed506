//! Paths rewritten for the folder of the new file.

use super::draft::Draft;
use crate::document::quote;
use crate::motion::tape::operation::JOINT_WORDS;
use crate::motion::tape::parse::{Field, Scanner};
use crate::source::{Sources, Span, Text, resolve};

pub(super) type Relocate<'a> = dyn FnMut(&str) -> Result<String, String> + 'a;

/// Rewrites every path, and says which could not be.
pub(super) fn rewrite(
    drafts: &mut [Draft<'_>],
    sources: &Sources,
    relocate: &mut Relocate<'_>,
) -> Vec<String> {
    let mut mover = Mover { sources, relocate, faults: Vec::new() };
    mover.visit(drafts);
    mover.faults
}

struct Mover<'a, 'b> {
    sources: &'a Sources,
    relocate: &'a mut Relocate<'b>,
    faults: Vec<String>,
}

impl Mover<'_, '_> {
    fn visit(&mut self, drafts: &mut [Draft<'_>]) {
        for draft in drafts.iter_mut().filter(|draft| !draft.removed) {
            let element = draft.element;
            for key in ["FILE", "MODEL", "TEXTURE", "IMAGE"] {
                if let Some(path) =
                    element.get(key).and_then(|old| self.moved(old.text(), old.span()))
                {
                    draft.set(key, Some(path));
                }
            }
            if let Some(old) = element.get("IMAGES").map(|list| list.names()) {
                let new: Vec<Option<String>> =
                    old.iter().map(|(path, span)| self.moved(path, *span)).collect();
                if new.iter().any(Option::is_some) {
                    let list = old
                        .iter()
                        .zip(&new)
                        .map(|((old, _), new)| quote(new.as_deref().unwrap_or(old.as_str())));
                    draft.set("IMAGES", Some(list.collect::<Vec<_>>().join(" ")));
                }
            }
            draft.text = match element.tag.as_str() {
                "TO" | "POSE" => self.sounds(&element.text, &[';']),
                "INSTANCE" | "TAPE" | "OUTPUT" | "CROWD" => self.sounds(&element.text, &[',', ';']),
                _ => None,
            };
            self.visit(&mut draft.children);
        }
    }

    /// What to write in place of a path, if it changes.
    fn moved(&mut self, written: &str, span: Span) -> Option<String> {
        if written.is_empty() {
            return None;
        }
        let path = resolve(self.sources.path(span.file), written).map_err(|why| why.to_string());
        match path.and_then(|path| (self.relocate)(&path)) {
            Ok(new) => (new != written).then_some(new),
            Err(why) => {
                self.faults.push(format!(
                    "{}: cannot rewrite the path `{written}`: {why}",
                    self.sources.place(span)
                ));
                None
            }
        }
    }

    /// The text with the path of each `PLAY` rewritten, if any changes.
    fn sounds(&mut self, text: &Text, stops: &'static [char]) -> Option<String> {
        let old = text.as_str();
        if !old.as_bytes().windows(4).any(|word| word.eq_ignore_ascii_case(b"PLAY")) {
            return None;
        }
        let (mut new, mut copied) = (String::new(), 0);
        for (offset, field) in fields(old, stops) {
            let [head, words @ ..] = &field[..] else { continue };
            let (Some(first), Some(last)) = (words.first(), words.last()) else { continue };
            // Before one of these words, `PLAY` is a joint.
            if !head.is("PLAY") || JOINT_WORDS.iter().any(|word| first.is(word)) {
                continue;
            }
            let range = offset + first.range.start..offset + last.range.end;
            let span = text.span_of(range.clone());
            if let Some(name) = first.param() {
                // The parameter is read from this file's folder, so that folder has to stay.
                let faults = self.faults.len();
                if self.moved(name, span).is_some() || self.faults.len() > faults {
                    self.faults.truncate(faults);
                    let place = self.sources.place(span);
                    self.faults.push(format!("{place}: the sound `:{name}` is a parameter, so its cell cannot move to another folder"));
                }
            } else if let Some(path) = self
                .moved(&words.iter().map(|word| &*word.text).collect::<Vec<&str>>().join(" "), span)
            {
                new.push_str(&old[copied..range.start]);
                new.push_str(&quote(&path));
                copied = range.end;
            }
        }
        (copied > 0).then(|| new + &old[copied..])
    }
}

/// Each field of a tape or a pose, with the offset that its ranges count from.
fn fields<'a>(text: &'a str, stops: &'static [char]) -> Vec<(usize, Field<'a>)> {
    let mut fields = Vec::new();
    let mut at = 0;
    // A cell's first field is its symbol, even if that is `TEXT`.
    let mut is_symbol = stops.contains(&',');
    while at < text.len() {
        let rest = &text[at..];
        let mut scanner = Scanner::new(rest, stops);
        let Some(Ok(field)) =
            (if is_symbol { scanner.statement() } else { Some(scanner.operation()) })
        else {
            break;
        };
        let end = field.last().map_or(0, |token| token.range.end);
        let stop = rest[end..].find(stops).map_or(rest.len(), |found| end + found + 1);
        is_symbol = stops.contains(&',') && rest[..stop].ends_with(';');
        fields.push((at, field));
        at += stop;
    }
    fields
}
