//! The rings, arrows and knobs over the picture, and what dragging them does.

use super::eye::Eye;
use super::pick::{NEAR, is_bone, placed};
use crate::editor::flock;
use crate::editor::session::{Session, dof_positions, number};
use aga_core::Name;
use aga_core::document::decimal;
use aga_core::glam::{Quat, Vec3};
use aga_core::math::{Trs, turn};
use aga_core::motion::Actor;
use aga_core::rig::Skeleton;
use aga_core::rig::ik::Chain;
use aga_core::stage::InstanceView;
use bevy_egui::egui::{self, Color32, Pos2, Stroke};
use std::sync::Arc;

const AXES: [Color32; 3] = [
    Color32::from_rgb(225, 60, 60),
    Color32::from_rgb(50, 170, 60),
    Color32::from_rgb(50, 105, 235),
];
const KNOB: Color32 = Color32::from_rgb(245, 150, 30);
const LIT: Color32 = Color32::from_rgb(255, 225, 70);
const INK: Color32 = Color32::from_gray(35);
/// The radius of a ring and the length of an arrow, in points.
const SIZE: f32 = 56.0;

/// A body as it stood when its controls were made.
struct Figure {
    actor: Arc<Actor>,
    root: Trs,
    pose: Vec<Trs>,
}

enum Effect {
    /// Turns a joint about an axis, given in the world and in its parent's frame.
    Turn {
        figure: Arc<Figure>,
        joint: usize,
        world: Vec3,
        local: Vec3,
    },
    /// Moves an instance along an axis, from this coordinate.
    Slide {
        instance: Name,
        axis: usize,
        from: f32,
    },
    /// Turns an instance about the vertical, from this `ROTY`.
    Yaw {
        instance: Name,
        from: f32,
    },
    Reach {
        figure: Arc<Figure>,
        chain: Chain,
    },
    /// Moves the flock's handle with this index.
    Flock {
        index: usize,
        label: String,
    },
}

/// Something to drag.
pub(super) struct Control {
    effect: Effect,
    anchor: Vec3,
    /// Its outline on the screen. A knob has one point.
    line: Vec<Pos2>,
    colour: Color32,
}

/// The axes that a joint turns about, in its parent's frame, each with its index.
fn turning_axes(skeleton: &Skeleton, index: usize, local: &Trs) -> Vec<(usize, Vec3)> {
    let joint = &skeleton.joints[index];
    if joint.dofs.is_empty() {
        let is_free = |axis: &usize| joint.limits.is_none_or(|all| all[*axis][0] < all[*axis][1]);
        let frame = local.rotation * joint.axes;
        return (0..3).filter(is_free).map(|axis| (axis, frame * Vec3::AXES[axis])).collect();
    }
    let (mut frame, positions) = (joint.mount.rotation, dof_positions(skeleton, index, local));
    let axes = joint.dofs.iter().zip(positions.to_array()).map(|(dof, position)| {
        frame *= turn(dof.axis, dof.angle(position));
        frame * dof.axis
    });
    axes.enumerate().collect()
}

/// The actor's own chains, and one of up to two bones for each other hand, foot or selected joint.
fn chains(actor: &Actor, selected: Option<usize>) -> Vec<Chain> {
    let joints = &actor.skeleton.joints;
    let mut chains: Vec<_> = actor.chains.iter().filter(|c| c.aim.is_none()).cloned().collect();
    let has_roles = (0..joints.len()).any(|joint| actor.skeleton.role(joint).is_some());
    let is_end = |joint: usize| {
        let name = if has_roles {
            actor.skeleton.role(joint).unwrap_or_default()
        } else {
            joints[joint].name.clone()
        };
        ["hand", "foot"].iter().any(|end| name.to_lowercase().contains(end))
    };
    for (tip, joint) in joints.iter().enumerate() {
        let wanted =
            joint.parent.is_some_and(|up| selected == Some(tip) || is_end(tip) && !is_end(up));
        if wanted && chains.iter().all(|chain| chain.joints.last() != Some(&tip)) {
            let line = actor.skeleton.line_from(tip);
            // A rig may have a wrist between the hand and the forearm, so a humanoid's limb goes up to its upper part.
            let is_upper = |joint: &usize| {
                actor
                    .skeleton
                    .role(*joint)
                    .is_some_and(|role| role.contains("UpperArm") || role.contains("UpperLeg"))
            };
            let upper =
                line.clone().take(6).position(|joint| is_upper(&joint)).filter(|_| is_end(tip));
            let mut line: Vec<_> = line.take(upper.map_or(3, |at| at + 1)).collect();
            line.reverse();
            chains.push(Chain::new(joint.name.clone(), line));
        }
    }
    chains
}

fn knob(eye: &Eye, anchor: Vec3, effect: Effect) -> Option<Control> {
    Some(Control { effect, anchor, line: vec![eye.project(anchor)?], colour: KNOB })
}

