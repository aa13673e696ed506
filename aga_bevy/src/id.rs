//! The type of every name.

/// A name from a file: a state, a symbol, a joint. It compares with `&str`, and is cheap to clone.
pub type Id = aga_core::Name;
