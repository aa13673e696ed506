//! Reads both kinds of action file: V-ART's movements, and the frames that ActionBuilder proposes.

use super::curve::{Change, Interpolation, Tick};
use super::scene::Movable;
use super::xml::Xml;
use crate::import::problem::{Problem, Warnings};
use crate::{diagnostic, limits};
use std::collections::{BTreeMap, HashMap, HashSet};

/// How a file refers to a joint.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target<'a> {
    Named(&'a str),
    /// The DTD of frames gives a joint no name: it is the scene's joint at this position.
    Position(usize),
}

/// What one `joint_movement`, or one `joint` of a frame, does.
struct Entry<'a> {
    element: &'a Xml,
    target: Target<'a>,
    /// By the index of the degree of freedom.
    changes: Vec<(usize, Change)>,
}

pub(super) struct Action<'a> {
    pub(super) root: &'a Xml,
    pub(super) speed: f64,
    pub(super) cycle: bool,
    pub(super) length: Tick,
    /// Whether each change is a value at an instant, rather than a movement toward one.
    pub(super) framed: bool,
    entries: Vec<Entry<'a>>,
}

impl<'a> Action<'a> {
    pub(super) fn read(root: &'a Xml, warnings: &mut Warnings) -> Result<Self, Problem> {
        let speed = root.number_or("speed", 1.0)?;
        if speed < 1e-6 {
            return Err(root.problem("`speed` must be above 0"));
        }
        let cycle = match root.get("cycle").map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "1") => true,
            Some("false" | "no" | "0") | None => false,
            Some(other) => {
                return Err(root.problem(format!("`cycle` is true or false, not `{other}`")));
            }
        };
        let framed = root.child("frame").is_some();
        let mut action = Self { root, speed, cycle, length: 0, framed, entries: Vec::new() };
        let usual = if framed { Interpolation::Linear } else { Interpolation::Sine };
        let usual = interpolation(root, usual, framed)?;
        for child in parts(root, if framed { "frame" } else { "joint_movement" }, warnings) {
            if framed {
                action.read_frame(child, usual, warnings)?;
            } else {
                action.read_movement(child, usual, warnings)?;
            }
        }
        if action.length as f64 / 1000.0 / speed > limits::DURATION_MS {
            return Err(root.problem("at this speed, the action would last more than a year"));
        }
        Ok(action)
    }

    fn read_movement(
        &mut self,
        element: &'a Xml,
        usual: Interpolation,
        warnings: &mut Warnings,
    ) -> Result<(), Problem> {
        let target = Target::Named(element.require("joint_name")?);
        let duration = seconds(element, "duration")?;
        let curve = interpolation(element, usual, false)?;
        let mut changes = Vec::new();
        for dof in parts(element, "dof_movement", warnings) {
            dof.only(&["dofID", "initialTime", "finalTime", "finalPosition"], warnings);
            let (from, to) = (dof.number_or("initialTime", 0.0)?, dof.number_or("finalTime", 1.0)?);
            if from < 0.0 || to < from || to > 1.0 + 1e-6 {
                let message =
                    "`initialTime` and `finalTime` are fractions from 0 to 1, in that order";
                return Err(dof.problem(message));
            }
            let [start, end] =
                [from, to].map(|part| (part.min(1.0) * duration as f64).round() as Tick);
            let value = dof.number("finalPosition")? as f32;
            changes.push((dof_index(dof)?, Change { start, end, value, curve }));
        }
        self.length = self.length.max(duration);
        self.entries.push(Entry { element, target, changes });
        Ok(())
    }

    fn read_frame(
        &mut self,
        frame: &'a Xml,
        usual: Interpolation,
        warnings: &mut Warnings,
    ) -> Result<(), Problem> {
        let time = seconds(frame, "time")?;
        let usual = interpolation(frame, usual, true)?;
        for (position, element) in parts(frame, "joint", warnings).into_iter().enumerate() {
            let name =
                ["joint_name", "name", "description"].into_iter().find_map(|key| element.get(key));
            let target = name.map_or(Target::Position(position), Target::Named);
            let usual = interpolation(element, usual, true)?;
            let mut changes = Vec::new();
            for dof in parts(element, "dof", warnings) {
                let (value, curve) =
                    (dof.number("position")? as f32, interpolation(dof, usual, true)?);
                changes.push((dof_index(dof)?, Change { start: time, end: time, value, curve }));
            }
            self.entries.push(Entry { element, target, changes });
        }
        self.length = self.length.max(time);
        Ok(())
    }

    /// A name for each joint that the action refers to, with repeats.
    pub(super) fn joint_names(&self) -> impl Iterator<Item = String> {
        self.entries.iter().map(|entry| match entry.target {
            Target::Named(name) => name.to_owned(),
            Target::Position(position) => format!("joint{}", position + 1),
        })
    }

    /// The changes of each joint and degree of freedom of the scene, by their indices.
    pub(super) fn bind(
        &self,
        joints: &[Movable],
        warnings: &mut Warnings,
    ) -> BTreeMap<(usize, usize), Vec<Change>> {
        // Of joints that share a name, the first has it.
        let by_name: HashMap<&str, usize> = joints
            .iter()
            .enumerate()
            .rev()
            .map(|(index, joint)| (joint.name.as_str(), index))
            .collect();
        let mut reported = HashSet::new();
        let mut tracks: BTreeMap<(usize, usize), Vec<Change>> = BTreeMap::new();
        for entry in &self.entries {
            let found = match entry.target {
                Target::Named(name) => by_name.get(name).copied(),
                Target::Position(position) => (position < joints.len()).then_some(position),
            };
            let Some(joint) = found else {
                if !warnings.is_full() && reported.insert(entry.target) {
                    warnings.push(entry.element.problem(missing(entry.target, joints)));
                }
                continue;
            };
            for &(dof, change) in &entry.changes {
                if dof < joints[joint].rests.len() {
                    tracks.entry((joint, dof)).or_default().push(change);
                } else if !self.framed {
                    // A frame lists three for every joint, so there a spare one is no mistake.
                    let message =
                        format!("`{}` has no degree of freedom {dof}", joints[joint].name);
                    warnings.push(entry.element.problem(message));
                }
            }
        }
        tracks
    }
}

