//! Seeking: a scene is played again from its start, unheard.

use super::member::Origin;
use super::queue::Phase;
use super::{EventKind, Host, Input, InstanceId, SceneId, Stage};
use crate::limits;
use crate::motion::Edge;
use crate::time::Nanos;

/// How many of the game's inputs a scene keeps, to play them again when it seeks.
const JOURNAL: usize = 4096;

impl Stage {
    pub(super) fn record(&mut self, scene: SceneId, id: InstanceId, input: Input) {
        if let Some(show) =
            self.state.scenes.get_mut(&scene).filter(|show| show.journal.len() < JOURNAL)
        {
            show.journal.push((self.state.now - show.epoch, id, input));
        }
    }

    /// Puts a scene at one of its own times, as if it had played there, and reports nothing on the way.
    ///
    /// The first 4,096 inputs that the game gave its instances are played again, up to that time.
    /// The rest of the stage is sensed as it stands now. Spans and jobs that were open end, and those
    /// that are open at the new time begin.
    pub fn seek(&mut self, id: SceneId, time: Nanos, host: &dyn Host) {
        self.run(self.state.now, Phase::Input, host);
        if id == SceneId::OPEN {
            return;
        }
        self.report_open(id, Edge::End);
        let (now, time) =
            (self.state.now, time.clamp(Nanos::ZERO, Nanos::from_ms(limits::DURATION_MS)));
        let Some(show) = self.state.scenes.get_mut(&id) else {
            return;
        };
        let later = std::mem::take(&mut self.state.later);
        // Everything else is due at `now` or after, so from an earlier instant only this scene plays.
        let journal = std::mem::take(&mut show.journal).into_iter().filter(|(at, ..)| *at < time);
        self.state.later = journal.map(|(at, id, input)| (now - time + at, id, input)).collect();
        (show.epoch, show.laps, show.finished) = (now - time, Default::default(), false);
        show.broken.clear();
        (self.state.now, self.muted) = (now - time, true);
        self.index.clear();
        self.forget_turn();
        for member in self.members_of(id) {
            if self.state.get(member).is_some_and(|member| member.origin == Origin::Boid) {
                self.dismiss(member);
            }
        }
        self.reset_flock(id);
        self.rewind(id, true);
        self.replay_cast(id, true);
        self.populate(id);
        self.run(now, Phase::Input, host);
        (self.state.later, self.muted) = (later, false);
        self.report_open(id, Edge::Begin);
    }

    /// Ends, or begins, what a game keeps track of across a seek: the spans that are open and the jobs that run.
    fn report_open(&mut self, scene: SceneId, edge: Edge) {
        for id in self.members_of(scene) {
            let Some((view, body)) =
                self.instance(id).zip(self.state.get(id).and_then(|member| member.body.as_ref()))
            else {
                continue;
            };
            let spans = body.layers.iter().zip(view.layers()).flat_map(|(layer, view)| {
                layer.open.iter().map(move |name| {
                    (view.def.name.clone(), EventKind::Marker { name: name.clone(), edge })
                })
            });
            let job = view.job().and_then(|job| {
                if edge == Edge::End {
                    Some(EventKind::JobCancelled { job })
                } else {
                    self.unheard_jobs.get(&id).cloned()
                }
            });
            for (layer, kind) in spans.chain(job.map(|job| (None, job))).collect::<Vec<_>>() {
                self.emit(scene, Some(id), layer, kind);
            }
        }
        self.unheard_jobs.clear();
    }
}
