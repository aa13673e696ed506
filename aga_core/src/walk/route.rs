//! The shortest way round obstacles.
//!
//! It is A* over the corners of the obstacles' outlines. An obstacle joins the search only once it has blocked a leg,
//! and a leg is tested only when it is the best that is left. So nothing is built beforehand: an obstacle may move at
//! any time, and each walker may have another radius.

use super::floor::Field;
use super::footprint::{Disc, Footprint};
use crate::limits;
use glam::Vec2;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// The start, an end, or a corner of an outline.
struct Node {
    point: Vec2,
    /// The least that is left to go from here.
    estimate: f32,
    /// For a corner, those before and after it.
    neighbours: Option<[u32; 2]>,
    /// The directions of the sides to those two. A shortest route can leave the corner only between their lines.
    sides: [Vec2; 2],
    /// Once it is reached: the length of the shortest way here, and the node before.
    reached: Option<(f32, u32)>,
}

/// A straight line that has yet to be tested.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Leg {
    /// The bits of the least length of a route through it. For numbers from 0 up they have the numbers' order.
    promise: u32,
    to: u32,
    from: u32,
}

/// The corners round one obstacle.
#[derive(Clone)]
struct Outline {
    corners: Range<u32>,
    /// It holds them all.
    bound: Disc,
}

struct Search<'a> {
    field: &'a Field<'a>,
    ends: &'a [Vec2],
    /// The start, the ends, and then the corners.
    nodes: Vec<Node>,
    /// The obstacles that have blocked a leg.
    known: FxHashSet<usize>,
    outlines: Vec<Outline>,
    reached: Vec<u32>,
    legs: BinaryHeap<Reverse<Leg>>,
    /// How many times a node has been paired with an outline.
    effort: usize,
}

/// The corners of the shortest route from `start` to any of `ends`, the last first. `start` is not among them.
pub(super) fn shortest(field: &Field, start: Vec2, ends: &[Vec2]) -> Option<Vec<Vec2>> {
    ends.first()?;
    let mut search = Search {
        field,
        ends,
        nodes: Vec::new(),
        known: FxHashSet::default(),
        outlines: Vec::new(),
        reached: Vec::new(),
        legs: BinaryHeap::new(),
        effort: 0,
    };
    for point in [start].iter().chain(ends) {
        search.add_node(*point, None);
    }
    search.reach(0, 0.0, 0);
    search.run()
}

impl Search<'_> {
    fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    fn add_node(&mut self, point: Vec2, neighbours: Option<[u32; 2]>) {
        let squares = self.ends.iter().map(|end| end.distance_squared(point));
        let estimate = squares.fold(f32::INFINITY, f32::min).sqrt();
        self.nodes.push(Node {
            point,
            estimate,
            neighbours,
            sides: [Vec2::ZERO; 2],
            reached: None,
        });
    }

    fn run(&mut self) -> Option<Vec<Vec2>> {
        while let Some(Reverse(Leg { from, to, .. })) = self.legs.pop() {
            if self.effort > limits::ROUTE_EFFORT {
                return None;
            } else if self.node(to).reached.is_some() {
                continue;
            }
            if let Some((key, footprint)) =
                self.field.blocker(self.node(from).point, self.node(to).point)
            {
                self.learn_of(key, &footprint);
                continue;
            }
            self.reach(to, self.length_through(from, to), from);
            if to as usize <= self.ends.len() {
                let before = |node: &u32| self.node(*node).reached.map(|(_, before)| before);
                let back = std::iter::successors(Some(to), before).take_while(|node| *node != 0);
                return Some(back.map(|node| self.node(node).point).collect());
            }
        }
        None
    }

    fn length_through(&self, from: u32, to: u32) -> f32 {
        let from = self.node(from);
        from.reached.map_or(0.0, |(length, _)| length) + from.point.distance(self.node(to).point)
    }

    /// Notes the shortest way to a node, and offers each leg that may go on from it.
    fn reach(&mut self, node: u32, length: f32, before: u32) {
        self.nodes[node as usize].reached = Some((length, before));
        self.reached.push(node);
        if let Node { point, neighbours: Some([last, next]), .. } = *self.node(node) {
            let sides = [point - self.node(last).point, self.node(next).point - point];
            self.nodes[node as usize].sides = sides.map(Vec2::normalize_or_zero);
        }
        for end in 1..=self.ends.len() as u32 {
            self.offer(node, end);
        }
        for outline in 0..self.outlines.len() {
            self.offer_tangents(node, self.outlines[outline].clone());
        }
    }

    /// Adds an obstacle's corners to the search, unless they are there.
    fn learn_of(&mut self, key: usize, footprint: &Footprint) {
        if !self.known.insert(key) {
            return;
        }
        let first = self.nodes.len() as u32;
        let margin = self.field.radius + self.field.skin;
        let count = footprint.outline(margin).count() as u32;
        for (point, index) in footprint.outline(margin).zip(0..) {
            self.add_node(
                point,
                Some([index + count - 1, index + 1].map(|other| first + other % count)),
            );
        }
        let radius = footprint.half.length() + (footprint.round + margin) * 1.1;
        let outline = Outline {
            corners: first..first + count,
            bound: Disc { center: footprint.center, radius },
        };
        self.outlines.push(outline.clone());
        for reached in 0..self.reached.len() {
            self.offer_tangents(self.reached[reached], outline.clone());
        }
    }

    /// Offers the legs from a node that pass an outline on its left and on its right.
    fn offer_tangents(&mut self, from: u32, Outline { corners: outline, bound }: Outline) {
        self.effort += 1;
        let Node { point, sides, .. } = *self.node(from);
        let [first, second] = sides.map(|side| side.perp_dot(bound.center - point));
        if first.min(second) > bound.radius || first.max(second) < -bound.radius {
            return;
        }
        if outline.contains(&from) {
            for neighbour in self.node(from).neighbours.into_iter().flatten() {
                self.offer(from, neighbour);
            }
            return;
        }
        let faces_eye = |search: &Self, start: u32, end: u32| {
            let (start, end) = (search.node(start).point, search.node(end).point);
            (end - start).perp_dot(point - start) < 0.0
        };
        let (mut before, mut is_outside) = (faces_eye(self, outline.end - 1, outline.start), false);
        for corner in outline.clone() {
            let next = if corner + 1 == outline.end { outline.start } else { corner + 1 };
            let after = faces_eye(self, corner, next);
            if before != after {
                self.offer(from, corner);
                is_outside = true;
            }
            before = after;
        }
        if !is_outside {
            // The node is between the obstacle and its outline, from where no leg is a tangent.
            outline.for_each(|corner| self.offer(from, corner));
        }
    }

    fn offer(&mut self, from: u32, to: u32) {
        if self.node(to).reached.is_none() && self.is_taut(from, self.node(to).point) {
            let promise = (self.length_through(from, to) + self.node(to).estimate).to_bits();
            self.legs.push(Reverse(Leg { promise, to, from }));
        }
    }

    /// Whether a leg from a corner has that corner's outline on one side, as each leg of a shortest route does.
    fn is_taut(&self, from: u32, to: Vec2) -> bool {
        let Node { point, neighbours: Some(neighbours), .. } = *self.node(from) else {
            return true;
        };
        let way = to - point;
        // An end may lie between the obstacle and its outline.
        let slack = way.length() * self.field.skin;
        let [left, right] = neighbours.map(|other| way.perp_dot(self.node(other).point - point));
        left.min(right) >= -slack
            || left.max(right) <= slack
            || neighbours.iter().any(|other| {
                way.length_squared() <= self.node(*other).point.distance_squared(point)
            })
    }
}
