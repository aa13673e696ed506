//! Saving a stage, and restoring it by name.
//!
//! [`contents`] is what a save holds in memory, and [`format`] how each version is stored. To save a new field
//! of the running state, add one line to [`v2`].

mod checksum;
mod contents;
mod exact;
mod format;
mod record;
mod restore;
#[cfg(test)]
mod tests;
mod v1;
mod v2;

pub use contents::{RestoreError, SAVE_VERSION, Save};
