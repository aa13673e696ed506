//! What is drawn of a diagram: states that are alike in one frame, folded frames as one box, and each shared arrow once.

use super::{Diagram, Edge, Node};
use aga_core::Name;
use bevy::platform::collections::HashSet;
use std::collections::{BTreeMap, BTreeSet};

/// The height of a frame's title.
pub(super) const TITLE: f32 = 22.0;
/// A diagram with no more nodes than this is drawn as it is written.
const SMALL: usize = 12;
/// The fewest states that make a bundle, and the fewest arrows that count as one that is shared.
const MANY: usize = 5;
/// The most arrows out of "any state" that are all drawn in full.
const MOST_FROM_ANY: usize = 8;

/// How a node is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Box,
    /// A small box in a bundle.
    Chip,
    /// A frame around the nodes that it holds.
    Frame,
    /// A box in place of this many nodes.
    Folded(usize),
    /// It lies within a folded one.
    Hidden,
}

/// What one drawn arrow stands for.
#[derive(Clone, Debug)]
pub(super) struct Arrow {
    /// Edges of the whole diagram. Never empty.
    pub edges: Vec<usize>,
    /// It is one of many that say the same, so it is faint and has no label until one of its ends is picked.
    pub is_faint: bool,
}

/// A *bundle* holds sibling states that have the same ways in and out, as the clips of an imported model do.
#[derive(Clone, Debug, Default)]
pub(super) struct Digest {
    /// The whole diagram's nodes and then one for each bundle, with an edge for each of `arrows`.
    pub drawn: Diagram,
    /// One for each node.
    pub forms: Vec<Form>,
    /// One for each node: its name, with the number of states that it stands for.
    pub titles: Vec<String>,
    pub arrows: Vec<Arrow>,
    /// The index of the first bundle among the nodes.
    first_bundle: usize,
}

impl Digest {
    /// `folded` has the names of parents and of bundles.
    pub fn of(whole: &Diagram, folded: &HashSet<Name>) -> Self {
        let mut nodes = whole.nodes.clone();
        for (index, node) in nodes.iter_mut().enumerate() {
            node.parent.take_if(|parent| *parent >= index);
        }
        add_bundles(whole, &mut nodes);
        let drawn = Diagram { nodes, edges: Vec::new() };
        let mut digest = Self { drawn, first_bundle: whole.nodes.len(), ..Self::default() };
        digest.choose_forms(folded);
        digest.merge_edges(whole);
        digest.fade_shared();
        digest
    }

    /// A node, then those that hold it.
    pub fn line(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(node), |&node| self.drawn.nodes[node].parent)
    }

    pub fn is_bundle(&self, node: usize) -> bool {
        node >= self.first_bundle
    }

    /// A node, or the folded one that hides it.
    pub fn shown(&self, node: usize) -> usize {
        self.line(node).find(|&node| self.forms[node] != Form::Hidden).unwrap_or(node)
    }

    fn choose_forms(&mut self, folded: &HashSet<Name>) {
        let nodes = &self.drawn.nodes;
        let mut held = vec![0; nodes.len()];
        for node in 0..self.first_bundle {
            self.line(node).skip(1).for_each(|holder| held[holder] += 1);
        }
        let is_folded = |node: usize| held[node] > 0 && folded.contains(&nodes[node].name);
        let form = |node: usize| match nodes[node].parent {
            _ if self.line(node).skip(1).any(is_folded) => Form::Hidden,
            _ if is_folded(node) => Form::Folded(held[node]),
            _ if held[node] > 0 => Form::Frame,
            Some(parent) if self.is_bundle(parent) => Form::Chip,
            _ => Form::Box,
        };
        let title = |node: usize| match is_folded(node) {
            _ if self.is_bundle(node) => format!("{} states alike", held[node]),
            true => format!("{} ({})", nodes[node].name, held[node]),
            false => nodes[node].name.to_string(),
        };
        let titles = (0..nodes.len()).map(title).collect();
        self.forms = (0..nodes.len()).map(form).collect();
        self.titles = titles;
    }

    /// Leads each edge to the nodes that stand for its ends. Edges that then run together become one arrow.
    fn merge_edges(&mut self, whole: &Diagram) {
        let end = |node: usize| match (self.forms[node], self.drawn.nodes[node].parent) {
            (Form::Chip, Some(bundle)) => bundle,
            _ => self.shown(node),
        };
        let (mut edges, mut arrows) = (Vec::<Edge>::new(), Vec::<Arrow>::new());
        let mut merged = BTreeMap::new();
        for (index, edge) in whole.sound_edges() {
            let (from, to) = (end(edge.from), end(edge.to));
            let is_moved = (from, to) != (edge.from, edge.to);
            if is_moved && from == to && matches!(self.forms[from], Form::Folded(_)) {
                continue;
            }
            let at = if is_moved {
                *merged.entry((from, to)).or_insert(edges.len())
            } else {
                edges.len()
            };
            if at == edges.len() {
                edges.push(Edge { from, to, ..edge.clone() });
                arrows.push(Arrow { edges: Vec::new(), is_faint: false });
            }
            arrows[at].edges.push(index);
        }
        for (edge, arrow) in edges.iter_mut().zip(&arrows) {
            if arrow.edges.iter().any(|&index| whole.edges[index].label != edge.label) {
                edge.label = format!("{} transitions", arrow.edges.len());
            }
        }
        (self.drawn.edges, self.arrows) = (edges, arrows);
    }

    /// Of many lone arrows with one target and one label, only the first keeps its label. Many out of "any state" keep none.
    fn fade_shared(&mut self) {
        let mut alike = BTreeMap::<(usize, &str), Vec<usize>>::new();
        let mut from_any = Vec::new();
        for (index, edge) in self.drawn.edges.iter().enumerate() {
            if self.arrows[index].edges.len() > 1 {
                continue;
            } else if self.drawn.nodes[edge.from].state.is_none() {
                from_any.push(index);
            } else {
                alike.entry((edge.to, &edge.label)).or_default().push(index);
            }
        }
        let shared = alike.values().filter(|all| all.len() >= MANY && self.first_bundle > SMALL);
        let others = shared.flat_map(|all| &all[1..]);
        for &index in others.chain(from_any.iter().filter(|_| from_any.len() > MOST_FROM_ANY)) {
            self.arrows[index].is_faint = true;
        }
    }
}

