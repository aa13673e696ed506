//! The parts of a body that can rest on the floor.

use super::bones::Anchor;
use crate::math::Trs;
use crate::rig::Skeleton;
use glam::Vec3;

/// An ellipsoid whose axes are those of its joint. With no radii it is a point.
#[derive(Clone, Copy, Debug)]
struct Blob {
    centre: Anchor,
    radii: Vec3,
}

/// The outside of one part of a body. It is never empty.
#[derive(Clone, Debug)]
pub(crate) struct Support(Vec<Blob>);

impl Support {
    /// The points under these joints, at the height of `level`, with the joints placed so and Y up.
    pub fn sole(first: Anchor, others: &[Anchor], world: &[Trs], level: f32) -> Self {
        let under = |anchor: &Anchor| Blob {
            centre: Anchor::fixed(anchor.joint, anchor.at(world).with_y(level), world),
            radii: Vec3::ZERO,
        };
        Self([first].iter().chain(others).map(under).collect())
    }

    /// A ball round a joint.
    pub fn ball(joint: usize, radius: f32, world: &[Trs]) -> Self {
        let radii = (radius / world[joint].scale.abs()).min(Vec3::splat(1e9));
        Self(vec![Blob { centre: Anchor::of(joint), radii }])
    }

    /// What fits in the boxes of [`flesh_of`] a joint.
    pub fn flesh(skeleton: &Skeleton, joint: usize) -> Option<Self> {
        let blobs = flesh_of(skeleton, joint).into_iter().map(|(joint, (low, high))| Blob {
            centre: Anchor { joint, local: low.midpoint(high) },
            radii: (high - low) / 2.0,
        });
        Some(Self(blobs.collect())).filter(|flesh| !flesh.0.is_empty())
    }

    /// The centres of its parts. The first of a sole is its heel.
    pub fn points(&self) -> impl Iterator<Item = Anchor> {
        self.0.iter().map(|blob| blob.centre)
    }

    /// Its lowest height, with the joints placed so and Y up.
    pub fn lowest(&self, world: &[Trs]) -> f32 {
        self.bottoms(world).map(|(_, height)| height).fold(f32::INFINITY, f32::min)
    }

    /// The centre of its lowest part.
    pub fn lowest_point(&self, world: &[Trs]) -> Anchor {
        let lowest = self.bottoms(world).min_by(|a, b| a.1.total_cmp(&b.1));
        lowest.map_or(self.0[0].centre, |(centre, _)| centre)
    }

    fn bottoms<'a>(&'a self, world: &'a [Trs]) -> impl Iterator<Item = (Anchor, f32)> + 'a {
        self.0.iter().map(move |Blob { centre, radii }| {
            let joint = &world[centre.joint];
            let up = joint.rotation.conjugate() * Vec3::Y;
            (*centre, centre.at(world).y - (up * joint.scale * *radii).length())
        })
    }
}

/// The box around a joint's vertices, or else those of the meshes that hang from it, each after its joint.
pub(super) fn flesh_of(skeleton: &Skeleton, joint: usize) -> Vec<(usize, (Vec3, Vec3))> {
    let flesh = |joint: usize| Some((joint, skeleton.joints[joint].art.flesh?));
    let is_own_mesh = |child: &usize| {
        let child = &skeleton.joints[*child];
        child.parent == Some(joint) && child.art.has_mesh
    };
    match flesh(joint) {
        Some(own) => vec![own],
        None => (joint..skeleton.joints.len()).filter(is_own_mesh).filter_map(flesh).collect(),
    }
}
