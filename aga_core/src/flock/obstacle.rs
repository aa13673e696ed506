//! Boxes and spheres, and how boids stay out of them.

use super::settings::Constraints;
use glam::Vec3;
use rstar::{AABB, RTree, RTreeObject, SelectionFunction};
use serde::{Deserialize, Serialize};

/// A solid that boids go around and that hides what is behind it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Obstacle {
    /// A box along the axes.
    Box {
        /// Its least corner.
        min: Vec3,
        /// Its greatest corner.
        max: Vec3,
    },
    /// A ball.
    Sphere {
        /// Its middle.
        center: Vec3,
        /// Its radius.
        radius: f32,
    },
}

impl Obstacle {
    fn corners(&self) -> (Vec3, Vec3) {
        match *self {
            Self::Box { min, max } => (min, max),
            Self::Sphere { center, radius } => (center - radius, center + radius),
        }
    }

    /// Whether it is the right way out and of a size that can be computed with.
    pub(super) fn is_valid(&self) -> bool {
        let (min, max) = self.corners();
        super::in_range(min * 10.0) && super::in_range(max * 10.0) && min.cmple(max).all()
    }

    /// The distance from its surface, negative inside, and the outward normal there.
    pub(super) fn surface(&self, point: Vec3) -> (f32, Vec3) {
        match *self {
            Self::Box { min, max } => {
                let beyond = (min - point).max(point - max);
                let side = (point - (min + max) * 0.5).signum();
                let outside = beyond.max(Vec3::ZERO);
                if let Some(normal) = (outside * side).try_normalize() {
                    return (outside.length(), normal);
                }
                let depth = beyond.max_element();
                let axis = (0..3).find(|&axis| beyond[axis] == depth).unwrap_or(0);
                (depth, Vec3::AXES[axis] * side)
            }
            Self::Sphere { center, radius } => {
                let offset = point.as_dvec3() - center.as_dvec3();
                let distance = offset.length() - f64::from(radius);
                (distance as f32, offset.as_vec3().normalize_or(Vec3::X))
            }
        }
    }

    /// The multiples of `step` at which a line from `from` goes in and comes out.
    fn chord(&self, from: Vec3, step: Vec3) -> Option<(f64, f64)> {
        let (from, step) = (from.as_dvec3(), step.as_dvec3());
        match *self {
            Self::Box { min, max } => {
                let (low, high) = (min.as_dvec3() - from, max.as_dvec3() - from);
                let (mut enter, mut leave) = (f64::NEG_INFINITY, f64::INFINITY);
                for axis in 0..3 {
                    if step[axis] != 0.0 {
                        let (a, b) = (low[axis] / step[axis], high[axis] / step[axis]);
                        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
                    } else if low[axis] >= 0.0 || high[axis] <= 0.0 {
                        return None;
                    }
                }
                (enter <= leave).then_some((enter, leave))
            }
            Self::Sphere { center, radius } => {
                let (offset, square) = (center.as_dvec3() - from, step.length_squared());
                let middle = if square > 0.0 { offset.dot(step) / square } else { 0.0 };
                let radius = f64::from(radius);
                let room = radius * radius - (offset - step * middle).length_squared();
                let half = (room / square).sqrt();
                (room > 0.0).then_some((middle - half, middle + half))
            }
        }
    }

    /// The same shape with every face `margin` further out.
    fn grown(&self, margin: f32) -> Self {
        match *self {
            Self::Box { min, max } => Self::Box { min: min - margin, max: max + margin },
            Self::Sphere { center, radius } => Self::Sphere { center, radius: radius + margin },
        }
    }

    /// How much of the way from `from` to `to` is clear, if not all of it.
    pub(super) fn meets(&self, from: Vec3, to: Vec3) -> Option<f64> {
        let (enter, leave) = self.chord(from, to - from)?;
        (enter < 1.0 && leave > 0.0).then_some(enter.max(0.0))
    }
}

#[derive(Clone, Debug)]
struct Leaf(Obstacle);

impl RTreeObject for Leaf {
    type Envelope = AABB<[f32; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let (min, max) = self.0.corners();
        AABB::from_corners(min.to_array(), max.to_array())
    }
}

struct Segment(Vec3, Vec3);

impl SelectionFunction<Leaf> for Segment {
    fn should_unpack_parent(&self, envelope: &AABB<[f32; 3]>) -> bool {
        let (min, max) = (Vec3::from(envelope.lower()), Vec3::from(envelope.upper()));
        Obstacle::Box { min, max }.meets(self.0, self.1).is_some()
    }

    fn should_unpack_leaf(&self, leaf: &Leaf) -> bool {
        leaf.0.meets(self.0, self.1).is_some()
    }
}

