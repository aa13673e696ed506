//! Where a root was before and after the latest tick, and where it is drawn.

use bevy::prelude::*;

/// On each body and boid, when the plugin runs in ticks and smooths them.
#[derive(Component, Default)]
pub(crate) struct TickPlaces {
    /// Where it was when the running tick began, or the last one ended.
    pub(super) latest: Option<Transform>,
    /// Where it was when the last tick began.
    pub(super) before: Option<Transform>,
    /// Where it was when the frame's ticks were over.
    pub(super) after: Transform,
    /// While it is drawn somewhere else: its true place, and that one.
    pub(super) swapped: Option<(Transform, Transform)>,
    /// Whether it was drawn somewhere else in the last frame.
    pub(super) was_swapped: bool,
}

impl TickPlaces {
    /// Where to draw a root that is truly at `now`, at `alpha` of the way through the last tick.
    ///
    /// What has changed since the ticks is left alone: the game, or its own interpolation, moves that in every frame.
    pub(super) fn between(&self, now: Transform, alpha: f32) -> Transform {
        fn mixed<T: PartialEq + Copy>(before: T, after: T, now: T, mix: impl Fn(T, T) -> T) -> T {
            if now == after && before != after { mix(before, after) } else { now }
        }
        let (Some(before), after) = (self.before.filter(|_| alpha < 1.0), self.after) else {
            return now;
        };
        Transform {
            translation: mixed(before.translation, after.translation, now.translation, |a, b| {
                a.lerp(b, alpha)
            }),
            rotation: mixed(before.rotation, after.rotation, now.rotation, |a, b| {
                a.slerp(b, alpha)
            }),
            scale: mixed(before.scale, after.scale, now.scale, |a, b| a.lerp(b, alpha)),
        }
    }
}

/// Has an entity drawn where it is now, and not on its way there.
pub(crate) fn skip_smoothing(entity: &mut EntityWorldMut) {
    let latest = entity.get::<Transform>().copied();
    if let Some(mut places) = entity.get_mut::<TickPlaces>() {
        *places = TickPlaces { latest, was_swapped: true, ..default() };
    }
}
