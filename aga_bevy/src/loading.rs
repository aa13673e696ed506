//! Knowing when all that the game has spawned has its files.

use crate::binding::Bindings;
use crate::{AgaActor, AgaScene, AgaStage, AgaTask};
use bevy::asset::UntypedAssetId;
use bevy::prelude::*;

/// Whether scenes, actors and tasks still wait for their files, or for the models and images that these name.
#[derive(Resource, Debug, Default)]
pub struct Loading {
    /// Whether anything has been spawned since the last [`AllLoaded`].
    busy: bool,
    /// Whether anything has been spawned since the plugin last started what it could.
    unseen: bool,
    /// `None` where nothing is drawn.
    pub(crate) looks: Option<Looks>,
}

/// What bodies still lack before they can be drawn.
#[derive(Debug, Default)]
pub(crate) struct Looks {
    /// Whether a body has begun that has not yet asked for its files.
    pub undressed: bool,
    pub handles: Vec<UntypedHandle>,
}

/// All that has been spawned has begun, or has failed to load. It comes as a message and as a global event.
///
/// It comes again after later spawns. Then is the time to [restore](AgaStage::restore) a save.
#[derive(Event, Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AllLoaded {
    /// The scenes, actors and tasks whose file is missing or has errors. Bevy logs why.
    pub failed: Vec<Entity>,
}

impl Loading {
    /// Whether everything has come, or has failed to. It turns false as soon as something is spawned.
    pub fn is_done(&self) -> bool {
        !self.busy
    }

    pub(crate) fn note_spawn(&mut self) {
        (self.busy, self.unseen) = (true, true);
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Loading>().add_message::<AllLoaded>();
}

/// Runs before the plugin starts what has been spawned.
pub(crate) fn begin(mut loading: ResMut<Loading>) {
    if loading.unseen {
        loading.unseen = false;
    }
}

/// Says [`AllLoaded`] if it has come true. `begun` is whether any instance began in this update.
pub(crate) fn finish(world: &mut World, begun: bool) {
    let loading = world.resource::<Loading>();
    if !loading.busy && !begun {
        return;
    }
    let mut loading = world.resource_mut::<Loading>();
    let bare = loading.looks.as_mut().is_some_and(|looks| {
        looks.undressed |= begun;
        looks.undressed || !looks.handles.is_empty()
    });
    if bare || loading.unseen || !loading.busy {
        return;
    }
    let Some(failed) = failures(world) else { return };
    world.resource_mut::<Loading>().busy = false;
    world.resource_mut::<AgaStage>().awaits_files = false;
    world.write_message(AllLoaded { failed: failed.clone() });
    world.trigger(AllLoaded { failed });
}

/// The entities whose files have failed, or `None` while a file is on its way.
fn failures(world: &mut World) -> Option<Vec<Entity>> {
    let mut scenes = world.query::<(Entity, &AgaScene)>();
    let scenes = scenes.iter(world).map(|(entity, scene)| (entity, scene.0.id().untyped()));
    let waiting = world.resource::<Bindings>().waiting.iter().filter_map(|&entity| {
        let task = world.get::<AgaTask>(entity).map(|task| task.handle.id().untyped());
        let actor = || world.get::<AgaActor>(entity).map(|actor| actor.0.id().untyped());
        Some((entity, task.or_else(actor)?))
    });
    let assets = world.resource::<AssetServer>();
    let state = |id: UntypedAssetId| assets.get_load_state(id);
    let mut failed = Vec::new();
    for (entity, state) in
        scenes.chain(waiting).filter_map(|(entity, id)| Some((entity, state(id)?)))
    {
        if state.is_loading() {
            return None;
        }
        failed.extend(state.is_failed().then_some(entity));
    }
    Some(failed)
}
