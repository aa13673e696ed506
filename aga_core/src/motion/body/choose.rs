//! Choosing what a layer starts next.

use super::layer::{Author, Buffered, Entry, LayerState};
use super::machine::Body;
use super::step::Step;
use super::tally::Outcome;
use super::transition::Cause;
use crate::Name;
use crate::event::{EventKind, IgnoreReason};
use crate::expr::{Expression, Locals, Params};

use crate::motion::pose::playhead::PlaybackOwner;
use crate::motion::{After, Cell, Layer, Transition};
use crate::random::draw;
use crate::time::Nanos;
use smallvec::SmallVec;

type Candidates = SmallVec<[usize; 4]>;

/// What a symbol finds in the target state.
enum Found {
    Now(Candidates),
    /// Its window opens then.
    Early(Nanos),
    Nothing(IgnoreReason),
}

/// The first candidate, or one drawn by weight if any has a `PROB`.
fn pick(candidates: &[usize], step: &mut Step) -> usize {
    let transitions = &step.def().transitions;
    if candidates.iter().all(|&index| transitions[index].weight.is_none()) {
        return candidates[0];
    }
    candidates
        [draw(candidates.iter().map(|&index| transitions[index].weight.unwrap_or(1.0)), step.rng)]
}

impl LayerState {
    /// When the wait of a timed transition is over.
    fn due(&self, transition: &Transition) -> Nanos {
        match (transition.after, self.playheads.last()) {
            (Some(After::Time(wait)), _) => self.arrived + wait,
            (Some(After::Clip), Some(playhead))
                if playhead.owner == PlaybackOwner::State(self.target() as u32) =>
            {
                playhead.time_of(playhead.first_end)
            }
            _ => self.arrived,
        }
    }
}

impl Body {
    fn holds(&self, condition: &Option<Expression>, step: &Step) -> Result<bool, String> {
        let Some(condition) = condition else { return Ok(true) };
        let state = &step.def().states[self.layers[step.layer].target()].name;
        Locals::of_actor(&self.vars, state)
            .holds(&condition.tree)
            .map_err(|why| format!("in `{}`: {why}", condition.text))
    }

    /// Looks a symbol up. A window judges it by the time it was sent.
    fn find(&self, symbol: &Name, sent: Nanos, step: &Step) -> Result<Found, String> {
        let layer = &self.layers[step.layer];
        let mut now = Candidates::new();
        let mut early = None;
        let mut reason = IgnoreReason::NoTransition;
        for (index, transition) in step.def().exits_on(layer.target(), symbol) {
            if !self.holds(&transition.guard, step)? {
                reason = reason.max(IgnoreReason::Guard);
                continue;
            }
            match transition.window.map(|window| (layer.entered + window.opens, window)) {
                Some((opens, window))
                    if sent < opens - window.buffer || sent > layer.entered + window.closes =>
                {
                    reason = IgnoreReason::Window
                }
                Some((opens, _)) if step.now < opens => {
                    early = early.or(now.is_empty().then_some(opens))
                }
                _ => now.push(index),
            }
        }
        Ok(match early {
            Some(opens) => Found::Early(opens),
            None if now.is_empty() => Found::Nothing(reason),
            None => Found::Now(now),
        })
    }

    /// Takes what the game sent: at once if it interrupts, and otherwise in its turn.
    pub(crate) fn offer(&mut self, entry: Entry, step: &mut Step) -> Result<(), String> {
        let layer = &self.layers[step.layer];
        let wasted = |waiting: &Entry| {
            waiting.sent().is_some_and(|(symbol, sent)| {
                matches!(self.find(symbol, sent, step), Ok(Found::Nothing(_)))
            })
        };
        match entry.sent().map(|(symbol, sent)| self.find(symbol, sent, step)).transpose()? {
            Some(Found::Now(found)) if step.def().transitions[found[0]].interrupt => {
                let transition = pick(&found, step);
                self.clear(step);
                self.take(&entry, Ok(transition), step)
            }
            Some(Found::Early(opens)) if layer.queue.iter().all(wasted) => {
                self.buffer(entry, opens, step);
                Ok(())
            }
            // Nothing runs or waits, so it starts now, and the next input of this instant is looked up in its target.
            Some(Found::Now(found)) if layer.running.is_none() && layer.is_free() => {
                self.take(&entry, Ok(pick(&found, step)), step)
            }
            _ => {
                self.layers[step.layer].push(entry, step.now);
                Ok(())
            }
        }
    }

