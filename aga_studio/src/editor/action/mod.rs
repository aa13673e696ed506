//! An action's keys as they are written, and the splices that change them.

mod poses;

pub(crate) use poses::add_action;

use crate::editor::session::{Session, Statements, in_file, inherited, number};
use aga_core::Name;
use aga_core::document::{Document, Edit, Markup, decimal};
use aga_core::motion::clip::Curve;
use aga_core::source::{FileId, Span};
use aga_core::time::Nanos;
use std::ops::Range;

/// An `ACTION`.
pub(crate) struct Action {
    /// Its `ID`.
    pub name: Name,
    /// Where it is written.
    pub span: Span,
    /// Its `TIME`, or that of its last key if that is later.
    pub duration: Nanos,
    /// One for each degree of freedom, so three for a `ROT` or a `MOV`.
    pub tracks: Vec<Track>,
}

/// The keys of one degree of freedom.
pub(crate) struct Track {
    /// Its joint and its degree of freedom.
    pub label: String,
    /// Its `JOINT` and its `DOF`, as they are written.
    joint: String,
    pub dof: String,
    /// In order of time. Never empty.
    pub keys: Vec<Key>,
    /// Its `KEYS` element.
    pub span: Span,
    /// Whether its keys hold three values, and so have no curves.
    pub is_vector: bool,
    /// The curve of the keys that name none.
    usual: Curve,
}

/// One key of a track.
pub(crate) struct Key {
    /// From the start of the action.
    pub time: Nanos,
    /// In the units of its degree of freedom.
    pub value: f32,
    /// The way to the next key.
    pub curve: Curve,
    statement: Range<usize>,
    time_word: Range<usize>,
    value_word: Range<usize>,
}

/// A change to one track. An index is that of a key.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    /// Adds a key at this time, with this value or else the one that the curve has there.
    Add(Nanos, Option<f32>),
    Move(usize, Nanos, f32),
    Bend(usize, Curve),
    Delete(usize),
}

impl Action {
    /// Whether a clip of the selected actor is an action.
    pub(crate) fn exists(session: &Session, clip: &str) -> bool {
        session
            .scene()
            .zip(session.actor())
            .and_then(|(scene, actor)| inherited(session, scene, &actor.name, "ACTION", clip))
            .is_some()
    }

    /// The action that the selection names. The session must be current.
    pub(crate) fn selected(session: &Session) -> Option<Self> {
        let (name, actor) = (session.selection.clip.clone()?, session.actor()?);
        let span = inherited(session, session.scene()?, &actor.name, "ACTION", &name)?;
        let (document, markup) = session.element(span)?;
        let usual = ease(markup).unwrap_or_default();
        let lists = markup.elements().filter(|child| child.is("KEYS"));
        let tracks: Vec<Track> =
            lists.flat_map(|keys| Track::read(document, span.file, keys, usual)).collect();
        let stated = markup.get("TIME").and_then(number).map(Nanos::from_ms).unwrap_or_default();
        let ends = tracks.iter().filter_map(|track| track.keys.last()).map(|key| key.time);
        let duration = ends.fold(stated, Nanos::max);
        Some(Self { name, span, duration, tracks })
    }

    /// The splices that make a change. `None` if it cannot be made.
    pub(crate) fn edits(
        &self,
        session: &Session,
        index: usize,
        change: Change,
    ) -> Option<Vec<(FileId, Edit)>> {
        let track = self.tracks.get(index)?;
        let (document, markup) = session.element(track.span)?;
        let text = Statements::of(document, markup);
        let edits = match change {
            Change::Add(time, value) => {
                let at = track.keys.binary_search_by_key(&time, |key| key.time).err()?;
                let mut new = time.as_ms().to_string();
                let all = self.tracks.iter().enumerate();
                for (other, part) in all.filter(|(_, other)| other.span == track.span) {
                    let on_curve = (part.value_at(time) * 1000.0).round() / 1000.0;
                    new.push(' ');
                    new.push_str(&decimal(value.filter(|_| other == index).unwrap_or(on_curve)));
                }
                vec![track.insertion(&text, at, new)?]
            }
            Change::Move(at, time, value) => {
                let (key, time) = (track.keys.get(at)?, track.allowed(at, time)?);
                let mut edits = Vec::new();
                if time != key.time {
                    edits.push(key.move_to(time));
                }
                if value != key.value && value.is_finite() {
                    edits.push(Edit { range: key.value_word.clone(), text: decimal(value) });
                }
                edits
            }
            Change::Bend(at, curve) => {
                let key =
                    track.keys.get(at).filter(|key| !track.is_vector && key.curve != curve)?;
                let text = if curve == track.usual { String::new() } else { format!(" {curve}") };
                vec![Edit { range: key.value_word.end..key.statement.end, text }]
            }
            Change::Delete(at) => vec![track.removal(document, markup, track.keys.get(at)?)],
        };
        let reached = match change {
            Change::Add(time, _) => Some(time),
            Change::Move(at, time, _) => track.allowed(at, time),
            Change::Bend(..) | Change::Delete(_) => None,
        };
        Some(in_file(
            track.span.file,
            edits
                .into_iter()
                .chain(reached.and_then(|time| self.lengthening(session, time)))
                .collect(),
        ))
    }

