//! A tree of boxes that finds the points in a view, however dense or scattered they are.

use super::range::Cone;
use crate::math::transposed;
use glam::{Vec3, Vec4};

/// Four boxes side by side. In the lowest level they are the points themselves.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// Along X, Y and Z. A lane that holds nothing goes from infinity down to minus infinity.
    low: [Vec4; 3],
    high: [Vec4; 3],
}

/// Points, each with an item. A point that is not a number is never found.
#[derive(Debug)]
pub(super) struct Tree<T> {
    /// After a change to these, [`Self::fit`] it.
    pub points: Vec<(Vec3, T)>,
    /// Level by level, from the lowest. Lane `l` of a level's node `n` is node `4n + l` of the level before.
    nodes: Vec<Node>,
    /// Where each level starts.
    levels: Vec<usize>,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self { points: Vec::new(), nodes: Vec::new(), levels: Vec::new() }
    }
}

/// A search, with each number in every lane. It compares squares, which keep the signs of their roots.
struct Search {
    from: [Vec4; 3],
    ahead: [Vec4; 3],
    radius_squared: Vec4,
    cosine_squared: Vec4,
    /// Whether its cone is more than half of all directions.
    is_wide: bool,
}

fn lanes(vector: Vec3) -> [Vec4; 3] {
    [Vec4::splat(vector.x), Vec4::splat(vector.y), Vec4::splat(vector.z)]
}

impl Node {
    /// Holds up to four boxes, given by their lowest and highest corners.
    #[inline]
    fn of(boxes: impl Iterator<Item = (Vec3, Vec3)>) -> Self {
        let (mut lows, mut highs) = ([Vec4::INFINITY; 4], [Vec4::NEG_INFINITY; 4]);
        for (lane, (low, high)) in boxes.enumerate().filter(|(_, (low, _))| !low.is_nan()) {
            lows[lane] = low.extend(0.0);
            highs[lane] = high.extend(0.0);
        }
        let [low, high] = [lows, highs].map(transposed).map(|[x, y, z, _]| [x, y, z]);
        Self { low, high }
    }

    /// The corners of a box around its own.
    #[inline]
    fn bounds(&self) -> (Vec3, Vec3) {
        (self.low.map(Vec4::min_element).into(), self.high.map(Vec4::max_element).into())
    }

    /// A bit for each box that may hold a point in view, and a bit for each whose middle is in view.
    #[inline(always)]
    fn in_view(&self, search: &Search) -> (u32, u32) {
        // No point of a box is nearer than the root of `gap`, or farther ahead than `farthest`.
        let [mut gap, mut farthest, mut middle, mut middle_ahead] = [Vec4::ZERO; 4];
        for axis in 0..3 {
            let (low, high) =
                (self.low[axis] - search.from[axis], self.high[axis] - search.from[axis]);
            let (outside, way) = (low.max(-high).max(Vec4::ZERO), (low + high) * 0.5);
            gap += outside * outside;
            farthest += (low * search.ahead[axis]).max(high * search.ahead[axis]);
            middle += way * way;
            middle_ahead += way * search.ahead[axis];
        }
        let is_seen = |distance: Vec4, ahead: Vec4, length: Vec4| {
            distance.cmple(search.radius_squared)
                & (ahead * ahead.abs()).cmpge(search.cosine_squared * length)
        };
        let may = is_seen(gap, farthest, if search.is_wide { search.radius_squared } else { gap });
        (may.bitmask(), is_seen(middle, middle_ahead, middle).bitmask())
    }
}

/// Orders points so that each run of a power of two lies close together.
fn arrange<T>(points: &mut [(Vec3, T)]) {
    if points.len() <= 4 {
        return;
    }
    // A few points show the longest side well enough.
    let some = points.iter().step_by(points.len().div_ceil(16));
    let (low, high) = some.fold((Vec3::MAX, Vec3::MIN), |(low, high), (point, _)| {
        (low.min(*point), high.max(*point))
    });
    let (axis, half) = ((high - low).max_position(), points.len().next_power_of_two() / 2);
    match axis {
        0 => points.select_nth_unstable_by(half, |a, b| a.0.x.total_cmp(&b.0.x)),
        1 => points.select_nth_unstable_by(half, |a, b| a.0.y.total_cmp(&b.0.y)),
        _ => points.select_nth_unstable_by(half, |a, b| a.0.z.total_cmp(&b.0.z)),
    };
    let (first, second) = points.split_at_mut(half);
    arrange(first);
    arrange(second);
}