    /// Drops all that waits in the layer.
    pub(crate) fn clear(&mut self, step: &mut Step) {
        let layer = &mut self.layers[step.layer];
        layer.wake_at = step.now;
        let buffered = layer.buffered.take().map(|buffered| buffered.entry);
        for entry in layer.queue.drain(..).chain(buffered) {
            step.out.released.extend(entry.owner());
            self.tallies.decide(entry.ticket(), Outcome::Unread, step);
        }
    }

    /// Keeps a symbol until its window opens. There is room for one.
    fn buffer(&mut self, entry: Entry, opens: Nanos, step: &mut Step) {
        let layer = &mut self.layers[step.layer];
        if layer.buffered.is_some() {
            return self.ignore(&entry, IgnoreReason::Window, step);
        }
        layer.buffered = Some(Box::new(Buffered { opens, entry }));
        layer.wake_at = layer.wake_at.min(opens);
    }

    /// The outcome of a symbol that the layer at work does not take.
    fn ignored(&self, symbol: &Name, reason: IgnoreReason, step: &Step) -> Outcome {
        let state = step.def().states[self.layers[step.layer].target()].name.clone();
        Outcome::Ignored { symbol: symbol.clone(), layer: step.layer, state, reason }
    }

    /// Drops what the game sent. It is reported unless another layer takes it.
    pub(super) fn ignore(&mut self, entry: &Entry, reason: IgnoreReason, step: &mut Step) {
        if let Some((symbol, _)) = entry.sent() {
            let outcome = self.ignored(symbol, reason, step);
            self.tallies.decide(entry.ticket(), outcome, step);
        }
    }

    /// Plays a symbol or a cell that the game sent, given the transition that it has found.
    fn take(
        &mut self,
        entry: &Entry,
        transition: Result<usize, IgnoreReason>,
        step: &mut Step,
    ) -> Result<(), String> {
        self.layers[step.layer].playing = true;
        match (entry, transition) {
            (Entry::Cell { cell, .. }, _) => self.play_cell(cell, transition, None, step),
            (Entry::Symbol { symbol, length, ticket, .. }, Ok(transition)) => {
                self.tallies.decide(*ticket, Outcome::Taken, step);
                self.begin(
                    Some(transition),
                    Cause { length: *length, ..Cause::sent(Some(symbol)) },
                    step,
                )
            }
            (_, found) => {
                self.ignore(entry, found.err().unwrap_or(IgnoreReason::NoTransition), step);
                Ok(())
            }
        }
    }

    /// Plays a cell, with or without a transition, and passes its symbol on to the other layers that know it.
    fn play_cell(
        &mut self,
        cell: &Cell,
        transition: Result<usize, IgnoreReason>,
        author: Option<&Author>,
        step: &mut Step,
    ) -> Result<(), String> {
        let mut cause = Cause::cell(cell, author);
        if let Some(symbol) = &cell.symbol {
            let goes_on =
                step.layer == 0 && step.actor.layers[1..].iter().any(|layer| layer.knows(symbol));
            let outcome = match transition {
                Ok(_) => Outcome::Taken,
                Err(_) if goes_on && !step.def().knows(symbol) => Outcome::Unread,
                Err(reason) => self.ignored(symbol, reason, step),
            };
            match goes_on {
                true => cause.forwards = Some(outcome),
                false => outcome.report(step),
            }
        }
        self.begin(transition.ok(), cause, step)
    }

