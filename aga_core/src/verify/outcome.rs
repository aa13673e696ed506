//! The result of a proof.

use crate::Name;
use crate::source::Span;

/// What [`verify`](super::verify()) found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The answer.
    pub outcome: Outcome,
    /// How many states were explored.
    pub states: usize,
    /// For a bad outcome, the fewest steps that lead to it.
    pub trace: Vec<TraceStep>,
    /// Where each machine is after the trace, in words.
    pub ending: Vec<String>,
}

/// The answer of [`verify`](super::verify()).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// No `NEVER` can come true, nothing deadlocks, and no expression fails.
    Safe,
    /// The `NEVER` with this `ID` comes true.
    Never(Name),
    /// These instances can never fire again.
    Deadlock(Vec<Name>),
    /// An expression fails, for this reason.
    Fault(String),
    /// There is no answer, for this reason.
    Unknown(String),
}

/// One step of a trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceStep {
    /// What happens, in plain words.
    pub text: String,
    /// The transition.
    pub span: Span,
}
