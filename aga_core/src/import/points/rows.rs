//! The syntax of a point file, as people type it and spreadsheets save it.

use super::columns::Columns;
use crate::import::input::TextFile;
use crate::import::output;
use crate::import::problem::{Problem, Warnings};
use crate::source;
use glam::Vec3;
use std::collections::HashSet;

/// A row with one of these names and no parent is a spreadsheet's sum of the rows above it.
const SUMMARIES: [&str; 8] =
    ["total", "totals", "subtotal", "grand total", "sum", "mean", "average", "median"];
/// A header is looked for in this many lines. A line above it is a title, unless it is a point with the same separators.
const TITLE_LINES: usize = 20;

/// One line.
pub(super) struct Point {
    /// As written, so perhaps `hip/knee`.
    pub name: String,
    pub parent: Option<String>,
    pub at: Vec3,
    pub line: u32,
    /// Whether its name is one of [`SUMMARIES`], and it has no parent.
    pub may_be_summary: bool,
}

/// The lines of one pose.
pub(super) struct Listing<'a> {
    pub path: &'a str,
    pub line: u32,
    pub name: String,
    pub points: Vec<Point>,
}

/// The fields before any comment. Double quotes group.
fn fields(line: &str, commas: bool) -> Vec<&str> {
    let separator = |c: char| c.is_whitespace() || ";()=".contains(c) || (commas && c == ',');
    let mut fields = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        if index % 2 == 1 {
            fields.push(part.trim());
            continue;
        }
        let (part, comment) = part.split_once('#').map_or((part, false), |(part, _)| (part, true));
        fields.extend(part.split(separator).map(|field| field.trim_matches(',')));
        if comment {
            break;
        }
    }
    fields.retain(|field| !field.is_empty());
    fields
}

fn point(fields: &[&str], line: u32, decimal_commas: bool) -> Result<Point, String> {
    let (name, parent, numbers) = match *fields {
        [name, x, y, z] => (name, None, [x, y, z]),
        [name, parent, x, y, z] => (name, Some(parent.to_owned()), [x, y, z]),
        _ => return Err("expected a point, `name x y z` or `name parent x y z`".to_owned()),
    };
    let [x, y, z] = numbers.map(|text| {
        let as_decimal = |why| {
            source::number(&text.replace(',', ".")).ok().filter(|_| decimal_commas).ok_or(why)
        };
        source::number(text).or_else(as_decimal).map(|value| value as f32)
    });
    let may_be_summary = is_summary(&fields[..fields.len() - 3].join(" "));
    Ok(Point {
        name: name.trim_matches('/').to_owned(),
        parent,
        at: Vec3::new(x?, y?, z?),
        line,
        may_be_summary,
    })
}

/// The point of a line, whose fields are `split` if commas separate them.
fn row(
    text: &str,
    split: &[&str],
    columns: Option<&Columns>,
    line: u32,
    decimal_commas: bool,
) -> Result<Point, String> {
    match columns.map(|columns| (columns.fields(text), columns.is_usual())) {
        Some((Some(fields), _)) => return point(&fields, line, decimal_commas),
        Some((None, false)) => {
            return Err("this row does not have the columns of the header".into());
        }
        _ => {}
    }
    // A comma is a decimal mark where the line makes sense without splitting at it.
    let whole = fields(text, false);
    let is_whole = matches!(whole.len(), 4 | 5) && !whole[0].contains(',');
    match point(&whole, line, decimal_commas) {
        Ok(read) if is_whole => Ok(read),
        // Splitting at the commas as well would shift the columns.
        Err(why) if is_whole && !text.contains(", ") => Err(why),
        _ => point(split, line, decimal_commas),
    }
}

/// The header and its line, if it comes near the top and before any `POSE`.
fn first_header(file: &TextFile) -> Option<(u32, Columns)> {
    let is_pose = |text: &str| fields(text, true).first().is_some_and(|word| is_pose_word(word));
    let mut top = file.lines().take(TITLE_LINES).take_while(|(_, text)| !is_pose(text));
    top.find_map(|(line, text)| Some((line, Columns::of(text)?)))
}

fn is_pose_word(word: &str) -> bool {
    word.trim_end_matches(':').eq_ignore_ascii_case("POSE")
}

fn is_summary(name: &str) -> bool {
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(name.trim_end_matches(':')))
}

/// The warning for a row that sums up the others.
pub(super) fn skipped_summary(path: &str, line: u32) -> Problem {
    Problem::at(path, line, "this row sums up the others, so it is skipped")
}

