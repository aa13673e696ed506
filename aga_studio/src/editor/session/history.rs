//! The record of edits, for undo and redo. A step is one splice for each file that it changed.

use super::selection::Selection;
use aga_core::document::Edit;
use aga_core::source::{FileId, Sources, Span};
use bevy_egui::egui;

pub(super) struct Step {
    pub label: String,
    pub splices: Vec<(FileId, Edit)>,
    pub selection: Selection,
}

#[derive(Default)]
pub(super) struct History {
    pub undo: Vec<Step>,
    pub redo: Vec<Step>,
    /// The drag that made the last step, and the files as they were before it.
    pub drag: Option<(egui::Id, Sources)>,
    /// Whether edits are being gathered into one step, which is recorded and compiled once it is whole.
    pub is_gathering: bool,
}

/// The smallest single edit that turns `old` into `new`, unless they are the same.
pub(crate) fn splice(old: &str, new: &str) -> Option<Edit> {
    fn shared(a: impl Iterator<Item = char>, b: impl Iterator<Item = char>) -> usize {
        a.zip(b).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
    }
    (old != new).then(|| {
        let head = shared(old.chars(), new.chars());
        let tail = shared(old[head..].chars().rev(), new[head..].chars().rev());
        Edit { range: head..old.len() - tail, text: new[head..new.len() - tail].to_owned() }
    })
}

/// Where a span lies after some edits, unless they remove its start.
pub(super) fn follow(span: Span, edits: &[(FileId, Edit)]) -> Option<Span> {
    let old = span.range();
    let (mut added, mut removed) = (0, 0);
    for (_, edit) in edits.iter().filter(|(file, _)| *file == span.file) {
        if edit.range.contains(&old.start) {
            return None;
        } else if edit.range.end <= old.start {
            added += edit.text.len();
            removed += edit.range.len();
        }
    }
    let start = (old.start + added).checked_sub(removed)?;
    Some(Span::new(span.file, start..start + old.len()))
}

/// The edits that turn the documents of `from` into those of `to`.
pub(super) fn difference(from: &Sources, to: &Sources) -> Vec<(FileId, Edit)> {
    from.documents()
        .filter_map(|(file, old)| Some((file, splice(old.text(), to.document(file)?.text())?)))
        .collect()
}
