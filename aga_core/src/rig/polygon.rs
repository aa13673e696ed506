//! Cutting a face into triangles.

use glam::{DVec3, Vec3};

/// The most corners of a face that is not a fan. The time to cut one grows faster than its size.
const CONCAVE_CORNERS: usize = 4096;
/// The share of a face's area by which its fan may fold back, since rounding bends straight edges.
const FOLD: f64 = 1e-5;

/// Adds the triangles of a face to `out`, wound as it is. `face` and `out` hold indices of `positions`.
///
/// A face with no area, and any that the fan from its first corner covers, gives that fan.
pub(super) fn triangulate(
    positions: &[[f32; 3]],
    face: &[u32],
    out: &mut Vec<u32>,
) -> Result<(), String> {
    let Some((&first, others)) = face.split_first() else { return Ok(()) };
    let point = |index: u32| positions.get(index as usize).map_or(Vec3::ZERO, |&at| at.into());
    let offset = |index: u32| point(index).as_dvec3() - point(first).as_dvec3();
    // Each is twice a triangle's area, along its normal. Their sum is the face's, even if it is concave.
    let areas = others.windows(2).map(|edge| offset(edge[0]).cross(offset(edge[1])));
    let normal: DVec3 = areas.clone().sum();
    let folded: f64 = areas.map(|area| (-area.dot(normal)).max(0.0)).sum();
    if folded <= FOLD * normal.length_squared() {
        out.extend(others.windows(2).flat_map(|edge| [first, edge[0], edge[1]]));
        return Ok(());
    }
    if face.len() > CONCAVE_CORNERS {
        return Err(format!(
            "the concave face that starts at {} has {} corners, which passes the limit of {CONCAVE_CORNERS}: save the mesh as triangles",
            point(first),
            face.len()
        ));
    }
    // Dropping an axis, unlike turning the face, keeps straight edges straight. The face is seen
    // from its front, since `earcut` winds every triangle counterclockwise.
    let axis = normal.abs().max_position();
    let mirror = normal[axis].signum();
    let flat = face.iter().map(|&index| {
        let at = offset(index);
        [at[(axis + 1) % 3] * mirror, at[(axis + 2) % 3]]
    });
    let mut corners: Vec<usize> = Vec::new();
    earcut::Earcut::<f64>::new().earcut(flat, &[], &mut corners);
    out.extend(corners.into_iter().map(|corner| face[corner]));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::{Quat, Vec2};
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg32;
    use std::f32::consts::TAU;

    fn cut(points: &[Vec3]) -> Result<Vec<u32>, String> {
        let positions: Vec<[f32; 3]> = points.iter().map(|point| point.to_array()).collect();
        let face: Vec<u32> = (0..points.len() as u32).collect();
        let mut out = Vec::new();
        triangulate(&positions, &face, &mut out).map(|()| out)
    }

    /// Checks that the triangles have this area, and that all of it faces along `normal`.
    #[track_caller]
    fn covers(points: &[Vec3], normal: Vec3, expected: f32) {
        let (mut whole, mut facing) = (0.0_f32, 0.0_f32);
        for triangle in cut(points).unwrap().as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|index| points[index as usize]);
            let area = (b - a).cross(c - a) / 2.0;
            whole += area.length();
            facing += area.dot(normal);
        }
        for found in [whole, facing] {
            assert!((found / expected - 1.0).abs() < 1e-3, "{found}, not {expected}: {points:?}");
        }
    }

    fn flat(points: &[[f32; 2]]) -> Vec<Vec3> {
        points.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)).collect()
    }

    fn ring(corners: usize, mut radius: impl FnMut(usize) -> f32) -> Vec<Vec3> {
        let corner = |index: usize| {
            (Vec2::from_angle(TAU * index as f32 / corners as f32) * radius(index)).extend(0.0)
        };
        (0..corners).map(corner).collect()
    }

    #[test]
    fn convex_faces_and_those_with_no_area_are_fans() {
        for points in [
            [[0., 0.], [2., 0.], [3., 1.], [1., 2.], [0., 1.]],
            [[0., 0.], [1., 0.], [2., 0.], [2., 2.], [2., 2.]],
            [[0., 0.], [1., 1.], [3., 3.], [2., 2.], [1., 1.]],
            [[1., 1.]; 5],
        ] {
            assert_eq!(cut(&flat(&points)).unwrap(), [0, 1, 2, 0, 2, 3, 0, 3, 4]);
        }
    }

    #[test]
    fn repeated_and_collinear_points_change_no_area_from_any_first_corner() {
        let top = [[2., 1.], [1., 1.], [1., 1.], [1., 2.], [0., 2.]];
        let bottom = [[0., 1.], [0., 0.], [0., 0.], [1., 0.], [2., 0.]];
        let mut ell = flat(&[top, bottom].concat());
        for normal in [Vec3::Z, Vec3::NEG_Z] {
            for _ in 0..ell.len() {
                covers(&ell, normal, 3.0);
                ell.rotate_left(1);
            }
            ell.reverse();
        }
    }

    #[test]
    fn stars_in_any_plane_keep_their_area_and_winding() {
        let mut random = Pcg32::seed_from_u64(17);
        for _ in 0..500 {
            let corners: usize = random.random_range(4..120);
            let radii: Vec<f32> = (0..corners).map(|_| random.random_range(0.2..3.0)).collect();
            // The star is made of triangles that meet at its centre, all at the same angle.
            let sides: f32 = (0..corners).map(|at| radii[at] * radii[(at + 1) % corners]).sum();
            let area = sides * (TAU / corners as f32).sin() / 2.0;
            let mut vector =
                || Vec3::from_array([0; 3].map(|_| random.random_range(-4.0_f32..4.0)));
            let (turn, shift) = (Quat::from_scaled_axis(vector()), vector());
            let mut star = ring(corners, |index| radii[index]);
            for point in &mut star {
                *point = turn * *point + shift;
            }
            covers(&star, turn * Vec3::Z, area);
            star.reverse();
            covers(&star, turn * Vec3::NEG_Z, area);
        }
    }

    #[test]
    fn only_a_concave_face_has_a_limit() {
        assert_eq!(cut(&ring(5000, |_| 1.0)).unwrap().len(), 3 * 4998);
        let error = cut(&ring(5000, |index| 1.0 + (index % 2) as f32)).unwrap_err();
        assert!(error.contains("5000 corners") && error.contains("4096"), "{error}");
    }
}
