//! The cheapest ways through a chart, found without trying a shared transition from every state that has it.

use super::{Chart, History};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::Range;

/// Ways that have left different parents with `HISTORY` lead on differently. A search tells this many sorts apart.
const SORTS: usize = 16;

/// What a search has found.
pub(crate) struct Ways {
    visits: Vec<Visit>,
    /// For each innermost state that was reached, its cheapest visit.
    best: FxHashMap<usize, usize>,
    /// The first visit within the goal.
    at_goal: Option<usize>,
}

/// One way into an innermost state.
struct Visit {
    state: usize,
    history: History,
    cost: usize,
    /// The visit before, and the transition from there.
    via: Option<(usize, usize)>,
}

/// The ways that have left the same parents with `HISTORY`.
#[derive(Default)]
struct Sort {
    left: Vec<u32>,
    /// The cost of the cheapest visit to each state so far.
    costs: FxHashMap<usize, usize>,
    unused: Unused,
}

/// The transitions that have yet to be followed, of each state and each `ANY`, by the first of their range.
type Unused = FxHashMap<usize, Vec<usize>>;

impl Chart {
    /// Finds the cheapest way from an innermost state to each other, or until it comes within `goal`.
    ///
    /// `is_free(state, transition)` says whether a step costs 0 or 1, or gives `None` to rule it out. A transition must
    /// cost the same in all states that can take it.
    pub(crate) fn search(
        &self,
        from: usize,
        history: &History,
        goal: Option<usize>,
        mut is_free: impl FnMut(usize, usize) -> Option<bool>,
    ) -> Ways {
        let first = Visit { state: from, history: history.clone(), cost: 0, via: None };
        let mut ways = Ways { visits: vec![first], best: FxHashMap::default(), at_goal: None };
        let mut sorts: Vec<Sort> = Vec::new();
        let sort = sort_of(&mut sorts, history);
        sorts[sort].costs.insert(from, 0);
        let mut pending = VecDeque::from([(0, sort)]);
        while let Some((at, sort)) = pending.pop_front() {
            let Visit { state, cost, .. } = ways.visits[at];
            if sorts[sort].costs[&state] < cost {
                continue;
            }
            ways.best.entry(state).or_insert(at);
            if goal.is_some_and(|goal| self.within(goal).contains(&state)) {
                ways.at_goal = Some(at);
                break;
            }
            let mut steps = Vec::new();
            self.follow(state, &mut sorts[sort].unused, |index| {
                let step = is_free(state, index);
                steps.extend(step.map(|is_free| (index, is_free)));
                // Where a transition leads may depend on the state that it leaves, if it goes back into its parent.
                step.is_some() && !self.returns_by_history(state, index)
            });
            for (index, is_free) in steps {
                let mut history = ways.visits[at].history.clone();
                let next = self.go(state, self.links[index].to, &mut history);
                let (cost, sort) = (cost + usize::from(!is_free), sort_of(&mut sorts, &history));
                let known = sorts[sort].costs.entry(next).or_insert(usize::MAX);
                if cost < *known {
                    *known = cost;
                    let entry = (ways.visits.len(), sort);
                    if is_free {
                        pending.push_front(entry)
                    } else {
                        pending.push_back(entry)
                    }
                    ways.visits.push(Visit { state: next, history, cost, via: Some((at, index)) });
                }
            }
        }
        ways
    }

    /// Whether each state can be reached from an innermost one. A parent can if any state that it holds can.
    pub(crate) fn reachable(&self, from: usize) -> Vec<bool> {
        self.reachable_through([from], |_| true)
    }

    /// The same from any of several states, through the transitions that `is_open` allows.
    ///
    /// A parent's history leads only to where the way has been, so it counts as entered at its start.
    pub(crate) fn reachable_through(
        &self,
        from: impl IntoIterator<Item = usize>,
        is_open: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        let (mut reached, mut unused) = (vec![false; self.nodes.len()], Unused::default());
        let mut pending: Vec<usize> = from.into_iter().collect();
        while let Some(state) = pending.pop() {
            if reached.get(state) == Some(&false) {
                self.line(state).for_each(|outer| reached[outer] = true);
                self.follow(state, &mut unused, |index| {
                    pending.extend(is_open(index).then(|| self.entry(self.links[index].to)));
                    true
                });
            }
        }
        reached
    }

    /// Offers `take` each exit of a state that is still unused. One for which it returns true is not offered again.
    fn follow(&self, state: usize, unused: &mut Unused, mut take: impl FnMut(usize) -> bool) {
        for range in self.lists_of(state) {
            let list = unused.entry(range.start).or_insert_with(|| range.collect());
            list.retain(|&index| !(self.applies(state, index) && take(index)));
        }
    }

    /// The transitions of a state, of each that holds it, and of each `ANY` that covers it.
    fn lists_of(&self, state: usize) -> impl Iterator<Item = Range<usize>> {
        let groups = self.groups.iter().filter(move |group| group.states.contains(state));
        let own = self.line(state).map(|outer| self.own(outer));
        own.chain(groups.map(|group| group.links.clone())).filter(|range| !range.is_empty())
    }

    fn returns_by_history(&self, state: usize, transition: usize) -> bool {
        let to = self.links[transition].to;
        self.line(state).any(|outer| self.has_history(outer) && self.within(to).contains(&outer))
    }
}

/// The index of the sort that a way with this history belongs to.
fn sort_of(sorts: &mut Vec<Sort>, history: &History) -> usize {
    let left = || history.0.iter().map(|(parent, _)| *parent);
    let known = sorts.iter().position(|sort| sort.left.iter().copied().eq(left()));
    known.unwrap_or_else(|| {
        if sorts.len() < SORTS {
            sorts.push(Sort { left: left().collect(), ..Sort::default() });
        }
        sorts.len() - 1
    })
}

impl Ways {
    /// The transitions that lead to the goal, in order.
    pub fn route(&self) -> Option<Vec<usize>> {
        let steps = std::iter::successors(self.visits[self.at_goal?].via, |(before, _)| {
            self.visits[*before].via
        });
        let mut route: Vec<usize> = steps.map(|(_, transition)| transition).collect();
        route.reverse();
        Some(route)
    }

    /// The number of the cheapest visit to an innermost state.
    pub fn visit_to(&self, state: usize) -> Option<usize> {
        self.best.get(&state).copied()
    }

    /// Each visit, by its number: its state, its cost, and the visit before with the transition from there.
    pub fn visits(&self) -> impl Iterator<Item = (usize, usize, Option<(usize, usize)>)> {
        self.visits.iter().map(|visit| (visit.state, visit.cost, visit.via))
    }
}
