//! The flags of a run, and carrying out `--resume`, `--send` and `--save`.

use crate::args::milliseconds;
use crate::failure::{Failure, Outcome, tell};
use crate::guard::Guard;
use crate::project::{Loaded, read_file, unknown};
use aga_bevy::prelude::*;
use aga_core::stage::Input;
use aga_core::time::Nanos;
use bevy::prelude::*;
use std::path::PathBuf;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Running the scene")]
pub(crate) struct Options {
    /// The seed of every random stream
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Stop at this time [default: the scene's end, or 60000 if it has none; `play` goes on]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    pub until: Option<Nanos>,
    /// The simulated frame, which `play` has no use for. It changes no result [default: 1000]
    #[arg(long, value_name = "N", value_parser = step)]
    pub step_ms: Option<Nanos>,
    /// Send a symbol to an instance, raise an event for a task, or set a variable with NAME=VALUE
    #[arg(long, value_name = "MS:INSTANCE:WORD", value_parser = send)]
    send: Vec<(Nanos, String, String)>,
    /// Write the state at the end
    #[arg(long, value_name = "FILE", value_parser = crate::guard::not_a_scene)]
    pub save: Option<PathBuf>,
    /// Go on from a saved state
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
    /// Threads for posing and flocks, where nothing is drawn. It changes no result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

fn step(text: &str) -> Result<Nanos, String> {
    Some(milliseconds(text)?)
        .filter(|step| *step > Nanos::ZERO)
        .ok_or_else(|| "a step must be longer than 0".into())
}

fn send(text: &str) -> Result<(Nanos, String, String), String> {
    match text.splitn(3, ':').collect::<Vec<_>>()[..] {
        [time, instance, word] if !instance.is_empty() && !word.is_empty() => {
            Ok((milliseconds(time)?, instance.into(), word.into()))
        }
        _ => Err("expected MS:INSTANCE:WORD, such as 500:JOHN:PUNCH".into()),
    }
}

impl Options {
    /// The same run, but for its `--save`.
    pub fn unsaved(&self) -> Self {
        Self { save: None, ..self.clone() }
    }

    /// Whether the run goes on from a save, in place of the file's own start.
    pub fn resumes(&self) -> bool {
        self.resume.is_some()
    }

    /// Refuses a `--save` that would replace a file of the scene, and gives the guard for the run's other outputs.
    ///
    /// Only `--save` may replace the file of `--resume`: that is how a run goes on in stages.
    pub fn guard(&self, loaded: &Loaded) -> Outcome<Guard> {
        let mut guard = loaded.guard.clone();
        if let Some(save) = &self.save {
            guard.check(save)?;
        }
        if let Some(resume) = &self.resume {
            guard.protect(resume, format!("`{}`, which `--resume` reads", resume.display()));
        }
        Ok(guard)
    }

    pub fn write_save(&self, stage: &AgaStage) -> Outcome {
        self.save
            .as_ref()
            .map_or(Ok(()), |path| crate::output::write_file(path, &stage.save().to_json()))
    }
}

/// Carries out `--resume` and `--send` for a scene that has just started.
pub(crate) fn begin(world: &mut World, scene: Entity, options: &Options) -> Outcome {
    if let Some(path) = &options.resume {
        let failed = |why: &dyn std::fmt::Display| {
            Failure::said(format_args!("can't resume from `{}`: {why}", path.display()))
        };
        let bytes = read_file(path, aga_core::limits::BINARY_BYTES).map_err(|why| failed(&why))?;
        Save::from_json(&bytes)
            .and_then(|save| world.resource_mut::<AgaStage>().restore(&save))
            .map_err(|why| failed(&why))?;
    }
    let children =
        world.get::<Children>(scene).map(|children| children.to_vec()).unwrap_or_default();
    let entities: bevy::platform::collections::HashMap<_, _> = children
        .into_iter()
        .filter_map(|child| Some((world.get::<AgaInstance>(child)?.name().clone(), child)))
        .collect();
    // A save keeps what was sent, for later or at its very instant, so that giving the same `--send` again does not double it.
    let stage = world.resource::<AgaStage>();
    let taken_just_now = stage.scenes().flat_map(|scene| {
        let own = scene.past_inputs().iter().filter(move |(time, ..)| *time == scene.time());
        own.map(|(_, id, input)| (stage.now(), *id, input.clone()))
    });
    let mut kept: Vec<_> = stage.later_inputs().cloned().chain(taken_just_now).collect();
    for (time, name, word) in &options.send {
        let stage = world.resource::<AgaStage>();
        let found = stage
            .scenes()
            .next()
            .and_then(|scene| Some((scene, stage.instance(stage.find(scene.id(), name)?)?)));
        let ((scene, view), entity) = found
            .zip(entities.get(name.as_str()))
            .ok_or_else(|| unknown("instance", name, entities.keys().map(|name| name.as_str())))?;
        let input = match word.split_once('=') {
            Some((variable, value)) => {
                let value = Value::parse(value).map_err(|why| Failure::Usage(why.to_string()))?;
                Input::Set(variable.trim().into(), value)
            }
            None if view.task().is_some() && (word == "succeeded" || word == "failed") => {
                Input::EndJob(None, word == "succeeded")
            }
            None if view.task().is_some() => Input::Raise(word.into()),
            None => Input::Send(word.into()),
        };
        let layers = || view.layers().map(|layer| layer.def);
        if matches!(input, Input::Send(_)) && !layers().any(|layer| layer.knows(word)) {
            let known = layers().flat_map(|layer| &layer.alphabet).map(|symbol| symbol.as_str());
            tell(format_args!(
                "warning: `{name}` will ignore it: {}",
                aga_core::diagnostic::unknown("symbol", word, known)
            ));
        }
        let time = stage.now() - scene.time() + *time;
        if let Some(at) =
            kept.iter().position(|old| (old.0, old.1, &old.2) == (time, view.id(), &input))
        {
            kept.swap_remove(at);
        } else if time >= stage.now() {
            world
                .get_mut::<Tape>(*entity)
                .into_iter()
                .zip(Some(input))
                .for_each(|(mut tape, input)| tape.input_at(time.into(), input));
        }
    }
    Ok(())
}
