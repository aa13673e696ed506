//! Playing a scene through `AgaPlugin`, by steps that the command chooses.

use crate::cli::milliseconds;
use crate::failure::{Failure, Outcome, tell};
use crate::project::{Loaded, read_file, unknown};
use aga_bevy::prelude::*;
use aga_core::report::Row;
use aga_core::stage::{Input, SceneView};
use aga_core::time::Nanos;
use bevy::app::TaskPoolOptions;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use std::path::PathBuf;

/// Where a scene that does not end by itself stops.
const ENDLESS: Nanos = Nanos::ms(60_000);
/// The most that one update plays, so that few events wait at once. Without `--until`, a run ends on a multiple of it.
const SLICE: Nanos = Nanos::ms(1000);
/// How many rows may wait behind one that is still running.
const BACKLOG: usize = 200_000;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Running the scene")]
pub(crate) struct Options {
    /// The seed of every random stream
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Stop at this time [default: the scene's end, or 60000 if it has none]
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    pub until: Option<Nanos>,
    /// The simulated frame. It changes no result [default: 1000]
    #[arg(long, value_name = "N", value_parser = step)]
    step_ms: Option<Nanos>,
    /// Send a symbol to an instance, raise an event for a task, or set a variable with NAME=VALUE
    #[arg(long, value_name = "MS:INSTANCE:WORD", value_parser = send)]
    send: Vec<(Nanos, String, String)>,
    /// Write the state at the end
    #[arg(long, value_name = "FILE", value_parser = crate::output::not_a_scene)]
    save: Option<PathBuf>,
    /// Go on from a saved state
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
    /// Threads for posing and flocks. It changes no result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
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

/// What has gone wrong, or been said, while playing.
#[derive(Resource, Default)]
pub(crate) struct Notes {
    pub lines: Vec<String>,
    pub failed: bool,
}

pub(crate) struct Run {
    pub app: App,
    pub scene: Entity,
    options: Options,
    /// Where a run with no `--until` stops, as far as is known.
    horizon: Nanos,
}

impl Run {
    /// A run with no window and no renderer.
    pub fn headless(loaded: &Loaded, options: &Options) -> Outcome<Self> {
        let mut app = App::new();
        let pool = options.threads.map_or_else(TaskPoolOptions::default, |count| {
            TaskPoolOptions::with_num_threads(count.into())
        });
        let assets = AssetPlugin { watch_for_changes_override: Some(false), ..default() };
        app.add_plugins((
            TaskPoolPlugin { task_pool_options: pool },
            assets,
            AgaPlugin::default().with_seed(options.seed),
        ));
        for schedule in [
            bevy::ecs::schedule::ScheduleLabel::intern(&Update),
            bevy::ecs::schedule::ScheduleLabel::intern(&PostUpdate),
        ] {
            app.edit_schedule(schedule, |schedule| {
                _ = schedule.set_executor(SingleThreadedExecutor::new())
            });
        }
        Self::start(app, loaded, options)
    }

    /// Spawns the scene in an app that has `AgaPlugin`, and plays no time.
    pub fn start(mut app: App, loaded: &Loaded, options: &Options) -> Outcome<Self> {
        app.finish();
        app.cleanup();
        app.init_resource::<Notes>().world_mut().resource_mut::<AgaStage>().set_paused(true);
        let prefix = loaded.project.prefix.clone();
        app.add_observer(move |fault: On<Fault>, mut notes: ResMut<Notes>| {
            notes.failed |= fault.stopped;
            notes.lines.push(if fault.stopped {
                format!("error: {prefix}{}", fault.message)
            } else {
                format!("warning: {}", fault.message)
            });
        });
        app.add_observer(|never: On<NeverBroken>, mut notes: ResMut<Notes>| {
            notes.lines.push(format!(
                "warning: the NEVER `{}` came true at {} ms",
                never.name,
                Nanos::from(never.time).as_ms()
            ));
        });
        let file = app
            .world_mut()
            .resource_mut::<Assets<AgaFile>>()
            .add(AgaFile::new(loaded.scene.clone(), loaded.sources.clone()));
        let scene = app.world_mut().spawn(AgaScene(file)).id();
        app.update();
        begin(app.world_mut(), scene, options)?;
        let mut run = Self { app, scene, options: options.clone(), horizon: ENDLESS };
        run.update(Nanos::ZERO)?;
        run.horizon = Nanos(run.now().0 / SLICE.0 * SLICE.0) + ENDLESS;
        Ok(run)
    }

    pub fn stage(&self) -> &AgaStage {
        self.app.world().resource()
    }

    pub fn view(&self) -> Option<SceneView<'_>> {
        self.stage().scenes().next()
    }

    pub fn now(&self) -> Nanos {
        self.stage().now()
    }

    fn update(&mut self, time: Nanos) -> Outcome {
        self.app.world_mut().resource_mut::<AgaStage>().step(time.into());
        self.app.update();
        let Notes { lines, failed } = std::mem::take(&mut *self.app.world_mut().resource_mut());
        lines.iter().take(20).for_each(tell);
        if failed { Err(Failure::Reported) } else { Ok(()) }
    }

    /// Plays one frame toward `until`. Frames in which nothing is due are played as one with it.
    fn step_toward(&mut self, until: Nanos) -> Outcome {
        let (now, step) = (self.now(), self.options.step_ms.unwrap_or(SLICE));
        let due = self.stage().next_instant().unwrap_or(until).clamp(now, until);
        let frame_end = Nanos(due.0 / step.0 * step.0) + step;
        self.update(frame_end.min(due + SLICE).min(until) - now)
    }

    /// Plays up to a time, and calls `each` after every update.
    pub fn advance(&mut self, until: Nanos, each: &mut dyn FnMut(&mut Self) -> Outcome) -> Outcome {
        while self.now() < until {
            let played = self.step_toward(until);
            each(self)?;
            played?;
        }
        Ok(())
    }

    fn refuse_past(&self, at: Nanos) -> Outcome {
        if at < self.now() {
            return Err(Failure::said(format_args!(
                "{} ms is before the saved state, which is at {} ms",
                at.as_ms(),
                self.now().as_ms()
            )));
        }
        Ok(())
    }

    /// Plays up to a moment and through it, to look at it.
    pub fn show(&mut self, at: Nanos) -> Outcome {
        self.refuse_past(at)?;
        self.advance(at, &mut |_| Ok(()))?;
        self.app.world_mut().resource_mut::<AgaStage>().settle();
        self.update(Nanos::ZERO)
    }

    /// Plays to `--until`, or to the scene's end, or to where an endless scene stops. Then saves, if asked to.
    pub fn finish(&mut self, each: &mut dyn FnMut(&mut Self) -> Outcome) -> Outcome {
        if let Some(until) = self.options.until {
            self.refuse_past(until)?;
            self.advance(until, each)?;
        }
        while self.options.until.is_none() && !self.stage().is_quiet() {
            let sent = self.stage().later_inputs().next().is_some();
            let goes_on = self.now() < self.horizon
                || sent
                || self.view().is_some_and(|view| view.has_script_left());
            if self.now() > Nanos::from_ms(aga_core::limits::DURATION_MS * 100.0) {
                return Err(Failure::said(
                    "the scene runs for over a century; `--until MS` stops it sooner",
                ));
            } else if !goes_on {
                self.note_jobs();
                tell(format_args!(
                    "note: the scene does not end, so it stopped at {} ms; `--until MS` sets another time",
                    self.now().as_ms()
                ));
                break;
            }
            // With nothing due, the next look is not needed before something is.
            let due = self.stage().next_instant().unwrap_or(self.horizon).max(self.now());
            let due = if self.now() < self.horizon { due.min(self.horizon - SLICE) } else { due };
            self.advance(Nanos(due.0 / SLICE.0 * SLICE.0) + SLICE, each)?;
        }
        self.save()
    }

    fn note_jobs(&self) {
        for view in self.stage().instances().filter(|view| view.job().is_some()).take(5) {
            tell(format_args!(
                "note: `{0}` waits for a game to end its job; `--send MS:{0}:succeeded` does that",
                view.name()
            ));
        }
    }

    pub fn save(&self) -> Outcome {
        self.options.write_save(self.stage())
    }

    /// Plays to the end, and hands over each row in order of start, once its length is known.
    pub fn rows(&mut self, mut take: impl FnMut(Row) -> Outcome) -> Outcome {
        self.app.insert_resource(AgaHistory::new(usize::MAX));
        let mut drain = |run: &mut Self, end: Nanos, all: bool| {
            let mut history = run.app.world_mut().resource_mut::<AgaHistory>();
            while history.oldest().is_some_and(|(row, running)| {
                row.start < end && (all || !running || history.rows().len() > BACKLOG)
            }) {
                history.pop().map_or(Ok(()), &mut take)?;
            }
            Ok(())
        };
        let played = self.finish(&mut |run| drain(run, Nanos::NEVER, false));
        // What is still running may yet be cut, so the scene plays on, unseen, for its true length.
        let (end, limit) = (self.now(), self.now() + ENDLESS);
        let waits = |run: &Self| {
            run.app
                .world()
                .resource::<AgaHistory>()
                .oldest()
                .is_some_and(|(row, _)| row.start < end)
        };
        while played.is_ok() && self.now() < limit && waits(self) {
            let due = self.stage().next_instant().unwrap_or(limit) + Nanos::ms(100);
            let time = due.min(limit) - self.now();
            self.app.world_mut().resource_mut::<AgaStage>().step(time.into());
            self.app.update();
            drain(self, end, false)?;
        }
        self.app.world_mut().resource_mut::<AgaHistory>().stretch_to(end);
        drain(self, end, true).and(played)
    }

    /// When the scene ends: a run like this one is played to find out.
    pub fn length(loaded: &Loaded, options: &Options) -> Outcome<Nanos> {
        if let Some(until) = options.until {
            return Ok(until);
        }
        let (mut run, mut last) =
            (Self::headless(loaded, &Options { save: None, ..options.clone() })?, Nanos::ZERO);
        run.rows(|row| {
            last = last.max(row.end());
            Ok(())
        })?;
        if !run.stage().is_quiet() {
            return Ok(run.now());
        }
        // A scene with no cells lasts as long as the clips that it starts with.
        let actors = loaded.scene.instances.iter().filter_map(|instance| instance.role.actor());
        let clips = actors.filter_map(|actor| {
            Some(
                actor.layers[0].states[actor.layers[0].start]
                    .playback
                    .as_ref()?
                    .period(actor, Vec2::ZERO),
            )
        });
        Ok(if last > Nanos::ZERO { last } else { Nanos(clips.fold(0.0, f64::max) as i64) })
    }
}

impl Options {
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
    // A save keeps what was sent for later, so that giving the same `--send` again does not double it.
    let mut kept: Vec<_> = world.resource::<AgaStage>().later_inputs().cloned().collect();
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
                Input::Set(variable.trim().into(), Value::parse(value).map_err(Failure::Usage)?)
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
