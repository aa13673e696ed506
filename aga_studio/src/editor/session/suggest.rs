//! What may be written in a field of an element.

use super::Session;
use crate::language::complete::{Draft, MARKER, Suggestion};
use aga_core::document::Edit;
use aga_core::scene::Scene;
use aga_core::source::Span;
use std::sync::Arc;

impl Session {
    /// What could follow `typed` in an attribute of an element, or with no `key` in its text.
    pub fn suggestions(&self, element: Span, key: Option<&str>, typed: &str) -> Vec<Suggestion> {
        let found = self.element(element).and_then(|(document, markup)| {
            let marked = format!("{typed}{MARKER}");
            let edit = key.map_or_else(
                || document.set_text(markup, &marked),
                |key| document.set_attribute(markup, key, &marked),
            );
            let mut document = document.clone();
            document.apply(vec![edit]).ok()?;
            let offset = document.text().find(MARKER)?;
            let unmark = Edit { range: offset..offset + MARKER.len(), text: String::new() };
            document.apply(vec![unmark]).ok()?;
            let mut sources = self.sources.clone();
            sources.replace(element.file, document);
            // While errors hide a part of the scene, the last that compiled knows more, unless it lacks the actor.
            let knows_role = |scene: &&Arc<Scene>| {
                self.selection.role.as_ref().is_none_or(|role| scene.role(role).is_some())
            };
            let scene = self.scene.as_ref().filter(knows_role).or(self.draft.as_ref());
            let draft = Draft {
                sources: &sources,
                scene: scene.map(|scene| &**scene),
                project: self.project(),
            };
            Some(draft.suggest(element.file, offset))
        });
        found.unwrap_or_default()
    }
}
