//! The command line.

use crate::args::{Edit, Play, Render};
use crate::commands::*;
use crate::failure::Outcome;
use clap::Parser;

/// Checks, plays, asks about and converts AGA2ML files.
///
/// Exit status: 0 fine, 1 a faulty file or a negative answer, 2 wrong usage.
#[derive(Parser)]
#[command(name = "aga", version)]
pub(crate) enum Command {
    /// Write a starter scene
    New(new::New),
    /// Report every error and warning in files
    Check(check::Check),
    /// Describe a model, a motion file or the actors of a scene
    Info(info::Info),
    /// Show a scene in a window
    Play(Play),
    /// Edit a scene by eye
    Edit(Edit),
    /// Draw a scene as a PNG, a GIF or numbered frames
    Render(Render),
    /// Print a row for each cell that a scene plays
    Log(log::Log),
    /// Print where every instance and joint is at one moment, as JSON
    Pose(pose::Pose),
    /// Print the fewest symbols that lead from one state to another
    Route(route::Route),
    /// Prove that no NEVER can come true and that nothing deadlocks
    Verify(verify::Verify),
    /// Ask who does what and when, or what an actor can do
    Query(query::Query),
    /// Tell a scene as text or as captions
    Narrate(narrate::Narrate),
    /// Print automata as DOT or Mermaid
    Graph(graph::Graph),
    /// Write the names in a scene or a model as Rust constants
    Names(names::Names),
    /// Merge the states that no tape can tell apart
    Minimize(minimize::Minimize),
    /// Lay files out in the standard way
    Fmt(fmt::Fmt),
    /// Make an actor from glTF, FBX, BVH, Aseprite, V-ART or point files
    Import(import::Import),
    /// Bake a scene into a glTF file
    Export(export::Export),
    /// Be a language server for a text editor, on standard input and output
    Lsp(crate::lsp::Lsp),
}

impl Command {
    pub fn run(self) -> Outcome {
        #[cfg(feature = "graphics")]
        if matches!(self, Self::Play(_) | Self::Render(_) | Self::Edit(_)) {
            crate::window::quieten_driver();
        }
        match self {
            Self::New(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Log(command) => command.run(),
            Self::Pose(command) => command.run(),
            Self::Route(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Narrate(command) => command.run(),
            Self::Graph(command) => command.run(),
            Self::Names(command) => command.run(),
            Self::Minimize(command) => command.run(),
            Self::Fmt(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Lsp(command) => command.run(),
            #[cfg(feature = "graphics")]
            Self::Play(command) => play::run(command),
            #[cfg(feature = "graphics")]
            Self::Render(command) => render::run(command),
            #[cfg(feature = "graphics")]
            Self::Edit(command) => crate::editor::run(command.input.locate()?, command.seed),
            #[cfg(not(feature = "graphics"))]
            Self::Play(_) | Self::Render(_) | Self::Edit(_) => Err(crate::failure::Failure::said(
                "this `aga` was built without the `graphics` feature",
            )),
        }
    }
}
