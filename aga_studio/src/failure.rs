//! How a command fails, and with which exit status.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// A faulty file or a negative answer, which has been reported.
    #[error("see the messages above")]
    Reported,
    #[error("{0}")]
    Said(String),
    #[error("{0}")]
    Usage(String),
    /// Writing the results failed.
    #[error(transparent)]
    Output(#[from] std::io::Error),
}

impl Failure {
    pub fn said(message: impl Display) -> Self {
        Self::Said(message.to_string())
    }

    pub fn report(self) -> ExitCode {
        match self {
            // Whoever was reading has all that they wanted.
            Self::Output(error) if error.kind() == ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Reported => {}
            _ => tell(format_args!("error: {self}")),
        }
        ExitCode::from(if matches!(self, Self::Usage(_)) { 2 } else { 1 })
    }
}

/// Writes a line to standard error, which may be closed.
pub(crate) fn tell(message: impl Display) {
    _ = writeln!(std::io::stderr().lock(), "{message}");
}
