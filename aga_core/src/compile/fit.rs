//! What lets one actor's text suit any humanoid model: `HEIGHT`, `AXES="body"`, and joints for the roles that it lacks.

use super::Compiler;
use super::actor::Draft;
use crate::math::Trs;
use crate::motion::Actor;
use crate::motion::stance::Stance;
use crate::source::Element;
use glam::{Quat, Vec3};

impl Compiler<'_> {
    /// Scales the top joint, which the actor has for this, so that its model is `HEIGHT` tall.
    pub(super) fn fit_height(&mut self, draft: &mut Draft, element: &Element) {
        let Some(written) = element.get("HEIGHT").filter(|_| !draft.blind) else { return };
        let Some(height) = element.written_number("HEIGHT", &mut self.d) else { return };
        let actor = &mut draft.actor;
        let Some(model) = &mut actor.model else {
            self.d.error(written.key_span, "`HEIGHT` needs a `MODEL`").hint("use `SCALE`");
            return;
        };
        // A humanoid may rest in a crouch, or hold a spear, so it is measured by its body alone.
        let meshes = || actor.read_model.as_ref()?.bounds.map(|(low, high)| high.y - low.y);
        let own = Stance::humanoid(&actor.skeleton, &actor.clips).map(|stance| stance.height());
        let factor = height / own.or_else(meshes).unwrap_or_default();
        if !factor.is_normal() {
            self.d.error(written.span(), "the model has no height to scale").hint("use `SCALE`");
            return;
        }
        actor.skeleton.rest[0].scale *= factor;
        model.bounds = model.bounds.map(|(low, high)| (low * factor, high * factor));
    }
}

impl Draft {
    /// Puts each stand-in at the end of its parent's bone, and brings each place in the body's axes into its parent's frame.
    pub(super) fn fit_joints(&mut self) {
        for joint in std::mem::take(&mut self.stand_ins) {
            self.actor.skeleton.rest[joint].translation =
                self.end_of_parent(joint).unwrap_or_default();
        }
        for joint in std::mem::take(&mut self.in_body_axes) {
            let Some(parent) = self.actor.skeleton.joints[joint].parent else { continue };
            let back = self.rotation_in_t_pose(parent).conjugate();
            let skeleton = &mut self.actor.skeleton;
            let size = skeleton.world_of(&skeleton.rest, parent).scale.abs().max_element();
            let shrink = Some(size.recip()).filter(|shrink| shrink.is_normal()).unwrap_or(1.0);
            let Trs { translation, rotation, scale } = skeleton.rest[joint];
            skeleton.rest[joint] = Trs {
                translation: back * translation * shrink,
                rotation: (back * rotation).normalize(),
                scale: scale * shrink,
            };
        }
    }

    fn find_t_pose(&mut self) {
        let Actor { skeleton, clips, .. } = &self.actor;
        self.t_pose.get_or_insert_with(|| Stance::humanoid(skeleton, clips));
    }

    /// Where the bone of a joint's parent ends, in that parent's frame.
    fn end_of_parent(&mut self, joint: usize) -> Option<Vec3> {
        self.find_t_pose();
        let skeleton = &self.actor.skeleton;
        let parent = skeleton.joints[joint].parent?;
        let role = skeleton.roles.of(parent)?;
        let stance = self.t_pose.as_ref()?.as_ref()?;
        Some(stance.reference[parent].unpoint(stance.bones.get(role)?.to.at(&stance.reference)))
    }

    /// How a joint is turned in the body's axes, while a humanoid stands in a T-pose or any other body is at rest.
    pub(super) fn rotation_in_t_pose(&mut self, joint: usize) -> Quat {
        self.find_t_pose();
        let (skeleton, t_pose) = (&self.actor.skeleton, self.t_pose.iter().flatten().next());
        let mut below = Quat::IDENTITY;
        // The stance has a joint with no role where it was written, which may be before it was fitted.
        for joint in skeleton.line_from(joint) {
            let is_known =
                skeleton.joints[joint].node.is_some() || skeleton.roles.of(joint).is_some();
            match t_pose.filter(|_| is_known) {
                Some(t_pose) => return t_pose.neutral[joint] * below,
                None => below = skeleton.rest[joint].rotation * below,
            }
        }
        below
    }
}
