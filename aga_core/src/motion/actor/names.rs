//! The names in an actor that operations can use.

use crate::Name;
use crate::motion::Op;
use crate::rig::{Geometry, Part, Shape, Skeleton, ik::Chain};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The kinds of thing that can have a name, as bits: one name may stand for several.
const SHAPE: u8 = 1;
const TEXT: u8 = 2;
const PART: u8 = 4;
const JOINT: u8 = 8;
const CHAIN: u8 = 16;

/// The shapes, parts, joints and chains of an actor, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names(IndexMap<Name, Named, FxBuildHasher>);

/// What one name stands for.
#[derive(Clone, Copy, Debug, Default)]
struct Named {
    kinds: u8,
    first_shape: Option<usize>,
}

/// A name that an operation uses and the actor lacks.
pub(crate) struct Unknown<'a> {
    pub what: &'static str,
    pub name: &'a Name,
    pub known: Box<dyn Iterator<Item = &'a str> + 'a>,
}

impl Names {
    pub fn new(parts: &[Part], shapes: &[Shape], skeleton: &Skeleton, chains: &[Chain]) -> Self {
        let mut names = Self::default();
        let mut add = |name: &Name, kind: u8, shape: Option<usize>| {
            let named = names.0.entry(name.clone()).or_default();
            named.kinds |= kind;
            named.first_shape = named.first_shape.or(shape);
        };
        parts.iter().for_each(|part| add(&part.name, PART, None));
        for (index, shape) in shapes.iter().enumerate() {
            let text = if matches!(shape.geometry, Geometry::Text { .. }) { TEXT } else { 0 };
            add(&shape.name, SHAPE | text, Some(index));
        }
        skeleton.joints.iter().for_each(|joint| add(&joint.name, JOINT, None));
        skeleton.roles.iter().for_each(|(role, _)| add(&role.name(), JOINT, None));
        chains.iter().for_each(|chain| add(&chain.name, CHAIN, None));
        names
    }

    /// The index of the first shape with this name.
    pub fn shape(&self, name: &str) -> Option<usize> {
        self.0.get(name)?.first_shape
    }

    /// The joint's own name, if `name` is no more than its role.
    pub fn own_name<'a>(&self, skeleton: &'a Skeleton, name: &'a Name) -> &'a Name {
        let is_joint = self.0.get(name).is_some_and(|named| named.kinds & (SHAPE | PART) == 0);
        skeleton.find(name).filter(|_| is_joint).map_or(name, |joint| &skeleton.joints[joint].name)
    }

    fn find<'a>(
        &'a self,
        what: &'static str,
        name: &'a Name,
        wanted: u8,
    ) -> Result<(), Unknown<'a>> {
        if self.0.get(name).is_some_and(|named| named.kinds & wanted != 0) {
            return Ok(());
        }
        let known = self.0.iter().filter(move |(_, named)| named.kinds & wanted != 0);
        Err(Unknown { what, name, known: Box::new(known.map(|(name, _)| name.as_str())) })
    }

    /// Checks the names in an operation.
    pub fn check_op<'a>(&'a self, op: &'a Op) -> Result<(), Unknown<'a>> {
        let any = |name| self.find("shape, part or joint", name, SHAPE | PART | JOINT);
        let loose = |name| self.find("part or shape", name, SHAPE | PART);
        match op {
            Op::Text(name, _) => self.find("text shape", name, TEXT),
            Op::Show(name, _) | Op::Detach(name) => any(name),
            Op::Attach(part, joint) => loose(part).and_then(|()| self.find("joint", joint, JOINT)),
            Op::Replace(old, part) => any(old).and_then(|()| loose(part)),
            Op::Reach(chain, _) => self.find("chain", chain, CHAIN),
            Op::Move(_)
            | Op::Rotate(_)
            | Op::Scale(_)
            | Op::Step(_)
            | Op::Turn(_)
            | Op::Face(_)
            | Op::Toward(..)
            | Op::Arc(_)
            | Op::Walk(..)
            | Op::Noise(..)
            | Op::Ease(_)
            | Op::Play(_)
            | Op::Emit(_)
            | Op::Do(..)
            | Op::Join(_)
            | Op::Cut(_)
            | Op::Glide(_)
            | Op::Flip(..)
            | Op::Matrix(_)
            | Op::Visible(_)
            | Op::Order(_) => Ok(()),
        }
    }
}
