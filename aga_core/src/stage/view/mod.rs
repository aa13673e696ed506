//! Reading a stage.

mod instance;
mod layer;
mod modify;
mod scene;
mod steady;
mod task;

pub use instance::{EventError, InstanceView};
pub use layer::{ClipClock, ClipView, LayerView};
pub use scene::SceneView;
pub use steady::SteadyPose;
pub use task::TaskView;

use super::Stage;
use super::state::Parts;
use crate::flock::BoidId;
use crate::id::{InstanceId, SceneId};

impl Stage {
    /// An instance, if it still lives.
    #[inline]
    pub fn instance(&self, id: InstanceId) -> Option<InstanceView<'_>> {
        self.state.get(id).map(|instance| InstanceView { stage: self, instance })
    }

    /// Asks the processor for the memory that an instance's clips are in, and for its root's. See [`crate::cache`].
    #[doc(hidden)]
    #[inline(always)]
    pub fn fetch_pose(&self, id: InstanceId, with_root: bool) {
        match with_root {
            true => self.state.instances.fetch(id, Parts::PlaceAndPose),
            false => self.state.instances.fetch(id, Parts::Pose),
        }
    }

    /// The same for the clips of whatever instance has a place a little after this one's.
    #[doc(hidden)]
    #[inline(always)]
    pub fn fetch_pose_after(&self, id: InstanceId) {
        self.fetch_pose(InstanceId { slot: id.slot.wrapping_add(4), ..id }, false);
    }

    /// The same for all of it but what it points to.
    #[doc(hidden)]
    #[inline(always)]
    pub fn fetch(&self, id: InstanceId) {
        self.state.instances.fetch(id, Parts::All);
    }

    /// The same for what that points to, one step further for each `depth` from 1 to 3. Each reads what the one before has fetched.
    #[doc(hidden)]
    #[inline(always)]
    pub fn fetch_deeper(&self, id: InstanceId, depth: usize) {
        let Some(instance) = self.state.instances.in_slot(id) else { return };
        match (depth, &instance.task) {
            (1, _) => instance.fetch_task(),
            (2, _) => instance.fetch_shared(),
            (_, Some(task)) => {
                if let Some((name, value)) = task.params.first_key_value() {
                    crate::cache::fetch_bytes(name, 0..128);
                    crate::cache::fetch_bytes(value, 0..128);
                }
            }
            (_, None) => {}
        }
    }

    /// Every instance, in no set order.
    pub fn instances(&self) -> impl Iterator<Item = InstanceView<'_>> {
        self.state.instances.iter().map(|instance| InstanceView { stage: self, instance })
    }

    /// A scene, if it is still there.
    pub fn scene(&self, id: SceneId) -> Option<SceneView<'_>> {
        self.state.scenes.get(&id).map(|scene| SceneView { state: &self.state, id, scene })
    }

    /// The scene that has this name. The open scene has none.
    #[doc(hidden)]
    pub fn find_scene(&self, name: &str) -> Option<SceneView<'_>> {
        self.scene(self.state.directory.find(name)?)
    }

    /// Every scene but the open one, oldest first.
    pub fn scenes(&self) -> impl Iterator<Item = SceneView<'_>> {
        self.state.scenes.iter().skip(1).map(|(id, scene)| SceneView {
            state: &self.state,
            id: *id,
            scene,
        })
    }

    /// Whether nothing more will happen until the game does something. Clips may go on looping.
    pub fn is_quiet(&self) -> bool {
        self.state.inbox.0.is_empty()
            && self
                .state
                .scenes
                .iter()
                .all(|(id, scene)| scene.busy == 0 && (scene.finished || *id == SceneId::OPEN))
    }

    /// The instance of a scene that has this name.
    pub fn find(&self, scene: SceneId, name: &str) -> Option<InstanceId> {
        self.state.find(scene, name)
    }

    /// The instance that is a boid's body, or that has joined a group as that boid.
    pub fn body_of(&self, scene: SceneId, boid: BoidId) -> Option<InstanceId> {
        self.state.body_of(scene, boid)
    }
}
