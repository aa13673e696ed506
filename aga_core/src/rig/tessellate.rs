//! Shapes as triangles.

use super::{Geometry, TriangleMesh};
use glam::{Vec2, Vec3};
use std::f32::consts::{FRAC_PI_2, TAU};

/// Sides of a round shape.
const SECTORS: u32 = 24;
/// Bands from a pole to the equator.
const BANDS: u32 = 6;

/// A point of an outline that is turned about Y. `x` is the distance from the axis.
#[derive(Clone, Copy)]
struct Ring {
    at: Vec2,
    normal: Vec2,
}

impl Geometry {
    /// The shape's surface, anticlockwise from outside. Text, sprites and glTF files have none here.
    ///
    /// Built-in shapes have normals and texture coordinates. An OBJ mesh has those of its file.
    pub fn triangles(&self) -> Option<TriangleMesh> {
        let mut mesh = TriangleMesh { bounds: self.bounds()?, ..TriangleMesh::default() };
        match *self {
            Self::Box(half) => mesh.add_box(half.abs()),
            Self::Sphere(radius) => mesh.add_capsule(radius, 0.0),
            Self::Capsule { radius, height } => mesh.add_capsule(radius, height),
            Self::Cylinder { radius, height } => mesh.add_frustum(radius, radius, height),
            Self::Cone { radius, height } => mesh.add_frustum(0.0, radius, height),
            Self::Mesh(ref own) => return Some(TriangleMesh::clone(own)),
            Self::Gltf { .. } | Self::Text { .. } | Self::Sprite { .. } => return None,
        }
        Some(mesh)
    }
}

impl TriangleMesh {
    fn add_vertex(&mut self, position: Vec3, normal: Vec3, uv: [f32; 2]) {
        self.positions.push(position.to_array());
        self.normals.push(normal.to_array());
        self.uvs.push(uv);
    }

    fn add_box(&mut self, half: Vec3) {
        let sides = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z].map(|normal| (normal, Vec3::Y));
        for (normal, up) in
            sides.into_iter().chain([(Vec3::Y, Vec3::NEG_Z), (Vec3::NEG_Y, Vec3::Z)])
        {
            let (first, right) = (self.positions.len() as u32, up.cross(normal));
            for [u, v] in [[0.0_f32, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]] {
                self.add_vertex(
                    (normal + right * (2.0 * u - 1.0) + up * (1.0 - 2.0 * v)) * half,
                    normal,
                    [u, v],
                );
            }
            self.indices.extend([0, 1, 2, 0, 2, 3].map(|corner| first + corner));
        }
    }

    fn add_capsule(&mut self, radius: f32, height: f32) {
        let upper = (0..=BANDS).map(|band| {
            let (sin, cos) = libm::sincosf(FRAC_PI_2 * band as f32 / BANDS as f32);
            let normal = Vec2::new(sin, cos);
            Ring { at: normal * radius + Vec2::Y * (height / 2.0), normal }
        });
        let flip = Vec2::new(1.0, -1.0);
        let lower =
            upper.clone().rev().map(|ring| Ring { at: ring.at * flip, normal: ring.normal * flip });
        // A sphere's halves share their equator.
        self.add_lathe(&upper.chain(lower.skip(usize::from(height == 0.0))).collect::<Vec<_>>());
    }

    fn add_frustum(&mut self, top: f32, bottom: f32, height: f32) {
        let y = height / 2.0;
        let side = Vec2::new(height, bottom - top).normalize_or(Vec2::X);
        let ring = |x, y, normal| Ring { at: Vec2::new(x, y), normal };
        if top > 0.0 {
            self.add_lathe(&[ring(0.0, y, Vec2::Y), ring(top, y, Vec2::Y)]);
        }
        self.add_lathe(&[ring(top, y, side), ring(bottom, -y, side)]);
        self.add_lathe(&[ring(bottom, -y, Vec2::NEG_Y), ring(0.0, -y, Vec2::NEG_Y)]);
    }

    /// Turns an outline, which runs from top to bottom. A texture's seam is at the back.
    fn add_lathe(&mut self, rings: &[Ring]) {
        let length: f32 = rings.windows(2).map(|pair| pair[0].at.distance(pair[1].at)).sum();
        let mut along = 0.0;
        let mut above: Option<&Ring> = None;
        for ring in rings {
            let first = self.positions.len() as u32;
            along += above.map_or(0.0, |above| above.at.distance(ring.at));
            let v = if length > 0.0 { along / length } else { 0.0 };
            for sector in 0..=SECTORS {
                let (sin, cos) = libm::sincosf(TAU * (sector % SECTORS) as f32 / SECTORS as f32);
                let turned = |point: Vec2| Vec3::new(-point.x * sin, point.y, -point.x * cos);
                self.add_vertex(
                    turned(ring.at),
                    turned(ring.normal),
                    [sector as f32 / SECTORS as f32, v],
                );
            }
            if let Some(above) = above {
                for low in first..first + SECTORS {
                    let high = low - SECTORS - 1;
                    // On the axis, one triangle of each pair has no area.
                    if ring.at.x != 0.0 {
                        self.indices.extend([high, low, low + 1]);
                    }
                    if above.at.x != 0.0 {
                        self.indices.extend([high, low + 1, high + 1]);
                    }
                }
            }
            above = Some(ring);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f32::consts::PI;

    #[test]
    fn shapes_enclose_their_volumes_and_face_outward() {
        let (radius, height) = (1.0, 3.0);
        for (shape, expected) in [
            (Geometry::Box(Vec3::new(1.0, 2.0, 3.0)), 48.0),
            (Geometry::Sphere(radius), 4.0 * PI / 3.0),
            (Geometry::Cylinder { radius, height }, 3.0 * PI),
            (Geometry::Cone { radius, height }, PI),
            (Geometry::Capsule { radius, height }, 3.0 * PI + 4.0 * PI / 3.0),
        ] {
            let mesh = shape.triangles().unwrap();
            let mut volume = 0.0;
            for corners in mesh.indices.as_chunks::<3>().0 {
                let [a, b, c] = corners.map(|corner| Vec3::from(mesh.positions[corner as usize]));
                let normal = Vec3::from(mesh.normals[corners[0] as usize]);
                assert!(
                    normal.is_normalized() && (b - a).cross(c - a).dot(normal) > 0.0,
                    "{shape:?}"
                );
                volume += a.dot(b.cross(c)) / 6.0;
            }
            assert!((0.96..1.001).contains(&(volume / expected)), "{shape:?} holds {volume}");
        }
    }
}