fn missing(target: Target, joints: &[Movable]) -> String {
    match target {
        Target::Named(name) => {
            let near = diagnostic::nearest(name, joints.iter().map(|joint| joint.name.as_str()));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            format!("the scene has no joint `{name}`{hint}")
        }
        Target::Position(position) => {
            format!(
                "this is joint {} of its frame, but the scene has {}",
                position + 1,
                joints.len()
            )
        }
    }
}

/// The children named `tag`. Any other but `interpolation` gets a warning.
fn parts<'a>(parent: &'a Xml, tag: &str, warnings: &mut Warnings) -> Vec<&'a Xml> {
    let (wanted, others): (Vec<&Xml>, Vec<&Xml>) =
        parent.children.iter().partition(|child| child.tag == tag);
    for other in others.into_iter().filter(|other| other.tag != "interpolation") {
        warnings.push(other.skipped());
    }
    wanted
}

fn seconds(element: &Xml, key: &str) -> Result<Tick, Problem> {
    let seconds = element.number(key)?;
    if !(0.0..=limits::DURATION_MS / 1000.0).contains(&seconds) {
        return Err(element.problem(format!("`{key}` is in seconds, from 0 to a year")));
    }
    Ok((seconds * 1e6).round() as Tick)
}

fn dof_index(element: &Xml) -> Result<usize, Problem> {
    let id = element.require("dofID")?;
    match id.to_ascii_uppercase().as_str() {
        "0" | "FLEX" | "FLEXION" => Ok(0),
        "1" | "ADDUCT" | "ADDUCTION" => Ok(1),
        "2" | "TWIST" => Ok(2),
        _ => Err(element.problem(format!("`dofID` is FLEX, ADDUCT, TWIST, 0, 1 or 2, not `{id}`"))),
    }
}

fn interpolation(
    element: &Xml,
    usual: Interpolation,
    framed: bool,
) -> Result<Interpolation, Problem> {
    let (holder, name) = match (element.child("interpolation"), element.get("interpolation")) {
        (Some(child), _) => (child, child.require("type")?),
        (None, Some(name)) => (element, name),
        (None, None) => return Ok(usual),
    };
    match name.to_ascii_lowercase().as_str() {
        "linear" => Ok(Interpolation::Linear),
        // No file can set the limits of `range_sine`, so they are 0 and 1.
        "ease-in_ease-out" | "range_sine" | "sine" => Ok(Interpolation::Sine),
        "hermite" if framed => Ok(Interpolation::Hermite),
        _ => {
            let more = if framed { ", hermite" } else { "" };
            let known = format!("linear{more}, ease-in_ease-out or range_sine");
            Err(holder.problem(format!("unknown interpolation `{name}`; expected {known}")))
        }
    }
}