    /// Starts the next thing that can start, or notes when to look again.
    pub(super) fn start(&mut self, step: &mut Step) -> Result<(), String> {
        let now = step.now;
        let at = step.layer;
        let layer = &mut self.layers[at];
        // While a borrowed character slides to its place, only the travel that `SETTLE` asks for may start.
        if at == 0
            && now < self.not_before
            && !matches!(layer.queue.front(), Some(Entry::Travel { .. }))
        {
            layer.wake_at = self.not_before;
            return Ok(());
        }
        if let Some(buffered) = layer.buffered.take_if(|buffered| buffered.opens <= now) {
            let waiting = std::mem::take(&mut layer.queue);
            self.offer(buffered.entry, step)?;
            let layer = &mut self.layers[at];
            layer.queue.extend(waiting);
            layer.wake_at = now;
            return Ok(());
        }
        layer.wake_at = layer.buffered.as_ref().map_or(Nanos::NEVER, |buffered| buffered.opens);
        if self.start_by_itself(true, step)? {
            return Ok(());
        }
        let layer = &mut self.layers[at];
        // Cells that a file or the game wrote wait for a cross-fade to end. Symbols and a task's cells do not.
        let scripted = matches!(layer.queue.front(), Some(Entry::Word { .. }));
        if layer.is_open()
            && !(scripted && layer.running.is_some() && layer.queue[0].owner().is_none())
            && let Some(entry) = layer.queue.pop_front()
        {
            self.start_entry(entry, step)?;
        } else if !self.start_held(step)? {
            self.start_by_itself(false, step)?;
        }
        self.layers[at].report_finish(step);
        Ok(())
    }

    fn start_entry(&mut self, entry: Entry, step: &mut Step) -> Result<(), String> {
        let now = step.now;
        let at = step.layer;
        let mut cursor = match entry {
            Entry::Word { cursor } => cursor,
            Entry::Travel { goal, route: plan } => return self.travel_on(goal, plan, step),
            Entry::Symbol { .. } | Entry::Cell { .. } => {
                self.layers[at].wake_at = now;
                return match entry
                    .sent()
                    .map(|(symbol, sent)| self.find(symbol, sent, step))
                    .transpose()?
                {
                    Some(Found::Now(found)) => self.take(&entry, Ok(pick(&found, step)), step),
                    Some(Found::Early(opens)) => {
                        self.buffer(entry, opens, step);
                        Ok(())
                    }
                    Some(Found::Nothing(reason)) => self.take(&entry, Err(reason), step),
                    None => self.take(&entry, Err(IgnoreReason::NoTransition), step),
                };
            }
        };
        let word = cursor.word.clone();
        let author = cursor.author.clone();
        let Some(cell) = word.get(cursor.next) else {
            step.out.released.extend(author.map(|author| author.task));
            self.layers[at].wake_at = now;
            return Ok(());
        };
        let cell = cell.bound(author.as_ref().map_or(&Params::new(), |author| &author.params))?;
        let found = cell.symbol.as_ref().map(|symbol| self.find(symbol, now, step)).transpose()?;
        let layer = &mut self.layers[at];
        cursor.next += u64::from(!matches!(found, Some(Found::Early(_))));
        if cursor.next < word.len() {
            layer.queue.push_front(Entry::Word { cursor });
        }
        let transition = match found {
            Some(Found::Early(opens)) => {
                layer.wake_at = layer.wake_at.min(opens);
                return Ok(());
            }
            Some(Found::Now(found)) => Ok(pick(&found, step)),
            Some(Found::Nothing(reason)) => Err(reason),
            None => Err(IgnoreReason::NoTransition),
        };
        layer.playing |= author.is_none();
        self.play_cell(&cell, transition, author.as_ref(), step)
    }

