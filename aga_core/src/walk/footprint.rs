//! The ground that an obstacle or a character covers.

use glam::Vec2;
use serde::Serialize;
use std::sync::LazyLock;

/// A circle on the ground.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Disc {
    pub center: Vec2,
    pub radius: f32,
}

impl Disc {
    pub fn holds(&self, point: Vec2) -> bool {
        self.center.distance_squared(point) <= self.radius * self.radius
    }
}

/// All points within `round` of a rectangle. A box has no `round`, and a disc no `half`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Footprint {
    pub center: Vec2,
    /// The direction of the rectangle's own X.
    pub axis: Vec2,
    pub half: Vec2,
    pub round: f32,
}

impl From<Disc> for Footprint {
    fn from(Disc { center, radius }: Disc) -> Self {
        Self { center, axis: Vec2::X, half: Vec2::ZERO, round: radius }
    }
}

/// `N` directions at equal angles, the first half a step from +X.
fn compass<const N: usize>() -> [Vec2; N] {
    std::array::from_fn(|index| {
        let (sine, cosine) = libm::sincosf((index as f32 + 0.5) / N as f32 * std::f32::consts::TAU);
        Vec2::new(cosine, sine)
    })
}

static COARSE: LazyLock<[Vec2; 12]> = LazyLock::new(compass);
/// A route round a polygon of this many sides is 0.6% longer than one round its circle.
pub(super) static COMPASS: LazyLock<[Vec2; 24]> = LazyLock::new(compass);

impl Footprint {
    fn local(&self, point: Vec2) -> Vec2 {
        let offset = point - self.center;
        Vec2::new(offset.dot(self.axis), offset.dot(self.axis.perp()))
    }

    /// Half the size of the upright rectangle that holds it.
    pub fn extent(&self) -> Vec2 {
        self.axis.abs() * self.half.x + self.axis.perp().abs() * self.half.y + self.round
    }

    /// The distance from its edge, which is negative inside, and the outward normal there.
    pub fn edge(&self, point: Vec2) -> (f32, Vec2) {
        let local = self.local(point);
        let beyond = local.abs() - self.half;
        let outside = beyond.max(Vec2::ZERO);
        let (distance, normal) = match outside.try_normalize() {
            Some(normal) => (outside.length(), normal),
            None if beyond.x >= beyond.y => (beyond.x, Vec2::X),
            None => (beyond.y, Vec2::Y),
        };
        (distance - self.round, self.axis.rotate(normal * local.signum()))
    }

    /// Whether any point of a segment is nearer than `margin`.
    pub fn meets(&self, from: Vec2, to: Vec2, margin: f32) -> bool {
        let (from, to, half) = (self.local(from), self.local(to), self.half);
        let (way, range) = (to - from, self.round + margin);
        // How far the rectangle is from the segment along X, along Y, and square to the segment.
        let apart = (from.min(to) - half).max(-half - from.max(to)).max_element();
        let beside = way.perp_dot(from).abs() - way.perp().abs().dot(half);
        if apart >= range || beside > range * way.length() {
            return false;
        } else if apart < 0.0 && beside <= 0.0 {
            return true;
        }
        let to_end = |end: Vec2| (end.abs() - half).max(Vec2::ZERO).length_squared();
        let to_corner = |corner: Vec2| {
            let share = (corner - from).dot(way) / way.length_squared().max(f32::MIN_POSITIVE);
            corner.distance_squared(from + way * share.clamp(0.0, 1.0))
        };
        let corners = [half, -half, half.with_x(-half.x), half.with_y(-half.y)].map(to_corner);
        corners.into_iter().chain([from, to].map(to_end)).any(|square| square < range * range)
    }

    /// The corners, counter-clockwise, of a polygon whose sides are all `margin` from it.
    pub fn outline(&self, margin: f32) -> impl Iterator<Item = Vec2> {
        let ways: &[Vec2] = if self.round > 0.0 { &*COMPASS } else { &*COARSE };
        // The first direction's X is the cosine of half a step.
        let radius = (self.round + margin) / ways[0].x;
        let Self { center, axis, half, .. } = *self;
        ways.iter().map(move |way| center + axis.rotate(half * way.signum() + *way * radius))
    }
}
