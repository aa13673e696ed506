//! What a body shows, apart from its pose.

use crate::Name;
use crate::motion::{Actor, Op};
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
    /// What the first states of an actor's layers change, if they change anything.
    pub(crate) fn at_start(actor: &Actor) -> Option<Box<Self>> {
        let mut look: Option<Box<Self>> = None;
        for op in actor.layers.iter().flat_map(|layer| &layer.states[layer.start].pose.ops) {
            look.get_or_insert_default().apply(actor, op);
        }
        look
    }

    /// The joint of a part, a shape or a joint's own meshes: empty for the root, `None` if it is off the body.
    pub fn mount(&self, actor: &Actor, name: &Name) -> Option<Name> {
        self.mounts.get(name).cloned().unwrap_or_else(|| {
            let joint = match actor.names.shape(name) {
                Some(shape) => actor.shapes[shape].joint,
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
            Op::Move(_)
            | Op::Rotate(_)
            | Op::Scale(_)
            | Op::Step(_)
            | Op::Turn(_)
            | Op::Face(_)
            | Op::Toward(..)
            | Op::Ease(_)
            | Op::Play(_)
            | Op::Emit(_)
            | Op::Do(..)
            | Op::Reach(..)
            | Op::Join(_) => {}
        }
    }
}
