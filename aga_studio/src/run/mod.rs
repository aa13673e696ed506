//! Playing a scene through `AgaPlugin`, by steps that the command chooses.

mod events;
mod options;
mod rows;

pub(crate) use events::event_lines;
pub(crate) use options::{Options, begin};
pub(crate) use rows::{frames, is_cell, sorted_rows};

use crate::failure::{Failure, Outcome, tell};
use crate::project::{Loaded, unknown};
use aga_bevy::prelude::*;
use aga_core::motion::Modifiers;
use aga_core::stage::SceneView;
use aga_core::time::Nanos;
use bevy::app::TaskPoolOptions;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;

/// Where a scene that does not end by itself stops.
const ENDLESS: Nanos = Nanos::ms(60_000);
/// The most that one update plays, so that few events wait at once. Without `--until`, a run ends on a multiple of it.
const SLICE: Nanos = Nanos::ms(1000);
/// How long before a moment the modifiers start to get every step. They have forgotten what is older.
const REMEMBERED: Nanos = Nanos::ms(60_000);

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
    /// Whether any actor has modifiers, so that a pose depends on the frames before it.
    has_modifiers: bool,
    /// Whether an earlier run has told what this one has to say.
    is_repeat: bool,
}

/// An app with `AgaPlugin`, and with no window and no renderer.
fn headless_app(options: &Options) -> App {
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
    app
}

impl Run {
    /// A run with no window and no renderer.
    pub fn headless(loaded: &Loaded, options: &Options) -> Outcome<Self> {
        Self::start(headless_app(options), loaded, options)
    }

    /// Spawns the scene in an app that has `AgaPlugin`, and plays no time.
    pub fn start(app: App, loaded: &Loaded, options: &Options) -> Outcome<Self> {
        let mut run = Self::spawn(app, loaded, options);
        run.apply_options()?;
        Ok(run)
    }

    /// Gives the scene and its instances their entities, as they are at the start of the file.
    fn spawn(mut app: App, loaded: &Loaded, options: &Options) -> Self {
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
        Self {
            app,
            scene,
            options: options.clone(),
            horizon: ENDLESS,
            has_modifiers: loaded.scene.actors.iter().any(|actor| actor.has_modifiers()),
            is_repeat: false,
        }
    }

    /// Carries out `--resume` and `--send`, and lets the entities follow in an update of no length.
    fn apply_options(&mut self) -> Outcome {
        begin(self.app.world_mut(), self.scene, &self.options)?;
        self.update(Nanos::ZERO)?;
        self.horizon = Nanos(self.now().0 / SLICE.0 * SLICE.0) + ENDLESS;
        Ok(())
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
        if !self.is_repeat {
            lines.iter().take(20).for_each(tell);
        }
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
        if self.has_modifiers {
            self.advance(at - REMEMBERED, &mut |_| Ok(()))?;
            // With a frame on each of the modifiers' steps, the frames between those change nothing.
            let step = Modifiers::STEP;
            while self.now() < at {
                let next = Nanos(self.now().0 / step.0 * step.0) + step;
                self.update(next.min(at) - self.now())?;
            }
        }
        self.advance(at, &mut |_| Ok(()))?;
        self.app.world_mut().resource_mut::<AgaStage>().settle();
        self.update(Nanos::ZERO)
    }

    /// Plays as [`Self::finish`] does, to look at the last moment.
    pub fn show_end(&mut self, loaded: &Loaded) -> Outcome {
        // Modifiers need short frames before the end, and only playing tells when that is. So a second run follows.
        let repeat = self.has_modifiers.then(|| -> Outcome<Self> {
            let mut repeat = Self::spawn(headless_app(&self.options), loaded, &self.options);
            repeat.is_repeat = true;
            repeat.apply_options()?;
            Ok(repeat)
        });
        let repeat = repeat.transpose()?;
        self.finish(&mut |_| Ok(()))?;
        let end = self.now();
        self.show(end)?;
        if let Some(repeat) = repeat {
            *self = repeat;
            self.show(end)?;
        }
        Ok(())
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

    /// Fails, with the nearest name, unless the scene has this instance.
    pub fn require_instance(&self, name: &str) -> Outcome {
        let names = || self.stage().instances().map(|view| view.name().as_str());
        if names().any(|own| own == name) {
            Ok(())
        } else {
            Err(unknown("instance", name, names()))
        }
    }
}
