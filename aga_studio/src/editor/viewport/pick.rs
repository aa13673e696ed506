//! Finding what is under the pointer.

use super::eye::Eye;
use super::surfaces::Surfaces;
use crate::editor::session::Session;
use aga_core::glam::Vec3;
use aga_core::math::Trs;
use aga_core::motion::Actor;
use aga_core::stage::{InstanceView, Stage};
use bevy_egui::egui::Pos2;

/// How near the pointer must be to a dot or a line, in points.
pub(super) const NEAR: f32 = 7.0;
/// The same for a joint's dot, which lies over a body that takes clicks too.
const DOT: f32 = 4.0;

/// The instance that shows the selected actor or task: the selected one, or else the first by name.
///
/// An actor with no instance of its own is shown by a task that has it as its body.
pub(crate) fn subject<'a>(session: &Session, stage: &'a Stage) -> Option<InstanceView<'a>> {
    let selection = &session.selection;
    let role = selection.role.as_ref()?;
    let has_body =
        |view: &InstanceView| view.role().actor().is_some_and(|actor| actor.name == *role);
    let cast = stage.instances().filter(|view| view.role().name() == *role || has_body(view));
    cast.min_by_key(|view| {
        (selection.instance.as_ref() != Some(view.name()), view.role().name() != *role, view.name())
    })
}

/// Whether a joint is drawn as a dot. A model's meshes are not, nor the controls of its rig, which move no vertex.
pub(super) fn is_bone(actor: &Actor, joint: usize) -> bool {
    let own = &actor.skeleton.joints[joint];
    own.node.is_none()
        || !own.has_mesh() && (own.has_flesh() || actor.skeleton.role(joint).is_some())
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

/// What a click has met.
#[derive(Clone, Copy)]
struct Met<'a> {
    depth: f32,
    view: InstanceView<'a>,
    joint: Option<usize>,
    /// The node of the model whose mesh it is.
    mesh: Option<usize>,
}

/// The bone whose dot is under the pointer.
fn dot_under(eye: &Eye, actor: &Actor, joints: &[Trs], pointer: Pos2) -> Option<usize> {
    let bones = joints.iter().enumerate().filter(|(index, _)| is_bone(actor, *index));
    let gaps = bones.filter_map(|(index, joint)| {
        Some((eye.project(joint.translation)?.distance(pointer), index))
    });
    gaps.filter(|(gap, _)| *gap <= DOT).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

/// By depth. A joint's dot comes before every surface, and an instance's origin after them.
fn under<'a>(
    eye: &Eye,
    pointer: Pos2,
    session: &Session,
    stage: &'a Stage,
    surfaces: &dyn Surfaces,
) -> Option<Met<'a>> {
    let (ray, subject) = (eye.ray(pointer), subject(session, stage).map(|view| view.id()));
    let mut all = Vec::from_iter(surfaces.nearest(ray).and_then(|hit| {
        let view = stage.instance(hit.instance)?;
        let joints = &view.role().actor()?.skeleton.joints;
        let mesh = hit.node.filter(|node| joints.get(*node).is_some_and(|own| own.has_mesh()));
        // A helmet or a sword has a node of its own, but it is the bone above that an animator turns.
        let carrier = std::iter::successors(hit.node, |node| joints.get(*node)?.parent)
            .find(|node| joints.get(*node).is_some_and(|own| !own.has_mesh()));
        Some(Met { depth: hit.depth, view, joint: hit.bone.or(carrier).or(hit.node), mesh })
    }));
    let has_met_a_mesh = !all.is_empty();
    for view in stage.instances() {
        let (root, is_subject) = (view.world_root(), subject == Some(view.id()));
        let mut add = |depth, joint| all.push(Met { depth, view, joint, mesh: None });
        if eye.project(root.translation).is_some_and(|at| at.distance(pointer) <= 2.0 * NEAR) {
            add(f32::MAX, None);
        }
        let Some(actor) = view.role().actor().filter(|_| is_subject || !has_met_a_mesh) else {
            continue;
        };
        let pose = if is_subject { session.working_pose(actor) } else { played(view, actor) };
        let joints = placed(view, actor, &pose);
        if let Some(joint) = dot_under(eye, actor, &joints, pointer)
            .filter(|_| is_subject && session.selection.element.is_some())
        {
            add(-1.0, Some(joint));
        }
        // Sprites have no meshes, so their boxes stand for them.
        for shape in actor
            .shapes
            .iter()
            .filter(|shape| !has_met_a_mesh && shape.part.is_none() && shape.visible)
        {
            let frame = shape.joint.and_then(|joint| joints.get(joint)).unwrap_or(&root);
            if let Some(depth) =
                shape.geometry.bounds().and_then(|own| entry(ray, &frame.then(&shape.place), own))
            {
                add(depth, shape.joint);
            }
        }
    }
    all.into_iter().min_by(|a, b| a.depth.total_cmp(&b.depth))
}

/// Selects the instance that was clicked and its joint at that spot. Gives the node of the model's mesh there.
pub(super) fn click(
    eye: &Eye,
    pointer: Pos2,
    session: &mut Session,
    stage: &Stage,
    surfaces: &dyn Surfaces,
) -> Option<usize> {
    let Some(Met { view, joint, mesh, .. }) = under(eye, pointer, session, stage, surfaces) else {
        session.selection.element = None;
        return None;
    };
    let scene = session.scene().filter(|_| session.is_current())?;
    let written = scene
        .instances
        .iter()
        .find(|instance| instance.name == *view.name())
        .map(|instance| instance.span);
    if subject(session, stage).is_none_or(|own| own.id() != view.id()) {
        session.selection.set_role(Some(view.role().name()));
    }
    match (view.role().actor().zip(joint), written) {
        (Some((actor, joint)), _) => session.select_joint(actor, joint),
        (None, Some(span)) => session.select(span),
        (None, None) => {}
    }
    session.selection.instance = written.map(|_| view.name().clone());
    mesh
}
