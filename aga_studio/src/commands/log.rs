//! `aga log`.

use crate::args::{Input, rate};
use crate::failure::{Outcome, tell};
use crate::output::Lines;
use crate::project::Loaded;
use crate::run::{Options, Run, event_lines, is_cell, sorted_rows};
use std::io::Write;

#[derive(clap::Args)]
pub(crate) struct Log {
    #[command(flatten)]
    input: Input,
    /// Frames a second [default: the file's FRAMERATE]
    #[arg(long, value_parser = rate)]
    fps: Option<f64>,
    /// `text` is the thesis's log; `json` has a line for each cell and each task transition; `events` has a JSON line for each event that a game would get
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    run: Options,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Text,
    Json,
    Events,
}

impl Log {
    pub fn run(self) -> Outcome {
        if self.fps.is_some() && self.format != Format::Text {
            tell("note: JSON has times and no frames, so `--fps` changes nothing");
        }
        let loaded: Loaded = self.input.load()?;
        self.run.guard(&loaded)?;
        let (fps, mut out) =
            (self.fps.unwrap_or(loaded.scene.framerate), Lines::new(self.run.save.is_some()));
        let played = match self.format {
            Format::Json => sorted_rows(
                &mut Run::headless(&loaded, &self.run)?,
                |row| row.start.0,
                |row| Ok(writeln!(out, "{}", row.to_json())?),
            ),
            Format::Text => sorted_rows(
                &mut Run::headless(&loaded, &self.run)?,
                |row| row.first_frame(fps),
                |row| {
                    Ok(if is_cell(&row) { writeln!(out, "{}", row.log_line(fps)) } else { Ok(()) }?)
                },
            ),
            Format::Events => event_lines(&loaded, &self.run, |line| Ok(writeln!(out, "{line}")?)),
        };
        out.flush()?;
        played
    }
}
