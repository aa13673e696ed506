//! A scene as prose, in the manner of figure 5.11 of the thesis.

use super::frames::{rounded, seconds};
use super::passage::{Passage, stories};
use super::phrase::{predicate, predicate_of_cycle, quoted};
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
/// A description that reads as English, such as `walking`, becomes part of the sentence, and any other is quoted. Touching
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
    for run in runs {
        for (index, sentence) in run.chunks(CLAUSES_IN_A_SENTENCE).enumerate() {
            out += &match rounded(sentence[0].start) {
                _ if index > 0 => "After that".to_owned(),
                0 => "At first".to_owned(),
                time => format!("At {}", in_seconds(time)),
            };
            let mut told = sentence[0].text.clone();
            for (index, pair) in sentence.windows(2).enumerate() {
                told += if index + 2 == sentence.len() { ", and then " } else { ", then " };
                // "is walking, and then running"
                let shared =
                    pair[1].text.strip_prefix("is ").filter(|_| pair[0].text.starts_with("is "));
                told += shared.unwrap_or(&pair[1].text);
            }
            // What is said may end the sentence itself.
            let stop = if [".”", "!”", "?”"].iter().any(|end| told.ends_with(end)) {
                ""
            } else {
                "."
            };
            out += &format!(", {} {told}{stop}\n", one_line(name));
        }
    }
    out
}

fn clause(passage: &Passage<'_>) -> Clause {
    let mut text = match passage.descriptions[..] {
        [only] => predicate(only, passage.moves),
        _ => predicate_of_cycle(&passage.descriptions),
    };
    text.extend(passage.pace.map(|pace| format!(" {pace}")));
    if passage.again && passage.moves {
        text += " again";
    }
    let length = rounded(passage.end - passage.start);
    if length > 0 && passage.end != Nanos::NEVER {
        text += &format!(" for {}", in_seconds(length));
    }
    Clause { start: passage.start, end: passage.end, text }
}

/// "1 second", "2.5 seconds".
fn in_seconds(time: i128) -> String {
    let number = seconds(time);
    let number = number.strip_suffix(".0").unwrap_or(&number);
    format!("{number} {}", if number == "1" { "second" } else { "seconds" })
}
