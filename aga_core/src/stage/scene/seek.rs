//! Seeking: a scene is played again from its start, with its events dropped.

use super::play::Rewind;
use crate::event::EventKind;
use crate::id::SceneId;
use crate::motion::{Edge, Job};
use crate::stage::Stage;
use crate::stage::sense::Host;
use crate::stage::state::{Inbox, Laps, Origin, in_range};
use crate::stage::wake::Phase;
use crate::time::Nanos;

impl Stage {
    /// Puts a scene at one of its own times, as if it had played there, and reports nothing on the way.
    ///
    /// The first 4,096 inputs that the game gave its instances are played again, up to that time.
    /// The rest of the stage is sensed as it stands now. Spans and jobs that were open end, and those
    /// that are open at the new time begin.
    pub fn seek(&mut self, id: SceneId, time: Nanos, host: &dyn Host) {
        self.run(self.state.now, Phase::Input, host);
        if id == SceneId::OPEN || self.state.scenes.get(&id).is_some_and(|scene| scene.disabled) {
            return;
        }
        self.report_spans_and_jobs(id, Edge::End, |job| EventKind::JobCancelled {
            job: job.number,
        });
        let now = self.state.now;
        let time = in_range(time);
        let Some(scene) = self.state.scenes.get_mut(&id) else { return };
        // The stage's clock is put back to where the scene must start in order to be at `time` now.
        // All else in the queue is due at `now` or later, so only this scene plays meanwhile.
        let start = now - time;
        let journal = std::mem::take(&mut scene.journal).into_iter().filter(|(at, ..)| *at < time);
        let replayed = Inbox(journal.map(|(at, id, input)| (start + at, id, input)).collect());
        let inbox = std::mem::replace(&mut self.state.inbox, replayed);
        scene.epoch = start;
        scene.laps = Laps::default();
        scene.finished = false;
        scene.walked_at = None;
        scene.walk_due = None;
        scene.broken_nevers.clear();
        self.nevers.forget(id);
        self.state.now = start;
        self.outbox.mute();
        self.tags.forget_positions();
        self.queue.forget_turn();
        for own in self.state.instances_of(id) {
            if self.state.get(own).is_some_and(|instance| instance.origin == Origin::Boid) {
                self.remove_instance(own);
            }
        }
        self.reset_flock(id);
        self.rewind(id, Rewind::Seek);
        if let Some(scene) = self.state.scenes.get_mut(&id) {
            scene.freed.clear();
        }
        self.replayed = Some(id);
        self.populate(id);
        self.run(now, Phase::Input, host);
        self.replayed = None;
        self.state.inbox = inbox;
        self.outbox.unmute();
        self.report_spans_and_jobs(id, Edge::Begin, Job::started);
    }

    /// Reports one edge of each open span of a scene, and what `job_event` gives for each running job.
    fn report_spans_and_jobs(
        &mut self,
        scene: SceneId,
        edge: Edge,
        job_event: impl Fn(&Job) -> EventKind,
    ) {
        let state = &self.state;
        for instance in state.instances_of(scene).into_iter().filter_map(|id| state.get(id)) {
            for (layer, def) in instance.layers() {
                for name in &layer.open_spans {
                    let actor = instance.role.actor().filter(|_| edge == Edge::Begin);
                    let data =
                        actor.map(|actor| layer.span_data(actor, def, name)).unwrap_or_default();
                    let marker = EventKind::Marker { name: name.clone(), edge, data };
                    self.outbox.layer_event(state, instance.id, def.name.clone(), marker);
                }
            }
            let job = instance.body.as_ref().and_then(|body| body.running_job());
            if let Some(event) = job.map(&job_event) {
                self.outbox.instance_event(state, instance.id, event);
            }
        }
    }
}
