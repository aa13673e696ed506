//! The names in an actor that operations can use.

use super::{Actor, Op};
use crate::Name;
use crate::rig::Geometry;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Bits that say what bears a name.
const SHAPE: u8 = 1;
const TEXT: u8 = 2;
const PART: u8 = 4;
const JOINT: u8 = 8;
const CHAIN: u8 = 16;

/// For each name, what bears it, and the first shape that does.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pieces(IndexMap<Name, (u8, Option<usize>), FxBuildHasher>);

/// A name that an operation uses and the actor lacks.
pub(crate) struct Unknown<'a> {
    pub what: &'static str,
    pub name: &'a Name,
    pub known: Box<dyn Iterator<Item = &'a str> + 'a>,
}

impl Pieces {
    pub(crate) fn of(actor: &Actor) -> Self {
        let mut pieces = Self::default();
        let mut add = |name: &Name, kind: u8, shape: Option<usize>| {
            let (kinds, first) = pieces.0.entry(name.clone()).or_default();
            (*kinds, *first) = (*kinds | kind, first.or(shape));
        };
        actor.parts.iter().for_each(|part| add(&part.name, PART, None));
        for (index, shape) in actor.shapes.iter().enumerate() {
            let text = if matches!(shape.geometry, Geometry::Text { .. }) { TEXT } else { 0 };
            add(&shape.name, SHAPE | text, Some(index));
        }
        actor.skeleton.joints.iter().for_each(|joint| add(&joint.name, JOINT, None));
        actor.chains.iter().for_each(|chain| add(&chain.name, CHAIN, None));
        pieces
    }

    /// The index of the first shape with this name.
    pub(super) fn shape(&self, name: &str) -> Option<usize> {
        self.0.get(name)?.1
    }

    fn find<'a>(
        &'a self,
        what: &'static str,
        name: &'a Name,
        wanted: u8,
    ) -> Result<(), Unknown<'a>> {
        if self.0.get(name).is_some_and(|(kinds, _)| kinds & wanted != 0) {
            return Ok(());
        }
        let known = self.0.iter().filter(move |(_, (kinds, _))| kinds & wanted != 0);
        Err(Unknown { what, name, known: Box::new(known.map(|(name, _)| name.as_str())) })
    }
}

impl Actor {
    /// Checks the names in an operation.
    pub(crate) fn check_op<'a>(&'a self, op: &'a Op) -> Result<(), Unknown<'a>> {
        let pieces = &self.pieces;
        let any = |name| pieces.find("shape, part or joint", name, SHAPE | PART | JOINT);
        let loose = |name| pieces.find("part or shape", name, SHAPE | PART);
        match op {
            Op::Text(name, _) => pieces.find("text shape", name, TEXT),
            Op::Show(name, _) | Op::Detach(name) => any(name),
            Op::Attach(part, joint) => {
                loose(part).and_then(|()| pieces.find("joint", joint, JOINT))
            }
            Op::Replace(old, part) => any(old).and_then(|()| loose(part)),
            Op::Reach(chain, _) => pieces.find("chain", chain, CHAIN),
            _ => Ok(()),
        }
    }
}
