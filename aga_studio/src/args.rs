//! The arguments that several commands, or both builds, share.

use crate::failure::Outcome;
use crate::project::{Loaded, Project};
use aga_core::time::Nanos;
use clap::Args;
use std::path::PathBuf;

/// Reads milliseconds.
pub(crate) fn milliseconds(text: &str) -> Result<Nanos, String> {
    let time =
        text.trim().parse().ok().filter(|ms| (0.0..=aga_core::limits::DURATION_MS).contains(ms));
    time.map(Nanos::from_ms).ok_or_else(|| "expected milliseconds, from 0 to about a year".into())
}

/// Reads frames a second, or a speed.
pub(crate) fn rate(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|fps| (0.001..=100_000.0).contains(fps))
        .ok_or_else(|| "expected a number from 0.001 to 100000".into())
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
    /// An AGA2ML file. `info` and `names` take a model too
    pub file: PathBuf,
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
