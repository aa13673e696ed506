//! Renaming and deleting an element, with every reference to it.

use super::Session;
use crate::language::mentions::{Loss, Mention, Mentions};
use crate::language::rename::{disjoint, renaming};
use crate::language::tree::{ROLES, id_of, is_any};
use aga_core::Name;
use aga_core::document::{Edit, Markup};
use aga_core::grammar::NameKind;
use aga_core::source::{FileId, Span};
use std::collections::{HashMap, HashSet};

impl Session {
    /// Whether an element only adds to a clip or a joint that is there without it.
    pub(super) fn is_supplied(&self, element: Span) -> bool {
        let around = self.ancestors(element);
        let is_of_model = |joint: &Markup| {
            let actor =
                around.iter().find(|outer| outer.is("ACTOR")).and_then(|actor| id_of(actor))?;
            let skeleton = &self.scene()?.actor(actor)?.skeleton;
            skeleton.joints[skeleton.find(id_of(joint)?)?].node
        };
        around.last().is_some_and(|own| {
            (own.is("CLIP")
                && ["SOURCE", "FILE", "FRAMES"].iter().all(|key| own.get(key).is_none()))
                || (own.is("JOINT") && is_of_model(own).is_some())
        })
    }

    /// Gives an element a new `ID`, and changes every reference to it, as one undo step.
    pub fn rename(&mut self, element: Span, new: &str) {
        let new = new.trim();
        let Some((_, markup)) = self.element(element) else { return };
        let kind = self.rule(element).declares();
        let old = id_of(markup).map(Name::new);
        if old.as_deref() == Some(new) {
            return;
        }
        if self.is_supplied(element) {
            return self.say("Its name comes with it, from a model or another actor");
        }
        let edits = match self.renaming(element, markup, new) {
            Ok(edits) => edits,
            Err(why) => return self.say(why),
        };
        let before = self.selection.clone();
        self.edit("Rename", edits);
        let (was, slot) = if matches!(kind, Some(NameKind::Actor | NameKind::Task)) {
            (before.role, &mut self.selection.role)
        } else if kind == Some(NameKind::Instance) {
            (before.instance, &mut self.selection.instance)
        } else if kind == Some(NameKind::Clip) {
            (before.clip, &mut self.selection.clip)
        } else if kind == Some(NameKind::State) {
            (before.state, &mut self.selection.state)
        } else {
            return;
        };
        if old.is_some() && was == old {
            *slot = Some(new.into());
        }
    }

    fn renaming(
        &self,
        element: Span,
        markup: &Markup,
        new: &str,
    ) -> Result<Vec<(FileId, Edit)>, String> {
        let mentions = Mentions::of(&self.sources);
        let own =
            mentions.all.iter().find(|m| m.is_declaration() && std::ptr::eq(m.markup, markup));
        // Markers may share any name. They are one thing only to an `OMIT` that lists it.
        let is_used = |own: &Mention| {
            mentions.all.iter().any(|m| !m.is_declaration() && mentions.refers(m, own))
        };
        let Some(own) = own.filter(|own| own.kind != NameKind::Marker || is_used(own)) else {
            return Ok(self.attribute_edits(element, "ID", Some(new)));
        };
        renaming(&mentions, own, new)
    }

    /// Removes an element and whatever cannot do without it, as one undo step.
    ///
    /// An expression that uses its name stays, and gets a diagnostic.
    pub fn delete(&mut self, element: Span) {
        let Some((_, markup)) = self.element(element) else { return };
        if markup.is("AGA3D") {
            return self.say("The scene itself cannot be deleted");
        }
        let label = format!("Delete {}", id_of(markup).unwrap_or(markup.name.as_str()));
        let edits = self.deletion(element.file, markup);
        self.edit(&label, edits);
    }

    /// Deletes the selected element. A model's joint has none, though its actor stands for it.
    pub fn delete_selected(&mut self) {
        if self.is_models_joint_selected() {
            self.say("A model's joint cannot be deleted");
        } else if let Some(element) = self.selection.element {
            self.delete(element);
        }
    }

    fn deletion(&self, file: FileId, markup: &Markup) -> Vec<(FileId, Edit)> {
        let mentions = Mentions::of(&self.sources);
        let mut by_name: HashMap<&str, Vec<&Mention>> = HashMap::new();
        let mut declared = HashMap::new();
        for mention in &mentions.all {
            by_name.entry(mention.word.text.as_str()).or_default().push(mention);
            if mention.is_declaration() {
                declared.insert((mention.file, mention.markup.range.start), mention);
            }
        }
        let mut edits: Vec<(FileId, Edit)> = Vec::new();
        let mut starts = Vec::new();
        let (mut doomed, mut pending) = (HashSet::new(), vec![(file, markup)]);
        while let Some((file, markup)) = pending.pop() {
            if !doomed.insert((file, markup.range.start)) {
                continue;
            }
            edits.extend(self.sources.document(file).map(|d| (file, d.remove(markup))));
            // What a role declares goes with it, and must not take namesakes out of shared tapes.
            if !is_any(markup, &ROLES) {
                pending.extend(markup.elements().map(|child| (file, child)));
            }
            let Some(&own) = declared.get(&(file, markup.range.start)) else { continue };
            let namesakes = by_name.get(own.word.text.as_str()).map_or(&[][..], Vec::as_slice);
            let is_inherited = self.is_supplied(super::span_of(file, markup))
                || namesakes.iter().any(|&m| {
                    m.is_declaration() && !std::ptr::eq(m, own) && mentions.refers(own, m)
                });
            for &used in namesakes.iter().filter(|m| !is_inherited && mentions.refers(m, own)) {
                let Some(document) = self.sources.document(used.file) else { continue };
                let edit = match &used.loss {
                    Loss::Declaration | Loss::Nothing => None,
                    Loss::Element => {
                        pending.push((used.file, used.markup));
                        None
                    }
                    Loss::Start => {
                        starts.push((used, document));
                        None
                    }
                    Loss::Attribute(which) => document.remove_attribute(used.markup, &which.key),
                    Loss::Text(range) => Some(Edit { range: range.clone(), text: String::new() }),
                };
                edits.extend(edit.map(|edit| (used.file, edit)));
            }
        }
        for (used, document) in starts {
            let heir = (used.markup.elements())
                .filter(|m| m.is("STATE") && !doomed.contains(&(used.file, m.range.start)))
                .find_map(id_of);
            let edit = match heir {
                Some(heir) => Some(document.set_attribute(used.markup, "START", heir)),
                None => document.remove_attribute(used.markup, "START"),
            };
            edits.extend(edit.map(|edit| (used.file, edit)));
        }
        disjoint(edits)
    }
}
