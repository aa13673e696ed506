//! What a body is made of: joints, their limits, chains and shapes.

pub mod ik;
mod limit;
mod obj;
mod shape;
mod skeleton;
mod tessellate;

pub(crate) use obj::obj_objects;
pub use shape::{Color, Geometry, Material, Part, Shape, TriangleMesh};
pub use skeleton::*;
