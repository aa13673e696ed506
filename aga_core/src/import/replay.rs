//! For tests: runs an import, and poses its result with none of the engine's code.

use super::{Files, Imported, Input, Options, Problem, import};
use crate::document::{Document, Markup};
use crate::source::Sources;
use glam::{DMat4, DQuat, DVec3};
use std::collections::HashMap;

/// Files in memory.
#[derive(Default)]
pub(super) struct Folder {
    files: HashMap<String, Vec<u8>>,
    pub(super) linked: Vec<String>,
}

impl Folder {
    pub(super) fn with(files: &[(&str, &[u8])]) -> Self {
        let files = files.iter().map(|&(path, bytes)| (path.to_owned(), bytes.to_vec())).collect();
        Self { files, linked: Vec::new() }
    }

    pub(super) fn get(&self, path: &str) -> Result<Vec<u8>, String> {
        self.files.get(path).cloned().ok_or_else(|| "no such file".to_owned())
    }
}

impl Files for Folder {
    fn read(&mut self, _: &str, reference: &str) -> Result<Vec<u8>, String> {
        self.get(reference)
    }

    fn link(&mut self, beside: &str, reference: Option<&str>) -> Result<String, String> {
        let path = reference.unwrap_or(beside).to_owned();
        self.linked.push(path.clone());
        Ok(path)
    }
}

pub(super) fn run(inputs: &[(&str, &str)]) -> Result<Imported, Problem> {
    run_in(inputs, &mut Folder::default())
}

pub(super) fn run_in(inputs: &[(&str, &str)], folder: &mut Folder) -> Result<Imported, Problem> {
    let inputs: Vec<_> =
        inputs.iter().map(|&(path, text)| Input { path, bytes: text.as_bytes() }).collect();
    import(&inputs, &Options::default(), folder)
}

pub(super) fn assert_clean(document: &Document) {
    let sources = Sources::from_text("a.aga", document.text());
    let diagnostics = crate::compile(&sources).diagnostics;
    assert!(diagnostics.is_empty(), "{}", diagnostics.render(&sources, "", false));
}

pub(super) fn actor(document: &Document) -> &Markup {
    all(document.root().unwrap(), "ACTOR")[0]
}

/// Every element named `tag` inside `parent`.
pub(super) fn all<'a>(parent: &'a Markup, tag: &str) -> Vec<&'a Markup> {
    let mut found = Vec::new();
    for child in parent.elements() {
        if child.is(tag) {
            found.push(child);
        }
        found.extend(all(child, tag));
    }
    found
}

/// The words of each `;`-ended statement in an element that holds only text.
pub(super) fn statements<'a>(document: &'a Document, element: &Markup) -> Vec<Vec<&'a str>> {
    let whole = &document.text()[element.range.clone()];
    let inner = &whole[whole.find('>').unwrap() + 1..whole.rfind('<').unwrap()];
    let split = inner.split(';').map(|statement| statement.split_whitespace().collect::<Vec<_>>());
    split.filter(|words| !words.is_empty()).collect()
}

fn numbers(element: &Markup, key: &str) -> Option<Vec<f64>> {
    Some(element.get(key)?.split_whitespace().map(|word| word.parse().unwrap()).collect())
}

fn rotation(values: &[f64]) -> DQuat {
    match *values {
        [x, y, z] => {
            DQuat::from_rotation_z(z.to_radians())
                * DQuat::from_rotation_y(y.to_radians())
                * DQuat::from_rotation_x(x.to_radians())
        }
        [angle, x, y, z] => {
            DQuat::from_axis_angle(DVec3::new(x, y, z).normalize(), angle.to_radians())
        }
        _ => panic!("{values:?} is no rotation"),
    }
}

/// How far one joint is from rest.
#[derive(Default)]
pub(super) struct Value {
    pub(super) turn: DQuat,
    pub(super) offset: DVec3,
    pub(super) dofs: [Option<f64>; 3],
}

