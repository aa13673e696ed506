//! Selecting, adding and moving elements.

use super::Session;
use super::history::follow;
use super::lookup::number;
use aga_core::Name;
use aga_core::document::{Edit, Markup, Node, Tag};
use aga_core::grammar::{self, ElementRule, Version};
use aga_core::source::{FileId, Span};
use std::collections::HashSet;

/// The tags of what an instance can play: an actor or a task.
pub(super) const ROLES: [&str; 3] = ["ACTOR", "TASK", "ACTOR2"];

/// Whether an element has one of these names.
pub(crate) fn is_any(markup: &Markup, tags: &[&str]) -> bool {
    tags.iter().any(|tag| markup.is(tag))
}

/// The span by which an element is known.
pub(crate) fn span_of(file: FileId, markup: &Markup) -> Span {
    Span::new(file, markup.name_range())
}

/// An element's `ID`.
pub(crate) fn id_of(markup: &Markup) -> Option<&str> {
    markup.get("ID").map(str::trim)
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

    /// The version whose defaults hold at a span: that of its own file, not of one that includes it.
    pub fn version(&self, span: Span) -> Version {
        let root = self.ancestors(span).into_iter().rev().find(|markup| markup.is("AGA3D"));
        match root.and_then(|root| root.get("VERSION")).and_then(number::<f32>) {
            // A version that is too new is an error, which the latest comes nearest to.
            Some(written) => Version::of(written).unwrap_or(Version::LATEST),
            None => Version::One,
        }
    }

    /// Every element of every file, in order, with its depth.
    pub fn elements(&self) -> Vec<(FileId, usize, &Markup)> {
        let mut all = Vec::new();
        for (file, document) in self.sources.documents() {
            let mut stack: Vec<_> = document.nodes().iter().rev().map(|node| (0, node)).collect();
            while let Some((depth, node)) = stack.pop() {
                let Some(markup) = node.as_element() else { continue };
                all.push((file, depth, markup));
                stack.extend(markup.children.iter().rev().map(|child| (depth + 1, child)));
            }
        }
        all
    }

    /// The innermost of the selected element and those around it that has one of these names.
    pub fn selected_within(&self, tags: &[&str]) -> Option<Span> {
        let span = self.selection.element?;
        let found = self.ancestors(span).into_iter().rev().find(|markup| is_any(markup, tags))?;
        Some(span_of(span.file, found))
    }

    /// Selects an element, with the actor, layer, action or instance that it belongs to.
    pub fn select(&mut self, span: Span) {
        let mut selection = self.selection.clone();
        selection.element = None;
        for markup in self.ancestors(span) {
            selection.element = Some(span_of(span.file, markup));
            let id = id_of(markup).map(Name::new);
            if is_any(markup, &ROLES) {
                if selection.role != id {
                    selection.instance = None;
                }
                (selection.role, selection.layer, selection.action) = (id, 0, None);
            } else if markup.is("ACTION") {
                selection.action = id;
            } else if markup.is("LAYER") {
                let actor = selection.role.as_ref().and_then(|name| self.scene()?.actor(name));
                let layer = actor.and_then(|a| a.layers.iter().position(|layer| layer.name == id));
                selection.layer = layer.unwrap_or(0);
            } else if is_any(markup, &["INSTANCE", "INSTANCE2", "CROWD"]) {
                let role = markup.get("ACTOR").map(|name| Name::new(name.trim()));
                if role.is_some() && role != selection.role {
                    (selection.role, selection.layer) = (role, 0);
                }
                selection.instance = id.filter(|_| !markup.is("CROWD"));
                selection.action = None;
            }
        }
        self.selection = selection;
        self.pose.picked = None;
    }

    /// `stem` with the lowest number that makes an `ID` that no element has.
    pub fn fresh_name(&self, stem: &str) -> String {
        let taken: HashSet<_> = self.elements().into_iter().filter_map(|e| id_of(e.2)).collect();
        (1..=taken.len() + 1)
            .map(|number| format!("{stem}{number}"))
            .find(|name| !taken.contains(name.as_str()))
            .unwrap_or_default()
    }

    /// Adds a last child to an element, or to the scene for `None`, and selects it.
    pub fn add(&mut self, label: &str, parent: Option<Span>, tag: &Tag) {
        let Some(main) = self.sources.document(FileId(0)) else { return };
        let root = main.root().filter(|root| root.is("AGA3D"));
        if let Some(parent) = parent.or(root.map(|root| span_of(FileId(0), root))) {
            let Some((document, markup)) = self.element(parent) else { return };
            let edit = document.append_child(markup, tag);
            self.edit(label, vec![(parent.file, edit)]);
            self.select_last_child(parent);
        } else {
            let end = main.text().len();
            let edit = Edit { range: end..end, text: format!("\n{tag}\n") };
            self.edit(label, vec![(FileId(0), edit)]);
            self.select(Span::new(FileId(0), end + 2..end + 2));
        }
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

    fn select_last_child(&mut self, parent: Span) {
        let last = self.element(parent).and_then(|(_, markup)| markup.elements().last());
        if let Some(span) = last.map(|child| span_of(parent.file, child)) {
            self.select(span);
        }
    }
}
