//! Giving an instance what a [`Takeover`] needs, and taking that away after the blend back.

use super::grips::Grips;
use super::takeover::Takeover;
use crate::{AgaInstance, PoseBuffer};
use bevy::prelude::*;

pub(super) fn add_and_remove_grips(
    world: &mut World,
    bodies: &mut QueryState<Entity, Or<(With<Takeover>, With<Grips>)>>,
) {
    for entity in bodies.iter(world).collect::<Vec<_>>() {
        // An observer of these components may despawn any entity.
        let Ok(mut body) = world.get_entity_mut(entity) else { continue };
        let (is_running, has_buffer) =
            (body.contains::<AgaInstance>(), body.contains::<PoseBuffer>());
        let grips = body.get::<Grips>();
        let added_buffer = !has_buffer || grips.is_some_and(|grips| grips.added_buffer);
        let own = grips.filter(|grips| grips.owner == entity);
        let has_own = own.is_some();
        let is_blending = is_running && own.is_some_and(|grips| !grips.is_idle());

        if !body.contains::<Takeover>() && !is_blending {
            if added_buffer {
                body.remove::<(Grips, PoseBuffer)>();
            } else {
                body.remove::<Grips>();
            }
            continue;
        }
        if !has_buffer {
            body.insert(PoseBuffer::default());
        }
        if let Ok(mut body) = world.get_entity_mut(entity)
            && !has_own
        {
            body.insert(Grips::new(entity, added_buffer));
        }
    }
}

/// A buffer that is inserted during a takeover is wanted by someone else, and so stays after it.
pub(super) fn leave_buffer_to_game(
    inserted: On<Insert, PoseBuffer>,
    mut bodies: Query<&mut Grips>,
) {
    if let Ok(mut grips) = bodies.get_mut(inserted.entity)
        && grips.owner == inserted.entity
    {
        grips.added_buffer = false;
    }
}
