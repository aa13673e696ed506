//! What a body is made of: joints, their limits, shapes and glTF models.

pub mod ik;
mod limit;
pub mod model;
pub mod retarget;
mod shape;
mod skeleton;
mod tessellate;

pub use shape::{Color, Geometry, Material, Part, Shape, TriangleMesh};
pub use skeleton::*;
