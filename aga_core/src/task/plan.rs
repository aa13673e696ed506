//! Goals: the cheapest run of a machine's own transitions that makes one true.

use super::step::{Frame, View};
use super::{Goal, Machine, Transition};
use crate::expr::{Expr, Locals, Query, Value, World};
use crate::limits;
use crate::math::digest_of;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How a task means to meet one of its goals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Plan {
    /// An index into its machine's goals.
    pub goal: usize,
    /// Indices into that machine's transitions, in order. There is at least one.
    pub steps: Vec<usize>,
    /// The sum of their `COST`s.
    pub cost: f64,
}

/// The world as a plan expects it: as it is now, and with every job and walk succeeding.
struct Hoped<'a> {
    world: &'a dyn World,
    /// A search asks the same few questions very often.
    answers: RefCell<Vec<(Query, Option<Value>, Result<Value, String>)>>,
}

impl World for Hoped<'_> {
    fn answer(&self, query: &Query, about: Option<&Value>) -> Result<Value, String> {
        if let (Query::Event(name), None) = (query, about)
            && matches!(name.as_str(), "succeeded" | "failed")
        {
            return Ok((name == "succeeded").into());
        }
        let mut answers = self.answers.borrow_mut();
        let known =
            answers.iter().position(|(asked, whom, _)| asked == query && whom.as_ref() == about);
        let index = known.unwrap_or_else(|| {
            answers.push((query.clone(), about.cloned(), self.world.answer(query, about)));
            answers.len() - 1
        });
        answers[index].2.clone()
    }
}

/// A state of the machine that some run of transitions leads to.
struct Node {
    frame: Frame,
    cost: f64,
    /// The node before, and the transition from there.
    by: Option<(usize, usize)>,
}

impl View<'_> {
    /// The plan for the heaviest unmet goal that has one, of a machine that is idle.
    pub fn plan(&self, depth: usize) -> Result<Option<Plan>, String> {
        let (machine, locals) = (self.stack.0[depth].machine(self.task), self.locals(depth));
        let mut unmet = Vec::new();
        for (index, goal) in machine.goals.iter().enumerate() {
            let weight = goal.weight.value(locals)?;
            if weight > 0.0 && !goal.until.holds(locals)? {
                unmet.push((weight, index));
            }
        }
        unmet.sort_by(|a, b| b.0.total_cmp(&a.0));
        let world = Hoped { world: locals.world, answers: RefCell::default() };
        for (_, goal) in unmet {
            let mut nodes = Vec::new();
            let found = self.search(depth, &machine.goals[goal], &world, &mut nodes);
            self.context.note_search(nodes.len())?;
            if let Some((steps, cost)) = found {
                return Ok(Some(Plan { goal, steps, cost }));
            }
        }
        Ok(None)
    }

    /// Dijkstra's search. Of runs that cost the same it finds the shortest, so a loop that is free is never taken.
    fn search(
        &self,
        depth: usize,
        goal: &Goal,
        world: &dyn World,
        nodes: &mut Vec<Node>,
    ) -> Option<(Vec<usize>, f64)> {
        let frame = &self.stack.0[depth];
        let machine = frame.machine(self.task);
        nodes.push(Node { frame: frame.clone(), cost: 0.0, by: None });
        // The bits of a cost, which have the order of the costs; the number of steps; and the node.
        let mut open = BinaryHeap::from([Reverse((0u64, 0u32, 0usize))]);
        let mut seen = FxHashSet::default();
        while let Some(Reverse((_, steps, at))) =
            open.pop().filter(|_| seen.len() < limits::PLAN_STATES)
        {
            let Node { frame, cost, .. } = &nodes[at];
            let matter: Vec<&Value> =
                machine.planned.iter().map(|index| &frame.vars[*index]).collect();
            if !seen.insert(digest_of(&(frame.state, &frame.history, matter))) {
                continue;
            }
            let state = &machine.states[frame.target()].name;
            let locals = Locals { vars: &frame.vars, state, world, ..self.locals(depth) };
            if at > 0 && goal.until.holds(locals) == Ok(true) {
                let back = std::iter::successors(nodes[at].by, |(before, _)| nodes[*before].by);
                let mut steps: Vec<usize> = back.map(|(_, transition)| transition).collect();
                steps.reverse();
                return Some((steps, *cost));
            }
            // No event holds now, so the first step is one that needs none.
            let exits =
                machine.exits(frame.target()).filter(|(_, exit)| at > 0 || exit.event.is_none());
            let next = exits.filter_map(|(index, exit)| {
                let (frame, price) = self.foresee(frame, exit, locals)?;
                Some(Node { frame, cost: cost + price, by: Some((at, index)) })
            });
            for node in next.collect::<Vec<_>>() {
                open.push(Reverse((node.cost.to_bits(), steps + 1, nodes.len())));
                nodes.push(node);
            }
            if nodes.len() * machine.variables.len().max(4) > limits::PLAN_VALUES {
                break;
            }
        }
        None
    }

    /// The machine after a transition, and what that costs. `None` if it could not be taken, or would fail.
    fn foresee(&self, frame: &Frame, exit: &Transition, locals: Locals) -> Option<(Frame, f64)> {
        let machine = frame.machine(self.task);
        let mut conditions = exit.guard.iter().chain(&exit.event);
        if exit.talk.is_some()
            || !conditions.all(|condition| locals.holds(&condition.tree) == Ok(true))
        {
            return None;
        }
        let mut history = frame.history.clone();
        let state = machine.chart.go(frame.target(), exit.to, &mut history);
        if self.lacks(&machine.states[state]).any(|resource| self.context.free(resource) == Ok(0)) {
            return None;
        }
        let vars = locals.assigned(&exit.set, &machine.variables).ok()?;
        let after =
            Frame { machine: frame.machine, state: state as u32, vars, doing: None, history };
        Some((after, exit.cost.value(locals).ok()?))
    }
}

impl Machine {
    /// The variables that can decide whether a run of transitions meets a goal, or what it costs.
    pub(crate) fn variables_that_plans_read(&self) -> Vec<usize> {
        let mut is_read = vec![false; self.variables.len()];
        let of_transitions = self
            .transitions
            .iter()
            .flat_map(|exit| exit.guard.iter().chain(&exit.event).chain(exit.cost.expression()));
        let conditions = of_transitions.chain(self.goals.iter().map(|goal| &goal.until));
        let mut pending: Vec<&Expr> = conditions.map(|condition| &condition.tree).collect();
        let mut values = vec![Vec::new(); self.variables.len()];
        for (index, value) in self.transitions.iter().flat_map(|exit| &exit.set.0) {
            values[*index].push(value);
        }
        while let Some(tree) = pending.pop() {
            tree.walk(&mut |part| {
                if let Expr::Var(index) = part {
                    is_read[*index] = true;
                    pending.append(&mut values[*index]);
                }
            });
        }
        (0..is_read.len()).filter(|index| is_read[*index]).collect()
    }
}