/// The handles of paths and obstacles.
pub(super) fn of_flock(eye: &Eye, session: &Session) -> Vec<Control> {
    let handles = flock::handles(session).into_iter().enumerate();
    handles
        .filter_map(|(index, handle)| {
            knob(eye, handle.position, Effect::Flock { index, label: handle.label.clone() })
        })
        .collect()
}

/// Where an instance is written, and its place there.
fn written(session: &Session, name: &Name) -> Option<(aga_core::source::Span, Trs)> {
    let scene = session.scene().filter(|_| session.is_current())?;
    scene.instances.iter().find(|own| own.name == *name).map(|own| (own.span, own.place))
}

/// The arrows that place an instance, and the ring on the ground that turns it.
pub(super) fn of_instance(eye: &Eye, session: &Session, view: InstanceView) -> Vec<Control> {
    let Some((element, Trs { translation: place, .. })) = written(session, view.name()) else {
        return Vec::new();
    };
    let anchor = view.world_root().translation;
    let arrows = (0..3).filter_map(|axis| {
        let tip = anchor + Vec3::AXES[axis] * SIZE * eye.unit_at(anchor);
        let (from, to) = (eye.project(anchor)?, eye.project(tip)?);
        let effect = Effect::Slide { instance: view.name().clone(), axis, from: place[axis] };
        let control = Control { effect, anchor, line: vec![from, to], colour: AXES[axis] };
        (from.distance(to) > NEAR).then_some(control)
    });
    // A rotation that is written whole has no one angle to change.
    let markup = session
        .element(element)
        .map(|(_, markup)| markup)
        .filter(|markup| markup.get("ROT").is_none());
    // Seen from its edge, a ring can't be told from the arrows.
    let ring = markup.filter(|_| eye.place.forward().y.abs() > 0.05).map(|markup| {
        let from = markup.get("ROTY").and_then(number).unwrap_or(0.0);
        let spoke = view.world_root().rotation * Vec3::Z;
        let spoke = spoke.with_y(0.0).normalize_or(Vec3::Z) * 1.4 * SIZE * eye.unit_at(anchor);
        let rim = (0..=48)
            .filter_map(|step| eye.project(anchor + turn(Vec3::Y, step as f32 * 7.5) * spoke));
        Control {
            effect: Effect::Yaw { instance: view.name().clone(), from },
            anchor,
            line: rim.collect(),
            colour: KNOB,
        }
    });
    ring.into_iter().chain(arrows).collect()
}

/// Draws an instance's skeleton, and gives the rings of its selected joint and the knobs of its limbs.
pub(super) fn of_body(
    painter: &egui::Painter,
    eye: &Eye,
    session: &Session,
    view: InstanceView,
) -> Vec<Control> {
    let Some(actor) = view.role().actor() else { return Vec::new() };
    let (root, pose) = (view.world_root(), session.working_pose(actor));
    let joints = placed(view, actor, &pose);
    let selected = session.selected_joint().filter(|&joint| joint < joints.len());
    let dot = |joint: usize| eye.project(joints.get(joint)?.translation);
    let bones =
        || (0..joints.len()).filter(|&joint| is_bone(actor, joint) || selected == Some(joint));
    for index in bones() {
        let mut line = actor.skeleton.line_from(index).skip(1);
        if let Some((from, to)) =
            line.find(|&above| is_bone(actor, above)).and_then(dot).zip(dot(index))
        {
            painter.line_segment([from, to], Stroke::new(1.0, Color32::from_black_alpha(150)));
        }
    }
    for (index, at) in bones().filter_map(|index| Some((index, dot(index)?))) {
        let fill = if selected == Some(index) { LIT } else { Color32::WHITE };
        painter.circle(at, 2.5, fill, Stroke::new(1.0, INK));
    }
    let figure = Arc::new(Figure { actor: actor.clone(), root, pose });
    let mut controls = Vec::new();
    if let Some(joint) = selected {
        let anchor = joints[joint].translation;
        let parent = actor.skeleton.joints[joint].parent.map_or(root, |parent| joints[parent]);
        for (axis, local) in turning_axes(&actor.skeleton, joint, &figure.pose[joint]) {
            let world = (parent.rotation * local).normalize_or(Vec3::X);
            let spoke = world.any_orthonormal_vector() * SIZE * eye.unit_at(anchor);
            let rim = (0..=48).map(|step| anchor + turn(world, step as f32 * 7.5) * spoke);
            controls.push(Control {
                effect: Effect::Turn { figure: figure.clone(), joint, world, local },
                anchor,
                line: rim.filter_map(|point| eye.project(point)).collect(),
                colour: AXES[axis],
            });
        }
    }
    controls.extend(chains(actor, selected).into_iter().filter_map(|chain| {
        let anchor = joints.get(*chain.joints.last()?)?.translation;
        knob(eye, anchor, Effect::Reach { figure: figure.clone(), chain })
    }));
    controls
}

