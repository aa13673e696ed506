//! What can be drawn of each primitive of a mesh.

use super::data::Data;
use super::extensions::{DRACO, refusal};
use super::findings::Findings;
use super::json::{Accessor, Root, item};
use super::tidy::{as_index, items};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

pub(super) const UNSIGNED_BYTE: u32 = 5121;
pub(super) const UNSIGNED_SHORT: u32 = 5123;
pub(super) const UNSIGNED_INT: u32 = 5125;
pub(super) const FLOAT: u32 = 5126;

/// How corners are joined. The numbers are glTF's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Points = 0,
    Lines = 1,
    LineLoop = 2,
    LineStrip = 3,
    Triangles = 4,
    TriangleStrip = 5,
    TriangleFan = 6,
}

impl Mode {
    fn of(written: &Value) -> Result<Self, String> {
        Ok(match if written.is_null() { Some(4) } else { written.as_u64() } {
            Some(0) => Self::Points,
            Some(1) => Self::Lines,
            Some(2) => Self::LineLoop,
            Some(3) => Self::LineStrip,
            Some(4) => Self::Triangles,
            Some(5) => Self::TriangleStrip,
            Some(6) => Self::TriangleFan,
            _ => return Err(format!("it has the unknown mode {written}")),
        })
    }

    /// The same shape in a mode that Bevy draws and lights.
    pub fn plain(self, corners: &[u32]) -> (Self, Vec<u32>) {
        let triples = corners.windows(3);
        match self {
            Self::Points | Self::Lines | Self::LineStrip => (self, corners.to_vec()),
            Self::LineLoop => {
                (Self::LineStrip, corners.iter().chain(corners.first()).copied().collect())
            }
            Self::Triangles => (self, corners[..corners.len() / 3 * 3].to_vec()),
            Self::TriangleStrip => {
                // Every other triangle of a strip runs backward.
                let triangles =
                    triples.enumerate().flat_map(|(at, c)| [c[0], c[1 + at % 2], c[2 - at % 2]]);
                (Self::Triangles, triangles.collect())
            }
            Self::TriangleFan => {
                (Self::Triangles, triples.flat_map(|c| [corners[0], c[1], c[2]]).collect())
            }
        }
    }

    fn is_plain(self, corners: usize) -> bool {
        match self {
            Self::Points | Self::Lines | Self::LineStrip => true,
            Self::Triangles => corners.is_multiple_of(3),
            Self::LineLoop | Self::TriangleStrip | Self::TriangleFan => false,
        }
    }

    fn fewest_corners(self) -> usize {
        match self {
            Self::Points => 1,
            Self::Lines | Self::LineLoop | Self::LineStrip => 2,
            Self::Triangles | Self::TriangleStrip | Self::TriangleFan => 3,
        }
    }
}

/// The accessor of each attribute, by its name. Each has an element for every vertex, of the right type.
pub(super) type Attributes = BTreeMap<String, usize>;

/// The sound parts of a primitive.
pub(super) struct Primitive {
    pub mode: Mode,
    pub vertices: usize,
    /// An accessor whose every number is less than `vertices`.
    pub indices: Option<usize>,
    pub attributes: Attributes,
    pub targets: Vec<Attributes>,
    pub material: Option<usize>,
    pub extras: Value,
}

/// The accessors of four joints for each vertex, and of their weights.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct WeightSet {
    pub joints: usize,
    pub weights: usize,
}

impl Primitive {
    pub fn weight_sets(&self) -> Vec<WeightSet> {
        let get = |name: &str, set: usize| self.attributes.get(&format!("{name}_{set}")).copied();
        let set =
            |set| Some(WeightSet { joints: get("JOINTS", set)?, weights: get("WEIGHTS", set)? });
        (0..).map_while(set).collect()
    }

    /// Bevy gives each corner its own vertex when it makes normals, but leaves the morph targets as they were.
    pub fn needs_own_vertices(&self) -> bool {
        !self.targets.is_empty() && !self.attributes.contains_key("NORMAL")
    }
}

/// How an attribute is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// As Bevy reads it.
    Plain,
    /// As numbers that must be converted first.
    Odd,
    Unusable,
}

fn form(name: &str, accessor: &Accessor, is_target: bool) -> Form {
    let is_float = accessor.component_type == FLOAT;
    let is_small = matches!(accessor.component_type, UNSIGNED_BYTE | UNSIGNED_SHORT);
    let is_fraction = is_float || (is_small && accessor.normalized);
    let family = name.split_once('_').filter(|(_, set)| set.parse::<u32>().is_ok());
    let is_plain = match (name, family.map(|(family, _)| family), accessor.kind.as_str()) {
        ("POSITION" | "NORMAL", _, "VEC3") => is_float,
        ("TANGENT", _, kind) if kind == (if is_target { "VEC3" } else { "VEC4" }) => is_float,
        (_, Some("TEXCOORD"), "VEC2")
        | (_, Some("COLOR"), "VEC3" | "VEC4")
        | (_, Some("WEIGHTS"), "VEC4") => is_fraction,
        (_, Some("JOINTS"), "VEC4") => is_small && !accessor.normalized,
        _ if name.starts_with('_') => true,
        _ => return Form::Unusable,
    };
    if is_plain && !(is_float && accessor.normalized) { Form::Plain } else { Form::Odd }
}

