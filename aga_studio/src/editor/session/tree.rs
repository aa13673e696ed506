//! Selecting, adding and moving elements.

use super::Session;
use super::history::follow;
use crate::language::tree::{ROLES, elements, id_of, is_any};
use aga_core::Name;
use aga_core::document::{Edit, Markup, Node, Tag};
use aga_core::grammar::{self, ElementRule};
use aga_core::source::{FileId, Span};
use std::collections::HashSet;

/// The span by which an element is known.
pub(crate) fn span_of(file: FileId, markup: &Markup) -> Span {
    Span::new(file, markup.name_range())
}

impl Session {
    /// The elements that hold the start of a span, outermost first.
    pub fn ancestors(&self, span: Span) -> Vec<&Markup> {
        let offset = span.start as usize;
        let mut nodes = self.sources.document(span.file).map_or(&[][..], |file| file.nodes());
        let mut found = Vec::new();
        while let Some(Node::Element(markup)) =
            nodes.get(nodes.partition_point(|node| node.range().end <= offset))
            && markup.range.contains(&offset)
        {
            found.push(markup);
            nodes = markup.children.as_slice();
        }
        found
    }

    /// What the grammar says about the innermost element that holds the start of a span.
    pub fn rule(&self, span: Span) -> &'static ElementRule {
        grammar::element_at(self.ancestors(span).into_iter().map(|markup| markup.name.as_str()))
    }

    /// Every element of every file, in order, with its depth.
    pub fn elements(&self) -> Vec<(FileId, usize, &Markup)> {
        elements(&self.sources)
    }

    /// The innermost of the selected element and those around it that has one of these names.
    pub fn selected_within(&self, tags: &[&str]) -> Option<Span> {
        let span = self.selection.element?;
        let found = self.ancestors(span).into_iter().rev().find(|markup| is_any(markup, tags))?;
        Some(span_of(span.file, found))
    }

    /// Selects an element, with the actor, layer, state, clip or instance that it belongs to.
    pub fn select(&mut self, span: Span) {
        let mut selection = self.selection.clone();
        (selection.element, selection.joint) = (None, None);
        for markup in self.ancestors(span) {
            selection.element = Some(span_of(span.file, markup));
            let id = id_of(markup).map(Name::new);
            if is_any(markup, &ROLES) {
                selection.set_role(id);
            } else if is_any(markup, &["ACTION", "CLIP", "GAIT"]) {
                selection.clip = id;
            } else if markup.is("LAYER") {
                let actor = selection.role.as_ref().and_then(|name| self.scene()?.actor(name));
                let layer = actor.and_then(|a| a.layers.iter().position(|layer| layer.name == id));
                selection.layer = layer.unwrap_or(0);
            } else if markup.is("STATE") {
                let is_of_base = self.ancestors(span).iter().all(|outer| !outer.is("LAYER"));
                selection.layer = if is_of_base { 0 } else { selection.layer };
                selection.state = id;
                selection.clip =
                    markup.get("CLIP").map(|clip| clip.trim().into()).or(selection.clip);
            } else if is_any(markup, &["INSTANCE", "INSTANCE2", "CROWD"]) {
                if let Some(role) = markup.get("ACTOR") {
                    selection.set_role(Some(role.trim().into()));
                }
                selection.instance = id.filter(|_| !markup.is("CROWD"));
            }
        }
        self.selection = selection;
    }

    /// `stem` with the lowest number that makes an `ID` that no element has.
    pub fn fresh_name(&self, stem: &str) -> String {
        let taken: HashSet<_> = self.elements().into_iter().filter_map(|e| id_of(e.2)).collect();
        (1..=taken.len() + 1)
            .map(|number| format!("{stem}{number}"))
            .find(|name| !taken.contains(name.as_str()))
            .unwrap_or_default()
    }

    /// Adds a last child to an element, or to the scene for `None`. It selects the child, and gives it.
    pub fn add(&mut self, label: &str, parent: Option<Span>, tag: &Tag) -> Option<Span> {
        let main = self.sources.document(FileId(0))?;
        let root = main.root().filter(|root| root.is("AGA3D"));
        if let Some(parent) = parent.or(root.map(|root| span_of(FileId(0), root))) {
            let (document, markup) = self.element(parent)?;
            let edit = document.append_child(markup, tag);
            self.edit(label, vec![(parent.file, edit)]);
            self.select_last_child(parent);
        } else {
            let end = main.text().len();
            let edit = Edit { range: end..end, text: format!("\n{tag}\n") };
            self.edit(label, vec![(FileId(0), edit)]);
            self.select(Span::new(FileId(0), end + 2..end + 2));
        }
        self.selection.element
    }

    /// The last child of an element for which `fits` holds.
    pub fn child(&self, parent: Span, fits: impl Fn(&Markup) -> bool) -> Option<Span> {
        let (_, markup) = self.element(parent)?;
        markup
            .elements()
            .filter(|child| fits(child))
            .last()
            .map(|child| span_of(parent.file, child))
    }

    /// The last child with this tag and this `ID`, which is added if there is none.
    pub fn child_or_new(&mut self, parent: Span, tag: &str, id: Option<&str>) -> Option<Span> {
        self.child(parent, |child| child.is(tag) && id_of(child) == id).or_else(|| {
            let new = id.into_iter().fold(Tag::new(tag), |new, id| new.attr("ID", id));
            self.add(&format!("Add {}", tag.to_lowercase()), Some(parent), &new)
        })
    }

    /// Makes an element the last child of another in the same file.
    pub fn reparent(&mut self, element: Span, parent: Span) {
        let Some(((document, markup), (_, holder))) =
            self.element(element).zip(self.element(parent)).filter(|_| element.file == parent.file)
        else {
            return;
        };
        let edits: Vec<_> =
            document.move_into(markup, holder).into_iter().map(|e| (element.file, e)).collect();
        if edits.is_empty() {
            return self.say("An element cannot be moved into itself");
        }
        let parent = follow(parent, &edits);
        self.edit("Change parent", edits);
        if let Some(parent) = parent {
            self.select_last_child(parent);
        }
    }

    pub(super) fn select_last_child(&mut self, parent: Span) {
        let last = self.element(parent).and_then(|(_, markup)| markup.elements().last());
        if let Some(span) = last.map(|child| span_of(parent.file, child)) {
            self.select(span);
        }
    }
}
