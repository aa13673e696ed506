//! A diagram with everything in its place, kept from frame to frame.

use super::digest::{Arrow, Digest, Form, TITLE};
use super::nest::Nest;
use super::route::{self, Route};
use super::{Diagram, Edge, Node};
use aga_core::Name;
use bevy::platform::collections::{HashMap, HashSet};
use bevy_egui::egui::{Pos2, Rect, Vec2, vec2};

/// The size of a node's text, in the diagram's units.
pub(super) const NAME_SIZE: f32 = 13.0;
/// That of a state in a bundle.
pub(super) const CHIP_SIZE: f32 = 12.0;
/// The size of an arrow's text.
pub(super) const LABEL_SIZE: f32 = 11.0;
/// The length of the arrow that marks the start.
pub(super) const START_MARK: f32 = 26.0;
/// No node lies further out, so that `f32` still tells its sides apart.
const FAR: f32 = 1e6;

/// A text cut to the length that a diagram shows.
pub(super) fn short(text: &str) -> String {
    const LONGEST: usize = 36;
    match text.chars().nth(LONGEST) {
        Some(_) => text.chars().take(LONGEST - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    /// The diagram as it was given.
    pub whole: Diagram,
    pub digest: Digest,
    /// One for each node of the digest.
    pub boxes: Vec<Rect>,
    pub routes: Vec<Route>,
    /// The names of the parents and the bundles that are folded.
    folded: HashSet<Name>,
    /// Whether that has changed since the last layout.
    is_refolded: bool,
    nest: Nest,
    /// Where each node is while it is not pinned, once it has been shown so.
    homes: Vec<Option<Pos2>>,
    /// The size of each drawn edge's label.
    labels: Vec<Vec2>,
}

impl Sheet {
    /// Whether it has been laid out for this diagram and for the present folds.
    pub fn shows(&self, diagram: &Diagram) -> bool {
        !self.is_refolded && self.whole == *diagram
    }

    /// Lays out a changed diagram, and says whether it is another one rather than an edit of the last.
    ///
    /// `width` measures a text at a font size.
    pub fn update(&mut self, diagram: &Diagram, width: impl Fn(&str, f32) -> f32) -> bool {
        let mut digest = Digest::of(diagram, &self.folded);
        for node in &mut digest.drawn.nodes {
            node.pinned = node.pinned.filter(|pin| pin.is_finite()).map(bounded);
        }
        let nodes = &digest.drawn.nodes;
        let inherited = self.inherit(nodes);
        let is_new = inherited.is_none();
        // A fold frees room or needs it, so the nodes find new places.
        let homes =
            inherited.filter(|_| !self.is_refolded).unwrap_or_else(|| vec![None; nodes.len()]);
        let size = |(title, form): (&String, &Form)| match form {
            Form::Chip => vec2(width(&short(title), CHIP_SIZE) + 14.0, 19.0),
            Form::Frame | Form::Folded(_) => vec2(width(&short(title), NAME_SIZE) + 48.0, 32.0),
            Form::Box | Form::Hidden => {
                vec2((width(&short(title), NAME_SIZE) + 28.0).max(64.0), 32.0)
            }
        };
        let sizes: Vec<Vec2> = digest.titles.iter().zip(&digest.forms).map(size).collect();
        let label = |(edge, arrow): (&Edge, &Arrow)| match edge.label.as_str() {
            text if text.is_empty() || arrow.is_faint => Vec2::ZERO,
            text => vec2(width(&short(text), LABEL_SIZE) + 8.0, 16.0),
        };
        self.labels = digest.drawn.edges.iter().zip(&digest.arrows).map(label).collect();
        self.nest = Nest::of(&digest, &sizes, &self.labels, &homes);
        let home = |node: usize| match digest.forms[node] {
            Form::Chip | Form::Hidden => None,
            _ if nodes[node].pinned.is_some() => homes[node],
            _ => Some(self.nest.places[node]),
        };
        self.homes = (0..nodes.len()).map(home).collect();
        self.whole = diagram.clone();
        self.digest = digest;
        self.is_refolded = false;
        self.draw_up();
        is_new
    }

    fn draw_up(&mut self) {
        self.boxes = self.nest.boxes(&self.digest);
        let is_frame = |node: usize| self.digest.forms[node] == Form::Frame;
        self.routes = route::routes(&self.digest.drawn, &self.boxes, &self.labels, is_frame);
    }

    /// The homes of the nodes that were already shown, unless most of those have gone.
    fn inherit(&self, new: &[Node]) -> Option<Vec<Option<Pos2>>> {
        let old = &self.digest.drawn.nodes;
        let renamed = old.iter().zip(new).filter(|(old, new)| old.name != new.name).count();
        if old.len() == new.len() && renamed <= 1 {
            return Some(self.homes.clone());
        }
        let known: HashMap<&Name, Option<Pos2>> =
            old.iter().map(|node| &node.name).zip(self.homes.iter().copied()).collect();
        let found: Vec<_> = new.iter().map(|node| known.get(&node.name).copied()).collect();
        let kept = found.iter().flatten().count();
        (kept > 0 && kept * 2 >= old.len())
            .then(|| found.into_iter().map(Option::flatten).collect())
    }

    /// Folds or unfolds a parent or a bundle, as of the next layout.
    pub fn fold(&mut self, node: usize, folds: bool) {
        let name = self.digest.drawn.nodes[node].name.clone();
        self.is_refolded |=
            if folds { self.folded.insert(name) } else { self.folded.remove(&name) };
    }

    /// Moves a node until the diagram next changes, or with `for_good` until it is pinned.
    ///
    /// Gives the place that would pin it there.
    pub fn shift(&mut self, node: usize, centre: Pos2, for_good: bool) -> Pos2 {
        let (nest, digest) = (&mut self.nest, &self.digest);
        let place =
            bounded(centre) - nest.extents[node].center().to_vec2() - nest.origin(digest, node);
        if for_good {
            self.homes[node] = Some(place);
        }
        // A pin takes a state out of its bundle.
        let bundle = digest.drawn.nodes[node].parent.filter(|&parent| digest.is_bundle(parent));
        let pin = place + bundle.map_or(Vec2::ZERO, |bundle| nest.places[bundle].to_vec2());
        if std::mem::replace(&mut nest.places[node], place).distance(place) > 0.01 {
            self.draw_up();
        }
        pin
    }

    /// The innermost node at a point that stands for a state.
    pub fn state_at(&self, point: Pos2) -> Option<usize> {
        let mut nodes = self.boxes.iter().zip(&self.digest.drawn.nodes);
        nodes.rposition(|(rect, node)| node.state.is_some() && rect.contains(point))
    }

    /// The part of a node that takes clicks: of a frame, only its title.
    pub fn handle(&self, node: usize) -> Rect {
        let rect = self.boxes[node];
        if self.digest.forms[node] == Form::Frame {
            rect.with_max_y(rect.top() + TITLE)
        } else {
            rect
        }
    }

    /// A box around all that is drawn.
    pub fn bounds(&self) -> Rect {
        let nodes = self.boxes.iter().zip(&self.digest.drawn.nodes).map(|(rect, node)| {
            rect.with_min_x(rect.left() - if node.start { START_MARK + 4.0 } else { 0.0 })
        });
        nodes.chain(self.routes.iter().map(|route| route.bounds)).fold(Rect::NOTHING, Rect::union)
    }

    /// The drawn edge that passes nearest a point, within `reach`.
    pub fn edge_at(&self, point: Pos2, reach: f32) -> Option<usize> {
        let near = self.routes.iter().filter(|route| route.bounds.expand(reach).contains(point));
        near.map(|route| (route.distance(point), route.edge))
            .filter(|(distance, _)| *distance <= reach)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, edge)| edge)
    }
}

