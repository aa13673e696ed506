//! The `aga` command: checks, plays, asks about and converts AGA2ML files.

mod args;
mod cli;
mod commands;
mod convert;
#[cfg(feature = "graphics")]
mod editor;
mod failure;
mod fbx;
mod guard;
mod language;
mod lsp;
mod output;
mod project;
mod run;
mod stamp;
#[cfg(feature = "graphics")]
mod window;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    cli::Command::parse().run().map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
