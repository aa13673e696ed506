//! A scene as prose, in the manner of figure 5.11 of the thesis.

use super::frames::{rounded, seconds};
use super::passage::{Passage, stories};
use super::{Row, one_line};
use crate::Name;
use crate::time::Nanos;
use indexmap::IndexMap;

const CLAUSES_IN_A_SENTENCE: usize = 3;

/// What a `TEXT` operation showed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Speech {
    /// The instance's `ID`.
    pub instance: Name,
    /// When the words appeared.
    pub start: Nanos,
    /// The words. None clears the text.
    pub words: Name,
}

impl Speech {
    /// Words that an instance showed from `start` on.
    pub fn new(instance: Name, start: Nanos, words: Name) -> Self {
        Self { instance, start, words }
    }
}

struct Clause {
    start: Nanos,
    end: Nanos,
    text: String,
}

/// Tells what each instance does, in a paragraph of English with a line for each sentence.
///
/// The authors' descriptions are quoted as they are, since they may be in any language. Touching
/// rows with one description are told once, and so is a cycle such as a walk.
pub fn narrate(rows: &[Row], speech: &[Speech]) -> String {
    let mut instances: IndexMap<&str, Vec<Clause>> = IndexMap::new();
    for (name, passages) in stories(rows) {
        instances.entry(name).or_default().extend(passages.iter().map(clause));
    }
    for said in speech.iter().filter(|said| !said.words.trim().is_empty()) {
        let clause = Clause {
            start: said.start,
            end: said.start,
            text: format!("says {}", quoted(&said.words)),
        };
        instances.entry(said.instance.as_str()).or_default().push(clause);
    }
    let paragraphs: Vec<String> =
        instances.into_iter().map(|(name, clauses)| paragraph(name, clauses)).collect();
    paragraphs.join("\n")
}

fn paragraph(name: &str, mut clauses: Vec<Clause>) -> String {
    clauses.sort_by_key(|clause| clause.start);
    let runs = clauses.chunk_by(|a, b| a.end == b.start);
    let mut out = String::new();
    for sentence in runs.flat_map(|run| run.chunks(CLAUSES_IN_A_SENTENCE)) {
        out += &match sentence.first().map_or(0, |first| rounded(first.start)) {
            0 => "At the start".to_owned(),
            time => format!("At {} s", seconds(time)),
        };
        let texts: Vec<&str> = sentence.iter().map(|clause| clause.text.as_str()).collect();
        out += &format!(", {} {}.\n", one_line(name), texts.join(", then "));
    }
    out
}

fn clause(passage: &Passage<'_>) -> Clause {
    let pace = passage.pace.map(|pace| format!(" {pace}")).unwrap_or_default();
    let again = if passage.again { " again" } else { "" };
    let names: Vec<String> = passage.descriptions.iter().copied().map(quoted).collect();
    let mut text = match names.as_slice() {
        [only] if passage.step.is_none() => format!("stays in {only}"),
        [only] => format!("goes{pace} into {only}{again}"),
        [most @ .., last] => format!("cycles{pace} through {} and {last}{again}", most.join(", ")),
        [] => String::new(),
    };
    let length = rounded(passage.end - passage.start);
    if length > 0 && passage.end != Nanos::NEVER {
        text += &format!(" for {} s", seconds(length));
    }
    Clause { start: passage.start, end: passage.end, text }
}

fn quoted(text: &str) -> String {
    format!("“{}”", one_line(text))
}
