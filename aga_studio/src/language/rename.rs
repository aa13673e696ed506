//! Giving something another name, wherever the files mention it.

use super::mentions::{Mention, Mentions};
use aga_core::document::Edit;
use aga_core::source::FileId;

/// A name that needs no quotes or escapes in a list, a tape or an expression.
fn is_plain(name: &str) -> bool {
    name != "_"
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// Drops each edit that lies within another, and joins removals that overlap.
pub(crate) fn disjoint(mut edits: Vec<(FileId, Edit)>) -> Vec<(FileId, Edit)> {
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

/// The edits that rename what `own` mentions, or why it can't have that name.
pub(crate) fn renaming(
    mentions: &Mentions,
    own: &Mention,
    new: &str,
) -> Result<Vec<(FileId, Edit)>, String> {
    if !is_plain(new) {
        return Err(format!(
            "`{new}` cannot be the name: start with a letter, and use letters, digits and _"
        ));
    }
    let origins = mentions.declarations(own);
    if origins.is_empty() {
        return Err(format!(
            "`{}` is not declared in the scene's text, so it can't be renamed here",
            own.word.text
        ));
    }
    let clashes = |other: &Mention| {
        let meets = |origin: &&Mention| {
            mentions.could_refer(other, origin) || mentions.could_refer(origin, other)
        };
        other.is_declaration() && other.word.text == new && origins.iter().any(meets)
    };
    if own.word.text != new && mentions.all.iter().any(clashes) {
        return Err(format!("The name `{new}` is taken"));
    }
    let uses =
        mentions.all.iter().filter(|m| origins.iter().any(|origin| mentions.refers(m, origin)));
    let edit = |m: &Mention| (m.file, Edit { range: m.word.range.clone(), text: new.into() });
    Ok(disjoint(uses.map(edit).collect()))
}
