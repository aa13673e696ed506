//! The last seconds of the stage, as snapshots.

use crate::AgaStage;
use crate::stage::RESTORED;
use aga_core::stage::{SceneId, Stage};
use aga_core::time::Nanos;
use std::collections::VecDeque;
use std::time::Duration;

/// How far back the snapshots go.
const SPAN: Nanos = Nanos::ms(10_000);
/// The least time between two snapshots.
const INTERVAL: Nanos = Nanos::ms(50);
/// The most instances and boids in all snapshots together. A crowd gets fewer snapshots.
const BUDGET: usize = 100_000;

#[derive(Default)]
pub(super) struct Past {
    /// Oldest first, each with its [`weight`].
    moments: VecDeque<(AgaStage, usize)>,
    /// The time of the snapshot that was put back, until the stage moves on from it.
    shown: Option<Nanos>,
}

fn weight(stage: &Stage) -> usize {
    let scenes = stage.scenes().chain(stage.scene(SceneId::OPEN));
    let boids: usize = scenes.map(|scene| 1 + scene.flock().boids().count()).sum();
    boids + stage.instances().count()
}

impl Past {
    /// The times of the oldest and the newest snapshot.
    pub fn range(&self) -> Option<(Nanos, Nanos)> {
        Some((self.moments.front()?.0.now(), self.moments.back()?.0.now()))
    }

    /// Takes a snapshot if one is due, and forgets a future that the stage has turned away from.
    pub fn record(&mut self, own: &AgaStage) {
        let now = own.now();
        if self.shown == Some(now) {
            return;
        }
        let fork = self.shown.take().unwrap_or(now).min(now);
        self.moments.retain(|(moment, _)| moment.now() <= fork);
        let is_due = self.moments.back().is_none_or(|(last, weight)| {
            now - last.now() >= SPAN.scaled(*weight as f64 / BUDGET as f64).max(INTERVAL)
        });
        if is_due {
            self.keep(own);
        }
    }

    fn keep(&mut self, own: &AgaStage) {
        let (now, added) = (own.now(), weight(own));
        self.moments.retain(|(moment, _)| moment.now() < now && now - moment.now() <= SPAN);
        let mut total = added + self.moments.iter().map(|(_, weight)| weight).sum::<usize>();
        while total > BUDGET {
            let Some((_, weight)) = self.moments.pop_front() else { return };
            total -= weight;
        }
        self.moments.push_back((own.clone(), added));
    }

    /// Puts back the snapshot nearest a time, paused. The present is kept, to come back to.
    pub fn rewind(&mut self, own: &mut AgaStage, time: Nanos) {
        if self.shown.is_none() {
            self.keep(own);
        }
        let moments = self.moments.iter().map(|(moment, _)| moment);
        if let Some(moment) = moments.min_by_key(|moment| moment.now().0.abs_diff(time.0)) {
            if moment.now() != own.now() {
                // No update bears this number, so the entities follow.
                *own = moment.clone();
                own.update = RESTORED;
                own.step = Duration::ZERO;
            }
            self.shown = Some(own.now());
        }
        own.set_paused(true);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use aga_core::scene::{Instance, Role};
    use aga_core::stage::Alone;

    fn play(past: &mut Past, own: &mut AgaStage, frames: usize) {
        for _ in 0..frames {
            let until = own.now() + Nanos::ms(25);
            own.core_mut().advance(until, &Alone);
            past.record(own);
        }
    }

    #[test]
    fn scrubbing_goes_both_ways_until_the_stage_plays_on() {
        let (mut past, mut own) = (Past::default(), AgaStage::new(0));
        past.record(&own);
        play(&mut past, &mut own, 601);
        assert_eq!(past.range(), Some((Nanos::ms(5_000), Nanos::ms(15_000))));
        for (asked, reached) in [(7_010, 7_000), (99_000, 15_025), (8_000, 8_000)] {
            past.rewind(&mut own, Nanos::ms(asked));
            past.record(&own);
            assert_eq!((own.now(), own.is_paused()), (Nanos::ms(reached), true));
        }
        play(&mut past, &mut own, 2);
        assert_eq!(past.range().map(|(_, newest)| newest), Some(Nanos::ms(8_050)));
    }

    #[test]
    fn a_crowd_gets_fewer_snapshots_over_the_same_seconds() {
        let (mut past, mut own) = (Past::default(), AgaStage::new(0));
        for index in 0..5_000 {
            own.core_mut().spawn(Instance::new(format!("POST{index}"), Role::Landmark));
        }
        play(&mut past, &mut own, 480);
        assert!(past.moments.len() <= BUDGET / 5_000);
        assert!(past.range().is_some_and(|(old, new)| new - old > Nanos::ms(8_000)));
    }
}
