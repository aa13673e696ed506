//! What the readers of all formats give.

use crate::document::Tag;

/// What a format's reader makes of its inputs.
pub(super) struct Content {
    /// The `ACTOR` element.
    pub(super) actor: Tag,
    /// The cells of the instance.
    pub(super) tape: String,
}
