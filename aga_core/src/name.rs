//! The type of every name in a file.

/// A name that an author chose. Short ones are stored inline, and all are cheap to clone.
pub type Name = smol_str::SmolStr;
