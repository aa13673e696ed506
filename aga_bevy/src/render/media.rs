//! Loading models and images so that [`Loading`] waits for them.

use crate::asset::Origin;
use crate::{Joints, Loading};
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

impl Loading {
    /// Loads a file that a definition names.
    pub(super) fn load<A: Asset>(
        &mut self,
        assets: &AssetServer,
        origin: &Origin,
        path: &str,
    ) -> Handle<A> {
        self.watch(assets.load(origin.path(path)))
    }

    /// Waits for an asset too.
    pub(super) fn watch<A: Asset>(&mut self, handle: Handle<A>) -> Handle<A> {
        let handles = &mut self.media.get_or_insert_default().handles;
        if handles.iter().all(|other| other.id() != handle.id().untyped()) {
            handles.push(handle.clone().untyped());
        }
        handle
    }

    /// Notes why an instance can't be drawn. Each cause is logged once, however many instances share it.
    #[cfg(feature = "3d")]
    pub(super) fn note_failure(&mut self, instance: Entity, why: String) {
        let failures = &mut self.media.get_or_insert_default().failures;
        if failures.values().all(|known| *known != why) {
            error!("{why}");
        }
        failures.insert(instance, why);
    }

    /// For an instance that asks for its files anew.
    #[cfg(feature = "3d")]
    pub(super) fn forget_failure(&mut self, instance: Entity) {
        self.media.get_or_insert_default().failures.remove(&instance);
    }
}

/// Whether an asset and all that it needs have loaded, or one of them has failed.
pub(super) fn has_settled(assets: &AssetServer, id: bevy::asset::UntypedAssetId) -> bool {
    assets
        .get_load_states(id)
        .is_none_or(|(own, _, all)| own.is_failed() || all.is_loaded() || all.is_failed())
}

/// Stops waiting for what has come. By now each new instance has asked for its files.
pub(super) fn forget_loaded(
    mut loading: ResMut<Loading>,
    assets: Res<AssetServer>,
    instances: Query<(), (With<Joints>, Allow<Disabled>)>,
) {
    let media = loading.bypass_change_detection().media.get_or_insert_default();
    media.handles.retain(|handle| !has_settled(&assets, handle.id()));
    media.failures.retain(|instance, _| instances.contains(*instance));
    media.unrequested = std::mem::take(&mut media.has_new_scenes);
}
