//! The lines of a point file, sorted into poses. Titles, headers and sums are passed over.

use super::columns::{Columns, is_unit};
use super::rows::{Point, check_brackets, fields, has_decimal_comma, is_summary, point, row};
use crate::import::input::TextFile;
use crate::import::output;
use crate::import::problem::{Problem, Warnings};
use std::collections::HashSet;

/// A header is looked for in this many lines. A line above it is a title, unless it is a point with the same separators.
const TITLE_LINES: usize = 20;

/// The lines of one pose.
pub(super) struct Listing<'a> {
    pub path: &'a str,
    pub line: u32,
    pub name: String,
    pub points: Vec<Point>,
}

/// The pose that is being read.
struct OpenListing<'a> {
    listing: Listing<'a>,
    /// Whether a `POSE` line began it.
    is_headed: bool,
    names: HashSet<String>,
    /// Whether any of its rows has had a column for its parent.
    has_parents: bool,
}

impl<'a> OpenListing<'a> {
    fn new(path: &'a str, line: u32, name: String) -> Self {
        let listing = Listing { path, line, name, points: Vec::new() };
        Self { listing, is_headed: false, names: HashSet::new(), has_parents: false }
    }

    /// `split` is the point's line, and `fits_header` says whether that has the header's columns.
    fn add(
        &mut self,
        point: Point,
        split: &[&str],
        fits_header: impl FnOnce() -> bool,
    ) -> Result<(), String> {
        // With numbers for names, a row that has lost a cell would read as a root.
        if let [_, parent, _, _] = *split
            && self.has_parents
            && point.parent.is_none()
            && self.names.contains(parent)
            && !fits_header()
        {
            return Err(format!(
                "a number is missing, if `{parent}` is the parent; for a root, write `-` as the parent"
            ));
        }
        self.has_parents |= point.parent.is_some();
        self.names.insert(point.name.clone());
        self.listing.points.push(point);
        Ok(())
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

/// Whether a line holds no point: nothing but dashes, Excel's note of its separator, or the titles or the units of the axes.
fn is_remark(text: &str, split: &[&str]) -> bool {
    let names_axes = |axes: &[&str; 3]| axes.map(str::to_ascii_lowercase) == ["x", "y", "z"];
    split.iter().all(|field| field.trim_matches('-').is_empty())
        || text.trim_start().starts_with("sep=")
        || split
            .last_chunk()
            .is_some_and(|axes| names_axes(axes) || axes.iter().all(|axis| is_unit(axis)))
}

/// The name of the pose that a line begins, if it begins one.
fn pose_name(split: &[&str], line: u32) -> Option<String> {
    let (word, name) = split.split_first()?;
    let begins = is_pose_word(word) && point(split, line, false).is_err();
    begins.then(|| if name.is_empty() { "pose".to_owned() } else { name.join(" ") })
}

fn starts_with_summary(split: &[&str]) -> bool {
    (1..=2).filter_map(|count| split.get(..count)).any(|words| is_summary(&words.join(" ")))
}

/// The warning for a row that sums up the others.
pub(super) fn skipped_summary(path: &str, line: u32) -> Problem {
    Problem::at(path, line, "this row sums up the others, so it is skipped")
}

/// The poses of one file.
pub(super) fn listings<'a>(
    file: &TextFile<'a>,
    warnings: &mut Warnings,
) -> Result<Vec<Listing<'a>>, Problem> {
    let (path, header) = (file.path, first_header(file));
    let decimal_commas = file.lines().any(|(_, text)| has_decimal_comma(text));
    let mut done = Vec::new();
    let mut open = OpenListing::new(path, 1, output::stem(path));
    let mut columns = None;
    for (line, text) in file.lines() {
        let split = fields(text, true);
        if let Some((_, header)) = header.as_ref().filter(|(at, _)| line < *at) {
            if row(text, &split, None, line, decimal_commas).is_err() {
                continue;
            } else if !header.has_separator(text) {
                let message = "this line is above the header, so it is skipped";
                warnings.push(Problem::at(path, line, message));
                continue;
            }
        }
        if let Some(header) = Columns::of(text) {
            columns = Some(header);
        } else if let Some(name) = pose_name(&split, line) {
            if open.is_headed || !open.listing.points.is_empty() {
                done.push(open.listing);
            }
            open = OpenListing { is_headed: true, ..OpenListing::new(path, line, name) };
        } else if !is_remark(text, &split) {
            let read = check_brackets(text)
                .and_then(|()| row(text, &split, columns.as_ref(), line, decimal_commas));
            if read.is_err() && starts_with_summary(&split) && !open.listing.points.is_empty() {
                warnings.push(skipped_summary(path, line));
                continue;
            }
            let fits_header =
                || columns.as_ref().is_some_and(|header| header.fields(text).is_some());
            read.and_then(|point| open.add(point, &split, fits_header))
                .map_err(|why| Problem::at(path, line, why))?;
        }
    }
    done.push(open.listing);
    match done.iter().find(|listing| listing.points.is_empty()) {
        Some(empty) => {
            Err(Problem::at(path, empty.line, format!("the pose `{}` has no points", empty.name)))
        }
        None => Ok(done),
    }
}