/// The gap that is kept from a surface: well above the rounding of the coordinates.
pub(crate) fn skin(point: Vec3, travel: f32) -> f32 {
    1e-3 + 4e-6 * (point.abs().max_element() + travel)
}

/// All obstacles, in an R-tree. It is always loaded whole, so that equal sets answer in equal order.
#[derive(Clone, Debug)]
pub(crate) struct Terrain(RTree<Leaf>);

impl Terrain {
    pub fn new(obstacles: impl Iterator<Item = Obstacle>) -> Self {
        Self(RTree::bulk_load(obstacles.map(Leaf).collect()))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.size() == 0
    }

    /// Those that may be within `range` of `point`.
    pub fn near(&self, point: Vec3, range: f32) -> impl Iterator<Item = &Obstacle> {
        let around = AABB::from_corners((point - range).to_array(), (point + range).to_array());
        self.0.locate_in_envelope_intersecting(&around).map(|leaf| &leaf.0)
    }

    pub fn blocks(&self, from: Vec3, to: Vec3) -> bool {
        !self.is_empty()
            && self.0.locate_with_selection_function(Segment(from, to)).next().is_some()
    }

    /// How much of `step` a ball can go before it touches an obstacle, and the outward normal there.
    ///
    /// An obstacle that the ball starts in stops it only from going deeper.
    pub fn contact(&self, center: Vec3, step: Vec3, radius: f32) -> Option<(f32, Vec3)> {
        let near = self.near(center + step * 0.5, step.abs().max_element() * 0.5 + radius);
        let contacts = near.map(|obstacle| obstacle.grown(radius)).filter_map(|obstacle| {
            let clear = obstacle.meets(center, center + step)? as f32;
            // Just short of an edge, the nearest face is still the one that is hit.
            let short = step.normalize_or_zero() * skin(center, 0.0) * 0.25;
            let normal = obstacle.surface(center + step * clear - short).1;
            (normal.dot(step) < 0.0).then_some((clear, normal))
        });
        contacts.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn holding(&self, point: Vec3) -> Option<&Obstacle> {
        self.near(point, 0.0).find(|obstacle| obstacle.surface(point).0 < 0.0)
    }

    /// `point`, or if that is inside an obstacle, a near point of the boid's plane that is in none.
    pub(super) fn outside(&self, point: Vec3, constraints: &Constraints) -> Vec3 {
        let Some(first) = self.holding(point) else { return point };
        let ways =
            [first.surface(point).1].into_iter().chain(Vec3::AXES).chain(Vec3::AXES.map(|a| -a));
        let exits = ways.filter_map(|way| {
            let way = (way * constraints.free).try_normalize()?;
            let mut at = point;
            // Obstacles may overlap, so leaving one can mean entering the next.
            for _ in 0..64 {
                let Some(obstacle) = self.holding(at) else { return Some(at) };
                let through = obstacle.chord(at, way)?.1 as f32;
                at += way * (through + 2.0 * skin(at, through));
            }
            None
        });
        let nearest = exits.min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)));
        nearest.unwrap_or_else(|| {
            let corner = Vec3::from(self.0.root().envelope().upper());
            constraints.pin(corner + 2.0 * skin(corner, 0.0))
        })
    }

    /// A velocity near the given one that meets no obstacle for `seconds`.
    ///
    /// An obstacle is convex, so it lies wholly behind the plane that touches it at its nearest
    /// point. A boid that stays before each such plane cannot enter or jump over any of them.
    pub(super) fn slide(
        &self,
        from: Vec3,
        mut velocity: Vec3,
        seconds: f32,
        constraints: &Constraints,
    ) -> Vec3 {
        let travel = constraints.top_speed * seconds;
        let skin = skin(from, travel);
        let surfaces =
            || self.near(from, travel + skin).map(move |obstacle| obstacle.surface(from));
        for _ in 0..3 {
            let mut turned = false;
            for (distance, normal) in surfaces() {
                let excess = -velocity.dot(normal) - (distance - skin) / seconds;
                let outward = normal * constraints.free;
                if excess > 0.0 && outward.length_squared() > 1e-6 {
                    velocity += outward * (excess / outward.length_squared());
                    velocity = velocity.clamp_length_max(constraints.top_speed);
                    turned = true;
                }
            }
            if !turned {
                break;
            }
        }
        // In a corner the surfaces undo each other's corrections, and only slowing down helps.
        let share = surfaces().fold(1.0f32, |share, (distance, normal)| {
            let approach = -velocity.dot(normal) * seconds;
            let room = (distance - skin * 0.5).max(0.0);
            if approach > room { share.min(room / approach) } else { share }
        });
        velocity * share
    }
}
