//! Giving something another name, wherever the files mention it.

use super::mentions::{Mention, Mentions};
use aga_core::document::{Document, Edit, EditError};
use aga_core::grammar::NameKind;
use aga_core::reserved;
use aga_core::source::{FileId, Sources};
use std::collections::BTreeMap;

/// A name that needs no quotes or escapes where one of this kind stands.
fn is_plain(name: &str, kind: NameKind) -> bool {
    // Models often have a clip like `1H_Chop`, and a state and a symbol are named after it.
    let may_start_with_digit = matches!(kind, NameKind::Clip | NameKind::State | NameKind::Symbol)
        && name.parse::<f64>().is_err();
    name != "_"
        && name.starts_with(|c: char| c.is_alphabetic() || c == '_' || may_start_with_digit)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// Why the engine would take a thing for something else if it gained or lost this name.
fn engines_claim(mentions: &Mentions, kind: NameKind, name: &str) -> Option<String> {
    let steers = || {
        mentions.all.iter().any(|own| matches!(own.exact, NameKind::Boid | NameKind::Group))
            || mentions.keywords.iter().any(|own| own.word.is(&["GOTO"]))
    };
    let why = match kind {
        NameKind::Parameter if reserved::parameters().any(|own| own == name) => {
            "the engine reads that parameter"
        }
        NameKind::Variable if reserved::variables().any(|own| own == name) && steers() => {
            "the engine sets that variable in a body that it steers"
        }
        NameKind::Variable | NameKind::Instance
            if reserved::words().any(|own| own.eq_ignore_ascii_case(name)) =>
        {
            "it is a word of expressions"
        }
        _ => return None,
    };
    Some(format!("`{name}` has a meaning of its own: {why}"))
}

/// A word with the text of a state or a symbol that names nothing where it stands. It is a value, which may be meant as that name.
fn loose_namesake<'m, 'a>(mentions: &'m Mentions<'a>, own: &Mention) -> Option<&'m Mention<'a>> {
    let is_loose = |other: &&Mention| {
        matches!(other.kind, NameKind::Variable | NameKind::Instance | NameKind::Symbol)
            && mentions
                .at(other.file, other.word.range.start)
                .iter()
                .all(|reading| mentions.declarations(reading).is_empty())
    };
    let travels = matches!(own.kind, NameKind::State | NameKind::Symbol);
    mentions.all.iter().filter(|other| travels && other.word.text == own.word.text).find(is_loose)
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

/// Each file that some edits touch, as they leave it.
pub(crate) fn edited(
    sources: &Sources,
    edits: Vec<(FileId, Edit)>,
) -> Result<Vec<(FileId, Document)>, EditError> {
    let mut by_file: BTreeMap<FileId, Vec<Edit>> = BTreeMap::new();
    for (file, edit) in edits {
        by_file.entry(file).or_default().push(edit);
    }
    let mut documents = Vec::new();
    for (file, edits) in by_file {
        let Some(mut document) = sources.document(file).cloned() else { continue };
        document.apply(edits)?;
        documents.push((file, document));
    }
    Ok(documents)
}

/// The edits that rename what `own` mentions, or why it can't have that name.
pub(crate) fn renaming(
    mentions: &Mentions,
    own: &Mention,
    new: &str,
) -> Result<Vec<(FileId, Edit)>, String> {
    if !is_plain(new, own.kind) {
        return Err(format!(
            "`{new}` cannot be the name: start with a letter, and use letters, digits and _"
        ));
    }
    let mut origins = mentions.declarations(own);
    if origins.is_empty() {
        return Err(format!(
            "`{}` is not declared in the scene's text, so it can't be renamed here",
            own.word.text
        ));
    }
    if let Some(why) =
        [&own.word.text, new].iter().find_map(|name| engines_claim(mentions, own.kind, name))
    {
        return Err(why);
    }
    if let Some(loose) = loose_namesake(mentions, own) {
        return Err(format!(
            "`{}` is also a value in a <{}>, which may or may not mean this. Rename both by hand",
            own.word.text, loose.markup.name
        ));
    }
    // A tape may serve several actors, and then the symbol is the same in them all.
    let is_shared = |used: &&Mention| {
        used.kind == NameKind::Symbol
            && used.scope.role.is_none()
            && !used.is_declaration()
            && mentions.refers(used, own)
    };
    if let Some(shared) = mentions.all.iter().find(is_shared) {
        origins = mentions.declarations(shared);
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