/// Adds a node for each set of states that are alike, and makes it their parent. One that the user has placed stays out.
fn add_bundles(whole: &Diagram, nodes: &mut Vec<Node>) {
    if nodes.len() <= SMALL {
        return;
    }
    let mut exits = vec![BTreeSet::new(); nodes.len()];
    let mut entries = vec![BTreeSet::new(); nodes.len()];
    for (_, edge) in whole.sound_edges() {
        exits[edge.from].insert((&whole.nodes[edge.to].name, &edge.label));
        entries[edge.to].insert(&whole.nodes[edge.from].name);
    }
    let holders: BTreeSet<usize> = nodes.iter().filter_map(|node| node.parent).collect();
    let mut alike = BTreeMap::<_, Vec<usize>>::new();
    for (index, node) in nodes.iter().enumerate() {
        if node.state.is_some() && !node.start && node.pinned.is_none() && !holders.contains(&index)
        {
            alike.entry((node.parent, &exits[index], &entries[index])).or_default().push(index);
        }
    }
    for ((parent, exits, entries), members) in
        alike.into_iter().filter(|(_, all)| all.len() >= MANY)
    {
        // The name says what its members share, so it stays while they come and go.
        let within = parent.map(|parent| &whole.nodes[parent].name);
        let name = format!("{within:?} {exits:?} {entries:?}");
        let bundle = nodes.len();
        members.into_iter().for_each(|member| nodes[member].parent = Some(bundle));
        nodes.push(Node { parent, ..Node::plain(name.into()) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As an import writes it: any state leads to each of 80, and the last 50 lead back to the first.
    fn imported() -> Diagram {
        let from_any = (0..80).map(|to| (80, to));
        let mut diagram = Diagram::numbered(81, from_any.chain((30..80).map(|from| (from, 0))));
        diagram.nodes[80].state = None;
        diagram.edges[..80].iter_mut().for_each(|edge| edge.label = format!("S{}", edge.to));
        diagram
    }

    #[test]
    fn states_that_are_alike_share_their_arrows() {
        let digest = Digest::of(&imported(), &HashSet::new());
        assert_eq!(digest.titles[81..], ["29 states alike", "50 states alike"]);
        let arrows: Vec<_> =
            digest.drawn.edges.iter().map(|edge| (edge.from, edge.to, &*edge.label)).collect();
        let expected =
            [(80, 0, "S0"), (80, 81, "29 transitions"), (80, 82, "50 transitions"), (82, 0, "GO")];
        assert_eq!(arrows, expected);
        assert_eq!(digest.arrows.iter().map(|arrow| arrow.edges.len()).sum::<usize>(), 130);
    }

    #[test]
    fn a_folded_parent_takes_the_arrows_of_its_states_and_hides_those_between_them() {
        let mut diagram = Diagram::numbered(4, [(0, 2), (0, 3), (2, 3), (1, 0)]);
        diagram.nodes[2].parent = Some(1);
        diagram.nodes[3].parent = Some(1);
        let digest = Digest::of(&diagram, &HashSet::from_iter(["S1".into()]));
        assert_eq!(digest.forms, [Form::Box, Form::Folded(2), Form::Hidden, Form::Hidden]);
        let ends: Vec<_> = digest.drawn.edges.iter().map(|edge| (edge.from, edge.to)).collect();
        assert_eq!(ends, [(0, 1), (1, 0)]);
        assert_eq!((digest.shown(3), &*digest.titles[1]), (1, "S1 (2)"));
    }
}
