//! Where the parents of bodies with modifiers are in this update. Their `GlobalTransform`s would be a frame old.

use crate::place::{DEEPEST, to_trs};
use crate::stage::{InstanceTable, Pace};
use crate::{AgaInstance, AgaStage};
use aga_core::math::Trs;
use bevy::prelude::*;

/// Finds each such body's frame, and wakes the body if that has moved. A body's own moves wake it through the stage.
pub(super) fn find_frames(
    stage: Res<AgaStage>,
    mut table: ResMut<InstanceTable>,
    parents: Query<&ChildOf>,
    places: Query<(&Transform, Option<&AgaInstance>)>,
) {
    let mut listed = std::mem::take(&mut table.modified);
    // Instances that follow one another often share a parent.
    let mut last = (None, Trs::IDENTITY);
    listed.retain(|&id| {
        let Some(entry) = table.get(id) else { return false };
        let parent = parents.get(entry.entity).ok().map(ChildOf::parent);
        if parent != last.0 {
            let line = places.iter_many(parents.iter_ancestors(entry.entity).take(DEEPEST));
            let line = line.map(|(transform, instance)| {
                // The roots that the plugin moves have yet to be written.
                let id = instance.map(AgaInstance::id);
                let moved = id.filter(|id| table.get(*id).is_some_and(|other| other.owns_root));
                let view = moved.and_then(|id| stage.instance(id));
                view.map_or(to_trs(transform), |view| view.root())
            });
            last = (parent, line.reduce(|inner, outer| outer.then(&inner)).unwrap_or_default());
        }
        let Some(entry) = table.get_mut(id) else { return false };
        let is_asleep = !entry.is_awake && entry.pace != Pace::Never;
        let Some(modified) = &mut entry.modified else { return false };
        let has_moved = std::mem::replace(&mut modified.frame, last.1) != last.1;
        if has_moved
            && is_asleep
            && let Some(view) = stage.instance(id)
        {
            table.wake(view);
        }
        true
    });
    table.modified = listed;
}
