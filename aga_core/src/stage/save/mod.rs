//! Saving a stage, and restoring it by name.
//!
//! [`contents`] is what a save holds in memory, and [`format`] how each version is stored. To save a new field
//! of the running state, add one line to [`v2`]. A [`snapshot`] is one instance alone.

mod checksum;
mod contents;
mod exact;
mod format;
mod old_jobs;
mod pack;
mod record;
mod restore;
mod snapshot;
mod snapshot_format;
#[cfg(test)]
mod tests;
mod v1;
mod v2;

pub use contents::{RestoreError, SAVE_VERSION, Save, SavedSource, SourceKind};
pub use restore::Definitions;
pub use snapshot::Snapshot;
