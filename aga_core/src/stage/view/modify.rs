//! Finishing an instance's pose with its actor's modifiers.

use super::instance::InstanceView;
use crate::id::SceneId;
use crate::math::Trs;
use crate::motion::modify::feet::Footing;
use crate::motion::{Ground, Modifiers};
use crate::stage::sense::Obstacles;

impl InstanceView<'_> {
    /// Runs the modifiers that come before the chains reach, which are the feet. Call it in each frame.
    ///
    /// `placement` is where the actor's frame is drawn in the world in this frame. Without a `ground`, feet stand
    /// on the scene's floor and obstacles.
    #[doc(hidden)]
    pub fn modify_before_ik(
        &self,
        modifiers: &mut Modifiers,
        placement: &Trs,
        ground: Option<&dyn Ground>,
        pose: &mut [Trs],
    ) {
        let Some(body) = self.instance.body_and_actor().filter(|(_, actor)| actor.feet.is_some())
        else {
            return;
        };
        let obstacles = Obstacles(&self.stage.state);
        let footing = ground.map(Footing::Game).unwrap_or_else(|| Footing::Stage {
            obstacles: (!obstacles.is_empty()).then_some(&obstacles),
            floor: self.floor(placement),
        });
        modifiers.feet.apply(body, self.time(), placement, footing, pose);
    }

    /// The height in the world of its scene's floor. What a game spawns has none, nor has a body that is below it.
    fn floor(&self, placement: &Trs) -> Option<f32> {
        let scene = Some(self.instance.current_scene()).filter(|scene| *scene != SceneId::OPEN)?;
        let floor = self.stage.state.scenes.get(&scene)?.frame.translation.y;
        (placement.translation.y > floor - 0.01).then_some(floor)
    }

    /// Runs the modifiers that come after the chains have reached, which are the springs. Call it in each frame.
    ///
    /// `placement` is where the actor's frame is drawn in the world in this frame. It does nothing unless `pose` is
    /// as long as the rest pose of its actor's skeleton.
    #[doc(hidden)]
    pub fn modify(&self, modifiers: &mut Modifiers, placement: &Trs, pose: &mut [Trs]) {
        if let Some(actor) = self.instance.role.actor() {
            modifiers.springs.apply(actor, self.time(), placement, pose);
        }
    }
}
