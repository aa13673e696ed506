//! Finding what is under the pointer.

use super::eye::Eye;
use crate::editor::session::Session;
use aga_core::glam::Vec3;
use aga_core::math::Trs;
use aga_core::motion::Actor;
use aga_core::stage::{InstanceView, Stage};
use bevy_egui::egui::Pos2;

/// How near the pointer must be to a dot or a line, in points.
pub(super) const NEAR: f32 = 7.0;

/// The instance that shows the selected actor or task: the selected one, or else the first by name.
pub(super) fn subject<'a>(session: &Session, stage: &'a Stage) -> Option<InstanceView<'a>> {
    let selection = &session.selection;
    let role = selection.role.as_ref()?;
    let cast = stage.instances().filter(|view| view.role().name() == *role);
    cast.min_by_key(|view| (selection.instance.as_ref() != Some(view.name()), view.name()))
}

/// The pose that the engine gives an instance.
pub(super) fn played(view: InstanceView, actor: &Actor) -> Vec<Trs> {
    let mut pose = actor.skeleton.rest.clone();
    view.pose(&mut pose, &mut Default::default());
    pose
}

/// Where an instance's joints are in the world.
pub(super) fn placed(view: InstanceView, actor: &Actor, pose: &[Trs]) -> Vec<Trs> {
    let mut joints = Vec::new();
    actor.skeleton.world(pose, &view.world_root(), &mut joints);
    joints
}

/// How far along a ray it enters a placed box.
fn entry((from, along): (Vec3, Vec3), place: &Trs, (low, high): (Vec3, Vec3)) -> Option<f32> {
    let start = place.unpoint(from);
    let along = place.rotation.inverse() * along / place.scale;
    let (a, b) = ((low - start) / along, (high - start) / along);
    let (enters, leaves) = (a.min(b).max_element().max(0.0), a.max(b).min_element());
    (enters <= leaves).then_some(enters)
}

/// The joint whose dot is nearest to the pointer, if any is near.
fn nearest_joint(eye: &Eye, joints: &[Trs], pointer: Pos2) -> Option<usize> {
    let gaps = joints.iter().enumerate().filter_map(|(index, joint)| {
        Some((eye.project(joint.translation)?.distance(pointer), index))
    });
    gaps.filter(|(gap, _)| *gap <= NEAR).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

/// Selects what was clicked: an instance first, and once it is selected, its joints.
pub(super) fn click(eye: &Eye, pointer: Pos2, session: &mut Session, stage: &Stage) {
    let (ray, subject) = (eye.ray(pointer), subject(session, stage).map(|view| view.id()));
    let is_shown = session.selection.element.is_some();
    // By depth. A joint's dot comes before every shape, and an instance's origin after them.
    let mut hits: Vec<(f32, InstanceView, Option<usize>)> = Vec::new();
    for view in stage.instances() {
        let (root, is_subject) = (view.world_root(), subject == Some(view.id()));
        if eye.project(root.translation).is_some_and(|at| at.distance(pointer) <= 2.0 * NEAR) {
            hits.push((f32::MAX, view, None));
        }
        let Some(actor) = view.role().actor() else { continue };
        let pose = if is_subject { session.working_pose(actor) } else { played(view, actor) };
        let joints = placed(view, actor, &pose);
        if is_subject
            && is_shown
            && let Some(joint) = nearest_joint(eye, &joints, pointer)
        {
            hits.push((-1.0, view, Some(joint)));
        }
        for shape in actor.shapes.iter().filter(|shape| shape.part.is_none() && shape.visible) {
            let frame = shape.joint.and_then(|joint| joints.get(joint)).unwrap_or(&root);
            let depth =
                shape.geometry.bounds().and_then(|b| entry(ray, &frame.then(&shape.place), b));
            hits.extend(depth.map(|depth| (depth, view, shape.joint)));
        }
        let model = actor.model.as_ref().and_then(|model| entry(ray, &root, model.bounds?));
        hits.extend(model.map(|depth| (depth, view, None)));
    }
    let Some((depth, view, joint)) = hits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        session.selection.element = None;
        return;
    };
    let Some(scene) = session.scene().filter(|_| session.is_current()) else { return };
    let written = scene.instances.iter().find(|instance| instance.name == *view.name());
    let written = written.map(|instance| instance.span);
    let is_selected = is_shown && session.selection.instance.as_ref() == Some(view.name());
    let wants_joint = written.is_none() || is_selected || depth < 0.0;
    session.selection.role = Some(view.role().name());
    match (view.role().actor().zip(joint).filter(|_| wants_joint), written) {
        (Some((actor, joint)), _) => session.select_joint(actor, joint),
        (None, Some(span)) => session.select(span),
        (None, None) => {}
    }
    session.selection.instance = written.map(|_| view.name().clone());
}
