//! What a body shows, apart from its pose.

use crate::Name;
use crate::motion::{Actor, Op};
use crate::rig::Shape;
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

/// What a shape hangs from.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mount {
    /// The instance itself.
    Root,
    /// The joint with this index.
    Joint(usize),
}

impl Mount {
    /// The index of the joint, if it is one.
    pub fn joint(self) -> Option<usize> {
        match self {
            Self::Root => None,
            Self::Joint(joint) => Some(joint),
        }
    }
}

impl Look {
    /// What an actor's `POSE` and the first states of its layers change, if they change anything.
    pub(crate) fn at_start(actor: &Actor) -> Option<Box<Self>> {
        let mut look: Option<Box<Self>> = None;
        let of_states = actor.layers.iter().flat_map(|layer| &layer.states[layer.start].pose.ops);
        for op in actor.pose.ops.iter().chain(of_states) {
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

    /// Whether a joint shows. One that does not hides all that hangs from it, and from the joints below it.
    #[doc(hidden)]
    pub fn shows_joint(&self, actor: &Actor, joint: &Name) -> bool {
        // If a shape has the joint's name, the operation meant the shape.
        self.shown.get(joint) != Some(&false)
            || actor.shapes.iter().any(|shape| shape.name == *joint)
    }

    /// Whether the model's meshes at a joint show, as long as the joint does.
    #[doc(hidden)]
    pub fn shows_meshes(&self, joint: &Name) -> bool {
        !self.hidden && self.mounts.get(joint) != Some(&None)
    }

    /// Whether one of the actor's shapes shows, as long as it is mounted on something that does.
    #[doc(hidden)]
    pub fn shows_shape(&self, actor: &Actor, shape: &Shape) -> bool {
        !self.hidden
            && self.shown.get(&shape.name).copied().unwrap_or(shape.visible)
            && part_of(actor, shape).is_none_or(|part| self.shown.get(part) != Some(&false))
    }

    /// What one of the actor's shapes hangs from, unless it is off the body.
    #[doc(hidden)]
    pub fn shape_mount(&self, actor: &Actor, shape: &Shape) -> Option<Mount> {
        let part = part_of(actor, shape);
        let joint = match self.mounts.get(&shape.name).or_else(|| self.mounts.get(part?)) {
            Some(mount) => actor.skeleton.find(mount.as_ref()?),
            None if part.is_some() => return None,
            None => shape.joint,
        };
        Some(joint.map_or(Mount::Root, Mount::Joint))
    }

    pub(crate) fn apply(&mut self, actor: &Actor, op: &Op) {
        let own = |name| actor.names.own_name(&actor.skeleton, name).clone();
        match op {
            Op::Text(shape, words) => drop(self.texts.insert(shape.clone(), words.clone())),
            Op::Show(name, shown) => drop(self.shown.insert(own(name), *shown)),
            Op::Attach(part, joint) => drop(self.mounts.insert(part.clone(), Some(joint.clone()))),
            Op::Detach(part) => drop(self.mounts.insert(own(part), None)),
            Op::Replace(old, part) => {
                if let Some(joint) = self.mount(actor, &own(old)) {
                    self.mounts.insert(own(old), None);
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
            | Op::Arc(_)
            | Op::Walk(..)
            | Op::Noise(..)
            | Op::Ease(_)
            | Op::Play(_)
            | Op::Emit(_)
            | Op::Do(..)
            | Op::Reach(..)
            | Op::Join(_)
            | Op::Cut(_)
            | Op::Glide(_) => {}
        }
    }
}

fn part_of<'a>(actor: &'a Actor, shape: &Shape) -> Option<&'a Name> {
    actor.parts.get(shape.part?).map(|part| &part.name)
}
