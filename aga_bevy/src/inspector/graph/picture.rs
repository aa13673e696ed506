//! One frame's picture of a diagram: what lies over what, and what stands out.

use super::Highlight;
use super::digest::Form;
use super::paint::{Brush, Emphasis};
use super::sheet::Sheet;
use super::touch::Touch;
use crate::inspector::search::mentions;
use bevy_egui::egui::Rect;

/// All that decides how a diagram looks.
pub(super) struct Picture<'a> {
    pub sheet: &'a Sheet,
    pub highlight: &'a Highlight,
    pub touch: &'a Touch,
    pub search: &'a str,
    pub editable: bool,
}

impl Picture<'_> {
    pub fn paint(&self, brush: &Brush) {
        let Sheet { digest, boxes, .. } = self.sheet;
        let emphases = self.emphases();
        let seen = |node: &usize| digest.forms[*node] != Form::Hidden && brush.shows(boxes[*node]);
        let (frames, others): (Vec<_>, Vec<_>) =
            (0..boxes.len()).filter(seen).partition(|&node| digest.forms[node] == Form::Frame);
        for &node in &frames {
            brush.frame(boxes[node], &digest.titles[node], emphases[node]);
        }
        let taken = others.iter().chain(&frames).map(|&node| self.sheet.handle(node));
        self.arrows(brush, &emphases, taken.collect());
        for &node in &others {
            let own = &digest.drawn.nodes[node];
            brush.node(boxes[node], own, &digest.titles[node], digest.forms[node], emphases[node]);
        }
        for &node in frames.iter().chain(&others) {
            let is_picked = emphases[node].hovered || emphases[node].selected;
            if self.editable && is_picked && !digest.is_bundle(node) {
                brush.port(self.sheet.handle(node));
            }
        }
        if let Some((node, to)) = self.touch.wire {
            brush.new_edge(self.sheet.handle(node), to);
        }
    }

    /// How each node is emphasised. A folded one is emphasised as the states within it are.
    fn emphases(&self) -> Vec<Emphasis> {
        let digest = &self.sheet.digest;
        let mut all = vec![Emphasis { faint: true, ..Emphasis::default() }; digest.forms.len()];
        for (index, node) in self.sheet.whole.nodes.iter().enumerate() {
            let is = |state: Option<usize>| state.is_some() && state == node.state;
            let shown = &mut all[digest.shown(index)];
            shown.running |= is(self.highlight.running);
            shown.selected |= is(self.highlight.selected_state);
            if mentions(&node.name, self.search) {
                digest.line(index).for_each(|holder| all[holder].faint = false);
            }
        }
        if let Some(node) = self.touch.hovered {
            all[node].hovered = true;
        }
        all
    }

    fn arrows(&self, brush: &Brush, nodes: &[Emphasis], mut taken: Vec<Rect>) {
        let Sheet { whole, digest, routes, .. } = self.sheet;
        let mut arrows = Vec::new();
        for route in routes.iter().filter(|route| brush.shows(route.bounds)) {
            let (drawn, arrow) = (&digest.drawn.edges[route.edge], &digest.arrows[route.edge]);
            let edges = arrow.edges.iter().map(|&index| &whole.edges[index]);
            let of = |transition| edges.clone().find(|edge| Some(edge.transition) == transition);
            let is_picked = |node: usize| nodes[node].hovered || nodes[node].selected;
            let of_picked = edges.clone().find(|edge| {
                is_picked(edge.from) && whole.nodes[edge.from].state.is_some()
                    || is_picked(edge.to) && whole.nodes[edge.from].state.is_none()
            });
            let (running, selected) =
                (of(self.highlight.transition), of(self.highlight.selected_transition));
            let emphasis = Emphasis {
                running: running.is_some(),
                selected: selected.is_some(),
                hovered: self.touch.pointed == Some(route.edge) || of_picked.is_some(),
                faint: arrow.is_faint,
            };
            // An arrow that stands for many says what the one in question does.
            let label = &selected.or(of_picked).or(running).unwrap_or(drawn).label;
            arrows.push((route, label, emphasis));
        }
        arrows.sort_by_key(|(_, _, it)| it.running || it.selected || it.hovered);
        for (route, _, emphasis) in &arrows {
            brush.edge(route, *emphasis);
        }
        // Those that stand out get their room first.
        for (route, label, emphasis) in arrows.iter().rev() {
            brush.label(route, label, *emphasis, &mut taken);
        }
    }
}
