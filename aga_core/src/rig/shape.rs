//! The shapes that hang from joints.

use crate::Name;
use crate::math::Trs;
use crate::source::Span;
use glam::Vec3;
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
    /// How it looks.
    pub material: Material,
    /// Whether it shows at the start.
    pub visible: bool,
    /// Where it is written.
    pub span: Span,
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

impl TriangleMesh {
    /// Reads an OBJ file, or one object of it.
    pub(crate) fn from_obj(bytes: &[u8], object: Option<&str>) -> Result<Self, String> {
        let text = crate::source::decode(bytes).0.replace('\r', "\n");
        let options = tobj::LoadOptions {
            single_index: true,
            triangulate: true,
            ignore_points: true,
            ignore_lines: true,
        };
        let (models, _) =
            tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default()))
                .map_err(|error| format!("it is not a valid OBJ file ({error})"))?;
        let mut whole = Self::default();
        for model in models.iter().filter(|model| object.is_none_or(|name| model.name == name)) {
            let (mesh, first) = (&model.mesh, whole.positions.len() as u32);
            whole.positions.extend(mesh.positions.as_chunks().0);
            whole.normals.extend(mesh.normals.as_chunks().0);
            whole.uvs.extend(mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| [u, 1.0 - v]));
            whole.indices.extend(mesh.indices.iter().map(|index| first + index));
        }
        if whole.indices.is_empty() {
            let names: Vec<_> =
                models.iter().take(8).map(|model| format!("`{}`", model.name)).collect();
            return Err(match object {
                Some(name) => format!(
                    "it has no faces in an object `{name}`; its objects are {}",
                    names.join(", ")
                ),
                None => "it has no faces".into(),
            });
        }
        if whole.positions.as_flattened().iter().any(|number| !number.is_finite()) {
            return Err("a vertex is not a finite number".into());
        }
        if whole.normals.len() != whole.positions.len() {
            whole.normals.clear();
        }
        if whole.uvs.len() != whole.positions.len() {
            whole.uvs.clear();
        }
        let points = whole.positions.iter().map(|&point| Vec3::from(point));
        whole.bounds = crate::math::bounds(points).unwrap_or_default();
        Ok(whole)
    }
}