    /// Starts the transition of the first held symbol that has one. Returns whether it did.
    fn start_held(&mut self, step: &mut Step) -> Result<bool, String> {
        for index in 0..self.held.len() {
            let symbol = self.held[index].clone();
            let Found::Now(found) = self.find(&symbol, step.now, step)? else { continue };
            let layer = &self.layers[step.layer];
            let first = &step.def().transitions[found[0]];
            // A held symbol must not interrupt the transition that it began, or loop without taking time.
            let own = layer
                .running
                .as_ref()
                .is_some_and(|running| running.symbol.as_ref() == Some(&symbol));
            let instant_loop = first.time == Nanos::ZERO
                && layer.entered == step.now
                && layer.state as usize == first.to;
            if !own && !instant_loop && (first.interrupt || layer.is_free()) {
                if first.interrupt {
                    self.clear(step);
                }
                step.out.automatic += 1;
                return self
                    .begin(Some(pick(&found, step)), Cause::sent(Some(&symbol)), step)
                    .map(|()| true);
            }
        }
        Ok(false)
    }

    /// Fires a `WHEN` or an `AFTER` that is due: either those that interrupt, or all.
    fn start_by_itself(&mut self, interrupting: bool, step: &mut Step) -> Result<bool, String> {
        let layer = &self.layers[step.layer];
        // A `WHEN` does not interrupt a cell at the instant that the cell began.
        let fresh = layer.running.as_ref().is_some_and(|running| running.start == step.now);
        if fresh || !(interrupting || layer.is_free()) {
            return Ok(false);
        }
        let mut found = Candidates::new();
        let mut later = Nanos::NEVER;
        for &index in &step.def().states[layer.target()].automatic {
            let transition = &step.def().transitions[index];
            let timed = transition.after.is_some();
            if (timed && layer.running.is_some())
                || (interrupting && (timed || !transition.interrupt))
            {
                continue;
            }
            if self.holds(&transition.when, step)? && self.holds(&transition.guard, step)? {
                match layer.due(transition) {
                    due if timed && due > step.now => later = later.min(due),
                    _ => found.push(index),
                }
            }
        }
        if found.is_empty() {
            let layer = &mut self.layers[step.layer];
            layer.wake_at = layer.wake_at.min(later);
            return Ok(false);
        }
        if interrupting {
            self.clear(step);
        }
        step.out.automatic += 1;
        self.begin(Some(pick(&found, step)), Cause::sent(None), step).map(|()| true)
    }

    /// When a traveller could take a transition out of `state`, if at all. Only the first step has a known time.
    fn passable(&self, state: usize, transition: &Transition, step: &Step) -> Option<Nanos> {
        let layer = &self.layers[step.layer];
        let here = state == layer.target();
        let locals = Locals::of_actor(&self.vars, &step.def().states[state].name);
        let holds = |condition: &Option<Expression>| {
            condition.as_ref().is_none_or(|c| locals.holds(&c.tree) == Ok(true))
        };
        match (&transition.symbol, transition.window) {
            _ if !holds(&transition.guard) => None,
            (Some(_), Some(window)) if here => {
                (step.now <= layer.entered + window.closes).then_some(layer.entered + window.opens)
            }
            (Some(_), _) => Some(step.now),
            (None, _) => holds(&transition.when).then(|| layer.due(transition)),
        }
    }

    /// Takes the next step toward `goal`, and plans anew if the old plan no longer fits.
    fn travel_on(&mut self, goal: u32, mut plan: Vec<u32>, step: &mut Step) -> Result<(), String> {
        let (def, at): (&Layer, _) = (step.def(), step.layer);
        let here = self.layers[at].target();
        let due = |index: u32| {
            let (_, transition) = def.exits(here).find(|(exit, _)| *exit == index as usize)?;
            self.passable(here, transition, step)
        };
        // Only the first transition of a route may cut a cross-fade. Each later one waits for the fade before it.
        let fading = self.layers[at].running.is_some();
        let first = plan.is_empty();
        if plan.last().and_then(|&next| due(next)).is_none() {
            let route = def.route_where(
                here,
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
        if def.transitions[taken].to != goal as usize {
            // If a draw took another transition, add a step that no state has, which forces a new plan.
            plan.extend((taken != next as usize).then_some(u32::MAX));
            self.layers[at].queue.push_front(Entry::Travel { goal, route: plan });
        }
        step.out.automatic += 1;
        self.begin(Some(taken), Cause::sent(transition.symbol.as_ref()), step)
    }
}
