//! The hierarchy that the names of a point file describe, and its poses.

use super::listings::{Listing, listings, skipped_summary};
use super::rows::Point;
use crate::diagnostic;
use crate::import::body::check_size;
use crate::import::input::TextFile;
use crate::import::output::Ids;
use crate::import::problem::{Problem, Warnings};
use glam::Vec3;
use std::collections::{HashMap, HashSet};

/// A skeleton and its extreme poses.
pub(super) struct Poses {
    /// Each joint's id and parent, parents first.
    pub(super) joints: Vec<(String, Option<usize>)>,
    /// Each pose's id, and the point of each joint. There is at least one.
    pub(super) poses: Vec<(String, Vec<Vec3>)>,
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
    let message = match point.name.as_str() {
        "" => "this is the second point with no name".to_owned(),
        name => format!("`{name}` is in this pose twice; a line `POSE name` starts another"),
    };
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

/// Takes out the rows that sum up the others. A name that the first pose gives a parent or a child is a joint's.
fn drop_summaries(all: &mut [Listing], warnings: &mut Warnings) {
    let mut joints = HashSet::new();
    for (index, point) in all.first().into_iter().flat_map(|first| first.points.iter().enumerate())
    {
        if !point.may_be_summary || index == 0 {
            joints.extend(point.name.split('/').chain(point.parent.as_deref()).map(str::to_owned));
        }
    }
    for Listing { path, points, .. } in all {
        for point in
            points.extract_if(.., |point| point.may_be_summary && !joints.contains(&point.name))
        {
            warnings.push(skipped_summary(path, point.line));
        }
    }
}

pub(super) fn read(files: &[TextFile], warnings: &mut Warnings) -> Result<Poses, Problem> {
    let mut all = Vec::new();
    for file in files {
        all.extend(listings(file, warnings)?);
    }
    drop_summaries(&mut all, warnings);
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
