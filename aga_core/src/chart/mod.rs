//! The shape of an automaton: which states hold which, and which transitions apply in each.
//!
//! Actors, layers and tasks all have a [`Chart`]. A transition of a parent or of `ANY` is stored once, however many
//! states it applies in.

mod history;
mod search;
mod set;

pub(crate) use history::History;

pub(crate) use set::StateSet;

use crate::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The nesting of an automaton's states, and where each of its transitions applies.
///
/// States are numbered in the order written, so those that a *parent* holds come right after it. A running automaton
/// is always in an *innermost* state, which holds no others.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    nodes: Vec<Node>,
    by_name: FxHashMap<Name, usize>,
    /// Each state's own in turn, and then those of each `ANY`.
    links: Vec<Link>,
    groups: Vec<Group>,
    /// The states in which an `ANY` with `ONLY` applies.
    listed: StateSet,
    /// Each state that stands alone, with the trigger of each of its own transitions.
    hiding: FxHashSet<(usize, Name)>,
}

/// One state.
#[derive(Clone, Debug, Default)]
struct Node {
    parent: Option<usize>,
    /// The first state after all that it holds.
    end: usize,
    /// The state that entering it leads on to: its `START`, or its first.
    start: Option<usize>,
    has_history: bool,
    own: Range<usize>,
}

/// One transition.
#[derive(Clone, Debug)]
struct Link {
    from: Origin,
    to: usize,
    trigger: Option<Name>,
    restarts: bool,
}

/// One `ANY`.
#[derive(Clone, Debug)]
struct Group {
    links: Range<usize>,
    /// Its `ONLY`, less its `EXCEPT`.
    states: StateSet,
}

/// Where a transition is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// In the state with this index.
    State(usize),
    /// In an `ANY`. They are numbered from 0, in the order in which they are tried.
    Any(usize),
}

/// Of the transitions that can be taken, only those of the highest level compete.
pub(crate) type Level = Option<usize>;

// Building: every state in the order written, then each state's transitions, then each `ANY` and its transitions.
impl Chart {
    /// A chart of one state and no transitions.
    pub(crate) fn single(name: &Name) -> Self {
        let mut chart = Self::default();
        chart.add_state(name, None);
        chart
    }

    pub(crate) fn add_state(&mut self, name: &Name, parent: Option<usize>) -> usize {
        let index = self.nodes.len();
        self.nodes.push(Node { parent, end: index + 1, ..Node::default() });
        self.by_name.insert(name.clone(), index);
        let mut above = parent;
        while let Some(node) = above.map(|state| &mut self.nodes[state]) {
            node.end = index + 1;
            node.start.get_or_insert(index);
            above = node.parent;
        }
        index
    }

    /// Says how a parent is entered. `start` is a state that it holds.
    pub(crate) fn set_entry(&mut self, parent: usize, start: Option<usize>, has_history: bool) {
        let node = &mut self.nodes[parent];
        node.start = start.or(node.start);
        node.has_history = has_history;
    }

    pub(crate) fn add_any(&mut self, states: StateSet) -> Origin {
        self.groups.push(Group { links: 0..0, states });
        Origin::Any(self.groups.len() - 1)
    }

    /// Says where the `ANY`s with `ONLY` apply, before any transition is added.
    pub(crate) fn set_listed(&mut self, states: StateSet) {
        self.listed = states;
    }

    /// `trigger` is its `SYMBOL` or its `EVENT`.
    pub(crate) fn add_transition(
        &mut self,
        from: Origin,
        to: usize,
        trigger: Option<Name>,
        restarts: bool,
    ) {
        let index = self.links.len();
        let range = match from {
            Origin::State(state) => {
                if let Some(trigger) = trigger.as_ref().filter(|_| self.stands_alone(state)) {
                    self.hiding.insert((state, trigger.clone()));
                }
                &mut self.nodes[state].own
            }
            Origin::Any(group) => &mut self.groups[group].links,
        };
        *range = if range.start == range.end { index } else { range.start }..index + 1;
        self.links.push(Link { from, to, trigger, restarts });
    }
}