impl<T: Copy> Tree<T> {
    /// Reorders its points so that searches are quick. They stay quick while the points move only a little.
    pub fn arrange(&mut self) {
        arrange(&mut self.points);
    }

    /// Makes its boxes hold its points, none of which may be beyond 10¹⁸.
    pub fn fit(&mut self) {
        let Self { points, nodes, levels } = self;
        nodes.clear();
        nodes.extend(points.chunks(4).map(|four| Node::of(four.iter().map(|own| (own.0, own.0)))));
        levels.clear();
        levels.push(0);
        let mut below = 0..nodes.len();
        while below.len() > 1 {
            levels.push(below.end);
            for first in below.clone().step_by(4) {
                let four = &nodes[first..below.end.min(first + 4)];
                nodes.push(Node::of(four.iter().map(Node::bounds)));
            }
            below = below.end..nodes.len();
        }
    }

    /// Offers `test` at least every point within `radius` of `from` and in the cone, until it accepts one.
    #[inline]
    pub fn any(
        &self,
        from: Vec3,
        radius: f32,
        cone: Cone,
        test: &mut impl FnMut(Vec3, T) -> bool,
    ) -> bool {
        // The slack covers the rounding of the exact test.
        let cosine = cone.least_cosine - 1e-4;
        let search = Search {
            from: lanes(from),
            ahead: lanes(cone.ahead),
            radius_squared: Vec4::splat((radius * radius * (1.0 + 1e-4)).min(f32::MAX)),
            cosine_squared: Vec4::splat(cosine * cosine.abs()),
            is_wide: cosine < 0.0,
        };
        let Some(top) = self.nodes.last() else { return false };
        // For each level, the lanes that are left to visit: the likely ones in the low four bits, and then the others.
        // With those first, a search in a dense crowd ends at once.
        let to_visit = |node: &Node| {
            let (may, likely) = node.in_view(&search);
            (may & likely) | (may & !likely) << 4
        };
        let (mut level, mut index, mut above) = (self.levels.len() - 1, 0, [0; 32]);
        let mut left = to_visit(top);
        loop {
            while left == 0 {
                level += 1;
                if level == self.levels.len() {
                    return false;
                }
                index /= 4;
                left = above[level % 32];
            }
            let below = 4 * index + left.trailing_zeros() as usize % 4;
            left &= left - 1;
            if level > 0 {
                above[level % 32] = left;
                level -= 1;
                index = below;
                left = to_visit(&self.nodes[self.levels[level] + below]);
            } else if self.points.get(below).is_some_and(|&(point, item)| test(point, item)) {
                return true;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn point(size: f32) -> impl Strategy<Value = Vec3> {
        prop::array::uniform3(-size..size).prop_map(Vec3::from)
    }

    proptest! {
        #![proptest_config(crate::random::seeded())]

        #[test]
        fn a_search_is_offered_every_point_in_view(
            points in prop::collection::vec(prop_oneof![point(5.0), point(1e4), Just(Vec3::X), Just(Vec3::NAN)], 0..200),
            (from, ahead) in (point(5.0), point(1.0)),
            radius in prop_oneof![0f32..8.0, Just(f32::INFINITY)],
            least_cosine in -1f32..1.0,
        ) {
            let cone = Cone { ahead: ahead.normalize_or(Vec3::Z), least_cosine };
            let mut tree = Tree { points: points.iter().copied().zip(0usize..).collect(), ..Tree::default() };
            tree.arrange();
            tree.fit();
            let mut offered = Vec::new();
            tree.any(from, radius, cone, &mut |_, index| {
                offered.push(index);
                false
            });
            for (index, point) in points.iter().enumerate() {
                let (way, distance) = (*point - from, point.distance(from));
                if distance <= radius && way.dot(cone.ahead) >= least_cosine * distance {
                    prop_assert!(offered.contains(&index));
                } else if distance > radius + 0.1 {
                    prop_assert!(!offered.contains(&index));
                }
            }
        }
    }
}
