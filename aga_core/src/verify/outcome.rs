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
    /// No `NEVER` can come true, nothing deadlocks, and no task or body stops with a fault.
    Safe,
    /// The `NEVER` with this `ID` comes true.
    Never(Name),
    /// These instances can never fire again.
    Deadlock(Vec<Name>),
    /// A task or a body stops with a fault, for this reason.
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

/// Why a search ends early.
#[derive(Clone, Debug)]
pub(super) enum Stop {
    /// With what it needs of things outside the machines.
    Never(Name, Vec<String>),
    Deadlock(Vec<Name>),
    /// A task whose body keeps it from choosing, and how.
    Starved(Name, String),
    Fault(String),
    Unknown(String),
}

/// That, with the steps that lead there and how things then stand.
pub(super) struct Finding {
    pub stop: Stop,
    pub trace: Vec<TraceStep>,
    pub ending: Vec<String>,
}

impl From<Stop> for Finding {
    fn from(stop: Stop) -> Self {
        Self { stop, trace: Vec::new(), ending: Vec::new() }
    }
}

impl Report {
    pub(super) fn new(states: usize, finding: Option<Finding>) -> Self {
        let Some(Finding { stop, trace, mut ending }) = finding else {
            return Self { outcome: Outcome::Safe, states, trace: Vec::new(), ending: Vec::new() };
        };
        let outcome = match stop {
            Stop::Never(name, given) => {
                ending.extend(
                    given
                        .into_iter()
                        .map(|given| format!("{given}, as its tape or the game may have it")),
                );
                Outcome::Never(name)
            }
            Stop::Deadlock(stuck) => Outcome::Deadlock(stuck),
            Stop::Starved(name, how) => {
                ending.push(how);
                Outcome::Deadlock(vec![name])
            }
            Stop::Fault(why) => Outcome::Fault(why),
            Stop::Unknown(why) => Outcome::Unknown(why),
        };
        Self { outcome, states, trace, ending }
    }
}