/// Reads primitives, and looks at the numbers of an accessor only once however many of them share it.
pub(super) struct Reader<'a> {
    root: &'a Root,
    data: &'a Data<'a>,
    greatest_indices: BTreeMap<usize, u32>,
    seen_weights: BTreeSet<WeightSet>,
}

impl<'a> Reader<'a> {
    pub fn new(root: &'a Root, data: &'a Data<'a>) -> Self {
        Self { root, data, greatest_indices: BTreeMap::new(), seen_weights: BTreeSet::new() }
    }

    fn accessor(&self, index: &Value) -> Result<(usize, &'a Accessor), String> {
        let own = as_index(index).ok_or_else(|| format!("accessor {index} does not exist"))?;
        let accessor = item(&self.root.accessors, own, "accessor")?;
        self.data.check_sparse(accessor).map_err(|why| format!("accessor {own}: {why}"))?;
        Ok((own, accessor))
    }

    /// `None` if it has nothing to draw.
    pub fn read(
        &mut self,
        json: &Value,
        found: &mut Findings,
    ) -> Result<Option<Primitive>, String> {
        let mode = Mode::of(&json["mode"])?;
        let Some(position) = json["attributes"].get("POSITION") else {
            found.leave_out("a primitive with no `POSITION` is not drawn".into());
            return Ok(None);
        };
        let (_, position) = self.accessor(position)?;
        if position.kind != "VEC3" {
            return Err(format!("its positions are {}, where VEC3 is needed", position.kind));
        }
        if position.buffer_view.is_none() && !json["extensions"][DRACO].is_null() {
            return Err(refusal(DRACO));
        }
        let vertices = position.count;
        let (indices, corners) = match json.get("indices").filter(|index| !index.is_null()) {
            Some(index) => self.indices(index, vertices).map(|(own, count)| (Some(own), count))?,
            None => (None, vertices),
        };
        if corners < mode.fewest_corners() {
            found.leave_out("a primitive with too few vertices is not drawn".into());
            return Ok(None);
        }
        let attributes = self.attributes(&json["attributes"], vertices, false, found);
        let targets: Vec<Attributes> = items(&json["targets"])
            .iter()
            .map(|target| self.attributes(target, vertices, true, found))
            .collect();
        let (material, extras) = (as_index(&json["material"]), json["extras"].clone());
        let primitive =
            Primitive { mode, vertices, indices, attributes, targets, material, extras };
        let is_corner = |corner: &Option<Vec<f32>>| corner.as_ref().is_some_and(|c| c.len() == 3);
        let has_box = is_corner(&position.min) && is_corner(&position.max);
        found.needs_mending |= !mode.is_plain(corners)
            || !has_box
            || (indices.is_some() && primitive.needs_own_vertices())
            || primitive.targets.iter().any(BTreeMap::is_empty);
        Ok(Some(primitive))
    }

    /// The accessor and its length.
    fn indices(&mut self, index: &Value, vertices: usize) -> Result<(usize, usize), String> {
        let (own, accessor) = self.accessor(index)?;
        if !matches!(accessor.component_type, UNSIGNED_BYTE | UNSIGNED_SHORT | UNSIGNED_INT) {
            return Err(format!("its indices, accessor {own}, are not unsigned integers"));
        }
        let greatest = match self.greatest_indices.get(&own) {
            Some(&greatest) => greatest,
            None => self.data.integers(own, "SCALAR")?.into_iter().max().unwrap_or(0),
        };
        self.greatest_indices.insert(own, greatest);
        if accessor.count > 0 && greatest as usize >= vertices {
            return Err(format!("it uses vertex {greatest}, but has only {vertices} vertices"));
        }
        Ok((own, accessor.count))
    }

    fn attributes(
        &self,
        json: &Value,
        vertices: usize,
        is_target: bool,
        found: &mut Findings,
    ) -> Attributes {
        let mut sound = Attributes::new();
        for (name, index) in json.as_object().into_iter().flatten() {
            if is_target && !matches!(name.as_str(), "POSITION" | "NORMAL" | "TANGENT") {
                continue;
            }
            let accessor = self.accessor(index).ok().filter(|(_, own)| own.count == vertices);
            match accessor.map(|(index, accessor)| (index, form(name, accessor, is_target))) {
                Some((index, form @ (Form::Plain | Form::Odd))) => {
                    found.needs_mending |= form == Form::Odd;
                    sound.insert(name.clone(), index);
                }
                Some((_, Form::Unusable)) | None => found.leave_out(format!(
                    "the vertex attribute `{name}` is unknown or does not fit its mesh, and is ignored"
                )),
            }
        }
        sound
    }

    /// Whether any vertex has weight past its first four joints. `joints` is how many its skin has.
    pub fn has_more_weights(&mut self, part: &Primitive, joints: usize) -> Result<bool, String> {
        let mut has_more = false;
        for set in part.weight_sets().into_iter().skip(1) {
            if !self.seen_weights.insert(set) {
                continue;
            }
            let weights = self.data.mended_numbers(set.weights, "VEC4")?;
            let used = self.data.integers(set.joints, "VEC4")?.into_iter().zip(weights);
            for (joint, _) in used.filter(|(_, weight)| *weight > 0.0) {
                if joint as usize >= joints {
                    return Err(format!("its skin's joint {joint} does not exist"));
                }
                has_more = true;
            }
        }
        Ok(has_more)
    }
}
