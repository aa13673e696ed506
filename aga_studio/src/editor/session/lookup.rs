//! Reading what a document says, as several panels need to.

use super::Session;
use aga_core::scene::Scene;
use aga_core::source::Span;
use std::str::FromStr;

/// Where the child with this tag and `ID` is written: in the actor, or in one that it extends.
pub(crate) fn inherited(
    session: &Session,
    scene: &Scene,
    actor: &str,
    tag: &str,
    id: &str,
) -> Option<Span> {
    let mut actor = scene.actor(actor)?;
    for _ in &scene.actors {
        let (_, markup) = session.element(actor.span)?;
        let mut children = markup.elements().filter(|child| child.is(tag));
        if let Some(child) = children.find(|child| child.get("ID").map(str::trim) == Some(id)) {
            return Some(Span::new(actor.span.file, child.name_range()));
        }
        actor = scene.actor(markup.get("EXTENDS")?.trim())?;
    }
    None
}

/// The stem, or else the stem and the least number that makes it free.
pub(crate) fn unused(stem: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..usize::MAX).map(|number| format!("{stem}{number}"));
    std::iter::once(stem.to_owned())
        .chain(numbered)
        .find(|name| !is_taken(name))
        .unwrap_or_default()
}

/// A number, which may have a decimal comma.
pub(crate) fn number<T: FromStr>(text: &str) -> Option<T> {
    text.trim().replace(',', ".").parse().ok()
}
