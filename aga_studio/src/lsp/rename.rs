//! Renaming in a file's own scene, and in every scene under its root that includes the declaration.

use super::workspace::Workspace;
use crate::language::mentions::{Mention, Mentions};
use crate::language::rename::{edited, renaming};
use crate::project::Project;
use aga_core::document::Edit;
use aga_core::source::{FileId, Sources, Span};
use lsp_types::{Location, RenameParams, TextDocumentPositionParams, TextEdit};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const NO_NAME: &str = "There is no name here to rename";

/// The mention at a byte. A word may be read as several kinds of name, and then one that is declared counts.
fn mention_at<'m, 'a>(
    mentions: &'m Mentions<'a>,
    file: FileId,
    offset: usize,
) -> Result<&'m Mention<'a>, String> {
    let found = mentions.at(file, offset);
    let declared = found.iter().find(|own| !mentions.declarations(own).is_empty());
    declared.or(found.first()).copied().ok_or_else(|| NO_NAME.into())
}

/// The word that would be renamed.
pub(super) fn prepare(
    workspace: &mut Workspace,
    at: &TextDocumentPositionParams,
) -> Result<lsp_types::Range, String> {
    let (view, offset) = workspace.view_at(at).ok_or(NO_NAME)?;
    let mentions = Mentions::of(&view.analysis.sources);
    let own = mention_at(&mentions, view.analysis.file, offset)?;
    if mentions.declarations(own).is_empty() {
        return Err(format!("`{}` is not declared in the scene's text", own.word.text));
    }
    Ok(view.lines().range(own.word.range.clone()))
}

/// A workspace edit.
pub(super) fn everywhere(
    workspace: &mut Workspace,
    params: &RenameParams,
) -> Result<Value, String> {
    let (view, offset) = workspace.view_at(&params.text_document_position).ok_or(NO_NAME)?;
    let (sources, new) = (&view.analysis.sources, params.new_name.trim());
    let mentions = Mentions::of(sources);
    let own = mention_at(&mentions, view.analysis.file, offset)?;
    let edits = renaming(&mentions, own, new)?;
    if let Some(project) = &view.analysis.project {
        check(view.workspace, project, sources, &edits)?;
    }
    let span = |(file, edit): &(FileId, Edit)| Span::new(*file, edit.range.clone());
    let mut places: Vec<Location> =
        edits.iter().filter_map(|edit| view.locate(span(edit))).collect();
    if let Some((project, origin)) =
        view.analysis.project.as_ref().zip(mentions.declarations(own).first())
    {
        let home = Project { main: sources.path(origin.file).into(), ..project.clone() };
        let mut others = view.workspace.includers(&home);
        others.retain(|(other, _)| other.main != project.main);
        for (project, _) in others {
            let sources = view.workspace.read_whole(&project);
            let Some(file) = sources.file(&home.main) else { continue };
            let mentions = Mentions::of(&sources);
            let edits =
                renaming(&mentions, mention_at(&mentions, file, origin.word.range.start)?, new)
                    .and_then(|edits| {
                        check(view.workspace, &project, &sources, &edits).and(Ok(edits))
                    })
                    .map_err(|why| format!("{why} (in {})", project.main))?;
            places.extend(
                edits
                    .iter()
                    .filter_map(|edit| view.workspace.locate(&project, &sources, span(edit))),
            );
        }
    }
    let mut changes: BTreeMap<String, Vec<TextEdit>> = BTreeMap::new();
    places.sort_by_key(|place| place.range.start);
    for Location { uri, range } in places {
        let edits = changes.entry(uri.as_str().into()).or_default();
        if edits.last().is_none_or(|last| last.range != range) {
            edits.push(TextEdit::new(range, new.into()));
        }
    }
    Ok(json!({ "changes": changes }))
}

/// Refuses edits that would give a sound scene an error or one more warning, as a use that was missed would.
fn check(
    workspace: &Workspace,
    project: &Project,
    sources: &Sources,
    edits: &[(FileId, Edit)],
) -> Result<(), String> {
    let mut renamed = sources.clone();
    for (file, document) in edited(sources, edits.to_vec()).map_err(|why| why.to_string())? {
        renamed.replace(file, document);
    }
    let [old, new] =
        [sources, &renamed].map(|sources| workspace.compile(project, sources).diagnostics);
    if old.has_errors() || (!new.has_errors() && new.iter().count() <= old.iter().count()) {
        return Ok(());
    }
    let added = new.iter().find(|found| old.iter().all(|known| known.message != found.message));
    Err(format!(
        "That would break the scene: {}",
        added.or(new.iter().last()).map_or("", |found| &found.message)
    ))
}
