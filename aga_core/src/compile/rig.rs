//! An actor's joints, shapes, parts and chains.

use super::actor::Draft;
use super::{Compiler, Namespace, tagged};
use crate::grammar::PLACE;
use crate::math::{Trs, bounds, corners, turn};
use crate::motion::ModelFile;
use crate::rig::{
    Dof, Geometry, Joint, Part, WRAPPER,
    humanoid::find_roles,
    ik::{Chain, Orient},
    role::Role,
};
use crate::source::{Attribute, Element};
use crate::{Name, limits};
use glam::Vec3;
use std::sync::Arc;

/// The names taken so far. Joints have theirs; shapes and parts share the others.
#[derive(Default)]
struct Taken {
    joints: Namespace,
    shapes: Namespace,
}

impl Draft {
    /// Adds a joint that the model does not have, and gives its index.
    fn push_joint(&mut self, joint: Joint, rest: Trs, element: &Element) -> usize {
        self.actor.joint_spans.push(element.span);
        self.joints.insert(joint.name.clone(), self.actor.skeleton.joints.len());
        self.actor.skeleton.push(joint, rest)
    }
}

impl Compiler<'_> {
    pub(super) fn rig(&mut self, draft: &mut Draft, element: &Element) {
        let model = element.get("MODEL").and_then(|written| {
            let found = self.model(written);
            draft.blind |= found.is_none();
            found.map(|(path, model)| (path, model, written.span()))
        });
        let actor = &mut draft.actor;
        let (scale, degrees) = (self.scale(element), element.number("ROTY", &mut self.d));
        let is_resized = scale.is_some() || element.get("HEIGHT").is_some();
        let whole = (is_resized || degrees != 0.0).then(|| Trs {
            rotation: turn(Vec3::Y, degrees),
            scale: scale.unwrap_or(Vec3::ONE),
            ..Trs::IDENTITY
        });
        if let Some((path, model, span)) = &model {
            let bounds = model.bounds.and_then(|(low, high)| {
                bounds(corners(low, high).map(|corner| whole.unwrap_or_default().point(corner)))
            });
            actor.model = Some(ModelFile { path: path.clone(), scene: model.scene, bounds });
            actor.skeleton = model.skeleton.clone();
            actor.read_model = Some(model.clone());
            actor.joint_spans = vec![*span; actor.skeleton.joints.len()];
        }
        // A joint of its own carries the scale and the turn, since a clip may overwrite any of the model's.
        if let Some(whole) = whole {
            let skeleton = &mut actor.skeleton;
            skeleton
                .joints
                .iter_mut()
                .for_each(|joint| joint.parent = Some(joint.parent.map_or(0, |parent| parent + 1)));
            skeleton.morphs.iter_mut().for_each(|morph| morph.joint += 1);
            skeleton.joints.insert(0, Joint::new(WRAPPER.into(), None));
            skeleton.rest.insert(0, whole);
            actor.joint_spans.insert(0, element.span);
        }
        let top = whole.map(|_| 0);
        draft.joints = actor
            .skeleton
            .joints
            .iter()
            .enumerate()
            .map(|(index, joint)| (joint.name.clone(), index))
            .collect();
        let (given, mut taken) = (draft.joints.len(), Taken::default());
        // A `JOINT` may name one of the model's by its role, and `HUMANOID` may name any `JOINT`. So the first search is quiet.
        let said = std::mem::take(&mut self.d);
        self.roles(draft, element);
        self.d = said;
        self.hang(draft, element, top, None, &mut taken);
        if model.is_none() || element.children.iter().any(|child| child.tag == "HUMANOID") {
            self.roles(draft, element);
        }
        for (role, joint) in draft.actor.skeleton.roles.iter() {
            draft.joints.entry(role.name()).or_insert(joint);
        }
        for part in tagged(&element.children, &["PART"]) {
            part.check(&mut self.d);
            if let Some(name) = part
                .id(&mut self.d)
                .filter(|name| taken.shapes.declare("shape or part", name, part.span, &mut self.d))
            {
                draft.actor.parts.push(Part { name });
                self.hang(draft, part, None, Some(draft.actor.parts.len() - 1), &mut taken);
            }
        }
        let actor = &mut draft.actor;
        if actor.skeleton.joints.len() > limits::JOINTS {
            self.d.error(
                element.span,
                format!("the actor passes the limit of {} joints", limits::JOINTS),
            );
        }
        if let Some((_, model, _)) = model {
            let added = actor.skeleton.joints.len() - given;
            let added = if model.skeleton.morphs.is_empty() { 0 } else { added };
            let shifted = model.clips.iter().map(|clip| match (added, top) {
                (0, None) => clip.clone(),
                _ => {
                    let clip = clip.shifted(model.skeleton.joints.len(), added);
                    Arc::new(clip.shifted(0, usize::from(top.is_some())))
                }
            });
            actor.clips = shifted.collect();
        }
        let sheets = actor.shapes.iter().filter_map(|shape| match shape.geometry {
            Geometry::Sprite { columns, rows, .. } => Some(columns * rows),
            _ => None,
        });
        draft.frames = sheets.max();
    }

    /// Finds the humanoid roles of the joints so far, with the corrections of `HUMANOID`.
    fn roles(&mut self, draft: &mut Draft, element: &Element) {
        let (written, mut given) = (tagged(&element.children, &["HUMANOID"]), Vec::new());
        for humanoid in &written {
            humanoid.check(&mut self.d);
            for (role, joint) in self.equations(&humanoid.text, "role = joint") {
                let name = joint.0.trim_matches('"');
                let is_none = name == "none" && !draft.joints.contains_key(name);
                let joint =
                    if is_none { Some(None) } else { self.joint(draft, name, joint.1).map(Some) };
                match Role::named(role.0) {
                    Some(role) => given.extend(joint.map(|joint| (role, joint))),
                    None => self.d.unknown(role.1, "role", role.0, Role::names()),
                }
            }
        }
        let skeleton = &mut draft.actor.skeleton;
        if skeleton.joints.len() <= limits::JOINTS {
            skeleton.roles = find_roles(skeleton, &given);
        }
        if let Some(humanoid) =
            written.last().filter(|_| !skeleton.roles.is_humanoid() && !draft.blind)
        {
            self.d
                .warning(humanoid.span, "this is still no humanoid, so clips pair with it by name")
                .hint("it needs at least `hips`, `leftUpperLeg` and `rightUpperLeg`");
        }
    }

    /// Adds the joints and shapes inside `element` under `parent`.
    fn hang(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        parent: Option<usize>,
        part: Option<usize>,
        taken: &mut Taken,
    ) {
        for child in &element.children {
            if child.is_shape() {
                let shape = self.shape(child);
                if !shape.name.is_empty() {
                    taken.shapes.declare(
                        "shape or part",
                        &shape.name,
                        child.get("ID").map_or(child.span, Attribute::span),
                        &mut self.d,
                    );
                }
                draft.actor.shapes.push(crate::rig::Shape { joint: parent, part, ..shape });
            } else if child.tag == "JOINT"
                && part.is_none()
                && draft.actor.skeleton.joints.len() <= limits::JOINTS
            {
                let joint = self.add_joint(draft, child, parent, taken);
                self.hang(draft, child, joint.or(parent), None, taken);
            }
        }
    }

    fn add_joint(
        &mut self,
        draft: &mut Draft,
        element: &Element,
        parent: Option<usize>,
        taken: &mut Taken,
    ) -> Option<usize> {
        element.check(&mut self.d);
        let (place, name) = (self.place(element), element.id(&mut self.d)?);
        taken
            .joints
            .declare("joint", &name, element.get("ID")?.span(), &mut self.d)
            .then_some(())?;
        let actor = &mut draft.actor;
        let places = |key: &str| key == "AXES" || PLACE.attributes.iter().any(|rule| rule.is(key));
        let moved = element.attributes.iter().find(|written| places(&written.key));
        // One that has a place or a parent of its own is a new joint, even if a role has its name.
        let is_new =
            moved.is_some() || parent.is_some_and(|up| actor.skeleton.joints[up].name != WRAPPER);
        let role = Role::named(&name).filter(|_| !is_new);
        let by_role = role.and_then(|role| actor.skeleton.roles.get(role));
        let index = match draft.joints.get(&name).copied().or(by_role) {
            Some(index) => {
                if let Some(moved) = moved {
                    self.d.error(
                        moved.key_span,
                        format!("`{name}` is a joint of the model, which gives its place"),
                    );
                }
                actor.joint_spans[index] = element.span;
                index
            }
            // The model is a humanoid that lacks this role, as one with no joint for its hands does.
            None if let Some(above) = role.and_then(|role| actor.skeleton.roles.above(role)) => {
                let index = draft.push_joint(Joint::new(name, Some(above)), Trs::IDENTITY, element);
                draft.stand_ins.push(index);
                index
            }
            None => {
                let near = self.d.nearest(
                    &name,
                    actor
                        .skeleton
                        .joints
                        .iter()
                        .filter(|joint| joint.node.is_some())
                        .map(|joint| joint.name.as_str()),
                );
                if let Some(near) = near.filter(|_| place == Trs::IDENTITY) {
                    self.d
                        .warning(
                            element.span,
                            format!("`{name}` is not a joint of the model, so it is a new one"),
                        )
                        .hint(format!("did you mean `{near}`?"));
                }
                let index = draft.push_joint(Joint::new(name, parent), place, element);
                if element.choice("AXES", &mut self.d) == Some("body") {
                    draft.in_body_axes.push(index);
                }
                index
            }
        };
        let actor = &mut draft.actor;
        let limits = ["LIMITX", "LIMITY", "LIMITZ"]
            .map(|key| element.get(key).and_then(|limit| self.range(limit)));
        if limits.iter().any(Option::is_some) {
            actor.skeleton.joints[index].limits =
                Some(limits.map(|limit| limit.unwrap_or([f32::NEG_INFINITY, f32::INFINITY])));
        }
        let dofs = tagged(&element.children, &["DOF"]);
        if let Some(extra) = dofs.get(3) {
            self.d.error(extra.span, "a joint has at most three degrees of freedom");
        } else if let Some(first) = dofs.first().filter(|_| limits.iter().any(Option::is_some)) {
            self.d.error(
                first.span,
                "a joint has either limits or degrees of freedom, whose `RANGE` limits it",
            );
        }
        if !dofs.is_empty() {
            let dofs = dofs.into_iter().map(|dof| self.dof(dof)).collect();
            actor.skeleton.set_dofs(index, dofs);
        }
        Some(index)
    }

    /// A direction, made a unit long.
    fn direction(&mut self, written: &Attribute) -> Option<Vec3> {
        let direction = written.point(&mut self.d)?.try_normalize();
        if direction.is_none() {
            self.d.error(written.span(), format!("`{}` has no length", written.key));
        }
        direction
    }

    fn dof(&mut self, element: &Element) -> Dof {
        element.check(&mut self.d);
        let written = element.get("RANGE").and_then(|range| self.range(range));
        let [least, most] = written.unwrap_or_else(|| element.default_numbers("RANGE"));
        let level = if least < most { (-least / (most - least)).clamp(0.0, 1.0) } else { 0.0 };
        Dof {
            name: element.name("ID").unwrap_or_default(),
            axis: element.given("AXIS").and_then(|axis| self.direction(axis)).unwrap_or(Vec3::X),
            pivot: element.point("PIVOT", &mut self.d),
            range: [least, most],
            rest: element.written_number("REST", &mut self.d).unwrap_or(level),
        }
    }

    pub(super) fn chains(&mut self, draft: &mut Draft, element: &Element) {
        for (name, element) in
            Namespace::of("chain", tagged(&element.children, &["CHAIN"]), &mut self.d).1
        {
            element.check(&mut self.d);
            let [pole, aim] = ["POLE", "AIM"]
                .map(|key| element.get(key).and_then(|written| self.direction(written)));
            let joints =
                self.chain_joints(draft, &name, element, aim.is_some()).unwrap_or_default();
            let (weight, weight_variable) = match element.get("WEIGHT") {
                Some(written) if written.text().starts_with(char::is_alphabetic) => {
                    (1.0, self.variable(draft, written.text(), written))
                }
                Some(_) | None => (element.number("WEIGHT", &mut self.d), None),
            };
            let orient = match element.choice("ORIENT", &mut self.d) {
                Some("clip") => Orient::Clip,
                Some("target") => Orient::Target,
                Some(_) | None => Orient::Parent,
            };
            self.warn_of_idle_attributes(element, aim.is_some());
            let aim = match (element.choice("AXES", &mut self.d), joints.last()) {
                (Some("body"), Some(&tip)) => {
                    aim.map(|aim| draft.rotation_in_t_pose(tip).conjugate() * aim)
                }
                _ => aim,
            };
            draft.actor.chains.push(Chain {
                name,
                joints,
                pole,
                aim,
                cone: element.written_number("CONE", &mut self.d),
                weight,
                weight_variable,
                fade: element.time("FADE", &mut self.d),
                orient,
                tip_turn: element.point("TIPROT", &mut self.d),
            });
        }
    }

    /// Warns of what is written on a chain that only the other kind of chain reads.
    fn warn_of_idle_attributes(&mut self, element: &Element, aims: bool) {
        let (keys, kind): (&[&str], &str) =
            if aims { (&["ORIENT", "TIPROT"], "with") } else { (&["CONE", "AXES"], "without") };
        for written in keys.iter().filter_map(|key| element.get(key)) {
            let message = format!("`{}` does nothing on a chain {kind} `AIM`", written.key);
            self.d.warning(written.key_span, message);
        }
    }

    fn chain_joints(
        &mut self,
        draft: &Draft,
        name: &Name,
        element: &Element,
        aims: bool,
    ) -> Option<Vec<usize>> {
        let [root, tip] = ["ROOT", "TIP"].map(|key| {
            element.given(key).and_then(|joint| self.joint(draft, joint.text(), joint.span()))
        });
        let (root, tip, joints) = (root?, tip?, &draft.actor.skeleton.joints);
        let mut line: Vec<_> = std::iter::successors(Some(tip), |&joint| {
            joints[joint].parent.filter(|_| joint != root)
        })
        .collect();
        line.reverse();
        if line[0] != root || (root == tip && !aims) {
            let message = format!(
                "in the chain `{name}`, the tip `{}` is not below the root `{}`",
                joints[tip].name, joints[root].name
            );
            self.d.error(element.span, message);
        }
        Some(line)
    }
}
