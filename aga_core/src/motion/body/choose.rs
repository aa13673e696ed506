//! Choosing what a layer starts next.

use super::layer::{Author, Buffered, Entry, LayerState};
use super::machine::Body;
use super::step::Step;
use super::tally::Outcome;
use super::transition::Cause;
use crate::Name;
use crate::event::IgnoreReason;
use crate::expr::{Expression, Params};
use crate::motion::{After, Cell, Length, Transition};
use crate::random::draw;
use crate::time::Nanos;
use smallvec::SmallVec;

pub(super) type Candidates = SmallVec<[usize; 4]>;

/// What a symbol finds in the target state.
pub(super) enum Found {
    Now(Candidates),
    /// Its window opens then.
    Early(Nanos),
    Nothing {
        reason: IgnoreReason,
        /// When a window for it next opens.
        opens: Nanos,
    },
}

/// The first candidate, or one drawn by weight if any has a `PROB`.
pub(super) fn pick(candidates: &[usize], step: &mut Step) -> usize {
    let transitions = &step.def().transitions;
    if candidates.iter().all(|&index| transitions[index].weight.is_none()) {
        return candidates[0];
    }
    candidates
        [draw(candidates.iter().map(|&index| transitions[index].weight.unwrap_or(1.0)), step.rng)]
}

impl LayerState {
    /// When the wait of a timed transition is over.
    pub(super) fn due(&self, transition: &Transition) -> Nanos {
        match (transition.after, transition.after.and_then(After::cycles).zip(self.own_playhead()))
        {
            (Some(After::Time(wait)), _) => self.arrived + wait,
            (_, Some((cycles, playhead))) => playhead.time_of(playhead.first_end + (cycles - 1.0)),
            (_, None) => self.arrived,
        }
    }
}

impl Body {
    fn holds(&self, condition: &Option<Expression>, step: &Step) -> Result<bool, String> {
        let Some(condition) = condition else { return Ok(true) };
        let state = self.layers[step.layer].target();
        self.reading(step.actor, step.layer, state, |locals| condition.holds(locals))
    }

    /// Looks a symbol up, from the innermost state outward. A window judges it by the time it was sent.
    pub(super) fn find(&self, symbol: &Name, sent: Nanos, step: &Step) -> Result<Found, String> {
        let (layer, def) = (&self.layers[step.layer], step.def());
        let (mut now, mut early) = (Candidates::new(), None);
        let (mut reason, mut next_opening) = (IgnoreReason::NoTransition, Nanos::NEVER);
        let (state, mut level) = (layer.target(), None);
        for (index, transition) in def.exits_on(state, symbol) {
            let outer = std::mem::replace(&mut level, def.chart.level(state, index)) != level;
            if outer && (early.is_some() || !now.is_empty()) {
                break;
            }
            if !self.holds(&transition.guard, step)? {
                reason = reason.max(IgnoreReason::Guard);
                continue;
            }
            let buffer = transition.window.map_or(Nanos::ZERO, |window| window.buffer);
            match layer.window(step.actor, def, transition, sent) {
                Some((opens, closes)) if sent < opens - buffer || sent > closes => {
                    reason = IgnoreReason::Window;
                    if opens > step.now {
                        next_opening = next_opening.min(opens);
                    }
                }
                Some((opens, _)) if step.now < opens => {
                    early = early.or(now.is_empty().then_some(opens))
                }
                _ => now.push(index),
            }
        }
        Ok(match early {
            Some(opens) => Found::Early(opens),
            None if now.is_empty() => Found::Nothing { reason, opens: next_opening },
            None => Found::Now(now),
        })
    }

    /// Whether no layer has a transition for a symbol now, and none is already in a state that it leads to.
    fn refuses(&self, symbol: &Name, step: &mut Step) -> Result<bool, String> {
        let (at, mut is_refused) = (step.layer, true);
        for (index, (layer, def)) in self.layers.iter().zip(&step.actor.layers).enumerate() {
            step.layer = index;
            let leads_here = |index: &usize| {
                def.chart.within(def.transitions[*index].to).contains(&layer.target())
            };
            is_refused &= matches!(self.find(symbol, step.now, step)?, Found::Nothing { .. })
                && !def.by_symbol.get(symbol).is_some_and(|all| all.iter().any(leads_here));
        }
        step.layer = at;
        Ok(is_refused)
    }

