//! The one description of AGA2ML: its elements, their attributes, and its operations.
//!
//! The compiler, `minimize`, the editor and the generated documents read this table, and a test
//! holds the builder to it. It is for the crates of this workspace, and is no part of the promised API.
//!
//! To add an attribute, write one entry in its element's rule, and read it in `compile` with
//! `element.number("KEY", d)` or its kin, which apply the range and the default given here.
//! To add an element, write its rule and list it among its parent's `children`.
//!
//! The order of attributes and children is the order in which error messages list them.

mod actor;
mod attribute;
mod body;
mod camera;
mod clip;
mod common;
mod element;
mod flock;
mod gait;
mod lookup;
mod operation;
mod scene;
mod spring;
mod task;
#[cfg(test)]
mod tests;
mod travel;
mod value;
mod version;

pub use actor::ACTOR;
pub use attribute::{AttributeGroup, AttributeRule, Need};
pub(crate) use body::SHEET_SIDE;
pub use body::{SHAPES, SURFACE};
pub use clip::PLAYBACK;
pub use common::{PLACE, RADIUS_ALIASES};
pub use element::{Content, ElementRule};
pub use flock::{BOID, GROUP, STEERING, WORLD};
pub use lookup::{UNKNOWN, element, element_at, elements, holder_of};
pub use operation::{
    Argument, JOINT_OPERATIONS, JOINT_OPERATIONS_2D, OPERATIONS, OperationRule, Usage,
    joint_operation, operation,
};
pub use scene::{AGA3D, INCLUDE, XML};
pub use task::{TASK, TASKS};
pub use value::{FileKind, NameKind, Range, Type};
pub use version::Version;
