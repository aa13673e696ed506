//! What the names in a scene's text mean, and what may be written at any place. The editor and the language server share it.
//!
//! All of it reads the text and the grammar's table, so it works on files that have errors.

pub(crate) mod complete;
pub(crate) mod cursor;
pub(crate) mod help;
pub(crate) mod mentions;
pub(crate) mod names;
pub(crate) mod reader;
pub(crate) mod rename;
pub(crate) mod tree;
pub(crate) mod words;

#[cfg(test)]
mod tests;