fn bounded(point: Pos2) -> Pos2 {
    point.clamp(Pos2::new(-FAR, -FAR), Pos2::new(FAR, FAR))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn update(sheet: &mut Sheet, diagram: &Diagram) -> Vec<Pos2> {
        sheet.update(diagram, |_, _| 40.0);
        sheet.boxes.iter().map(Rect::center).collect()
    }

    #[test]
    fn shown_nodes_stay_through_an_addition_a_rename_and_an_undone_pin() {
        let mut sheet = Sheet::default();
        let first = update(&mut sheet, &Diagram::numbered(3, [(0, 1), (1, 2)]));
        let mut diagram = Diagram::numbered(4, [(0, 1), (0, 2), (0, 3)]);
        let second = update(&mut sheet, &diagram);
        assert_eq!(second[..3], first[..]);
        diagram.nodes[1].name = "RENAMED".into();
        assert_eq!(update(&mut sheet, &diagram), second);
        diagram.nodes[2].pinned = Some(Pos2::new(-300.0, 40.0));
        assert_eq!(update(&mut sheet, &diagram)[2], Pos2::new(-300.0, 40.0));
        diagram.nodes[2].pinned = None;
        assert_eq!(update(&mut sheet, &diagram), second);
    }

    #[test]
    fn frames_hold_their_states_and_nothing_else_overlaps() {
        // Two parents, one inside the other, and forty states that are alike.
        let edges = [(0, 2), (2, 3), (4, 5), (5, 4), (1, 0)].into_iter();
        let mut diagram = Diagram::numbered(46, edges.chain((6..46).map(|from| (from, 0))));
        for (node, parent) in [(2, 1), (3, 1), (4, 3), (5, 3)] {
            diagram.nodes[node].parent = Some(parent);
        }
        let mut sheet = Sheet::default();
        update(&mut sheet, &diagram);
        assert_eq!(sheet.boxes.len(), 47);
        for (a, one) in sheet.boxes.iter().enumerate() {
            for (b, other) in sheet.boxes.iter().enumerate().filter(|(b, _)| *b != a) {
                if sheet.digest.line(b).any(|holder| holder == a) {
                    assert!(one.contains_rect(*other), "{a} does not hold {b}");
                } else if sheet.digest.line(a).all(|holder| holder != b) {
                    assert!(!one.intersects(*other), "{a} overlaps {b}");
                }
            }
        }
        // A state that is dragged out of the bundle and pinned there stays where it was dropped.
        let dropped = Pos2::new(-400.0, -300.0);
        diagram.nodes[20].pinned = Some(sheet.shift(20, dropped, false));
        assert!(update(&mut sheet, &diagram)[20].distance(dropped) < 0.01);
    }
}
