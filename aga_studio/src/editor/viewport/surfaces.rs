//! Where a line of sight meets the triangles of the models as they are drawn, and which joint moves that spot.

use aga_bevy::{AgaInstance, Joint};
use aga_core::stage::InstanceId;
use bevy::ecs::system::SystemParam;
use bevy::mesh::VertexAttributeValues::{Float32x3, Float32x4, Uint16x4};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::prelude::*;

/// The nearest spot of a mesh along a ray.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    /// In lengths of the ray's direction.
    pub depth: f32,
    pub instance: InstanceId,
    /// The joint that carries the mesh.
    pub node: Option<usize>,
    /// For a skin, the joint that does most to move that spot.
    pub bone: Option<usize>,
}

/// What can be clicked. The tests of the panel have none.
pub(crate) trait Surfaces {
    /// The start and the direction of the ray are in the world.
    fn nearest(&self, ray: (Vec3, Vec3)) -> Option<Hit>;
}

#[cfg(test)]
impl Surfaces for () {
    fn nearest(&self, _: (Vec3, Vec3)) -> Option<Hit> {
        None
    }
}

/// The meshes of Bevy's world.
#[derive(SystemParam)]
pub(crate) struct Meshes<'w, 's> {
    drawn: Query<
        'w,
        's,
        (Entity, &'static Mesh3d, &'static InheritedVisibility, Option<&'static SkinnedMesh>),
    >,
    places: Query<'w, 's, &'static GlobalTransform>,
    parents: Query<'w, 's, &'static ChildOf>,
    joints: Query<'w, 's, &'static Joint>,
    instances: Query<'w, 's, &'static AgaInstance>,
    meshes: Res<'w, Assets<Mesh>>,
    bind_poses: Res<'w, Assets<SkinnedMeshInverseBindposes>>,
}

impl Surfaces for Meshes<'_, '_> {
    fn nearest(&self, ray: (Vec3, Vec3)) -> Option<Hit> {
        let shown = self.drawn.iter().filter(|(_, _, visibility, _)| visibility.get());
        let hits = shown.filter_map(|(entity, mesh, _, skin)| {
            self.hit(entity, self.meshes.get(mesh)?, skin, ray)
        });
        hits.min_by(|a, b| a.depth.total_cmp(&b.depth))
    }
}

impl Meshes<'_, '_> {
    fn hit(
        &self,
        entity: Entity,
        mesh: &Mesh,
        skin: Option<&SkinnedMesh>,
        ray: (Vec3, Vec3),
    ) -> Option<Hit> {
        let instance = self
            .parents
            .iter_ancestors(entity)
            .find_map(|above| self.instances.get(above).ok())?
            .id();
        let node = self
            .parents
            .iter_ancestors(entity)
            .find_map(|above| self.joints.get(above).ok())
            .map(Joint::index);
        let Ok(Float32x3(points)) = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION) else {
            return None;
        };
        let weights = match (
            skin,
            mesh.try_attribute(Mesh::ATTRIBUTE_JOINT_INDEX),
            mesh.try_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT),
        ) {
            (Some(skin), Ok(Uint16x4(joints)), Ok(Float32x4(weights))) => {
                Some((skin, joints, weights))
            }
            _ => None,
        };
        let shares = |vertex: usize| {
            let own = weights
                .and_then(|(_, joints, weights)| joints.get(vertex).zip(weights.get(vertex)));
            own.into_iter().flat_map(|(joints, weights)| {
                joints.iter().map(|joint| usize::from(*joint)).zip(*weights)
            })
        };
        let placed: Vec<Vec3> = match weights {
            Some((skin, ..)) => {
                let pairs =
                    skin.joints.iter().zip(self.bind_poses.get(&skin.inverse_bindposes)?.iter());
                let bones: Vec<Mat4> = pairs
                    .map(|(joint, bind)| {
                        self.places.get(*joint).map_or(Mat4::ZERO, |at| at.to_matrix() * *bind)
                    })
                    .collect();
                let moved = |(vertex, point): (usize, &[f32; 3])| {
                    shares(vertex)
                        .filter_map(|(bone, weight)| {
                            Some(bones.get(bone)?.transform_point3((*point).into()) * weight)
                        })
                        .sum()
                };
                points.iter().enumerate().map(moved).collect()
            }
            None => {
                let place = self.places.get(entity).ok()?;
                points.iter().map(|point| place.transform_point((*point).into())).collect()
            }
        };
        let order: Vec<usize> = match mesh.try_indices_option().ok()? {
            Some(indices) => indices.iter().collect(),
            None => (0..placed.len()).collect(),
        };
        let met = order.as_chunks::<3>().0.iter().filter_map(|corners| {
            let [a, b, c] = corners.map(|corner| placed.get(corner).copied());
            meet(ray, [a?, b?, c?]).map(|(depth, parts)| (depth, corners, parts))
        });
        let (depth, corners, parts) = met.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let pulls: Vec<(usize, f32)> = corners
            .iter()
            .zip(parts)
            .flat_map(|(corner, part)| {
                shares(*corner).map(move |(bone, weight)| (bone, weight * part))
            })
            .collect();
        let total = |bone: usize| {
            pulls.iter().filter(|(own, _)| *own == bone).map(|(_, pull)| pull).sum::<f32>()
        };
        let strongest =
            pulls.iter().map(|(bone, _)| *bone).max_by(|a, b| total(*a).total_cmp(&total(*b)));
        let bone = skin
            .zip(strongest)
            .and_then(|(skin, bone)| self.joints.get(*skin.joints.get(bone)?).ok());
        Some(Hit { depth, instance, node, bone: bone.map(Joint::index) })
    }
}

/// How far along a ray it meets either side of a triangle, and the share of each corner in that spot.
fn meet((from, along): (Vec3, Vec3), [a, b, c]: [Vec3; 3]) -> Option<(f32, [f32; 3])> {
    let [depth, u, v] =
        (Mat3::from_cols(-along, b - a, c - a).inverse_or_zero() * (from - a)).to_array();
    (depth > 0.0 && u >= 0.0 && v >= 0.0 && u + v <= 1.0).then_some((depth, [1.0 - u - v, u, v]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ray_meets_a_triangle_within_its_edges_and_ahead() {
        let triangle = [Vec3::ZERO, Vec3::X * 4.0, Vec3::Y * 4.0];
        assert_eq!(
            meet((Vec3::new(1.0, 2.0, 6.0), Vec3::Z * -2.0), triangle),
            Some((3.0, [0.25, 0.25, 0.5]))
        );
        assert_eq!(meet((Vec3::new(3.0, 2.0, 6.0), Vec3::NEG_Z), triangle), None);
        assert_eq!(meet((Vec3::new(1.0, 2.0, 6.0), Vec3::Z), triangle), None);
        assert_eq!(meet((Vec3::Z, Vec3::X), triangle), None);
    }
}
