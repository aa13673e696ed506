//! The obstacles as walkers meet them.

use super::footprint::{Disc, Footprint};
use crate::flock::{Obstacle, skin};
use crate::math::{Trs, bounds, corners, digest_of};
use glam::{Vec2, Vec3, Vec3Swizzles};
use rstar::{AABB, ParentNode, RTree, RTreeNode, RTreeObject};
use smallvec::SmallVec;

/// A walker passes over whatever is lower than this.
const SOLE: f32 = 0.02;
/// It passes under whatever leaves it this many of its radii.
const HEADROOM: f32 = 3.0;
/// A walker with no `CLEARANCE` still keeps this far from obstacles.
const SLIMMEST: f32 = 0.01;

/// An obstacle in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Solid {
    /// Of a ball, the widest.
    footprint: Footprint,
    bottom: f32,
    top: f32,
}

impl Solid {
    /// An obstacle of a scene that stands at `frame`. In a tilted scene, a box counts as the upright one that holds it.
    pub fn new(obstacle: &Obstacle, frame: &Trs) -> Self {
        match *obstacle {
            Obstacle::Sphere { center, radius } => {
                let (center, radius) =
                    (frame.point(center), radius * frame.scale.abs().max_element());
                let footprint = Disc { center: center.xz(), radius }.into();
                Self { footprint, bottom: center.y - radius, top: center.y + radius }
            }
            Obstacle::Box { min, max } => {
                let in_world = corners(min, max).map(|corner| frame.point(corner));
                let (low, high) = bounds(in_world).unwrap_or((min, max));
                let (axis, size) = if (frame.rotation * Vec3::Y).y > 0.9999 {
                    (frame.rotation * Vec3::X, (max - min) * frame.scale.abs())
                } else {
                    (Vec3::X, high - low)
                };
                let (center, axis) = (low.midpoint(high).xz(), axis.xz().normalize_or(Vec2::X));
                let footprint = Footprint { center, axis, half: size.xz() / 2.0, round: 0.0 };
                Self { footprint, bottom: low.y, top: high.y }
            }
        }
    }

    /// The ground that it covers between two heights, if any.
    fn between(&self, low: f32, high: f32) -> Option<Footprint> {
        let (middle, radius) = (self.bottom.midpoint(self.top), self.footprint.round);
        let off = middle - middle.max(low).min(high);
        let round = (radius * radius - off * off).max(0.0).sqrt();
        (self.top > low && self.bottom < high).then_some(Footprint { round, ..self.footprint })
    }
}

#[derive(Debug)]
struct Leaf {
    index: usize,
    solid: Solid,
}

impl RTreeObject for Leaf {
    type Envelope = AABB<[f32; 2]>;

    fn envelope(&self) -> Self::Envelope {
        let (center, extent) = (self.solid.footprint.center, self.solid.footprint.extent());
        AABB::from_corners((center - extent).to_array(), (center + extent).to_array())
    }
}

/// Picks what may be within `margin` of a segment.
struct Along {
    middle: Vec2,
    /// From the middle to an end.
    half: Vec2,
    margin: f32,
}

impl Along {
    fn may_meet(&self, envelope: &AABB<[f32; 2]>) -> bool {
        let (low, high) = (Vec2::from(envelope.lower()), Vec2::from(envelope.upper()));
        let (offset, extent) = (low.midpoint(high) - self.middle, (high - low) / 2.0 + self.margin);
        offset.abs().cmple(extent + self.half.abs()).all()
            & (self.half.perp_dot(offset).abs() <= self.half.perp().abs().dot(extent))
    }

    /// The first answer that `ask` gives for what it picks under a node.
    fn find<T>(
        &self,
        node: &ParentNode<Leaf>,
        ask: &mut impl FnMut(&Leaf) -> Option<T>,
    ) -> Option<T> {
        node.children().iter().find_map(|child| match child {
            RTreeNode::Leaf(leaf) if self.may_meet(&leaf.envelope()) => ask(leaf),
            RTreeNode::Parent(node) if self.may_meet(&node.envelope()) => self.find(node, ask),
            RTreeNode::Leaf(_) | RTreeNode::Parent(_) => None,
        })
    }
}

