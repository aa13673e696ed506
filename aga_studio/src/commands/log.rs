//! `aga log`.

use crate::cli::{Input, rate};
use crate::failure::Outcome;
use crate::project::Loaded;
use crate::run::{Options, Run};
use aga_core::report::{Kind, Row};
use std::io::Write;

#[derive(clap::Args)]
pub(crate) struct Log {
    #[command(flatten)]
    input: Input,
    /// Frames a second [default: the file's FRAMERATE]
    #[arg(long, value_parser = rate)]
    fps: Option<f64>,
    /// `text` is the thesis's log; `json` has a line for each cell and each task transition
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    run: Options,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Text,
    Json,
}

/// Whether a row belongs in the thesis's log, which knows neither tasks nor layers.
pub(super) fn is_cell(row: &Row) -> bool {
    row.kind == Kind::Motion && row.layer.is_none()
}

/// Plays a scene and hands over its rows, ordered by `moment` and then by the instances' order in the file.
pub(super) fn sorted_rows(
    run: &mut Run,
    moment: impl Fn(&Row) -> i64,
    mut take: impl FnMut(Row) -> Outcome,
) -> Outcome {
    let mut group: Vec<Row> = Vec::new();
    let mut flush = |group: &mut Vec<Row>| {
        group.sort_by_key(|row| row.order);
        group.drain(..).try_for_each(&mut take)
    };
    let played = run.rows(|row| {
        if group.first().is_some_and(|first| moment(first) != moment(&row)) {
            flush(&mut group)?;
        }
        group.push(row);
        Ok(())
    });
    flush(&mut group).and(played)
}

impl Log {
    pub fn run(self) -> Outcome {
        let loaded: Loaded = self.input.load()?;
        let (fps, mut out) = (
            self.fps.unwrap_or(loaded.scene.framerate),
            std::io::BufWriter::new(std::io::stdout().lock()),
        );
        let mut run = Run::headless(&loaded, &self.run)?;
        let played = match self.format {
            Format::Json => sorted_rows(
                &mut run,
                |row| row.start.0,
                |row| Ok(writeln!(out, "{}", row.to_json())?),
            ),
            Format::Text => sorted_rows(
                &mut run,
                |row| row.first_frame(fps),
                |row| {
                    Ok(if is_cell(&row) { writeln!(out, "{}", row.log_line(fps)) } else { Ok(()) }?)
                },
            ),
        };
        out.flush()?;
        played
    }
}
