//! The points of a world that can be dragged in the viewport.

use super::written::{self, Written};
use crate::editor::session::Session;
use aga_core::Name;
use aga_core::document::{Edit, decimal};
use aga_core::glam::Vec3;
use aga_core::source::FileId;
use bevy_egui::egui::Id;
use std::collections::HashMap;

/// A point to drag. It finds its element by name, so it stays good through the edits of a drag.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Handle {
    /// Where it is, in the scene's coordinates.
    pub position: Vec3,
    /// What it is, for people.
    pub label: String,
    tag: &'static str,
    id: Name,
    part: Part,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Part {
    /// The points of a path that lie on one spot, as the ends of a closed path do.
    Points(Vec<usize>),
    /// The attribute with this key.
    Attribute(&'static str),
    Radius,
    /// Both corners of a box.
    Middle,
}

/// The handles of every path point, target and obstacle. None while the text has errors.
pub(crate) fn handles(session: &Session) -> Vec<Handle> {
    let mut handles = Vec::new();
    if !session.is_current() || session.scene().is_none_or(|scene| scene.world.is_empty()) {
        return handles;
    }
    for tag in ["Path", "Group", "Boid", "Obstacle"] {
        for element in written::all(session, tag) {
            handles.extend(parts(&element).into_iter().map(|(position, name, part)| {
                let label = format!("{} {name}", element.id);
                Handle { position, label, tag, id: element.id.into(), part }
            }));
        }
    }
    handles
}

fn parts(element: &Written) -> Vec<(Vec3, String, Part)> {
    let mut parts: Vec<(Vec3, String, Part)> = Vec::new();
    let mut spots = HashMap::new();
    for (index, attribute) in element.attributes(&["point"]).into_iter().enumerate() {
        let Some(point) = written::point(&attribute.value) else { continue };
        let at = *spots.entry(point.to_array().map(f32::to_bits)).or_insert(parts.len());
        match parts.get_mut(at) {
            Some((_, _, Part::Points(indices))) => indices.push(index),
            _ => parts.push((point, format!("point {}", index + 1), Part::Points(vec![index]))),
        }
    }
    for (key, name) in
        [("targetPos", "target"), ("center", "centre"), ("min", "min"), ("max", "max")]
    {
        parts.extend(element.point(key).map(|point| (point, name.into(), Part::Attribute(key))));
    }
    if let Some((centre, radius)) = element.point("center").zip(element.number(&["radius"])) {
        parts.push((centre + Vec3::X * radius, "radius".into(), Part::Radius));
    }
    if let Some((min, max)) = element.point("min").zip(element.point("max")) {
        parts.push(((min + max) / 2.0, "centre".into(), Part::Middle));
    }
    parts
}

/// Moves a handle. Successive moves of one handle are one step of the history.
pub(crate) fn drag(session: &mut Session, handle: &Handle, to: Vec3) {
    let mut elements = written::all(session, handle.tag).into_iter();
    let element = elements.find(|element| handle.id == element.id).filter(|_| to.is_finite());
    if let Some(edits) = element.and_then(|element| edits(&element, &handle.part, to)) {
        let key = Id::new((handle.tag, &handle.id, &handle.part));
        session.edit_dragging(key, &format!("Move {}", handle.label), edits);
    }
}

fn edits(element: &Written, part: &Part, to: Vec3) -> Option<Vec<(FileId, Edit)>> {
    let set = |key: &str, point: Vec3| {
        element.set(&[key], spelled(point, &element.attributes(&[key]).last()?.value))
    };
    Some(match part {
        Part::Points(indices) => {
            let points = element.attributes(&["point"]);
            let moved = indices.iter().filter_map(|index| points.get(*index));
            let edits = moved.map(|old| Edit {
                range: old.value_range.clone(),
                text: spelled(rounded(to), &old.value),
            });
            edits.map(|edit| (element.file, edit)).collect()
        }
        Part::Attribute("min") => vec![set("min", rounded(to).min(element.point("max")?))?],
        Part::Attribute("max") => vec![set("max", rounded(to).max(element.point("min")?))?],
        Part::Attribute(key) => vec![set(key, rounded(to))?],
        Part::Radius => {
            let radius = (to.distance(element.point("center")?) * 100.0).round().max(1.0) / 100.0;
            vec![element.set(&["radius"], decimal(radius))?]
        }
        Part::Middle => {
            let size = element.point("max")? - element.point("min")?;
            let min = rounded(to - size / 2.0);
            vec![set("min", min)?, set("max", rounded(min + size).max(min))?]
        }
    })
}

/// To the nearest hundredth of a unit.
fn rounded(point: Vec3) -> Vec3 {
    (point * 100.0).round() / 100.0
}

/// A point, written in the manner of the `old` one.
fn spelled(point: Vec3, old: &str) -> String {
    let [x, y, z] = point.to_array().map(decimal);
    if old.contains('(') { format!("({x}, {y}, {z})") } else { format!("{x} {y} {z}") }
}