/// Whether a line has a number, such as `0,25`, whose comma can only be a decimal mark. `1,125` then means the same.
fn has_decimal_comma(text: &str) -> bool {
    let whole = fields(text, false);
    whole.len() >= 4
        && whole[1..].iter().any(|field| field.contains(',') && source::number(field).is_ok())
}

/// Refuses `(0.75)`, which to a spreadsheet is below 0.
fn check_brackets(text: &str) -> Result<(), String> {
    let text = text.split('#').next().unwrap_or_default();
    let separator = [';', '\t', ','].into_iter().find(|&sign| text.contains(sign)).unwrap_or(' ');
    let cells = text.split(separator).map(|cell| cell.trim().trim_matches('"'));
    let mut inner = cells.filter_map(|cell| cell.strip_prefix('(')?.strip_suffix(')'));
    match inner.find(|number| source::number(number).is_ok()) {
        Some(number) => {
            Err(format!("`({number})` could mean {number} or -{number}; write one of those"))
        }
        None => Ok(()),
    }
}

/// The poses of one file.
pub(super) fn listings<'a>(
    file: &TextFile<'a>,
    warnings: &mut Warnings,
) -> Result<Vec<Listing<'a>>, Problem> {
    let path = file.path;
    let mut done = Vec::new();
    let mut current = Listing { path, line: 1, name: output::stem(path), points: Vec::new() };
    let (mut headed, mut columns) = (false, None);
    let (header, decimal_commas) =
        (first_header(file), file.lines().any(|(_, text)| has_decimal_comma(text)));
    // The names in this pose so far, and whether any of its rows has had a column for its parent.
    let (mut names, mut has_parents) = (HashSet::new(), false);
    for (line, text) in file.lines() {
        let split = fields(text, true);
        match split.as_slice() {
            [] => {}
            _ if let Some((_, header)) = header.as_ref().filter(|(at, _)| line < *at)
                && let is_point = row(text, &split, None, line, decimal_commas).is_ok()
                && !(is_point && header.has_separator(text)) =>
            {
                if is_point {
                    warnings.push(Problem::at(
                        path,
                        line,
                        "this line is above the header, so it is skipped",
                    ));
                }
            }
            // Excel's note of its separator.
            ["sep", ..] if text.trim_start().starts_with("sep=") => {}
            _ if let Some(header) = Columns::of(text) => columns = Some(header),
            [.., x, y, z] if [x, y, z].map(|axis| axis.to_ascii_lowercase()) == ["x", "y", "z"] => {
            }
            [word, name @ ..] if is_pose_word(word) && point(&split, line, false).is_err() => {
                let name = if name.is_empty() { "pose".to_owned() } else { name.join(" ") };
                let before = std::mem::replace(
                    &mut current,
                    Listing { path, line, name, points: Vec::new() },
                );
                if headed || !before.points.is_empty() {
                    done.push(before);
                }
                headed = true;
                names.clear();
                has_parents = false;
            }
            _ => {
                let read = check_brackets(text)
                    .and_then(|()| row(text, &split, columns.as_ref(), line, decimal_commas));
                let words = |count: usize| split.get(..count).unwrap_or_default().join(" ");
                if read.is_err()
                    && (is_summary(&words(1)) || is_summary(&words(2)))
                    && !current.points.is_empty()
                {
                    warnings.push(skipped_summary(path, line));
                    continue;
                }
                let read = read.map_err(|why| Problem::at(path, line, why))?;
                let has_parent = read.parent.is_some();
                // With numbers for names, a row that has lost a cell would read as a root.
                let is_short = has_parents
                    && !has_parent
                    && columns.as_ref().is_none_or(|columns| columns.fields(text).is_none());
                if let [_, parent, _, _] = split[..]
                    && is_short
                    && names.contains(parent)
                {
                    let why = format!(
                        "a number is missing, if `{parent}` is the parent; for a root, write `-` as the parent"
                    );
                    return Err(Problem::at(path, line, why));
                }
                has_parents |= has_parent;
                names.insert(read.name.clone());
                current.points.push(read);
            }
        }
    }
    done.push(current);
    match done.iter().find(|listing| listing.points.is_empty()) {
        Some(empty) => {
            Err(Problem::at(path, empty.line, format!("the pose `{}` has no points", empty.name)))
        }
        None => Ok(done),
    }
}
