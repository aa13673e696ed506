//! `aga narrate`.

use crate::args::Input;
use crate::failure::Outcome;
use crate::output::{by_ending, emit};
use crate::run::{Options, Run, sorted_rows};
use aga_bevy::prelude::*;
use aga_core::report::{Kind, Speech, narrate, srt, webvtt};
use bevy::prelude::*;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Narrate {
    #[command(flatten)]
    input: Input,
    /// [default: by the ending of OUT, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Only this instance
    #[arg(long, value_name = "ID")]
    instance: Option<String>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT", value_parser = crate::guard::not_a_scene)]
    output: Option<PathBuf>,
    #[command(flatten)]
    run: Options,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Text,
    #[value(alias = "webvtt")]
    Vtt,
    Srt,
}

#[derive(Resource, Default)]
struct Spoken(Vec<Speech>);

impl Narrate {
    pub fn run(self) -> Outcome {
        let loaded = self.input.load()?;
        self.run.guard(&loaded)?.check_emitted(self.output.as_deref())?;
        let mut run = Run::headless(&loaded, &self.run)?;
        self.instance.iter().try_for_each(|name| run.require_instance(name))?;
        run.app.init_resource::<Spoken>().add_observer(
            |change: On<Restyled>, instances: Query<&AgaInstance>, mut spoken: ResMut<Spoken>| {
                if let (Op::Text(_, words), Ok(instance)) =
                    (&change.op, instances.get(change.entity))
                {
                    let name = instance.name().clone();
                    spoken.0.push(Speech::new(name, change.time.into(), words.clone()));
                }
            },
        );
        let mut rows = Vec::new();
        sorted_rows(
            &mut run,
            |row| row.start.0,
            |row| {
                rows.push(row);
                Ok(())
            },
        )?;
        let wanted = |name: &str| self.instance.as_ref().is_none_or(|only| only == name);
        // A task's states say what it is up to, which its body's steps do not.
        let thinkers: std::collections::HashSet<_> =
            rows.iter().filter(|row| row.kind == Kind::Task).map(|row| row.order).collect();
        rows.retain(|row| {
            wanted(&row.instance)
                && row.layer.is_none()
                && thinkers.contains(&row.order) == (row.kind == Kind::Task)
        });
        let mut speech = std::mem::take(&mut run.app.world_mut().resource_mut::<Spoken>().0);
        let last =
            rows.iter().map(|row| self.run.until.unwrap_or(row.end())).max().unwrap_or_default();
        speech.retain(|speech| wanted(&speech.instance) && speech.start <= last);
        let text = match self.format.or(by_ending(self.output.as_deref())).unwrap_or(Format::Text) {
            Format::Text => narrate(&rows, &speech),
            Format::Vtt => webvtt(&rows, &speech),
            Format::Srt => srt(&rows, &speech),
        };
        emit(self.output.as_deref(), text.as_bytes())
    }
}
