//! The names that mean something to the engine, for tools that offer or change names.

use crate::{expr, flock};

/// The parameters that every task has.
pub fn parameters() -> impl Iterator<Item = &'static str> {
    expr::BUILT_IN.into_iter().map(|(name, _)| name)
}

/// The variables that a flock or a walk sets, in an actor that has them.
pub fn variables() -> impl Iterator<Item = &'static str> {
    flock::FED.into_iter()
}

/// The words that an expression never takes for a name.
pub fn words() -> impl Iterator<Item = &'static str> {
    expr::KEYWORDS.into_iter().chain(["true", "false", "state", "self", "base"])
}
