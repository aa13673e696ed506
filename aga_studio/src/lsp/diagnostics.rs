//! The compiler's errors and warnings, as an editor shows them.

use super::workspace::{View, Workspace};
use crate::language::tree::elements;
use aga_core::diagnostic::{Diagnostic, Severity};
use aga_core::source::{FileId, resolve};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Uri};
use std::ops::Range;

/// The version of a buffer, and what is wrong with it. An error in another file of its scene shows where that is included.
pub(super) fn of(
    workspace: &mut Workspace,
    uri: &Uri,
) -> Option<(i32, Vec<lsp_types::Diagnostic>)> {
    let view = workspace.view(uri)?;
    let (lines, analysis) = (view.lines(), view.analysis);
    let is_shown = |found: &&Diagnostic| {
        found.span.file == analysis.file
            || found.severity == Severity::Error && analysis.file == FileId(0)
    };
    let all = analysis.compiled.diagnostics.iter().filter(is_shown).map(|found| {
        let mut related = found.related.clone();
        let mut message = found.message.clone();
        let mut range = found.span.range();
        if found.span.file != analysis.file {
            message = format!("{}: {message}", analysis.sources.place(found.span));
            related.insert(0, (found.span, found.message.clone()));
            range = inclusion(view, found.span.file).unwrap_or_default();
        }
        message.extend(found.hint.iter().flat_map(|hint| ["\n", hint]));
        let related = related.into_iter().filter_map(|(span, message)| {
            Some(DiagnosticRelatedInformation { location: view.locate(span)?, message })
        });
        let is_error = found.severity == Severity::Error;
        lsp_types::Diagnostic {
            range: lines.range(range),
            severity: Some(if is_error {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            source: Some("aga".into()),
            message,
            related_information: Some(related.collect()).filter(|all: &Vec<_>| !all.is_empty()),
            ..Default::default()
        }
    });
    Some((view.buffer.version, all.collect()))
}

/// Where the buffer names another file, if it includes that directly.
fn inclusion(view: View, other: FileId) -> Option<Range<usize>> {
    let (sources, own) = (&view.analysis.sources, view.analysis.file);
    let includes = elements(sources)
        .into_iter()
        .filter(|(file, _, markup)| *file == own && markup.is("INCLUDE"));
    let mut paths = includes.filter_map(|(_, _, markup)| markup.attribute("FILE"));
    let path = paths.find(|path| {
        resolve(sources.path(own), path.value.trim()).is_ok_and(|path| path == sources.path(other))
    })?;
    Some(path.value_range.clone())
}
