//! From a pose to the matrices that a renderer skins a mesh with.

use super::vectors::{Vectors, Work, with_widest};
use crate::cache;
use crate::math::{Trs, transposed};
use crate::motion::Actor;
use crate::motion::actor::tables::{Extent, Link};
use glam::{Mat4, Vec3, Vec4};

/// One of the matrices of a mesh's skin.
#[derive(Clone, Copy, Debug)]
pub struct SkinJoint {
    /// Its place among them.
    pub slot: usize,
    /// The joint of the actor that moves it.
    pub joint: usize,
    /// From the mesh's frame to that joint's.
    pub inverse_bind: Mat4,
    /// The corners of a box around the vertices that it moves, in the mesh's frame, if that is known.
    pub vertices: Option<(Vec3, Vec3)>,
}

/// How an actor's joints move one mesh.
#[derive(Clone, Debug)]
pub struct Skin {
    whole: Box<[Binding]>,
    /// The same, with each finger at rest on its hand.
    fingerless: Box<[Binding]>,
    /// No vertex is farther from a joint that moves it, at the scales of the rest pose.
    flesh: Option<f32>,
}

#[derive(Clone, Copy, Debug)]
struct Binding {
    inverse_bind: Mat4,
    /// An index into [`Skinner::world`].
    frame: u32,
    slot: u32,
}

impl Skin {
    /// Only the matrices that some vertex uses need be given.
    pub fn new(actor: &Actor, joints: impl IntoIterator<Item = SkinJoint>) -> Self {
        let (links, rest) = (&actor.tables().links, &actor.skeleton.rest);
        let (mut whole, mut fingerless, mut flesh) = (Vec::new(), Vec::new(), Some(0.0f32));
        for own in joints.into_iter().filter(|own| own.joint < links.len()) {
            let frame = own.joint as u32 + 1;
            let mut binding =
                Binding { inverse_bind: own.inverse_bind, frame, slot: own.slot as u32 };
            whole.push(binding);
            while let Some(joint) = (binding.frame as usize).checked_sub(1)
                && links[joint].is_finger
            {
                binding.inverse_bind = rest[joint].matrix() * binding.inverse_bind;
                binding.frame = links[joint].above;
            }
            fingerless.push(binding);
            flesh = flesh.zip(own.vertices).map(|(flesh, (low, high))| {
                let corners = crate::math::corners(low, high).into_iter();
                let lengths =
                    corners.map(|corner| own.inverse_bind.transform_point3(corner).length());
                flesh.max(lengths.fold(0.0, f32::max) * links[own.joint].rest_scale)
            });
        }
        Self { whole: whole.into(), fingerless: fingerless.into(), flesh }
    }

    /// The radius of a sphere round the root that holds the mesh in any pose of this extent, if that is known.
    #[inline]
    pub fn radius(&self, extent: Extent) -> Option<f32> {
        Some(extent.reach + extent.growth * self.flesh?)
    }

    /// The place of one of the matrices that [`Skinner::fill`] writes.
    pub fn any_slot(&self) -> Option<usize> {
        self.whole.first().map(|binding| binding.slot as usize)
    }
}

/// Works out the skins of one body after another. Keep one for each thread.
#[derive(Clone, Debug, Default)]
pub struct Skinner {
    /// For each four joints, the nine numbers of their turned and scaled axes, each for all four.
    axes: Vec<[[f32; 4]; 9]>,
    /// The root and then each joint, in the world.
    world: Vec<Mat4>,
    has_fingers: bool,
}

impl Skinner {
    /// Takes the pose of the next body, whose root is at `root`. Meanwhile the processor fetches the matrices `to_fill`.
    pub fn place(
        &mut self,
        actor: &Actor,
        pose: &[Trs],
        root: Mat4,
        has_fingers: bool,
        to_fill: &[&[Mat4]],
    ) {
        self.has_fingers = has_fingers;
        with_widest(Place { skinner: self, links: &actor.tables().links, pose, root, to_fill });
    }

    /// Writes the matrices of one of that body's meshes. It leaves alone those that no vertex uses.
    pub fn fill(&self, skin: &Skin, matrices: &mut [Mat4]) {
        let bindings = if self.has_fingers { &skin.whole } else { &skin.fingerless };
        with_widest(Fill { world: &self.world, bindings, matrices });
    }
}

/// The three axes of four placements, number by number.
#[inline(always)]
fn axes_of([a, b, c, d]: [&Trs; 4]) -> [[f32; 4]; 9] {
    let [x, y, z, w] =
        transposed([a.rotation.into(), b.rotation.into(), c.rotation.into(), d.rotation.into()]);
    let [along_x, along_y, along_z, _] = transposed([
        a.scale.extend(0.0),
        b.scale.extend(0.0),
        c.scale.extend(0.0),
        d.scale.extend(0.0),
    ]);
    let (x2, y2, z2) = (x + x, y + y, z + z);
    let (xx, yy, zz) = (x * x2, y * y2, z * z2);
    let (xy, xz, yz) = (x * y2, x * z2, y * z2);
    let (wx, wy, wz) = (w * x2, w * y2, w * z2);
    [
        ((Vec4::ONE - (yy + zz)) * along_x).to_array(),
        ((xy + wz) * along_x).to_array(),
        ((xz - wy) * along_x).to_array(),
        ((xy - wz) * along_y).to_array(),
        ((Vec4::ONE - (xx + zz)) * along_y).to_array(),
        ((yz + wx) * along_y).to_array(),
        ((xz + wy) * along_z).to_array(),
        ((yz - wx) * along_z).to_array(),
        ((Vec4::ONE - (xx + yy)) * along_z).to_array(),
    ]
}

