//! The text of a `TO` or a `POSE`.

use super::Compiler;
use super::actor::Draft;
use crate::Name;
use crate::diagnostic::nearest;
use crate::grammar::{JOINT_OPERATIONS, JOINT_OPERATIONS_2D, Usage};
use crate::math::euler_near;
use crate::motion::clip::Freedom;
use crate::motion::tape::scan::{Fault, Scanner, Token};
use crate::motion::{
    Actor, JointValue, Op, Output, Rotation, Target, pose::tween::rotation_of, tape::operation,
};
use crate::rig::Skeleton;
use crate::source::{Span, Text};
use glam::Vec3;

impl Compiler<'_> {
    pub(super) fn output(&mut self, draft: &Draft, text: &Text, output: &mut Output) {
        let mut scanner = Scanner::new(text.as_str(), &[';']);
        // A joint may itself be named TEXT.
        let plain = ["TEXT", "Text", "text"].iter().any(|name| draft.joints.contains_key(*name));
        while let Some(statement) =
            if plain { scanner.statement() } else { scanner.next_operation() }
        {
            let read = statement.and_then(|tokens| self.statement(draft, &tokens, text, output));
            read.unwrap_or_else(|fault| fault.report(text, &mut self.d));
        }
    }

    fn statement(
        &mut self,
        draft: &Draft,
        tokens: &[Token],
        text: &Text,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let Some((first, rest)) = tokens.split_first() else { return Ok(()) };
        let span = |token: &Token| text.span_of(token.range.clone());
        let path = self.sources.path(text.span().file);
        let moves_joint = rest.first().is_some_and(Token::is_joint_operation);
        let moves_joint_in_2d =
            rest.len() > 1 && JOINT_OPERATIONS_2D.iter().any(|rule| rest[0].is(rule.word));
        // What moves the root is no statement, so its word may name a joint: `ARC ROTATE 30`.
        let rule = first
            .as_operation()
            .filter(|rule| rule.usage != Usage::Root || !(moves_joint || moves_joint_in_2d));
        let is_operation = rule.is_some();
        let mut ops = Vec::new();
        // Older files have joints with these names: `CUT ROTATE 30`.
        let moves_joint = moves_joint
            || (moves_joint_in_2d && ["CUT", "GLIDE", "NOISE"].iter().any(|word| first.is(word)));
        if !(draft.joints.contains_key(&*first.text) && (moves_joint || !is_operation))
            && (is_operation || !moves_joint && rest.len() < 2)
        {
            operation::read(tokens, path, &mut ops)?;
            for op in ops {
                if rule.is_some_and(|rule| rule.usage != Usage::Anywhere)
                    || matches!(op, Op::Reach(_, Some(Target::Param(_))))
                {
                    return Err(first.fault(format!(
                        "`{}` needs a joint before it, or belongs in a tape's cell",
                        first.text
                    )));
                }
                let left_out = draft
                    .actor
                    .names
                    .check_op(&op)
                    .is_err_and(|unknown| draft.blind || draft.omitted.contains(unknown.name));
                if !left_out {
                    self.check_op(Some(&draft.actor), &op, span(first));
                    output.ops.push(op);
                }
            }
            return Ok(());
        }
        let joint = self.joint(draft, &first.text, span(first));
        let Some((word, arguments)) = rest.split_first() else {
            return Err(first.fault("a joint needs an operation, such as `ROTX 30`"));
        };
        let skeleton = &draft.actor.skeleton;
        match (word.text.to_ascii_uppercase().as_str(), arguments, joint) {
            ("FREE", [], Some(joint)) => output.joints.push((joint, JointValue::Free)),
            ("MORPH", [name, weight], Some(joint)) => {
                let weight = JointValue::Weight(weight.number()?);
                output.joints.extend(
                    self.morph(draft, joint, &name.text, span(name)).map(|slot| (slot, weight)),
                );
            }
            ("DOF", [name, written], Some(joint)) => {
                let position = written.number()?;
                if let Some(index) = self.freedom(draft, joint, &name.text, span(name)) {
                    self.check_limit(skeleton, joint, Freedom::Dof(index), position, span(written));
                    output.joints.push((joint, JointValue::Dof(index, position.clamp(0.0, 1.0))));
                }
            }
            ("FREE" | "MORPH" | "DOF", _, None) => {}
            ("FREE", ..) => return Err(word.fault("`FREE` takes nothing")),
            ("MORPH" | "DOF", ..) => {
                return Err(
                    word.fault(format!("`{}` takes a name or an index, then a number", word.text))
                );
            }
            _ if moves_joint || JOINT_OPERATIONS_2D.iter().any(|rule| word.is(rule.word)) => {
                operation::read(rest, path, &mut ops)?
            }
            (unknown, ..) => {
                let fault = word.fault(format!("unknown joint operation `{}`", word.text));
                let known: Vec<&str> = JOINT_OPERATIONS.iter().map(|rule| rule.word).collect();
                return Err(fault.hint(nearest(unknown, known.iter().copied()).map_or_else(
                    || format!("there are {}", known.join(", ")),
                    |near| format!("did you mean `{near}`?"),
                )));
            }
        }
        for (joint, op) in joint.into_iter().flat_map(|joint| ops.iter().map(move |op| (joint, op)))
        {
            let value = match *op {
                Op::Rotate(rotation) => {
                    self.check_turn(skeleton, joint, rotation, span(word));
                    JointValue::Turn(rotation)
                }
                Op::Move(offset) => JointValue::Move(offset),
                Op::Scale(factor) => JointValue::Scale(factor),
                _ => continue,
            };
            output.joints.push((joint, value));
        }
        Ok(())
    }

    /// Checks the names in an operation, and notes its sound.
    pub(super) fn check_op(&mut self, actor: Option<&Actor>, op: &Op, span: Span) {
        if let Op::Play(file) = op {
            self.media.push((file.clone(), span));
        } else if let Op::Cut(Some(camera)) | Op::Glide(Some(camera)) = op {
            self.cuts.push((camera.clone(), span));
        } else if let Some(Err(unknown)) = actor.map(|actor| actor.names.check_op(op)) {
            self.d.unknown(span, unknown.what, unknown.name, unknown.known);
        }
    }

    /// The pose slot of a joint's morph target.
    pub(super) fn morph(
        &mut self,
        draft: &Draft,
        joint: usize,
        name: &str,
        span: Span,
    ) -> Option<usize> {
        let skeleton = &draft.actor.skeleton;
        let own = skeleton.morphs.iter().enumerate().filter(|(_, morph)| morph.joint == joint);
        let found = own
            .clone()
            .find(|(_, morph)| morph.name == name)
            .or_else(|| own.clone().find(|(_, morph)| name.parse() == Ok(morph.index)));
        if let Some(elsewhere) =
            skeleton.morphs.iter().find(|morph| found.is_none() && morph.name == name)
        {
            let [asked, owner] = [joint, elsewhere.joint].map(|joint| &skeleton.joints[joint].name);
            self.d
                .error(span, format!("the joint `{asked}` has no morph target `{name}`"))
                .hint(format!("`{owner}` has it"));
        } else if found.is_none() {
            self.d.unknown(span, "morph target", name, own.map(|(_, morph)| morph.name.as_str()));
        }
        found.map(|(index, _)| skeleton.joints.len() + index)
    }

    /// The index of a joint's degree of freedom.
    pub(super) fn freedom(
        &mut self,
        draft: &Draft,
        joint: usize,
        name: &str,
        span: Span,
    ) -> Option<usize> {
        let dofs = &draft.actor.skeleton.joints[joint].dofs;
        let found = dofs
            .iter()
            .position(|dof| dof.name == name)
            .or_else(|| name.parse().ok().filter(|index| *index < dofs.len()));
        if found.is_none() {
            let known = dofs
                .iter()
                .map(|dof| Name::as_str(&dof.name))
                .chain(["ROTX", "ROTY", "ROTZ", "ROT", "MOV", "SCALE"]);
            self.d.unknown(span, "degree of freedom", name, known);
        }
        found
    }

    fn check_turn(&mut self, skeleton: &Skeleton, joint: usize, rotation: Rotation, span: Span) {
        let angles = match rotation {
            Rotation::One(axis, angle) => {
                return self.check_limit(skeleton, joint, Freedom::Angle(axis), angle, span);
            }
            _ if skeleton.joints[joint].limits.is_none() => return,
            Rotation::Angles(angles) => angles,
            Rotation::Axis(..) => euler_near(rotation_of(rotation), Vec3::ZERO),
        };
        (0..3).for_each(|axis| {
            self.check_limit(skeleton, joint, Freedom::Angle(axis), angles[axis], span)
        });
    }

    /// Warns of a value that the joint will not reach.
    pub(super) fn check_limit(
        &mut self,
        skeleton: &Skeleton,
        slot: usize,
        freedom: Freedom,
        value: f32,
        span: Span,
    ) {
        let Some(joint) = skeleton.joints.get(slot) else { return };
        let (what, [least, most]) = match (freedom, joint.limits) {
            (Freedom::Angle(axis), Some(limits)) => {
                (["LIMITX", "LIMITY", "LIMITZ"][axis], limits[axis])
            }
            (Freedom::Dof(_), _) => ("degree of freedom", [0.0, 1.0]),
            _ => return,
        };
        if value < least - 1e-3 || value > most + 1e-3 {
            let message = format!(
                "{value} is outside the limits of the joint `{}`: its {what} runs from {least} to {most}",
                joint.name
            );
            self.d.warning(span, message).hint("the joint stops at its limit");
        }
    }
}