/// The index of the control under the pointer. A knob wins over a line.
pub(super) fn under(controls: &[Control], pointer: Pos2) -> Option<usize> {
    let gap = |control: &Control| match control.line.as_slice() {
        [knob] if knob.distance(pointer) <= NEAR => knob.distance(pointer) - NEAR,
        line => line.windows(2).fold(f32::INFINITY, |least, ends| {
            let along = ends[1] - ends[0];
            let part =
                ((pointer - ends[0]).dot(along) / along.length_sq().max(1e-6)).clamp(0.0, 1.0);
            least.min(pointer.distance(ends[0] + along * part))
        }),
    };
    let gaps = controls.iter().map(gap).enumerate().filter(|(_, gap)| *gap <= NEAR);
    gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

impl Control {
    pub fn paint(&self, painter: &egui::Painter, lit: bool) {
        let colour = if lit { LIT } else { self.colour };
        let stroke = Stroke::new(if lit { 3.0 } else { 2.0 }, colour);
        match (&self.effect, self.line.as_slice()) {
            (Effect::Slide { .. }, &[from, to]) => {
                let back = (from - to).normalized() * 11.0;
                let head = vec![to, to + back + back.rot90() * 0.4, to + back - back.rot90() * 0.4];
                painter.line_segment([from, to + back], stroke);
                painter.add(egui::Shape::convex_polygon(head, colour, Stroke::NONE));
            }
            (Effect::Yaw { .. }, line @ [front, ..]) => {
                painter.line(line.to_vec(), stroke);
                painter.circle(*front, 4.5, colour, Stroke::new(1.0, INK));
            }
            (effect, &[at]) => {
                painter.circle(at, 5.0, colour, Stroke::new(1.0, INK));
                if lit && let Effect::Flock { label, .. } = effect {
                    super::caption(
                        painter,
                        at + egui::vec2(12.0, 0.0),
                        egui::Align2::LEFT_CENTER,
                        label,
                    );
                }
            }
            (_, line) => _ = painter.line(line.to_vec(), stroke),
        }
    }

    /// Acts on a drag that began at `start`, when this control was made, and has reached `now`.
    pub fn drag(&self, eye: &Eye, start: Pos2, now: Pos2, session: &mut Session) {
        let Some(centre) = eye.project(self.anchor) else { return };
        let target = eye.dragged(self.anchor, now - start);
        match &self.effect {
            Effect::Turn { figure, joint, world, local } => {
                // The screen's Y runs down, so its angles run clockwise.
                let swept = (start - centre).angle() - (now - centre).angle();
                let angle = if world.dot(eye.ray(centre).1) <= 0.0 { swept } else { -swept };
                let was = figure.pose[*joint];
                let rotation =
                    Quat::from_axis_angle(local.normalize_or(Vec3::X), angle) * was.rotation;
                session.turn_joint(
                    &figure.actor,
                    *joint,
                    Trs { rotation: rotation.normalize(), ..was },
                );
            }
            Effect::Reach { figure, chain } => {
                let mut pose = figure.pose.clone();
                chain.solve(&figure.actor.skeleton, &mut pose, figure.root.unpoint(target));
                for &joint in &chain.joints {
                    session.turn_joint(&figure.actor, joint, pose[joint]);
                }
            }
            Effect::Yaw { instance, from } => {
                // Where the pointer is on the level of the ring, as an angle about its centre.
                let bearing = |pointer: Pos2| {
                    let (eye, along) = eye.ray(pointer);
                    let spot =
                        eye + along * ((self.anchor.y - eye.y) / along.y).abs() - self.anchor;
                    spot.x.atan2(spot.z).to_degrees()
                };
                let angle = ((from + bearing(now) - bearing(start) + 180.0).rem_euclid(360.0)
                    - 180.0)
                    .round();
                if let Some((element, _)) = written(session, instance).filter(|_| angle.is_finite())
                {
                    let edits = session.attribute_edits(element, "ROTY", Some(&decimal(angle)));
                    session.edit_dragging(egui::Id::new("place"), "Turn instance", edits);
                }
            }
            Effect::Slide { instance, axis, from } => {
                let Some((&tip, (element, _))) = self.line.last().zip(written(session, instance))
                else {
                    return;
                };
                let (arrow, unit) = (tip - centre, eye.unit_at(self.anchor));
                let moved = (now - start).dot(arrow) / arrow.length_sq().max(1.0) * SIZE * unit;
                // No more decimals than the pointer can mean.
                let scale = 10f32.powf((-unit.log10()).ceil().clamp(0.0, 6.0));
                let value = decimal(((from + moved) * scale).round() / scale);
                let edits = session.attribute_edits(element, ["X", "Y", "Z"][*axis], Some(&value));
                session.edit_dragging(egui::Id::new("place"), "Move instance", edits);
            }
            Effect::Flock { index, .. } => {
                if let Some(handle) = flock::handles(session).get(*index) {
                    flock::drag(session, handle, target);
                }
            }
        }
    }
}
