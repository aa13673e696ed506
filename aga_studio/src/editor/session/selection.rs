//! What is selected, which every panel follows.

use aga_core::Name;
use aga_core::source::Span;

/// What the panels show and edit.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    /// The actor or the task.
    pub role: Option<Name>,
    /// The instance.
    pub instance: Option<Name>,
    /// The actor's layer; 0 is the base.
    pub layer: usize,
    /// What the properties panel edits. It follows its element through edits.
    pub element: Option<Span>,
    /// The actor's action.
    pub action: Option<Name>,
}
