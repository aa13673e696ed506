//! Copying, pasting and duplicating elements, as the XML that they are written in.

use super::{Session, span_of, unused};
use crate::language::mentions::{Mention, Mentions};
use crate::language::rename::disjoint;
use crate::language::words::escaped;
use aga_core::document::{Document, Edit, Markup, quote};
use aga_core::grammar::{self, NameKind};
use aga_core::source::{FileId, Span};

impl Session {
    /// Keeps an element for [`Self::paste`], and gives its text for the system's clipboard.
    pub fn copy(&mut self, element: Span) -> Option<String> {
        let (document, markup) = self.element(element).filter(|(_, markup)| !markup.is("AGA3D"))?;
        let (text, name) =
            (document.reindented(markup, ""), markup.get("ID").unwrap_or(&markup.name).to_owned());
        self.say(format!("Copied {name}"));
        self.clipboard = Some(text);
        self.clipboard.clone()
    }

    /// Takes an element out, and leaves what names it for when it is pasted.
    pub fn cut(&mut self, element: Span) {
        if let Some((document, markup)) = self.element(element) {
            self.edit("Cut", vec![(element.file, document.remove(markup))]);
        }
    }

    /// Adds a copy of an element beside it.
    pub fn duplicate(&mut self, element: Span) {
        if self.is_supplied(element) {
            self.say("It only adds to what a model or another actor brings, so there can't be two");
        } else if let Some((document, markup)) = self.element(element) {
            self.paste_as("Duplicate", Some(element), &document.reindented(markup, ""));
        }
    }

    /// Adds the elements of a text to `near`, or to the nearest element around it that may hold them.
    ///
    /// A name that is taken gets a number, within the copy alone.
    pub fn paste(&mut self, near: Option<Span>, text: &str) {
        self.paste_as("Paste", near, text);
    }

    fn paste_as(&mut self, label: &str, near: Option<Span>, text: &str) {
        let source = Document::parse(text);
        let copies: Vec<&Markup> =
            source.nodes().iter().filter_map(|node| node.as_element()).collect();
        if copies.is_empty() || source.formatted().is_none() {
            return self.say("The clipboard holds no whole element");
        }
        let mut homeless = None;
        let pasted = self.as_one_step(label, |session| {
            session.selection.element = near;
            for copy in copies {
                homeless = Some(&copy.name);
                let parent = session.holder_for(session.selection.element, &copy.name)?;
                let (document, holder) = session.element(parent)?;
                session
                    .edit(label, vec![(parent.file, document.append_copy(holder, &source, copy))]);
                session.select_last_child(parent);
                let added = session.selection.element?;
                // Its own name comes first. Once a copied actor has another name, its states clash with none.
                session.free_names(added, true);
                session.free_names(added, false);
            }
            session.selection.element
        });
        match (pasted, homeless) {
            (Some(pasted), _) => self.select(pasted),
            (None, Some(tag)) => {
                self.say(format!("Select something that can hold a <{tag}> first"))
            }
            (None, None) => {}
        }
    }

    /// The innermost element around `near` that may hold this tag. One of its own kind goes beside it, not in it.
    fn holder_for(&self, near: Option<Span>, tag: &str) -> Option<Span> {
        let root = self.sources.document(FileId(0))?.root().map(|root| span_of(FileId(0), root));
        let near = near.or(root)?;
        let mut around = self.ancestors(near);
        around.pop_if(|inner| inner.is(tag));
        let holds = |span: &Span| {
            self.rule(*span).child(tag).is_some() || tag.eq_ignore_ascii_case(grammar::INCLUDE.tag)
        };
        around.into_iter().rev().map(|markup| span_of(near.file, markup)).chain(root).find(holds)
    }

    /// Renames what a pasted element declares under a name that is taken: its own, or else those within it.
    fn free_names(&mut self, element: Span, is_own: bool) {
        let Some((_, copy)) = self.element(element) else { return };
        let mentions = Mentions::of(&self.sources);
        let is_inside =
            |own: &&Mention| own.file == element.file && copy.range.contains(&own.word.range.start);
        let (inside, outside): (Vec<&Mention>, Vec<&Mention>) =
            mentions.all.iter().partition(is_inside);
        let (mut edits, mut given) = (Vec::new(), Vec::new());
        for own in inside
            .iter()
            .filter(|own| own.is_declaration() && std::ptr::eq(own.markup, copy) == is_own)
        {
            let is_twin = |other: &&Mention| {
                // A name within the copy may repeat one that is inherited.
                let is_beside = is_own || other.scope.role == own.scope.role;
                is_beside && other.is_declaration() && mentions.refers(own, other)
            };
            // Markers and symbols are meant to share their names.
            if matches!(own.kind, NameKind::Marker | NameKind::Symbol)
                || !outside.iter().any(is_twin)
            {
                continue;
            }
            let is_taken = |name: &str| {
                given.iter().any(|other| other == name)
                    || mentions
                        .all
                        .iter()
                        .any(|other| other.kind == own.kind && other.word.text == name)
            };
            let new =
                unused(own.word.text.trim_end_matches(|c: char| c.is_ascii_digit()), |name| {
                    name.is_empty() || is_taken(name)
                });
            edits.extend(inside.iter().filter(|used| mentions.refers(used, own)).map(|used| {
                let text = if used.word.is_quoted { quote(&new) } else { new.clone() };
                (
                    used.file,
                    Edit { range: used.word.range.clone(), text: escaped(&text, Some('"')) },
                )
            }));
            given.push(new);
        }
        self.edit("", disjoint(edits));
    }
}
