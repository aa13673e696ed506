//! `travel`: following a route to a state, a transition at a time.

use super::choose::{Found, pick};
use super::layer::Entry;
use super::machine::Body;
use super::step::Step;
use super::transition::Cause;
use crate::event::EventKind;
use crate::expr::Expression;
use crate::motion::{Layer, Transition};
use crate::time::Nanos;

impl Body {
    /// When a traveller could take a transition out of `state`, if at all. Only the first step has a known time.
    fn passable(&self, state: usize, transition: &Transition, step: &Step) -> Option<Nanos> {
        let layer = &self.layers[step.layer];
        let here = state == layer.target();
        let holds = |condition: &Option<Expression>| {
            condition.as_ref().is_none_or(|condition| {
                self.reading(step.actor, step.layer, state, |locals| condition.holds(locals))
                    == Ok(true)
            })
        };
        let window =
            here.then(|| layer.window(step.actor, step.def(), transition, step.now)).flatten();
        match (&transition.symbol, window) {
            _ if !holds(&transition.guard) => None,
            (Some(_), Some((opens, closes))) => {
                (step.now <= closes && opens != Nanos::NEVER).then_some(opens)
            }
            (Some(_), None) => Some(step.now),
            (None, _) => holds(&transition.when).then(|| layer.due(transition)),
        }
    }

    /// Takes the next step toward `goal`, and plans anew if the old plan no longer fits.
    pub(super) fn travel_on(
        &mut self,
        goal: u32,
        mut plan: Vec<u32>,
        step: &mut Step,
    ) -> Result<(), String> {
        let (def, at): (&Layer, _) = (step.def(), step.layer);
        let here = self.layers[at].target();
        let due = |index: u32| {
            let transition = def
                .transitions
                .get(index as usize)
                .filter(|_| def.chart.applies(here, index as usize))?;
            self.passable(here, transition, step)
        };
        // Only the first transition of a route may cut a cross-fade. Each later one waits for the fade before it.
        let fading = self.layers[at].running.is_some();
        let first = plan.is_empty();
        if plan.last().and_then(|&next| due(next)).is_none() {
            let route = def.route_where(
                here,
                &self.layers[at].history,
                goal as usize,
                |state, transition| self.passable(state, transition, step).is_some(),
                true,
            );
            if route.is_none() {
                let [from, to] = [here, goal as usize].map(|state| def.states[state].name.clone());
                step.emit(EventKind::NoRoute { from, to });
            }
            plan = route.unwrap_or_default().into_iter().rev().map(|index| index as u32).collect();
        }
        let Some(&next) = plan.last() else {
            self.layers[at].wake_at = step.now;
            return Ok(());
        };
        let transition = &def.transitions[next as usize];
        let due = self.passable(here, transition, step).unwrap_or(step.now);
        let layer = &mut self.layers[at];
        layer.playing = true;
        if fading && (!first || transition.symbol.is_none()) || due > step.now {
            if !fading {
                layer.wake_at = layer.wake_at.min(due);
            }
            layer.queue.push_front(Entry::Travel { goal, route: plan });
            return Ok(());
        }
        plan.pop();
        let taken = match transition
            .symbol
            .as_ref()
            .map(|symbol| self.find(symbol, step.now, step))
            .transpose()?
        {
            Some(Found::Now(found)) => pick(&found, step),
            _ => next as usize,
        };
        let reached =
            def.chart.go(here, def.transitions[taken].to, &mut self.layers[at].history.clone());
        if !def.chart.within(goal as usize).contains(&reached) {
            // If a draw took another transition, add a step that no state has, which forces a new plan.
            plan.extend((taken != next as usize).then_some(u32::MAX));
            self.layers[at].queue.push_front(Entry::Travel { goal, route: plan });
        }
        step.out.automatic += 1;
        self.begin(Some(taken), Cause::sent(transition.symbol.as_ref()), step)
    }
}
