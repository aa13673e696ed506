//! Laying out frames: first what each one holds, and then the frame as one box among its siblings.

use super::digest::{Digest, Form, TITLE};
use super::{Diagram, Edge, Node, layout};
use bevy_egui::egui::{Pos2, Rect, Vec2, vec2};

/// Where the nodes lie, each in the coordinates of the node that holds it.
#[derive(Clone, Debug, Default)]
pub(super) struct Nest {
    /// The point of each node that [`Node::pinned`] means. That of a box is its centre.
    pub places: Vec<Pos2>,
    /// What each node covers, around that point.
    pub extents: Vec<Rect>,
}

/// The nodes that one frame holds directly, and the arrows between them.
#[derive(Clone, Default)]
struct Level {
    nodes: Vec<usize>,
    /// By the indices of `nodes`. Each has its index among all the drawn edges as its `transition`.
    edges: Vec<Edge>,
}

impl Nest {
    /// `sizes` are those of the boxes, and of the titles of frames. `homes` are the places that nodes had before.
    pub fn of(digest: &Digest, sizes: &[Vec2], labels: &[Vec2], homes: &[Option<Pos2>]) -> Self {
        let extents = sizes.iter().map(|size| Rect::from_center_size(Pos2::ZERO, *size)).collect();
        let mut nest = Self { places: vec![Pos2::ZERO; sizes.len()], extents };
        let levels = levels(digest);
        let mut frames: Vec<usize> =
            (0..sizes.len()).filter(|&node| digest.forms[node] == Form::Frame).collect();
        frames.sort_by_cached_key(|&frame| std::cmp::Reverse(digest.line(frame).count()));
        for frame in frames {
            let level = &levels[frame];
            let is_bundle = digest.is_bundle(frame);
            if is_bundle {
                let sizes: Vec<Vec2> = level.nodes.iter().map(|&node| sizes[node]).collect();
                for (&node, centre) in level.nodes.iter().zip(layout::list(&sizes)) {
                    nest.places[node] = centre;
                }
            } else {
                nest.arrange(digest, level, labels, homes);
            }
            let covered = |&node: &usize| nest.extents[node].translate(nest.places[node].to_vec2());
            let held = level.nodes.iter().map(covered).fold(Rect::NOTHING, Rect::union);
            let mut extent =
                held.expand2(if is_bundle { vec2(7.0, 5.0) } else { vec2(32.0, 20.0) });
            let loops = level.edges.iter().any(|edge| edge.from == edge.to);
            extent.min.y -= if loops { 2.0 * TITLE } else { TITLE };
            extent.set_width(extent.width().max(sizes[frame].x));
            nest.extents[frame] = extent;
        }
        nest.arrange(digest, &levels[sizes.len()], labels, homes);
        nest
    }

    fn arrange(&mut self, digest: &Digest, level: &Level, labels: &[Vec2], homes: &[Option<Pos2>]) {
        let all = &digest.drawn.nodes;
        let start = all.iter().position(|node| node.start).map(|start| digest.line(start));
        let centre = |node: usize, place: Pos2| place + self.extents[node].center().to_vec2();
        let nodes = level.nodes.iter().map(|&node| Node {
            start: start.clone().is_some_and(|mut line| line.any(|holder| holder == node)),
            pinned: all[node].pinned.map(|pin| centre(node, pin)),
            ..all[node].clone()
        });
        let diagram = Diagram { nodes: nodes.collect(), edges: level.edges.clone() };
        let sizes: Vec<Vec2> = level.nodes.iter().map(|&node| self.extents[node].size()).collect();
        let labels: Vec<Vec2> = level.edges.iter().map(|edge| labels[edge.transition]).collect();
        let homes: Vec<_> =
            level.nodes.iter().map(|&node| Some(centre(node, homes[node]?))).collect();
        for (&node, centre) in
            level.nodes.iter().zip(layout::arrange(&diagram, &sizes, &labels, &homes))
        {
            self.places[node] = centre - self.extents[node].center().to_vec2();
        }
    }

    /// Where the point is from which a node's place counts, in the diagram's units.
    pub fn origin(&self, digest: &Digest, node: usize) -> Vec2 {
        digest
            .line(node)
            .skip(1)
            .fold(Vec2::ZERO, |sum, holder| sum + self.places[holder].to_vec2())
    }

    /// The box or the frame of each node. A hidden one has none.
    pub fn boxes(&self, digest: &Digest) -> Vec<Rect> {
        let rect = |node: usize| match digest.forms[node] {
            Form::Hidden => Rect::NOTHING,
            _ => self.extents[node]
                .translate(self.places[node].to_vec2() + self.origin(digest, node)),
        };
        (0..self.places.len()).map(rect).collect()
    }
}

/// A level for each node, and last the outermost one. An arrow is laid out in the innermost frame that holds both its ends.
fn levels(digest: &Digest) -> Vec<Level> {
    let nodes = &digest.drawn.nodes;
    let level_of = |node: usize| nodes[node].parent.unwrap_or(nodes.len());
    let mut levels = vec![Level::default(); nodes.len() + 1];
    let mut ranks = vec![0; nodes.len()];
    for node in (0..nodes.len()).filter(|&node| digest.forms[node] != Form::Hidden) {
        let siblings = &mut levels[level_of(node)].nodes;
        ranks[node] = siblings.len();
        siblings.push(node);
    }
    for (index, edge) in digest.drawn.edges.iter().enumerate() {
        let [from, to] = [edge.from, edge.to].map(|end| digest.line(end).collect::<Vec<_>>());
        let parting = from.into_iter().rev().zip(to.into_iter().rev()).find(|(a, b)| a != b);
        if let Some((from, to)) = parting.or((edge.from == edge.to).then_some((edge.from, edge.to)))
        {
            let own =
                Edge { from: ranks[from], to: ranks[to], transition: index, label: String::new() };
            levels[level_of(from)].edges.push(own);
        }
    }
    levels
}
