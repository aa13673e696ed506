//! `aga graph`.

use crate::args::Input;
use crate::failure::{Failure, Outcome};
use crate::output::{by_ending, emit};
use crate::project::{Loaded, unknown};
use aga_core::report::Graph as Drawing;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Graph {
    #[command(flatten)]
    input: Input,
    /// The ID of an ACTOR or a TASK [default: all of them]
    actor: Option<String>,
    /// [default: mermaid if OUT ends in .mmd, or else dot]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT", value_parser = crate::guard::not_a_scene)]
    output: Option<PathBuf>,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Dot,
    #[value(alias = "mmd")]
    Mermaid,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let Loaded { scene, guard, .. } = self.input.load()?;
        guard.check_emitted(self.output.as_deref())?;
        let wanted = |name: &str| self.actor.as_ref().is_none_or(|only| only == name);
        let actors = scene
            .actors
            .iter()
            .filter(|actor| wanted(&actor.name))
            .map(|actor| Drawing::of_actor(actor));
        let mut all = actors.chain(
            scene
                .tasks
                .iter()
                .filter(|task| wanted(&task.machine().name))
                .map(|task| Drawing::of_task(task)),
        );
        let mut drawing = all.next().ok_or_else(|| {
            let known = scene
                .actors
                .iter()
                .map(|actor| actor.name.as_str())
                .chain(scene.tasks.iter().map(|task| task.machine().name.as_str()));
            self.actor.as_ref().map_or_else(
                || Failure::said("the file has no actor and no task"),
                |name| unknown("actor", name, known),
            )
        })?;
        all.for_each(|other| drawing.append(other));
        let text = match self.format.or(by_ending(self.output.as_deref())).unwrap_or(Format::Dot) {
            Format::Dot => drawing.dot(),
            Format::Mermaid => drawing.mermaid(),
        };
        emit(self.output.as_deref(), text.as_bytes())
    }
}
