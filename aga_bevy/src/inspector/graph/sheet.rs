//! A diagram with everything in its place, kept from frame to frame.

use super::route::{self, Route};
use super::{Diagram, layout};
use aga_core::Name;
use bevy::platform::collections::HashMap;
use bevy_egui::egui::{Pos2, Rect, Vec2, vec2};

/// The size of a node's text, in the diagram's units.
pub(super) const NAME_SIZE: f32 = 13.0;
/// The size of an arrow's text.
pub(super) const LABEL_SIZE: f32 = 11.0;
/// The length of the arrow that marks the start.
pub(super) const START_MARK: f32 = 26.0;
/// No node lies further out, so that `f32` still tells its sides apart.
const FAR: f32 = 1e6;

/// A text cut to the length that a diagram shows.
pub(super) fn short(text: &str) -> String {
    const LONGEST: usize = 28;
    match text.chars().nth(LONGEST) {
        Some(_) => text.chars().take(LONGEST - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    pub diagram: Diagram,
    /// One for each node.
    pub boxes: Vec<Rect>,
    pub routes: Vec<Route>,
    /// Where each node is while it is not pinned, once it has been shown so.
    homes: Vec<Option<Pos2>>,
    /// The size of each edge's label.
    labels: Vec<Vec2>,
}

impl Sheet {
    /// Lays out a changed diagram, and says whether it is another one rather than an edit of the last.
    ///
    /// `width` measures a text at a font size.
    pub fn update(&mut self, diagram: &Diagram, width: impl Fn(&str, f32) -> f32) -> bool {
        let inherited = self.inherit(diagram);
        let is_new = inherited.is_none();
        let homes = inherited.unwrap_or_else(|| vec![None; diagram.nodes.len()]);
        let pins = diagram.nodes.iter().map(|node| node.pinned.filter(|pin| pin.is_finite()));
        let pins: Vec<Option<Pos2>> = pins.map(|pin| pin.map(bounded)).collect();
        let fixed: Vec<_> = pins.iter().zip(&homes).map(|(pin, home)| pin.or(*home)).collect();
        let size = |name: &str| vec2((width(&short(name), NAME_SIZE) + 28.0).max(64.0), 32.0);
        let sizes: Vec<Vec2> = diagram.nodes.iter().map(|node| size(&node.name)).collect();
        let label = |text: &str| match text {
            "" => Vec2::ZERO,
            _ => vec2(width(&short(text), LABEL_SIZE) + 8.0, 16.0),
        };
        self.labels = diagram.edges.iter().map(|edge| label(&edge.label)).collect();
        let centres = layout::arrange(diagram, &sizes, &self.labels, &fixed);
        self.homes = (pins.iter().zip(homes).zip(&centres))
            .map(|((pin, home), centre)| if pin.is_some() { home } else { Some(*centre) })
            .collect();
        self.boxes =
            centres.iter().zip(sizes).map(|(at, size)| Rect::from_center_size(*at, size)).collect();
        self.diagram = diagram.clone();
        self.routes = route::routes(diagram, &self.boxes, &self.labels);
        is_new
    }

    /// The homes of the nodes that were already shown, unless most of those have gone.
    fn inherit(&self, diagram: &Diagram) -> Option<Vec<Option<Pos2>>> {
        let (old, new) = (&self.diagram.nodes, &diagram.nodes);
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

    /// Moves a node until the diagram next changes, or with `for_good` until it is pinned.
    pub fn shift(&mut self, node: usize, centre: Pos2, for_good: bool) {
        let Some((rect, home)) = self.boxes.get_mut(node).zip(self.homes.get_mut(node)) else {
            return;
        };
        let centre = bounded(centre);
        if for_good {
            *home = Some(centre);
        }
        if rect.center().distance(centre) > 0.01 {
            rect.set_center(centre);
            self.routes = route::routes(&self.diagram, &self.boxes, &self.labels);
        }
    }

    /// A box around all that is drawn.
    pub fn bounds(&self) -> Rect {
        let nodes = self.boxes.iter().zip(&self.diagram.nodes).map(|(rect, node)| {
            rect.with_min_x(rect.left() - if node.start { START_MARK + 4.0 } else { 0.0 })
        });
        nodes.chain(self.routes.iter().map(|route| route.bounds)).fold(Rect::NOTHING, Rect::union)
    }

    /// The edge that passes nearest a point, within `reach`.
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
}