/// A direction of a frame, in the world, plus `start`.
#[inline(always)]
fn carried(vectors: impl Vectors, frame: &Mat4, [x, y, z]: [f32; 3], start: Vec4) -> Vec4 {
    let sum = vectors.mul_add(frame.x_axis, x, start);
    vectors.mul_add(frame.z_axis, z, vectors.mul_add(frame.y_axis, y, sum))
}

struct Place<'a> {
    skinner: &'a mut Skinner,
    links: &'a [Link],
    pose: &'a [Trs],
    root: Mat4,
    to_fill: &'a [&'a [Mat4]],
}

impl Work for Place<'_> {
    #[inline(always)]
    fn run(self, vectors: impl Vectors) {
        let Skinner { axes, world, has_fingers } = self.skinner;
        let count = self.links.len().min(self.pose.len());
        let (links, pose) = (&self.links[..count], &self.pose[..count]);
        axes.resize(count.div_ceil(4), [[0.0; 4]; 9]);
        for (axes, four) in axes.iter_mut().zip(pose.chunks(4)) {
            let last = four.len() - 1;
            *axes = axes_of([&four[0], &four[last.min(1)], &four[last.min(2)], &four[last]]);
        }
        world.resize(count + 1, Mat4::IDENTITY);
        let (world, axes, has_fingers) = (&mut world[..], &axes[..], *has_fingers);
        world[0] = self.root;
        for (index, (link, local)) in links.iter().zip(pose).enumerate() {
            for matrix in self.to_fill.iter().filter_map(|matrices| matrices.get(index)) {
                cache::fetch_bytes(matrix, 0..1);
            }
            if link.is_finger && !has_fingers {
                continue;
            }
            let (above, own, lane) = (world[link.above as usize], &axes[index / 4], index % 4);
            world[index + 1] = Mat4::from_cols(
                carried(vectors, &above, [own[0][lane], own[1][lane], own[2][lane]], Vec4::ZERO),
                carried(vectors, &above, [own[3][lane], own[4][lane], own[5][lane]], Vec4::ZERO),
                carried(vectors, &above, [own[6][lane], own[7][lane], own[8][lane]], Vec4::ZERO),
                carried(vectors, &above, local.translation.to_array(), above.w_axis),
            );
        }
    }
}

struct Fill<'a> {
    world: &'a [Mat4],
    bindings: &'a [Binding],
    matrices: &'a mut [Mat4],
}

impl Work for Fill<'_> {
    #[inline(always)]
    fn run(self, vectors: impl Vectors) {
        for binding in self.bindings {
            if let Some(frame) = self.world.get(binding.frame as usize)
                && let Some(matrix) = self.matrices.get_mut(binding.slot as usize)
            {
                *matrix = vectors.product(frame, &binding.inverse_bind);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::vectors::Plain;
    use super::*;
    use crate::math::euler;
    use crate::rig::Joint;
    use proptest::prelude::*;

    fn vector(size: f32) -> impl Strategy<Value = Vec3> {
        prop::array::uniform3(-size..size).prop_map(Vec3::from)
    }

    fn placement() -> impl Strategy<Value = Trs> {
        (vector(1.0), vector(180.0), vector(1.3)).prop_map(|(translation, angles, scale)| Trs {
            translation,
            rotation: euler(angles),
            scale,
        })
    }

    proptest! {
        #![proptest_config(crate::random::seeded())]

        #[test]
        fn a_skin_is_the_product_of_its_line_and_stays_in_its_sphere(
            joints in prop::collection::vec((0..100usize, placement(), placement(), placement()), 1..12),
            root in placement(),
            vertex in vector(1.0),
        ) {
            let mut actor = Actor::default();
            for (index, (parent, rest, ..)) in joints.iter().enumerate() {
                let parent = (parent % (index + 1)).checked_sub(1);
                actor.skeleton.push(Joint::new("J".into(), parent), *rest);
            }
            let pose: Vec<_> = joints.iter().map(|joint| joint.2).collect();
            let last = joints.len() - 1;
            let skin = Skin::new(&actor, joints.iter().enumerate().map(|(joint, own)| SkinJoint {
                slot: last - joint,
                joint,
                inverse_bind: own.3.matrix(),
                vertices: Some((vertex, vertex)),
            }));
            let (mut skinner, root) = (Skinner::default(), root.matrix());
            let [mut widest, mut plain] = [(); 2].map(|()| vec![Mat4::ZERO; joints.len()]);
            skinner.place(&actor, &pose, root, true, &[]);
            skinner.fill(&skin, &mut widest);
            Place { skinner: &mut skinner, links: &actor.tables().links, pose: &pose, root, to_fill: &[] }.run(Plain);
            Fill { world: &skinner.world, bindings: &skin.whole, matrices: &mut plain }.run(Plain);

            let radius = skin.radius(actor.tables().extent(&pose, &mut Vec::new())).unwrap();
            for (joint, own) in joints.iter().enumerate() {
                let line = actor.skeleton.line_from(joint);
                let in_model = line.fold(own.3.matrix(), |inner, joint| pose[joint].matrix() * inner);
                prop_assert!(widest[last - joint].abs_diff_eq(root * in_model, 1e-3));
                prop_assert!(plain[last - joint].abs_diff_eq(root * in_model, 1e-3));
                prop_assert!(in_model.transform_point3(vertex).length() <= radius * 1.0001);
            }
        }
    }
}
