//! What a look through a model has found.

use std::collections::BTreeSet;

/// How a model differs from what Bevy's loader draws rightly.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// Whether it must be drawn from a [mended](super::mend) copy.
    pub needs_mending: bool,
    /// What that copy leaves out, for the user to know.
    pub notes: BTreeSet<String>,
}

impl Findings {
    /// Notes something that the mended copy goes without.
    pub(super) fn leave_out(&mut self, note: String) {
        self.needs_mending = true;
        self.notes.insert(note);
    }
}