    /// An action that says its `TIME` would never reach a later key. This is the edit that lets it.
    fn lengthening(&self, session: &Session, key: Nanos) -> Option<Edit> {
        let (document, markup) = session.element(self.span)?;
        let stated = Nanos::from_ms(number(markup.get("TIME")?)?);
        (key > stated).then(|| document.set_attribute(markup, "TIME", key.as_ms()))
    }
}

impl Track {
    /// The tracks of one `KEYS`. None if it is empty, or if entities stand in its text.
    fn read(document: &Document, file: FileId, markup: &Markup, usual: Curve) -> Vec<Self> {
        let text = Statements::of(document, markup);
        let [joint, dof] = ["JOINT", "DOF"].map(|key| markup.get(key).unwrap_or_default().trim());
        let statements: Vec<_> =
            text.all().map(|statement| (words(&text, &statement), statement)).collect();
        let is_vector = ["ROT", "MOV"].iter().any(|name| name.eq_ignore_ascii_case(dof))
            && statements.iter().all(|(words, _)| words.len() == 4);
        let usual = if is_vector { Curve::Linear } else { ease(markup).unwrap_or(usual) };
        let parts: &[&str] = if is_vector { &[" x", " y", " z"] } else { &[""] };
        let tracks = parts.iter().enumerate().filter_map(|(index, part)| {
            let keys = statements.iter().map(|(words, statement)| {
                let (time_word, value_word) =
                    (words.first()?.clone(), words.get(index + 1)?.clone());
                let curve = match text.get(value_word.end..statement.end).trim() {
                    written if is_vector || written.is_empty() => usual,
                    written => written.parse().ok()?,
                };
                Some(Key {
                    time: Nanos::from_ms(number(text.get(time_word.clone()))?),
                    value: number(text.get(value_word.clone()))?,
                    curve,
                    statement: statement.clone(),
                    time_word,
                    value_word,
                })
            });
            let keys = keys.collect::<Option<Vec<Key>>>().filter(|keys| !keys.is_empty())?;
            let (label, span) =
                (format!("{joint} {dof}{part}"), Span::new(file, markup.name_range()));
            Some(Self { label, joint: joint.into(), dof: dof.into(), keys, span, is_vector, usual })
        });
        tracks.collect()
    }

    /// The value at a time. A `ROT` is read angle by angle, which is near its shortest arc.
    pub(crate) fn value_at(&self, time: Nanos) -> f32 {
        let next = self.keys.partition_point(|key| key.time <= time);
        match (self.keys[..next].last(), self.keys.get(next)) {
            (Some(from), Some(to)) => {
                from.curve.value(from.value, to.value, time.fraction(from.time, to.time))
            }
            (from, to) => from.or(to).map_or(0.0, |key| key.value),
        }
    }

    /// The nearest time that keeps a key between its neighbours.
    fn allowed(&self, at: usize, time: Nanos) -> Option<Nanos> {
        Some(between_neighbours(
            self.keys.iter().map(|key| key.time),
            self.keys.get(at)?.time,
            time,
        ))
    }

    /// The edit that writes a new key, which will have the index `at`.
    fn insertion(&self, text: &Statements, at: usize, key: String) -> Option<Edit> {
        Some(match self.keys[..at].last() {
            Some(before) => text.insert_after(Some(&before.statement), &[key]),
            None => text.insert_before(&self.keys.first()?.statement, &[key]),
        })
    }

    /// The edit that deletes a key. The track's element, `markup`, goes with its last key.
    fn removal(&self, document: &Document, markup: &Markup, key: &Key) -> Edit {
        match self.keys.len() {
            1 => document.remove(markup),
            _ => Statements::of(document, markup).remove(&key.statement),
        }
    }
}

impl Key {
    fn move_to(&self, time: Nanos) -> Edit {
        Edit { range: self.time_word.clone(), text: time.as_ms().to_string() }
    }
}

/// The nearest time to `to` that keeps a key at `from` between its neighbours among `times`.
fn between_neighbours(times: impl Iterator<Item = Nanos> + Clone, from: Nanos, to: Nanos) -> Nanos {
    let apart = Nanos::ms(1);
    let before = times.clone().filter(|time| *time < from).max();
    let after = times.filter(|time| *time > from).min();
    let earliest = before.map_or(Nanos::ZERO, |time| time + apart);
    let latest = after.map_or(Nanos::NEVER, |time| time - apart);
    to.clamp(earliest.min(from), latest.max(from))
}

fn ease(markup: &Markup) -> Option<Curve> {
    markup.get("EASE")?.parse().ok()
}

/// Where each word of a statement is.
fn words(text: &Statements, statement: &Range<usize>) -> Vec<Range<usize>> {
    let mut at = statement.start;
    let pieces = text.get(statement.clone()).split_inclusive(char::is_whitespace);
    let ranges = pieces.map(|piece| {
        let start = at;
        at += piece.len();
        start..start + piece.trim_end().len()
    });
    ranges.filter(|range| !range.is_empty()).collect()
}
