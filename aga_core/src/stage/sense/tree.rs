//! A tree of boxes that finds the points in a view, however dense or scattered they are.

use super::range::Cone;
use glam::{Vec3, Vec4};

/// Four boxes side by side. In the lowest level they are the points themselves.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// Along X, Y and Z. A lane that holds no box is not a number, and so is near nothing.
    center: [Vec4; 3],
    half: [Vec4; 3],
}

/// Points, each with an item.
#[derive(Debug)]
pub(super) struct Tree<T> {
    /// Each four, each sixteen and so on lie close together.
    points: Vec<(Vec3, T)>,
    /// Lane `l` of node `n` is node `4n + l` of the level before.
    levels: Vec<Vec<Node>>,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self { points: Vec::new(), levels: Vec::new() }
    }
}

/// A search, with each number in every lane.
struct Search {
    from: [Vec4; 3],
    ahead: [Vec4; 3],
    radius: Vec4,
    least_cosine: Vec4,
    is_wide: bool,
}

fn lanes(vector: Vec3) -> [Vec4; 3] {
    [Vec4::splat(vector.x), Vec4::splat(vector.y), Vec4::splat(vector.z)]
}

impl Node {
    /// Holds up to four boxes, given by their lowest and highest corners.
    fn of(boxes: impl Iterator<Item = (Vec3, Vec3)>) -> Self {
        let mut node = Self { center: [Vec4::NAN; 3], half: [Vec4::ZERO; 3] };
        for (lane, (low, high)) in boxes.enumerate() {
            let center = low * 0.5 + high * 0.5;
            // The margin covers the rounding of this and of a search.
            let half = high * 0.5 - low * 0.5 + low.abs().max(high.abs()) * 1e-6;
            for axis in 0..3 {
                node.center[axis][lane] = center[axis];
                node.half[axis][lane] = half[axis];
            }
        }
        node
    }

    /// The corners of a box around its own.
    fn bounds(&self) -> (Vec3, Vec3) {
        let (mut low, mut high) = (Vec3::ZERO, Vec3::ZERO);
        for axis in 0..3 {
            let (center, half) = (self.center[axis], self.half[axis]);
            let center = Vec4::select(center.is_nan_mask(), Vec4::splat(center.x), center);
            low[axis] = (center - half).min_element();
            high[axis] = (center + half).max_element();
        }
        (low, high)
    }

    /// A bit for each box that may hold a point in view, and a bit for each whose middle is in view.
    #[inline]
    fn in_view(&self, search: &Search) -> (u32, u32) {
        let [mut gap, mut distance, mut along, mut spread] = [Vec4::ZERO; 4];
        for axis in 0..3 {
            let (way, half) = (self.center[axis] - search.from[axis], self.half[axis]);
            let outside = (way.abs() - half).max(Vec4::ZERO);
            gap += outside * outside;
            distance += way * way;
            along += way * search.ahead[axis];
            spread += half * search.ahead[axis].abs();
        }
        let (gap, distance) = (gap.sqrt(), distance.sqrt());
        // No point of a box is farther ahead than `along + spread`, or nearer than `gap`.
        let length = if search.is_wide { search.radius } else { gap };
        let may = gap.cmple(search.radius) & (along + spread).cmpge(search.least_cosine * length);
        let likely = distance.cmple(search.radius) & along.cmpge(search.least_cosine * distance);
        (may.bitmask(), likely.bitmask())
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
    /// Replaces its points, which must be finite.
    pub fn build(&mut self, points: impl Iterator<Item = (Vec3, T)>) {
        self.points.clear();
        self.points.extend(points);
        arrange(&mut self.points);
        let height = self.points.len().max(2).next_power_of_two().ilog2().div_ceil(2);
        self.levels.resize_with(height as usize, Vec::new);
        for level in 0..self.levels.len() {
            let (lower, upper) = self.levels.split_at_mut(level);
            upper[0].clear();
            match lower.last() {
                Some(nodes) => upper[0]
                    .extend(nodes.chunks(4).map(|four| Node::of(four.iter().map(Node::bounds)))),
                None => upper[0].extend(
                    self.points
                        .chunks(4)
                        .map(|four| Node::of(four.iter().map(|own| (own.0, own.0)))),
                ),
            }
        }
    }

    /// Offers `test` at least every point within `radius` of `from` and in the cone, until it accepts one.
    pub fn any(
        &self,
        from: Vec3,
        radius: f32,
        cone: Cone,
        test: &mut impl FnMut(Vec3, T) -> bool,
    ) -> bool {
        let least_cosine = cone.least_cosine - 1e-4;
        let search = Search {
            from: lanes(from),
            ahead: lanes(cone.ahead),
            radius: Vec4::splat((radius * (1.0 + 1e-5)).min(f32::MAX)),
            least_cosine: Vec4::splat(least_cosine),
            is_wide: least_cosine < 0.0,
        };
        !self.points.is_empty() && self.any_below(self.levels.len() - 1, 0, &search, test)
    }

    fn any_below(
        &self,
        level: usize,
        index: usize,
        search: &Search,
        test: &mut impl FnMut(Vec3, T) -> bool,
    ) -> bool {
        let Some(node) = self.levels[level].get(index) else { return false };
        let (may, likely) = node.in_view(search);
        // The likely boxes come first, so that a search in a dense crowd ends at once.
        let mut left = (may & likely) | (may & !likely) << 4;
        while left != 0 {
            let below = 4 * index + left.trailing_zeros() as usize % 4;
            left &= left - 1;
            let is_found = match level.checked_sub(1) {
                Some(lower) => self.any_below(lower, below, search, test),
                None => self.points.get(below).is_some_and(|&(point, item)| test(point, item)),
            };
            if is_found {
                return true;
            }
        }
        false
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
        #[test]
        fn a_search_is_offered_every_point_in_view(
            points in prop::collection::vec(prop_oneof![point(5.0), point(1e4), Just(Vec3::X)], 0..200),
            (from, ahead) in (point(5.0), point(1.0)),
            radius in prop_oneof![0f32..8.0, Just(f32::INFINITY)],
            least_cosine in -1f32..1.0,
        ) {
            let cone = Cone { ahead: ahead.normalize_or(Vec3::Z), least_cosine };
            let mut tree = Tree::default();
            tree.build(points.iter().copied().zip(0usize..));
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
