//! What a body shows, apart from its pose.

use super::{Actor, Op};
use crate::Name;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// All that operations have changed in how a body looks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Look {
    /// The words of text shapes.
    pub texts: BTreeMap<Name, Name>,
    /// Whether each shape, part or joint is shown.
    pub shown: BTreeMap<Name, bool>,
    /// Where each part or shape is: at a joint, at the root (an empty name), or off the body.
    pub mounts: BTreeMap<Name, Option<Name>>,
    /// Whether the whole body is hidden.
    pub hidden: bool,
    /// Whether sprites are mirrored left to right, and top to bottom.
    pub flip: (bool, bool),
    /// The `MATRIX` of sprites.
    pub matrix: Option<[f32; 6]>,
    /// The `ORDER` of sprites.
    pub order: f32,
}

impl Look {
    /// The joint of a part, a shape or a joint's own meshes: empty for the root, `None` if it is off the body.
    pub fn mount(&self, actor: &Actor, name: &Name) -> Option<Name> {
        self.mounts.get(name).cloned().unwrap_or_else(|| {
            let joint = match actor.shapes.iter().find(|shape| shape.name == *name) {
                Some(shape) => shape.joint,
                None => Some(actor.skeleton.find(name)?),
            };
            Some(joint.map(|joint| actor.skeleton.joints[joint].name.clone()).unwrap_or_default())
        })
    }

    pub(crate) fn apply(&mut self, actor: &Actor, op: &Op) {
        match op {
            Op::Text(shape, words) => drop(self.texts.insert(shape.clone(), words.clone())),
            Op::Show(name, shown) => drop(self.shown.insert(name.clone(), *shown)),
            Op::Attach(part, joint) => drop(self.mounts.insert(part.clone(), Some(joint.clone()))),
            Op::Detach(part) => drop(self.mounts.insert(part.clone(), None)),
            Op::Replace(old, part) => {
                if let Some(joint) = self.mount(actor, old) {
                    self.mounts.insert(old.clone(), None);
                    self.mounts.insert(part.clone(), Some(joint));
                }
            }
            Op::Flip(across, down) => self.flip = (*across, *down),
            Op::Matrix(matrix) => self.matrix = Some(*matrix),
            Op::Visible(visible) => self.hidden = !visible,
            Op::Order(order) => self.order = *order,
            _ => {}
        }
    }
}

/// A name that an operation uses and the actor lacks.
pub(crate) struct Unknown<'a> {
    pub what: &'static str,
    pub name: &'a Name,
    pub known: Vec<&'a str>,
}

impl Actor {
    /// Checks the names in an operation.
    pub(crate) fn check_op<'a>(&'a self, op: &'a Op) -> Result<(), Unknown<'a>> {
        fn find<'a>(
            what: &'static str,
            name: &'a Name,
            known: impl Iterator<Item = &'a Name> + Clone,
        ) -> Result<(), Unknown<'a>> {
            match known.clone().any(|known| known == name) {
                true => Ok(()),
                false => Err(Unknown { what, name, known: known.map(Name::as_str).collect() }),
            }
        }
        let joints = self.skeleton.joints.iter().map(|joint| &joint.name);
        let parts = self
            .parts
            .iter()
            .map(|part| &part.name)
            .chain(self.shapes.iter().map(|shape| &shape.name));
        let any = parts.clone().chain(joints.clone());
        match op {
            Op::Text(name, _) => {
                let texts = self
                    .shapes
                    .iter()
                    .filter(|shape| matches!(shape.geometry, crate::rig::Geometry::Text { .. }));
                find("text shape", name, texts.map(|shape| &shape.name))
            }
            Op::Show(name, _) | Op::Detach(name) => find("shape, part or joint", name, any),
            Op::Attach(part, joint) => {
                find("part or shape", part, parts).and_then(|()| find("joint", joint, joints))
            }
            Op::Replace(old, part) => find("shape, part or joint", old, any)
                .and_then(|()| find("part or shape", part, parts)),
            Op::Reach(chain, _) => {
                find("chain", chain, self.chains.iter().map(|chain| &chain.name))
            }
            _ => Ok(()),
        }
    }
}
