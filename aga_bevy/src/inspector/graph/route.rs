//! The curve of each arrow, and the place of its label.

use super::Diagram;
use super::digest::TITLE;
use super::space::Space;
use bevy_egui::egui::{Pos2, Rect, Vec2, vec2};
use std::collections::BTreeMap;

/// How far a node's first loop rises above it.
pub(super) const LOOP_FIRST: f32 = 28.0;
/// How much higher each further loop rises.
pub(super) const LOOP_STEP: f32 = 20.0;
/// The pieces that a curve is drawn in.
const PIECES: usize = 24;
/// Arrows longer than this cross too much to be worth steering.
const STEERED: f32 = 900.0;
/// How far the middle of an arrow may be moved aside to miss other nodes, best first.
const DETOURS: [f32; 7] = [0.0, 44.0, -44.0, 72.0, -72.0, 110.0, -110.0];

/// An edge as it is drawn, in the diagram's units.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub edge: usize,
    /// From the border of one node to the border of the other.
    pub points: [Pos2; PIECES + 1],
    pub label: Rect,
    /// Holds the points and the label.
    pub bounds: Rect,
}

impl Route {
    pub fn distance(&self, point: Pos2) -> f32 {
        let to_piece = |(a, b): (&Pos2, &Pos2)| {
            let along = *b - *a;
            let part = (point - *a).dot(along) / along.length_sq().max(1e-6);
            point.distance(*a + along * part.clamp(0.0, 1.0))
        };
        let pieces = self.points.iter().zip(&self.points[1..]);
        pieces.map(to_piece).fold(self.label.distance_to_pos(point), f32::min)
    }
}

/// A cubic Bézier curve.
#[derive(Clone, Copy)]
struct Curve([Pos2; 4]);

impl Curve {
    /// From `a` to `b`, with its middle moved by `aside`.
    fn bowed(a: Pos2, b: Pos2, aside: Vec2) -> Self {
        let lift = aside * (4.0 / 3.0);
        Self([a, a.lerp(b, 0.25) + lift, a.lerp(b, 0.75) + lift, b])
    }

    /// The loop of this rank above a node. Each encloses those before it.
    fn above(node: Rect, rank: usize) -> Self {
        let rank = rank as f32;
        let foot = vec2((10.0 + 7.0 * rank).min(node.width() / 2.0 - 6.0), 0.0);
        let (out, up) = (22.0 + 14.0 * rank, (LOOP_FIRST + LOOP_STEP * rank) * (4.0 / 3.0));
        let (a, b) = (node.center_top() - foot, node.center_top() + foot);
        Self([a, a + vec2(-out, -up), b + vec2(out, -up), b])
    }

    fn at(self, t: f32) -> Pos2 {
        let [a, b, c, d] = self.0;
        let (e, f, g) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
        e.lerp(f, t).lerp(f.lerp(g, t), t)
    }

