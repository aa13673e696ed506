//! Edits about an actor's joints, which may be a model's and so have no element: showing, roles, masks and what hangs from them.

use super::{Session, Statements, escape, in_file};
use crate::language::words::{in_tapes, split};
use aga_core::Name;
use aga_core::document::{Tag, quote};
use aga_core::motion::{Actor, Op};
use aga_core::source::Span;

/// Whether an actor starts with a joint hidden, by its own `POSE`.
pub(crate) fn starts_hidden(actor: &Actor, joint: usize) -> bool {
    let said = actor.pose.ops.iter().rev().find_map(|op| match op {
        Op::Show(name, shown) if actor.skeleton.find(name) == Some(joint) => Some(*shown),
        _ => None,
    });
    said == Some(false)
}

impl Session {
    /// Replaces some statements of an element's text with one, or with none. An element that is left with nothing goes.
    fn restate(
        &mut self,
        element: Span,
        is_old: impl Fn(&[String]) -> bool,
        new: Option<String>,
    ) -> Option<()> {
        let (document, markup) = self.element(element)?;
        let text = Statements::of(document, markup);
        let words = |range: &std::ops::Range<usize>| -> Vec<String> {
            split(document.text(), range.clone(), in_tapes)
                .into_iter()
                .map(|word| word.text)
                .collect()
        };
        let (old, kept): (Vec<_>, Vec<_>) = text.all().partition(|range| is_old(&words(range)));
        let edits = match new {
            None if kept.is_empty() && markup.children.len() <= 1 => vec![document.remove(markup)],
            None => old.iter().map(|range| text.remove(range)).collect(),
            Some(new) => match old.split_last() {
                Some((last, others)) => others
                    .iter()
                    .map(|range| text.remove(range))
                    .chain([text.replace(last, &new)])
                    .collect(),
                None => vec![text.insert_after(kept.last(), &[escape(&new)])],
            },
        };
        self.edit("", in_file(element.file, edits));
        Some(())
    }

    /// Has an actor start with a joint, and all that hangs from it, shown or hidden.
    pub fn show_joint(&mut self, actor: &Actor, joint: usize, shown: bool) -> Option<()> {
        let name = &actor.skeleton.joints.get(joint)?.name;
        let is_old = |words: &[String]| match words {
            [op, own] => {
                ["HIDE", "SHOW"].iter().any(|word| op.eq_ignore_ascii_case(word))
                    && actor.skeleton.find(own) == Some(joint)
            }
            _ => false,
        };
        let base = self
            .element(actor.span)?
            .1
            .get("EXTENDS")
            .and_then(|base| self.scene()?.actor(base.trim()));
        let is_hidden_by_base = base.is_some_and(|base| {
            base.skeleton.find(name).is_some_and(|own| starts_hidden(base, own))
        });
        let word = if shown { "SHOW" } else { "HIDE" };
        let new = (shown == is_hidden_by_base).then(|| format!("{word} {}", quote(name)));
        self.keeping_selection(
            &format!("{} {name}", if shown { "Show" } else { "Hide" }),
            |session| {
                let pose = session.child_or_new(actor.span, "POSE", None)?;
                session.restate(pose, is_old, new)
            },
        )
    }

    /// Gives a joint a humanoid role, or takes away the one that it has.
    pub fn set_role(&mut self, actor: &Actor, joint: usize, role: Option<&str>) -> Option<()> {
        let (name, had) = (&actor.skeleton.joints.get(joint)?.name, actor.skeleton.role(joint));
        let (key, value) =
            role.map_or((had.as_deref(), "none".into()), |role| (Some(role), quote(name)));
        let key = key?;
        let is_old = |words: &[String]| {
            words.first().is_some_and(|own| own == key)
                || words.get(2).is_some_and(|own| own == name)
        };
        self.keeping_selection("Set role", |session| {
            let roles = session.child_or_new(actor.span, "HUMANOID", None)?;
            session.restate(roles, is_old, Some(format!("{key} = {value}")))
        })
    }

    /// The joints that the selected layer's `MASK` lists.
    pub fn mask_tops(&self, actor: &Actor) -> Vec<usize> {
        let layer = self.layer_element(self.selection.layer).and_then(|span| self.element(span));
        let listed = layer.into_iter().flat_map(|(document, markup)| {
            markup
                .attribute("MASK")
                .map(|mask| split(document.text(), mask.value_range.clone(), |_| false))
                .unwrap_or_default()
        });
        listed.filter_map(|word| actor.skeleton.find(&word.text)).collect()
    }

    /// Puts a joint and all below it into the selected layer's mask, or takes them out.
    ///
    /// A mask is whole branches. So taking a joint out of one leaves the branches beside it, without the joints above it.
    pub fn set_masked(&mut self, actor: &Actor, joint: usize, masked: bool) -> Option<()> {
        let layer =
            self.layer_element(self.selection.layer).filter(|_| self.selection.layer > 0)?;
        let joints = &actor.skeleton.joints;
        let line = |from: usize| std::iter::successors(Some(from), |&own| joints[own].parent);
        let mut tops = self.mask_tops(actor);
        tops.retain(|&top| line(top).all(|above| above != joint));
        if masked {
            tops.push(joint);
        }
        while let Some(at) =
            tops.iter().position(|&top| !masked && line(joint).any(|above| above == top))
        {
            let top = tops.remove(at);
            tops.extend(
                (0..joints.len())
                    .filter(|&child| joints[child].parent == Some(top) && top != joint),
            );
        }
        tops.sort_unstable();
        tops.dedup();
        let names: Vec<String> = tops.into_iter().map(|top| quote(&joints[top].name)).collect();
        self.set_attribute(
            layer,
            "MASK",
            Some(names.join(" ")).filter(|all| !all.is_empty()).as_deref(),
        );
        Some(())
    }

    /// Adds a child to the selected joint, or else to the selected actor. A model's joint gets an element for it.
    pub fn add_to_body(&mut self, label: &str, tag: &Tag) -> Option<Span> {
        let actor = self.selected_within(&["ACTOR"]).or_else(|| Some(self.actor()?.span))?;
        let of_model: Option<Name> = self
            .pose
            .picked
            .clone()
            .filter(|_| self.is_models_joint_selected())
            .map(|(name, _)| name);
        self.as_one_step(label, |session| {
            let joint = match of_model {
                Some(name) => session.child_or_new(actor, "JOINT", Some(&name)),
                None => session.selected_within(&["JOINT"]),
            };
            session.add(label, joint.or(Some(actor)), tag)
        })
    }

    /// As [`Self::as_one_step`], for work that adds elements which the user has no need to see.
    pub fn keeping_selection(
        &mut self,
        label: &str,
        work: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let (selection, picked, before) =
            (self.selection.clone(), self.pose.picked.clone(), self.sources.clone());
        let result = self.as_one_step(label, work);
        let edits = super::history::difference(&before, &self.sources);
        let element = selection.element.and_then(|span| super::history::follow(span, &edits));
        self.selection = super::Selection { element, ..selection };
        self.pose.picked = picked.map(|(name, _)| name).zip(element);
        result
    }
}
