//! Where an instance stands in the world, in the middle of posing.

use crate::place::{DEEPEST, to_trs};
use crate::stage::InstanceTable;
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use aga_core::motion::Actor;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use std::sync::Arc;

#[derive(SystemParam)]
pub(super) struct Roots<'w, 's> {
    stage: Res<'w, AgaStage>,
    table: Res<'w, InstanceTable>,
    places: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>)>,
}

impl Roots<'_, '_> {
    pub fn actor(&self, instance: &AgaInstance) -> Option<&Arc<Actor>> {
        self.stage.instance(instance.id())?.role().actor()
    }

    /// Where its root will be drawn. Its `Transform` is not written yet, and its `GlobalTransform` is a frame old.
    pub fn in_world(&self, instance: &AgaInstance) -> Option<Trs> {
        let entry = self.table.get(instance.id())?;
        let (transform, parent) = self.places.get(entry.entity).ok()?;
        let own = if entry.owns_root { entry.root } else { to_trs(transform) };
        let place_of = |parent: Option<&ChildOf>| self.places.get(parent?.parent()).ok();
        let above = std::iter::successors(place_of(parent), |(_, parent)| place_of(*parent));
        let root = above.take(DEEPEST).fold(own, |inner, (outer, _)| to_trs(outer).then(&inner));
        root.is_finite().then_some(root)
    }
}
