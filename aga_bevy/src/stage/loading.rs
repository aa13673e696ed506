//! What the game has spawned that still waits for its files.

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use std::collections::BTreeMap;

/// Whether scenes, actors and tasks still wait for their files, or for the models and images that these name.
#[derive(Resource, Debug, Default)]
pub struct Loading {
    /// Whether anything has been spawned since the last [`AllLoaded`](crate::events::AllLoaded).
    pub(crate) busy: bool,
    /// Whether anything has been spawned since the plugin last started what it could.
    pub(crate) has_new_spawns: bool,
    /// `None` where nothing is drawn.
    pub(crate) media: Option<Media>,
}

/// The models and images that bodies need before they can be drawn.
#[derive(Debug, Default)]
pub(crate) struct Media {
    /// Whether an instance has begun that has not yet asked for its own, or has a scene that is yet to be spawned.
    pub unrequested: bool,
    /// Whether a shape was given its glTF scene in this frame. Bevy spawns that in the next.
    #[cfg(any(feature = "3d", feature = "2d"))]
    pub has_new_scenes: bool,
    /// Those that are on their way.
    pub handles: Vec<UntypedHandle>,
    /// Why the model of each of these instances can't be drawn.
    pub failures: BTreeMap<Entity, String>,
}

impl Loading {
    /// Whether everything has come, or has failed to. It turns false as soon as something is spawned.
    pub fn is_done(&self) -> bool {
        !self.busy
    }

    /// Each instance that plays, but has a model that Bevy could not load, with the cause.
    pub fn undrawn(&self) -> impl Iterator<Item = (Entity, &str)> {
        let failures = self.media.iter().flat_map(|media| &media.failures);
        failures.map(|(instance, why)| (*instance, why.as_str()))
    }
}

/// The entities that are to become instances once their asset has loaded, or whose asset has changed.
#[derive(Resource, Default)]
pub(crate) struct PendingSpawns(pub Vec<Entity>);

/// The hook of each component that makes its entity an instance.
pub(crate) fn source_inserted(mut world: DeferredWorld, context: HookContext) {
    if let Some(mut pending) = world.get_resource_mut::<PendingSpawns>() {
        pending.0.push(context.entity);
    }
    note_spawn(world, context);
}

/// The hook of each component that names a file.
pub(super) fn note_spawn(mut world: DeferredWorld, _: HookContext) {
    if let Some(mut loading) = world.get_resource_mut::<Loading>() {
        loading.busy = true;
        loading.has_new_spawns = true;
    }
}

/// Runs before the plugin starts what has been spawned.
pub(super) fn begin(mut loading: ResMut<Loading>) {
    // Writing only when it differs keeps the resource from looking changed in every frame.
    if loading.has_new_spawns {
        loading.has_new_spawns = false;
    }
}
