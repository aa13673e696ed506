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
    /// A joint of the actor's model. It has no element, so the actor's is selected for it.
    pub joint: Option<Name>,
    /// A state of that layer. It stays selected while the things that it holds are.
    pub state: Option<Name>,
    /// The actor's clip or action.
    pub clip: Option<Name>,
}

impl Selection {
    /// Selects an actor or a task. What was selected within another one is let go.
    pub fn set_role(&mut self, role: Option<Name>) {
        if self.role != role {
            *self = Self { role, element: self.element, ..Self::default() };
        }
    }
}
