//! The errors and warnings of an import.

use crate::limits;
use std::fmt;

/// An error or a warning about an input. It prints as `path:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file at fault. Empty if the fault is in no file.
    pub path: String,
    /// Counted from 1.
    pub line: Option<u32>,
    /// What is wrong.
    pub message: String,
}

impl Problem {
    pub(super) fn at(path: &str, line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::of(path, message) }
    }

    pub(super) fn of(path: &str, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), line: None, message: message.into() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.path, self.message),
            None if self.path.is_empty() => f.write_str(&self.message),
            None => write!(f, "{}: {}", self.path, self.message),
        }
    }
}

impl std::error::Error for Problem {}

/// The warnings of one import, at most [`limits::DIAGNOSTICS`] of them.
#[derive(Default)]
pub(super) struct Warnings(pub(super) Vec<Problem>);

impl Warnings {
    pub(super) fn is_full(&self) -> bool {
        self.0.len() >= limits::DIAGNOSTICS
    }

    pub(super) fn push(&mut self, warning: Problem) {
        if !self.is_full() {
            self.0.push(warning);
        }
    }
}
