//! The compiler's errors and warnings, as an editor shows them.

use super::workspace::{View, Workspace};
use crate::language::tree::compiled_elements;
use aga_core::diagnostic::{Diagnostic, Severity};
use aga_core::document::Node;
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

/// The `INCLUDE` of the buffer that leads to another file, or else its `DOCTYPE`, whose entities name the rest.
fn inclusion(view: View, other: FileId) -> Option<Range<usize>> {
    let (sources, own) = (&view.analysis.sources, view.analysis.file);
    let includes =
        compiled_elements(sources).into_iter().filter(|(_, _, markup)| markup.is("INCLUDE"));
    let paths: Vec<_> =
        includes.filter_map(|(file, _, markup)| Some((file, markup.attribute("FILE")?))).collect();
    let includer = |wanted: FileId| {
        paths.iter().find(|(file, path)| {
            resolve(sources.path(*file), path.value.trim())
                .is_ok_and(|path| path == sources.path(wanted))
        })
    };
    // A faulty scene may include in a circle.
    let mut line =
        std::iter::successors(includer(other), |(file, _)| includer(*file)).take(paths.len());
    line.find(|(file, _)| *file == own).map(|(_, path)| path.value_range.clone()).or_else(|| {
        let doctype =
            sources.document(own)?.nodes().iter().find(|node| matches!(node, Node::Doctype(_)))?;
        Some(doctype.range().start..doctype.range().start + "<!DOCTYPE".len())
    })
}
