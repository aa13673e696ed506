//! `aga query`.

use crate::args::{Root, milliseconds, rate};
use crate::failure::{Failure, Outcome, tell};
use crate::output::{emit, print};
use crate::project::{Loaded, expand, no_actor};
use crate::run::{Options, Run, is_cell, sorted_rows};
use aga_core::report::{self, Kind, Table, abilities};
use aga_core::time::Nanos;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Query {
    /// AGA2ML files, or folders of them
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    root: Root,
    /// Only this instance's rows
    #[arg(long, value_name = "ID")]
    instance: Option<String>,
    /// Only rows whose description holds this text, in any letter case
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// Only rows that lead to this state
    #[arg(long, value_name = "ID")]
    state: Option<String>,
    /// Only rows that are running at this time
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    at: Option<Nanos>,
    /// Join an instance's touching rows that have one description
    #[arg(long)]
    merge: bool,
    /// Ask about task transitions instead of cells
    #[arg(long)]
    tasks: bool,
    /// Only files whose HEAD holds this text. Alone, it lists those files
    #[arg(long, value_name = "TEXT")]
    head: Option<String>,
    /// Print what this actor can do, and the symbols that lead there
    #[arg(long, value_name = "ID", conflicts_with_all = ["instance", "description", "state", "at", "merge", "tasks", "send", "save", "resume"])]
    actor: Option<String>,
    /// Frames a second [default: the file's FRAMERATE]
    #[arg(long, value_parser = rate)]
    fps: Option<f64>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    run: Options,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Text,
    Csv,
    Json,
}

impl Query {
    pub fn run(self) -> Outcome {
        let files = expand(&self.files)?;
        let many = files.len() > 1 || self.files.iter().any(|path| path.is_dir());
        let asks_rows = self.instance.is_some()
            || self.description.is_some()
            || self.state.is_some()
            || self.at.is_some()
            || self.merge
            || self.tasks;
        let lists = self.actor.is_some() || (self.head.is_some() && !asks_rows);
        if lists && self.format == Format::Csv {
            return Err(Failure::Usage("only rows can be printed as CSV".into()));
        }
        if many && self.run.save.is_some() {
            return Err(Failure::Usage("`--save` takes the state of one file".into()));
        }
        let (mut table, mut answers, mut faulty) = (Table::default(), Vec::new(), false);
        for file in &files {
            let name = file.to_string_lossy();
            let loaded = self.root.locate(file).and_then(|project| project.load());
            if let Ok(loaded) = &loaded {
                self.run.guard(loaded)?;
            }
            let asked = loaded.and_then(|loaded| match lists {
                _ if self.head.as_ref().is_some_and(|text| !loaded.scene.head.matches(text)) => {
                    Ok(())
                }
                true => self.list(&loaded, &name, many, &mut answers),
                false => self.rows(&loaded, many.then_some(&name), &mut table),
            });
            // One faulty file does not hide what the others hold.
            faulty |= asked.map_err(Failure::report).is_err();
        }
        match self.format {
            Format::Json if lists => print(format_args!(
                "{:#}",
                answers.iter().flat_map(|(_, json)| json).cloned().collect::<serde_json::Value>()
            ))?,
            _ if lists => answers.iter().try_for_each(|(text, _)| print(text.trim_end()))?,
            Format::Text => emit(None, table.write(report::Format::Text).as_bytes())?,
            Format::Csv => emit(None, table.write(report::Format::Csv).as_bytes())?,
            Format::Json => emit(None, table.write(report::Format::Json).as_bytes())?,
        }
        let found = !table.is_empty() || !answers.is_empty();
        if !found && !faulty {
            tell("nothing matches");
        }
        if found && !faulty { Ok(()) } else { Err(Failure::Reported) }
    }

    fn list(
        &self,
        loaded: &Loaded,
        file: &str,
        many: bool,
        answers: &mut Vec<(String, Vec<serde_json::Value>)>,
    ) -> Outcome {
        let (scene, head) = (&loaded.scene, &loaded.scene.head);
        let Some(name) = &self.actor else {
            let json = serde_json::json!({ "file": file, "title": head.title, "author": head.author, "subject": head.subject });
            answers.push((
                format!(
                    "{file}: {}",
                    [&head.title, &head.author, &head.subject]
                        .map(String::as_str)
                        .into_iter()
                        .filter(|part| !part.is_empty())
                        .collect::<Vec<_>>()
                        .join("; ")
                ),
                vec![json],
            ));
            return Ok(());
        };
        match scene.actor(name).map(|actor| abilities(actor)) {
            Some(found) => answers.push((
                if many { format!("{file}:\n{found}") } else { found.to_string() },
                found.to_json(),
            )),
            None if many => {}
            None => return Err(no_actor(name, scene)),
        }
        Ok(())
    }

    fn rows(&self, loaded: &Loaded, file: Option<&str>, table: &mut Table) -> Outcome {
        let (fps, mut run) =
            (self.fps.unwrap_or(loaded.scene.framerate), Run::headless(loaded, &self.run)?);
        if let (Some(name), None) = (&self.instance, file) {
            run.require_instance(name)?;
        }
        let mut query = report::Query::default();
        [query.instance, query.description, query.state] =
            [&self.instance, &self.description, &self.state]
                .map(|text| text.as_ref().map(Into::into));
        let mut rows = Vec::new();
        sorted_rows(
            &mut run,
            |row| row.first_frame(fps),
            |row| {
                rows.extend(
                    query.run([&row]).into_iter().filter(|row| {
                        if self.tasks { row.kind == Kind::Task } else { is_cell(row) }
                    }),
                );
                Ok(())
            },
        )?;
        (query.at, query.merge) = (self.at, self.merge);
        table.add(file, &query.run(&rows), fps);
        Ok(())
    }
}
