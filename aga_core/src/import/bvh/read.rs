//! The syntax of a BVH file.

use super::rows::{Rows, UNTHINNED_KEYS};
use crate::import::body::check_size;
use crate::import::input::TextFile;
use crate::import::problem::{Problem, Warnings};
use crate::{limits, source};
use glam::Vec3;

/// What one column of the motion holds. Axes are 0 to 2.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ColumnKind {
    Position(usize),
    Rotation(usize),
    Scale,
}

/// One column of the motion, which BVH calls a channel.
pub(super) struct Column {
    pub(super) kind: ColumnKind,
    /// Its place in a row.
    pub(super) index: usize,
}

/// A joint or an End Site.
pub(super) struct Bone {
    /// `None` for an End Site.
    pub(super) name: Option<String>,
    pub(super) line: u32,
    /// Comes before this bone.
    pub(super) parent: Option<usize>,
    pub(super) offset: Vec3,
    /// In the file's order.
    pub(super) channels: Vec<Column>,
}

/// A whole file.
pub(super) struct Capture {
    pub(super) bones: Vec<Bone>,
    pub(super) frame_ms: f64,
    pub(super) frames: usize,
    columns: usize,
    /// `frames` rows of `columns` values.
    values: Vec<f32>,
}

impl Capture {
    pub(super) fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks_exact(self.columns.max(1))
    }
}

/// The words before the motion's rows, each with its line.
struct Words<'a> {
    path: &'a str,
    words: std::iter::Peekable<std::vec::IntoIter<(u32, &'a str)>>,
    /// The line of the word last taken.
    line: u32,
}

impl<'a> Words<'a> {
    fn error(&self, message: impl Into<String>) -> Problem {
        Problem::at(self.path, self.line, message)
    }

    fn take(&mut self, expected: &str) -> Result<&'a str, Problem> {
        let Some((line, word)) = self.words.next() else {
            return Err(self.error(format!("expected {expected} after this line")));
        };
        self.line = line;
        Ok(word)
    }

    fn expect(&mut self, expected: &str) -> Result<(), Problem> {
        let word = self.take(&format!("`{expected}`"))?;
        if word.eq_ignore_ascii_case(expected) {
            Ok(())
        } else {
            Err(self.error(format!("expected `{expected}`, found `{word}`")))
        }
    }

    fn skip(&mut self, optional: &str) {
        self.words.next_if(|(_, word)| word.eq_ignore_ascii_case(optional));
    }

    fn number(&mut self) -> Result<f64, Problem> {
        source::measure(self.take("a number")?).map_err(|why| self.error(why))
    }

    /// The rest of the line, up to a brace.
    fn name(&mut self) -> String {
        let line = self.line;
        let mut parts = Vec::new();
        while let Some((_, word)) = self.words.next_if(|&(at, word)| at == line && word != "{") {
            parts.push(word);
        }
        parts.join(" ")
    }

    fn channel(&mut self) -> Result<ColumnKind, Problem> {
        let word = self.take("a channel")?;
        let lower = word.to_ascii_lowercase();
        let axis = ['x', 'y', 'z'].iter().position(|&axis| lower.starts_with(axis));
        match (axis, lower.get(1..)) {
            (Some(axis), Some("position")) => Ok(ColumnKind::Position(axis)),
            (Some(axis), Some("rotation")) => Ok(ColumnKind::Rotation(axis)),
            (Some(_), Some("scale")) => Ok(ColumnKind::Scale),
            _ => Err(self.error(format!("expected a channel such as `Xrotation`, found `{word}`"))),
        }
    }
}

/// Splits at spaces and around each of `marks`, which are ASCII.
fn split<'a>(line: &'a str, marks: &[char]) -> Vec<&'a str> {
    let mut words = Vec::new();
    for piece in line.split_whitespace().flat_map(|word| word.split_inclusive(marks)) {
        let (word, mark) = piece.split_at(piece.len() - usize::from(piece.ends_with(marks)));
        words.extend([word, mark].into_iter().filter(|part| !part.is_empty()));
    }
    words
}

/// A line without its comment, which starts with `#` or `//` after a space or at the start. `Bone #2` is a name.
fn before_comment(line: &str) -> &str {
    let starts_comment = |&(at, _): &(usize, &str)| {
        let (before, rest) = line.split_at(at);
        let keyword = before.split_whitespace().next().unwrap_or_default();
        let is_name = ["ROOT", "JOINT"].iter().any(|word| keyword.eq_ignore_ascii_case(word))
            && rest[1..].starts_with(char::is_alphanumeric);
        before.chars().next_back().is_none_or(char::is_whitespace)
            && (rest.starts_with("//") || rest.starts_with('#') && !is_name)
    };
    line.match_indices(['#', '/']).find(starts_comment).map_or(line, |(at, _)| &line[..at])
}