    /// Takes what the game sent: at once if it interrupts, and otherwise in its turn.
    pub(crate) fn offer(&mut self, entry: Entry, step: &mut Step) -> Result<(), String> {
        let layer = &self.layers[step.layer];
        let wasted = |waiting: &Entry| {
            waiting.sent().is_some_and(|(symbol, sent)| {
                matches!(self.find(symbol, sent, step), Ok(Found::Nothing { .. }))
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
    fn ignored(
        &self,
        symbol: &Name,
        sent: Option<Nanos>,
        reason: IgnoreReason,
        step: &Step,
    ) -> Outcome {
        let state = step.def().states[self.layers[step.layer].target()].name.clone();
        Outcome::Ignored { symbol: symbol.clone(), layer: step.layer, state, reason, sent }
    }

    /// Drops what the game sent. It is reported unless another layer takes it.
    pub(super) fn ignore(&mut self, entry: &Entry, reason: IgnoreReason, step: &mut Step) {
        if let Some((symbol, sent)) = entry.sent() {
            let outcome = self.ignored(symbol, Some(sent), reason, step);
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
                Err(reason) => {
                    self.ignored(symbol, author.is_none().then_some(step.now), reason, step)
                }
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
        let may_start = match (layer.queue.front(), layer.cell()) {
            // A tape keeps its times, whatever has begun aside from it.
            (Some(Entry::Word { .. } | Entry::Cell { .. }), Some(cell)) if cell.is_aside => true,
            // Cells that a file or the game wrote wait for a cross-fade to end. Symbols and a task's cells do not.
            (Some(entry @ Entry::Word { .. }), Some(_)) if entry.owner().is_none() => false,
            _ => layer.is_open(),
        };
        if may_start && let Some(entry) = layer.queue.pop_front() {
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
                    Some(Found::Nothing { reason, .. }) => self.take(&entry, Err(reason), step),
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
        let mut cell =
            cell.bound(author.as_ref().map_or(&Params::new(), |author| &author.params))?;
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
            Some(Found::Nothing { reason, .. }) => Err(reason),
            None => Err(IgnoreReason::NoTransition),
        };
        layer.playing |= author.is_none();
        if let Some((author, symbol)) = author.as_ref().zip(cell.symbol.as_ref())
            && author.skips_refused
            && transition.is_err()
            && self.refuses(symbol, step)?
        {
            let skipped = cell.to_mut();
            skipped.ops.clear();
            if skipped.length == Length::Job {
                skipped.length = Length::Usual;
            }
            step.out.refused.push(author.task);
        }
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
        let def = step.def();
        let is_aside =
            !interrupting && layer.buffered.is_none() && layer.can_step_aside(step.actor);
        let running = layer.running.as_ref().filter(|running| !(is_aside && running.is_blank()));
        // A `WHEN` does not interrupt a cell at the instant that the cell began.
        let fresh = running.is_some_and(|running| running.start == step.now);
        if def.automatic.is_empty() || fresh || !(interrupting || is_aside || layer.is_free()) {
            return Ok(false);
        }
        let mut found = Candidates::new();
        let mut later = Nanos::NEVER;
        let level = |index: usize| def.chart.level(layer.target(), index);
        for index in def.automatic_exits(layer.target()) {
            if found.first().is_some_and(|first| level(*first) != level(index)) {
                break;
            }
            let transition = &def.transitions[index];
            let timed = transition.after.is_some();
            if (timed && running.is_some()) || (interrupting && (timed || !transition.interrupt)) {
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
        self.begin(Some(pick(&found, step)), Cause { is_aside, ..Cause::sent(None) }, step)
            .map(|()| true)
    }
}
