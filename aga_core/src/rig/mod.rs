//! What a body is made of: joints, their limits, chains and shapes.

pub(crate) mod humanoid;
pub mod ik;
mod limit;
mod obj;
mod polygon;
pub(crate) mod role;
mod shape;
mod skeleton;
pub(crate) mod spring;
mod tessellate;

pub(crate) use obj::obj_objects;
pub use shape::{Color, Geometry, Material, PackedFrame, Part, Shape, TriangleMesh};
pub use skeleton::*;
