//! Renaming and deleting an element, with every reference to it.

use super::mentions::{Loss, Mention, Mentions};
use super::tree::ROLES;
use super::{Session, id_of, is_any};
use aga_core::Name;
use aga_core::document::{Edit, Markup};
use aga_core::grammar::NameKind;
use aga_core::source::{FileId, Span};
use std::collections::{HashMap, HashSet};

/// A name that needs no quotes or escapes in a list, a tape or an expression.
fn is_plain(name: &str) -> bool {
    name != "_"
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn declares(mention: &Mention) -> bool {
    matches!(mention.loss, Loss::Declaration)
}

/// Drops each edit that lies within another, and joins removals that overlap.
fn disjoint(mut edits: Vec<(FileId, Edit)>) -> Vec<(FileId, Edit)> {
    edits.sort_by_key(|(file, edit)| (*file, edit.range.start, std::cmp::Reverse(edit.range.end)));
    edits.dedup_by(|(file, edit), (kept_file, kept)| {
        let overlaps = file == kept_file && edit.range.start < kept.range.end;
        if overlaps {
            kept.range.end = kept.range.end.max(edit.range.end);
        }
        overlaps
    });
    edits
}

impl Session {
    /// Gives an element a new `ID`, and changes every reference to it, as one undo step.
    pub fn rename(&mut self, element: Span, new: &str) {
        let new = new.trim();
        let Some((_, markup)) = self.element(element) else { return };
        let kind = self.rule(element).declares();
        let old = id_of(markup).map(Name::new);
        if old.as_deref() == Some(new) {
            return;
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
            (before.action, &mut self.selection.action)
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
        let mentions = Mentions::of(self);
        let own = mentions.all.iter().find(|m| declares(m) && std::ptr::eq(m.markup, markup));
        // Markers may share any name. They are one thing only to an `OMIT` that lists it.
        let is_used =
            |own: &Mention| mentions.all.iter().any(|m| !declares(m) && mentions.refers(m, own));
        let Some(own) = own.filter(|own| own.kind != NameKind::Marker || is_used(own)) else {
            return Ok(self.attribute_edits(element, "ID", Some(new)));
        };
        if !is_plain(new) {
            return Err(format!(
                "`{new}` cannot be the name: start with a letter, and use letters, digits and _"
            ));
        }
        // An actor that extends another may repeat its names, and then they are one thing.
        let same = mentions.all.iter().filter(|m| declares(m) && mentions.refers(own, m));
        let origins: Vec<_> = same.collect();
        let mut renamed = own.clone();
        renamed.word.text = new.to_owned();
        let clashes = |other: &Mention| {
            declares(other)
                && (mentions.refers(other, &renamed) || mentions.refers(&renamed, other))
        };
        if mentions.all.iter().any(clashes) {
            return Err(format!("The name `{new}` is taken"));
        }
        let uses = mentions.all.iter().filter(|m| origins.iter().any(|o| mentions.refers(m, o)));
        let edit = |m: &Mention| (m.file, Edit { range: m.word.range.clone(), text: new.into() });
        Ok(disjoint(uses.map(edit).collect()))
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
        if self.selected_joint().is_some() && self.selected_within(&["JOINT"]).is_none() {
            self.say("A model's joint cannot be deleted");
        } else if let Some(element) = self.selection.element {
            self.delete(element);
        }
    }

    fn deletion(&self, file: FileId, markup: &Markup) -> Vec<(FileId, Edit)> {
        let mentions = Mentions::of(self);
        let mut by_name: HashMap<&str, Vec<&Mention>> = HashMap::new();
        let mut declared = HashMap::new();
        for mention in &mentions.all {
            by_name.entry(mention.word.text.as_str()).or_default().push(mention);
            if declares(mention) {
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
            let is_inherited = namesakes
                .iter()
                .any(|&m| declares(m) && !std::ptr::eq(m, own) && mentions.refers(own, m));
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