/// The joint values of an action at a time.
pub(super) fn sample(document: &Document, action: &str, ms: f64) -> HashMap<String, Value> {
    let actions = all(actor(document), "ACTION");
    let action = actions.into_iter().find(|a| a.get("ID") == Some(action)).unwrap();
    let mut values: HashMap<String, Value> = HashMap::new();
    for track in action.elements() {
        let keys = statements(document, track);
        let number = |key: usize, word: usize| keys[key][word].parse::<f64>().unwrap();
        let from = (0..keys.len()).rfind(|&key| number(key, 0) <= ms).unwrap_or(0);
        let to = (from + 1).min(keys.len() - 1);
        let gap = number(to, 0) - number(from, 0);
        let t = if from == to { 0.0 } else { ((ms - number(from, 0)) / gap).max(0.0) };
        let triple = |key: usize| [1, 2, 3].map(|word| number(key, word));
        let value = values.entry(track.get("JOINT").unwrap().to_owned()).or_default();
        match track.get("DOF").unwrap() {
            "ROT" => {
                value.turn = rotation(&triple(from)).slerp(rotation(&triple(to)), t).normalize()
            }
            "MOV" => value.offset = DVec3::from(triple(from)).lerp(triple(to).into(), t),
            dof => {
                let (a, b) = (number(from, 1), number(to, 1));
                value.dofs[dof.parse::<usize>().unwrap()] =
                    Some(match keys[from].get(2).copied() {
                        Some("sine") => {
                            a + (b - a) * (1.0 - (std::f64::consts::PI * t).cos()) / 2.0
                        }
                        Some("hermite") => {
                            let tangents = (1.0 - t) * number(from, 3) - t * number(from, 4);
                            a + (b - a) * t * t * (3.0 - 2.0 * t) + t * (1.0 - t) * tangents
                        }
                        _ => a + (b - a) * t,
                    });
            }
        }
    }
    values
}

/// The joint values that a state's `POSE` names.
pub(super) fn pose(document: &Document, state: &str) -> HashMap<String, Value> {
    let states = all(actor(document), "STATE");
    let state = states.into_iter().find(|s| s.get("ID") == Some(state)).unwrap();
    let mut values: HashMap<String, Value> = HashMap::new();
    for words in all(state, "POSE").into_iter().flat_map(|pose| statements(document, pose)) {
        let numbers: Vec<f64> = words[2..].iter().map(|word| word.parse().unwrap()).collect();
        let value = values.entry(words[0].trim_matches('"').to_owned()).or_default();
        if words[1].starts_with("ROT") {
            value.turn = rotation(&numbers[..4]);
        }
        if words[1].ends_with("MOV") {
            value.offset = DVec3::from_slice(&numbers[numbers.len() - 3..]);
        }
    }
    values
}

/// Each joint's matrix in the actor's space.
pub(super) fn world(
    document: &Document,
    values: &HashMap<String, Value>,
) -> HashMap<String, DMat4> {
    let still = Value::default();
    let mut placed = HashMap::new();
    let mut open = vec![(actor(document), DMat4::IDENTITY)];
    while let Some((parent, frame)) = open.pop() {
        for joint in parent.elements().filter(|element| element.is("JOINT")) {
            let id = joint.get("ID").unwrap();
            let value = values.get(id).unwrap_or(&still);
            let at = ["X", "Y", "Z"].map(|key| numbers(joint, key).map_or(0.0, |n| n[0]));
            let rest = numbers(joint, "ROT").map_or(DQuat::IDENTITY, |n| rotation(&n));
            let scale = numbers(joint, "SCALE").map_or(DVec3::ONE, |n| DVec3::from_slice(&n));
            let at = DVec3::from(at) + rest * value.offset;
            let mut matrix =
                frame * DMat4::from_scale_rotation_translation(scale, rest * value.turn, at);
            for (dof, position) in joint.elements().filter(|e| e.is("DOF")).zip(value.dofs) {
                let range = numbers(dof, "RANGE").unwrap();
                let position = position.or(numbers(dof, "REST").map(|n| n[0]));
                let angle = position.map_or(0.0, |p| range[0] + p * (range[1] - range[0]));
                let axis = numbers(dof, "AXIS").unwrap();
                let pivot = numbers(dof, "PIVOT").map_or(DVec3::ZERO, |n| DVec3::from_slice(&n));
                let turn = rotation(&[angle, axis[0], axis[1], axis[2]]);
                matrix *= DMat4::from_rotation_translation(turn, pivot - turn * pivot);
            }
            placed.insert(id.to_owned(), matrix);
            open.push((joint, matrix));
        }
    }
    placed
}
