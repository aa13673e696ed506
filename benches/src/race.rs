//! Running apps in turn, and checking that they agree.

use crate::options::options;
use crate::report;
use aga_bevy::core::flock::Workers;
use aga_bevy::core::scene::Scene;
use aga_bevy::core::stage::Host;
use aga_bevy::core::{compile, source::Sources};
use bevy::prelude::*;
use bevy::tasks::ComputeTaskPool;
use bevy::time::TimeUpdateStrategy;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub const FRAME: Duration = Duration::from_millis(16);
/// Each contender plays this many frames in a row, this many times.
const BURST: usize = 10;
const ROUNDS: usize = 8;
/// How long `--alone` plays.
const ALONE: Duration = Duration::from_secs(5);

pub struct Contender {
    /// A peer's name, or the name of one of our rows. A row's has no capital and no space.
    pub name: &'static str,
    pub app: App,
    /// The joints of each instance, in one order for all contenders.
    pub joints: Vec<Vec<Entity>>,
}

pub fn app(propagates: bool) -> App {
    app_with(AssetPlugin::default(), propagates)
}

/// Assets from a folder.
pub fn folder(path: &Path) -> AssetPlugin {
    AssetPlugin { file_path: path.to_string_lossy().into(), ..default() }
}

pub fn app_with(assets: AssetPlugin, propagates: bool) -> App {
    let mut app = App::new();
    let mut pools = TaskPoolPlugin::default();
    if let Some(count) = std::env::var("AGA_THREADS").ok().and_then(|count| count.parse().ok()) {
        pools.task_pool_options.compute.min_threads = count;
    }
    app.add_plugins((pools, bevy::time::TimePlugin, assets));
    if propagates {
        app.add_plugins(TransformPlugin);
    }
    app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
    app.world_mut().resource_mut::<Time<Virtual>>().set_max_delta(Duration::MAX);
    app
}

/// Lends the stage Bevy's compute pool and the calling thread, as the plugin does.
pub struct Threads;

impl Threads {
    pub fn new() -> Self {
        // This starts the pools.
        drop(app(false));
        Self
    }
}

impl Workers for Threads {
    fn run(&self, jobs: &mut [&mut (dyn FnMut() + Send)]) {
        let Some((own, others)) = jobs.split_first_mut() else { return };
        ComputeTaskPool::get().scope(|scope| {
            others.iter_mut().for_each(|job| scope.spawn(async move { job() }));
            own();
        });
    }

    fn count(&self) -> usize {
        ComputeTaskPool::get().thread_num() + 1
    }
}

impl Host for Threads {
    fn lacks_sense(&self, _: &str) -> bool {
        true
    }
}

pub fn play(app: &mut App, time: Duration) {
    app.insert_resource(TimeUpdateStrategy::ManualDuration(time));
    app.update();
}

/// Milliseconds that some work takes.
pub fn time<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let began = Instant::now();
    let result = work();
    (began.elapsed().as_secs_f64() * 1e3, result)
}

pub fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn scene(text: &str) -> Arc<Scene> {
    let sources = Sources::from_text("bench.aga", text);
    let compiled = compile(&sources);
    compiled.scene.unwrap_or_else(|| panic!("{}", compiled.diagnostics.render(&sources, "", false)))
}

/// Each contender's median frame, after a second in which every instance starts.
pub fn frames(contenders: &mut [Contender]) -> Vec<f64> {
    let times = take_turns(contenders, |app| time(|| play(app, FRAME)).0);
    times.into_iter().map(median).collect()
}

/// What `frame` gives for each frame of each contender.
pub fn take_turns<T: Clone>(
    contenders: &mut [Contender],
    frame: impl Fn(&mut App) -> T,
) -> Vec<Vec<T>> {
    let mut times = vec![Vec::new(); contenders.len()];
    for contender in contenders.iter_mut() {
        play(&mut contender.app, Duration::from_secs(1));
    }
    let alone = options().alone.as_deref();
    if let Some(contender) = contenders.iter_mut().find(|own| Some(own.name) == alone) {
        let began = Instant::now();
        while began.elapsed() < ALONE {
            frame(&mut contender.app);
        }
        std::process::exit(0);
    }
    for _ in 0..ROUNDS {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            times.extend((0..BURST).map(|_| frame(&mut contender.app)));
        }
    }
    times
}

/// Races the contenders against the first, and fails unless their joints end within `degrees` of its.
pub fn race(mut contenders: Vec<Contender>, in_world: bool, degrees: f32) {
    let times = frames(&mut contenders);

    let places = |contender: &Contender| -> Vec<Transform> {
        let world = contender.app.world();
        let place = |joint: &Entity| {
            if in_world {
                world.get::<GlobalTransform>(*joint).map(GlobalTransform::compute_transform)
            } else {
                world.get(*joint).copied()
            }
        };
        contender
            .joints
            .iter()
            .flatten()
            .map(|joint| place(joint).expect("a joint has a transform"))
            .collect()
    };
    let expected = places(&contenders[0]);
    for (contender, time) in contenders.iter().zip(&times) {
        let found = places(contender);
        let turn = |(a, b): (&Transform, &Transform)| {
            2.0 * (a.rotation.conjugate() * b.rotation).xyz().length().min(1.0).asin().to_degrees()
        };
        let angles: Vec<_> = expected.iter().zip(&found).map(turn).collect();
        let angle = angles.iter().copied().fold(0.0, f32::max);
        let usual = median(angles.into_iter().map(f64::from).collect());
        let distance = expected
            .iter()
            .zip(&found)
            .map(|(a, b)| a.translation.distance(b.translation))
            .fold(0.0, f32::max);
        say!(
            "{:<34}{time:>9.3} ms {:>7.1}x   off by at most {angle:.3} degrees (median {usual:.3}), {distance:.4} units",
            contender.name,
            times[0] / time
        );
        assert!(
            found.len() == expected.len() && angle <= degrees && distance <= degrees * 0.1,
            "{} put the joints elsewhere",
            contender.name
        );
        if contender.name.chars().all(|letter| letter.is_ascii_lowercase() || letter == '_') {
            report::row(contender.name, *time, times[0]);
        }
    }
}
