//! The shapes that hang from joints.

use crate::Name;
use crate::math::Trs;
use crate::source::Span;
use glam::{UVec2, Vec2, Vec3};
use std::sync::Arc;

/// Red, green and blue in sRGB, and alpha, each from 0 to 1.
pub type Color = [f32; 4];

/// Something drawn at a joint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// Its `ID`, or empty.
    pub name: Name,
    /// The joint that it hangs from. Without one it hangs from the root.
    pub joint: Option<usize>,
    /// The part that it belongs to.
    pub part: Option<usize>,
    /// Where it is in its joint's frame.
    pub place: Trs,
    /// What it is.
    pub geometry: Geometry,
    /// A sprite's `FRAME`s. It is empty for a sheet that is a grid, and for other shapes.
    pub frames: Vec<PackedFrame>,
    /// A text's `FONT`, by its path from the asset root.
    pub font: Option<Name>,
    /// How it looks.
    pub material: Material,
    /// Whether it shows at the start.
    pub visible: bool,
    /// Where it is written.
    pub span: Span,
}

/// One frame of a sprite whose sheet is not a grid. Lengths are pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PackedFrame {
    /// Its top left corner in the image, with Y downward.
    pub corner: UVec2,
    /// Its width and height as it lies in the image.
    pub size: UVec2,
    /// Where its middle is drawn, from the sprite's place, with Y upward.
    pub offset: Vec2,
    /// Whether it lies in the image a quarter turn clockwise from how it is drawn.
    pub rotated: bool,
}

/// Shapes that are off the body until they are attached.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// Its `ID`.
    pub name: Name,
}

/// The form of a shape. Round ones stand along Y, centred.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Geometry {
    /// A box with these half extents.
    Box(Vec3),
    /// A sphere with this radius.
    Sphere(f32),
    /// A cylinder.
    Cylinder {
        /// Its radius.
        radius: f32,
        /// Its whole height.
        height: f32,
    },
    /// A cone, point up.
    Cone {
        /// The radius of its base.
        radius: f32,
        /// Its whole height.
        height: f32,
    },
    /// A cylinder with round ends.
    Capsule {
        /// Its radius.
        radius: f32,
        /// The distance between the centres of its ends.
        height: f32,
    },
    /// Triangles from an OBJ file.
    Mesh(Arc<TriangleMesh>),
    /// A whole glTF file, at rest.
    Gltf {
        /// Its path from the asset root.
        path: Name,
        /// The glTF scene to show.
        scene: usize,
        /// The corners of a box around it.
        bounds: (Vec3, Vec3),
    },
    /// Words that face the camera.
    Text {
        /// The words at the start.
        words: Name,
        /// The height of a line, in two-hundredths of a unit.
        size: f32,
    },
    /// An image, or one frame of a sheet. A pixel is a unit.
    ///
    /// It has `columns * rows` frames. [Packed ones](Shape::frames) count as a single row.
    Sprite {
        /// The image's path from the asset root. Without one, only the states give images.
        image: Option<Name>,
        /// Frames across the sheet.
        columns: u32,
        /// Frames down the sheet.
        rows: u32,
        /// The frame at the start.
        frame: u32,
    },
}

impl Geometry {
    /// The corners of a box around the shape. Text and sprites have none.
    pub fn bounds(&self) -> Option<(Vec3, Vec3)> {
        let half = match *self {
            Self::Box(half) => half,
            Self::Sphere(radius) => Vec3::splat(radius),
            Self::Cylinder { radius, height } | Self::Cone { radius, height } => {
                Vec3::new(radius, height / 2.0, radius)
            }
            Self::Capsule { radius, height } => Vec3::new(radius, height / 2.0 + radius, radius),
            Self::Mesh(ref mesh) => return Some(mesh.bounds),
            Self::Gltf { bounds, .. } => return Some(bounds),
            Self::Text { .. } | Self::Sprite { .. } => return None,
        };
        Some((-half, half))
    }
}

/// The surface of a shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Its `COLOR`, if it has one.
    pub color: Option<Color>,
    /// The path of its image from the asset root.
    pub texture: Option<Name>,
    /// From 0, polished, to 1.
    pub roughness: f32,
    /// From 0 to 1.
    pub metallic: f32,
    /// How much of its colour it gives off as light.
    pub glow: f32,
}

/// Indexed triangles. `normals` and `uvs` are empty, or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TriangleMesh {
    /// The vertices.
    pub positions: Vec<[f32; 3]>,
    /// Their normals.
    pub normals: Vec<[f32; 3]>,
    /// Their texture coordinates, with V downward.
    pub uvs: Vec<[f32; 2]>,
    /// Three for each triangle.
    pub indices: Vec<u32>,
    /// The corners of a box around it.
    pub bounds: (Vec3, Vec3),
}
