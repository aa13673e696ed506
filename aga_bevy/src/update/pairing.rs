//! Keeping each span's `Begin` with its `End`, and each job's start with its end, when an instance leaps or ends.

use super::send::send;
use crate::events::{JobCancelled, JobStarted, Marker};
use crate::stage::{InstanceTable, Leap, Ongoing, OpenSpan, is_disabled};
use crate::{AgaInstance, AgaStage, Tape};
use aga_core::motion::{Edge, Job};
use aga_core::stage::InstanceId;
use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::prelude::*;
use std::time::Duration;

/// What the game has been told of an entity, unless that is disabled and so is told nothing.
pub(super) fn told(world: &mut World, entity: Entity, id: InstanceId) -> Option<&mut Ongoing> {
    if is_disabled(world, entity) {
        return None;
    }
    let entry = world.resource_mut::<InstanceTable>().into_inner().get_mut(id)?;
    (entry.entity == entity).then_some(&mut entry.about.told)
}

/// What must be said for a game that was told one thing to know another.
#[derive(Default)]
struct Corrections {
    markers: Vec<(Entity, OpenSpan, Edge)>,
    /// The job that is over, and the one that runs in its place.
    jobs: Vec<(Entity, Option<Job>, Option<Job>)>,
}

impl Corrections {
    fn add_spans(&mut self, entity: Entity, told: &[OpenSpan], truth: &[OpenSpan]) {
        for (from, other, edge) in [(told, truth, Edge::End), (truth, told, Edge::Begin)] {
            let only = from.iter().filter(|span| !other.contains(span));
            self.markers.extend(only.map(|span| (entity, span.clone(), edge)));
        }
    }

    fn send(self, world: &mut World, time: Duration) {
        for (entity, OpenSpan { layer, name }, edge) in self.markers {
            let instance = world.get::<AgaInstance>(entity).filter(|_| edge == Edge::Begin);
            let view =
                instance.and_then(|instance| world.resource::<AgaStage>().instance(instance.id()));
            let own = view.and_then(|view| view.layers().find(|own| own.def.name == layer));
            let data = own.map(|own| own.span_data(&name)).unwrap_or_default();
            send(world, Marker { entity, time, layer, name, edge, data, restored: true });
        }
        for (entity, old, new) in self.jobs {
            if let Some(old) = old {
                send(
                    world,
                    JobCancelled { entity, time, layer: None, job: old.number, restored: true },
                );
            }
            if let Some(Job { number, name, arguments, .. }) = new {
                send(
                    world,
                    JobStarted {
                        entity,
                        time,
                        layer: None,
                        job: number,
                        name,
                        arguments,
                        restored: true,
                    },
                );
            }
        }
    }

    /// Sends them, and drops what observers put on tapes in answer. The stage holds their answers from the first time.
    ///
    /// Unless the `whole` stage has leapt, it holds only those to the instances that have.
    fn send_unanswered(self, world: &mut World, time: Duration, whole: bool) {
        if self.markers.is_empty() && self.jobs.is_empty() {
            return;
        }
        let mut tapes = world.query::<(Entity, &mut Tape)>();
        let used =
            tapes.iter(world).map(|(entity, tape)| (entity, (tape.inbox.len(), tape.held.len())));
        let used: EntityHashMap<_> = used.filter(|(_, lengths)| *lengths != (0, 0)).collect();
        let own: EntityHashSet = self.markers.iter().map(|(entity, ..)| *entity).collect();
        self.send(world, time);
        for (entity, mut tape) in
            tapes.iter_mut(world).filter(|(entity, _)| whole || own.contains(entity))
        {
            let (sent, held) = used.get(&entity).copied().unwrap_or_default();
            tape.bypass_change_detection().take_back(sent, held);
        }
    }
}

/// Ends what the instances that are gone were doing, and tells what those that have leapt are doing now.
pub(super) fn report_leaps(
    world: &mut World,
    ended: Vec<(Entity, Ongoing)>,
    leaps: Vec<(Entity, Leap, Ongoing)>,
    time: Duration,
) {
    let (mut unanswered, mut answered) = (Corrections::default(), Corrections::default());
    let whole = leaps.iter().any(|(_, leap, _)| *leap != Leap::Other);
    for (entity, told) in ended {
        unanswered.add_spans(entity, &told.spans, &[]);
        unanswered.jobs.extend(told.job.map(|job| (entity, Some(job), None)));
    }
    for (entity, leap, truth) in leaps {
        let id = world.get::<AgaInstance>(entity).map(AgaInstance::id);
        let Some(told) = id.and_then(|id| told(world, entity, id)) else { continue };
        let old = std::mem::replace(told, truth.clone());
        unanswered.add_spans(entity, &old.spans, &truth.spans);
        if old.job != truth.job || (leap == Leap::Restore && truth.job.is_some()) {
            let corrections = if leap == Leap::Rollback { &mut unanswered } else { &mut answered };
            corrections.jobs.push((entity, old.job, truth.job));
        }
    }
    unanswered.send_unanswered(world, time, whole);
    answered.send(world, time);
}

/// After an update's events, mends whatever they have left untold of these instances, as a seek does for its cast.
pub(super) fn report_rest(world: &mut World, touched: &[InstanceId], time: Duration) {
    let mut corrections = Corrections::default();
    for &id in touched {
        let Some((view, entry)) = world
            .resource::<AgaStage>()
            .instance(id)
            .zip(world.resource::<InstanceTable>().get(id))
        else {
            continue;
        };
        let (entity, old) = (entry.entity, &entry.about.told);
        let has_any =
            view.job().is_some() || view.layers().any(|layer| !layer.open_spans().is_empty());
        if !has_any && old.spans.is_empty() && old.job.is_none() {
            continue;
        }
        let truth = Ongoing::of(view);
        let Some(told) = told(world, entity, id) else { continue };
        corrections.add_spans(entity, &told.spans, &truth.spans);
        // A job that the game has ended needs no event.
        if truth.job.is_some() && told.job != truth.job {
            corrections.jobs.push((entity, None, truth.job.clone()));
        }
        *told = truth;
    }
    corrections.send(world, time);
}
