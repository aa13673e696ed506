//! Paths rewritten for the folder of the new file.

use super::draft::Draft;
use crate::document::quote;
use crate::grammar::{Content, Type};
use crate::motion::tape::scan::{Field, Scanner};
use crate::source::{Attribute, Sources, Span, Text, resolve};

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
            for rule in element.rule.attributes() {
                let Some(old) = element.get(rule.key) else { continue };
                let new = if matches!(rule.value, Type::File(_)) {
                    self.moved(old.text(), old.span())
                } else if matches!(rule.value, Type::Files(_)) {
                    self.moved_list(old)
                } else {
                    None
                };
                if new.is_some() {
                    draft.set(rule.key, new);
                }
            }
            draft.text = match element.rule.text {
                Content::Statements => self.sounds(&element.text, &[';']),
                Content::Cells => self.sounds(&element.text, &[',', ';']),
                Content::Nothing
                | Content::Words
                | Content::Outputs
                | Content::Parameters
                | Content::Condition
                | Content::Keys
                | Content::BlendEntries
                | Content::Legs
                | Content::JointPairs
                | Content::ClipPairs
                | Content::RolePairs => None,
            };
            self.visit(&mut draft.children);
        }
    }

    /// What to write in place of a list of paths, if any changes.
    fn moved_list(&mut self, list: &Attribute) -> Option<String> {
        let (mut paths, mut changed) = (Vec::new(), false);
        for (old, span) in list.names() {
            let new = self.moved(&old, span);
            changed |= new.is_some();
            paths.push(quote(new.as_deref().unwrap_or(old.as_str())));
        }
        changed.then(|| paths.join(" "))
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
            if !head.is("PLAY") || first.is_joint_operation() {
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