impl Chart {
    /// The index of a state.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    /// The name of each state, in no order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(Name::as_str)
    }

    /// The state that holds this one.
    pub fn parent(&self, state: usize) -> Option<usize> {
        self.nodes.get(state)?.parent
    }

    /// Whether a state holds others.
    pub fn is_parent(&self, state: usize) -> bool {
        self.nodes.get(state).is_some_and(|node| node.start.is_some())
    }

    /// Whether a parent has `HISTORY`.
    pub fn has_history(&self, state: usize) -> bool {
        self.nodes.get(state).is_some_and(|node| node.has_history)
    }

    /// A state, and then each that holds it, from the inside out.
    #[inline]
    pub fn line(&self, state: usize) -> impl Iterator<Item = usize> + Clone {
        let first = (state < self.nodes.len()).then_some(state);
        std::iter::successors(first, |state| self.nodes[*state].parent)
    }

    /// Each state that holds either of two, once.
    pub(crate) fn parents_of_both(
        &self,
        first: usize,
        second: usize,
    ) -> impl Iterator<Item = usize> {
        let of_second =
            self.line(second).skip(1).filter(move |outer| !self.within(*outer).contains(&first));
        self.line(first).skip(1).chain(of_second)
    }

    /// A state and all that it holds.
    pub fn within(&self, state: usize) -> Range<usize> {
        state..self.nodes.get(state).map_or(state, |node| node.end)
    }

    /// Whether `state` is the one with this name, or lies within it.
    pub fn is_in(&self, state: usize, name: &str) -> bool {
        self.find(name).is_some_and(|outer| self.within(outer).contains(&state))
    }

    /// The innermost state that entering this one leads to, if no parent has been left yet.
    pub fn entry(&self, state: usize) -> usize {
        self.enter(state, &History::default())
    }

    /// Where a transition is written.
    pub fn origin(&self, transition: usize) -> Option<Origin> {
        self.links.get(transition).map(|link| link.from)
    }

    /// Whether a transition is written in a parent or in an `ANY`.
    pub fn is_shared(&self, transition: usize) -> bool {
        !matches!(self.origin(transition), Some(Origin::State(state)) if !self.is_parent(state))
    }

    /// The transitions that are written in a state.
    pub fn own(&self, state: usize) -> Range<usize> {
        self.nodes.get(state).map_or(0..0, |node| node.own.clone())
    }

    /// The transitions that apply in a state, in the order they are tried: its own, its parents', then those of `ANY`.
    #[inline]
    pub fn exits(&self, state: usize) -> impl Iterator<Item = usize> + Clone {
        let lists = self.line(state).map(|outer| self.nodes[outer].own.clone());
        let groups = self.groups.iter().filter(move |group| group.states.contains(state));
        let shared = groups.flat_map(|group| group.links.clone());
        lists.flatten().chain(shared.filter(move |index| self.is_open_to(state, *index)))
    }

    /// Those of [`Self::exits`] that are in a sorted list. The time that it takes does not grow with the others.
    pub(crate) fn exits_among<'a>(
        &'a self,
        state: usize,
        list: &'a [usize],
    ) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let from = |first: usize| &list[list.partition_point(|index| *index < first)..];
        let written = self.line(state).flat_map(move |outer| {
            let Range { start, end } = self.nodes[outer].own;
            from(start).iter().copied().take_while(move |index| *index < end)
        });
        let first_shared =
            list.partition_point(|index| matches!(self.links[*index].from, Origin::State(_)));
        let shared = list[first_shared..].iter().copied();
        written.chain(shared.filter(move |index| self.applies(state, *index)))
    }

    /// Whether a transition is among a state's [`exits`](Self::exits).
    pub fn applies(&self, state: usize, transition: usize) -> bool {
        match self.origin(transition) {
            Some(Origin::State(outer)) => self.within(outer).contains(&state),
            Some(Origin::Any(group)) => {
                self.groups[group].states.contains(state) && self.is_open_to(state, transition)
            }
            None => false,
        }
    }

    /// The first state in which a transition applies.
    pub(crate) fn first_source(&self, transition: usize) -> Option<usize> {
        match self.origin(transition)? {
            Origin::State(state) => Some(state),
            Origin::Any(group) => {
                self.groups[group].states.iter().find(|state| self.is_open_to(*state, transition))
            }
        }
    }

    /// For each `ANY`, the states that its `ONLY` and `EXCEPT` leave.
    pub(crate) fn any_states(&self) -> impl Iterator<Item = &StateSet> {
        self.groups.iter().map(|group| &group.states)
    }

    /// The states in which a transition of `ANY` does not apply because it leads there.
    pub(crate) fn spared_by(&self, transition: usize) -> Range<usize> {
        let link = &self.links[transition];
        if link.restarts { 0..0 } else { self.within(link.to) }
    }

    /// Whether a transition of an `ANY` that covers a state applies in it.
    #[inline]
    fn is_open_to(&self, state: usize, transition: usize) -> bool {
        let is_hidden = |trigger: &Name| {
            !self.nodes[state].own.is_empty() && self.hiding.contains(&(state, trigger.clone()))
        };
        !self.spared_by(transition).contains(&state)
            && !self.links[transition].trigger.as_ref().is_some_and(is_hidden)
    }

    /// Whether a state neither holds nor is held, and is in no `ONLY`.
    ///
    /// `ANY` counts as part of such a state, and not as a level below it.
    fn stands_alone(&self, state: usize) -> bool {
        self.parent(state).is_none() && !self.is_parent(state) && !self.listed.contains(state)
    }

    /// The level of one of a state's exits. An inner state has a higher index than those that hold it.
    #[inline]
    pub(crate) fn level(&self, state: usize, transition: usize) -> Level {
        match self.links[transition].from {
            Origin::State(owner) => Some(owner),
            Origin::Any(_) => self.stands_alone(state).then_some(state),
        }
    }
}