/// Every obstacle of a stage.
#[derive(Debug, Default)]
pub(crate) struct Floor {
    solids: Vec<Solid>,
    /// It is always loaded whole, so that equal lists answer in equal order.
    tree: RTree<Leaf>,
    /// Of `solids`.
    digest: u64,
}

impl Floor {
    /// Makes these its obstacles. That is quick if they are the same as before.
    pub fn set(&mut self, solids: impl Iterator<Item = Solid> + Clone) {
        let solids = solids.filter(|solid| {
            (solid.footprint.center.abs() + solid.footprint.extent()).cmplt(Vec2::splat(1e15)).all()
        });
        if self.digest != 0 && solids.clone().eq(self.solids.iter().copied()) {
            return;
        }
        self.solids = solids.collect();
        let leaves = self.solids.iter().enumerate().map(|(index, &solid)| Leaf { index, solid });
        self.tree = RTree::bulk_load(leaves.collect());
        self.digest = self.solids.iter().fold(1, |sum, Solid { footprint, bottom, top }| {
            let Footprint { center, axis, half, round } = footprint;
            digest_of(&(sum, center, axis, half, round, bottom, top))
        });
    }

    /// The floor for a walker of this radius who stands here.
    pub fn field(&self, position: Vec3, radius: f32) -> Field<'_> {
        let skin = skin(position, 0.0);
        let (radius, low) = (radius.max(SLIMMEST).max(4.0 * skin), position.y + SOLE + skin);
        Field {
            floor: self,
            radius,
            skin,
            low,
            high: low + radius * HEADROOM,
            discs: SmallVec::new(),
        }
    }
}

/// What one walker must go round.
#[derive(Clone, Debug)]
pub(crate) struct Field<'a> {
    floor: &'a Floor,
    pub(super) radius: f32,
    /// A distance well above the rounding of coordinates here.
    pub(super) skin: f32,
    /// The heights that its body takes up.
    low: f32,
    high: f32,
    /// More to go round than the obstacles.
    pub(super) discs: SmallVec<[Disc; 2]>,
}

impl Field<'_> {
    /// A number that changes when the obstacles do.
    pub(super) fn version(&self) -> u64 {
        self.floor.digest
    }

    /// The first answer that `ask` gives for what may be within `margin` of a segment.
    ///
    /// With each footprint it is given a number that nothing else has.
    pub(super) fn find_near<T>(
        &self,
        [from, to]: [Vec2; 2],
        margin: f32,
        mut ask: impl FnMut(usize, Footprint) -> Option<T>,
    ) -> Option<T> {
        let along = Along { middle: from.midpoint(to), half: (to - from) / 2.0, margin };
        let mut discs = (self.floor.solids.len()..).zip(&self.discs);
        discs.find_map(|(key, disc)| ask(key, (*disc).into())).or_else(|| {
            let mut ask = |leaf: &Leaf| ask(leaf.index, leaf.solid.between(self.low, self.high)?);
            along.find(self.floor.tree.root(), &mut ask)
        })
    }

    /// Something that the walker would touch on a straight way.
    pub(super) fn blocker(&self, from: Vec2, to: Vec2) -> Option<(usize, Footprint)> {
        // A walker that slides along a wall is a skin nearer than its radius, and is not blocked by that wall.
        let margin = self.radius - 2.0 * self.skin;
        self.find_near([from, to], margin, |key, footprint| {
            footprint.meets(from, to, margin).then_some((key, footprint))
        })
    }

    pub(super) fn is_clear(&self, from: Vec2, to: Vec2) -> bool {
        self.blocker(from, to).is_none()
    }

    /// `point` if the walker can stand there, or else a place nearby where it can.
    pub(super) fn nearest_free(&self, point: Vec2) -> Option<Vec2> {
        let Some((_, first)) = self.blocker(point, point) else { return Some(point) };
        let (distance, outward) = first.edge(point);
        let straight_out = point + outward * (self.radius + self.skin - distance);
        if self.is_clear(straight_out, straight_out) {
            return Some(straight_out);
        }
        // It is in a corner, or where obstacles overlap, so look in ever wider rings.
        let rings = std::iter::successors(Some(self.radius / 4.0), |radius| Some(radius * 1.5));
        let around = rings
            .take(24)
            .flat_map(|radius| super::footprint::COMPASS.map(|way| point + way * radius));
        around.into_iter().find(|place| self.is_clear(*place, *place))
    }
}
