//! How each root moved in the last frame, in case it becomes a ragdoll.
//!
//! A game stops moving a character as it falls, so by then the root's velocity can't be seen any more.

use crate::AgaInstance;
use crate::place::to_trs;
use crate::ragdoll::velocity::Velocity;
use aga_core::math::Trs;
use bevy::prelude::*;
use std::time::Duration;

#[derive(Resource, Default)]
pub(super) struct Trails {
    /// By the index of the instance's id.
    roots: Vec<Option<Trail>>,
    /// The time of the last frame.
    now: Duration,
}

/// The last move of a root.
#[derive(Clone)]
struct Trail {
    entity: Entity,
    from: GlobalTransform,
    to: GlobalTransform,
    /// The time of the frame that made it, and that frame's length.
    at: Duration,
    seconds: f32,
}

impl Trails {
    /// Where a root was drawn in the last frame, and its velocity then.
    pub fn last(&self, entity: Entity, instance: &AgaInstance) -> Option<(Trs, Velocity)> {
        let trail = self.roots.get(instance.id().index())?.as_ref();
        let trail = trail.filter(|trail| trail.entity == entity)?;
        let [from, to] = [trail.from, trail.to].map(|place| to_trs(&place.compute_transform()));
        let seconds = if trail.at == self.now { trail.seconds } else { 0.0 };
        Some((to, Velocity::between(&from, &to, seconds)))
    }
}

/// Runs as a frame begins, while the time and the places are still those of the last one.
pub(super) fn follow_roots(
    time: Res<Time>,
    mut trails: ResMut<Trails>,
    roots: Query<
        (Entity, &AgaInstance, &GlobalTransform),
        Or<(Changed<GlobalTransform>, Added<AgaInstance>)>,
    >,
) {
    let (at, seconds) = (time.elapsed(), time.delta_secs());
    trails.now = at;
    for (entity, instance, &to) in &roots {
        let index = instance.id().index();
        if trails.roots.len() <= index {
            trails.roots.resize(index + 1, None);
        }
        let slot = &mut trails.roots[index];
        let last = slot.as_ref().filter(|trail| trail.entity == entity).map(|trail| trail.to);
        if last != Some(to) {
            *slot = Some(Trail { entity, from: last.unwrap_or(to), to, at, seconds });
        }
    }
}
