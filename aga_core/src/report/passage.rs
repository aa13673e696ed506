//! Rows gathered into the stretches that a storyteller would name.

use super::phrase::has_pace;
use super::{Kind, Row};
use crate::time::Nanos;
use std::collections::{BTreeMap, HashSet};

/// The most descriptions in one turn of a cycle.
const LONGEST_CYCLE: usize = 8;
/// A passage is quick or slow if its length differs from the usual by this factor.
const UNUSUAL: f64 = 1.25;

/// A stretch with one description, or one that goes round a cycle of them.
#[derive(Debug)]
pub(super) struct Passage<'a> {
    /// Each description once, as first met. There are several only in a cycle.
    pub descriptions: Vec<&'a str>,
    pub start: Nanos,
    pub end: Nanos,
    /// Whether the state changes in it.
    pub moves: bool,
    /// "quickly" or "slowly", by its length beside those of the instance's other passages.
    pub pace: Option<&'static str>,
    /// Whether the instance has done this before.
    pub again: bool,
}

/// Each instance and its passages, in the file's order.
///
/// An instance is told by its body's base layer, or by its task if it has no body.
pub(super) fn stories(rows: &[Row]) -> Vec<(&str, Vec<Passage<'_>>)> {
    let mut instances: BTreeMap<(u64, &str), Vec<&Row>> = BTreeMap::new();
    for row in rows.iter().filter(|row| row.layer.is_none()) {
        instances.entry((row.order, row.instance.as_str())).or_default().push(row);
    }
    let stories = instances.into_iter().map(|((_, name), mut rows)| {
        if rows.iter().any(|row| row.kind == Kind::Motion) {
            rows.retain(|row| row.kind == Kind::Motion);
        }
        rows.sort_by_key(|row| row.start);
        (name, passages(&rows))
    });
    stories.collect()
}

/// Touching rows with one description.
struct Beat<'a> {
    first: &'a Row,
    end: Nanos,
}

impl<'a> Beat<'a> {
    fn words(&self) -> &'a str {
        self.first.description.as_str()
    }
}

fn passages<'a>(rows: &[&'a Row]) -> Vec<Passage<'a>> {
    let beats: Vec<Beat<'a>> = rows
        .chunk_by(|a, b| a.end() == b.start && a.description == b.description)
        .filter_map(|run| Some(Beat { first: run.first().copied()?, end: run.last()?.end() }))
        .collect();
    let runs: Vec<&[Beat<'a>]> = beats.chunk_by(|a, b| a.end == b.first.start).collect();
    let cycles: HashSet<Vec<&str>> = runs.iter().flat_map(|run| cycles_in(run)).collect();
    let mut passages = Vec::new();
    for mut rest in runs {
        while !rest.is_empty() {
            let (taken, later) = rest.split_at(cycle_length(rest, &cycles).unwrap_or(1));
            passages.extend(passage(taken));
            rest = later;
        }
    }
    compare(&mut passages);
    passages
}

/// One turn of a cycle, begun at the same place wherever it was entered.
fn turn<'a>(beats: &[Beat<'a>]) -> Vec<&'a str> {
    let from = |start: usize| beats[start..].iter().chain(&beats[..start]).map(Beat::words);
    let least = (0..beats.len()).min_by(|&a, &b| from(a).cmp(from(b)));
    from(least.unwrap_or(0)).collect()
}

/// The cycles that go round at least twice. Once known, a single turn is recognised too.
fn cycles_in<'a>(beats: &[Beat<'a>]) -> Vec<Vec<&'a str>> {
    let mut found = Vec::new();
    for period in 2..=LONGEST_CYCLE {
        let mut repeated = 0;
        for at in period..beats.len() {
            repeated =
                if beats[at].words() == beats[at - period].words() { repeated + 1 } else { 0 };
            if repeated == period {
                found.push(turn(&beats[at - period..at]));
            }
        }
    }
    found
}

/// How many of the first beats go round a known cycle.
fn cycle_length<'a>(beats: &[Beat<'a>], cycles: &HashSet<Vec<&'a str>>) -> Option<usize> {
    let periods = (2..=LONGEST_CYCLE.min(beats.len()))
        .filter(|&period| cycles.contains(&turn(&beats[..period])));
    let lengths = periods.map(|period| {
        period
            + beats.iter().zip(&beats[period..]).take_while(|(a, b)| a.words() == b.words()).count()
    });
    lengths.max().filter(|&length| length > 2)
}

fn passage<'a>(beats: &[Beat<'a>]) -> Option<Passage<'a>> {
    let (first, end) = (beats.first()?.first, beats.last()?.end);
    let mut descriptions = Vec::new();
    for beat in beats.iter().take(LONGEST_CYCLE) {
        if !descriptions.contains(&beat.words()) {
            descriptions.push(beat.words());
        }
    }
    let moves = beats.len() > 1 || first.from != first.to;
    Some(Passage { descriptions, start: first.start, end, moves, pace: None, again: false })
}

/// Marks the passages that repeat an earlier one, and those that are much shorter or longer than the median.
///
/// As in table 5.4 of the thesis, the pace goes by the whole passage: a fall and the lying there are one.
fn compare(passages: &mut [Passage<'_>]) {
    let length = |passage: &Passage| {
        Some(passage.end - passage.start).filter(|length| {
            passage.moves
                && passage.descriptions.iter().any(|text| has_pace(text))
                && *length > Nanos::ZERO
                && passage.end != Nanos::NEVER
        })
    };
    let mut lengths: Vec<Nanos> = passages.iter().filter_map(length).collect();
    lengths.sort_unstable();
    // Of two, neither is the usual one.
    let usual = lengths.get(lengths.len() / 2).copied().filter(|_| lengths.len() > 2);
    let mut seen = HashSet::new();
    for passage in passages {
        let mut sort = passage.descriptions.clone();
        sort.sort_unstable();
        passage.again = !seen.insert(sort);
        passage.pace = match length(passage).zip(usual) {
            Some((own, usual)) if own.scaled(UNUSUAL) < usual => Some("quickly"),
            Some((own, usual)) if own > usual.scaled(UNUSUAL) => Some("slowly"),
            _ => None,
        };
    }
}
