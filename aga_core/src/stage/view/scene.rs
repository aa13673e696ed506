//! Reading a scene.

use crate::Name;
use crate::flock::Flock;
use crate::id::{InstanceId, SceneId};
use crate::math::Trs;
use crate::motion::body::layer::Entry;
use crate::scene::Scene;
use crate::stage::state::Input;
use crate::stage::state::{RunningScene, State};
use crate::time::Nanos;
use std::sync::Arc;

/// A scene as it is now.
#[derive(Clone, Copy, Debug)]
pub struct SceneView<'a> {
    pub(super) state: &'a State,
    pub(super) id: SceneId,
    pub(super) scene: &'a RunningScene,
}

impl<'a> SceneView<'a> {
    /// Its id.
    pub fn id(&self) -> SceneId {
        self.id
    }

    /// Its name, which no other scene has.
    pub fn name(&self) -> &'a Name {
        &self.scene.name
    }

    /// What [`Stage::set_scene_source`](crate::stage::Stage::set_scene_source) was told.
    #[doc(hidden)]
    pub fn source(&self) -> &'a Name {
        &self.scene.source
    }

    /// What it plays.
    pub fn def(&self) -> &'a Arc<Scene> {
        &self.scene.def
    }

    /// The time since its start.
    pub fn time(&self) -> Nanos {
        self.state.now - self.scene.epoch
    }

    /// Where it stands in the world.
    pub fn frame(&self) -> &'a Trs {
        &self.scene.frame
    }

    /// Whether it has played for the last time.
    pub fn is_finished(&self) -> bool {
        self.scene.finished
    }

    /// Whether a tape of the file has cells to come, and the scene does not loop forever.
    pub fn has_script_left(&self) -> bool {
        let instances = self
            .scene
            .names
            .values()
            .filter_map(|id| self.state.get(*id))
            .filter(|instance| !instance.failed);
        let mut layers =
            instances.filter_map(|instance| instance.body.as_ref()).map(|body| &body.layers[0]);
        self.scene.def.loops != 0
            && layers.any(|layer| match layer.cell() {
                Some(running) if running.end == Nanos::NEVER => false,
                running => {
                    (running.is_some() && layer.playing)
                        || layer.queue.iter().any(Entry::is_scripted)
                }
            })
    }

    /// The first inputs that the game gave its instances, each with its time since the scene's start.
    #[doc(hidden)]
    pub fn past_inputs(&self) -> &'a [(Nanos, InstanceId, Input)] {
        &self.scene.journal
    }

    /// Its boids, paths and obstacles, in its own coordinates and time.
    pub fn flock(&self) -> &'a Flock {
        &self.scene.flock
    }

    /// Its instances, oldest first.
    pub fn instances(&self) -> Vec<InstanceId> {
        self.state.instances_of(self.id)
    }

    /// Those, and then the characters that it has borrowed and not handed back.
    #[doc(hidden)]
    pub fn instances_and_cast(&self) -> Vec<InstanceId> {
        let has =
            |id: &InstanceId| self.state.get(*id).is_some_and(|own| own.current_scene() == self.id);
        self.instances().into_iter().chain(self.scene.cast.values().copied().filter(has)).collect()
    }

    /// A number that changes whenever an instance or a boid comes or goes.
    pub fn roster(&self) -> u64 {
        self.scene.roster
    }
}