/// Reads up to and including `MOTION`. Returns the bones and the number of columns.
fn hierarchy(words: &mut Words) -> Result<(Vec<Bone>, usize), Problem> {
    words.expect("HIERARCHY")?;
    let mut bones: Vec<Bone> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    let mut columns = 0;
    loop {
        let expected = match open.last() {
            Some(_) => "`OFFSET`, `CHANNELS`, `JOINT`, `End Site` or `}`",
            None if bones.is_empty() => "`ROOT`",
            None => "`ROOT` or `MOTION`",
        };
        let word = words.take(expected)?;
        let keyword = word.to_ascii_uppercase();
        match (keyword.as_str(), open.last().copied()) {
            ("ROOT", parent @ None) | ("JOINT" | "END", parent @ Some(_)) => {
                let line = words.line;
                let name = words.name();
                check_size(bones.len() + 1, open.len() + 1).map_err(|why| words.error(why))?;
                words.expect("{")?;
                open.push(bones.len());
                let name = (keyword != "END").then_some(name);
                bones.push(Bone { name, line, parent, offset: Vec3::ZERO, channels: Vec::new() });
            }
            ("OFFSET", Some(bone)) => {
                for axis in 0..3 {
                    bones[bone].offset[axis] = words.number()? as f32;
                }
            }
            ("CHANNELS", Some(bone)) => {
                let count = words.take("the number of channels")?;
                let Ok(count) = count.parse::<u8>() else {
                    return Err(words.error(format!("`{count}` is not a number of channels")));
                };
                for _ in 0..count {
                    bones[bone].channels.push(Column { kind: words.channel()?, index: columns });
                    columns += 1;
                }
            }
            ("}", Some(_)) => {
                open.pop();
            }
            ("MOTION", None) if !bones.is_empty() => return Ok((bones, columns)),
            _ => return Err(words.error(format!("expected {expected}, found `{word}`"))),
        }
    }
}

pub(super) fn read(
    file: &TextFile,
    thinned: bool,
    warnings: &mut Warnings,
) -> Result<Capture, Problem> {
    let path = file.path;
    let mut lines = file.lines().map(|(number, line)| (number, before_comment(line)));
    let mut header = Vec::new();
    for (number, line) in lines.by_ref() {
        let begins = |start: &str| {
            line.trim_start().get(..start.len()).is_some_and(|s| s.eq_ignore_ascii_case(start))
        };
        // A colon is part of a joint's name, but ends `Frames:` and `Frame Time:`.
        let marks: &[char] = if begins("Frame") { &[':'] } else { &['{', '}'] };
        header.extend(split(line, marks).into_iter().map(|word| (number, word)));
        if begins("Frame") && line.to_ascii_lowercase().contains("time") {
            break;
        }
    }

    let mut words = Words { path, words: header.into_iter().peekable(), line: 1 };
    let (bones, columns) = hierarchy(&mut words)?;
    words.expect("Frames")?;
    words.skip(":");
    let stated = words.take("the number of frames")?;
    let stated_line = words.line;
    words.expect("Frame")?;
    words.expect("Time")?;
    words.skip(":");
    let frame_ms = words.number()? * 1000.0;

    let moving = bones.iter().filter(|bone| !bone.channels.is_empty()).count();
    let most = if thinned { usize::MAX } else { UNTHINNED_KEYS / moving.max(1) };
    // The first row may stand on the line of the frame time. Anything else there, such as a unit, is a remark.
    let first: Vec<&str> = words.words.by_ref().map(|(_, word)| word).collect();
    let is_row = first.len() == columns && first.iter().all(|word| source::measure(word).is_ok());
    let first = if is_row { first.join(" ") } else { String::new() };
    let mut rows = Rows::new(path, columns, most);
    rows.read(words.line, &first)?;
    for (number, line) in lines {
        rows.read(number, line)?;
    }
    let values = rows.finish(stated.parse().ok(), warnings)?;
    let frames = values.len() / columns.max(1);
    if stated.parse::<usize>() != Ok(frames) {
        let message =
            format!("`Frames:` says {stated}, but the file has {frames}; all of them are used");
        warnings.push(Problem::at(path, stated_line, message));
    }
    if frame_ms < 0.0 || (frames > 1 && frame_ms < 0.001) {
        return Err(words.error("the frame time must be at least 0.000001 seconds"));
    }
    if frame_ms * frames.max(1) as f64 > limits::DURATION_MS {
        return Err(words.error("at this frame time, the motion would last more than a year"));
    }
    Ok(Capture { bones, frame_ms, frames, columns, values })
}
