//! The syntax of point files, and the hierarchy that their names describe.

use super::columns::Columns;
use crate::import::body::check_size;
use crate::import::input::TextFile;
use crate::import::output::{self, Ids};
use crate::import::problem::Problem;
use crate::{diagnostic, source};
use glam::Vec3;
use std::collections::HashMap;

/// One line.
struct Point {
    /// As written, so perhaps `hip/knee`.
    name: String,
    parent: Option<String>,
    at: Vec3,
    line: u32,
}

/// The lines of one pose.
struct Listing<'a> {
    path: &'a str,
    line: u32,
    name: String,
    points: Vec<Point>,
}

/// A skeleton and its extreme poses.
pub(super) struct Poses {
    /// Each joint's id and parent, parents first.
    pub(super) joints: Vec<(String, Option<usize>)>,
    /// Each pose's id, and the point of each joint. There is at least one.
    pub(super) poses: Vec<(String, Vec<Vec3>)>,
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

fn point(fields: &[&str], line: u32) -> Result<Point, String> {
    let (name, parent, numbers) = match *fields {
        [name, x, y, z] => (name, None, [x, y, z]),
        [name, parent, x, y, z] => (name, Some(parent.to_owned()), [x, y, z]),
        _ => return Err("expected a point, `name x y z` or `name parent x y z`".to_owned()),
    };
    let [x, y, z] = numbers.map(|text| source::number(text).map(|value| value as f32));
    Ok(Point { name: name.trim_matches('/').to_owned(), parent, at: Vec3::new(x?, y?, z?), line })
}

/// The point of a line, whose fields are `split` if commas separate them.
fn row(text: &str, split: &[&str], columns: Option<&Columns>, line: u32) -> Result<Point, String> {
    match columns.map(|columns| (columns.fields(text), columns.is_usual())) {
        Some((Some(fields), _)) => return point(&fields, line),
        Some((None, false)) => {
            return Err("this row does not have the columns of the header".into());
        }
        _ => {}
    }
    // A comma is a decimal mark where the line makes sense without splitting at it.
    let whole = fields(text, false);
    let is_whole = matches!(whole.len(), 4 | 5) && !whole[0].contains(',');
    match point(&whole, line) {
        Ok(read) if is_whole => Ok(read),
        // Splitting at the commas as well would shift the columns.
        Err(why) if is_whole && !text.contains(", ") => Err(why),
        _ => point(split, line),
    }
}

fn listings<'a>(file: &TextFile<'a>) -> Result<Vec<Listing<'a>>, Problem> {
    let path = file.path;
    let mut done = Vec::new();
    let mut current = Listing { path, line: 1, name: output::stem(path), points: Vec::new() };
    let (mut headed, mut columns) = (false, None);
    for (line, text) in file.lines() {
        let split = fields(text, true);
        match split.as_slice() {
            [] => {}
            // Excel's note of its separator.
            ["sep", ..] if text.trim_start().starts_with("sep=") => {}
            _ if let Some(header) = Columns::of(text) => columns = Some(header),
            [.., x, y, z] if [x, y, z].map(|axis| axis.to_ascii_lowercase()) == ["x", "y", "z"] => {
            }
            [word, name @ ..]
                if word.trim_end_matches(':').eq_ignore_ascii_case("POSE")
                    && point(&split, line).is_err() =>
            {
                let name = if name.is_empty() { "pose".to_owned() } else { name.join(" ") };
                let before = std::mem::replace(
                    &mut current,
                    Listing { path, line, name, points: Vec::new() },
                );
                if headed || !before.points.is_empty() {
                    done.push(before);
                }
                headed = true;
            }
            _ => {
                let read = row(text, &split, columns.as_ref(), line);
                current.points.push(read.map_err(|why| Problem::at(path, line, why))?);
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

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Finds a point of the first pose by its whole name, or by a last part that it alone has.
struct Index<'a> {
    whole: HashMap<&'a str, usize>,
    short: HashMap<&'a str, Option<usize>>,
}

impl<'a> Index<'a> {
    fn new(first: &'a Listing) -> Result<Self, Problem> {
        let mut index = Self { whole: HashMap::new(), short: HashMap::new() };
        for (position, point) in first.points.iter().enumerate() {
            check_size(position + 1, 1).map_err(|why| Problem::at(first.path, point.line, why))?;
            if index.whole.insert(&point.name, position).is_some() {
                return Err(twice(first, point));
            }
            index
                .short
                .entry(last_part(&point.name))
                .and_modify(|only| *only = None)
                .or_insert(Some(position));
        }
        Ok(index)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.whole.get(name).copied().or_else(|| *self.short.get(last_part(name))?)
    }

    fn unknown(&self, name: &str, first: &Listing) -> String {
        let near = diagnostic::nearest(name, first.points.iter().map(|point| point.name.as_str()));
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        format!("the pose `{}` has no point `{name}`{hint}", first.name)
    }
}

fn twice(listing: &Listing, point: &Point) -> Problem {
    let message =
        format!("`{}` is in this pose twice; a line `POSE name` starts another", point.name);
    Problem::at(listing.path, point.line, message)
}

/// Each point's parent in the first pose, and how deep it lies.
fn parents(first: &Listing, index: &Index) -> Result<Vec<(Option<usize>, usize)>, Problem> {
    let mut parents = Vec::with_capacity(first.points.len());
    for point in &first.points {
        let named =
            point.parent.as_deref().or(point.name.rsplit_once('/').map(|(parent, _)| parent));
        let found = named.and_then(|name| index.find(name));
        let nobody = |name: &str| {
            ["-", "-1", "none", "null", "root"].iter().any(|n| n.eq_ignore_ascii_case(name))
        };
        if let Some(name) = named.filter(|&name| found.is_none() && !nobody(name)) {
            return Err(Problem::at(first.path, point.line, index.unknown(name, first)));
        }
        // Some programs make the root its own parent.
        parents.push(found.filter(|&parent| parent != parents.len()));
    }
    let mut placed = Vec::with_capacity(parents.len());
    for (point, &parent) in first.points.iter().zip(&parents) {
        let above =
            std::iter::successors(parent, |&joint| parents[joint]).take(parents.len()).count();
        let fault = if above == parents.len() {
            Err(format!("the parents of `{}` go round in a circle", point.name))
        } else {
            check_size(1, above + 1)
        };
        fault.map_err(|why| Problem::at(first.path, point.line, why))?;
        placed.push((parent, above));
    }
    Ok(placed)
}

pub(super) fn read(files: &[TextFile]) -> Result<Poses, Problem> {
    let mut all = Vec::new();
    for file in files {
        all.extend(listings(file)?);
    }
    let Some(first) = all.first() else { return Err(Problem::of("", "there is no point file")) };
    let index = Index::new(first)?;
    let parents = parents(first, &index)?;
    let mut order: Vec<usize> = (0..parents.len()).collect();
    order.sort_by_key(|&point| parents[point].1);
    let mut joint_of = vec![0; order.len()];
    for (joint, &point) in order.iter().enumerate() {
        joint_of[point] = joint;
    }

    let mut taken = Ids::default();
    let mut joints = Vec::with_capacity(order.len());
    for &point in &order {
        let name = first.points[point].name.as_str();
        let alone = matches!(index.short.get(last_part(name)), Some(Some(_)));
        let id =
            if alone { taken.claim(last_part(name)) } else { taken.claim(&name.replace('/', "_")) };
        joints.push((id, parents[point].0.map(|parent| joint_of[parent])));
    }

    let mut taken = Ids::default();
    let mut poses = Vec::with_capacity(all.len());
    for listing in &all {
        let mut points: Vec<Option<Vec3>> = vec![None; order.len()];
        for point in &listing.points {
            let Some(found) = index.find(&point.name) else {
                return Err(Problem::at(
                    listing.path,
                    point.line,
                    index.unknown(&point.name, first),
                ));
            };
            if points[joint_of[found]].replace(point.at).is_some() {
                return Err(twice(listing, point));
            }
        }
        if let Some(joint) = points.iter().position(Option::is_none) {
            let name = &first.points[order[joint]].name;
            let message = format!("the pose `{}` lacks the point `{name}`", listing.name);
            return Err(Problem::at(listing.path, listing.line, message));
        }
        poses.push((taken.claim(&listing.name), points.into_iter().flatten().collect()));
    }
    Ok(Poses { joints, poses })
}
