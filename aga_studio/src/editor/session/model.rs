//! Edits about an actor's joints, which may be a model's and so have no element: showing, roles, masks and what hangs from them.

use super::Session;
use crate::language::words::split;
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
        // What the base actor says already needs no statement.
        let new = (shown == is_hidden_by_base).then(|| format!("{word} {}", quote(name)));
        self.keeping_selection(
            &format!("{} {name}", if shown { "Show" } else { "Hide" }),
            |session| {
                let pose = session.child_or_new(actor.span, "POSE", None)?;
                session.restate(pose, is_old, Vec::from_iter(new))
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
            session.restate(roles, is_old, vec![format!("{key} = {value}")])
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
        let line = |from: usize| actor.skeleton.line_from(from);
        let mut tops = self.mask_tops(actor);
        tops.retain(|&top| line(top).all(|above| above != joint));
        if masked {
            tops.push(joint);
        }
        let mut parted = None;
        while let Some(at) =
            tops.iter().position(|&top| !masked && line(joint).any(|above| above == top))
        {
            let top = tops.remove(at);
            parted.get_or_insert(&joints[top].name);
            tops.extend(
                (0..joints.len())
                    .filter(|&child| joints[child].parent == Some(top) && top != joint),
            );
        }
        if let Some(parted) = parted {
            // With no mask left, the layer would move every joint.
            if tops.is_empty() {
                self.say(format!("A mask is whole branches, and that of {parted} is its only one"));
                return None;
            }
            self.say(format!("A mask is whole branches, so {parted} has left it too"));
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

    /// Adds a child to the selected joint, or else to the selected actor.
    ///
    /// A joint that is a model's, or inherited, first gets an element in that actor.
    pub fn add_to_body(&mut self, label: &str, tag: &Tag) -> Option<Span> {
        let written = self.selected_within(&["JOINT"]);
        let Some((actor, joint)) =
            self.actor().zip(self.selected_joint()).filter(|_| self.is_current())
        else {
            let actor = self.selected_within(&["ACTOR"]).or_else(|| Some(self.actor()?.span))?;
            return self.add(label, written.or(Some(actor)), tag);
        };
        let own = written.filter(|span| !self.is_inherited(actor.span, *span));
        self.as_one_step(label, |session| {
            let holder = own.or_else(|| {
                session.child_or_new(actor.span, "JOINT", Some(&actor.skeleton.joints[joint].name))
            })?;
            session.add(label, Some(holder), tag)
        })
    }
}