    /// Where it leaves a node, between its middle and the end `inside`.
    fn border(self, node: Rect, mut inside: f32) -> f32 {
        let (node, mut outside) = (node.expand(1.5), 0.5_f32);
        for _ in 0..12 {
            let middle = (inside + outside) / 2.0;
            if node.contains(self.at(middle)) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        outside
    }

    fn points(self, from: f32, to: f32) -> [Pos2; PIECES + 1] {
        std::array::from_fn(|index| self.at(from + (to - from) * index as f32 / PIECES as f32))
    }
}

/// What an arrow aims at: a box, or the spot of a frame's border that is nearest to the other end.
fn target(own: Rect, is_frame: bool, other: Rect) -> Rect {
    if !is_frame {
        own
    } else if own.contains_rect(other) {
        Rect::from_min_size(own.min, vec2(own.width().min(80.0), TITLE))
    } else {
        let nearest = own.shrink(1.0).clamp(other.center());
        // Clear of the corners, where it would be unclear which frame is meant.
        let along = own.shrink(TITLE).clamp(nearest);
        let is_beside = !own.x_range().contains(other.center().x);
        let spot =
            if is_beside { Pos2::new(nearest.x, along.y) } else { Pos2::new(along.x, nearest.y) };
        Rect::from_center_size(spot, Vec2::splat(2.0))
    }
}

/// The routes of the edges, given a box for each node and a label's size for each edge. They may cross frames.
pub(super) fn routes(
    diagram: &Diagram,
    boxes: &[Rect],
    labels: &[Vec2],
    is_frame: impl Fn(usize) -> bool,
) -> Vec<Route> {
    let mut pairs = BTreeMap::<(usize, usize), Vec<usize>>::new();
    for (index, edge) in diagram.sound_edges() {
        pairs.entry((edge.from.min(edge.to), edge.from.max(edge.to))).or_default().push(index);
    }
    let (mut nodes, mut written) = (Space::default(), Space::default());
    let solid =
        boxes.iter().enumerate().filter(|(node, rect)| rect.is_positive() && !is_frame(*node));
    solid.for_each(|(_, rect)| nodes.take(*rect));
    let mut routes = Vec::with_capacity(diagram.edges.len());
    // A loop's label has only one place, so loops choose first.
    let (loops, others): (Vec<_>, Vec<_>) =
        pairs.into_iter().partition(|((low, high), _)| low == high);
    for ((low, high), mut edges) in loops.into_iter().chain(others) {
        edges.sort_by_key(|&edge| diagram.edges[edge].from);
        let a = target(boxes[low], is_frame(low) && low != high, boxes[high]);
        let b = target(boxes[high], is_frame(high), a);
        let widest = edges.iter().fold(Vec2::ZERO, |size, &edge| size.max(labels[edge]));
        let fan = (low != high).then(|| fan(a, b, edges.len(), widest, &nodes));
        for (rank, edge) in edges.into_iter().enumerate() {
            let mut points = match fan {
                Some((first, step)) => {
                    let curve = Curve::bowed(a.center(), b.center(), first + step * rank as f32);
                    curve.points(curve.border(a, 0.0), curve.border(b, 1.0))
                }
                None => Curve::above(a, rank).points(0.0, 1.0),
            };
            if diagram.edges[edge].from != low {
                points.reverse();
            }
            let spot = |at: usize| Rect::from_center_size(points[at], labels[edge]);
            let is_free = |spot: &Rect| {
                nodes.touching(*spot).next().is_none() && written.touching(*spot).next().is_none()
            };
            let spots = [12, 14, 10, 16, 8, 18, 6].into_iter().map(spot);
            let free = spots.take(if fan.is_some() { usize::MAX } else { 1 }).find(is_free);
            // Only labels that found room are filed, which keeps a crowded bucket short.
            if let Some(free) = free.filter(Rect::is_positive) {
                written.take(free);
            }
            let label = free.unwrap_or_else(|| spot(PIECES / 2));
            let bounds = Rect::from_points(&points).union(label);
            routes.push(Route { edge, points, label, bounds });
        }
    }
    routes
}

/// For the arrows between two nodes: how far aside the first one bows, and each next one from the last.
fn fan(a: Rect, b: Rect, count: usize, label: Vec2, nodes: &Space) -> (Vec2, Vec2) {
    let along = b.center() - a.center();
    let normal = if along.length() < 1.0 { Vec2::Y } else { along.normalized().rot90() };
    // Two labels are clear of each other once they are apart along either axis.
    let clear = |size: f32, share: f32| (size + 6.0) / share.abs().max(0.01);
    let step = clear(label.x, normal.x).min(clear(label.y, normal.y)).max(26.0);
    let half = step * (count as f32 - 1.0) / 2.0;
    // A lone slanting arrow bows a little, away from the level.
    let rest = if count == 1 { 0.2 * along.y.clamp(-60.0, 60.0) * normal.y } else { 0.0 };
    let crossings = |middle: f32| {
        let sides = [middle - half, middle + half].into_iter().take(count);
        let curves = sides.map(|side| Curve::bowed(a.center(), b.center(), normal * side));
        let probes =
            curves.flat_map(|curve| curve.points(curve.border(a, 0.0), curve.border(b, 1.0)));
        let blocked = |point: &Pos2| {
            let probe = Rect::from_center_size(*point, Vec2::splat(14.0));
            nodes.touching(probe).any(|node| node != a && node != b)
        };
        probes.filter(blocked).count()
    };
    let mut best = (usize::MAX, rest);
    if along.length() < STEERED {
        for detour in DETOURS {
            let middle = if detour == 0.0 { rest } else { detour + half * detour.signum() };
            let crossed = crossings(middle);
            if crossed < best.0 {
                best = (crossed, middle);
            }
            if crossed == 0 {
                break;
            }
        }
    }
    (normal * (best.1 - half), normal * step)
}

#[cfg(test)]
mod tests {
    use super::*;
    use bevy_egui::egui::pos2;

    fn in_a_row(count: usize, edges: &[(usize, usize)]) -> (Vec<Rect>, Vec<Route>) {
        let node = |n: usize| Rect::from_center_size(pos2(200.0 * n as f32, 0.0), vec2(80.0, 30.0));
        let boxes: Vec<Rect> = (0..count).map(node).collect();
        let diagram = Diagram::numbered(count, edges.iter().copied());
        let routes = routes(&diagram, &boxes, &vec![vec2(40.0, 16.0); edges.len()], |_| false);
        (boxes, routes)
    }

    #[test]
    fn parallel_arrows_and_loops_keep_apart_and_end_at_their_nodes() {
        let edges = [(0, 1), (1, 0), (0, 1), (1, 1), (1, 1)];
        let (boxes, routes) = in_a_row(2, &edges);
        assert_eq!(routes.len(), edges.len());
        for (index, route) in routes.iter().enumerate() {
            let (from, to) = edges[route.edge];
            assert!(boxes[from].distance_to_pos(route.points[0]) < 3.0);
            assert!(boxes[to].distance_to_pos(route.points[PIECES]) < 3.0);
            assert!(routes[..index].iter().all(|other| !other.label.intersects(route.label)));
        }
    }

    #[test]
    fn a_label_keeps_off_that_of_a_loop_under_its_arrow() {
        let boxes = [0.0, 100.0].map(|y| Rect::from_center_size(pos2(0.0, y), vec2(80.0, 30.0)));
        let routes =
            routes(&Diagram::numbered(2, [(0, 1), (1, 1)]), &boxes, &[vec2(90.0, 16.0); 2], |_| {
                false
            });
        assert!(!routes[0].label.intersects(routes[1].label));
    }

    #[test]
    fn an_arrow_goes_round_a_node_in_its_way() {
        let (boxes, routes) = in_a_row(3, &[(2, 0)]);
        assert!(routes[0].points.iter().all(|point| !boxes[1].contains(*point)));
    }
}
