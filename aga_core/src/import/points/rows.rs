//! One line of a point file, as people type it and spreadsheets save it.

use super::columns::{Columns, separator_of};
use crate::source;
use glam::Vec3;

/// A row with one of these names and no parent is a spreadsheet's sum of the rows above it.
const SUMMARIES: [&str; 8] =
    ["total", "totals", "subtotal", "grand total", "sum", "mean", "average", "median"];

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

/// The fields before any comment. Double quotes group.
pub(super) fn fields(line: &str, commas: bool) -> Vec<&str> {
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

pub(super) fn point(fields: &[&str], line: u32, decimal_commas: bool) -> Result<Point, String> {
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
pub(super) fn row(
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

pub(super) fn is_summary(name: &str) -> bool {
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(name.trim_end_matches(':')))
}

/// Whether a line has a number, such as `0,25`, whose comma can only be a decimal mark. `1,125` then means the same.
pub(super) fn has_decimal_comma(text: &str) -> bool {
    let whole = fields(text, false);
    whole.len() >= 4
        && whole[1..].iter().any(|field| field.contains(',') && source::number(field).is_ok())
}

/// Refuses `(0.75)`, which to a spreadsheet is below 0.
pub(super) fn check_brackets(text: &str) -> Result<(), String> {
    let text = text.split('#').next().unwrap_or_default();
    // A semicolon comes first here, since a tab beside it may only line the cells up.
    let separator = if text.contains(';') { ';' } else { separator_of(text) };
    let cells = text.split(separator).map(|cell| cell.trim().trim_matches('"'));
    let mut inner = cells.filter_map(|cell| cell.strip_prefix('(')?.strip_suffix(')'));
    match inner.find(|number| source::number(number).is_ok()) {
        Some(number) => {
            Err(format!("`({number})` could mean {number} or -{number}; write one of those"))
        }
        None => Ok(()),
    }
}
