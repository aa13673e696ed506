//! The command line.

use crate::commands::*;
use crate::failure::Outcome;
use crate::project::{Loaded, Project};
use aga_core::time::Nanos;
use clap::{Args, Parser};
use std::path::PathBuf;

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
    /// Merge the states that no tape can tell apart
    Minimize(minimize::Minimize),
    /// Lay files out in the standard way
    Fmt(fmt::Fmt),
    /// Make an actor from glTF, BVH, V-ART or point files
    Import(import::Import),
    /// Bake a scene into a glTF file
    Export(export::Export),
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
            Self::Log(command) => command.run(),
            Self::Pose(command) => command.run(),
            Self::Route(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Query(command) => command.run(),
            Self::Narrate(command) => command.run(),
            Self::Graph(command) => command.run(),
            Self::Minimize(command) => command.run(),
            Self::Fmt(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Export(command) => command.run(),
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

/// Reads milliseconds.
pub(crate) fn milliseconds(text: &str) -> Result<Nanos, String> {
    let time =
        text.trim().parse().ok().filter(|ms| (0.0..=aga_core::limits::DURATION_MS).contains(ms));
    time.map(Nanos::from_ms).ok_or_else(|| "expected milliseconds, from 0 to about a year".into())
}

/// Reads frames a second.
pub(crate) fn rate(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|fps| (0.001..=100_000.0).contains(fps))
        .ok_or_else(|| "expected frames a second, above 0 and up to 100000".into())
}

#[derive(Args)]
pub(crate) struct Root {
    /// The folder that paths may not leave [default: the nearest `assets` above the file, else the file's own]
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
}

impl Root {
    pub fn locate(&self, file: &std::path::Path) -> Outcome<Project> {
        Project::locate(file, self.root.as_deref())
    }
}

#[derive(Args)]
pub(crate) struct Input {
    /// An AGA2ML file
    file: PathBuf,
    #[command(flatten)]
    root: Root,
}

impl Input {
    pub fn locate(&self) -> Outcome<Project> {
        self.root.locate(&self.file)
    }

    pub fn load(&self) -> Outcome<Loaded> {
        self.locate()?.load()
    }
}

#[derive(Args)]
pub(crate) struct Play {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub run: crate::run::Options,
    /// How fast time passes
    #[arg(long, default_value_t = 1.0, value_parser = rate)]
    pub speed: f64,
    /// Draw paths, obstacles, sight and steering
    #[arg(long)]
    pub debug: bool,
}

#[derive(Args)]
pub(crate) struct Edit {
    #[command(flatten)]
    pub input: Input,
    /// The seed of every random stream
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
pub(crate) struct Render {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub run: crate::run::Options,
    /// OUT.png, OUT.gif, or numbered frames: frames/%04d.png, frames/####.png, or a folder
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The moment of a PNG, or the first of a GIF or of frames [default: 0]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    pub at: Option<Nanos>,
    /// Frames a second [default: the file's FRAMERATE]
    #[arg(long, value_parser = rate)]
    pub fps: Option<f64>,
    /// Pixels across [default: the file's WIDTH, or 960]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=8192))]
    pub width: Option<u32>,
    /// Pixels down [default: the file's HEIGHT, or 540]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=8192))]
    pub height: Option<u32>,
    /// Draw paths, obstacles, sight and steering
    #[arg(long)]
    pub debug: bool,
}
