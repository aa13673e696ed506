//! `SYMBOL` with `BUFFER`: a symbol that no layer could take is kept for a while, and taken as soon as one can.

use super::choose::{Found, pick};
use super::layer::Entry;
use super::machine::Body;
use super::step::Step;
use super::tally::Kept;
use super::transition::Cause;
use crate::Name;
use crate::time::Nanos;
use smallvec::SmallVec;

impl Body {
    /// The layers that could take a kept symbol now, and the next instant at which a window for it opens.
    fn takers(
        &self,
        symbol: &Name,
        step: &mut Step,
    ) -> Result<(SmallVec<[usize; 2]>, Nanos), String> {
        let (mut takers, mut opens) = (SmallVec::new(), Nanos::NEVER);
        for (index, layer) in self.layers.iter().enumerate() {
            step.layer = index;
            match self.find(symbol, step.now, step)? {
                Found::Now(found) => {
                    let is_in_turn = layer.is_open() || layer.can_step_aside(step.actor);
                    if is_in_turn || self.may_interrupt(found[0], step) {
                        takers.push(index);
                    }
                }
                Found::Early(time) | Found::Nothing { opens: time, .. } => opens = opens.min(time),
            }
        }
        Ok((takers, opens))
    }

    /// A kept symbol cuts in only where it drops no written cells.
    fn may_interrupt(&self, transition: usize, step: &Step) -> bool {
        step.def().transitions[transition].interrupt
            && !self.layers[step.layer].queue.iter().any(Entry::is_scripted)
    }

    /// Ends a step: keeps the symbols that it refused, and works out when to try each again.
    pub(super) fn watch_kept(&mut self, step: &mut Step) -> Result<(), String> {
        for new in std::mem::take(&mut step.out.kept) {
            // Pressing twice renews the wait, and does not queue two.
            for old in self.kept.extract_if(.., |old| old.symbol == new.symbol) {
                old.refusal.announce(step);
            }
            self.kept.push(new);
        }
        for index in 0..self.kept.len() {
            let (takers, opens) = self.takers(&self.kept[index].symbol, step)?;
            let kept = &mut self.kept[index];
            kept.retry_at = if takers.is_empty() { opens.min(kept.until) } else { step.now };
        }
        Ok(())
    }

    /// Gives the oldest symbol that is due to the layers that can take it, or drops it if its time is up.
    pub(super) fn retry_kept(&mut self, step: &mut Step) -> Result<(), String> {
        let now = step.now;
        let Some(index) = self.kept.iter().position(|kept| kept.retry_at <= now) else {
            return Ok(());
        };
        let (takers, _) = self.takers(&self.kept[index].symbol, step)?;
        if takers.is_empty() {
            if self.kept[index].until <= now {
                self.kept.remove(index).refusal.announce(step);
            }
            return Ok(());
        }
        let Kept { symbol, .. } = self.kept.remove(index);
        step.out.automatic += 1;
        for at in takers {
            step.layer = at;
            let Found::Now(found) = self.find(&symbol, now, step)? else { continue };
            let is_aside = if self.may_interrupt(found[0], step) {
                self.clear(step);
                false
            } else {
                self.layers[at].has_blank_cell()
            };
            self.layers[at].playing |= !is_aside;
            self.begin(
                Some(pick(&found, step)),
                Cause { is_aside, ..Cause::sent(Some(&symbol)) },
                step,
            )?;
        }
        Ok(())
    }
}
